"""Alignment by DBSCAN. The clusters are found once and then frozen, so that a new sample meets the same ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.ims.grid import OUTSIDE, Grid
from peakloom.sources.ims.peaks import Peaks

_MOST_EXACT = 20_000  # with more peaks, the lists of neighbours would fill the memory
_LATTICE = 0.2  # of eps, to which their positions are then rounded


def find_clusters(pooled: Peaks, grid: Grid, *, eps: float, min_samples: int) -> dict[str, Any]:
    """Plain JSON: `reach` (eps in seconds and in 1/K0), and each cluster's `bounds` and the `cells` of its mean."""
    from sklearn.cluster import DBSCAN

    # Sorted, since a peak between two clusters goes to the one that is met first.
    positions = np.column_stack([pooled.rt, pooled.mobility])[np.lexsort((pooled.mobility, pooled.rt))]
    spread = positions.std(axis=0)
    reach = eps * np.where(spread > 1e-9, spread, 1)
    scaled = positions / reach
    if len(scaled) > _MOST_EXACT:
        scaled = np.rint(scaled / _LATTICE) * _LATTICE
    places, place_of, counts = np.unique(scaled, axis=0, return_inverse=True, return_counts=True)
    labels = DBSCAN(eps=1, min_samples=min_samples).fit_predict(places, sample_weight=counts)[place_of]
    members = [positions[labels == label] for label in range(labels.max() + 1)]
    members.sort(key=lambda peaks: (np.ptp(peaks, axis=0) / reach + 1).prod())  # so the smallest wins a tie
    means = np.reshape([peaks.mean(axis=0) for peaks in members], (-1, 2))
    return {
        "reach": reach.tolist(),
        "bounds": [np.column_stack([peaks.min(axis=0), peaks.max(axis=0)]).ravel().tolist() for peaks in members],
        "cells": grid.cells(*means.T).tolist(),
    }


def cells_by_cluster(peaks: Peaks, clusters: Mapping[str, Any], grid: Grid) -> NDArray[np.intp]:
    """A peak joins the nearest cluster in reach, or the smallest that encloses it. Any other has its own cell."""
    own = grid.cells(peaks.rt, peaks.mobility)
    if not clusters["cells"]:
        return own
    bounds = np.array(clusters["bounds"])
    distance = np.zeros((len(own), len(bounds)))  # squared, in reaches
    for axis, reach in enumerate(clusters["reach"]):
        place, low, high = peaks[axis][:, None], bounds[:, 2 * axis], bounds[:, 2 * axis + 1]
        distance += (np.maximum(low - place, place - high).clip(0) / reach) ** 2
    joined = np.array(clusters["cells"])[distance.argmin(axis=1)]
    return np.where((distance.min(axis=1) <= 1) & (joined != OUTSIDE), joined, own)
