"""Whether a column of the sheet goes with the batch or with the run order."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from peakloom.analysis import association
from peakloom.analysis.association import Association

_LEAST_SHARE = 0.25  # of the variation; for two sets of categories, Cramér's V squared
_FEWEST_IN_BLOCK = 4  # on average; shorter blocks of one category arise by chance
_SURE_SHARE, _FEWEST_SURE = 0.9, 5  # a quantity that follows the order this closely does so in a small study too


@dataclass(frozen=True)
class Confounding:
    way: Literal["batch", "run order"]
    complete: bool = False  # no batch holds two values


def with_batch(cells: "pd.Series[Any]", batches: "pd.Series[str]", chance: float) -> Confounding | None:
    """`cells` are floats or text, with no gaps. `chance` is the p below which a partial likeness counts."""
    by_batch = cells.groupby(batches)
    if by_batch.ngroups < 2:
        return None
    # Groups that share no batch with any other cannot be compared at all, however few the samples.
    if (by_batch.nunique() == 1).all() and (by_batch.size() > 1).all():
        return Confounding("batch", complete=True)
    if cells.dtype == float:
        test = association.of_groups(batches.to_numpy(), cells.to_numpy())
    elif test := association.of_counts(pd.crosstab(cells, batches).to_numpy()):
        test = Association(test.strength**2, test.p)
    return Confounding("batch") if _is_clear(test, chance) else None


def with_order(cells: "pd.Series[Any]", samples: pd.DataFrame, chance: float) -> Confounding | None:
    """Within batches. The samples are in run order."""
    timed = samples["order"].notna()
    cells, batches = cells[timed], samples["batch"][timed]
    places = np.asarray(place_in_batch(samples["order"][timed], batches), np.float64)
    if cells.nunique() < 2:
        return None
    if cells.dtype == float:
        test = association.of_numbers(np.asarray(place_in_batch(cells, batches), np.float64), places)
        plain = len(cells) >= _FEWEST_SURE and test is not None and test.strength >= _SURE_SHARE
    else:
        test = association.of_groups(cells.to_numpy(), places)
        blocks = (cells != cells.shift()).sum()
        plain = blocks == cells.nunique() and len(cells) >= _FEWEST_IN_BLOCK * blocks
    return Confounding("run order") if plain or _is_clear(test, chance) else None


def place_in_batch(numbers: "pd.Series[float]", batches: "pd.Series[str]") -> "pd.Series[float]":
    """From 0 for a batch's lowest number to 1 for its highest."""
    by_batch = numbers.groupby(batches)
    return (by_batch.rank() - 0.5) / by_batch.transform("count")


def worst_case(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """The same cells had they been run sorted. What a test does not find in these, it cannot find."""
    return cells.sort_values().set_axis(cells.index)


def _is_clear(test: Association | None, chance: float) -> bool:
    return test is not None and test.strength >= _LEAST_SHARE and test.p < chance
