"""Growing a balanced random forest (Chen, Liaw and Breiman 2004), and a single tree, with scikit-learn.

The bagging is done here, since scikit-learn's can neither draw whole groups nor draw equally from each class, and
costs five times as much a tree. A regression tree on one indicator a class splits exactly as a Gini tree does, and
spares the checks of the labels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from sklearn import config_context
from sklearn.tree import DecisionTreeRegressor

from peakloom.analysis.discovery.features.univariate import finite
from peakloom.analysis.discovery.stored.forest import LEAF, Forest
from peakloom.curation import columns
from peakloom.curation.columns import Index, Matrix

_TOP_EXPONENT = 20


@dataclass(frozen=True, eq=False)
class Inputs:
    """Samples by features as scikit-learn's trees need them: single precision, with no gaps.

    They take values within 1e-7 to be equal, so each feature is multiplied by a power of two, its `gain`.
    """

    values: Matrix
    gain: Matrix

    @classmethod
    def of(cls, readings: Matrix) -> "Inputs":
        """What is missing or too low becomes 0, or lower than any negative value. What is too high tops them all."""
        values = finite(readings)
        low, high = np.fmin(2 * columns.lowest(values), 0), 2 * np.fmax(columns.highest(values), 0)
        filled = np.select([readings == np.inf, np.isnan(values)], [np.where(high > 0, high, 1), low], values)
        exponent = _TOP_EXPONENT - np.frexp(np.abs(filled).max(axis=0))[1]
        gain = np.ldexp(1.0, exponent.clip(-900, 900))
        return cls((filled * gain).astype(np.float32), gain)

    def part(self, rows: Index, features: Index) -> "Inputs":
        return Inputs(np.asfortranarray(self.values[np.ix_(rows, features)]), self.gain[features])


@dataclass(frozen=True, eq=False)
class Grown:
    forest: Forest
    importance: Matrix  # each feature's share of the fall in Gini impurity
    in_bag: Matrix  # samples by trees: whether the tree was shown any of the sample's group
    node_weights: Matrix  # of the samples that reach each of the forest's nodes

    def class_importance(self) -> Matrix:
        """Classes by features: each feature's share of the fall in the impurity of that class against the rest.

        Gini impurity is the sum of p (1 - p) over the classes, so this only takes `importance` apart.
        """
        forest = self.forest
        inner = np.flatnonzero(forest.feature != LEAF)
        impurity = self.node_weights[:, None] * forest.shares * (1 - forest.shares)
        falls = (impurity[inner] - impurity[forest.left[inner]] - impurity[forest.right[inner]]).clip(0)
        tree = np.searchsorted(forest.roots, inner, side="right") - 1
        falls = columns.ratio(falls, np.bincount(tree, falls.sum(axis=1))[tree, None], otherwise=0)
        sums = np.array([np.bincount(forest.feature[inner], own, len(self.importance)) for own in falls.T])
        return columns.ratio(sums, sums.sum(axis=1, keepdims=True), otherwise=0)


def grow_forest(
    inputs: Inputs,
    codes: Index,
    groups: Index,
    *,
    classes: int,
    trees: int,
    rng: Generator,
    most_draws: int | None = None,
) -> Grown:
    """Each tree draws, with replacement, as many groups from every class as the smallest class has."""
    group = np.unique(groups, return_inverse=True)[1]
    weights = np.zeros((trees, len(codes)))
    members = [np.flatnonzero(codes == code) for code in np.unique(codes)]
    draws = min(most_draws or len(codes), *(len(np.unique(group[rows])) for rows in members))
    for rows in members:
        _, unit, sizes = np.unique(group[rows], return_inverse=True, return_counts=True)
        weights[:, rows] = rng.multinomial(draws, np.full(len(sizes), 1 / len(sizes)), trees)[:, unit] / sizes[unit]
    drawn = np.zeros((group.max() + 1, trees))
    np.add.at(drawn, group, weights.T)
    forest, importance, node_weights = _grow(inputs, codes, weights, classes, rng, max_features="sqrt")
    return Grown(forest, importance, drawn[group] > 0, node_weights)


def grow_tree(inputs: Inputs, codes: Index, *, classes: int, depth: int, min_leaf: int, rng: Generator) -> Forest:
    """One tree on all these features, in which every class weighs the same."""
    weights = 1 / np.bincount(codes)[codes]
    # Without a least gain, rounding in the weights would split nodes that are pure.
    options = {"max_depth": depth, "min_samples_leaf": min_leaf, "min_impurity_decrease": 1e-12}
    return _grow(inputs, codes, weights[None], classes, rng, **options)[0]


def _grow(
    inputs: Inputs, codes: Index, weights: Matrix, classes: int, rng: Generator, **options: Any
) -> tuple[Forest, Matrix, Matrix]:
    """A tree for each row of weights; the features' importance; and the weight at each node."""
    indicators = np.eye(classes)[codes]
    grower = DecisionTreeRegressor(random_state=np.random.RandomState(rng.integers(2**32)), **options)
    with config_context(skip_parameter_validation=True, assume_finite=True):
        trees = [grower.fit(inputs.values, indicators, row, check_input=False).tree_ for row in weights]
    importance = np.sum([tree.compute_feature_importances() for tree in trees], axis=0).clip(0)
    node_weights = np.concatenate([tree.weighted_n_node_samples for tree in trees])
    return as_forest(trees, inputs.gain), importance / (importance.sum() or 1), node_weights


def as_forest(trees: Sequence[Any], gain: Matrix) -> Forest:
    """From the `tree_` of scikit-learn's estimators, which saw each feature times its gain."""
    sizes = [tree.node_count for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    feature, threshold, left, right = (
        np.concatenate([getattr(tree, name) for tree in trees])
        for name in ("feature", "threshold", "children_left", "children_right")
    )
    leaf, start = left < 0, np.repeat(roots, sizes)
    return Forest(
        roots,
        np.where(leaf, LEAF, feature),
        np.where(leaf, 0, threshold / gain[feature.clip(0)]),
        np.where(leaf, LEAF, left + start),
        np.where(leaf, LEAF, right + start),
        np.concatenate([tree.value.reshape(tree.node_count, -1) for tree in trees]),
    )
