"""The study's even grid of aligned time, and reading one sample's traces onto it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms._kernels import windows
from peakloom.sources.lcms.alignment.warp import Warp
from peakloom.sources.lcms.precision import SIGMAS, WIDEST_TOLERANCE, Precision
from peakloom.sources.lcms.scale import Scale
from peakloom.sources.lcms.scans import Scans

Floats = NDArray[np.float64]
MAX_DROPOUT = 3  # scans
STRAY_PPM = 10  # how far an overloaded ion is followed; any further, and a TOF's neighbouring ions are taken in
UNIT_TOLERANCE = 0.1  # Da: with one so wide, only whole masses are told apart, and an ion is followed to halfway
NARROWEST_REACH = 0.1  # Da beyond a band, however wide it is
LESS_PRECISE = 1.5  # times the study's mass error, for a file to keep its own
OUTAGE = 20  # a pause of this many scan times is not bridged

# A band of m/z over the grid points `first:first + length`. Arrays of them are sorted by `low`.
WINDOW = np.dtype([("low", "f8"), ("high", "f8"), ("first", "i8"), ("length", "i8")])


@dataclass(frozen=True)
class Grid:
    start: float
    step: float
    count: int

    def time(self, position: NDArray[Any]) -> Floats:
        return np.asarray(self.start + self.step * position, np.float64)

    def position(self, time: NDArray[Any]) -> Floats:
        return np.asarray((time - self.start) / self.step, np.float64)


def edges_of(lengths: NDArray[Any]) -> NDArray[np.int64]:
    """Where pieces of these lengths begin and end when laid end to end."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def read_windows(
    scans: Scans, precision: Precision, warp: Warp, grid: Grid, scale: Scale, bands: NDArray[np.void], *, with_mz: bool
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The traces of `bands`, end to end, with -1 wherever the file did not look.

    The second array is the share of each value that had no point behind it or, `with_mz`, the value
    times its distance in m/z from the band's low end.
    """
    times = warp.own_time(grid.time(np.arange(grid.count)))
    position = np.interp(times, scans.times, np.arange(len(scans.times)), left=-1, right=-1)
    if len(scans.times) > 1:
        pauses = np.diff(scans.times, append=scans.times[-1])
        position[(position >= 0) & (pauses[position.astype(int)] > OUTAGE * np.median(pauses))] = -1
    scans, low, high = warp.without_drift(scans), warp.own_mz(bands["low"]), warp.own_mz(bands["high"])
    # The study's tolerance, unless this file is clearly less precise.
    own = precision if precision.measured and precision.ppm > LESS_PRECISE * scale.precision.ppm else scale.precision
    tolerance = np.maximum(scale.tolerance(low), own.tolerance(low))
    widest = np.maximum(WIDEST_TOLERANCE - (high - low) / 2, NARROWEST_REACH)
    values, second = windows.resample(
        scans.mz,
        scans.intensity,
        scans.offsets,
        position,
        low,
        high,
        tolerance,
        SIGMAS * own.sigma(low),
        widest,
        np.where(tolerance < UNIT_TOLERANCE, STRAY_PPM * 1e-6 * low, widest),
        np.ascontiguousarray(bands["first"]),
        edges_of(bands["length"]),
        own.mass_knee,
        precision.floor,
        MAX_DROPOUT,
        with_mz,
    )
    lowest, highest = scans.mz_covered
    values[np.repeat((high < lowest) | (low > highest), bands["length"])] = -1
    return values, second
