"""Dividing each sample by a factor of its own."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from peakloom.curation import censoring, columns
from peakloom.curation.changing import scale_warnings, with_values
from peakloom.curation.choosing import chosen, column_of, numbers, required
from peakloom.curation.columns import Mask, Matrix, ratio
from peakloom.curation.definition import Cite, Fitted, Outcome, Settings, Skipped, Step
from peakloom.curation.settings import Names
from peakloom.errors import InputError, suggest
from peakloom.study import StepRecord, Study
from peakloom.wording import quoted

_SAMPLES_AT_ONCE = 50  # keeps the temporaries small
_TOTALS = {"sum": "total signal", "max": "largest value", "euclidean": "Euclidean norm"}


def _named(settings: Settings) -> None:
    for method, key in [("standard", "feature"), ("column", "column")]:
        if (settings["method"] == method) != (settings[key] is not None):
            raise InputError(f'"method: {method}" and "{key}" go together. Give both or neither.')


def _sentence(record: StepRecord, cite: Cite) -> str:
    s = record.settings
    if s["method"] == "pqn":
        return f"Samples were normalised by probabilistic quotient {cite('dieterle')}"
    return "Samples were normalised by " + (_TOTALS.get(s["method"]) or f'"{s["feature"] or s["column"]}"')


def _fit(study: Study, settings: Settings) -> Fitted:
    method, sizing = settings["method"], _Sizing.of(study, settings)
    typical = _typical(study, settings, sizing.sizes(study.values))
    values = censoring.with_stand_ins(study) if method in _TOTALS else study.values
    reference = columns.median(values[required(study, settings["learn_from"])])
    return Fitted(
        {"method": method, "unit": _unit(settings, typical), "typical": typical},
        {"uses": sizing.uses.astype(float), "reference": reference, **censoring.usual_stand_ins(study)},
    )


def _apply(new: Study, fitted: Fitted) -> Outcome:
    """A sample with nothing to divide by is left with no values."""
    method, unit, arrays = fitted.settings["method"], fitted.settings["unit"], fitted.arrays
    if method == "column":
        note = "Training samples were divided by a column of their sheet. New ones were given its mean."
        return Outcome(replace(new, values=new.values * unit / fitted.settings["typical"]), [note])
    sizing = _Sizing(method, arrays["uses"] > 0, arrays["reference"], censoring.with_usual_stand_ins(new, arrays))
    if method in _TOTALS:
        # A total without some features would be too small, so they count as they did in training, at this strength.
        strength, lacking = replace(sizing, method="pqn").sizes(sizing.stand_ins), ~new.kept_features
        sizing.stand_ins[:, lacking] = np.nan_to_num(strength, nan=1)[:, None] * arrays["reference"][lacking]
    return Outcome(replace(new, values=new.values / (sizing.sizes(new.values) / unit)[:, None]))


@Step(kind="normalisation", version=1, sentence=_sentence, rule=_named, fit=_fit, apply=_apply)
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
    settings: dict[str, Any] = {"method": method, "feature": feature, "column": column, "keep_scale": keep_scale}
    settings |= {"learn_from": learn_from, "apply_to": apply_to}
    targets, sizing = chosen(study, apply_to), _Sizing.of(study, settings)
    sizes = sizing.sizes(study.values)
    if np.isnan(sizes[targets]).all():
        raise Skipped(f"No sample has a positive {column or feature or method}.")
    typical = _typical(study, settings, sizes)
    # A pooled QC has no weight of its own.
    borrowing = targets & np.isnan(sizes) & ~study.of_type("study") & (column is not None)

    def factors(values: Matrix) -> Matrix:
        return np.where(targets, np.where(borrowing, typical, sizing.sizes(values)) / _unit(settings, typical), 1)

    factor = factors(study.values)
    result = with_values(study, lambda values: values / np.nan_to_num(factors(values), nan=1)[:, None])
    stored = study.samples.get("normalisation_factor", 1) * factor
    result = replace(result, samples=result.samples.assign(normalisation_factor=stored))
    lacking, what = np.isnan(factor), f'"{column or feature}"' if column or feature else "values"
    result = result.mask_samples(lacking, "normalise", f"it has no positive {what} to be normalised by")
    notes = [f"Factors run from {columns.lowest(factor[targets]):.3g} to {columns.highest(factor[targets]):.3g}."]
    if borrowing.any():
        notes.append(f"{borrowing.sum()} samples that are not study samples have no {what}, and got the mean.")
    warnings = (
        [f"Masked {quoted(study.samples.index[lacking])}: no positive {what} to divide by."] if lacking.any() else []
    )
    return Outcome(result, notes, warnings + scale_warnings(study))


@dataclass(frozen=True, eq=False)
class _Sizing:
    """How a sample's size is found: from the features that it `uses`, or as `stated` in the sheet."""

    method: str
    uses: Mask
    reference: Matrix  # PQN's
    stand_ins: Matrix  # for censored values, since a total without its largest value would be far off
    stated: Matrix | None = None

    @classmethod
    def of(cls, study: Study, settings: Settings) -> Self:
        method, feature, column = settings["method"], settings["feature"], settings["column"]
        learnt = required(study, settings["learn_from"])
        if feature is not None and feature not in study.features.index:
            raise InputError(f'there is no feature "{feature}".{suggest(feature, study.features.index)}')
        uses = np.asarray(study.features.index == feature) if method in ("standard", "column") else study.kept_features
        reference = np.full(len(uses), np.nan)
        if method == "pqn":
            reference[uses] = columns.median(study.values[np.ix_(learnt, uses)])
        stated = None if column is None else numbers(column_of(study.samples, column, "sample"), column).to_numpy()
        return cls(method, uses, reference, censoring.with_stand_ins(study), stated)

    def sizes(self, values: Matrix) -> Matrix:
        """NaN where a sample has no positive size."""
        if self.stated is not None:
            return columns.measured(self.stated)
        blocks = np.array_split(np.arange(len(values)), 1 + len(values) // _SAMPLES_AT_ONCE)
        return columns.measured(np.concatenate([self._of_block(values[rows], self.stand_ins[rows]) for rows in blocks]))

    def _of_block(self, values: Matrix, stand_ins: Matrix) -> Matrix:
        if self.method == "standard":
            return np.asarray(values[:, self.uses].sum(axis=1))
        if self.method == "pqn":
            # Negative quotients stay: without them, noise would raise the factor of a dilute spectrum.
            quotients = ratio(values[:, self.uses], columns.measured(self.reference[self.uses]))
            return columns.median(np.where(quotients != 0, quotients, np.nan).T)
        present = np.nan_to_num(np.where(np.isnan(values), stand_ins, values)[:, self.uses])
        if self.method == "sum":
            return np.asarray(present.sum(axis=1))
        return np.asarray(np.linalg.norm(present, 2 if self.method == "euclidean" else np.inf, axis=1))


def _typical(study: Study, settings: Settings, sizes: Matrix) -> float:
    learnt = required(study, settings["learn_from"])
    return float(columns.mean(sizes[chosen(study, settings["apply_to"]) if np.isnan(sizes[learnt]).all() else learnt]))


def _unit(settings: Settings, typical: float) -> float:
    return typical if settings["keep_scale"] and settings["method"] != "pqn" else 1.0
