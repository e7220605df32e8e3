"""The intensity under which points are left out, which in an Orbitrap changes with m/z and from scan to scan."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.scans import Scans

Floats = NDArray[np.float64]
POINTS_SAMPLED = 100_000
FEWEST_POINTS = 50  # in a scan, for its weakest ones to be noise rather than compounds
QUANTILE = 0.1  # of the intensities in a band of m/z
BANDS = 8
SCANS_AVERAGED = 5
HIGHEST = 4  # times the file's floor, since the weakest points of a crowded band may be compounds'


def local_floor(scans: Scans, floor: float, mz: Floats, times: Floats) -> Floats:
    """The floor at each m/z and time: the file's own, or up to `HIGHEST` times that."""
    counts = np.diff(scans.offsets)
    if np.median(counts) < FEWEST_POINTS:
        return np.full(len(mz), floor)
    filled = counts > 0
    weakest = np.minimum.reduceat(scans.intensity, scans.offsets[:-1][filled])
    weakest = np.pad(weakest, SCANS_AVERAGED // 2, "edge")
    weakest = np.convolve(weakest, np.full(SCANS_AVERAGED, 1 / SCANS_AVERAGED), "valid")
    by_time = np.interp(times, scans.times[filled], weakest / np.median(weakest))

    every = max(len(scans.mz) // POINTS_SAMPLED, 1)
    sampled_mz, sampled = np.array(scans.mz[::every]), np.array(scans.intensity[::every])
    cuts = np.quantile(sampled_mz, np.linspace(0, 1, BANDS + 1))
    levels = [np.quantile(sampled[(sampled_mz >= a) & (sampled_mz <= b)], QUANTILE) for a, b in pairwise(cuts)]
    return np.asarray(
        np.clip(by_time * np.interp(mz, (cuts[1:] + cuts[:-1]) / 2, levels), floor, HIGHEST * floor), np.float64
    )
