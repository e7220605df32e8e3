"""Seeds whose signals could mix, joined into regions of m/z and time that are judged as a whole.

1. Seeds that overlap in time, margins included, are joined if their m/z cannot be told apart.
2. A region's band spans its seeds' m/z, as far as each is certain, and its time their bounds and margins.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.grid import WINDOW, Grid
from peakloom.sources.lcms.grouping.seeds import standard_error
from peakloom.sources.lcms.matching import pairs_within
from peakloom.sources.lcms.scale import Scale

MARGIN = 4  # peak widths of surroundings on either side
BEST_SAMPLES = 4  # that join a large study's panel in each region
BAND_ERRORS, JOIN_ERRORS = 2, 3  # standard errors of a seed's m/z
WIDEST_JOIN = 0.4  # Da, so that unit masses stay apart


@dataclass(frozen=True, eq=False)
class Regions:
    bands: NDArray[np.void]  # of dtype WINDOW
    best: NDArray[np.int64]  # for each, the samples with its clearest peaks; -1 pads


def find_regions(seeds: NDArray[np.void], grid: Grid, scale: Scale) -> Regions:
    margin = MARGIN * np.maximum(scale.width_at(seeds["rt"]), seeds["width"] / 2)
    start, end = seeds["start"] - margin, seeds["end"] + margin
    region = _join(seeds, start, end, scale)
    order = np.lexsort((-seeds["snr"], region))
    seeds, start, end, region = seeds[order], start[order], end[order], region[order]
    heads = np.flatnonzero(np.diff(region, prepend=-1))
    bands, best = np.empty(len(heads), WINDOW), np.full((len(heads), BEST_SAMPLES), -1)
    if len(heads) == 0:
        return Regions(bands, best)

    # A seed widens its region's band only as far as its own m/z is certain.
    centre = (np.bincount(region, seeds["mz"] * seeds["weight"]) / np.bincount(region, seeds["weight"]))[region]
    doubt = BAND_ERRORS * standard_error(seeds, scale) + scale.tolerance(centre) / 2 / np.sqrt(seeds["count"])
    certain = np.clip(centre, seeds["mz"] - doubt, seeds["mz"] + doubt)
    bands["low"] = np.minimum.reduceat(certain - seeds["wander"], heads)
    bands["high"] = np.maximum.reduceat(certain + seeds["wander"], heads)
    bands["first"] = np.clip(grid.position(np.minimum.reduceat(start, heads)), 0, grid.count - 1)
    bands["length"] = (
        np.clip(grid.position(np.maximum.reduceat(end, heads)) + 2, 1, grid.count).astype(int) - bands["first"]
    )
    rank = np.arange(len(region)) - heads[region]
    best[region[rank < BEST_SAMPLES], rank[rank < BEST_SAMPLES]] = seeds["best"][rank < BEST_SAMPLES]
    order = np.argsort(bands["low"], kind="stable")
    return Regions(bands[order], best[order])


def _join(
    seeds: NDArray[np.void], start: NDArray[np.float64], end: NDArray[np.float64], scale: Scale
) -> NDArray[np.intp]:
    """Label seeds that overlap in time, nearest in m/z first. Comparing group means keeps chains from forming."""
    tolerance = np.minimum(
        np.hypot(scale.tolerance(seeds["mz"]), JOIN_ERRORS * standard_error(seeds, scale)), WIDEST_JOIN
    )
    i, j = pairs_within(seeds["mz"], np.ascontiguousarray(seeds["mz"]), tolerance)
    once = (tolerance[i] > tolerance[j]) | ((tolerance[i] == tolerance[j]) & (i < j))
    touching = once & (start[i] < end[j]) & (start[j] < end[i])
    i, j = i[touching], j[touching]
    order = np.argsort(np.abs(seeds["mz"][i] - seeds["mz"][j]) / tolerance[i], kind="stable")
    parent, mz, weight = list(range(len(seeds))), seeds["mz"].tolist(), seeds["weight"].tolist()

    def root(k: int) -> int:
        while parent[k] != k:
            parent[k] = k = parent[parent[k]]
        return k

    for a, b, limit in zip(i[order].tolist(), j[order].tolist(), tolerance[i[order]].tolist(), strict=True):
        a, b = root(a), root(b)
        if a != b and abs(mz[a] - mz[b]) <= limit:
            weight[a] += weight[b]
            mz[a] += (mz[b] - mz[a]) * weight[b] / weight[a]
            parent[b] = a
    return np.unique([root(k) for k in range(len(seeds))], return_inverse=True)[1]
