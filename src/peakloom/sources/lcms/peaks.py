"""One file's peaks, and what was measured on the way to them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peakloom.files import StrPath
from peakloom.sources.columns import read_about, read_columns, write_columns
from peakloom.sources.lcms.precision import Precision

# Times are in seconds. `width` is at half height, `height` above the baseline, `shape` the correlation with a
# Gaussian, and `points` the number of scans that saw the ion. In a saturated peak, `wander` is how far m/z strayed.
PEAK = np.dtype(
    [("mz", "f8")]
    + [(name, "f4") for name in ("rt", "start", "end", "width", "area", "height", "baseline", "snr", "shape", "points")]
    + [("wander", "f4"), ("saturated", "u1")]
)


@dataclass(frozen=True)
class RunProfile:
    """One polarity of one file, in brief. It is plain JSON."""

    precision: Precision
    first_time: float
    last_time: float
    scan_seconds: float
    mz_range: list[float]
    width_times: list[float]
    widths: list[float]  # the typical peak width at those times
    chromatogram: dict[str, list[float]]  # rt, total and base_peak, thinned for display
    total_signal: float

    def width_at(self, times: NDArray[Any]) -> NDArray[np.float64]:
        return np.asarray(np.interp(times, self.width_times, self.widths), np.float64)


@dataclass(frozen=True, eq=False)
class Picked:
    peaks: NDArray[np.void]  # of dtype PEAK, sorted by m/z
    profile: RunProfile


def write_peaks(path: StrPath, by_polarity: Mapping[str, Picked]) -> None:
    peaks = np.concatenate([np.empty(0, PEAK), *(picked.peaks for picked in by_polarity.values())])
    about = {name: {"count": len(p.peaks), "profile": asdict(p.profile)} for name, p in by_polarity.items()}
    write_columns(path, {name: peaks[name] for name in PEAK.names or ()}, about)


def read_peaks(path: StrPath) -> dict[str, Picked]:
    columns, about = read_columns(path)
    peaks = np.empty(len(columns["mz"]), PEAK)
    for name, column in columns.items():
        peaks[name] = column
    parts = np.split(peaks, np.cumsum([entry["count"] for entry in about.values()], dtype=int))
    return {name: Picked(part, _profile(entry)) for (name, entry), part in zip(about.items(), parts, strict=False)}


def read_profiles(path: StrPath, *, chromatograms: bool = False) -> dict[str, RunProfile]:
    """Read the profiles without the peaks. Their chromatograms would fill the memory of a job that holds them all."""
    profiles = {name: _profile(entry) for name, entry in read_about(path).items()}
    return profiles if chromatograms else {name: replace(p, chromatogram={}) for name, p in profiles.items()}


def _profile(entry: Mapping[str, Any]) -> RunProfile:
    return RunProfile(**{**entry["profile"], "precision": Precision(**entry["profile"]["precision"])})
