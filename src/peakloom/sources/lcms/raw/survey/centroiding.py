"""Telling profile spectra from centroids, and turning the one into the other.

A peak's m/z and height are the vertex of a parabola through the logarithm of its upper half, which is exact for a
Gaussian however few points it has.
"""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from peakloom.sources.lcms.raw import _centroids
from peakloom.sources.lcms.raw.survey.points import Points, tidy

# Ion traps and quadrupoles sample every 0.05 to 0.25 m/z. Wider even steps are isotopes or whole masses.
_WIDEST_STEP = 0.3
_VALLEY_RATIO = 0.8
_APEXES_PER_SPECTRUM = 50
# The share of apexes that must look like profile peaks. The data have to speak clearly to overrule a label.
_PROFILE_SHARE = {"profile": 0.25, "unstated": 0.5, "centroid": 0.75}
# About the width of a peak on the time-of-flight analysers that follow a mobility cell.
MOBILITY_PPM = 25.0


def is_profile(spectra: Iterable[Points], label: str) -> bool:
    """Judge tidy spectra, zeros included, by whether their tallest apexes stand on an even, fine grid."""
    apexes = shaped = 0
    for mz, intensity in spectra:
        inner = intensity[1:-1]
        tops = np.flatnonzero((inner > intensity[:-2]) & (inner >= intensity[2:])) + 1
        tops = tops[np.argsort(intensity[tops], kind="stable")[-_APEXES_PER_SPECTRUM:]]
        before, after = mz[tops] - mz[tops - 1], mz[tops + 1] - mz[tops]
        on_grid = (np.abs(before - after) < 0.2 * after) & (after < _WIDEST_STEP)
        # The side lobes of an Orbitrap centroid are evenly spaced too, but faint. A lone count has zeros beside it.
        flank = np.maximum(intensity[tops - 1], intensity[tops + 1]) / intensity[tops]
        shaped += int(np.count_nonzero(on_grid & ((flank > 0.1) | ((flank == 0) & (label != "centroid")))))
        apexes += len(tops)
    # A profile peak always has an apex, so spectra without any are sticks.
    return shaped > _PROFILE_SHARE[label] * apexes


def centroid(points: Points) -> Points:
    """One point a peak, with the peak's height. `points` are tidy, and may have zeros."""
    return tidy(*_centroids.centroid(*points, _WIDEST_STEP, _VALLEY_RATIO), Counter())


def merge_close(points: Points, *, ppm: float) -> Points:
    """Sum tidy centroids into the strongest within `ppm`, at their weighted mean m/z."""
    mz, intensity = points
    if not len(mz):
        return points
    leader = _centroids.gather(mz, np.argsort(-intensity, kind="stable").astype(np.int64), ppm * 1e-6)
    starts = np.flatnonzero(np.append(True, leader[1:] != leader[:-1]))
    sums = np.add.reduceat(intensity, starts, dtype=np.float64)
    return tidy(np.add.reduceat(mz * intensity, starts) / sums, sums, Counter())
