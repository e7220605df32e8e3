"""What the curation steps learnt, as plain numbers that bring new samples to the same scale.

These operations are part of the model's format: what each does to stored numbers must never change.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from peakloom.analysis.discovery.univariate import finite
from peakloom.curation import censoring, columns
from peakloom.curation.columns import Index, Matrix, ratio
from peakloom.curation.step import chosen, column_of, numbers, sound
from peakloom.curation.steps.blank import blank_level, full_blanks
from peakloom.curation.steps.impute import impute
from peakloom.study import Study, sample_table

LOG_BASES = {"log2": 2.0, "log10": 10.0, "ln": np.e}
_FUNCTIONS = {"log2": np.log2, "log10": np.log10, "ln": np.log, "sqrt": np.sqrt}
_TOTALS = ("sum", "euclidean", "max")


@dataclass(frozen=True, eq=False)
class Operation:
    """The last axis of each array runs over the features. `uses` is 1 for those that a whole sample is judged by."""

    step: str
    settings: Mapping[str, Any]
    arrays: Mapping[str, Matrix] = field(default_factory=dict)

    def of_features(self, features: Index) -> "Operation":
        return replace(self, arrays={name: array[..., features] for name, array in self.arrays.items()})


def learn(before: Study, after: Study, rows: Index) -> Operation | None:
    """The step that led from one Study to the other, if it is of a kind that can be repeated on other samples."""
    record = after.steps[-1]
    settings = record.settings
    if record.skipped or record.step not in _LEARNERS:
        return None
    if "apply_to" in settings and not chosen(before, settings["apply_to"])[rows].any():
        return None
    return Operation(record.step, *_LEARNERS[record.step](before, settings))


def replay(operations: Sequence[Operation], levels: Matrix, absent: Index) -> Matrix:
    """`absent` are the features that the new data lacks altogether. Censored values stay so until they are imputed."""
    for operation in operations:
        values = _PLAYERS[operation.step](levels, absent, operation.settings, operation.arrays)
        levels = values if operation.step == "impute" else np.where(np.isinf(levels), levels, values)
        levels[:, absent] = np.nan
    return levels


def as_intensities(operations: Sequence[Operation], values: Matrix) -> Matrix:
    """Undo scaling and transforms."""
    for operation in reversed(operations):
        settings, arrays = operation.settings, operation.arrays
        if operation.step == "scale":
            values = values * arrays["unit"] + arrays["centre"]
        elif operation.step == "transform":
            base = LOG_BASES.get(settings["method"])
            values = (base**values if base else values**2) - settings["offset"]
        else:
            continue
        values[np.abs(values) < 1e-13 * columns.highest(np.abs(values))] = 0  # what rounding left of a 0
    return values


Learnt = tuple[dict[str, Any], dict[str, Matrix]]
Settings = Mapping[str, Any]
Arrays = Mapping[str, Matrix]


def _learn_blank(study: Study, settings: Settings) -> Learnt:
    blanks = sound(study, settings["learn_from"])
    level = blank_level(study, blanks & ~full_blanks(study, blanks), settings["method"], settings["robust"])
    return {key: settings[key] for key in ("factor", "subtract", "per_batch")}, {"level": level}


def _blank(levels: Matrix, _: Index, settings: Settings, arrays: Arrays) -> Matrix:
    level = arrays["level"]
    corrected = np.where(levels < settings["factor"] * level, 0, (levels - settings["subtract"] * level).clip(0))
    return np.where(level > 0, corrected, levels)


def _learn_normalise(study: Study, settings: Settings) -> Learnt:
    teachers, method, uses = sound(study, settings["learn_from"]), settings["method"], study.kept_features
    if method in ("standard", "column"):
        uses = np.asarray(study.features.index == settings["feature"])
    values = censoring.with_stand_ins(study) if method in _TOTALS else study.values
    arrays = {"uses": uses.astype(float), "reference": columns.median(values[teachers]), **_stand_ins(study, 0.5)}
    if method == "column":
        sizes = numbers(column_of(study.samples, settings["column"], "sample"), settings["column"]).to_numpy()
    else:
        sizes = _sizes(values, method, arrays)
    sizes = columns.measured(sizes)
    typical = columns.mean(sizes[chosen(study, settings["apply_to"]) if np.isnan(sizes[teachers]).all() else teachers])
    unit = float(typical) if settings["keep_scale"] and method != "pqn" else 1.0
    return {"method": method, "unit": unit, "typical": float(typical)}, arrays


def _sizes(values: Matrix, method: str, arrays: Arrays) -> Matrix:
    uses = arrays["uses"] > 0
    if method == "pqn":
        quotients = ratio(values[:, uses], columns.measured(arrays["reference"][uses]))
        return columns.median(np.where(quotients != 0, quotients, np.nan).T)
    if method in ("standard", "sum"):
        return np.asarray(np.nansum(values[:, uses], axis=1))
    return np.asarray(np.linalg.norm(np.nan_to_num(values[:, uses]), 2 if method == "euclidean" else np.inf, axis=1))


def _normalise(levels: Matrix, absent: Index, settings: Settings, arrays: Arrays) -> Matrix:
    """A sample with nothing to divide by is left with no values."""
    method, values = settings["method"], finite(levels)
    if method == "column":
        return np.asarray(levels * settings["unit"] / settings["typical"])
    if method in _TOTALS:
        values = _uncensored(levels, arrays)
        # A total without some features would be too small, so they count as they did in training, at this strength.
        values[:, absent] = np.nan_to_num(_sizes(values, "pqn", arrays), nan=1)[:, None] * arrays["reference"][absent]
    return np.asarray(levels / (columns.measured(_sizes(values, method, arrays)) / settings["unit"])[:, None])


def _stand_ins(study: Study, fraction: float) -> dict[str, Matrix]:
    """Each feature's usual stand-in for a value under a limit, and for one above."""
    values, rows = censoring.with_stand_ins(study, fraction), study.of_type("study", "qc")
    fallbacks = fraction * columns.lowest(columns.measured(values[rows])), columns.highest(values[rows])
    sides = zip(("low", "high"), (censoring.below(study), censoring.above(study)), fallbacks, strict=True)
    usual = {name: (columns.median(np.where(side, values, np.nan)[rows]), other) for name, side, other in sides}
    return {name: np.where(np.isnan(value), other, value) for name, (value, other) in usual.items()}


def _uncensored(levels: Matrix, arrays: Arrays) -> Matrix:
    return np.select([levels == -np.inf, levels == np.inf], [arrays["low"], arrays["high"]], levels)


def _learn_impute(study: Study, settings: Settings) -> Learnt:
    donors = study.values[sound(study, settings["learn_from"])]
    arrays = _stand_ins(study, settings["fraction"])
    if settings["method"] == "knn":
        arrays |= {"donors": donors, "uses": study.kept_features.astype(float)}
    else:
        arrays["fill"] = settings["fraction"] * columns.lowest(np.where(_gaps(donors, settings), np.nan, donors))
    return {key: settings[key] for key in ("method", "zeros", "k")}, arrays


def _gaps(values: Matrix, settings: Settings) -> Matrix:
    return np.asarray(np.isnan(values) | ((values == 0) & settings["zeros"]))


def _impute(levels: Matrix, _: Index, settings: Settings, arrays: Arrays) -> Matrix:
    values = finite(levels)
    if settings["method"] == "knn":
        types = ["qc"] * len(arrays["donors"]) + ["study"] * len(values)
        samples = sample_table({"sample": str(i), "type": kind} for i, kind in enumerate(types))
        study = Study(samples, pd.DataFrame(index=range(values.shape[1])), np.vstack([arrays["donors"], values]))
        study = study.mask_features(arrays["uses"] == 0, "impute", "")
        options = {"k": settings["k"], "zeros": settings["zeros"], "learn_from": ["qc"], "apply_to": ["study"]}
        values = impute(study, method="knn", **options).values[-len(values) :]
    else:
        values = np.where(_gaps(values, settings) & ~np.isnan(arrays["fill"]), arrays["fill"], values)
    return np.where(np.isinf(levels), _uncensored(levels, arrays), values)


def _learn_transform(_: Study, settings: Settings) -> Learnt:
    return {key: settings[key] for key in ("method", "offset")}, {}


def _transform(levels: Matrix, _: Index, settings: Settings, arrays: Arrays) -> Matrix:
    values, method = finite(levels) + settings["offset"], settings["method"]
    return np.asarray(_FUNCTIONS[method](np.where(values >= 0 if method == "sqrt" else values > 0, values, np.nan)))


def _learn_scale(study: Study, settings: Settings) -> Learnt:
    learnt = study.values[sound(study, settings["learn_from"])]
    if settings["method"] == "minmax":
        return {}, {"centre": columns.lowest(learnt), "unit": columns.highest(learnt) - columns.lowest(learnt)}
    power = 1 if settings["method"] == "auto" else 0.5
    return {}, {"centre": columns.mean(learnt), "unit": columns.deviation(learnt) ** power}


def _scale(levels: Matrix, _: Index, settings: Settings, arrays: Arrays) -> Matrix:
    return np.asarray((finite(levels) - arrays["centre"]) * ratio(1, arrays["unit"], otherwise=0))


_LEARNERS = {
    "blank": _learn_blank,
    "normalise": _learn_normalise,
    "impute": _learn_impute,
    "transform": _learn_transform,
    "scale": _learn_scale,
}
_PLAYERS = {"blank": _blank, "normalise": _normalise, "impute": _impute, "transform": _transform, "scale": _scale}
