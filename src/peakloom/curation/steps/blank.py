"""Correcting for what the blanks hold, and masking features that do not stand above them."""

from typing import Literal

import numpy as np

from peakloom.curation import censoring, columns
from peakloom.curation.columns import Mask, Matrix
from peakloom.curation.settings import Names, Positive, Share
from peakloom.curation.step import (
    MEASURED,
    Outcome,
    chosen,
    groups,
    listed,
    masking,
    required,
    scale_warnings,
    step,
    with_values,
)
from peakloom.study import State, Study
from peakloom.study.model import STATUS

Level = Literal["mean", "max", "lod", "loq", "p95"]
_SPREADS = {"lod": 3, "loq": 10}
_NEARLY_ALL = 0.9
_FEWEST_TELLING = 20  # features that samples hold and the cleanest blank does not


@step()
def blank(
    study: Study,
    *,
    method: Level = "mean",
    factor: Positive = 1,
    robust: bool = False,
    per_batch: bool = False,
    subtract: bool = True,
    learn_from: Names = ("blank",),
    apply_to: Names = MEASURED,
) -> Outcome:
    """Set values under `factor` times the blank level to 0, and subtract the level from the others."""
    blanks, warnings = _blanks(study, learn_from, method)
    levels, notes = _levels(study, blanks, chosen(study, apply_to), method, robust, per_batch)

    def correct(values: Matrix) -> Matrix:
        values = values.copy()
        for rows, level in levels.values():
            seen = np.flatnonzero(study.kept_features & (level > 0))
            limit, less = factor * level[seen], subtract * level[seen]
            for row in np.flatnonzero(rows):  # all at once would take several copies of the matrix
                part = values[row, seen]
                values[row, seen] = np.where(part < limit, 0, (part - less).clip(0))
        return values

    result = with_values(study, correct)
    zeroed = int(((study.values > 0) & (result.values == 0)).sum())
    notes.append(f"{zeroed:,} values were under {factor:g} x the {method} of {blanks.sum()} blanks, and are now 0.")
    return Outcome(result, notes, warnings, {"blanks": int(blanks.sum()), "values_zeroed": zeroed})


@step()
def blank_filter(
    study: Study,
    *,
    method: Level = "mean",
    factor: Positive = 3,
    robust: bool = False,
    per_batch: bool = False,
    max_below: Share | None = None,
    learn_from: Names = ("blank",),
    compare_with: Names = ("study",),
) -> Outcome:
    """Mask features whose mean in the samples is under the limit, `factor` times the blank level.

    With `max_below`, mask those that are under the limit, or absent, in more than that share of the samples.
    With `per_batch`, failing in one batch is enough.
    """
    blanks, warnings = _blanks(study, learn_from, method)
    levels, notes = _levels(study, blanks, required(study, compare_with), method, robust, per_batch)
    seen = (study.values[blanks] > 0).sum(axis=0)

    def judge(study: Study, batch: str, rows: Mask, level: Matrix) -> Study:
        values = _absent_as_zero(study, rows)
        mean = columns.mean(values)
        censored = censoring.below(study)[rows].sum(axis=0)
        under = ((values < factor * level) | (values <= 0)).sum(axis=0)
        below = columns.ratio(under + censored, columns.count(values) + censored)

        def reason(i: int) -> str:
            limit = f"{factor:g} x the blanks' {method} of {level[i]:.4g} (seen in {seen[i]} of {blanks.sum()} blanks)"
            where = f' in batch "{batch}"' if batch else ""
            if max_below is None:
                return f"mean {mean[i]:.4g}{where} is under {limit}"
            return f"{below[i]:.0%} of samples{where} are absent or under {limit}; at most {max_below:.0%} may be"

        return masking(study, mean < factor * level if max_below is None else below > max_below, "blank_filter", reason)

    for batch, (rows, level) in levels.items():
        study = judge(study, batch, rows, level)
    return Outcome(study, notes, warnings, {"blanks": int(blanks.sum())})


def blank_level(study: Study, blanks: Mask, method: str, robust: bool) -> Matrix:
    """Each feature's level in these samples, and 0 where they say nothing of it."""
    return np.nan_to_num(_level(_absent_as_zero(study, blanks), method, robust))


def full_blanks(study: Study, rows: Mask) -> Mask:
    """The blanks among `rows` that hold nine tenths of what the samples hold and the cleanest blank does not.

    A process blank may hold much that a solvent blank lacks, but not nearly everything. A QC in the wrong vial does.
    """
    full, blanks = np.zeros(len(rows), bool), rows & study.of_type("blank")
    if blanks.sum() < 2:
        return full
    holds = _holdings(study, blanks)
    telling = ~holds[holds.sum(axis=1).argmin()]
    if telling.sum() >= max(_FEWEST_TELLING, len(telling) / 10):
        full[blanks] = holds[:, telling].mean(axis=1) > _NEARLY_ALL
    return full


def _holdings(study: Study, blanks: Mask) -> Mask:
    """For each blank and each feature that most samples have, whether it holds over a third of their median."""
    samples = study.of_type("study", "qc")
    if not samples.any():
        return np.zeros((blanks.sum(), 0), bool)
    samples = samples & (samples.cumsum() % (1 + samples.sum() // 50) == 0)  # a few dozen give the median
    typical = columns.median(_absent_as_zero(study, samples))
    common = study.kept_features & (typical > 0)
    return np.asarray(_absent_as_zero(study, blanks)[:, common] > typical[common] / 3)


def _no_clean_blank(study: Study, rows: Mask) -> list[str]:
    """With no cleaner blank to compare, a mislabelled QC looks like a study of background, so it is only named."""
    holds = _holdings(study, rows)
    if holds.shape[1] < _FEWEST_TELLING or (holds.mean(axis=1) <= _NEARLY_ALL).any():
        return []
    return [
        f"Every blank holds nearly all that the samples do, so little is left: {listed(study.samples.index[rows])}."
        " If that is a QC or a sample, correct its type in the sheet."
    ]


def _blanks(study: Study, learn_from: Names, method: str) -> tuple[Mask, list[str]]:
    """The samples to learn from, and the step's warnings."""
    rows = required(study, learn_from, 2 if method in _SPREADS else 1)
    full = full_blanks(study, rows)
    warning = (
        f"Not used as a blank, as it holds nearly all that the samples do: {listed(list(study.samples.index[full]))}."
        " Correct its type in the sheet, or exclude it."
    )
    return rows & ~full, [*scale_warnings(study), *([warning] if full.any() else _no_clean_blank(study, rows))]


def _levels(
    study: Study, blanks: Mask, targets: Mask, method: str, robust: bool, per_batch: bool
) -> tuple[dict[str, tuple[Mask, Matrix]], list[str]]:
    """Each batch's samples and blank level, and a note on batches that had to borrow theirs."""
    column = "batch" if per_batch else None
    blanks_of = groups(study, blanks, column)
    levels, borrowing = {}, []
    for batch, rows in groups(study, targets, column).items():
        own = blanks_of.get(batch)
        if own is None or own.sum() < (2 if method in _SPREADS else 1):
            own = blanks
            borrowing.append(batch)
        levels[batch] = rows, blank_level(study, own, method, robust)
    return levels, [f"Batch {listed(borrowing)} has too few blanks, so all blanks were used."] if borrowing else []


def _level(blanks: Matrix, method: str, robust: bool) -> Matrix:
    if method == "max":
        return columns.highest(blanks)
    if method == "p95":
        return columns.quantile(blanks, 0.95)
    centre = columns.median(blanks) if robust else columns.mean(blanks)
    spread = columns.robust_deviation(blanks) if robust else columns.deviation(blanks)
    return np.asarray(centre + _SPREADS.get(method, 0) * np.nan_to_num(spread))


def _absent_as_zero(study: Study, rows: Mask) -> Matrix:
    """In a table, an empty cell means not detected. From raw files it can mean that the file has no such scans.

    Where values have a status, none is taken for 0: those above a limit count as the limit, and other gaps not at all.
    """
    if STATUS in study.layers:
        return np.where(censoring.below(study), np.nan, censoring.with_stand_ins(study))[rows]
    values = np.nan_to_num(study.values[rows])
    if "state" in study.layers:
        values[study.layers["state"][rows] == State.NOT_COVERED] = np.nan
    return values
