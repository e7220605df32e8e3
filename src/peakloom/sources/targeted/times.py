"""Dates as the vendors' software writes them, in the computer's own locale."""

import re
from collections.abc import Sequence
from datetime import datetime

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(r"(\d+)[-./ ](\w+)[-./ ](\d+)[ T,]+(\d+):(\d+)(?::(\d+))?[\d.]*\s*(?:([ap])\.?m)?", re.IGNORECASE)


def iso_times(texts: Sequence[str]) -> list[str]:
    """ISO 8601, or "" for what is no date. Day or month comes first, whichever fits all and makes the run shorter."""
    readings = [[_read(text, day_first) for text in texts] for day_first in (True, False)]

    def misfit(stamps: list[datetime | None]) -> tuple[int, float]:
        found = [stamp for stamp in stamps if stamp]
        return -len(found), (max(found) - min(found)).total_seconds() if found else 0

    return [stamp.isoformat() if stamp else "" for stamp in min(readings, key=misfit)]


def _read(text: str, day_first: bool) -> datetime | None:
    if not (match := _STAMP.match(text.strip())):
        return None
    day, month, year, hour, minute, second, half = match.groups()
    if len(day) == 4:
        day, year = year, day
    elif month.isdigit() and not day_first:
        day, month = month, day
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
        return datetime(int(year) + 2000 * (len(year) == 2), number, int(day), hours, int(minute), int(second or 0))
    except (ValueError, OverflowError):
        return None
