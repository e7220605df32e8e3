"""Streaming XML whose bulk is base64.

Expat is the general path. Two short cuts carry bytes around it: an array's text, and whole spectra that match a
template. Each begins only after expat has reported the preceding tag at the very byte where a search found it.
A tag in a comment, under a namespace prefix, in UTF-16 or across two chunks fails that test, and expat reads on.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from xml.parsers import expat

from peakloom.sources.lcms.raw.formats import limits
from peakloom.sources.lcms.raw.formats.arrays import BadArray
from peakloom.sources.lcms.raw.formats.model import (
    CONVERT_AGAIN,
    COPY_AGAIN,
    BadFile,
    Description,
    Notes,
    counted,
    printable,
)

Attributes = dict[str, str]

_LANDMARK = re.compile(rb"<(?:binary>|/spectrum>|peaks\s[^<>]{0,400}>)")
_ARRAY_ELEMENTS = ("binary", "peaks", "precursorMz")  # those whose text is read
_UTF16_STARTS = (b"\xff\xfe", b"\xfe\xff", b"<\x00", b"\x00<")
_INDEX_RANGE = 1 << 32  # expat's byte index wraps round where a C long has 32 bits
_NO_MEMORY = expat.errors.codes[expat.errors.XML_ERROR_NO_MEMORY]


class Dialect(ABC):
    """The reader of one XML format."""

    def __init__(self, description: Description) -> None:
        self.description = description
        self.in_spectra = False  # the header is over
        self.complete = False  # the run's closing tag was seen
        self.wants_array = False  # the text of the array element that starts next is needed

    @abstractmethod
    def start(self, name: str, attributes: Attributes) -> None: ...

    @abstractmethod
    def end(self, name: str) -> None: ...

    @abstractmethod
    def array(self, text: bytes) -> None:
        """Take the text of a wanted array."""

    def skim(self, chunk: bytes, position: int) -> int:
        """After a spectrum, read as many more as need no parser, and return where they end."""
        return position


class Document:
    """One pass over a file. `choose` makes the dialect from the name of the root element."""

    def __init__(self, description: Description, choose: Callable[[str], Dialect]) -> None:
        self._description = description
        self._choose = choose
        self._dialect: Dialect
        self._depth = 0
        self._fed = 0  # bytes given to expat, whose own byte index counts the same
        self._array_at = -1  # the byte index of the open array's tag
        self._spectrum_end_at = -1
        self._bypassing = False
        self._pieces: list[bytes] | None = None  # the text of an open array that is wanted
        self._text_bytes = 0

    def read(self, chunks: Iterator[bytes], *, header_only: bool = False) -> None:
        head = next(chunks)
        is_utf16 = head.startswith(_UTF16_STARTS)
        # Every byte is Latin-1, so a path in the wrong encoding cannot spoil a file; see `readable`.
        self._parser = parser = expat.ParserCreate(None if is_utf16 else "ISO-8859-1")
        if hasattr(parser, "SetReparseDeferralEnabled"):
            parser.SetReparseDeferralEnabled(False)
        parser.StartDoctypeDeclHandler = self._doctype
        parser.StartElementHandler = self._root
        parser.EndElementHandler = self._end
        if not is_utf16:
            head = head.removeprefix(b"\xef\xbb\xbf").lstrip()
        at_end = False
        try:
            for chunk in chain([head], chunks):
                self._scan(chunk)
                if header_only and self._has_root and self._dialect.in_spectra:
                    return
            at_end = True
            parser.Parse(b"", True)
        except BadArray as error:
            raise BadFile(f"The file is damaged {self._place()}: an array {error}. {COPY_AGAIN}") from None
        except expat.ExpatError as error:
            self._judge(error, at_end)

    @property
    def _has_root(self) -> bool:
        return hasattr(self, "_dialect")

    def _scan(self, chunk: bytes) -> None:
        position = 0
        while position < len(chunk):
            if self._bypassing:
                position = self._bypass(chunk, position)
            tag = _LANDMARK.search(chunk, position)
            stop = tag.end() if tag else len(chunk)
            if position == stop:
                break
            self._parser.Parse(chunk[position:stop])
            self._fed += stop - position
            position = stop
            if tag:
                tag_at = (self._fed - len(tag[0])) % _INDEX_RANGE
                self._bypassing = self._array_at == tag_at
                if self._spectrum_end_at == tag_at:
                    position = self._dialect.skim(chunk, position)
        unparsed = (self._fed - self._parser.CurrentByteIndex) % _INDEX_RANGE
        if unparsed > limits.XML_TAG_BYTES:
            raise BadFile(
                f"The file has an XML tag longer than the limit of {limits.XML_TAG_BYTES >> 20} MB. {CONVERT_AGAIN}"
            )

    def _bypass(self, chunk: bytes, start: int) -> int:
        """Take the text up to the next tag, and return where expat goes on."""
        stop = chunk.find(b"<", start)
        if stop < 0:
            stop = len(chunk)
        # Expat must resolve a character reference, and will object to the zeros that a hole in a file reads as.
        if chunk.find(b"&", start, stop) >= 0 or chunk.find(b"\x00", start, stop) >= 0:
            self._bypassing = False
            return start
        if self._pieces is not None:
            self._keep(chunk[start:stop])
        self._bypassing = stop == len(chunk)
        return stop

    def _keep(self, text: bytes) -> None:
        assert self._pieces is not None
        self._pieces.append(text)
        self._text_bytes += len(text)
        limits.check_length(self._text_bytes // 24)  # the most that one point can take

    def _doctype(self, name: str, system_id: str | None, public_id: str | None, has_declarations: int) -> None:
        if name.lower() == "html":
            self._choose("html")
        if has_declarations or system_id or public_id:
            raise BadFile(
                "The file has a DOCTYPE that declares or refers to XML entities, which peakloom never expands or "
                f"fetches. {CONVERT_AGAIN}"
            )

    def _root(self, name: str, attributes: Attributes) -> None:
        self._dialect = self._choose(name.rpartition(":")[2])
        self._parser.StartElementHandler = self._start
        self._start(name, attributes)

    def _start(self, name: str, attributes: Attributes) -> None:
        self._depth += 1
        if self._depth > limits.XML_DEPTH:
            raise BadFile(
                f"The file's XML is nested deeper than the limit of {limits.XML_DEPTH} levels. {CONVERT_AGAIN}"
            )
        if ":" in name:
            name = name.rpartition(":")[2]
        if self._array_at >= 0:
            raise BadArray("has a tag inside it")
        self._dialect.start(name, attributes)
        if name in _ARRAY_ELEMENTS:
            self._array_at = self._parser.CurrentByteIndex % _INDEX_RANGE
            if self._dialect.wants_array:
                self._pieces, self._text_bytes = [], 0
                self._parser.CharacterDataHandler = self._characters

    def _characters(self, text: str) -> None:
        self._keep(text.encode())

    def _end(self, name: str) -> None:
        self._depth -= 1
        if self._array_at >= 0:
            self._array_at = -1
            if self._pieces is not None:
                text, self._pieces = b"".join(self._pieces), None
                self._parser.CharacterDataHandler = None
                self._dialect.array(text)
        if name == "spectrum":
            self._spectrum_end_at = self._parser.CurrentByteIndex % _INDEX_RANGE
        self._dialect.end(name.rpartition(":")[2] if ":" in name else name)

    def _place(self) -> str:
        count = self._description.spectra.total()
        return f"after {counted(count, 'spectrum', 'spectra')}" if count else "before its first whole spectrum"

    def _judge(self, error: expat.ExpatError, at_end: bool) -> None:
        if error.code == _NO_MEMORY:
            raise MemoryError from None
        if self._has_root and self._dialect.complete:
            fault = "is cut off" if at_end else "has stray or damaged content"
            self._description.notes.repair(f"The file {fault} after the end of its run, which was read whole.")
        elif at_end:
            raise BadFile(
                f"The file is cut off: it ends {self._place()}, with the run unfinished. {COPY_AGAIN}"
            ) from None
        else:
            cause = expat.errors.messages[error.code]
            raise BadFile(f"The file is damaged {self._place()}: its XML is broken ({cause}). {COPY_AGAIN}") from None


def readable(text: str) -> str:
    """Undo the reading of UTF-8 as Latin-1, for text that people will see."""
    with suppress(UnicodeError):
        text = text.encode("latin-1").decode()
    return printable(text)[:200]


def number(text: str | None, default: float = 0.0) -> float:
    """Read a finite number, with a point or, as some locales wrongly write it, a comma."""
    try:
        value = float(text.replace(",", ".")) if text else default
    except ValueError:
        return default
    return value if abs(value) < 1e15 else default


def stated_length(text: str | None) -> int | None:
    length = int(number(text, -1))
    limits.check_length(length)
    return length if length >= 0 else None


def check_lengths(stated: int | None, found: int, notes: Notes) -> None:
    """Some writers misstate a length. But none, half or twice as many values mean a loss or a mislabelled precision."""
    if stated is None or stated == found:
        return
    if found in (0, 2 * stated) or stated == 2 * found:
        raise BadArray(f"holds {found:,} values where {stated:,} are stated")
    notes.repair("Some spectra misstate their number of points; the arrays were read as they are.")
