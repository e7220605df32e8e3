"""Numbers, lists and settings as messages and the report write them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

DASH = "\N{EN DASH}"
_LONGEST_TEXT = 200


def counted(count: Any, noun: str, plural: str = "") -> str:
    return f"{int(count):,} {noun if count == 1 else plural or noun + 's'}"


def joined(items: Iterable[str], most: int = 6, separator: str = ", ") -> str:
    """Such as "a, b and c", or after `most`, "a, b and 40 more"."""
    words = list(items)
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [separator.join(words[:-1]), *words[-1:]]))


def quoted(names: Iterable[object], most: int = 6) -> str:
    """A list of users' text, with control characters spelt out and very long text cut."""
    return joined((f'"{_printable(str(name))}"' for name in names), most)


def _printable(text: str) -> str:
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:_LONGEST_TEXT])
    return shown + ("..." if len(text) > _LONGEST_TEXT else "")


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
    return DASH if value is None or not math.isfinite(value) else format(value, pattern)
