"""Discovery from start to end."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from peakloom.analysis.discovery import wording
from peakloom.analysis.discovery.design.cohort import Cohort, find_cohort
from peakloom.analysis.discovery.design.confounders import find_confounders
from peakloom.analysis.discovery.features.markers import Markers, find_markers
from peakloom.analysis.discovery.features.univariate import finite
from peakloom.analysis.discovery.inputs import sheet_column
from peakloom.analysis.discovery.learning.classifier import Classifier, fit_classifier
from peakloom.analysis.discovery.learning.preparation import Preparation, Step
from peakloom.analysis.discovery.learning.training import curate
from peakloom.analysis.discovery.learning.validation import Procedure
from peakloom.analysis.discovery.results import SIGNIFICANCE, STATISTICS, Discovery, plain
from peakloom.analysis.discovery.stored.model import Model
from peakloom.curation.columns import Index, Matrix
from peakloom.project.settings.discover import Discover
from peakloom.study import Study
from peakloom.study.schema import MASK_COLUMNS

_MOST_BOXES = 20


@dataclass(frozen=True, eq=False)
class Outcome:
    discovery: Discovery
    predictions: pd.DataFrame
    model: Model | None


def discover(
    alternatives: Mapping[str, Study],
    steps: Sequence[Step],
    curated: Study,
    settings: Discover,
    sheet_columns: Iterable[str] = (),
) -> Outcome:
    """`alternatives` are extracted Studies of the same samples, and `curated` is what `steps` made of the first.

    It says only which samples are left: the values are curated again here, with the held-out labels hidden.
    """
    names = [curated.samples.index.name, *curated.samples.columns]
    cohort = find_cohort(curated, sheet_column(settings.label, map(str, names), "label"), settings)
    covariates = [sheet_column(name, map(str, names), "covariates") for name in settings.covariates]
    preparations = {name: Preparation(study, steps, cohort) for name, study in alternatives.items()}
    procedure, first = Procedure(preparations, cohort, settings), next(iter(alternatives))
    chosen = first if cohort.too_few else procedure.choose()
    preparation, message = preparations[chosen], cohort.too_few
    features, markers, classifier, boxes = pd.DataFrame(index=curated.features.index[:0]), None, Classifier(), {}
    if len(cohort.classes) > 1:
        final = curate(preparation, cohort.train)
        study, tests = final.study, int(preparation.candidates.sum())
        if study.kept_features.any():
            markers = find_markers(final, cohort, tests=tests, covariates=covariates, table_scale=settings.table_scale)
            if not message:
                classifier = fit_classifier(procedure, final, markers, "" if chosen == first else chosen)
            features = _feature_table(study, markers, classifier.importance)
            boxes = _boxes(study, features, cohort, settings.top)
        else:
            message = "No feature is left after curation, so there is nothing to test or to classify by."

    features = features if markers else features.reindex(columns=["p", "q", "importance"])
    summary: dict[str, Any] = {
        "label": cohort.label,
        "classes": cohort.classes,
        "message": message or None,
        **classifier.summary,
        "samples": _counts(cohort, cohort.train),
        "test_samples": _counts(cohort, cohort.test),
        "features": len(features),
        "significant": int((features["q"] < SIGNIFICANCE).sum()),
        "covariates": covariates,
        "picker": chosen or None,
        "refitted_steps": preparation.refitted,
        "confounders": find_confounders(curated.samples, sheet_columns, cohort) if markers else [],
        "notes": markers.notes if markers else [],
    }
    cautions = [*cohort.warnings, *preparation.warnings, *(markers.warnings if markers else [])]
    confounding = [wording.confounding(each["column"]) for each in summary["confounders"]]
    summary = plain(summary | {"warnings": [*confounding, *cautions]})
    comparisons = _comparison_table(markers, classifier.class_importance) if markers else features
    pictures = plain(classifier.drawings | {"boxes": boxes, "cautions": cautions})
    method = wording.method(summary, settings)
    found = Discovery(cohort.label, chosen, features, method, summary, comparisons, pictures)
    return Outcome(found, classifier.predictions, classifier.model)


def _counts(cohort: Cohort, rows: Index) -> dict[str, int]:
    counts = np.bincount(cohort.codes[rows], minlength=len(cohort.classes))
    return dict(zip(cohort.classes, counts.tolist(), strict=True))


def _feature_table(study: Study, markers: Markers, importance: Matrix | float) -> pd.DataFrame:
    table = markers.features.copy()
    table.insert(2, "importance", importance)
    own = study.features[study.kept_features].drop(columns=[*MASK_COLUMNS, *STATISTICS], errors="ignore")
    return table.join(own).sort_values(["importance", "p"], ascending=[False, True], kind="stable")


def _comparison_table(markers: Markers, importance: Matrix | float) -> pd.DataFrame:
    table = markers.comparisons.copy()
    table.insert(2, "importance", importance)
    return table.sort_values(["class", "p"], kind="stable")


def _boxes(study: Study, features: pd.DataFrame, cohort: Cohort, top: int) -> dict[str, Any]:
    """The training samples' values of the leading features of both rankings."""
    top = min(top, _MOST_BOXES)
    leading = features.index[:top].union(features.sort_values("p", kind="stable").index[:top], sort=False)
    values = finite(study.values[np.ix_(cohort.train, study.features.index.get_indexer(leading))])
    return {
        "rows": cohort.train,
        "codes": cohort.codes[cohort.train],
        "values": dict(zip(leading, values.T, strict=True)),
    }
