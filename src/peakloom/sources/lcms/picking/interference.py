"""Electronic interference, which an Orbitrap records as a line that never stops and wanders in m/z.

Wherever the line rests for a few scans it gives a short trace that looks just like a peak.
"""

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms._kernels import windows
from peakloom.sources.lcms.precision import Precision
from peakloom.sources.lcms.scans import Scans

REACH_PPM = 100
WIDTHS_AWAY = np.array([-20, -16, -13, -10, -8, -6, -4, -3, 3, 4, 6, 8, 10, 13, 16, 20])
FIRST_LOOK = [1, 5, 10, 14]
# These are read off the lines in sacurine.
LEAST_TOLERANCES = 5  # within the reach, for wandering to show
LIKE_STRENGTH, LEAST_FLOORS = 0.2, 2  # of the peak's top, and times the floor
PRESENT_SHARE = 0.7  # of the looks
TURNED_BACK = 2.5  # a look beyond the run's end goes this many times its distance the other way


def is_interference(peaks: NDArray[np.void], scans: Scans, precision: Precision, width: float) -> NDArray[np.bool_]:
    """Which peaks have, long before and after, a nearby signal of like strength whose m/z will not hold still."""
    found = np.zeros(len(peaks), bool)
    tolerance = precision.tolerance(peaks["mz"])
    chosen = np.flatnonzero(tolerance < 1e-6 * REACH_PPM * peaks["mz"] / LEAST_TOLERANCES)
    for away in (WIDTHS_AWAY[FIRST_LOOK], WIDTHS_AWAY):  # a first look rules out most peaks cheaply
        mz, top = peaks["mz"][chosen], (peaks["height"] + peaks["baseline"])[chosen]
        times = peaks["rt"][chosen, None] + width * away
        outside = (times < scans.times[0]) | (times > scans.times[-1])
        at = np.searchsorted(scans.times, times - outside * TURNED_BACK * width * away).clip(0, len(scans.times) - 1)
        reach = 1e-6 * REACH_PPM * mz
        near_mz, level = windows.strongest(scans.mz, scans.intensity, scans.offsets, at, mz - reach, mz + reach)
        least = np.maximum(LIKE_STRENGTH * top, LEAST_FLOORS * precision.floor)
        present = (level >= least[:, None]).mean(axis=1) >= PRESENT_SHARE
        chosen, near_mz, level = chosen[present], near_mz[present], level[present]
    if len(chosen):
        typical = np.median(level, axis=1)
        # The strongest point may belong to a compound in a few scans, so the quartiles decide.
        ordered = np.sort(np.where(level > 0, near_mz, peaks["mz"][chosen, None]), axis=1)
        quarter = len(WIDTHS_AWAY) // 4
        spread = ordered[:, -quarter] - ordered[:, quarter - 1]
        found[chosen] = spread > tolerance[chosen] * np.sqrt(1 + precision.mass_knee / typical)
    return found
