"""Each feature on its own: the Mann-Whitney test, Benjamini and Hochberg's q, fold change and AUC.

In `levels`, -inf is a value too low to measure and inf one too high. They rank last and first. NaN is unknown,
and is left out.
"""

import numpy as np
import pandas as pd
from scipy import special, stats

from peakloom.curation import censoring, columns
from peakloom.curation.columns import Index, Mask, Matrix
from peakloom.study import State, Status, Study
from peakloom.study.model import STATUS


def levels_of(study: Study, rows: Index) -> Matrix:
    """A missing value means not detected, unless the Study says why else it is missing."""
    values = study.values[rows]
    unknown = np.zeros(values.shape, bool)
    if "state" in study.layers:
        unknown |= study.layers["state"][rows] == State.NOT_COVERED
    if "outliers" in study.tables:
        removed = study.tables["outliers"]
        row = study.samples.index[rows].get_indexer(pd.Index(removed["sample"]))
        unknown[row[row >= 0], study.features.index.get_indexer(pd.Index(removed["feature"]))[row >= 0]] = True
    if STATUS in study.layers:
        unknown |= study.status[rows] == Status.MISSING
    beyond = np.where(censoring.above(study)[rows], np.inf, -np.inf)
    return np.where(np.isnan(values) & ~unknown, beyond, values)


def finite(levels: Matrix) -> Matrix:
    return np.where(np.isfinite(levels), levels, np.nan)


def by_unit(levels: Matrix, units: Index) -> Matrix:
    """One row a unit: the mean of its measured values. Replicates would otherwise count as evidence twice."""
    first = np.unique(units, return_index=True)[1]
    result = levels[first]
    for unit in np.flatnonzero(np.bincount(units) > 1):
        own = levels[units == unit]
        mean = columns.mean(finite(own))
        result[unit] = np.where(np.isnan(mean), columns.highest(own), mean)
    return result


def compared_classes(count: int) -> range:
    """Each is compared with all the others. Of two, the first is the control."""
    return range(1 if count == 2 else 0, count)


def mann_whitney(levels: Matrix, codes: Index, classes: int) -> tuple[Matrix, Matrix]:
    """Two-sided p and AUC, comparisons by features, by the normal approximation with tie and continuity corrections.

    A feature that cannot be tested, such as a constant one, has p 1 and AUC 0.5.
    """
    known = ~np.isnan(levels)
    # NaN is put last, where it leaves the ranks of the others alone.
    largest = np.finfo(float).max
    ranks = stats.rankdata(np.where(known, levels.clip(max=largest), np.inf), axis=0) * known
    n = known.sum(axis=0)
    spread = columns.ratio((((ranks - (n + 1) / 2) * known) ** 2).sum(axis=0), n * (n - 1), otherwise=0)
    members = (codes == np.array(compared_classes(classes))[:, None]).astype(float)
    size = members @ known
    pairs, u = size * (n - size), members @ ranks - size * (size + 1) / 2
    z = columns.ratio(np.abs(u - pairs / 2) - 0.5, np.sqrt(pairs * spread), otherwise=0)
    return np.minimum(2 * special.ndtr(-z), 1), columns.ratio(u, pairs, otherwise=0.5)


def benjamini_hochberg(p: Matrix, tests: int = 0) -> Matrix:
    """If there were more `tests` than are given, the others count as p = 1. NaN stays."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    scaled = p[order] * max(tests, len(order)) / np.arange(1, len(order) + 1)
    q = np.full(len(p), np.nan)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1].clip(max=1)
    return q


def fold_change(intensities: Matrix, members: Mask) -> Matrix:
    """The members' mean over the others'. It is 0 or inf where one side has nothing, and NaN if a mean is negative."""
    own, others = columns.mean(intensities[members]), columns.mean(intensities[~members])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((own >= 0) & (others >= 0), own / others, np.nan)
