"""The fast path through mzML: most spectra repeat an earlier one's markup byte for byte, but for a few values.

A template is such markup with gaps, parsed once by expat. A spectrum that matches it needs no parsing, since the gaps
cannot hold markup. Any other spectrum is left to the general path.
"""

import re
from collections.abc import Mapping
from xml.parsers import expat

from peakloom.sources.lcms.raw import _matching
from peakloom.sources.lcms.raw.formats.markup import Attributes
from peakloom.sources.lcms.raw.formats.model import BadFile
from peakloom.sources.lcms.raw.formats.mzml_spectrum import ArrayElement, SpectrumElement, Terms

_VARYING = ("value", "id", "index", "defaultArrayLength", "arrayLength", "encodedLength", "spectrumRef", "spotID")
_GAP = re.compile(rb'(\s(?:%b)=")[^"<]*(?=")|(<binary>)[^<]*' % "|".join(_VARYING).encode())
_START = re.compile(rb"\s*<spectrum\s")
_END = b"</spectrum>"
_MOST_TEMPLATES = 48
_MOST_ELEMENTS = 2000
_DEEPEST = 12


class _Unusual(Exception):
    pass


class _Template:
    def __init__(self, text: bytes, groups: Mapping[str, Terms]) -> None:
        literals, start = [], 0
        for gap in _GAP.finditer(text):
            literals.append(text[start : gap.end(gap.lastindex or 0)])
            start = gap.end()
        self.literals = (*literals, text[start:])
        self.element: SpectrumElement
        self._groups = groups
        self._values: list[tuple[Attributes, str, int]] = []
        self._texts: list[tuple[ArrayElement, int]] = []
        self._open: list[str] = []

        # Each gap is filled with a mark that holds its number, and must come out of expat as a whole value or text.
        if any(mark in literal for literal in self.literals for mark in (b"<!", b"<?", b"&", b"\x7f")):
            raise _Unusual
        if len(literals) > _MOST_ELEMENTS:
            raise _Unusual
        parser = expat.ParserCreate("ISO-8859-1")
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._characters
        parser.EndElementHandler = lambda name: self._open.pop()
        parser.Parse(b"".join(b"%b\x7f%d" % (literal, i) for i, literal in enumerate(literals)) + text[start:], True)
        if len(self._values) + len(self._texts) != len(literals):
            raise _Unusual

    def _start(self, name: str, attributes: Attributes) -> None:
        if ":" in name or len(self._open) >= _DEEPEST or "binary" in self._open:
            raise _Unusual
        if name == "binary" and self._open[-1] != "binaryDataArray":
            raise _Unusual
        if self._open:
            self.element.add(name, attributes)
        else:
            self.element = SpectrumElement(attributes, self._groups)
        self._open.append(name)
        for key, value in attributes.items():
            if key in _VARYING and (mark := re.fullmatch("\x7f([0-9]+)", value)):
                self._values.append((attributes, key, int(mark[1])))

    def _characters(self, text: str) -> None:
        mark = re.fullmatch("\x7f([0-9]+)", text)
        if mark and self._open[-1] == "binary":
            self._texts.append((self.element.arrays[-1], int(mark[1])))
        elif text.strip():
            raise _Unusual

    def fill(self, gaps: list[bytes]) -> SpectrumElement:
        for attributes, key, gap in self._values:
            attributes[key] = gaps[gap].decode("latin-1")
        for array, gap in self._texts:
            array.text = gaps[gap]
        return self.element


class Templates:
    """The templates of one file, learnt as its spectra come."""

    def __init__(self, groups: Mapping[str, Terms]) -> None:
        self._groups = groups
        self._known: list[_Template] = []
        self._attempts = 0

    def match(self, chunk: bytes, start: int) -> tuple[SpectrumElement, int] | None:
        """Return the spectrum that begins at `start` and where it ends. It is valid until the next call."""
        for template in self._known:
            if found := _matching.match(chunk, start, template.literals):
                return template.fill(found[1]), found[0]
        if self._attempts >= _MOST_TEMPLATES or not _START.match(chunk, start) or (end := chunk.find(_END, start)) < 0:
            return None
        self._attempts += 1
        try:
            template = _Template(chunk[start : end + len(_END)], self._groups)
        except (_Unusual, BadFile, expat.ExpatError):
            return None
        if not (found := _matching.match(chunk, start, template.literals)):
            return None
        self._known.append(template)
        return template.fill(found[1]), found[0]
