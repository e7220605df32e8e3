"""What the training samples looked like at a stage of curation, to tell whether new data is on that scale."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from peakloom.analysis.injections import spread_out
from peakloom.curation import columns
from peakloom.curation.columns import Index, Matrix

_MOST_SAMPLES = 30


@dataclass(frozen=True, eq=False)
class Profile:
    """One value a feature. `size` is the median magnitude where it is not 0, and `present` the share that have it."""

    median: Matrix
    size: Matrix
    low: Matrix
    high: Matrix
    present: Matrix

    @classmethod
    def of(cls, values: Matrix) -> "Profile":
        size, present = columns.median(columns.measured(np.abs(values))), columns.count(values) / len(values)
        return cls(columns.median(values), size, columns.lowest(values), columns.highest(values), present)

    def of_features(self, features: Index) -> "Profile":
        return Profile(**{name: array[features] for name, array in vars(self).items()})

    def outside(self, values: Matrix) -> Matrix:
        """Each sample's share of values, 0 aside, that lie beyond the range seen in training."""
        judged = ~np.isnan(values) & (values != 0) & (self.high > self.low)
        beyond = (values < self.low) | (values > self.high)
        return columns.ratio((beyond & judged).sum(axis=1), judged.sum(axis=1), otherwise=0)

    def factor(self, values: Matrix) -> float:
        """How many times larger or smaller the typical feature is here."""
        ratios = columns.ratio(columns.median(columns.measured(np.abs(values))), self.size)
        return float(np.exp(np.nan_to_num(columns.median(np.abs(np.log(ratios))))))

    def distance(self, values: Matrix) -> float:
        """Near 0 for data like the training samples, and over 2 for data on another scale."""
        return float(np.log(self.factor(values)) + 2 * np.median(self.outside(values)))

    def likeness(self, values: Matrix) -> float:
        """Whether the same features are high and low: the typical sample's rank correlation with the medians."""
        some = values[spread_out(np.arange(len(values)), _MOST_SAMPLES)].T
        gaps = np.isnan(some) | np.isnan(self.median)[:, None]
        ranks = (pd.DataFrame(np.where(gaps, np.nan, side)).rank().to_numpy() for side in (some, self.median[:, None]))
        return float(np.nan_to_num(columns.median(columns.correlation(*ranks))))
