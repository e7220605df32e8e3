"""Telling raw files from peak lists by their first bytes, and naming measurements. This needs no NumPy."""

import codecs
import re
import zlib
from collections.abc import Container, Iterable
from pathlib import Path
from typing import Literal

from peakloom.tabular.cells import tidy

Kind = Literal["raw", "list", "mea"]

LISTED = "peak_list"  # stands for the picker where another program picked the peaks
MEA_REFUSAL = (
    "is a G.A.S. .mea file, from GC-IMS, which peakloom does not read. It reads MCC-IMS CSV files and peak lists."
    ' Export a table of peak heights from the instrument\'s software, and use "source: table".'
)
_HEAD_BYTES = 1 << 16
_RAW = re.compile(r'(?im)^"?#"?\s*[,;\t].*\bIMS raw data|^[^,;\t\n]*[,;\t][ "]*tR[ "]*[,;\t].*\s+"?1/K0')
_LIST = re.compile(r"(?im)^(?=.*measurement.?name)(?=.*(?:inverse.?reduced.?mobility|peak.?name.*signal))")
_MEA = re.compile(r"(?m)^Chunks? (?:sample )?count\s*=")
_ENDING = re.compile(
    r"(?<=.)(?:(?:_ims)?\.csv_\w+_peak_detection_result)?(?:_ims)?(?:\.(?:csv|tsv|txt|xlsx|mea))?(?:\.gz)?$",
    re.IGNORECASE,
)


def head_of(path: Path) -> str:
    """The start of the file, unpacked; "" if it cannot be read."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if head.startswith(b"\x1f\x8b"):
            head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
    except (OSError, zlib.error):
        return ""
    return as_text(head)


def kind_of(path: Path) -> Kind | None:
    """What the file's start says that it is."""
    return kind_of_text(head_of(path))


def kind_by_name(path: Path) -> Kind | None:
    """What a file that is too damaged to tell was meant to be."""
    return "raw" if path.name.lower().removesuffix(".gz").endswith("_ims.csv") else None


def files_in(paths: Iterable[Path], kinds: Container[str | None]) -> list[Path]:
    """The paths, with each folder replaced by the files of these kinds in and below it."""
    from peakloom.project.drafting.folder import find_runs

    def wanted(file: Path) -> bool:
        return (kind_of(file) or kind_by_name(file)) in kinds

    return list(
        dict.fromkeys(file for path in paths for file in (find_runs(path, wanted) if path.is_dir() else [path]))
    )


def kind_of_text(text: str) -> Kind | None:
    head = text[:_HEAD_BYTES]
    if _RAW.search(head):
        return "raw"
    if _LIST.search(head[:4096]):
        return "list"
    return "mea" if _MEA.search(head) else None


def as_text(data: bytes) -> str:
    """Decode with plain line feeds. Only numbers and keys in ASCII are read, so the code page does not matter."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    else:
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def measurement_name(file: str) -> str:
    """A file's name without its folders, and without the endings that the instrument and BreathPy add."""
    return _ENDING.sub("", tidy(file).replace("\\", "/").rpartition("/")[2], count=1)
