"""Filling in missing values."""

from dataclasses import replace
from typing import Literal

import numpy as np

from peakloom.curation import censoring, columns
from peakloom.curation.columns import Index, Mask, Matrix, ratio
from peakloom.curation.settings import Count, Names, Positive
from peakloom.curation.step import Outcome, chosen, required, step, with_values
from peakloom.study import Study
from peakloom.study.model import IMPUTED


@step()
def impute(
    study: Study,
    *,
    method: Literal["minimum", "knn"] = "minimum",
    fraction: Positive = 0.5,
    k: Count = 5,
    zeros: bool = True,
    learn_from: Names = ("study", "qc"),
    apply_to: Names = ("study", "qc", "reference"),
) -> Outcome:
    """Fill gaps with a `fraction` of the feature's minimum, or with its mean in the `k` nearest samples that have it.

    With `zeros`, 0 is a gap too. The layer `imputed` marks what was filled, and no precision figure counts those.
    By either method, a value under a limit gets that `fraction` of the limit, and one above a limit gets the limit.
    """
    donors, kept = np.flatnonzero(required(study, learn_from)), study.kept_features
    known = np.where(kept & ((study.values != 0) | (not zeros)), study.values, np.nan)
    gaps = np.isnan(known) & chosen(study, apply_to)[:, None] & kept
    guess = (
        fraction * columns.lowest(known[donors]) if method == "minimum" else _from_neighbours(known, gaps, donors, k)
    )
    if (censored := censoring.below(study) | censoring.above(study)).any():
        guess = np.where(censored, censoring.with_stand_ins(study, fraction), guess)
    filled = gaps & ~np.isnan(guess)
    result = with_values(study, lambda values: np.where(filled, guess, values))
    result = replace(result, layers={**result.layers, IMPUTED: filled | study.layers.get(IMPUTED, False)})
    unknown = int((gaps & ~filled).any(axis=0).sum())
    warnings = [f"{unknown} features have no value to learn from, and keep their gaps."] * bool(unknown)
    return Outcome(result, [f"Filled {filled.sum():,} values."], warnings, {"values_imputed": int(filled.sum())})


def _from_neighbours(known: Matrix, gaps: Mask, donors: Index, k: int) -> Matrix:
    """Distance is the mean squared difference over the autoscaled features that both samples have."""
    scaled = ratio(known - columns.mean(known[donors]), columns.deviation(known[donors]))
    present, scaled = (~np.isnan(scaled)).astype(float), np.nan_to_num(scaled)
    squares = scaled**2 @ present[donors].T + present @ scaled[donors].T ** 2 - 2 * scaled @ scaled[donors].T
    distances = ratio(squares, present @ present[donors].T, otherwise=np.inf)
    guess = np.full(known.shape, np.nan)
    for row in np.flatnonzero(gaps.any(axis=1)):
        nearest, wanted = donors[np.argsort(distances[row], kind="stable")], np.flatnonzero(gaps[row])
        for reach in (4 * k, len(nearest)):  # most gaps are settled by the first few
            offered = known[np.ix_(nearest[:reach], wanted)]
            taken = np.cumsum(~np.isnan(offered), axis=0)
            guess[row, wanted] = columns.mean(np.where(taken <= k, offered, np.nan))
            wanted = wanted[taken[-1] < k]
    return guess
