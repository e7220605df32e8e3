"""pseudoDrift's pseudo-QCs (Rodriguez et al., Metabolites 12, 435): anchors made from blocks of study samples.

For each feature, a grid search in one training batch finds the blocks that best stand in for its true QCs, and every
batch is then corrected with such blocks. pseudoDrift enters each anchor twice, which leads its spline's leave-one-out
search to interpolate them, so here the spline interpolates them outright.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from peakloom.curation import columns
from peakloom.curation.columns import Index, Mask, Matrix, ratio
from peakloom.curation.definition import Skipped
from peakloom.curation.drift import _kernels
from peakloom.curation.drift.confounding import confounding
from peakloom.curation.drift.injections import Fit, Injections, divided
from peakloom.curation.drift.smoothers import smoothing_spline
from peakloom.curation.drift.spline import FEWEST_QCS, logged, unlogged
from peakloom.curation.settings import Count, Positive
from peakloom.errors import InputError, suggest
from peakloom.wording import quoted

PARAMETERS = ("low", "high", "outside", "breaks", "window", "offset")
SLACK = 1e-9


def pseudo_qc(
    run: Injections,
    *,
    train_batch: str | None = None,
    criterion: Literal["mse", "tss", "rsd", "robust_rsd"] = "mse",
    breaks: Annotated[Sequence[Annotated[int, Field(ge=2)]], Field(min_length=1)] = (5, 8, 12),
    windows: Annotated[Sequence[Count], Field(min_length=1)] = (1, 3, 7),
    offsets: Annotated[Sequence[Annotated[int, Field(ge=0)]], Field(min_length=1)] = (0, 2, 5),
    quantile_step: Annotated[float, Field(ge=0.01, le=1)] = 1,
    outlier_mads: Positive | None = 3,
    log: bool = True,
) -> Fit:
    """Without `train_batch`, train on the batch that has the most QCs. Each feature's winners become its columns."""
    name = _training_batch(run, train_batch, min(breaks))
    train = run.batches[name]
    values = run.values.copy()
    for rows in run.batches.values():
        if outlier_mads is None:
            break
        far = np.abs(values[rows] - columns.median(values[rows])) >= outlier_mads * columns.robust_deviation(
            values[rows]
        )
        values[rows][far] = np.nan
    grid = sorted(set(breaks)), sorted(set(windows)), sorted(set(offsets))
    best = _search(values[train], run.qcs[train], run.samples[train], grid, quantile_step, criterion, log)
    found = ~np.isnan(best[0])
    low, high, outside, count, window, offset = np.nan_to_num(best)

    curve, short = np.full(values.shape, np.nan), []
    for other, rows in run.batches.items():
        samples = run.samples[rows]
        if not samples.any() or np.isnan(run.order[rows][samples]).any():
            short.append(other)
            continue
        blocks = np.round(count * samples.sum() / run.samples[train].sum()).clip(1) * found
        part = np.where(samples[:, None], values[rows], np.nan)
        levels, starts = _blocks(_in_band(part, _percent_rank(part), low, high, outside > 0), blocks, window.clip(1))
        curve[rows] = _curve(logged(levels, log), starts, offset.astype(np.intp), len(part), np.arange(len(part)), log)
    corrected, warnings = divided(run.values, curve, columns.median(run.values))

    if short:
        warnings.append(f"Batch {quoted(short)} has no study samples of known order, and is uncorrected.")
    if reason := confounding(run):
        warnings.append(f"{reason}, so pseudo-QCs remove differences between classes along with the drift.")
    winners, times = np.unique(best[:, found], axis=1, return_counts=True)
    commonest = dict(zip(PARAMETERS, winners[:, times.argmax()].tolist(), strict=True)) if found.any() else {}
    notes = [
        f'Trained on batch "{name}" by {criterion}; {(~found).sum()} features had too few values and were left alone.'
    ]
    if commonest:
        words = ", ".join(f"{key} {value:g}" for key, value in commonest.items())
        notes.append(f"The settings chosen most often, for {times.max()} of {found.sum()} features: {words}.")
    winning = {f"pseudo_qc_{key}": row for key, row in zip(PARAMETERS, best, strict=True)}
    return Fit(corrected, curve, notes, warnings, {"train_batch": name, "commonest": commonest}, winning)


def _training_batch(run: Injections, wanted: str | None, fewest_samples: int) -> str:
    if wanted is not None and wanted not in run.batches:
        raise InputError(
            f'there is no batch "{wanted}".{suggest(wanted, run.batches)} There are: {quoted(run.batches)}.'
        )
    short = run.short_of_qcs(FEWEST_QCS)
    able = [n for n, rows in run.batches.items() if n not in short and run.samples[rows].sum() >= fewest_samples]
    if not able or wanted not in (None, *able):
        raise Skipped(f"The training batch needs {FEWEST_QCS} QCs and {fewest_samples} study samples.")
    return wanted or max(able, key=lambda name: int(run.qcs[run.batches[name]].sum()))


def _search(
    values: Matrix, qcs: Mask, samples: Mask, grid: tuple[list[int], ...], step: float, criterion: str, log: bool
) -> Matrix:
    """PARAMETERS by features: the combination with the least score, the first of equals; NaN where there is none."""
    at, size = np.flatnonzero(qcs), values.shape[1]
    true_curve = unlogged(smoothing_spline(at.astype(float), logged(values[at], log), at.astype(float)), log)
    by_true_qcs = ratio(values[at], true_curve)
    ranks = _percent_rank(np.where((qcs | samples)[:, None], values, np.nan))[at]
    lowest, highest = (np.ceil(f(ranks) / step - SLACK) * step for f in (columns.lowest, columns.highest))
    part = np.where(samples[:, None], values, np.nan)
    sample_ranks = _percent_rank(part)
    best, least = np.full((len(PARAMETERS), size), np.nan), np.full(size, np.inf)
    for low, high, outside in _bands(step):
        which = np.flatnonzero((low <= lowest + SLACK) & (high >= highest.clip(max=1) - SLACK))
        if not len(which):
            continue
        kept = _in_band(part[:, which], sample_ranks[:, which], low, high, outside)
        enough = columns.count(kept)
        offsets = np.repeat(np.array(grid[2], np.intp), len(which))
        observed, target = (np.tile(matrix[:, which], len(grid[2])) for matrix in (values[at], by_true_qcs))
        for count, window in product(grid[0], grid[1]):
            levels, starts = _blocks(kept, np.where(enough >= count, count, 0), np.full(len(which), window))
            levels, starts = np.tile(logged(levels, log), (len(grid[2]), 1)), np.tile(starts, (len(grid[2]), 1))
            corrected = ratio(observed, _curve(levels, starts, offsets, len(values), at, log))
            scores = _score(corrected, target, criterion).reshape(len(grid[2]), -1)
            better = scores.min(axis=0) < least[which]
            least[which[better]] = scores.min(axis=0)[better]
            best[:5, which[better]] = np.array([low, high, outside, count, window])[:, None]
            best[5, which[better]] = np.array(grid[2])[scores.argmin(axis=0)[better]]
    return best


def _bands(step: float) -> Iterator[tuple[float, float, bool]]:
    """Ranges of rank, over half wide, from which study samples are taken; then those from outside which they are."""
    edges = np.unique(np.append(np.arange(0, 1, step).round(9), 1)).tolist()
    bands = [(low, high) for low, high in product(edges, edges) if high - low > 0.5 + SLACK]
    yield from ((low, high, False) for low, high in bands)
    yield from ((low, high, True) for low, high in bands if low > 0 and high < 1)


def _percent_rank(values: Matrix) -> Matrix:
    return ratio(pd.DataFrame(values).rank(method="min").to_numpy() - 1, columns.count(values) - 1)


def _in_band(values: Matrix, ranks: Matrix, low: float | Matrix, high: float | Matrix, outside: bool | Mask) -> Matrix:
    return np.where(((ranks >= low - SLACK) & (ranks <= high + SLACK)) != outside, values, np.nan)


def _blocks(kept: Matrix, count: Matrix | Index, window: Matrix | Index) -> tuple[Matrix, Index]:
    return _kernels.block_levels(np.ascontiguousarray(kept.T), count.astype(np.intp), window.astype(np.intp))


def _curve(levels: Matrix, starts: Index, offsets: Index, size: int, at: Index, log: bool) -> Matrix:
    return unlogged(_kernels.twin_spline(levels, (starts + offsets[:, None]).clip(max=size - 1), at).T, log)


def _score(corrected: Matrix, target: Matrix, criterion: str) -> Matrix:
    if criterion == "rsd":
        score = ratio(columns.deviation(corrected), columns.mean(corrected))
    elif criterion == "robust_rsd":
        score = ratio(columns.robust_deviation(corrected), columns.median(corrected))
    else:
        score = (columns.mean if criterion == "mse" else columns.total)((corrected - target) ** 2)
    return np.where((columns.count(corrected) > 1) & (score >= 0), score, np.inf)
