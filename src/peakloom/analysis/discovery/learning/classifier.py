"""Fitting the final forest and the small trees, and gathering their scores."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from peakloom.analysis.discovery.design.cohort import Cohort
from peakloom.analysis.discovery.features.markers import Markers
from peakloom.analysis.discovery.features.univariate import compared_classes, readings_of
from peakloom.analysis.discovery.learning import drawings, scores
from peakloom.analysis.discovery.learning.growing import Inputs, grow_forest
from peakloom.analysis.discovery.learning.training import Curated, make_model
from peakloom.analysis.discovery.learning.validation import RANKINGS, Fold, Procedure, rankings
from peakloom.analysis.discovery.predicting.prediction import prediction_table
from peakloom.analysis.discovery.stored.model import Model
from peakloom.curation import columns
from peakloom.curation.columns import Index, Matrix

_BY_CLASS = ("sensitivity", "specificity")


@dataclass(eq=False)
class Classifier:
    """What fitting and judging a classifier adds to the results. As it starts, it stands for none."""

    summary: dict[str, Any] = field(default_factory=lambda: dict.fromkeys(("auc", "accuracy", "permutation_p")))
    drawings: dict[str, Any] = field(default_factory=dict)
    predictions: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["sample", "set", "class", "predicted"]).set_index("sample")
    )
    importance: Matrix | float = np.nan
    class_importance: Matrix | float = np.nan  # for each row of the markers' comparisons
    model: Model | None = None


def fit_classifier(procedure: Procedure, final: Curated, markers: Markers, alternative: str) -> Classifier:
    cohort, settings, study = procedure.cohort, procedure.settings, final.study
    count, kept = len(cohort.classes), np.flatnonzero(study.kept_features)
    folds, chance = procedure.cross_validate(), procedure.permutation_test()
    validated = [(fold.codes, fold.forest) for fold in folds]

    readings, unseen = (readings_of(study, rows)[:, kept] for rows in (cohort.train, cohort.test))
    codes, truth = cohort.codes[cohort.train], cohort.codes[cohort.test]
    inputs, rng = Inputs.of(readings), procedure.random()
    grown = grow_forest(inputs, codes, cohort.groups[cohort.train], classes=count, trees=settings.trees, rng=rng)
    tested = grown.forest.probabilities(unseen)
    summary: dict[str, Any] = _scores(validated, cohort) | {"permutation_p": chance and chance.p}
    pictures: dict[str, Any] = {
        "validation": drawings.performance(validated, count),
        "chance": chance and vars(chance),
        "trees": {},
    }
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
        pictures["trees"][name] = drawings.tree_nodes(tree, ids, readings[:, top], codes)

    held_out = np.zeros((len(codes), count))
    for fold in folds:
        held_out[fold.rows] += fold.forest / settings.repeats
    rows = np.r_[cohort.train, cohort.test]
    predictions = prediction_table(study.samples.index[rows].tolist(), cohort.classes, np.vstack([held_out, tested]))
    predictions.insert(0, "class", [cohort.classes[code] for code in cohort.codes[rows]])
    predictions.insert(0, "set", ["train"] * len(codes) + ["test"] * len(truth))
    by_class = grown.class_importance()[list(compared_classes(count))].ravel()
    model = make_model(final, grown, cohort, alternative)
    return Classifier(summary, pictures, predictions, grown.importance, by_class, model)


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
