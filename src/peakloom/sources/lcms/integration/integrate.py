"""Every feature's area in one sample, by one rule, whether or not a peak was picked there."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms._kernels import following
from peakloom.sources.lcms.alignment.warp import Warp
from peakloom.sources.lcms.features import Features
from peakloom.sources.lcms.grid import edges_of, read_windows
from peakloom.sources.lcms.integration.floor import local_floor
from peakloom.sources.lcms.matching import pairs_within
from peakloom.sources.lcms.peaks import Picked
from peakloom.sources.lcms.scans import Scans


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
    sums, shifts = following.measure(
        values,
        missing,
        edges_of(clusters["length"]),
        np.column_stack([clusters[c] for c in ("count", "left_from", "left_to", "right_from", "right_to", "reach")]),
        np.column_stack([members[c] for c in ("match_from", "match_to", "reach")]),
        features.shapes,
        local_floor(scans, precision.floor, clusters["low"], middles),
        noise.relative_noise,
        noise.noise_knee,
    )
    # A grid step is longer or shorter in the sample's own time, in which its areas are true.
    stretch = (warp.own_time(members["end"]) - warp.own_time(members["start"])) / (members["end"] - members["start"])
    area, shift = sums * grid.step * stretch, shifts * grid.step

    mz = warp.own_mz(members["mz"], warp.own_time(members["rt"]))
    tolerance = features.scale.tolerance_at(mz, 3 * precision.floor)
    i, j = pairs_within(mz, np.ascontiguousarray(picked.peaks["mz"]), tolerance)
    near = np.abs(picked.peaks["rt"][j] - warp.own_time(members["rt"] + shift)[i]) <= 0.7 * members["width"][i]
    detected = np.zeros(len(members), bool)
    detected[i[near]] = True
    return Measured(area, shift, detected & (area > 0), values)
