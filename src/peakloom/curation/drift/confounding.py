"""Whether the biology goes with batch or run order, so that a curve through the study samples would remove it.

The biology may be in any column of the sheet. Each is tested on the study samples: can batch, a trend in each batch, or
the neighbours in the run tell a sample's cell? `class` has a test to itself, and the other columns share one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peakloom.curation.columns import Mask, Matrix
from peakloom.curation.drift.injections import Injections

SIGNIFICANCE = 0.01
CLEAR_SHARE, STRONG_SHARE = 0.05, 0.5  # of a column's variance that the run's layout explains
MOST_CATEGORIES = 50  # the commonest of a column's values that are tested


Factor = tuple[Mask, NDArray[Any], Matrix]  # the rows that have a cell; names; and a column of numbers for each name


class Confounded(NamedTuple):
    column: str
    text: str


def confounding(run: Injections) -> Confounded | None:
    """The first column that is confounded, and with what."""
    studied = run.types == "study"
    for rows, names, members in _categories(run.classes, studied):
        for what, found in _tests(run, rows, members, SIGNIFICANCE / max(1, len(names) - 1), strong_is_enough=True):
            if found.any():
                return Confounded("class", f'Class "{names[found][0]}" is confounded with {what}')
    for column, cells in run.design.items():
        for rows, names, members in (_ranks if cells.dtype == float else _categories)(cells, studied):
            level = SIGNIFICANCE / len(run.design) / max(1, len(names) - 1)
            for what, found in _tests(run, rows, members, level, strong_is_enough=False):
                if found.any():
                    return Confounded(column, f'The column "{column}" is confounded with {what}')
    return None


def _categories(cells: NDArray[Any], studied: Mask) -> list[Factor]:
    rows = studied & (cells != "")
    names, sizes = np.unique(cells[rows], return_counts=True)
    if len(names) < 2 or sizes.max() < 2:
        return []
    common = np.sort(np.argsort(-sizes, kind="stable")[:MOST_CATEGORIES])
    tested = names[common[sizes[common] > 1]]
    return [(rows, tested, (cells[rows, None] == tested).astype(float))]


def _ranks(cells: NDArray[Any], studied: Mask) -> list[Factor]:
    rows = studied & np.isfinite(cells)
    return [(rows, np.array([""]), pd.Series(cells[rows]).rank().to_numpy()[:, None])]


def _tests(
    run: Injections, rows: Mask, members: Matrix, level: float, *, strong_is_enough: bool
) -> Iterator[tuple[str, Mask]]:
    batch, place = np.zeros(len(rows), int), np.full(len(rows), np.nan)
    for number, part in enumerate(run.batches.values()):
        timed = part.start + np.flatnonzero((rows & ~np.isnan(run.order))[part])
        batch[part], place[timed] = number, np.linspace(-1, 1, len(timed))
    batch, place = batch[rows], place[rows]
    in_batch = (batch[:, None] == np.unique(batch)).astype(float)
    trend = np.nan_to_num(place)[:, None]
    for what, design in [
        ("batch", [in_batch]),
        ("run order", [in_batch, trend]),
        ("run order", [in_batch, in_batch * trend, in_batch * trend**2]),
    ]:
        yield what, _explained(members, np.hstack(design), level, strong_is_enough)
    yield "run order", _in_blocks(members, (batch[1:] == batch[:-1]) & ~np.isnan(place[1:]), level)


def _explained(members: Matrix, design: Matrix, level: float, strong_is_enough: bool) -> Mask:
    """The columns that the design predicts: clearly and significantly, or, in a small study, strongly."""
    from scipy.special import fdtrc

    solution, _, rank, _ = np.linalg.lstsq(design, members)
    count, spare = len(members), len(members) - rank
    if rank < 2 or spare < 1:
        return np.zeros(members.shape[1], bool)
    left = (((members - design @ solution) ** 2).mean(axis=0) / members.var(axis=0)).clip(1e-12, 1)
    adjusted = 1 - left * (count - 1) / spare
    significant = fdtrc(rank - 1, spare, (1 - left) / (rank - 1) / (left / spare)) < level
    found: Mask = (significant & (adjusted > CLEAR_SHARE)) | (
        (adjusted > STRONG_SHARE) & (spare >= rank) & strong_is_enough
    )
    return found


def _in_blocks(members: Matrix, adjacent: Mask, level: float) -> Mask:
    """The classes that were run in blocks, which a narrow curve could follow though no trend does."""
    from scipy.special import ndtr

    if not adjacent.any():
        return np.zeros(members.shape[1], bool)
    centred = members - members.mean(axis=0)
    likeness = (centred[1:] * centred[:-1])[adjacent].mean(axis=0) / members.var(axis=0)
    found: Mask = (likeness > 0.4) & (ndtr(-likeness * np.sqrt(adjacent.sum())) < level) & (members.sum(axis=0) > 3)
    return found
