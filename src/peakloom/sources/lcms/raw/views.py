"""A look into a file's scans: one ion's chromatogram, or the summed spectrum of a stretch of time."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.picking.scatter import measure_precision
from peakloom.sources.lcms.raw.survey.centroiding import merge_close
from peakloom.sources.lcms.raw.survey.points import tidy
from peakloom.sources.lcms.scans import Scans
from peakloom.sources.lcms.tracing import ion_trace

# A typed m/z is theory, so the tolerance has to cover the calibration as well as the scatter.
_LEAST_PPM = 10.0
_LOW_RESOLUTION_PPM = 150.0
_LOW_RESOLUTION_MZ = 0.4


@dataclass(frozen=True)
class Curve:
    x: NDArray[np.float64]  # seconds, or m/z
    intensity: NDArray[Any]
    ppm: float


def chromatogram(
    scans: Scans, mz: float, *, ppm: float | None = None, seconds: tuple[float, float] | None = None
) -> Curve:
    """Sum each scan within `ppm` of `mz`. By default the tolerance is measured from the file."""
    ppm = ppm or _tolerance_ppm(scans, mz)
    within = _scans_within(scans, seconds) if seconds else slice(None)
    return Curve(scans.times[within], ion_trace(scans, mz, ppm=ppm)[within], ppm)


def summed_spectrum(scans: Scans, seconds: tuple[float, float], *, ppm: float | None = None) -> Curve:
    """Sum the scans of a closed stretch of time, merging the points of one ion."""
    within = _scans_within(scans, seconds)
    points = slice(scans.offsets[within.start], scans.offsets[within.stop])
    ppm = ppm or _tolerance_ppm(scans, float(np.median(scans.mz[:: len(scans.mz) // 10_000 + 1])))
    summed = tidy(scans.mz[points], scans.intensity[points], Counter(), repeats_add_up=True)
    return Curve(*merge_close(summed, ppm=ppm), ppm)


def _scans_within(scans: Scans, seconds: tuple[float, float]) -> slice:
    return slice(np.searchsorted(scans.times, seconds[0]), np.searchsorted(scans.times, seconds[1], "right"))


def _tolerance_ppm(scans: Scans, mz: float) -> float:
    ppm = float(measure_precision(scans).tolerance(np.array([mz]))[0]) / mz * 1e6
    sample = scans.mz[:: len(scans.mz) // 1000 + 1]
    is_coarse = len(sample) >= 100 and np.allclose(sample * 20, np.round(sample * 20), rtol=0, atol=0.01)
    return _LOW_RESOLUTION_MZ / mz * 1e6 if is_coarse or ppm > _LOW_RESOLUTION_PPM else max(ppm, _LEAST_PPM)
