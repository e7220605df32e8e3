"""Small pictures of a chromatogram, which the Study keeps for the report."""

import base64
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.ims.chromatogram import Chromatogram

Array = NDArray[np.float64]

LEVELS = 63  # of a shade, which is the cube root of the share of the RIP's height
_MOST_COLUMNS, _MOST_ROWS = 260, 100
_FIRST_MOBILITY = 0.4
_FAINTEST = 0.002  # what is fainter is noise, and would double the size


def to_heat_map(chromatogram: Chromatogram) -> dict[str, Any]:
    """Plain JSON. `shades` has a row of `columns` bytes for each of `rows` even steps of time, zipped, in base 64."""
    rt, mobility = chromatogram.rt, chromatogram.mobility
    first = max(mobility[0], _FIRST_MOBILITY) if mobility[-1] > 1.5 * _FIRST_MOBILITY else mobility[0]
    across = np.linspace(first, mobility[-1], min(_MOST_COLUMNS, len(mobility)) + 1)
    along = np.linspace(rt[0], rt[-1], min(_MOST_ROWS, len(rt)) + 1)
    shares = _means(_means(chromatogram.values, mobility, across).T, rt, along) / chromatogram.rip_height
    return _packed(np.where(shares < _FAINTEST, 0, shares), along, across)


def shades_of(heat_map: Mapping[Any, Any]) -> NDArray[np.uint8]:
    shades = np.frombuffer(zlib.decompress(base64.b64decode(heat_map["shades"])), np.uint8)
    return shades.reshape(heat_map["rows"], heat_map["columns"])


def average(heat_maps: Sequence[Mapping[Any, Any]]) -> dict[str, Any]:
    """Each file has axes of its own. Every place is the mean of those that reach it."""
    along, across = (
        np.linspace(
            min(own[f"{axis}_start"] for own in heat_maps), max(own[f"{axis}_end"] for own in heat_maps), most + 1
        )
        for axis, most in [("rt", _MOST_ROWS), ("mobility", _MOST_COLUMNS)]
    )
    total, count = np.zeros((2, _MOST_ROWS, _MOST_COLUMNS))
    for own in heat_maps:
        rows, own_rows = _shared(along, own["rt_start"], own["rt_end"], own["rows"])
        columns, own_columns = _shared(across, own["mobility_start"], own["mobility_end"], own["columns"])
        total[np.ix_(rows, columns)] += (shades_of(own)[np.ix_(own_rows, own_columns)] / LEVELS) ** 3
        count[np.ix_(rows, columns)] += 1
    return _packed(total / count.clip(1), along, across)


def _shared(edges: Array, low: float, high: float, steps: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Which steps between `edges` have their middle on another axis, and in which of its steps."""
    places = np.floor(((edges[1:] + edges[:-1]) / 2 - low) / (high - low) * steps).astype(np.intp)
    inside = np.flatnonzero((places >= 0) & (places < steps))
    return inside, places[inside]


def _packed(shares: Array, along: Array, across: Array) -> dict[str, Any]:
    shades = np.rint(LEVELS * np.cbrt(shares.clip(0, 1))).astype(np.uint8)
    return {
        "rt_start": float(along[0]),
        "rt_end": float(along[-1]),
        "mobility_start": float(across[0]),
        "mobility_end": float(across[-1]),
        "rows": shades.shape[0],
        "columns": shades.shape[1],
        "shades": base64.b64encode(zlib.compress(shades.tobytes())).decode(),
    }


def _means(values: Array, axis: Array, edges: Array) -> Array:
    """The mean of the rows between each two edges; where there is none, the next row."""
    starts = np.searchsorted(axis, edges[:-1])
    return np.asarray(np.add.reduceat(values, starts) / np.maximum(np.diff(starts, append=len(axis)), 1)[:, None])
