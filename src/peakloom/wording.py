"""Numbers, lists and settings as messages and the report write them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

DASH = "\N{EN DASH}"


def counted(count: Any, noun: str, plural: str = "") -> str:
    return f"{int(count):,} {noun if count == 1 else plural or noun + 's'}"


def joined(items: Iterable[str], most: int = 6, separator: str = ", ") -> str:
    """A list in words, cut short after `most`."""
    words = list(items)
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [separator.join(words[:-1]), *words[-1:]]))


def percent(share: Any) -> str:
    """With one decimal under 10%, and two under 1%."""
    if share is None or not math.isfinite(share):
        return DASH
    return f"{share:,.{0 if abs(share) >= 0.0995 or share == 0 else 1 if abs(share) >= 0.00995 else 2}%}"


def setting(value: object) -> str:
    """A value as it would be typed in the config."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {setting(each)}" for key, each in value.items() if each is not None)
    if isinstance(value, list | tuple):
        return "[" + ", ".join(f"{{{setting(v)}}}" if isinstance(v, Mapping) else setting(v) for v in value) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)
