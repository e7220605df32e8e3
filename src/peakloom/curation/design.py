"""Which of the sheet's columns may hold the study's biology."""

import re

import pandas as pd

from peakloom.study.model import MASK_COLUMNS
from peakloom.study.samples import TEXT_COLUMNS

_OURS = {*TEXT_COLUMNS, *MASK_COLUMNS, "check_status", "check_message", "sha256", "alignment", "heading", "level"}
# A heading with one of these words describes the measurement, which goes with batch and order by its nature.
_BOOKKEEPING = {
    *("acquired", "acquisition", "analysis", "analyst", "barcode", "batch", "box", "comment", "comments", "file"),
    *("filename", "id", "inj", "injected", "injection", "instrument", "method", "name", "note", "notes", "operator"),
    *("order", "path", "plate", "polarity", "position", "rack", "remark", "remarks", "run", "scan", "sequence"),
    *("tray", "vial", "well"),
}


def design_columns(samples: pd.DataFrame) -> list[str]:
    """The sheet's own columns, less those whose heading says that they only keep the lab's books."""
    own = [str(name) for name, cells in samples.items() if name not in _OURS and pd.api.types.is_string_dtype(cells)]
    return sorted(name for name in own if _BOOKKEEPING.isdisjoint(_words(name)))


def _words(heading: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", heading)]
