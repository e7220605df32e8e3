"""Members that repeat another, and so get no row.

1. Of two members at one time whose m/z cannot be told apart, the weaker is the same ion, seen from another region.
   The stronger one's band is widened to take in its points.
2. So is a weaker one near a saturated ion, and one on a peak's flank, where weak points scatter most.
3. The side lobes of an intense ion are found by `lobes`.
"""

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.grouping.lobes import side_lobes
from peakloom.sources.lcms.matching import Indices, pairs_within
from peakloom.sources.lcms.scale import Scale

UNRESOLVED_PPM = 6  # ions closer than this give one centroid, even in an Orbitrap
TORN_PPM = 60  # how far saturation can push an ion
SAME_TIME = 0.7  # peak widths: closer Gaussians show no valley
MIDDLING = 30  # times the floor: the intensity at which a peak's points are taken to scatter
# A flank falls exponentially, to this share of the height at the peak's bounds. These four are fitted to simulations.
FOOT_SHARE = 0.003
BEYOND_BOUNDS = 0.3  # peak widths
FLANK_SLACK = 3  # times the flank's height
FLANK_TOLERANCES = 0.6  # of that of a single point


def drop_repeats(clusters: NDArray[np.void], members: NDArray[np.void], region: Indices, scale: Scale) -> None:
    """Clear `reported` for the members that repeat another. `region` is where each was found."""
    order = np.argsort(members["mz"], kind="stable")
    cluster = np.repeat(np.arange(len(clusters)), clusters["count"])[order]
    by_mz, region = members[order], region[order]
    mz, rt, width = by_mz["mz"], by_mz["rt"], by_mz["width"]
    repeats = side_lobes(by_mz, region, scale.precision.floor)

    scatter = scale.tolerance_at(mz, MIDDLING * scale.precision.floor)
    i, j = _weaker_neighbours(by_mz, region, np.maximum(scatter, UNRESOLVED_PPM * 1e-6 * mz))
    same = np.abs(rt[i] - rt[j]) < SAME_TIME * width[i]
    repeats[j[same]] = True
    split = same & (by_mz["reported"][j] == 1) & (np.abs(mz[i] - mz[j]) < UNRESOLVED_PPM * 1e-6 * mz[i])
    split &= clusters["count"][cluster[j]] == 1  # or its neighbours would come with it
    np.minimum.at(clusters["low"], cluster[i[split]], mz[j[split]])
    np.maximum.at(clusters["high"], cluster[i[split]], mz[j[split]])

    i, j = _weaker_neighbours(by_mz, region, TORN_PPM * 1e-6 * mz * by_mz["saturated"])
    repeats[j[np.abs(rt[i] - rt[j]) < SAME_TIME * width[i]]] = True
    i, j = _weaker_neighbours(by_mz, region, scale.tolerance(mz) + scatter)
    repeats[j[_on_flank(by_mz[i], by_mz[j], scale)]] = True
    members["reported"][order[repeats]] = 0


def _weaker_neighbours(
    members: NDArray[np.void], region: Indices, reach: NDArray[np.float64]
) -> tuple[Indices, Indices]:
    """Each reported member, and each weaker one of another region within its `reach` in m/z."""
    mz, height, parents = np.ascontiguousarray(members["mz"]), members["height"], np.flatnonzero(members["reported"])
    i, j = pairs_within(mz[parents], mz, reach[parents])
    i = parents[i]
    keep = ((height[j] < height[i]) | ((height[j] == height[i]) & (j > i))) & (region[i] != region[j])
    return i[keep], j[keep]


def _on_flank(peak: NDArray[np.void], other: NDArray[np.void], scale: Scale) -> NDArray[np.bool_]:
    floor, margin, after = scale.precision.floor, BEYOND_BOUNDS * peak["width"], other["rt"] - peak["rt"]
    inside = (other["rt"] > peak["start"] - margin) & (other["rt"] < peak["end"] + margin)
    flank = np.where(after > 0, peak["end"] - peak["rt"], peak["rt"] - peak["start"])
    expected = peak["height"] * FOOT_SHARE ** np.minimum(np.abs(after) / np.maximum(flank, 1e-9), 1)
    scatter = FLANK_TOLERANCES * scale.tolerance_at(peak["mz"], other["height"] + floor)
    near = np.abs(peak["mz"] - other["mz"]) <= np.maximum(scale.tolerance(peak["mz"]), scatter)
    return np.asarray(inside & near & (other["height"] < FLANK_SLACK * expected + floor), np.bool_)
