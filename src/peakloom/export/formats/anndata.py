"""AnnData's h5ad file, after its "On-disk format" page.

h5py writes it, since on Python 3.11 the current anndata package cannot be installed beside pandas 3.
"""

import json
from dataclasses import asdict
from typing import Any

import h5py  # type: ignore[import-untyped, unused-ignore]
import numpy as np
import pandas as pd

from peakloom.export.folder import Folder
from peakloom.export.handover import Handover
from peakloom.files import replacing
from peakloom.study.model import LABELS, Status
from peakloom.study.schema import STATUS


def write(handover: Handover, folder: Folder) -> None:
    cells = np.ix_(handover.rows, handover.columns)
    steps = json.dumps([asdict(step) for step in handover.study.steps], ensure_ascii=False)
    with replacing(folder.path / "study.h5ad") as partial, h5py.File(partial, "w") as file:
        _mark(file, "anndata", "0.1.0")
        _array(file, "X", handover.values)
        _frame(file, "obs", folder.rename_columns(handover.sample_facts(), _key, ["sample", "_index"]))
        _frame(file, "var", folder.rename_columns(handover.feature_facts(), _key, ["feature", "_index"]))
        layers = _mark(file.create_group("layers"), "dict", "0.1.0")
        _array(layers, "extracted", handover.load_extracted().values[cells])
        for name in ("state", "imputed"):
            if name in handover.study.layers:
                _array(layers, name, handover.study.layers[name][cells])
        uns = _mark(file.create_group("uns"), "dict", "0.1.0")
        if STATUS in handover.study.layers:
            _array(layers, STATUS, handover.status)
            _texts(uns, "status_codes", [LABELS.get(code, code.name.lower()) for code in Status])
        _mark(uns.create_dataset("steps", data=steps, dtype=h5py.string_dtype()), "string")


def _key(name: str) -> str:
    return "_" if name == "." else name.replace("/", "_")  # HDF5 reads these as paths


def _mark(element: Any, kind: str, version: str = "0.2.0") -> Any:
    element.attrs.update({"encoding-type": kind, "encoding-version": version})
    return element


def _array(parent: Any, name: str, data: Any) -> None:
    _mark(parent.create_dataset(name, data=data), "array")


def _texts(parent: Any, name: str, texts: Any) -> None:
    _mark(parent.create_dataset(name, data=np.array(texts, dtype=object), dtype=h5py.string_dtype()), "string-array")


def _frame(parent: Any, name: str, table: pd.DataFrame) -> None:
    group = _mark(parent.create_group(name), "dataframe")
    group.attrs["_index"] = table.index.name
    group.attrs["column-order"] = np.array(list(table.columns), dtype=h5py.string_dtype())
    _texts(group, str(table.index.name), table.index)
    for heading, column in table.items():
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
            _array(group, str(heading), column.to_numpy())
            continue
        codes, categories = pd.factorize(column.astype("str").mask(column == ""), sort=True)
        categorical = _mark(group.create_group(heading), "categorical")
        categorical.attrs["ordered"] = False
        _array(categorical, "codes", codes.astype(np.int32))
        _texts(categorical, "categories", categories)
