"""BALSAM's fixed grid ("probe clustering"), whose cells give features their ids."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

OUTSIDE = -1
_MOST_MOBILITY = 1.6
_MOST_RT = 1e5  # BALSAM stops at 2,000 s; further rows change no id
_FIRST_RT = 3.0


class Grid:
    """Cells are numbered along mobility, then time, and hold their lower edges. The edges are BreathPy's."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._width = math.floor(_MOST_MOBILITY / (2 * settings["grid_mobility_radius"]))
        edges = np.linspace(0, _MOST_MOBILITY, self._width)
        self._mobility_edges = np.append(edges, _MOST_MOBILITY + edges[1])

        def grown(time: float) -> float:
            return float((1 + settings["grid_rt_growth"]) * time + _FIRST_RT)

        times = [0, _FIRST_RT, grown(_FIRST_RT)]
        while times[-1] <= _MOST_RT:
            times.append(grown(grown(times[-1])))
        self._rt_edges = np.array(times)

    def cells(self, rt: Array, mobility: Array) -> NDArray[np.intp]:
        row = np.searchsorted(self._rt_edges, rt, side="right") - 1
        column = np.searchsorted(self._mobility_edges, mobility, side="right") - 1
        inside = (row >= 0) & (row < len(self._rt_edges) - 1) & (column >= 0) & (column < self._width)
        return np.where(inside, row * self._width + column, OUTSIDE)

    def bounds(self, cells: NDArray[np.intp]) -> Array:
        """For each cell: its least and greatest time, then its least and greatest mobility."""
        row, column = np.divmod(cells, self._width)
        times, mobilities = self._rt_edges, self._mobility_edges
        return np.column_stack([times[row], times[row + 1], mobilities[column], mobilities[column + 1]])


def feature_id(cell: int) -> str:
    return f"Peak_{cell:04d}"


def cell_of(feature: str) -> int:
    return int(feature.split("_")[1])
