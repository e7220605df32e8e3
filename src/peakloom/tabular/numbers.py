"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

NOT_AVAILABLE = frozenset({"", "na", "n/a", "#n/a", "nan", "null"})
_MISSING = NOT_AVAILABLE | {"none", "-", "--", "\u2013", "—", "n.a.", "nd", "n.d.", "n/f", "nf", "<lod", "<loq"}
SPREADSHEET_ERRORS = {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{grouping} '\u2019]\d{{3}})+|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}


def is_missing(text: str) -> bool:
    """Whether a cell that should hold a number says that there is none."""
    word = text.strip().casefold()
    return word in _MISSING or word in SPREADSHEET_ERRORS


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    plain = _plain(text)
    return any(pattern.fullmatch(plain) for pattern in _NUMBER.values())


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark shown by the first cell that can be read only one way, such as `12,5` but not `1,250`.

    With no such cell it is a point if any number has one, and otherwise None.
    """
    fallback = None
    for text in texts:
        if "." in text or "," in text:
            fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(_plain(text))]
            if len(fits) == 1:
                return fits[0]
            if fits and "." in text:
                fallback = "."
    return fallback


def parse_number(text: str, mark: str | None) -> float | None:
    """Read a cell, with None for a missing value. The text of the `ValueError` goes on from the quoted cell."""
    plain = _plain(text)
    if _NUMBER[mark or "."].fullmatch(plain) and (mark or "," not in plain):
        number = float(plain.translate(_TO_PLAIN[mark or "."]))
        if math.isfinite(number):
            return number
        raise ValueError("is too large a number. Correct it, or leave the cell empty.")
    if is_missing(plain):
        return None
    if not is_number(plain):
        raise ValueError("is not a number. Correct it, or leave the cell empty.")
    if mark is None:
        raise ValueError("may have a decimal comma or a thousands comma. Write it with a decimal point, or no comma.")
    raise ValueError(f'does not have the decimal mark "{mark}" of other numbers in the file. Use one mark throughout.')


def _plain(text: str) -> str:
    if text.isascii():
        return text.strip()
    # Only spaces and full-width forms: NFKC would also turn "10²" into 102.
    wide = (unicodedata.normalize("NFKC", c) if c.isspace() or "\uff00" < c < "\uff5f" else c for c in text)
    return "".join(wide).replace("\u2212", "-").strip()
