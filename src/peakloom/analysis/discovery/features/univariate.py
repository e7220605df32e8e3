"""Each feature on its own: the Mann-Whitney test, Benjamini and Hochberg's q, fold change and AUC.

In `readings`, -inf is a value too low to measure and inf one too high. They rank last and first. NaN is unknown,
and is left out.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import fdrcorrection

from peakloom.curation import censoring, columns
from peakloom.curation.columns import Index, Mask, Matrix
from peakloom.study import Status, Study
from peakloom.study.model import not_covered
from peakloom.study.schema import STATUS


def readings_of(study: Study, rows: Index) -> Matrix:
    """A missing value means not detected, unless the Study says why else it is missing."""
    values = study.values[rows]
    unknown = not_covered(study)[rows]
    if "outliers" in study.tables:
        removed = study.tables["outliers"]
        row = study.samples.index[rows].get_indexer(pd.Index(removed["sample"]))
        unknown[row[row >= 0], study.features.index.get_indexer(pd.Index(removed["feature"]))[row >= 0]] = True
    if STATUS in study.layers:
        unknown |= study.status[rows] == Status.MISSING
    beyond = np.where(censoring.above(study)[rows], np.inf, -np.inf)
    return np.where(np.isnan(values) & ~unknown, beyond, values)


def finite(readings: Matrix) -> Matrix:
    return np.where(np.isfinite(readings), readings, np.nan)


def by_unit(readings: Matrix, units: Index) -> Matrix:
    """One row a unit: the mean of its measured values. Replicates would otherwise count as evidence twice."""
    first = np.unique(units, return_index=True)[1]
    result = readings[first]
    for unit in np.flatnonzero(np.bincount(units) > 1):
        own = readings[units == unit]
        mean = columns.mean(finite(own))
        result[unit] = np.where(np.isnan(mean), columns.highest(own), mean)
    return result


def compared_classes(count: int) -> range:
    """Each is compared with all the others. Of two, the first is the control."""
    return range(1 if count == 2 else 0, count)


def mann_whitney(readings: Matrix, codes: Index, classes: int) -> tuple[Matrix, Matrix]:
    """Two-sided p and AUC, comparisons by features, by the normal approximation with tie and continuity corrections.

    A feature that cannot be tested, such as a constant one, has p 1 and AUC 0.5.
    """
    compared = compared_classes(classes)
    p, auc = np.ones((len(compared), readings.shape[1])), np.full((len(compared), readings.shape[1]), 0.5)
    # SciPy would leave out NaN one feature at a time, so features with the same gaps are tested together.
    for rows, features in alike_in_gaps(~np.isnan(readings) & (columns.highest(readings) > columns.lowest(readings))):
        for i, code in enumerate(compared):
            own, others = (readings[np.ix_(rows & side, features)] for side in (codes == code, codes != code))
            if len(own) and len(others):
                test = stats.mannwhitneyu(own, others, method="asymptotic")
                p[i, features], auc[i, features] = test.pvalue, test.statistic / (len(own) * len(others))
    return p, auc


def alike_in_gaps(known: Mask) -> Iterator[tuple[Mask, Index]]:
    """Each set of rows that is known in some features, and those features."""
    patterns: dict[bytes, list[int]] = {}
    for feature, pattern in enumerate(np.packbits(known, axis=0).T):
        patterns.setdefault(pattern.tobytes(), []).append(feature)
    return ((known[:, features[0]], np.array(features)) for features in patterns.values())


def benjamini_hochberg(p: Matrix, tests: int = 0) -> Matrix:
    """If there were more `tests` than are given, the others count as p = 1. NaN stays."""
    known, q = ~np.isnan(p), np.full(len(p), np.nan)
    if count := int(known.sum()):
        q[known] = fdrcorrection(np.pad(p[known], (0, max(tests - count, 0)), constant_values=1))[1][:count]
    return q


def fold_change(intensities: Matrix, members: Mask) -> Matrix:
    """The members' mean over the others'. It is 0 or inf where one side has nothing, and NaN if a mean is negative."""
    own, others = columns.mean(intensities[members]), columns.mean(intensities[~members])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((own >= 0) & (others >= 0), own / others, np.nan)
