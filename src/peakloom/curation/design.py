"""Which columns of the sample table say something about the samples, and which only keep the books."""

import re
from typing import Any

import numpy as np
import pandas as pd

from peakloom.curation.columns import Mask
from peakloom.study import Study
from peakloom.study.own_columns import sheet_columns

# Words in the headings of columns that follow batch or run order by their nature.
_BOOKKEEPING = re.compile(
    r"(plate|well|pos(ition)?|vial|rack|tray|box|slot|row|col(umn)?|barcode|label|file(name)?|path|folder"
    r"|batch(es)?|order|sequence|seq|index|inj|injection|injected|run|acq|acquisition|acquired|date|datetime|timestamp"
    r"|operator|analyst|technician|instrument|serial|method|polarity|lot|prep|preparation|extraction|aliquot"
    r"|replicate|rep|note|comment|remark)s?"
)
_IDENTIFIER = re.compile(r"id|no|nr|num|number|code|name")
_DATE = r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{2,4}|\d\d?:\d\d"
_TIME_POINT = re.compile(r"(minute|hour|day|week|month|year|time|timepoint|visit|age|dose)s?")
_MOST_CODES = 6  # a column of no more numbers than this, such as sites 1, 2 and 3, holds categories
_FEWEST_PER_CATEGORY = 3  # on average; with fewer, the cells are names


def factors(study: Study, rows: Mask) -> dict[str, "pd.Series[Any]"]:
    """The sheet's own columns that could be what the study is about, going by these rows.

    Each has a cell for every sample: floats for a quantity, or text. Other rows and empty cells are NaN or "".
    """
    samples = study.samples
    found: dict[str, pd.Series[Any]] = {}
    for name in sheet_columns(study):
        words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
        cells = samples[name][rows].dropna()
        cells = cells[cells.astype("str") != ""]
        if cells.nunique() < 2 or any(map(_BOOKKEEPING.fullmatch, words)):
            continue
        repeats = len(cells) >= _FEWEST_PER_CATEGORY * cells.nunique()
        numbers = pd.to_numeric(cells, errors="coerce").astype(float)
        if np.isfinite(numbers).all() and not (repeats and cells.nunique() <= _MOST_CODES):
            if not _is_counter(numbers, words):
                found[name] = numbers.reindex(samples.index)
        elif repeats and not cells.astype("str").str.match(_DATE).all():
            text = cells.map("{:g}".format) if pd.api.types.is_float_dtype(cells) else cells.astype("str")
            found[name] = text.reindex(samples.index, fill_value="")
    return found


def _is_counter(numbers: "pd.Series[float]", words: list[str]) -> bool:
    """Whether the numbers only name the samples, or count them off."""
    if any(map(_TIME_POINT.fullmatch, words)):
        return False
    steps = np.diff(np.sort(numbers.to_numpy()))
    return any(map(_IDENTIFIER.fullmatch, words)) or bool(steps.all() and np.median(steps) == 1)
