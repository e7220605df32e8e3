"""The axis that all spectra share, from high shift to low."""

import math

import numpy as np

from peakloom.sources.nmr.presets import Settings
from peakloom.sources.nmr.spectrum import Floats, Spectrum


def grid_ppm(settings: Settings) -> Floats:
    """The points, or the centres of the bins. Bins start at the high end, and a last part of one is dropped."""
    low, high = settings["range_ppm"]
    if width := settings["bin_width_ppm"]:
        count = math.floor((high - low) / width + 1e-6)
        return np.linspace(high - width / 2, high - (count - 0.5) * width, count).round(10)
    return np.linspace(high, low, settings["points"])


def on_grid(spectrum: Spectrum, settings: Settings) -> Floats:
    ppm, width = grid_ppm(settings), settings["bin_width_ppm"]
    return spectrum.means(ppm, width) if width else spectrum.at(ppm)


def feature_ids(ppm: Floats) -> list[str]:
    """Such as `ppm_3.0488`, with more decimals if neighbours need them."""
    decimals = max(4, math.ceil(-math.log10(ppm[0] - ppm[1]) + 0.1))
    return [f"ppm_{shift:z.{decimals}f}" for shift in ppm]
