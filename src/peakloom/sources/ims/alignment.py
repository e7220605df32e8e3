"""From each sample's peaks to a matrix. One rule serves the study's own samples and those that a model meets later."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peakloom.sources.ims.clusters import cells_by_cluster, find_clusters
from peakloom.sources.ims.grid import OUTSIDE, Array, Grid, cell_of, feature_id
from peakloom.sources.ims.measuring import Measurement
from peakloom.sources.ims.peaks import Peaks

Settings = Mapping[str, Any]
_BOUNDS = ["rt_start", "rt_end", "mobility_start", "mobility_end"]


def learn(peaks: Sequence[Peaks], settings: Settings) -> dict[str, Any]:
    """What the rule takes from the study's peaks, to be kept among the settings."""
    if settings["alignment"] != "dbscan" or settings["picker"] == "layer" or not any(len(own.rt) for own in peaks):
        return {}
    options = {"eps": settings["dbscan_eps"], "min_samples": settings["dbscan_min_samples"]}
    return {"clusters": find_clusters(_pooled(peaks), Grid(settings), **options)}


def find_features(peaks: Sequence[Peaks], settings: Settings) -> pd.DataFrame:
    """Each window of a layer, or else each cell that has a peak."""
    if settings["picker"] == "layer":
        return _window_features(settings)
    grid = Grid(settings)
    cell_of_peak = np.concatenate([_cells(own, grid, settings) for own in peaks])
    cells = np.unique(cell_of_peak[cell_of_peak != OUTSIDE])
    features = _placed(grid.bounds(cells), [feature_id(cell) for cell in cells])
    pooled = _pooled(peaks)
    places = pd.DataFrame({"peak_rt": pooled.rt, "peak_mobility": pooled.mobility}).groupby(cell_of_peak)
    return features.join(places.median().loc[cells].set_axis(features.index))


def measure(measurements: Sequence[Measurement], features: Sequence[str], settings: Settings) -> Array:
    """Samples by features: 0 where there is no peak, and NaN where the file is unusable or ends too soon."""
    picker, grid = settings["picker"], Grid(settings)
    values = np.full((len(measurements), len(features)), np.nan)
    usable = [(row, measurement) for row, measurement in enumerate(measurements) if measurement.usable]
    if picker == "layer":
        columns = _window_features(settings).index.get_indexer(pd.Index(features))
        for row, measurement in usable:
            values[row] = measurement.peaks[picker].intensity[columns]
        return values
    cells = np.array([cell_of(feature) for feature in features], dtype=np.intp)
    first_rt, _, first_mobility, _ = grid.bounds(cells).T
    for row, measurement in usable:
        peaks, facts = measurement.peaks[picker], measurement.facts
        inside = cells[:, None] == _cells(peaks, grid, settings)
        heights, counts = inside * peaks.intensity, inside.sum(axis=1)
        # As in BALSAM, the grid averages a sample's peaks in a cell, and DBSCAN takes the highest.
        found = heights.max(axis=1, initial=0) if "clusters" in settings else heights.sum(axis=1) / counts.clip(1)
        reached = (first_rt <= facts.get("last_scan_s", np.inf)) & (
            first_mobility <= facts.get("last_mobility", np.inf)
        )
        values[row] = np.where(reached | (counts > 0), found, np.nan)
    return values


def count_outside(peaks: Sequence[Peaks], settings: Settings) -> int:
    """How many peaks are off the grid, and so in no feature."""
    return 0 if settings["picker"] == "layer" else int((Grid(settings).cells(*_pooled(peaks)[:2]) == OUTSIDE).sum())


def _pooled(peaks: Sequence[Peaks]) -> Peaks:
    return Peaks(*np.concatenate(peaks, axis=1))


def _cells(peaks: Peaks, grid: Grid, settings: Settings) -> NDArray[np.intp]:
    if "clusters" in settings:
        return cells_by_cluster(peaks, settings["clusters"], grid)
    return grid.cells(peaks.rt, peaks.mobility)


def _window_features(settings: Settings) -> pd.DataFrame:
    """A window is the user's own feature, so those that share a cell stay apart: Peak_0231, Peak_0231_2."""
    windows = pd.DataFrame(settings["windows"])
    rt, mobility = windows["rt"].to_numpy(), windows["mobility"].to_numpy()
    seen, ids = Counter[int](), []
    for cell in Grid(settings).cells(rt, mobility).clip(0):
        seen[cell] += 1
        ids.append(feature_id(cell) + (f"_{seen[cell]}" if seen[cell] > 1 else ""))
    bounds = [windows[axis] + sign * windows[f"{axis}_radius"] for axis in ("rt", "mobility") for sign in (-1, 1)]
    return _placed(np.column_stack(bounds), ids).assign(rt=rt, mobility=mobility, name=windows["name"].to_numpy())


def _placed(bounds: Array, ids: list[str]) -> pd.DataFrame:
    centres = {"mz": np.nan, "rt": bounds[:, :2].mean(axis=1), "mobility": bounds[:, 2:].mean(axis=1)}
    return pd.DataFrame({**centres, **dict(zip(_BOUNDS, bounds.T, strict=True))}, index=pd.Index(ids, dtype="str"))
