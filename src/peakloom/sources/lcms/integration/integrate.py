"""Every feature's area in one sample, by one rule, whether or not a peak was picked there.

1. Read each cluster's window out of the scans, on the study's grid.
2. Measure its members there (`_kernels/measuring.pyx` has the steps), against the floor at that m/z and time.
3. Mark as detected those that the sample's own picks hold.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms._kernels import measuring
from peakloom.sources.lcms.alignment.warp import Warp
from peakloom.sources.lcms.features import LEAST_QUALITY, Features
from peakloom.sources.lcms.grid import read_windows
from peakloom.sources.lcms.integration.floor import local_floor
from peakloom.sources.lcms.matching import pairs_within
from peakloom.sources.lcms.peaks import Picked
from peakloom.sources.lcms.scans import Scans

WEAKEST_PICK = 3  # times the floor, for the mass tolerance of a picked peak
SAME_PEAK = 0.7  # widths between apexes: closer Gaussians show no valley


@dataclass(frozen=True, eq=False)
class Measured:
    """One value for each member of the features."""

    area: NDArray[np.float64]  # intensity times seconds; 0 if absent, NaN if the file does not cover it
    shift: NDArray[np.float64]  # seconds that the peak lay from the feature, after alignment
    detected: NDArray[np.bool_]
    windows: NDArray[np.float32]  # the clusters' traces, end to end


def integrate(scans: Scans, picked: Picked, warp: Warp, features: Features) -> Measured:
    grid, clusters, members, precision = features.grid, features.clusters, features.members, picked.profile.precision
    values, missing = read_windows(scans, precision, warp, grid, features.scale, clusters, with_mz=False)
    noise = precision if precision.measured else features.scale.precision
    middles = warp.own_time(grid.time(clusters["first"] + (clusters["left_to"] + clusters["right_from"]) / 2))
    # A grid step is longer or shorter in the sample's own time, in which its areas are true.
    seconds = np.diff(warp.own_time(grid.time(np.arange(grid.count + 1) - 0.5)))
    area, shifts = measuring.measure(
        values,
        missing,
        seconds,
        np.ascontiguousarray(clusters),
        np.ascontiguousarray(members),
        features.shapes,
        local_floor(scans, precision.floor, clusters["low"], middles),
        noise.relative_noise,
        noise.noise_knee,
        LEAST_QUALITY,
    )
    shift = shifts * grid.step

    mz = warp.own_mz(members["mz"], warp.own_time(members["rt"]))
    tolerance = features.scale.tolerance_at(mz, WEAKEST_PICK * precision.floor)
    i, j = pairs_within(mz, np.ascontiguousarray(picked.peaks["mz"]), tolerance)
    near = np.abs(picked.peaks["rt"][j] - warp.own_time(members["rt"] + shift)[i]) <= SAME_PEAK * members["width"][i]
    detected = np.zeros(len(members), bool)
    detected[i[near]] = True
    return Measured(area, shift, detected & (area > 0), values)
