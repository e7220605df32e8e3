"""What the report shows of the Study after each curation step, without keeping those Studies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from peakloom.analysis import injections, pca
from peakloom.curation import STEPS, columns, metrics
from peakloom.curation.columns import Index, Matrix
from peakloom.curation.definition import step_named
from peakloom.curation.drift import compare_methods
from peakloom.study import Study
from peakloom.study.schema import LEFT_OUT
from peakloom.wording import joined

_CHANGES = {
    "blank": "blank subtraction",
    "drift": "an earlier correction",
    "average": "averaging",
    "pairwise_outliers": "the removal of outlying values",
    "normalise": "normalisation",
    "impute": "imputation",
    "transform": "transformation",
    "scale": "scaling",
}


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The first two components of the study samples and left-out QCs, at unit variance."""

    label: str
    rows: Index
    scores: Matrix
    shares: Matrix
    qc_spread: float  # the QCs' RMS distance from their centre, over the study samples'; NaN without both


@dataclass(frozen=True, eq=False)
class Correction:
    """The last drift step that ran. Each pair is before and after, with QCs left out of the fit."""

    incoming: Matrix  # the values that the curves were fitted to
    levels: tuple[Matrix, Matrix]  # of each injection, against the QCs' median
    qc_rsd: tuple[Matrix, Matrix]  # of each feature that the step kept
    methods: pd.DataFrame
    changed_by: list[str]  # the steps that changed the values before it

    @property
    def state(self) -> str:
        """What the incoming values are, as a phrase."""
        changes = joined(_CHANGES.get(step, f"the step {step}") for step in dict.fromkeys(self.changed_by))
        return f"after {changes}" if changes else "as measured"


@dataclass(frozen=True, eq=False)
class History:
    snapshots: list[Snapshot]
    correction: Correction | None


def replay(extracted: Study, stages: Sequence[Callable[[], Study]]) -> History:
    """Skipped steps leave no snapshot, and nor does a table too small for two components."""
    snapshots, last_drift = [_snapshot("extracted", extracted)], 0
    for number, load in enumerate(stages, start=1):
        study = load()
        if not (record := study.steps[-1]).skipped:
            snapshots.append(_snapshot(f"{number}. {record.step}", study))
            last_drift = number if record.step == "drift" else last_drift
        del study  # before the next is loaded
    loaders = [lambda: extracted, *stages]
    correction = _correction(loaders[last_drift - 1](), loaders[last_drift]()) if last_drift else None
    return History([snapshot for snapshot in snapshots if snapshot], correction)


def _snapshot(label: str, study: Study) -> Snapshot | None:
    rows = np.flatnonzero(study.of_type("study", "qc"))
    values = study.layers.get(LEFT_OUT, study.values)[np.ix_(rows, study.kept_features)]
    fit = pca.fit_pca(pca.scale_in_place(values, "unit variance"), 2)
    if fit is None:
        return None
    is_qc = study.of_type("qc")[rows]
    qcs, samples = (np.sqrt(np.sum(columns.deviation(fit.scores[part]) ** 2)) for part in (is_qc, ~is_qc))
    return Snapshot(label, rows, fit.scores, fit.shares, float(columns.ratio(qcs, samples)))


def _correction(before: Study, after: Study) -> Correction:
    features = np.intersect1d(injections.markers(before), np.flatnonzero(after.kept_features))
    anchors = after.of_type("qc") if after.of_type("qc").any() else after.of_type("study")

    def level(study: Study) -> Matrix:
        values = columns.measured(study.layers.get(LEFT_OUT, study.values)[:, features])
        return columns.median(columns.ratio(values, columns.median(values[anchors])).T)

    def rsd(study: Study) -> Matrix:
        # The samples as they are afterwards, so that a failed QC counts on neither side.
        return metrics.qc_rsd(replace(study, samples=after.samples))[after.kept_features]

    levels, rsds, methods = (level(before), level(after)), (rsd(before), rsd(after)), compare_methods(before)
    ran = [record.step for record in before.steps if record.step in STEPS and not record.skipped]
    changed_by = [name for name in ran if name in _CHANGES or step_named(name).kind not in ("filter", "selection")]
    return Correction(before.values.astype(np.float32), levels, rsds, methods, changed_by)
