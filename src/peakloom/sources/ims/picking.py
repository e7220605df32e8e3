"""The four peak pickers of BALSAM (Weber et al. 2020), on a preprocessed chromatogram."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from peakloom.sources.ims.chromatogram import Chromatogram
from peakloom.sources.ims.peaks import Peaks
from peakloom.sources.ims.reading import Array

Mask = NDArray[np.bool_]

_TOPHAT_FACTOR = 1.4
_JIBB_FACTOR = 1.5
_JIBB_STEPS = (5, 7)  # along mobility, and along time
_WATER_FACTOR = 3


def pick(chromatogram: Chromatogram, picker: str, settings: Mapping[str, Any]) -> Peaks:
    if picker == "layer":
        return layer(chromatogram, settings["windows"])
    finder = {"tophat": tophat, "jibb": jibb, "watershed": watershed}[picker]
    values = chromatogram.values
    rows, columns = _one_a_summit(finder(values, settings["noise_level"] * chromatogram.rip_height))
    return Peaks(chromatogram.rt[columns], chromatogram.mobility[rows], values[rows, columns])


def tophat(values: Array, noise: float) -> Mask:
    """The maxima of what a 3 by 3 opening takes off, which are the sharp summits."""
    caps = ndimage.white_tophat(values, size=3)
    apexes: Mask = (caps > _TOPHAT_FACTOR * noise) & (caps == ndimage.maximum_filter(caps, size=3))
    return _off_the_border(apexes)


def jibb(values: Array, noise: float) -> Mask:
    """Points from which the signal falls steadily in all four directions, staying above the noise."""
    noise = _background(values, noise)
    padded = np.pad(values, max(_JIBB_STEPS))
    points = np.argwhere(padded >= _JIBB_FACTOR * noise)
    for axis, steps in enumerate(_JIBB_STEPS):
        for direction in (np.eye(2, dtype=int)[axis] * sign for sign in (1, -1)):
            for step in range(steps):
                near, far = (padded[tuple((points + direction * distance).T)] for distance in (step, step + 1))
                points = points[(near > far) & (far > noise)]
    apexes = np.zeros(values.shape, bool)
    apexes[tuple(points.T - max(_JIBB_STEPS))] = True
    return apexes


def watershed(values: Array, noise: float) -> Mask:
    """As water falls to the noise, the summits of islands that stand clear of it before they join a higher one."""
    from skimage.morphology import h_maxima

    level = _background(values, noise)
    return np.asarray(h_maxima(np.maximum(values, level), _WATER_FACTOR * level), dtype=bool)


def layer(chromatogram: Chromatogram, windows: Sequence[Mapping[str, Any]]) -> Peaks:
    """The highest value in each window, at the window's centre; NaN where the file does not reach it."""
    rows = []
    for window in windows:
        across = _within(chromatogram.mobility, window["mobility"], window["mobility_radius"])
        along = _within(chromatogram.rt, window["rt"], window["rt_radius"])
        inside = chromatogram.values[np.ix_(across, along)]
        rows.append((window["rt"], window["mobility"], inside.max(initial=0) if inside.size else np.nan))
    return Peaks.from_rows(rows)


def _within(axis: Array, centre: float, radius: float) -> NDArray[np.intp]:
    """A window that falls between two points takes the nearer."""
    inside = np.flatnonzero((axis >= centre - radius) & (axis <= centre + radius))
    return inside if len(inside) or not axis[0] <= centre <= axis[-1] else np.argsort(np.abs(axis - centre))[:1]


def _background(values: Array, least: float) -> float:
    """Most of a chromatogram is empty, so its median is the level of the noise that preprocessing left."""
    return max(least, float(np.median(values)))


def _off_the_border(apexes: Mask) -> Mask:
    return np.pad(apexes[1:-1, 1:-1], 1)


def _one_a_summit(apexes: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Of the touching points of a flat summit, the middle one."""
    labels = ndimage.label(apexes, np.ones((3, 3)))[0].ravel()
    points = np.flatnonzero(labels)
    points = points[np.argsort(labels[points], kind="stable")]
    _, starts, sizes = np.unique(labels[points], return_index=True, return_counts=True)
    rows, columns = np.unravel_index(points[starts + sizes // 2], apexes.shape)
    return rows, columns
