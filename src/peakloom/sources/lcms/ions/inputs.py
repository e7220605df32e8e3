"""Checks of the adduct list and the library, light enough to run before any job."""

import re
from pathlib import Path

from peakloom.chemistry.adducts import read_adducts
from peakloom.errors import InputError, require_extra
from peakloom.files import StrPath
from peakloom.tabular.text import MIB, too_large

MAX_LIBRARY_BYTES = 8192 * MIB

_HEAD_BYTES = 1 << 20
_MARKS = {"MGF": rb"(?m)^(?:\xef\xbb\xbf)?[ \t]*BEGIN IONS", "MSP": rb"(?im)^[ \t]*num peaks *:"}


def check_ion_inputs(folder: Path, *, adducts: str | None, library: str | None) -> None:
    """Raise `InputError` for what would fail the job that groups and names ions."""
    if adducts:
        read_adducts(folder / adducts)
    if library:
        if (folder / library).stat().st_size > MAX_LIBRARY_BYTES:
            raise too_large(folder / library, MAX_LIBRARY_BYTES)
        library_format(folder / library)
        require_extra('"library"', "library", "matchms")


def library_format(path: StrPath) -> str:
    """MSP or MGF, by the content."""
    with Path(path).open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for kind, mark in _MARKS.items():
        if re.search(mark, head):
            return kind
    raise InputError(
        f'{path} is neither MSP nor MGF: it has no line "Num Peaks:" or "BEGIN IONS". '
        "Export the library in one of those formats, as UTF-8 text that is not packed."
    )
