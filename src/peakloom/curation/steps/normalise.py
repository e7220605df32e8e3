"""Dividing each sample by a factor of its own."""

from dataclasses import replace
from typing import Literal

import numpy as np

from peakloom.curation import censoring, columns
from peakloom.curation.columns import Matrix, ratio
from peakloom.curation.settings import Names
from peakloom.curation.step import (
    Outcome,
    Settings,
    Skipped,
    chosen,
    column_of,
    listed,
    numbers,
    required,
    scale_warnings,
    step,
    with_values,
)
from peakloom.errors import InputError, suggest
from peakloom.study import Study

_SAMPLES_AT_ONCE = 50  # keeps the temporaries small


def _named(settings: Settings) -> None:
    for method, key in [("standard", "feature"), ("column", "column")]:
        if (settings["method"] == method) != (settings[key] is not None):
            raise InputError(f'"method: {method}" and "{key}" go together. Give both or neither.')


@step(rule=_named)
def normalise(
    study: Study,
    *,
    method: Literal["pqn", "sum", "max", "euclidean", "standard", "column"] = "pqn",
    feature: str | None = None,
    column: str | None = None,
    keep_scale: bool = True,
    learn_from: Names = ("study", "qc"),
    apply_to: Names = ("study", "qc", "reference"),
) -> Outcome:
    """Divide each sample by its factor, which is kept in the samples' column `normalisation_factor`.

    `learn_from` gives PQN its reference, and with `keep_scale` the other factors their mean of 1.
    """
    targets, teachers, kept = chosen(study, apply_to), required(study, learn_from), study.kept_features
    if feature is not None and feature not in study.features.index:
        raise InputError(f'there is no feature "{feature}".{suggest(feature, study.features.index)}')
    reference = columns.median(study.values[np.ix_(teachers, kept)]) if method == "pqn" else None
    stand_ins = censoring.with_stand_ins(study)  # a total without its largest value would be far off

    def size(values: Matrix) -> Matrix:
        if column is not None:
            return numbers(column_of(study.samples, column, "sample"), column).to_numpy()
        if feature is not None:
            return values[:, study.features.index.get_loc(feature)]
        blocks = np.array_split(np.arange(len(values)), 1 + len(values) // _SAMPLES_AT_ONCE)
        return np.concatenate([overall_size(values[rows], stand_ins[rows]) for rows in blocks])

    def overall_size(values: Matrix, stand_ins: Matrix) -> Matrix:
        if reference is not None:
            # Negative quotients stay: without them, noise would raise the factor of a dilute spectrum.
            quotients = ratio(values[:, kept], columns.measured(reference))
            return columns.median(np.where(quotients != 0, quotients, np.nan).T)
        present = np.nan_to_num(np.where(np.isnan(values), stand_ins, values)[:, kept])
        if method == "sum":
            return np.asarray(present.sum(axis=1))
        found: Matrix = np.linalg.norm(present, {"euclidean": 2, "max": np.inf}[method], axis=1)
        return found

    sizes = columns.measured(size(study.values))
    if np.isnan(sizes[targets]).all():
        raise Skipped(f"No sample has a positive {column or feature or method}.")
    typical = columns.mean(sizes[teachers if not np.isnan(sizes[teachers]).all() else targets])
    # A pooled QC has no weight of its own.
    borrowing = targets & np.isnan(sizes) & ~study.of_type("study") & (column is not None)
    unit = typical if keep_scale and reference is None else 1

    def factors(values: Matrix) -> Matrix:
        return np.where(targets, np.where(borrowing, typical, columns.measured(size(values))) / unit, 1)

    factor = factors(study.values)
    result = with_values(study, lambda values: values / np.nan_to_num(factors(values), nan=1)[:, None])
    stored = study.samples.get("normalisation_factor", 1) * factor
    result = replace(result, samples=result.samples.assign(normalisation_factor=stored))
    lacking, what = np.isnan(factor), f'"{column or feature}"' if column or feature else "values"
    result = result.mask_samples(lacking, "normalise", f"it has no positive {what} to be normalised by")
    warnings = [f"Masked {listed(study.samples.index[lacking])}: no positive {what} to divide by."] * bool(
        lacking.any()
    )
    notes = [f"Factors run from {columns.lowest(factor[targets]):.3g} to {columns.highest(factor[targets]):.3g}."]
    notes += [f"{borrowing.sum()} samples that are not study samples have no {what}, and got the mean."] * bool(
        borrowing.any()
    )
    return Outcome(result, notes, warnings + scale_warnings(study))
