"""Reading a user's XML as a stream. A document type is refused, so no entity is ever expanded or fetched."""

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple
from xml.parsers import expat

from peakloom.errors import InputError
from peakloom.sources.targeted.finding import MAX_BYTES
from peakloom.tabular.text import MIB, open_bytes, too_large

_DEEPEST = 100


class Element(NamedTuple):
    parent: str
    tag: str
    attributes: dict[str, str]
    place: str


def elements(path: Path) -> Iterator[Element]:
    """Each element as it opens. Both vendors keep everything in attributes."""
    found: list[Element] = []
    open_tags = [""]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(open_tags) > _DEEPEST:
            raise InputError(f"{path} is nested more deeply than any export. Check that it is the right file.")
        found.append(Element(open_tags[-1], tag, attributes, f"line {parser.CurrentLineNumber}"))
        open_tags.append(tag)

    def refuse(*_: object) -> None:
        raise InputError(f"{path} has a <!DOCTYPE>, which no export has and which is not read. Export it again.")

    with open_bytes(path, limit=MAX_BYTES) as file:
        parser = expat.ParserCreate(_encoding(file, path))
        parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse
        parser.EndElementHandler = lambda _: open_tags.pop()
        file.seek(0)
        block = file.read(MIB).lstrip()
        try:
            while block:
                parser.Parse(block, False)
                yield from found
                found.clear()
                block = file.read(MIB)
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise InputError(f"{path} is cut off or damaged ({error}). Copy or export it again.") from error
    yield from found


def _encoding(file: IO[bytes], path: Path) -> str:
    """By the content, since TargetLynx declares none and writes the Windows code page."""
    block, size = file.read(MIB), 0
    encoding = "utf-16" if b"\0" in block[:4] else "utf-8"
    decoder = codecs.getincrementaldecoder("utf-8")()
    while block:
        if (size := size + len(block)) > MAX_BYTES:
            raise too_large(path, MAX_BYTES)
        try:
            if encoding == "utf-8":
                decoder.decode(block)
        except UnicodeDecodeError:
            encoding = "windows-1252"
        block = file.read(MIB)
    return encoding
