"""How far a spectrum's baseline, and the flanks of its water signal, lie from where they belong.

Each is given as a share of a limit that comes from the spectrum itself, so it needs no other spectrum. A distortion
reaches its limit once it is both clear of the noise and large enough to matter beside the metabolites.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakloom.sources.nmr.presets import WINDOW_CENTRES, WINDOW_PPM, Region, windows_in
from peakloom.sources.nmr.spectrum import Floats, Spectrum

WINDOWS = np.array(WINDOW_CENTRES)
_NEAR_SIGNAL = (WINDOWS > -1) & (WINDOWS < 10.5)  # where the wings of proteins may reach
_NEAR_WATER = (WINDOWS > 4.25) & (WINDOWS < 5.25)
_MIDDLE_PPM = 4.7
_ALIPHATIC = (0.5, 4.2)
_FURTHER = (0.1, 0.2)  # ppm beyond a flank of the water
_ERETIC_WINGS_PPM = 0.5
_FILTER_EDGE = 0.03  # the share of the sweep, at each end, that the digital filter may bend

BASELINE_NOISES, BASELINE_SHARE, WING_SHARE = 8, 0.03, 0.12
SOLVENT_NOISES, SOLVENT_SHARE = 50, 0.3


@dataclass(frozen=True)
class Levels:
    """A share of 1 or -1 is at the limit. It is NaN where the spectrum does not reach."""

    signal: float  # the mean height of the aliphatic region
    baseline: Floats  # for each of WINDOWS
    solvent: Floats  # for each flank


def measure_levels(
    spectrum: Spectrum, regions: Sequence[Region], flanks: Sequence[Region], eretic_ppm: float = np.nan
) -> Levels:
    """`regions` are those that should hold no signal, and `flanks` the two beside the solvent, the lower first."""
    empty = np.isin(WINDOWS, [centre for region in regions for centre in windows_in(region)])
    (start, _), (_, end) = flanks
    medians = np.array([spectrum.level(centre - WINDOW_PPM / 2, centre + WINDOW_PPM / 2) for centre in WINDOWS])
    edge = _FILTER_EDGE * (spectrum.ppm[-1] - spectrum.ppm[0])
    medians[np.minimum(WINDOWS - spectrum.ppm[0], spectrum.ppm[-1] - WINDOWS) < edge] = np.nan
    medians[abs(WINDOWS - eretic_ppm) < _ERETIC_WINGS_PPM] = np.nan
    # So that a tilt is not also taken for signal or for water.
    ground = _through_both_ends(np.where(empty, medians, np.nan))
    ppm, values = spectrum.within(*_ALIPHATIC)
    signal = abs(float(np.mean(values - ground(ppm)))) if len(ppm) else 0.0

    shares = np.where(empty & ~_NEAR_SIGNAL, BASELINE_SHARE, WING_SHARE)
    baseline = medians / np.maximum(BASELINE_NOISES * spectrum.noise, shares * signal)
    # Among the signals, only a dip below zero is sure to be a fault.
    baseline = np.where(empty, baseline, np.minimum(baseline, 0))
    near_solvent = _NEAR_WATER | ((start - WINDOW_PPM / 2 < WINDOWS) & (end + WINDOW_PPM / 2 > WINDOWS))
    baseline[(near_solvent & ~empty) | (WINDOWS[empty][0] > WINDOWS) | (WINDOWS[empty][-1] < WINDOWS)] = np.nan
    beyond = [(start - _FURTHER[1], start - _FURTHER[0]), (end + _FURTHER[0], end + _FURTHER[1])]
    near, far = (
        np.array([spectrum.level(*each) - ground(np.mean(each)) for each in pair]) for pair in (flanks, beyond)
    )
    # What is as high further from the water is the sample's own, such as the envelope of proteins.
    rises = near - np.clip(np.nan_to_num(far), 0, np.maximum(near, 0))
    return Levels(signal, baseline, rises / max(SOLVENT_NOISES * spectrum.noise, SOLVENT_SHARE * signal))


def protein_share(spectrum: Spectrum) -> float:
    """The height of the broad methyl envelope over that of the tallest lines: about 0.2 in blood, and 0 in urine."""
    ground = spectrum.level(0.2, 0.3)
    tallest = spectrum.level(*_ALIPHATIC, 0.999) - ground
    return (spectrum.level(0.8, 0.9, 0.1) - ground) / tallest if tallest > 0 else np.nan


def _through_both_ends(medians: Floats) -> np.poly1d:
    ends = [np.isfinite(medians) & side for side in (WINDOWS < _MIDDLE_PPM, WINDOWS > _MIDDLE_PPM)]
    if not all(end.any() for end in ends):
        return np.poly1d([0.0])
    return np.poly1d(np.polyfit([WINDOWS[end].mean() for end in ends], [medians[end].mean() for end in ends], 1))
