"""How well probabilities match the true classes. What these samples cannot show is NaN."""

import numpy as np
from sklearn import metrics

from peakloom.analysis.discovery.results import ROC_GRID
from peakloom.curation import columns
from peakloom.curation.columns import Index, Mask, Matrix


def class_auc(members: Mask, score: Matrix) -> float:
    """The chance that a member scores above another sample, with ties as a half.

    The permutation test asks this some 6,000 times. scikit-learn's `roc_auc_score` takes 1.3 ms a call, and this 0.01.
    """
    others = np.sort(score[~members])
    if not len(others) or not members.any():
        return np.nan
    below = np.searchsorted(others, score[members], "left") + np.searchsorted(others, score[members], "right")
    return float(below.mean() / (2 * len(others)))


def auc(codes: Index, probabilities: Matrix) -> float:
    """The mean over the classes, each against the rest."""
    return float(columns.mean(np.array([class_auc(codes == i, score) for i, score in enumerate(probabilities.T)])))


def confusion(codes: Index, probabilities: Matrix) -> Index:
    """Counts, true class by predicted class."""
    classes = np.arange(probabilities.shape[1])
    return np.asarray(metrics.confusion_matrix(codes, probabilities.argmax(axis=1), labels=classes))


def measures(codes: Index, probabilities: Matrix) -> dict[str, Matrix]:
    """F1 and precision are means over the classes. Sensitivity and specificity have a value a class."""
    counts = confusion(codes, probabilities)
    right, true, called = counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0)
    sensitivity = columns.ratio(right, true)
    return {
        "auc": np.array(auc(codes, probabilities)),
        "accuracy": right.sum() / len(codes),
        "balanced_accuracy": columns.mean(sensitivity),
        "f1": columns.mean(columns.ratio(2 * right, true + called)),
        "precision": columns.ratio(right, called, otherwise=0)[true + called > 0].mean(),
        "sensitivity": sensitivity,
        "specificity": 1 - columns.ratio(called - right, len(codes) - true),
    }


def roc(members: Mask, score: Matrix) -> Matrix:
    """The sensitivity at each false-positive rate of `ROC_GRID`."""
    if members.all() or not members.any():
        return np.full(len(ROC_GRID), np.nan)
    false, true, _ = metrics.roc_curve(members, score)
    return np.asarray(np.interp(ROC_GRID + 1e-12, false, true))
