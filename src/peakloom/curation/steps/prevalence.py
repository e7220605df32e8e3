"""Masking features that too few samples have."""

import numpy as np

from peakloom.curation import censoring, columns
from peakloom.curation.settings import Names, NonNegative, Share
from peakloom.curation.step import Outcome, groups, masking, min_under_max, required, step
from peakloom.study import State, Study


@step(rule=min_under_max)
def prevalence(
    study: Study,
    *,
    min: Share = 0.5,
    max: Share = 1,
    threshold: NonNegative = 0,
    by_class: bool = True,
    learn_from: Names = ("study",),
) -> Outcome:
    """Keep features that are above `threshold` in a share `min` to `max` of the samples; `by_class`, of some class.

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
        best = np.abs(shares[:, i] - shares[:, i].clip(min, max)).argmin()
        needs = f"{min:.0%}" if max == 1 else f"{min:.0%} to {max:.0%}"
        what = f"above {threshold:g}" if threshold else "detected"
        where = f' of its best class, "{names[best]}"' if len(names) > 1 else ""
        return f"{what} in {found[best, i]} of {sizes[best, i]} samples{where} ({shares[best, i]:.0%}); needs {needs}"

    # A class with no file of the feature's polarity is not one in which it is rare.
    within = (shares >= min) & (shares <= max) & ((sizes > 0) | (max == 1))
    return Outcome(masking(study, within.sum(axis=0) == 0, "prevalence", reason))
