"""Line widths and areas, by least squares of pseudo-Voigt lines on a straight baseline.

The model is that of the nPYc-Toolbox, so that its limit of 1.3 Hz keeps its meaning: the Gaussian and Lorentzian
parts share one width, and the lines of a multiplet share one shape.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from peakloom.sources.nmr.presets import Signal
from peakloom.sources.nmr.spectrum import Floats, Spectrum

_SINGLET_REACH_HZ = 60.0
_MARGIN_HZ = 7.6  # beyond the outer lines of a multiplet
_NARROWEST_HZ, _WIDEST_HZ = 0.05, 60.0
_MOST_LORENTZIAN = 1.1
_LEAST_HEIGHT = 5  # noise SDs


@dataclass(frozen=True)
class Line:
    width_hz: float  # in full, at half height
    area: float  # of all the signal's lines, in intensity times ppm


def fit_line(spectrum: Spectrum, sought: Signal, centre: float) -> Line | None:
    """Fit the signal that lies at `centre`. None if no line of a possible shape stands there."""
    count = len(sought.areas)
    places = (np.arange(count) - (count - 1) / 2) * sought.coupling_hz
    reach = _SINGLET_REACH_HZ if count == 1 else places[-1] + _MARGIN_HZ
    ppm, values = spectrum.within(centre - reach / spectrum.mhz, centre + reach / spectrum.mhz)
    if len(ppm) < 2 * (count + 5) or not (scale := float(np.ptp(values))):
        return None
    hz, observed = (ppm - centre) * spectrum.mhz, values / scale

    def solve(shape: Floats) -> tuple[Floats, Floats]:
        """For a width, a Lorentzian share and the centres, the rest is linear."""
        squares = (2 * (hz[:, None] - shape[2:]) / shape[0]) ** 2
        lorentzian, gaussian = 1 / (np.pi * (1 + squares)), np.sqrt(np.log(2) / np.pi) * np.exp2(-squares)
        lines = (shape[1] * lorentzian + (1 - shape[1]) * gaussian) @ sought.areas * 2 / shape[0]
        terms = np.column_stack([lines, np.ones_like(hz), hz])
        return terms, np.asarray(np.linalg.lstsq(terms, observed)[0], np.float64)

    def misfit(shape: Floats) -> Floats:
        terms, amounts = solve(shape)
        return np.asarray(terms @ amounts - observed)

    start = min((np.array([width, 0.8, *places]) for width in (0.7, 1.5, 3, 6, 15)), key=lambda s: np.std(misfit(s)))
    slack = 1.0 if count > 1 else 5.0
    bounds = [_NARROWEST_HZ, 0, *(places - slack)], [_WIDEST_HZ, _MOST_LORENTZIAN, *(places + slack)]
    fit = optimize.least_squares(misfit, start, bounds=bounds)
    terms, amounts = solve(fit.x)
    if not fit.success or fit.active_mask[0] or amounts[0] * terms[:, 0].max() * scale < _LEAST_HEIGHT * spectrum.noise:
        return None
    return Line(float(fit.x[0]), float(amounts[0] * terms[:, 0].sum() * scale * spectrum.step))
