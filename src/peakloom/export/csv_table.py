"""A Study as a CSV table, and the file beside it that says what its rows are."""

import csv
import io
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from peakloom.export.delimited import CSV
from peakloom.export.handover import Handover
from peakloom.files import StrPath, replacing
from peakloom.study import Study
from peakloom.study.schema import MASK_COLUMNS, STATUS

_CELLS_AT_ONCE = 4_000_000


def write_csv(study: Study, path: StrPath) -> None:
    """Leave out what is masked. Missing is empty, censored is its label, and each number reads back exactly."""
    samples, features = np.flatnonzero(study.kept_samples), np.flatnonzero(study.kept_features)
    position = study.features.reindex(columns=["mz", "rt"]).to_numpy(dtype=float)
    header = io.StringIO()
    # The csv module quotes a line break only if the terminator holds it.
    csv.writer(header, lineterminator="\r\n").writerow(["feature", "mz", "rt", *study.samples.index[samples]])
    rows_at_once = max(1, _CELLS_AT_ONCE // (len(samples) + 3))
    with replacing(path) as partial, partial.open("wb") as file:
        file.write(header.getvalue().removesuffix("\r\n").encode() + b"\n")
        if STATUS in study.layers:  # Arrow's writer would quote every number in a column that has a label
            file.writelines(f"{line}\n".encode() for line in _labelled_lines(study, position))
            return
        for start in range(0, len(features), rows_at_once):
            rows = features[start : start + rows_at_once]
            numbers = [*position[rows].T, *study.values[np.ix_(samples, rows)]]
            columns = [pa.array(study.features.index[rows]), *(pa.array(n, from_pandas=True) for n in numbers)]
            table = pa.Table.from_arrays(columns, names=[str(i) for i in range(len(columns))])
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def _labelled_lines(study: Study, position: NDArray[np.float64]) -> Iterator[str]:
    cells, kept = np.ix_(study.kept_samples, study.kept_features), study.kept_features
    values = np.hstack([position[kept], study.values[cells].T])
    status = np.pad(study.status[cells].T, [(0, 0), (position.shape[1], 0)])
    for name, numbers in zip(study.features.index[kept], CSV.numbers(values, status), strict=True):
        yield '"' + name.replace('"', '""') + f'",{numbers}'


def write_feature_table(study: Study, path: StrPath) -> None:
    """Row for row with `write_csv`. A column stays though it is empty, so that a script finds it in every run."""
    own = [name for name in study.features if name not in MASK_COLUMNS]
    columns = dict.fromkeys(["mz", "rt", *own, *(["mass_match"] if "name_evidence" in own else [])])
    table = Handover(study, lambda: study).features[list(columns)]
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in CSV.frame("feature", table.index, table))
