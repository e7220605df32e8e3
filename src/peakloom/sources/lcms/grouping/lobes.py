"""Side lobes: the weak peaks that a Fourier transform leaves on both sides of a strong ion, at its time.

1. Weak peaks on both sides of an intense ion are its lobes.
2. If many ions have a mirrored pair, the instrument rings, and a weak peak on one side is a lobe too.
3. An overloaded ion can have a skirt of lobes, which reaches as far as it is unbroken.

The limits were read off the Orbitrap studies sacurine and urine_infusion.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.matching import Indices, pairs_within


class Zone(NamedTuple):
    """Lobes lie within `daltons` plus `ppm` of their parent, and below a `share` of its height."""

    daltons: float
    ppm: float
    share: float


NEAR, MIDDLE, FAR, SKIRT = Zone(0, 100, 0.04), Zone(0, 300, 0.004), Zone(0.4, 0, 0.004), Zone(5, 0, 0.004)
SKIRT_GAP = 0.15  # Da
FEWEST_IN_SKIRT = 20  # on each side
STANDS_OUT = 3  # times a skirt's median height
MIRRORED = 1.3  # the ratio of two lobes' distances, at most
WIDTHS_APART = 0.35  # between the apexes of a lobe and its parent
# In times the floor. Unless the instrument is known to ring, a weaker ion's neighbours are left alone.
NEAR_PARENT, FAR_PARENT = 200, 1000
FEWEST_RINGING = 10  # ions with a mirrored pair of lobes
TIMES_CHANCE = 5


def side_lobes(members: NDArray[np.void], region: NDArray[np.intp], floor: float) -> NDArray[np.bool_]:
    """Which members are another's lobes. They are sorted by m/z, and `region` is where each was found."""
    mz, rt, width, height = (np.ascontiguousarray(members[name]) for name in ("mz", "rt", "width", "height"))

    def neighbours(zone: Zone, strength: float = 0, delay: float = 0) -> tuple[Indices, Indices]:
        parents = np.flatnonzero((members["reported"] == 1) & (height >= strength * floor))
        i, j = pairs_within(mz[parents], mz, zone.daltons + 1e-6 * zone.ppm * mz[parents])
        i = parents[i]
        together = np.abs(rt[j] - rt[i] - delay * width[i]) < WIDTHS_APART * width[i]
        keep = together & (height[j] <= zone.share * height[i]) & (region[i] != region[j])
        return i[keep], j[keep]

    lobes = np.zeros(len(members), bool)
    for i, j in (neighbours(NEAR, NEAR_PARENT), neighbours(FAR, FAR_PARENT)):
        # Lobes come on both sides; an unrelated weak ion is on one.
        lobes[j[np.isin(i, i[mz[j] < mz[i]]) & np.isin(i, i[mz[j] > mz[i]])]] = True
    by_chance = max(_mirrored(mz, *neighbours(NEAR, delay=delay)) for delay in (-2, 2))
    if _mirrored(mz, *neighbours(NEAR)) >= max(FEWEST_RINGING, TIMES_CHANCE * by_chance):
        # The instrument rings. An ion that is strong in a few samples then often has one lobe above the floor.
        lobes[neighbours(NEAR)[1]] = lobes[neighbours(MIDDLE)[1]] = True
    lobes[_skirts(mz, height, *neighbours(SKIRT, FAR_PARENT))] = True
    return lobes


def _skirts(mz: NDArray[np.float64], height: NDArray[np.float64], i: Indices, j: Indices) -> Indices:
    """Those of `j` that lie in an unbroken run on both sides of their parent `i`, and do not stand out of it.

    True ions keep near whole masses, and leave gaps between them.
    """
    found = [np.empty(0, np.intp)]
    for parent in np.flatnonzero(np.bincount(i) >= 2 * FEWEST_IN_SKIRT):
        near = j[i == parent]
        sides = []
        for outward in (near[mz[near] < mz[parent]][::-1], near[mz[near] > mz[parent]]):
            distance = np.abs(mz[outward] - mz[parent])
            broken = (np.diff(distance, prepend=0) > SKIRT_GAP) & (distance > FAR.daltons + SKIRT_GAP)
            sides.append(outward[np.cumsum(broken) == 0])
        if min(map(len, sides)) >= FEWEST_IN_SKIRT:
            found += [side[height[side] < STANDS_OUT * np.median(height[side])] for side in sides]
    return np.concatenate(found)


def _mirrored(mz: NDArray[np.float64], i: Indices, j: Indices) -> int:
    """How many of `i` have a `j` on each side, about equally far. An isotope's fine structure is more lopsided."""
    offset = mz[j] - mz[i]
    below, above = np.full((2, len(mz)), np.inf)
    np.minimum.at(below, i[offset < 0], -offset[offset < 0])
    np.minimum.at(above, i[offset > 0], offset[offset > 0])
    return int((np.maximum(below, above) < MIRRORED * np.minimum(below, above)).sum())
