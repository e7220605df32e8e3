"""Numbers and lists as the report writes them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from peakloom.wording import DASH, counted, joined, percent, setting

__all__ = ["DASH", "at_most", "batches_named", "counted", "joined", "number", "percent", "quoted", "setting", "span"]


def quoted(names: Iterable[object], most: int = 6) -> str:
    return joined((f'"{name}"' for name in names), most)


def batches_named(names: Iterable[object], most: int = 6) -> str:
    listed = list(names)
    return f"{'batch' if len(listed) == 1 else 'batches'} {quoted(listed, most)}"


def span(shares: Iterable[float]) -> str:
    """Such as "8.3% to 11%", or one share if the ends read alike."""
    ordered = sorted(shares)
    return " to ".join(dict.fromkeys(map(percent, (ordered[0], ordered[-1]))))


def at_most(share: Any) -> str:
    return f"at most {percent(share)}" if share >= 5e-5 else "no measurable part"


def number(value: Any, pattern: str = ".3g") -> str:
    return DASH if value is None or not np.isfinite(value) else format(value, pattern)
