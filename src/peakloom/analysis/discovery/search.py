"""Discovery from start to end."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from peakloom.analysis.discovery import drawings, scores, wording
from peakloom.analysis.discovery.cohort import Cohort, find_cohort
from peakloom.analysis.discovery.confounders import find_confounders
from peakloom.analysis.discovery.growing import Inputs, grow_forest
from peakloom.analysis.discovery.inputs import sheet_column
from peakloom.analysis.discovery.markers import Markers, find_markers
from peakloom.analysis.discovery.model import Model
from peakloom.analysis.discovery.plain import plain
from peakloom.analysis.discovery.prediction import prediction_table
from peakloom.analysis.discovery.preparation import Preparation, Step
from peakloom.analysis.discovery.results import SIGNIFICANCE, STATISTICS, Discovery
from peakloom.analysis.discovery.training import Curated, curate, make_model
from peakloom.analysis.discovery.univariate import finite, levels_of
from peakloom.analysis.discovery.validation import RANKINGS, Fold, Procedure, rankings
from peakloom.curation import columns
from peakloom.curation.columns import Index, Matrix
from peakloom.project.settings.discover import Discover
from peakloom.study import Study
from peakloom.study.model import MASK_COLUMNS

_BY_CLASS = ("sensitivity", "specificity")
_MOST_BOXES = 20


@dataclass(frozen=True, eq=False)
class Outcome:
    discovery: Discovery
    predictions: pd.DataFrame
    model: Model | None


@dataclass(eq=False)
class _Classifier:
    """What fitting and judging a classifier adds to the results. As it starts, it stands for none."""

    summary: dict[str, Any] = field(default_factory=lambda: dict.fromkeys(("auc", "accuracy", "permutation_p")))
    drawings: dict[str, Any] = field(default_factory=dict)
    predictions: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["sample", "set", "class", "predicted"]).set_index("sample")
    )
    importance: Matrix | float = np.nan
    model: Model | None = None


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
    features, markers, classifier, boxes = pd.DataFrame(index=curated.features.index[:0]), None, _Classifier(), {}
    if len(cohort.classes) > 1:
        final = curate(preparation, cohort.train)
        study, tests = final.study, int(preparation.candidates.sum())
        if study.kept_features.any():
            markers = find_markers(final, cohort, tests=tests, covariates=covariates, table_scale=settings.table_scale)
            if not message:
                classifier = _classify(procedure, final, markers, "" if chosen == first else chosen)
            features = _feature_table(study, markers, classifier.importance)
            boxes = _boxes(study, features, cohort, settings.top)
        else:
            message = "No feature is left after curation, so there is nothing to test or to classify by."

    features = features if markers else features.reindex(columns=["p", "q", "importance"])
    summary = {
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
    confounding = [wording.confounding(each["column"]) for each in summary["confounders"]]  # type: ignore[union-attr]
    summary = plain(summary | {"warnings": [*confounding, *cautions]})
    comparisons = markers.comparisons.sort_values(["class", "p"], kind="stable") if markers else features
    pictures = plain(classifier.drawings | {"boxes": boxes, "cautions": cautions})
    method = wording.method(summary, settings)
    found = Discovery(cohort.label, chosen, features, method, summary, comparisons, pictures)
    return Outcome(found, classifier.predictions, classifier.model)


def _classify(procedure: Procedure, final: Curated, markers: Markers, alternative: str) -> _Classifier:
    cohort, settings, study = procedure.cohort, procedure.settings, final.study
    count, kept = len(cohort.classes), np.flatnonzero(study.kept_features)
    folds, chance = procedure.cross_validate(), procedure.permutation_test()
    validated = [(fold.codes, fold.forest) for fold in folds]

    levels, unseen = (levels_of(study, rows)[:, kept] for rows in (cohort.train, cohort.test))
    codes, truth = cohort.codes[cohort.train], cohort.codes[cohort.test]
    inputs, rng = Inputs.of(levels), procedure.random()
    grown = grow_forest(inputs, codes, cohort.groups[cohort.train], classes=count, trees=settings.trees, rng=rng)
    tested = grown.forest.probabilities(unseen)
    summary = _scores(validated, cohort) | {"permutation_p": chance and chance.p}
    pictures = {"validation": drawings.performance(validated, count), "chance": chance and vars(chance), "trees": {}}
    if len(truth):
        summary |= _test_scores(truth, tested, cohort)
        pictures["test"] = drawings.performance([(truth, tested)], count)
    summary |= {"folds": procedure.fold_count, "repeats": settings.repeats}
    summary |= {"permutations": len(chance.shuffled) if chance else 0, "pickers": _pickers(folds), "trees": {}}

    orders = rankings(grown.importance, markers.features["p"].to_numpy())
    for name in RANKINGS:
        top = orders[name][: settings.top]
        tree = procedure.small_tree(inputs.part(np.arange(len(codes)), top), codes, rng)
        ids = study.features.index[kept[top]].tolist()
        judged = {"features": ids, **_scores([(fold.codes, fold.trees[name]) for fold in folds], cohort)}
        if len(truth):
            judged |= _test_scores(truth, tree.probabilities(unseen[:, top]), cohort)
        summary["trees"][name] = judged
        pictures["trees"][name] = drawings.tree_nodes(tree, ids, levels[:, top], codes)  # type: ignore[index]

    held_out = np.zeros((len(codes), count))
    for fold in folds:
        held_out[fold.rows] += fold.forest / settings.repeats
    rows = np.r_[cohort.train, cohort.test]
    predictions = prediction_table(study.samples.index[rows].tolist(), cohort.classes, np.vstack([held_out, tested]))
    predictions.insert(0, "class", [cohort.classes[code] for code in cohort.codes[rows]])
    predictions.insert(0, "set", ["train"] * len(codes) + ["test"] * len(truth))
    return _Classifier(summary, pictures, predictions, grown.importance, make_model(final, grown, cohort, alternative))


def _scores(parts: Sequence[tuple[Index, Matrix]], cohort: Cohort) -> dict[str, Any]:
    """Each measure's mean over the folds, and its standard deviation."""
    measured, found = [scores.measures(*part) for part in parts], {}
    for key in measured[0]:
        each = np.array([fold[key] for fold in measured])
        for name, value in [(key, columns.mean(each)), (f"{key}_sd", columns.deviation(each))]:
            found[name] = dict(zip(cohort.classes, value, strict=True)) if key in _BY_CLASS else value
    return found


def _test_scores(codes: Index, probabilities: Matrix, cohort: Cohort) -> dict[str, Any]:
    found = _scores([(codes, probabilities)], cohort)
    return {f"test_{key}": value for key, value in found.items() if not key.endswith("_sd")}


def _pickers(folds: Sequence[Fold]) -> dict[str, dict[str, Any]]:
    """How each alternative does alone, and in what share of the folds it was chosen."""
    found = {}
    for name in filter(None, folds[0].alternatives):
        each = np.array([scores.auc(fold.codes, fold.alternatives[name]) for fold in folds])
        chosen = np.mean([fold.chosen == name for fold in folds])
        found[name] = {"auc": columns.mean(each), "auc_sd": columns.deviation(each), "chosen": chosen}
    return found


def _counts(cohort: Cohort, rows: Index) -> dict[str, int]:
    counts = np.bincount(cohort.codes[rows], minlength=len(cohort.classes))
    return dict(zip(cohort.classes, counts.tolist(), strict=True))


def _feature_table(study: Study, markers: Markers, importance: Matrix | float) -> pd.DataFrame:
    table = markers.features.copy()
    table.insert(2, "importance", importance)
    own = study.features[study.kept_features].drop(columns=[*MASK_COLUMNS, *STATISTICS], errors="ignore")
    return table.join(own).sort_values(["importance", "p"], ascending=[False, True], kind="stable")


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
