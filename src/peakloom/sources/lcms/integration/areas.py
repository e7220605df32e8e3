"""What `integrate` stores for one sample. Both files cover the reported features, polarity after polarity."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray

from peakloom.files import StrPath
from peakloom.sources.columns import read_about, write_columns
from peakloom.sources.lcms.features import Features
from peakloom.sources.lcms.grid import edges_of
from peakloom.sources.lcms.integration.integrate import Measured
from peakloom.sources.lcms.integration.self_check import SelfCheck
from peakloom.sources.lcms.matching import ranges

TRACE_POINTS = 64  # at most, for one feature


def write_areas(
    path: StrPath, measured: Mapping[str, Measured], features: Mapping[str, Features], checks: Mapping[str, SelfCheck]
) -> None:
    """A polarity that the sample lacks is not covered."""
    parts = [np.empty((3, 0))]
    for polarity, listed in features.items():
        reported, own = listed.members["reported"] == 1, measured.get(polarity)
        rows = [own.area, own.shift, own.detected] if own else np.tile([[np.nan], [0], [0]], len(reported))
        parts.append(np.asarray(rows, np.float64)[:, reported])
    area, shift, detected = np.concatenate(parts, axis=1)
    columns = {"area": area, "shift": shift.astype(np.float32), "detected": detected.astype(np.uint8)}
    write_columns(path, columns, {"self_check": {polarity: asdict(check) for polarity, check in checks.items()}})


def read_self_checks(path: StrPath) -> dict[str, SelfCheck]:
    return {polarity: SelfCheck.from_json(plain) for polarity, plain in read_about(path)["self_check"].items()}


def trace_layout(features: Features) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """For each reported feature's stored trace: its first grid point, its stride and its length."""
    reported = features.members["reported"] == 1
    members, clusters = features.members[reported], np.repeat(features.clusters, features.clusters["count"])[reported]
    margin = np.maximum(members["end"] - members["start"], 4 * members["width"]) / 2
    first = np.maximum(features.grid.position(members["start"] - margin).astype(np.int64), clusters["first"])
    stop = np.minimum(
        features.grid.position(members["end"] + margin).astype(np.int64) + 2, clusters["first"] + clusters["length"]
    )
    stride = -(-(stop - first) // TRACE_POINTS)
    return first, stride, -(-(stop - first) // stride)


def write_traces(path: StrPath, measured: Mapping[str, Measured], features: Mapping[str, Features]) -> None:
    """The traces of `trace_layout`, end to end, for the polarities listed in the footer."""
    parts, polarities = [np.empty(0, np.float32)], [name for name in features if name in measured]
    for polarity in polarities:
        clusters, (first, stride, length) = features[polarity].clusters, trace_layout(features[polarity])
        origin = np.repeat(edges_of(clusters["length"])[:-1] - clusters["first"], clusters["count"])
        start = origin[features[polarity].members["reported"] == 1] + first
        points = np.repeat(start, length) + ranges(np.zeros_like(length), length) * np.repeat(stride, length)
        parts.append(measured[polarity].windows[points])
    write_columns(path, {"intensity": np.concatenate(parts)}, {"polarities": polarities})
