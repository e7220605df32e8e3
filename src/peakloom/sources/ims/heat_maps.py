"""Small pictures of a chromatogram, which the Study keeps for the report."""

import base64
import zlib
from collections.abc import Mapping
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
    shades = to_shades(np.where(shares < _FAINTEST, 0, shares))
    return {
        "rt_min": float(rt[0]),
        "rt_max": float(rt[-1]),
        "mobility_min": float(first),
        "mobility_max": float(mobility[-1]),
        "rows": shades.shape[0],
        "columns": shades.shape[1],
        "shades": base64.b64encode(zlib.compress(shades.tobytes())).decode(),
    }


def shades_of(heat_map: Mapping[Any, Any]) -> NDArray[np.uint8]:
    shades = np.frombuffer(zlib.decompress(base64.b64decode(heat_map["shades"])), np.uint8)
    return shades.reshape(heat_map["rows"], heat_map["columns"])


def to_shades(shares: Array) -> NDArray[np.uint8]:
    return np.asarray(np.rint(LEVELS * np.cbrt(shares.clip(0, 1))), np.uint8)


def to_shares(shades: NDArray[np.uint8]) -> Array:
    return np.asarray((shades / LEVELS) ** 3)


def _means(values: Array, axis: Array, edges: Array) -> Array:
    """The mean of the rows between each two edges; where there is none, the next row."""
    starts = np.searchsorted(axis, edges[:-1])
    return np.asarray(np.add.reduceat(values, starts) / np.maximum(np.diff(starts, append=len(axis)), 1)[:, None])
