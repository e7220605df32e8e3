"""One sample's corrections of time and m/z."""

import json
from collections.abc import Container, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from peakloom.files import StrPath, replacing
from peakloom.sources.lcms.scans import Scans

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Warp:
    """Shifts are the sample minus the study, straight between their knots and flat beyond them."""

    times: list[float] = field(default_factory=lambda: [0.0])
    time_shifts: list[float] = field(default_factory=lambda: [0.0])
    masses: list[float] = field(default_factory=lambda: [0.0])
    ppm_shifts: list[float] = field(default_factory=lambda: [0.0])
    origin: Literal["anchors", "borrowed", "none"] = "none"
    anchors: int = 0
    residual_s: float = 0.0
    residual_ppm: float = 0.0
    drift_times: list[float] = field(default_factory=lambda: [0.0])
    drift_ppm: list[float] = field(default_factory=lambda: [0.0])  # adds to `ppm_shifts`, along the run's own time

    def aligned_time(self, times: NDArray[Any]) -> Floats:
        return np.asarray(times - np.interp(times, self.times, self.time_shifts), np.float64)

    def own_time(self, aligned: Floats) -> Floats:
        knots = np.subtract(self.times, self.time_shifts)
        return np.asarray(aligned + np.interp(aligned, knots, self.time_shifts), np.float64)

    def aligned_mz(self, mz: Floats, own_times: NDArray[Any]) -> Floats:
        return mz / self._mass_factor(mz, own_times)

    def own_mz(self, aligned: Floats, own_times: NDArray[Any] | None = None) -> Floats:
        """Without times, this is the m/z in the scans that `without_drift` gives."""
        return aligned * self._mass_factor(aligned, own_times)

    def without_drift(self, scans: Scans) -> Scans:
        if not any(self.drift_ppm):
            return scans
        return scans.recalibrated(np.interp(scans.times, self.drift_times, self.drift_ppm))

    def _mass_factor(self, mz: Floats, own_times: NDArray[Any] | None) -> Floats:
        drift = 0 if own_times is None else np.interp(own_times, self.drift_times, self.drift_ppm)
        return np.asarray(1 + 1e-6 * (np.interp(mz, self.masses, self.ppm_shifts) + drift), np.float64)


Warps = dict[str, dict[str, Warp]]  # by polarity, then sample id in run order


def write_warps(path: StrPath, warps: Mapping[str, Mapping[str, Warp]]) -> None:
    """One line a sample and polarity, so that a job parses only its own."""
    lines = [
        f"{id_}\t{polarity}\t{json.dumps(asdict(w))}\n" for polarity in warps for id_, w in warps[polarity].items()
    ]
    with replacing(path) as partial:
        partial.write_text("".join(lines))


def read_warps(path: StrPath, only: Container[str] | None = None) -> Warps:
    warps: Warps = {}
    with Path(path).open() as file:
        for line in file:
            id_, polarity, text = line.split("\t")
            if only is None or id_ in only:
                warps.setdefault(polarity, {})[id_] = Warp(**json.loads(text))
    return warps
