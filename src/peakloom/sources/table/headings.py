"""What the headings of a table's feature columns mean, where no format fixes them."""

import re

from peakloom.sources.table.model import TimeUnit, heading_keys, position
from peakloom.tabular.cells import Row, heading_key
from peakloom.tabular.numbers import is_number

ID = ("feature", "feature id", "row id", "id", "compound", "metabolite", "name", "compound name", "metabolite name")
MZ = ("mz", "mzmed", "mass to charge", "average mz", "m/z meas.", "precursor mz")
_KNOWN = {heading_key(heading) for heading in (*ID, *MZ)}
_RT = re.compile(r"(?:average)?(?:rt|rtmed|retentiontime|rettime)(?:in)?(s|secs?|seconds|mins?|minutes)?")
# Columns that describe a feature, though they may hold numbers or nothing.
_DESCRIPTIVE = re.compile(
    r"(mz|rt)(min|max|start|end)|(neutral|exact|monoisotopic)?mass|mw|molecularweight|charge|ccs|npeaks|mslevel"
    r"|isotopes|adducts?|pcgroup|formula|annotations?|polarity|comments?|notes?|pvalue|fold(change)?"
)


def find_roles(header: Row) -> tuple[dict[str, int | None], TimeUnit | None]:
    """The columns of the id, m/z and retention time, and the unit that the heading of the time states."""
    times = [(i, match[1]) for i, key in enumerate(heading_keys(header)) if (match := _RT.fullmatch(key))]
    # Beside "rt", "rtmin" is a lower bound and not a time in minutes.
    rt, unit = min(times, key=lambda time: heading_key(header.cells[time[0]]) == "rtmin", default=(None, None))
    roles = {"id": position(header, *ID), "mz": position(header, *MZ), "rt": rt}
    return roles, time_unit(unit or "")


def time_unit(text: str) -> TimeUnit | None:
    """The unit that a word such as `min` or `[s]` stands for."""
    key = heading_key(text)
    return (
        "minutes"
        if key in ("min", "mins", "minute", "minutes")
        else "seconds"
        if key in ("s", "sec", "secs", "seconds")
        else None
    )


def holds_units(row: Row, id_column: int | None) -> bool:
    """Whether a row under the header is one of units: it names no feature and has no number."""
    return heading_key(row.at(id_column)) in ("", "unit", "units") and not any(map(is_number, row.cells))


def describes_features(heading: str) -> bool:
    """Whether a column of this name is not a sample, unless the sheet says that it is."""
    key = heading_key(heading)
    return key in _KNOWN or bool(_DESCRIPTIVE.fullmatch(key) or _RT.fullmatch(key))
