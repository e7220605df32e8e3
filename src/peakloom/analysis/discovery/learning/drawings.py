"""The numbers behind the report's plots. Classes are positions in the list of classes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from peakloom.analysis.discovery.features.univariate import compared_classes
from peakloom.analysis.discovery.learning import scores
from peakloom.analysis.discovery.stored.forest import LEAF, Forest
from peakloom.curation import columns
from peakloom.curation.columns import Index, Matrix


def performance(parts: Sequence[tuple[Index, Matrix]], classes: int) -> dict[str, Any]:
    """From the classes and probabilities of each fold: the summed confusion matrix, and each comparison's mean ROC."""
    curves = []
    for code in compared_classes(classes):
        each = np.array([scores.roc(codes == code, shares[:, code]) for codes, shares in parts])
        area = columns.mean(np.array([scores.class_auc(codes == code, shares[:, code]) for codes, shares in parts]))
        if np.isfinite(area):
            spread = np.nan_to_num(columns.deviation(each))
            curves.append({"class": code, "auc": area, "mean": columns.mean(each).round(4), "sd": spread.round(4)})
    return {"roc": curves, "confusion": np.sum([scores.confusion(*part) for part in parts], axis=0)}


def tree_nodes(tree: Forest, names: Sequence[str], readings: Matrix, codes: Index) -> dict[str, Any]:
    """The tree as nested questions. Each leaf has its class, and the training samples of each class that end there."""
    ends = tree.leaves(readings)[:, 0]

    def node(at: int) -> dict[str, Any]:
        if tree.feature[at] == LEAF:
            counts = np.bincount(codes[ends == at], minlength=tree.shares.shape[1])
            return {"class": int(tree.shares[at].argmax()), "counts": counts}
        question = {"feature": names[tree.feature[at]], "threshold": tree.threshold[at]}
        return question | {"low": node(tree.left[at]), "high": node(tree.right[at])}

    return node(0)
