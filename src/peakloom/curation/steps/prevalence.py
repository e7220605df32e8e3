"""Masking features that too few samples have."""

import numpy as np

from peakloom.curation import censoring, columns
from peakloom.curation.settings import Names, NonNegative, Share
from peakloom.curation.step import Outcome, groups, masking, required, step
from peakloom.study import State, Study


@step()
def prevalence(
    study: Study,
    *,
    min: Share = 0.5,
    threshold: NonNegative = 0,
    by_class: bool = True,
    learn_from: Names = ("study",),
) -> Outcome:
    """Keep features that are above `threshold` in a share `min` of the samples; `by_class`, of some one class.

    A value under a limit does not count, even if it was filled in, and one above the upper limit does.
    """
    present = ((study.values > threshold) | censoring.above(study)) & ~censoring.below(study)
    classes = groups(study, required(study, learn_from), "class" if by_class else None)
    found = np.array([present[rows].sum(axis=0) for rows in classes.values()])
    # A file of the other polarity says nothing about a feature.
    covered = (
        study.layers["state"] != State.NOT_COVERED if "state" in study.layers else np.ones_like(study.values, bool)
    )
    sizes = np.array([covered[rows].sum(axis=0) for rows in classes.values()])
    shares = columns.ratio(found, sizes, otherwise=0)
    names = list(classes)

    def reason(i: int) -> str:
        best = shares[:, i].argmax()
        what = f"above {threshold:g}" if threshold else "detected"
        where = f' of its best class, "{names[best]}"' if len(names) > 1 else ""
        return f"{what} in {found[best, i]} of {sizes[best, i]} samples{where} ({shares[best, i]:.0%}); needs {min:.0%}"

    return Outcome(masking(study, shares.max(axis=0) < min, "prevalence", reason))
