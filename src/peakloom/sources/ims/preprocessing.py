"""The preprocessing steps of BALSAM (Weber et al. 2020). Each maps a chromatogram to a new one."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from peakloom.errors import InputError
from peakloom.sources.ims.chromatogram import RIP_TOLERANCE, Chromatogram
from peakloom.sources.ims.reading import FEWEST_POINTS, Array

_MOST_RIP_ERROR = 0.25  # as a share of its 1/K0
_BLOCK = 100_000  # values that stay in the processor's cache


def preprocess(chromatogram: Chromatogram, settings: Mapping[str, Any]) -> Chromatogram:
    """Run the steps in `settings["preprocessing"]`. The settings are the keys under `ims`."""
    steps: dict[str, Callable[[Chromatogram], Chromatogram]] = {
        "align_rip": align_rip,
        "normalise": normalise,
        "baseline": _on_values(remove_baseline, settings["baseline_quantile"]),
        "subtract_noise": lambda before: subtract_noise(before, settings["min_mobility"]),
        "crop": lambda before: crop(before, settings["min_mobility"]),
        "wavelet": _on_values(denoise, settings["wavelet_levels"], settings["wavelet"]),
        "savitzky_golay": _on_values(
            savitzky_golay, settings["savitzky_golay_window"], settings["savitzky_golay_degree"]
        ),
        "median": _on_values(median_filter, settings["median_window"]),
        "gaussian": _on_values(ndimage.gaussian_filter, settings["gaussian_sigma"]),
    }
    for name in settings["preprocessing"]:
        chromatogram = steps[name](chromatogram)
    return chromatogram


def _on_values(change: Callable[..., Array], *arguments: object) -> Callable[[Chromatogram], Chromatogram]:
    return lambda before: replace(before, values=change(before.values, *arguments))


def align_rip(before: Chromatogram) -> Chromatogram:
    """Put the RIP where it belongs. 1/K0 is proportional to drift time, so the axis is scaled and not shifted."""
    error = abs(before.rip - before.proper_rip)
    if error <= RIP_TOLERANCE:
        return before
    if error > _MOST_RIP_ERROR * before.proper_rip:
        raise InputError(
            f"Its reactant ion peak seems to be at 1/K0 {before.rip:.3f}, too far from {before.proper_rip:.3f} to be"
            ' aligned. Check the instrument\'s calibration, or remove "align_rip" from "ims.preprocessing".'
        )
    times = before.drift_time if (np.diff(before.drift_time) > 0).all() else before.mobility
    mobility = times * before.proper_rip / np.interp(before.rip, before.mobility, times)
    return replace(before, mobility=mobility, rip=before.proper_rip)


def normalise(before: Chromatogram) -> Chromatogram:
    return replace(before, values=before.values / before.rip_height, rip_height=1.0)


def remove_baseline(values: Array, quantile: float) -> Array:
    """What is there at all times, such as the RIP and its tail, goes."""
    return np.maximum(values - np.quantile(values, quantile, axis=1, keepdims=True), 0)


def subtract_noise(before: Chromatogram, min_mobility: float) -> Chromatogram:
    quiet = before.mobility <= min_mobility
    if not quiet.any():
        raise InputError(
            f'It has no 1/K0 up to {min_mobility:g} to measure noise in. Remove "subtract_noise" from'
            ' "ims.preprocessing", or raise "ims.min_mobility".'
        )
    return replace(before, values=np.maximum(before.values - before.values[quiet].mean(), 0))


def crop(before: Chromatogram, min_mobility: float) -> Chromatogram:
    kept = before.mobility > min_mobility
    if kept.sum() < FEWEST_POINTS:
        raise InputError(f'It has next to nothing above 1/K0 {min_mobility:g}. Lower "ims.min_mobility".')
    return replace(
        before, mobility=before.mobility[kept], drift_time=before.drift_time[kept], values=before.values[kept]
    )


def denoise(values: Array, levels: int, wavelet: str) -> Array:
    """Along time, drop the wavelet's details that are under a threshold set by each row's finest ones."""
    length = values.shape[1]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Level value")  # in a short run, the ends touch every coefficient
        coarse, *details = pywt.wavedec(values, wavelet, mode="smooth", level=levels)
    threshold = details[-1].std(axis=1, keepdims=True) * np.sqrt(2 * np.log2(length))
    kept = [np.where(np.abs(detail) < threshold, 0, detail) for detail in details]
    return np.asarray(pywt.waverec([coarse, *kept], wavelet, mode="smooth")[:, :length])


def savitzky_golay(values: Array, window: int, degree: int) -> Array:
    """Along time, with the end windows' own polynomials at the ends. Importing scipy.signal would double the job."""
    if window > values.shape[1]:
        raise InputError(f'It has only {values.shape[1]} spectra. Lower "ims.savitzky_golay_window".')
    half = window // 2
    powers = np.vander(np.linspace(-1, 1, window), degree + 1)
    fitted = powers @ np.linalg.pinv(powers)
    smooth: Array = ndimage.correlate1d(values, fitted[half], axis=1)
    smooth[:, :half] = values[:, :window] @ fitted[:half].T
    smooth[:, -half:] = values[:, -window:] @ fitted[-half:].T
    return smooth


def median_filter(values: Array, window: int) -> Array:
    """Padded with zeros. It equals SciPy's, and is faster since NumPy sorts 32-bit ranks with vector instructions."""
    padded = np.pad(values, window // 2)
    order = padded.argsort(axis=None)
    ranks = np.empty(padded.size, np.int32)
    ranks[order] = np.arange(padded.size, dtype=np.int32)
    squares = sliding_window_view(ranks.reshape(padded.shape), (window, window))
    middle = np.empty(values.shape, np.int32)
    rows = max(1, _BLOCK // squares[0].size)
    for start in range(0, len(values), rows):
        block = squares[start : start + rows].copy().reshape(-1, values.shape[1], window**2)
        block.sort()
        middle[start : start + rows] = block[..., window**2 // 2]
    return padded.ravel()[order[middle]]
