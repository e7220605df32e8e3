"""Folds, test sets and shuffles that keep each group of samples whole."""

import numpy as np
from numpy.random import Generator

from peakloom.curation.columns import Index, Mask

_TRIES = 20


def deal_folds(codes: Index, groups: Index, count: int, rng: Generator) -> Index:
    """Each sample's fold. The groups of each class, or mix of classes, are dealt out in turn."""
    group, kinds = _kinds(codes, groups)
    for _ in range(_TRIES):  # only groups of mixed class can leave a fold without some class
        turns = np.lexsort((rng.random(len(kinds)), kinds)).argsort()
        folds: Index = (turns % count)[group]
        if len(set(zip(folds.tolist(), codes.tolist(), strict=True))) == count * len(np.unique(codes)):
            break
    return folds


def held_out_share(codes: Index, groups: Index, share: float, rng: Generator) -> Mask:
    """About this share of the groups of each class: at least one, unless it is the only one, and never all."""
    if not len(codes):
        return np.zeros(0, bool)
    group, kinds = _kinds(codes, groups)
    held = np.zeros(len(kinds), bool)
    for kind in np.unique(kinds):
        members = rng.permutation(np.flatnonzero(kinds == kind))
        held[members[: min(max(round(share * len(members)), 1), len(members) - 1)]] = True
    return held[group]


def shuffled(codes: Index, groups: Index, specimens: Index, rng: Generator) -> Index:
    """For each sample, the one whose label it takes if labels mean nothing.

    Groups of one class swap labels with each other. A subject who has several classes, such as before and after,
    keeps them, and they are swapped among that subject's specimens.
    """
    _, first, group = np.unique(groups, return_index=True, return_inverse=True)
    mixed = np.bincount(group, codes != codes[first][group]) > 0
    first[~mixed] = rng.permutation(first[~mixed])
    donors: Index = first[group]
    for each in np.flatnonzero(mixed):
        rows = np.flatnonzero(group == each)
        _, leaders, which = np.unique(
            specimens[rows] * len(codes) + codes[rows], return_index=True, return_inverse=True
        )
        donors[rows] = rng.permutation(rows[leaders])[which]
    return donors


def _kinds(codes: Index, groups: Index) -> tuple[Index, Index]:
    """Each sample's group counted from 0, and a number for each group's set of classes."""
    group = np.unique(groups, return_inverse=True)[1]
    has = np.zeros((group.max() + 1, codes.max() + 1), bool)
    has[group, codes] = True
    return group, np.unique(has, axis=0, return_inverse=True)[1]
