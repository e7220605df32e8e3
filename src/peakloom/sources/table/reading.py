"""Reading a feature table of any format that we know."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peakloom.errors import InputError
from peakloom.sources.table.companions import feature_companion
from peakloom.sources.table.features import feature_axis, with_companion
from peakloom.sources.table.formats import READERS
from peakloom.sources.table.model import FeatureTable, Source, TimeUnit
from peakloom.study import Status
from peakloom.tabular.cells import TOTAL_LABELS, heading_key, stream_rows, tidy_row
from peakloom.tabular.text import MIB
from peakloom.wording import quoted

MAX_TABLE_BYTES = 4096 * MIB

_HEAD_ROWS = 100


@dataclass(frozen=True)
class Table:
    """`values` is samples by features. `samples` have `sample`, `heading`, and what else the table says of them."""

    format: str
    samples: list[dict[str, str]]
    features: pd.DataFrame
    values: NDArray[np.float64]
    guessed_unit: TimeUnit | None
    notes: list[str]
    warnings: list[str]
    status: NDArray[np.int8] | None  # of each value, if any is censored


def read_table(path: Path, sheet: Sequence[Mapping[str, object]] = (), *, rt_unit: TimeUnit | None = None) -> Table:
    """Recognise the format from the content. The sheet's records settle which columns or rows are samples."""
    warnings: list[str] = []
    rows = stream_rows(path, warnings, limit=MAX_TABLE_BYTES)
    source = Source(path, [tidy_row(row) for row in islice(rows, _HEAD_ROWS)], rows, warnings, sheet)
    table = _without_totals(next(filter(None, (read(source) for read in READERS))), path, warnings)
    if repeated := [name for name, count in Counter(s["sample"] for s in table.samples).items() if count > 1]:
        raise InputError(f"{path}: more than one sample is named {quoted(repeated)}. Give each its own name.")

    described_in = path
    if table.roles.keys() == {"id"} and (companion := feature_companion(path)):
        table = with_companion(table, companion, warnings)
        described_in = companion if table.roles.keys() != {"id"} else path
    features, guessed = feature_axis(table, described_in, rt_unit, warnings)
    if np.isnan(table.values).all():
        raise InputError(f"{path} has headings for samples, but no values under them. Export it again with the areas.")
    if negative := np.count_nonzero(table.values < 0):
        warnings.append(
            f"{path} has negative values ({negative:,}). Curation expects areas, not logarithms or scaled values."
        )
    if table.status is not None:
        censored = np.count_nonzero(table.status != Status.MEASURED)
        warnings.append(f'{path} has values beyond a limit ({censored:,}), such as "<LOD". They count as censored.')
    return Table(table.format, table.samples, features, table.values, guessed, table.notes, warnings, table.status)


def _without_totals(table: FeatureTable, path: Path, warnings: list[str]) -> FeatureTable:
    """Drop a last row of sums, which someone added in a spreadsheet."""
    last = {heading_key(column[-1]) for column in table.columns.values()}
    if len(table.lines) < 2 or last.isdisjoint(TOTAL_LABELS):
        return table
    sums, given = np.nansum(table.values[:, :-1], axis=1), table.values[:, -1]
    if not (np.isclose(sums, given, rtol=1e-3) | np.isnan(given)).all():
        return table
    warnings.append(f"{path}, line {table.lines[-1]}: this row holds totals, and was left out.")
    columns = {name: column[:-1] for name, column in table.columns.items()}
    status = None if table.status is None else table.status[:, :-1]
    return replace(table, values=table.values[:, :-1], status=status, columns=columns, lines=table.lines[:-1])
