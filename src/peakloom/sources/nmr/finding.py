"""Finding a known signal in a spectrum, or finding that it is not there.

Multiplets are sought in the second derivative, which lifts sharp lines off the lipids and proteins beneath them
(Pearce et al., Anal. Chem. 2008). Their spacing and heights must be those of the signal.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage, signal

from peakloom.sources.nmr.presets import Signal
from peakloom.sources.nmr.spectrum import Floats, Spectrum

_FEWEST_POINTS = 16
_LEAST_SINGLET = 20  # noise SDs
_LEAST_LINE = 6  # SDs of the second derivative
_RIVAL = 0.5  # of a singlet's height; its own satellites are at 0.03 or less
_OWN_HZ = 12  # within this, a second maximum is a line split by poor shimming
_UNEVEN = 0.5  # the least ratio of two lines that should be equal
_AMONG_SHARPEST = 0.3
_SPACING = 0.12  # the share by which a coupling may be off
_COUPLINGS_HZ = (1.5, 18.0)  # from four bonds to geminal or trans protons
_SMOOTHING_HZ = (0.3, 0.6, 1.2)  # broad or noisy lines show only under the wider ones


def locate(spectrum: Spectrum, sought: Signal) -> float | None:
    """The shift of a singlet's highest point, or of the middle of a multiplet."""
    if len(sought.areas) > 1:
        return None if (pair := _pair(spectrum, sought)) is None else sum(pair) / 2
    ppm, values = spectrum.within(*sought.search)
    return _singlet(spectrum, ppm, values) if len(ppm) >= _FEWEST_POINTS else None


def with_coupling(spectrum: Spectrum, sought: Signal) -> Signal:
    """A doublet of unknown coupling gets the one that it has in this spectrum."""
    if len(sought.areas) == 1 or sought.coupling_hz or (pair := _pair(spectrum, sought)) is None:
        return sought
    return replace(sought, coupling_hz=(pair[1] - pair[0]) * spectrum.mhz)


def _pair(spectrum: Spectrum, sought: Signal) -> tuple[float, float] | None:
    ppm, values = spectrum.within(*sought.search)
    if len(ppm) < _FEWEST_POINTS:
        return None
    found = (_equal_pair(spectrum, ppm, values, sought.coupling_hz, smoothing) for smoothing in _SMOOTHING_HZ)
    return next(filter(None, found), None)


def _singlet(spectrum: Spectrum, ppm: Floats, values: Floats) -> float | None:
    """A reference stands far above the noise and alone. What is left where there is none does not."""
    peaks, about = signal.find_peaks(values, prominence=_LEAST_SINGLET * spectrum.noise * _RIVAL)
    if not len(peaks):
        return None
    heights = about["prominences"]
    best = peaks[heights.argmax()]
    elsewhere = abs(ppm[peaks] - ppm[best]) * spectrum.mhz > _OWN_HZ
    if heights.max() < _LEAST_SINGLET * spectrum.noise or (heights[elsewhere] > _RIVAL * heights.max()).any():
        return None
    return float(ppm[best])


def _equal_pair(
    spectrum: Spectrum, ppm: Floats, values: Floats, coupling: float, smoothing: float
) -> tuple[float, float] | None:
    """The sharpest two lines of like height that lie `coupling` Hz apart, or if that is 0, as any doublet's may."""
    hz = spectrum.step * spectrum.mhz
    sigma = max(smoothing / hz, 0.8)
    sharpness = -np.gradient(np.gradient(ndimage.gaussian_filter1d(values, sigma, mode="nearest")))
    # Lines fill little of the region, so the median is the noise's.
    least = max(_LEAST_LINE * 1.4826 * float(np.median(abs(sharpness))), _AMONG_SHARPEST * sharpness.max())
    peaks = signal.find_peaks(sharpness, height=least)[0]
    places, heights = np.array([_apex(ppm, sharpness, peak) for peak in peaks]), sharpness[peaks]
    spacing = (places[None, :] - places[:, None]) * spectrum.mhz
    lower, higher = np.minimum.outer(heights, heights), np.maximum.outer(heights, heights)
    slack = max(_SPACING * coupling, 0.5, hz)
    closest, furthest = (coupling - slack, coupling + slack) if coupling else _COUPLINGS_HZ
    fitting = (spacing >= closest) & (spacing <= furthest) & (spacing > 0) & (lower >= _UNEVEN * higher)
    if not fitting.any():
        return None
    first, second = np.unravel_index(np.argmax(lower * fitting), lower.shape)
    return float(places[first]), float(places[second])


def _apex(ppm: Floats, values: Floats, peak: int) -> float:
    """The top of the parabola through a maximum and its neighbours."""
    before, top, after = values[peak - 1 : peak + 2]
    bend = before - 2 * top + after
    return float(ppm[peak] + ((before - after) / (2 * bend) if bend else 0) * (ppm[1] - ppm[0]))
