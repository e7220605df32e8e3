"""Filters on the QCs' spread: alone, and against the study samples' (Broadhurst et al., Metabolomics 14, 72).

By our own convention a QC counts as corrected by a fit that did not see it, and a zero is not a measurement.
TidyMS and nPYc judge the QCs that were fitted, zeros included; nPYc also divides by n, and passes what is all zero.
"""

from typing import Literal

import numpy as np

from peakloom.curation import columns, metrics
from peakloom.curation.columns import Mask, Matrix
from peakloom.curation.settings import Names, NonNegative, Positive
from peakloom.curation.step import (
    LEFT_OUT,
    Outcome,
    Skipped,
    levels,
    masking,
    min_under_max,
    required,
    scale_warnings,
    step,
)
from peakloom.study import Study

Convention = Literal["peakloom", "tidyms", "npyc"]
FEW_LEFT = 0.25


@step(rule=min_under_max)
def rsd(
    study: Study,
    *,
    max: Positive = 0.3,
    min: NonNegative = 0,
    robust: bool = False,
    convention: Convention = "peakloom",
    learn_from: Names = ("qc",),
) -> Outcome:
    """Keep features whose relative standard deviation in the QCs, as a fraction, is from `min` to `max`."""
    qcs = _values(study, required(study, learn_from, metrics.FEWEST_VALUES), convention)
    figure = _rsd(qcs, robust, convention)

    def reason(i: int) -> str:
        if np.isnan(figure[i]):
            return _undefined("RSD", qcs[:, i], learn_from)
        limit = f"over {max * 100:g}%" if figure[i] > max else f"under {min * 100:g}%"
        return f"{'robust ' * robust}RSD {figure[i]:.1%} is {limit}"

    warnings = [f"max is a fraction, so {max:g} means {max:.0%}. For {max:g}%, write {max / 100:g}."] * (max >= 5)
    failing = ~(figure <= max) | (np.abs(figure) < min)
    return _outcome(study, masking(study, failing, "rsd", reason), figure, convention, warnings)


@step(rule=min_under_max)
def d_ratio(
    study: Study,
    *,
    max: Positive = 0.5,
    min: NonNegative = 0,
    robust: bool = False,
    convention: Convention = "peakloom",
    learn_from: Names = ("qc",),
    compare_with: Names = ("study",),
) -> Outcome:
    """Keep features whose standard deviation in the QCs is `min` to `max` times that in the study samples."""
    qcs, samples = _both(study, learn_from, compare_with, convention)
    ddof = 0 if convention == "npyc" else 1
    technical, overall = (metrics.spread(part, robust=robust, ddof=ddof) for part in (qcs, samples))
    figure = columns.ratio(technical, overall)

    def reason(i: int) -> str:
        if np.isnan(figure[i]):
            return _undefined_ratio("D-ratio", qcs[:, i], samples[:, i], learn_from, compare_with)
        limit = f"over {max:g}" if figure[i] > max else f"under {min:g}"
        return f"{'robust ' * robust}D-ratio {figure[i]:.3g} is {limit}"

    return _outcome(study, masking(study, ~(figure <= max) | (figure < min), "d_ratio", reason), figure, convention, [])


@step()
def variance_ratio(
    study: Study,
    *,
    min: Positive = 1.1,
    convention: Convention = "peakloom",
    learn_from: Names = ("qc",),
    compare_with: Names = ("study",),
) -> Outcome:
    """Keep features whose RSD in the study samples is at least `min` times that in the QCs."""
    qcs, samples = _both(study, learn_from, compare_with, convention)
    technical, overall = (_rsd(part, False, convention) for part in (qcs, samples))

    def reason(i: int) -> str:
        if np.isnan(technical[i] + overall[i]):
            return _undefined_ratio("variance ratio", qcs[:, i], samples[:, i], learn_from, compare_with)
        return f"the samples' RSD {overall[i]:.1%} is under {min:g} x the QCs' {technical[i]:.1%}"

    result = masking(study, ~(overall >= min * technical), "variance_ratio", reason)
    return _outcome(study, result, columns.ratio(overall, technical), convention, [])


def _values(study: Study, rows: Mask, convention: str) -> Matrix:
    if convention != "peakloom":
        return study.values[rows]
    values = metrics.honest_values(study, rows)
    if (columns.count(values.T) > 0).sum() < metrics.FEWEST_VALUES:
        if len(levels(study, rows)) > 1:
            raise Skipped(f"Under {metrics.FEWEST_VALUES} QCs share their level with another.")
        raise Skipped(f"Under {metrics.FEWEST_VALUES} QCs have values that a drift fit without them could correct.")
    return values


def _both(study: Study, learn_from: Names, compare_with: Names, convention: str) -> tuple[Matrix, Matrix]:
    qcs = _values(study, required(study, learn_from, metrics.FEWEST_VALUES), convention)
    rows = required(study, compare_with, metrics.FEWEST_VALUES)
    return qcs, metrics.sample_values(study, rows) if convention == "peakloom" else study.values[rows]


def _rsd(values: Matrix, robust: bool, convention: str) -> Matrix:
    if convention != "npyc":
        return metrics.relative_spread(values, robust=robust)
    return np.where((values == 0).all(axis=0), 0, metrics.relative_spread(values, robust=robust, ddof=0))


def _undefined(what: str, values: Matrix, names: Names) -> str:
    found = f"measured in {(values > 0).sum()} of {len(values)} {' or '.join(names)} samples"
    return f"no {what}: {found}; needs {metrics.FEWEST_VALUES}"


def _undefined_ratio(what: str, qcs: Matrix, samples: Matrix, learn_from: Names, compare_with: Names) -> str:
    for values, names in [(qcs, learn_from), (samples, compare_with)]:
        if (values > 0).sum() < metrics.FEWEST_VALUES:
            return _undefined(what, values, names)
    return f"no {what}: its spread in the {' or '.join(compare_with)} samples is 0"


def _outcome(before: Study, after: Study, figure: Matrix, convention: str, warnings: list[str]) -> Outcome:
    notes = []
    if LEFT_OUT in before.layers:
        honest = convention == "peakloom"
        notes = ["Judged on QCs left out of the drift fit." if honest else "Judged on the QCs that were fitted."]
    left, judged = after.kept_features.sum(), before.kept_features.sum()
    if 0 < left < FEW_LEFT * judged and convention == "peakloom":
        warnings = [*warnings, f"Only {left:,} of {judged:,} features passed. Look at the reasons and the QCs."]
    middle = float(columns.median(figure[before.kept_features]))
    return Outcome(after, notes, warnings + scale_warnings(before), {"median": None if np.isnan(middle) else middle})
