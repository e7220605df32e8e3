"""Putting one spectrum's points in order, and storing a file's points."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Points = tuple[NDArray[np.float64], NDArray[np.float32]]

# No ion lies outside these, and later jobs size their indexes by the mass range.
LOWEST_MZ, HIGHEST_MZ = 0.5, 1e6
# Leaves room to sum intensities in 32 bits.
HIGHEST_INTENSITY = 1e30


def tidy(
    mz: NDArray[Any],
    intensity: NDArray[Any],
    faults: Counter[str],
    *,
    keep_zeros: bool = False,
    repeats_add_up: bool = False,
) -> Points:
    """Return valid points in strictly rising m/z, and count what was wrong in `faults`.

    A point that occurs twice is kept once, unless `repeats_add_up`. Different intensities at one m/z are summed.
    """
    mz, intensity = np.ascontiguousarray(mz, np.float64), np.ascontiguousarray(intensity, np.float32)
    if not len(mz):
        return mz, intensity
    rising = bool((mz[1:] > mz[:-1]).all())
    weakest = intensity.min()
    in_range = mz[0] >= LOWEST_MZ and mz[-1] <= HIGHEST_MZ and intensity.max() <= HIGHEST_INTENSITY
    if rising and in_range and (weakest > 0 or (keep_zeros and weakest == 0)):
        return mz, intensity

    if keep_zeros:  # a profile with its baseline subtracted dips below zero
        intensity = np.maximum(intensity, np.float32(0))
    possible = (mz >= LOWEST_MZ) & (mz <= HIGHEST_MZ) & (intensity >= 0) & (intensity <= HIGHEST_INTENSITY)
    faults["impossible"] += int(np.count_nonzero(~possible & (intensity != 0)))
    keep = possible if keep_zeros else possible & (intensity > 0)
    mz, intensity = mz[keep], intensity[keep]
    if (mz[1:] < mz[:-1]).any():
        faults["unsorted"] += 1
        order = np.argsort(mz, kind="stable")
        mz, intensity = mz[order], intensity[order]
    if (mz[1:] == mz[:-1]).any():
        return _merge_equal(mz, intensity, faults, repeats_add_up)
    return mz, intensity


def _merge_equal(mz: NDArray[np.float64], intensity: NDArray[np.float32], faults: Counter[str], add_up: bool) -> Points:
    is_first = np.append(True, mz[1:] != mz[:-1])
    if not add_up:
        intensity = intensity[np.lexsort((intensity, mz))]
        is_copy = ~is_first & (intensity == np.roll(intensity, 1)) & (intensity > 0)
        faults["repeated"] += int(np.count_nonzero(is_copy))
        intensity[is_copy] = 0
    starts = np.flatnonzero(is_first)
    return mz[starts], np.add.reduceat(intensity, starts, dtype=np.float64).astype(np.float32)


def concatenated(spectra: list[Points]) -> Points:
    return np.concatenate([mz for mz, _ in spectra]), np.concatenate([intensity for _, intensity in spectra])


class PointStore:
    """Two columns that grow. Room that is never written costs no memory, so `capacity` may be generous."""

    def __init__(self, capacity: int) -> None:
        self.mz = np.empty(capacity)
        self.intensity = np.empty(capacity, np.float32)
        self.size = 0

    def append(self, mz: NDArray[np.float64], intensity: NDArray[np.float32]) -> slice:
        place = slice(self.size, self.size + len(mz))
        if place.stop > len(self.mz):
            self.mz = self._grown(self.mz, 2 * place.stop)
            self.intensity = self._grown(self.intensity, 2 * place.stop)
        self.mz[place], self.intensity[place] = mz, intensity
        self.size = place.stop
        return place

    def _grown(self, column: NDArray[Any], capacity: int) -> NDArray[Any]:
        grown = np.empty(capacity, column.dtype)
        grown[: self.size] = column[: self.size]
        return grown

    def __getitem__(self, place: slice) -> Points:
        return self.mz[place], self.intensity[place]

    def gather(self, parts: list[slice]) -> Points:
        """Return the parts end to end: without a copy, if that is how they lie."""
        if all(a.stop == b.start for a, b in pairwise(parts)):
            return self[parts[0].start : parts[-1].stop]
        return concatenated([self[part] for part in parts])
