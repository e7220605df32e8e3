"""Decision trees as plain arrays. This is what a model stores, and it needs no scikit-learn."""

from dataclasses import dataclass

import numpy as np

from peakloom.curation.columns import Index, Matrix

LEAF = -1
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Forest:
    """The nodes of all trees, end to end. A node's children come after it.

    A sample goes `right` if its value of `feature` is above `threshold`, and otherwise, or if it has none, `left`.
    """

    roots: Index
    feature: Index  # or LEAF
    threshold: Matrix
    left: Index
    right: Index
    shares: Matrix  # nodes by classes

    def leaves(self, values: Matrix) -> Index:
        """Where each sample ends in each tree."""
        nodes = np.tile(self.roots, len(values))
        moving = np.flatnonzero(self.feature[nodes] != LEAF)
        while len(moving):
            at = nodes[moving]
            above = values[moving // len(self.roots), self.feature[at]] > self.threshold[at]
            nodes[moving] = np.where(above, self.right[at], self.left[at])
            moving = moving[self.feature[nodes[moving]] != LEAF]
        return nodes.reshape(len(values), len(self.roots))

    def probabilities(self, values: Matrix) -> Matrix:
        """Samples by classes."""
        parts = np.array_split(values, 1 + len(values) * len(self.roots) // _CELLS_AT_ONCE)
        return np.concatenate([self.shares[self.leaves(part)].mean(axis=1) for part in parts])
