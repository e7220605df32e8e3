"""The words with which tables say that a value is beyond a limit."""

import re

_BELOW_LOD = re.compile(r"(<|below)(lod|dl|mdl)|bdl|bld|n\.?d\.?|notdetected")
_BELOW_LLOQ = re.compile(r"(<|below)(ll?oq|[\d.,]+)|blq|bloq|bql")
_ABOVE_ULOQ = re.compile(r"(>|above)(u?loq|[\d.,]+)|alq|aloq|aql")


def censored_as(text: str) -> str | None:
    """The name of the `Status` that a cell such as `< LOD` stands for."""
    word = "".join(text.casefold().split())
    patterns = {"BELOW_LOD": _BELOW_LOD, "BELOW_LLOQ": _BELOW_LLOQ, "ABOVE_ULOQ": _ABOVE_ULOQ}
    return next((name for name, pattern in patterns.items() if pattern.fullmatch(word)), None)


def states_limit(text: str) -> bool:
    """Whether the cell is censored in so many signs. In a table of any origin, a word such as "ND" is just missing."""
    return text.lstrip().startswith(("<", ">")) and censored_as(text) is not None
