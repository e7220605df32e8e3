"""Side lobes: the weak peaks that a Fourier transform leaves on both sides of a strong ion, at its time."""

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.matching import Indices, pairs_within

# Lobes lie within (Da, relative) of their parent, and below this share of its height.
NEAR = (0.0, 100e-6, 0.04)
MIDDLE = (0.0, 300e-6, 0.004)
FAR = (0.4, 0.0, 0.004)
WIDTHS_APART = 0.35
# In times the floor. Unless the instrument is known to ring, a weaker ion's neighbours are left alone.
NEAR_PARENT, FAR_PARENT = 200, 1000
FEWEST_RINGING = 10  # ions with a mirrored pair of lobes
TIMES_CHANCE = 5


def side_lobes(members: NDArray[np.void], region: NDArray[np.intp], floor: float) -> NDArray[np.bool_]:
    """Which members are another's lobes. They are sorted by m/z, and `region` is where each was found."""
    mz, rt, width, height = (np.ascontiguousarray(members[name]) for name in ("mz", "rt", "width", "height"))

    def neighbours(kind: tuple[float, float, float], strength: float = 0, delay: float = 0) -> tuple[Indices, Indices]:
        daltons, relative, share = kind
        parents = np.flatnonzero((members["reported"] == 1) & (height >= strength * floor))
        i, j = pairs_within(mz[parents], mz, daltons + relative * mz[parents])
        i = parents[i]
        together = np.abs(rt[j] - rt[i] - delay * width[i]) < WIDTHS_APART * width[i]
        keep = together & (height[j] <= share * height[i]) & (region[i] != region[j])
        return i[keep], j[keep]

    lobes = np.zeros(len(members), bool)
    for i, j in (neighbours(NEAR, NEAR_PARENT), neighbours(FAR, FAR_PARENT)):
        # Lobes come on both sides; an unrelated weak ion is on one.
        lobes[j[np.isin(i, i[mz[j] < mz[i]]) & np.isin(i, i[mz[j] > mz[i]])]] = True
    by_chance = max(_mirrored(mz, *neighbours(NEAR, delay=delay)) for delay in (-2, 2))
    if _mirrored(mz, *neighbours(NEAR)) >= max(FEWEST_RINGING, TIMES_CHANCE * by_chance):
        # The instrument rings. An ion that is strong in a few samples then often has one lobe above the floor.
        lobes[neighbours(NEAR)[1]] = lobes[neighbours(MIDDLE)[1]] = True
    return lobes


def _mirrored(mz: NDArray[np.float64], i: Indices, j: Indices) -> int:
    """How many of `i` have a `j` on each side, about equally far. An isotope's fine structure is more lopsided."""
    offset = mz[j] - mz[i]
    below, above = np.full((2, len(mz)), np.inf)
    np.minimum.at(below, i[offset < 0], -offset[offset < 0])
    np.minimum.at(above, i[offset > 0], offset[offset > 0])
    return int((np.maximum(below, above) < 1.3 * np.minimum(below, above)).sum())
