"""Whether a drift correction made samples worse that it did not learn from.

QCs cannot show this. If their pool changes, or evaporates, the correction flattens them all the same, left out or
not, and writes their change into every other sample.

1. For each batch and feature, measure two departures, before and after the correction: the batch's offset from the
   other batches, and its trend from first to last injection. Samples are compared only within their class.
2. A feature is worse if its departure grew by over `LEAST_CHANGE`, and better if it shrank by that. A right
   correction makes no more features worse than better, however noisy the samples are.
3. A batch is harmed if the worse ones clearly outnumber the better, or if many are both worse and off beyond chance.
4. Repeats of one material should also end up alike. If a batch of them stays far off, the correction failed there,
   even if it was further off before.
5. One harmed batch is also an offset of all others, so take out the worst and judge the rest again.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peakloom.analysis.injections import FEWEST_FEATURES
from peakloom.curation import columns
from peakloom.curation.columns import Mask, Matrix

LEAST_CHANGE = np.log(1.15)
_LEAST_EXCESS = 0.1  # the share of features by which the worse must outnumber the better
_MOST_DISPLACED = 0.25  # the share that may be worse and off beyond chance; real tables with one pool reach 0.18
_MOST_APART, _APART_SDS = 1 / 3, 2  # the share that may stay off by this many SDs of one injection
_CHANCE_SDS = 3
_PRIOR_FREEDOM = 4  # how much the typical feature's variance counts in each feature's own
_FEWEST_FOR_TREND = 4

Kind = Literal["offset", "trend"]


@dataclass(frozen=True)
class Effect:
    """What the correction did to one departure of one batch."""

    batch: str
    kind: Kind
    worse: float  # shares of the features
    better: float
    displaced: float  # worse, and off beyond chance
    apart: float  # still far off; 0 unless the samples are repeats
    harmed: bool

    @property
    def at_fault(self) -> bool:
        return self.harmed or self.apart > _MOST_APART


def effects(before: Matrix, after: Matrix, samples: pd.DataFrame, *, repeats: bool) -> list[Effect]:
    """The logs are samples by features, and `samples` has their `class`, `batch` and `order`.

    With `repeats`, each class is one material. The list is empty if the samples can show no offset or trend.
    """
    unknown = np.isnan(before + after)
    logs = np.where(unknown, np.nan, before), np.where(unknown, np.nan, after)
    classes, batches = samples["class"].to_numpy(), samples["batch"].to_numpy()
    found = _offsets(logs, classes, batches, repeats)
    order = samples["order"].to_numpy(dtype=float)
    for batch in dict.fromkeys(batches):
        rows = (batches == batch) & np.isfinite(order)
        if rows.sum() >= _FEWEST_FOR_TREND and np.ptp(order[rows]) > 0:
            place = order[rows, None] / np.ptp(order[rows])
            found += _judged("trend", [batch], place, [each[rows] for each in logs], classes[rows], batches[rows])
    return found


def _offsets(logs: tuple[Matrix, Matrix], classes: NDArray[Any], batches: NDArray[Any], repeats: bool) -> list[Effect]:
    names, harmed = list(dict.fromkeys(batches)), list[Effect]()
    while len(names) > 1:
        rows = np.isin(batches, names)
        design = (batches[rows, None] == np.array(names, object)).astype(float)
        found = _judged("offset", names, design, [each[rows] for each in logs], classes[rows], batches[rows])
        found = found if repeats else [replace(effect, apart=0.0) for effect in found]
        suspects = [effect for effect in found if effect.at_fault]
        if not suspects or len(names) == 2:  # of two batches, either may be the one that is off
            return harmed + found
        harmed.append(max(suspects, key=lambda effect: effect.worse + effect.displaced + effect.apart))
        names.remove(harmed[-1].batch)
    return harmed


def _judged(
    kind: Kind, names: list[str], design: Matrix, logs: list[Matrix], classes: NDArray[Any], batches: NDArray[Any]
) -> list[Effect]:
    """Regress each feature, within classes, on each column of `design` by itself."""
    design = _centred(design, classes)
    weights = (design**2).T @ np.isfinite(logs[0])
    weights[weights < 1e-9] = np.nan
    before, after = (design.T @ np.nan_to_num(_centred(each, classes)) / weights for each in logs)
    # A dilute sample is low in all its features at once, so many features are no more evidence than one.
    levels = columns.median(_centred(logs[1], classes).T)
    variances = _variance(np.column_stack([logs[1], levels]), classes, batches)
    sd = np.sqrt(_moderated(variances[:-1], len(design) - len({*zip(classes, batches, strict=True)})))
    found = []
    for i, name in enumerate(names):
        known = np.isfinite(before[i] + after[i])
        if known.sum() < FEWEST_FEATURES:
            continue
        old, new = before[i, known], after[i, known]
        if not abs(shared := np.median(new)) > _CHANCE_SDS * np.sqrt(variances[-1] / weights[i, known].max()):
            old, new = old - shared, new - shared
        found.append(_effect(name, kind, abs(old), abs(new), sd[known], sd[known] / np.sqrt(weights[i, known])))
    return found


def _effect(batch: str, kind: Kind, before: Matrix, after: Matrix, sd: Matrix, error: Matrix) -> Effect:
    worse, better = after - before > LEAST_CHANGE, before - after > LEAST_CHANGE
    displaced = worse & (after > _CHANCE_SDS * error)
    least = max(_LEAST_EXCESS * len(worse), _CHANCE_SDS * np.sqrt(worse.sum() + better.sum()))  # a sign test
    harmed = worse.sum() - better.sum() > least or displaced.sum() > max(_MOST_DISPLACED * len(worse), _CHANCE_SDS)
    apart = (kind == "offset") & (after > np.maximum(LEAST_CHANGE, np.maximum(_CHANCE_SDS * error, _APART_SDS * sd)))
    return Effect(batch, kind, worse.mean(), better.mean(), displaced.mean(), apart.mean(), bool(harmed))


def _centred(values: Matrix, labels: NDArray[Any]) -> Matrix:
    result = np.empty(values.shape)
    for rows in _groups(labels):
        result[rows] = values[rows] - columns.mean(values[rows])
    return result


def _groups(labels: NDArray[Any]) -> list[Mask]:
    codes, names = pd.factorize(labels)
    return [codes == code for code in range(len(names))]


def _variance(values: Matrix, classes: NDArray[Any], batches: NDArray[Any]) -> Matrix:
    """Within class and batch; within class alone if no batch holds two of a class."""
    cells = pd.MultiIndex.from_arrays([classes, batches]).factorize()[0]
    labels = cells if len(set(cells)) < len(cells) else classes
    freedom = sum((columns.count(values[rows]) - 1).clip(0) for rows in _groups(labels))
    return columns.ratio(columns.total(_centred(values, labels) ** 2), freedom)


def _moderated(variances: Matrix, freedom: int) -> Matrix:
    """A variance from a few samples is often far too small, so draw it towards the typical feature's."""
    return np.asarray((freedom * variances + _PRIOR_FREEDOM * columns.median(variances)) / (freedom + _PRIOR_FREEDOM))
