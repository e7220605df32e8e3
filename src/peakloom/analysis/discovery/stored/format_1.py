"""How a model of format 1 treats new samples. Frozen: it must predict as it did, whatever the steps have become."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from peakloom.analysis.discovery.features.univariate import finite
from peakloom.analysis.discovery.stored.recipe import NewSamples, Operation
from peakloom.curation import columns
from peakloom.curation.columns import Index, Mask, Matrix, ratio

Settings = Mapping[str, Any]
Arrays = Mapping[str, Matrix]

_FUNCTIONS = {"log2": np.log2, "log10": np.log10, "ln": np.log, "sqrt": np.sqrt}
_TOTALS = ("sum", "euclidean", "max")


def replay(operations: Sequence[Operation], new: NewSamples) -> tuple[Matrix, list[str]]:
    """The new readings, and remarks. Censored values stay so until they are imputed."""
    readings, notes = new.readings.copy(), []
    for operation in operations:
        values = _PLAYERS[operation.step](readings, new.absent, operation.settings, operation.arrays)
        readings = values if operation.step == "impute" else np.where(np.isinf(readings), readings, values)
        readings[:, new.absent] = np.nan
        if operation.settings.get("method") == "column":
            notes.append("Training samples were divided by a column of their sheet. New ones were given its mean.")
        if operation.settings.get("per_batch"):
            notes.append("Each training batch had its own blank level. New samples were given that of all the blanks.")
    return readings, notes


def _blank(readings: Matrix, _: Index, settings: Settings, arrays: Arrays) -> Matrix:
    level = arrays["level"]
    corrected = np.where(readings < settings["factor"] * level, 0, (readings - settings["subtract"] * level).clip(0))
    return np.where(level > 0, corrected, readings)


def _sizes(values: Matrix, method: str, arrays: Arrays) -> Matrix:
    uses = arrays["uses"] > 0
    if method == "pqn":
        quotients = ratio(values[:, uses], columns.measured(arrays["reference"][uses]))
        return columns.median(np.where(quotients != 0, quotients, np.nan).T)
    if method in ("standard", "sum"):
        return np.asarray(np.nansum(values[:, uses], axis=1))
    return np.asarray(np.linalg.norm(np.nan_to_num(values[:, uses]), 2 if method == "euclidean" else np.inf, axis=1))


def _normalise(readings: Matrix, absent: Index, settings: Settings, arrays: Arrays) -> Matrix:
    """A sample with nothing to divide by is left with no values."""
    method, values = settings["method"], finite(readings)
    if method == "column":
        return np.asarray(readings * settings["unit"] / settings["typical"])
    if method in _TOTALS:
        values = _uncensored(readings, arrays)
        # A total without some features would be too small, so they count as they did in training, at this strength.
        values[:, absent] = np.nan_to_num(_sizes(values, "pqn", arrays), nan=1)[:, None] * arrays["reference"][absent]
    return np.asarray(readings / (columns.measured(_sizes(values, method, arrays)) / settings["unit"])[:, None])


def _uncensored(readings: Matrix, arrays: Arrays) -> Matrix:
    return np.select([readings == -np.inf, readings == np.inf], [arrays["low"], arrays["high"]], readings)


def _gaps(values: Matrix, settings: Settings) -> Matrix:
    return np.asarray(np.isnan(values) | ((values == 0) & settings["zeros"]))


def _impute(readings: Matrix, _: Index, settings: Settings, arrays: Arrays) -> Matrix:
    values = finite(readings)
    if settings["method"] == "knn":
        values = _from_neighbours(values, settings, arrays["donors"], arrays["uses"] != 0)
    else:
        values = np.where(_gaps(values, settings) & ~np.isnan(arrays["fill"]), arrays["fill"], values)
    return np.where(np.isinf(readings), _uncensored(readings, arrays), values)


def _from_neighbours(values: Matrix, settings: Settings, donors: Matrix, uses: Mask) -> Matrix:
    """A gap gets its mean in the k nearest donors that have it, by the mean squared difference of autoscaled values."""
    ours, theirs = (np.where(uses & ~_gaps(side, settings), side, np.nan) for side in (values, donors))
    centre, spread = columns.mean(theirs), columns.deviation(theirs)
    scaled_donors, filled = ratio(theirs - centre, spread), values.copy()
    for row, own in enumerate(ours):
        distances = np.nan_to_num(columns.mean((scaled_donors - ratio(own - centre, spread)).T ** 2), nan=np.inf)
        wanted = np.flatnonzero(uses & np.isnan(own))
        offered = theirs[np.ix_(np.argsort(distances, kind="stable"), wanted)]
        guess = columns.mean(np.where(np.cumsum(~np.isnan(offered), axis=0) <= settings["k"], offered, np.nan))
        filled[row, wanted] = np.where(np.isnan(guess), values[row, wanted], guess)
    return filled


def _transform(readings: Matrix, _: Index, settings: Settings, arrays: Arrays) -> Matrix:
    values, method = finite(readings) + settings["offset"], settings["method"]
    return np.asarray(_FUNCTIONS[method](np.where(values >= 0 if method == "sqrt" else values > 0, values, np.nan)))


def _scale(readings: Matrix, _: Index, settings: Settings, arrays: Arrays) -> Matrix:
    return np.asarray((finite(readings) - arrays["centre"]) * ratio(1, arrays["unit"], otherwise=0))


_PLAYERS = {"blank": _blank, "normalise": _normalise, "impute": _impute, "transform": _transform, "scale": _scale}
