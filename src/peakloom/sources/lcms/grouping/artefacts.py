"""Features that repeat another: one ion seen from two regions, and the side lobes of an intense one."""

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.grouping.lobes import side_lobes
from peakloom.sources.lcms.matching import Indices, pairs_within
from peakloom.sources.lcms.scale import Scale

UNRESOLVED_PPM = 6  # ions closer than this give one centroid, even in an Orbitrap
TORN_PPM = 60  # how far saturation can push an ion


def repeats_another(members: NDArray[np.void], region: NDArray[np.intp], scale: Scale) -> NDArray[np.bool_]:
    order = np.argsort(members["mz"], kind="stable")
    mz, rt, start, end, width, height = (
        members[name][order] for name in ("mz", "rt", "start", "end", "width", "height")
    )
    region, reported, floor = region[order], members["reported"][order] == 1, scale.precision.floor
    repeats = np.zeros(len(members), bool)

    def weaker_neighbours(
        parents: NDArray[np.bool_], reach: NDArray[np.float64], widths_apart: float
    ) -> tuple[Indices, Indices]:
        chosen = np.flatnonzero(parents & reported)
        i, j = pairs_within(mz[chosen], mz, reach[chosen])
        i = chosen[i]
        weaker = (height[j] < height[i]) | ((height[j] == height[i]) & (j > i))
        keep = weaker & (region[i] != region[j]) & (np.abs(rt[i] - rt[j]) < widths_apart * width[i])
        return i[keep], j[keep]

    unresolved = np.maximum(scale.tolerance_at(mz, 30 * floor), UNRESOLVED_PPM * 1e-6 * mz)
    repeats[weaker_neighbours(reported, unresolved, 0.7)[1]] = True
    repeats[weaker_neighbours(members["saturated"][order] == 1, TORN_PPM * 1e-6 * mz, 0.7)[1]] = True
    # A peak's weakest points scatter most, so a neighbouring region can see its flanks without its top.
    i, j = weaker_neighbours(reported, scale.tolerance(mz) + scale.tolerance_at(mz, 30 * floor), np.inf)
    on_flank = (rt[j] > start[i] - 0.3 * width[i]) & (rt[j] < end[i] + 0.3 * width[i])
    left, right = (np.maximum(side, 1e-9) for side in (rt[i] - start[i], end[i] - rt[i]))
    flank_height = height[i] * 0.003 ** np.minimum(np.maximum((rt[i] - rt[j]) / left, (rt[j] - rt[i]) / right), 1)
    near = np.abs(mz[i] - mz[j]) <= np.maximum(
        scale.tolerance(mz[i]), 0.6 * scale.tolerance_at(mz[i], height[j] + floor)
    )
    repeats[j[on_flank & near & (height[j] < 3 * flank_height + floor)]] = True
    repeats |= side_lobes(members[order], region, floor)
    return repeats[np.argsort(order)]
