"""A Study as a folder of Parquet files. docs/outputs.md describes the format."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from peakloom.errors import InputError
from peakloom.files import StrPath, replacing
from peakloom.study.model import StepRecord, Study
from peakloom.study.on_demand import OnDemand
from peakloom.study.parts import FORMAT_VERSION, STAMP, read_part

_CORE = ("samples", "features", "values")


def write_study(study: Study, folder: StrPath) -> None:
    """Write a Study into `folder`, which is made if it is not there."""
    names = [*_CORE, *study.layers, *study.tables]
    for name in names:
        if not name.isidentifier() or names.count(name) > 1:
            raise ValueError(f'"{name}" cannot name a layer or table: use a word that no other part of the Study has.')
    for name, layer in study.layers.items():
        _write(_matrix_table(study, layer), folder, name)
    for name, table in study.tables.items():
        _write(pa.Table.from_pandas(table, preserve_index=False), folder, name)
    for name, axis in [("samples", study.samples), ("features", study.features)]:
        _write(pa.Table.from_pandas(axis.reset_index(), preserve_index=False), folder, name)
    # Last, since it lists the rest: a folder that has it is whole.
    contents = {"steps": [asdict(s) for s in study.steps], "layers": [*study.layers], "tables": [*study.tables]}
    _write(_matrix_table(study, study.values), folder, "values", **contents)


def read_study(folder: StrPath) -> Study:
    """Read a Study, such as `results/curated`."""
    study = open_study(folder)
    return replace(study, layers=dict(study.layers), tables=dict(study.tables))


def open_study(folder: StrPath) -> Study:
    """A Study whose layers and tables are read only if they are used. The folder must stay as it is meanwhile."""
    contents = read_part(folder, "values", [])[1]
    core = Study(
        samples=read_part(folder, "samples")[0].to_pandas().set_index("sample"),
        features=read_part(folder, "features")[0].to_pandas().set_index("feature"),
        values=_read_matrix(folder, "values"),
        steps=_steps(contents),
    )

    def layer(name: str) -> NDArray[Any]:
        return replace(core, layers={name: _read_matrix(folder, name)}).layers[name]  # which checks its shape

    def table(name: str) -> pd.DataFrame:
        frame: pd.DataFrame = read_part(folder, name)[0].to_pandas()
        pa.default_memory_pool().release_unused()  # NumPy cannot use what Arrow keeps
        return frame

    return replace(core, layers=OnDemand(contents["layers"], layer), tables=OnDemand(contents["tables"], table))


def _steps(contents: dict[str, Any]) -> tuple[StepRecord, ...]:
    steps = [{**s, "notes": tuple(s["notes"]), "warnings": tuple(s["warnings"])} for s in contents["steps"]]
    return tuple(StepRecord(**step) for step in steps)


def _matrix_table(study: Study, matrix: NDArray[Any]) -> pa.Table:
    columns = [pa.array(study.features.index, pa.string()), *map(pa.array, matrix)]
    return pa.Table.from_arrays(columns, names=["feature", *study.samples.index])


def _read_matrix(folder: StrPath, name: str) -> NDArray[Any]:
    """A sample at a time: reading the whole table takes Arrow thrice the matrix's memory, which it then keeps."""
    read_part(folder, name, [])  # for its checks of the file and the stamp
    path = Path(folder, f"{name}.parquet")
    with pa.OSFile(str(path)) as file:
        reader = pq.ParquetReader()
        reader.open(file, pre_buffer=False)
        # By position, since a sample may be called "feature".
        kinds = reader.schema_arrow.types[1:]
        dtype = np.result_type(*{kind.to_pandas_dtype() for kind in kinds} or {float})
        matrix = np.empty((len(kinds), reader.metadata.num_rows), dtype)
        try:
            for column, row in enumerate(matrix, start=1):
                row[:] = reader.read_column(column).to_numpy()
        except ValueError as error:
            raise InputError(f"{path} is damaged, or peakloom did not write it. Run the project again.") from error
    return matrix


def _write(table: pa.Table, folder: StrPath, name: str, **contents: object) -> None:
    stamp = json.dumps({"format": FORMAT_VERSION, **contents}, default=_plain)
    table = table.replace_schema_metadata({**(table.schema.metadata or {}), STAMP: stamp})
    with replacing(Path(folder, f"{name}.parquet")) as path, path.open("wb") as file:
        # Measured values hardly compress, and trying takes seconds in a large study.
        compression = "none" if all(kind == pa.float64() for kind in table.schema.types[1:]) else "snappy"
        pq.write_table(table, file, compression=compression, use_dictionary=False, write_statistics=False)


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray | pd.Index):
        return value.tolist()
    raise TypeError(f"A step's record holds a {type(value).__name__}, which is not plain JSON.")
