"""A file's MS2 spectra, kept in the same Parquet file as its scans.

Their points follow the last MS1 point, where `read_scans` does not look, and their index lies in the footer. So a
run without MS2 has no further file or job, and the spectra can never be staler than the scans.
"""

import base64
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from peakloom.files import StrPath
from peakloom.sources.columns import read_about, write_columns
from peakloom.sources.lcms.scans import Scans, Verdict, footer, write_scans

POLARITIES = ("positive", "negative", "unstated")
INDEX = np.dtype(
    [
        ("time", "<f8"),
        ("polarity", "u1"),  # a place in POLARITIES
        ("mz", "<f8"),  # of the precursor in the MS1 scans around it; as stated if they do not show it
        ("height", "<f4"),  # the precursor's intensity at that time
        ("purity", "<f4"),  # its share of the isolation window; NaN if that is empty
        ("start", "<i8"),
        ("size", "<i4"),
    ]
)


@dataclass(frozen=True, eq=False)
class Fragments:
    """A row of `index` a spectrum, whose centroids are the `size` points from `start`."""

    index: NDArray[Any]
    mz: NDArray[np.float64]
    intensity: NDArray[np.float32]


def write_run(path: StrPath, by_polarity: Mapping[str, Scans], verdict: Verdict, fragments: Fragments | None) -> None:
    """Write what `write_scans` does, and the MS2 spectra if there are any."""
    if fragments is None:
        write_scans(path, by_polarity, verdict)
        return
    columns = {
        name: np.concatenate([getattr(part, name) for part in (*by_polarity.values(), fragments)])
        for name in ("mz", "intensity")
    }
    index = fragments.index.copy()
    index["start"] += len(columns["mz"]) - len(fragments.mz)
    packed = base64.b64encode(index.tobytes()).decode()
    write_columns(path, columns, footer(by_polarity, verdict) | {"ms2": packed})


def read_index(path: StrPath) -> NDArray[Any]:
    """The index of a file's MS2 spectra, without any points."""
    return np.frombuffer(base64.b64decode(read_about(path).get("ms2", "")), INDEX)


def read_points(path: StrPath, rows: NDArray[Any]) -> list[tuple[NDArray[np.float64], NDArray[np.float32]]]:
    """The m/z and intensities of these rows of the index. Row groups that hold only MS1 points are not read."""
    with pa.memory_map(str(Path(path))) as file:
        reader = pq.ParquetFile(file)
        edges = np.cumsum([0, *(reader.metadata.row_group(i).num_rows for i in range(reader.num_row_groups))])
        first = int(np.searchsorted(edges, rows["start"].min(), "right")) - 1
        stop = int(np.searchsorted(edges, (rows["start"] + rows["size"]).max()))
        table = reader.read_row_groups(range(first, stop), use_threads=False)
        mz, intensity = table["mz"].to_numpy(), table["intensity"].to_numpy()
        places = [
            slice(start, start + size) for start, size in zip(rows["start"] - edges[first], rows["size"], strict=True)
        ]
        return [(mz[place].copy(), intensity[place].copy()) for place in places]
