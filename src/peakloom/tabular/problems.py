"""Gathering everything that is wrong with a file, so that one round of mending is enough."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from peakloom.errors import InputError
from peakloom.wording import joined

MOST_SHOWN = 100


@dataclass
class Problems:
    """Errors and warnings, each with its place."""

    errors: list[tuple[str, int, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, path: object, lines: int | Iterable[int], text: str) -> None:
        """Record an error on one line or several."""
        numbers = [lines] if isinstance(lines, int) else sorted(lines)
        self.errors.append((str(path), min(numbers, default=0), f"{place(path, numbers)}: {text}"))

    def warn(self, path: object, lines: Iterable[int], text: str) -> None:
        """Record something that the user should know, though the run can go on."""
        self.warnings.append(f"{place(path, sorted(lines))}: {text}")

    def raise_any(self) -> None:
        """Raise one `InputError` with every error, in the order of the lines."""
        texts = [text for _, _, text in sorted(self.errors)]
        if len(texts) > MOST_SHOWN:
            texts[MOST_SHOWN:] = [f"There are {len(texts) - MOST_SHOWN:,} more problems. Mend these to see them."]
        if texts:
            raise InputError("\n".join(texts))


def place(path: object, lines: list[int]) -> str:
    """Such as `samples.tsv, lines 41 and 78`."""
    if not lines:
        return str(path)
    return f"{path}, line{'s' if len(lines) > 1 else ''} {joined(map(str, lines))}"
