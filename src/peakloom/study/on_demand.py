"""A Study's layers or tables, for a reader that needs only some of them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

Part = TypeVar("Part")


class OnDemand(Mapping[str, Part]):
    """Reads each part when it is first asked for, and then keeps it."""

    def __init__(self, names: Sequence[str], read: Callable[[str], Part]) -> None:
        self._names, self._read = names, read
        self._parts: dict[str, Part] = {}

    def __getitem__(self, name: str) -> Part:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._parts:
            self._parts[name] = self._read(name)
        return self._parts[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
