"""The table of features: tests, effect sizes and linear models, on the training samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from peakloom.analysis.discovery.design.cohort import Cohort
from peakloom.analysis.discovery.features import univariate
from peakloom.analysis.discovery.features.covariates import design_of, linear_model
from peakloom.analysis.discovery.features.univariate import benjamini_hochberg, by_unit, finite
from peakloom.analysis.discovery.learning.training import Curated
from peakloom.analysis.discovery.stored.recipe import as_intensities
from peakloom.curation import censoring, columns
from peakloom.curation.columns import Matrix
from peakloom.curation.steps.rescale import LOG_BASES
from peakloom.study.sources import traits_of

_LARGEST_LOG, _MANY_NEGATIVE = 50, 0.2


@dataclass(frozen=True, eq=False)
class Markers:
    """`features` has a row a kept feature, in the Study's order, and `comparisons` those rows for each class."""

    features: pd.DataFrame
    comparisons: pd.DataFrame
    notes: list[str]
    warnings: list[str]


def find_markers(
    curated: Curated, cohort: Cohort, *, tests: int, covariates: Sequence[str], table_scale: str | None
) -> Markers:
    """`tests` counts the features that a filter by class removed too, since it chose among them by the labels."""
    study, kept, units, count = curated.study, curated.study.kept_features, cohort.units, len(cohort.classes)
    codes = cohort.codes[cohort.train][np.unique(units, return_index=True)[1]]
    readings = univariate.readings_of(study, cohort.train)
    p, auc = univariate.mann_whitney(by_unit(readings[:, kept], units), codes, count)
    values, undetected = censoring.with_stand_ins(study)[cohort.train], readings == -np.inf
    notes, warnings = list[str](), list[str]()
    if len(codes) < len(units):
        notes.append(
            f"For the tests of single features, replicates and samples of one subject and class were averaged:"
            f" {len(units):,} samples became {len(codes):,}."
        )

    base, rescaled = LOG_BASES.get(table_scale or ""), table_scale is None and _rescaled(curated, cohort)
    with np.errstate(over="ignore"):
        intensities = as_intensities(curated.operations, values)
        intensities = finite(base**intensities) if base else intensities
    intensities = np.where(np.isnan(intensities) & undetected, 0, intensities)[:, kept]
    if rescaled:
        notes.append(
            "The imported values look like logarithms or scaled values, so no fold change is given."
            ' Say what they are with "table_scale" under "discover".'
        )
    compared = univariate.compared_classes(count)
    pooled, curated_values = by_unit(intensities, units), by_unit(values[:, kept], units)
    folds = np.array([univariate.fold_change(pooled, codes == code) for code in compared])
    found = {"p": p, "auc": auc, "fold_change": np.where(rescaled, np.nan, folds)}
    found["difference"] = np.array(
        [
            columns.median(curated_values[codes == code]) - columns.median(curated_values[codes != code])
            for code in compared
        ]
    )
    if covariates:
        design, warnings = design_of(study.samples, covariates, cohort)
        logged = not rescaled and not (intensities < 0).any()
        response = by_unit(_log2(intensities), units) if logged else curated_values
        found["model_effect"], found["model_p"] = linear_model(response, codes, count, design)
        notes.append(f"The linear model was fitted to {'log2 intensities' if logged else 'the curated values'}.")
        if np.isnan(found["model_p"]).all() and kept.any():
            warnings.append(
                "The linear model has no result, since the covariates fix the class or leave too few samples."
                " Remove a covariate."
            )

    index, names = study.features.index[kept], np.array(cohort.classes, dtype=object)[list(compared)]
    each = [_table(index, name, {key: rows[i] for key, rows in found.items()}, tests) for i, name in enumerate(names)]
    # Of several comparisons a feature's best stands for it, with Bonferroni's correction for having chosen.
    best = p.argmin(axis=0)
    chosen = {key: rows[best, np.arange(len(index))] for key, rows in found.items()}
    chosen |= {key: (chosen[key] * len(compared)).clip(max=1) for key in ("p", "model_p") if key in chosen}
    return Markers(_table(index, names[best], chosen, tests), pd.concat(each), notes, warnings)


def _table(index: "pd.Index[str]", name: object, found: dict[str, Matrix], tests: int) -> pd.DataFrame:
    table = pd.DataFrame({"p": found["p"], "q": benjamini_hochberg(found["p"], tests), "class": name, **found}, index)
    return table.assign(model_q=benjamini_hochberg(found["model_p"], tests)) if "model_p" in found else table


def _rescaled(curated: Curated, cohort: Cohort) -> bool:
    """Whether an imported table holds logarithms or scaled values. A few negative ones among large values are noise."""
    study = curated.extracted
    if not traits_of(study).imported:
        return False
    values = study.values[cohort.train]
    return bool((values < 0).any() and ((values < 0).mean() > _MANY_NEGATIVE or np.nanmax(values) < _LARGEST_LOG))


def _log2(intensities: Matrix) -> Matrix:
    """What was not detected counts as half the feature's lowest value."""
    floor = np.nan_to_num(columns.lowest(columns.measured(intensities)) / 2, nan=1)
    return np.asarray(np.log2(np.where(intensities == 0, floor, intensities)))
