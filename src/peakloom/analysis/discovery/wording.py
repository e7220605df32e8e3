"""What discovery says in words, in its summary and in the report alike."""

from collections.abc import Mapping
from typing import Any

from peakloom.project.settings.discover import Discover


def confounding(column: str) -> str:
    return (
        f'The label is confounded with "{column}": that column predicts it, so markers and scores may reflect'
        f' "{column}" and not the label.'
    )


def method(summary: Mapping[str, Any], settings: Discover) -> str:
    """For a paper. It names no column and no class, which may be private."""
    if not summary["features"]:
        return ""
    against = "the two classes" if len(summary["classes"]) == 2 else "each class and the rest"
    sentences = [
        f"Each feature was compared between {against} in {sum(summary['samples'].values()):,} samples by a two-sided"
        " Mann-Whitney test, with Benjamini-Hochberg correction."
    ]
    if summary["covariates"]:
        sentences.append("A linear model of each feature allowed for the covariates.")
    if summary["message"]:
        return " ".join(sentences)
    inside = [f'the step "{step}"' for step in summary["refitted_steps"]]
    if len(summary["pickers"]) > 1:
        inside.append("the choice of peak picker")
    sentences.append(
        f"A balanced random forest of {settings.trees:,} trees was fitted. It was judged, with smaller forests, by"
        f" stratified {summary['folds']}-fold cross-validation repeated {summary['repeats']} times, in which replicates"
        " and samples of one subject shared a fold"
        + (f", and {' and '.join(inside)} was repeated in each fold." if inside else ".")
    )
    if summary["permutations"]:
        sentences.append(f"It was tested against chance by {summary['permutations']:,} permutations of the labels.")
    if held := sum(summary["test_samples"].values()):
        sentences.append(f"A test set of {held:,} was held out of all steps that use labels, and scored once.")
    return " ".join(sentences)
