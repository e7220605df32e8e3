"""Peaks that overloaded the detector."""

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.precision import Precision
from peakloom.sources.lcms.scans import Scans

FLANK_SHARE, FEWEST_ON_FLANKS = 0.3, 3  # of the height, under which the detector is taken to be true; points
TOP_SHARE = 0.95  # of the height. A Gaussian spends 27% of its time above half height there,
FLAT_SHARE, FEWEST_FLAT = 0.6, 5  # and a flat top this share, in so many points
FEWEST_WANDERING = 2  # points
STRAYED_PPM = 5  # more than an Orbitrap's ions move with their own charge


def flag_saturated(
    peak: np.void, scans: Scans, points: NDArray[np.int64], wandering: NDArray[np.int64], precision: Precision
) -> None:
    """Flag an intense peak whose top is flat or off its m/z, and give it the m/z of its flanks.

    `wandering` lists, in order, the file's points that lay outside their trace's tolerance.
    """
    intensity = scans.intensity[points]
    tallest = intensity.max()
    flanks = intensity < FLANK_SHARE * tallest
    off_mz = (
        np.count_nonzero(wandering.searchsorted(points, "right") - wandering.searchsorted(points)) >= FEWEST_WANDERING
    )
    at_top, upper_half = np.count_nonzero(intensity >= TOP_SHARE * tallest), np.count_nonzero(intensity >= tallest / 2)
    flat = at_top >= max(FEWEST_FLAT, FLAT_SHARE * upper_half)
    if not (off_mz or flat) or flanks.sum() < FEWEST_ON_FLANKS:
        return
    mz = scans.mz[points]
    true_mz = np.median(mz[flanks])
    strayed = np.abs(mz[~flanks] - true_mz).max()
    if flat or strayed > STRAYED_PPM * 1e-6 * true_mz:
        peak["saturated"], peak["mz"] = True, true_mz
        peak["wander"] = strayed if strayed > precision.tolerance(true_mz) / 2 else 0
