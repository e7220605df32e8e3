"""From the peaks of one injection to its spectra.

Peaks are Fraser-Suzuki curves, which front or tail. Intensities carry counting noise, m/z scatters more for weak
points, and stray points crowd towards low m/z and the end of the gradient.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peakloom.simulation.lcms import complications
from peakloom.simulation.lcms.chemistry import MZ_WINDOW
from peakloom.simulation.lcms.mzml import Spectrum

NOISE_FLOOR = 800.0
_SCAN_SECONDS = 0.6
_SIGNAL_PER_ION = 12.0
_STRAYS_PER_SCAN = 30
_SOLVENT_MZ = np.array([102.12773, 149.02332, 279.15909, 371.10123, 445.12002])


def peak_shape(offset: NDArray[np.float64], skew: NDArray[np.float64]) -> NDArray[np.float64]:
    """A peak of height 1, at `offset` widths from its apex."""
    skew = np.where(abs(skew) < 1e-3, 1e-3, skew)
    stretched = np.maximum(1 + 2 * skew * offset, 1e-9)
    return np.asarray(np.exp(-np.log(2) * (np.log(stretched) / skew) ** 2))


def unit_areas(ions: pd.DataFrame) -> NDArray[np.float64]:
    """Each ion's area at height 1, in seconds."""
    width, skew = ions["width_s"].to_numpy(), ions["skew"].to_numpy()
    return np.asarray(width / 2 * np.sqrt(np.pi / np.log(2)) * np.exp(skew**2 / (4 * np.log(2))))


def acquire(
    rng: np.random.Generator,
    ions: pd.DataFrame,
    heights: NDArray[np.float64],
    apexes: NDArray[np.float64],
    *,
    mass_shift_ppm: float,
    run_seconds: float,
    asked: complications.Complications = complications.NONE,
) -> list[Spectrum]:
    """Scan one injection, in which `ions` have these heights and apex times."""
    times = np.arange(0.3, run_seconds, _SCAN_SECONDS)
    times = (times + rng.uniform(-0.03, 0.03, len(times))).round(3)
    signal = heights * peak_shape((times[:, None] - apexes) / ions["width_s"].to_numpy(), ions["skew"].to_numpy())
    solvent = np.outer(1 + 0.5 * times / run_seconds, np.linspace(4e3, 2e4, len(_SOLVENT_MZ)))
    flicker_mz, flicker = complications.flicker(rng, asked.flickering_ions, len(times))
    signal = np.hstack([complications.made_ragged(rng, ions, signal), solvent, flicker])
    scan, ion = np.nonzero(signal > NOISE_FLOOR / 2)
    intensity = rng.poisson(signal[scan, ion] / _SIGNAL_PER_ION) * _SIGNAL_PER_ION * rng.gamma(2500, 1 / 2500, len(ion))
    scatter_ppm = np.hypot(0.35, 60 / np.sqrt(signal[scan, ion]))
    error_ppm = rng.normal(mass_shift_ppm, scatter_ppm) + complications.mass_moves(rng, asked, signal.sum(axis=1))[scan]
    if asked.overloaded:
        error_ppm += complications.OVERLOAD_PPM * np.minimum(intensity / complications.OVERLOADED_HEIGHT, 1) ** 2
    mz = np.concatenate([ions["mz"].to_numpy(), _SOLVENT_MZ, flicker_mz])[ion] * (1 + error_ppm * 1e-6)
    if asked.ringing:
        lobe_scan, lobe_mz, lobes = complications.side_lobes(scan, mz, intensity)
        scan, mz, intensity = np.append(scan, lobe_scan), np.append(mz, lobe_mz), np.append(intensity, lobes)

    stray_scan = np.repeat(np.arange(len(times)), rng.poisson(_STRAYS_PER_SCAN * (0.5 + times / run_seconds)))
    scan = np.append(scan, stray_scan)
    mz = np.append(mz, np.exp(rng.uniform(np.log(MZ_WINDOW[0]), np.log(MZ_WINDOW[1]), len(stray_scan))))
    intensity = np.append(intensity, NOISE_FLOOR * (1 + rng.pareto(6, len(stray_scan))))

    seen = np.flatnonzero(intensity >= NOISE_FLOOR)
    seen = seen[np.lexsort((mz[seen], scan[seen]))]
    by_scan = np.split(seen, np.searchsorted(scan[seen], np.arange(1, len(times))))
    return [Spectrum(time, mz[points], intensity[points]) for time, points in zip(times, by_scan, strict=True)]
