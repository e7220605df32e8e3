"""A result in a few bytes, which the last digits of its floats do not reach.

Its words are hashed. Its numbers, in order and on a logarithmic scale, are summed with a few sets of weights, and those
sums are compared within a tolerance. Rounding and hashing them would not do: some number always lies on an edge.
"""

import hashlib
import json
import re
from collections.abc import Mapping
from importlib.metadata import version

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet as pq

TOLERANCE = 1e-5  # of each number, as in the releases' records. Float32 has errors of 1e-7
SMALL = 1e-3  # under this, differences count as absolute: 1e-16 is as good as 0
# A report's plots are computed in float32 and rounded. Between two BLAS kernels, its sums differed by 20 tolerances.
PAGE_WEIGHT = 0.003
_FREQUENCIES = (0.0, 1.0, np.sqrt(5))  # radians a number; all but the first also notice the order
_NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)")
# Packed copies of a report's numbers, and checksums, which any last digit changes.
_OPAQUE = re.compile(r'(?<=<data id=)[^>]*|(?<=base64,)[^"]*|(?<="codes":")[^"]*|\b[0-9a-f]{64}\b')
_PLOTLY = re.compile(r"(?s)<script>/\*\*\s*\* plotly\.js.*?</script>")


class _Page(str):
    """A report's text."""


def fingerprint(result):
    """Of text, numbers, arrays and tables, nested in lists and mappings."""
    words, numbers = hashlib.sha256(), [np.zeros(0)]
    for part in _parts(result):
        weight = PAGE_WEIGHT if isinstance(part, _Page) else 1
        if isinstance(part, str):
            pieces = _NUMBER.split(part)
            part = np.array(pieces[1::2], float)
            words.update("#".join(pieces[::2]).encode())
        finite = np.isfinite(part)
        words.update(repr((part.shape, np.flatnonzero(~finite).tolist(), part[~finite].tolist())).encode())
        numbers.append(weight * np.arcsinh(part[finite] / SMALL))
    scaled = np.concatenate(numbers)
    sums = [np.sum(scaled * np.cos(each * np.arange(len(scaled)))) for each in _FREQUENCIES]
    # Independent errors add up as the root of their number, and one that all numbers share, as their number.
    scales = [max(len(scaled), 1) ** power for power in (1, 0.5, 0.5)]
    return [words.hexdigest()[:12], *(round(float(total / n), 7) for total, n in zip(sums, scales, strict=True))]


def agree(one, other):
    return one[0] == other[0] and np.allclose(one[1:], other[1:], rtol=0, atol=TOLERANCE)


def _parts(value):
    """Texts and arrays of floats."""
    if isinstance(value, pd.DataFrame):
        value = [value.index.to_numpy(), {str(name): column.to_numpy() for name, column in value.items()}]
    if isinstance(value, Mapping):
        value = sorted(value.items(), key=lambda item: item[0])
    if isinstance(value, np.ndarray | np.generic):
        value = np.asarray(value, float) if value.dtype.kind in "biuf" else value.tolist()
    if isinstance(value, list | tuple):
        yield f"[{len(value)}"
        for each in value:
            yield from _parts(each)
    else:
        yield value if isinstance(value, np.ndarray | _Page) else str(value)


def content(path, project):
    """What a file or folder holds, less what it says of this machine and of the installed versions."""

    def text(written):
        written = _OPAQUE.sub("", _PLOTLY.sub("", written))
        return written.replace(str(project.parent), "").replace(version("peakloom"), "")

    if path.is_dir():
        return {inner.name: content(inner, project) for inner in path.iterdir() if not inner.name.startswith(".")}
    if path.suffix == ".parquet":
        table = pq.read_table(path)
        notes = {key: note for key, note in (table.schema.metadata or {}).items() if key != b"pandas"}
        columns = [column.to_numpy() for column in table.columns]
        return [table.column_names, columns, {key: text(note.decode()) for key, note in notes.items()}]
    if path.suffix == ".xlsx":
        sheets = openpyxl.load_workbook(path)
        return [(sheet.title, [[text(str(cell)) for cell in row] for row in sheet.values]) for sheet in sheets]
    if path.suffix == ".h5ad":
        with h5py.File(path) as file:
            file.visit((names := []).append)
            arrays = {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}
        return {name: text(each.decode()) if isinstance(each, bytes) else each for name, each in arrays.items()}
    if path.suffix in (".npy", ".npz"):
        stored = np.load(path)
        return stored if path.suffix == ".npy" else dict(stored)
    if path.name == "provenance.json":
        return text(json.dumps(json.loads(path.read_bytes()) | {"versions": None}))
    written = text(path.read_text("utf-8"))
    return _Page(written) if path.suffix == ".html" else written
