"""Giving every batch the same mean and spread: ber and ComBat. Neither looks at run order.

ber: Giordan, Statistics in Biosciences 6, 73. ComBat, parametric: Johnson, Li and Rabinovic, Biostatistics 8, 118.
"""

from collections.abc import Callable

import numpy as np

from peakloom.curation import columns
from peakloom.curation.columns import Matrix, ratio
from peakloom.curation.definition import Skipped
from peakloom.curation.drift.confounding import confounding
from peakloom.curation.drift.injections import Fit, Injections
from peakloom.wording import quoted

FEWEST_SAMPLES = 2


def ber(run: Injections, *, log: bool = True) -> Fit:
    """Each batch's own mean and spread are removed, as they stand."""
    return _correct(run, log, lambda values: (columns.mean(values), columns.deviation(values, ddof=0)))


def combat(run: Injections, *, log: bool = True) -> Fit:
    """Each batch's mean and spread are first drawn towards those of the other features, by empirical Bayes."""
    return _correct(run, log, _shrunk)


def _correct(run: Injections, log: bool, estimate: Callable[[Matrix], tuple[Matrix, Matrix]]) -> Fit:
    """`estimate` gives a batch's location and scale, from its values in units of the pooled spread."""
    values = np.log(columns.measured(run.values)) if log else run.values
    batches = {name: rows for name, rows in run.batches.items() if run.qcs[rows].sum() >= FEWEST_SAMPLES}
    if len(batches) < 2:
        raise Skipped(f"This method needs two batches with {FEWEST_SAMPLES} samples each to learn from.")
    learnt = [values[rows][run.qcs[rows]] for rows in batches.values()]
    overall = columns.mean(np.concatenate(learnt))
    pooled = columns.deviation(np.concatenate([part - columns.mean(part) for part in learnt]), ddof=0)
    pooled = np.where(pooled > 1e-12 * np.abs(overall), pooled, np.nan)
    corrected, curve = run.values.copy(), np.full(values.shape, np.nan)
    for rows, part in zip(batches.values(), learnt, strict=True):
        location, scale = estimate(ratio(part - overall, pooled))
        centre = overall + location * pooled
        moved = overall + (values[rows] - centre) / np.where(scale > 0, scale, 1)
        if log:
            centre, moved = np.exp(centre), np.exp(moved.clip(-700, 700))
        curve[rows], corrected[rows] = centre, np.where(np.isnan(moved), corrected[rows], moved)
    short = [name for name in run.batches if name not in batches]
    warnings = [f"Batch {quoted(short)} has too few samples to learn from, and is uncorrected."] if short else []
    if (found := confounding(run)) and found.text.endswith("batch"):
        warnings.append(f"{found.text}, so this method removes that biology too.")
    return Fit(corrected, curve, warnings=warnings)


def _shrunk(values: Matrix) -> tuple[Matrix, Matrix]:
    count, means, variances = columns.count(values), columns.mean(values), columns.deviation(values) ** 2
    mean_prior, mean_spread = columns.mean(means), columns.deviation(means) ** 2
    typical, scatter = columns.mean(variances), columns.deviation(variances) ** 2
    if not (mean_spread > 0 and scatter > 0):  # one feature has no others to learn from
        return means, np.sqrt(variances)
    shape, rate = 2 + typical**2 / scatter, typical + typical**3 / scatter
    within = columns.total((values - means) ** 2)
    location, variance = means, np.where(variances > 0, variances, typical)
    for _ in range(200):
        previous = variance
        location = (mean_spread * count * means + variance * mean_prior) / (mean_spread * count + variance)
        variance = (rate + (within + count * (means - location) ** 2) / 2) / (count / 2 + shape - 1)
        if not (np.abs(variance - previous) > 1e-10 * previous).any():
            break
    return location, np.sqrt(variance)
