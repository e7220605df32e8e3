"""One sample's peaks."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray


class Peaks(NamedTuple):
    rt: NDArray[np.float64]
    mobility: NDArray[np.float64]
    intensity: NDArray[np.float64]

    @classmethod
    def from_rows(cls, rows: Iterable[Iterable[float]]) -> Self:
        return cls(*np.array(list(rows), dtype=float).reshape(-1, 3).T)

    def rows(self) -> list[list[float]]:
        return list(np.column_stack(self).tolist())
