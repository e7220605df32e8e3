"""One file's MS1 points, as `check` hands them to every later job."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from peakloom.files import StrPath
from peakloom.sources.columns import read_about, read_columns, write_columns


@dataclass(frozen=True, eq=False)
class Scans:
    """The centroids of one polarity. Scan `i` is the slice `offsets[i]:offsets[i + 1]`.

    Times, in seconds, rise strictly, as does m/z within a scan. Every m/z and intensity is finite and positive.
    """

    times: NDArray[np.float64]
    offsets: NDArray[np.int64]
    mz: NDArray[np.float64]
    intensity: NDArray[np.float32]
    mz_window: tuple[float, float] | None = None  # the range scanned, where the file states it
    removed_ppm: NDArray[np.float64] | None = None  # by scan: the file's m/z minus these, if they were recalibrated

    def __post_init__(self) -> None:
        if len(self.offsets) != len(self.times) + 1 or not self.offsets[-1] == len(self.mz) == len(self.intensity):
            raise ValueError(
                f"{len(self.times)} scans need {len(self.times) + 1} offsets that end at the number of points; found "
                f"{len(self.offsets)} offsets, {len(self.mz)} m/z values and {len(self.intensity)} intensities."
            )

    @property
    def mz_range(self) -> tuple[float, float]:
        """The lowest and highest m/z present, or zeros."""
        filled = np.diff(self.offsets) > 0
        if not filled.any():
            return 0.0, 0.0
        return float(self.mz[self.offsets[:-1][filled]].min()), float(self.mz[self.offsets[1:][filled] - 1].max())

    @property
    def mz_covered(self) -> tuple[float, float]:
        """The range in which an ion would have been seen. Points outside the stated window widen it."""
        if not self.mz_window or len(self.mz) == 0:
            return self.mz_window or (0.0, np.inf)
        low, high = self.mz_range
        return min(low, self.mz_window[0]), max(high, self.mz_window[1])

    def recalibrated(self, ppm: NDArray[np.float64]) -> Self:
        """These scans with an error of `ppm`, one for each, taken out of their m/z."""
        mz = np.repeat(1 / (1 + 1e-6 * ppm), np.diff(self.offsets))
        mz *= self.mz
        return replace(self, mz=mz, removed_ppm=ppm if self.removed_ppm is None else self.removed_ppm + ppm)

    @classmethod
    def from_spectra(cls, times: ArrayLike, spectra: Iterable[tuple[ArrayLike, ArrayLike]]) -> Self:
        """Build from one (m/z, intensity) pair a scan, each in any order."""
        all_mz, all_intensity = [np.empty(0)], [np.empty(0, np.float32)]
        for mz, intensity in spectra:
            order = np.argsort(mz, kind="stable")
            all_mz.append(np.asarray(mz, np.float64)[order])
            all_intensity.append(np.asarray(intensity, np.float32)[order])
        offsets = np.cumsum([len(mz) for mz in all_mz], dtype=np.int64)
        return cls(np.array(times, np.float64), offsets, np.concatenate(all_mz), np.concatenate(all_intensity))


@dataclass(frozen=True)
class Verdict:
    """What `check` made of a file. `facts` is plain JSON, and has `acquired_at` (ISO 8601) if the file does."""

    status: Literal["ok", "repaired", "rejected"]
    message: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict)


def write_scans(path: StrPath, by_polarity: Mapping[str, Scans], verdict: Verdict) -> None:
    """Write scans keyed "positive", "negative" or "unstated". A rejected file has none."""
    parts = list(by_polarity.values()) or [Scans.from_spectra([], [])]
    columns = {
        name: getattr(parts[0], name) if len(parts) == 1 else np.concatenate([getattr(part, name) for part in parts])
        for name in ("mz", "intensity")
    }
    write_columns(path, columns, footer(by_polarity, verdict))


def footer(by_polarity: Mapping[str, Scans], verdict: Verdict) -> dict[str, Any]:
    """What stands beside the points in a file of scans."""
    layout = {
        polarity: {
            "times": scans.times.tolist(),
            "offsets": scans.offsets.tolist(),
            "mz_window": scans.mz_window,
            "removed_ppm": None if scans.removed_ppm is None else scans.removed_ppm.tolist(),
        }
        for polarity, scans in by_polarity.items()
    }
    return {"verdict": asdict(verdict), "scans": layout}


def read_scans(path: StrPath) -> dict[str, Scans]:
    """Read a file's scans by polarity."""
    columns, about = read_columns(path)
    by_polarity, start = {}, 0
    for polarity, layout in about["scans"].items():
        points = slice(start, start + layout["offsets"][-1])
        by_polarity[polarity] = Scans(
            np.array(layout["times"], np.float64),
            np.array(layout["offsets"], np.int64),
            columns["mz"][points],
            columns["intensity"][points],
            layout["mz_window"] and tuple(layout["mz_window"]),
            np.array(layout["removed_ppm"], np.float64) if layout.get("removed_ppm") else None,
        )
        start = points.stop
    return by_polarity


def read_verdict(path: StrPath) -> Verdict:
    """Read a file's verdict without its points."""
    return Verdict(**read_about(path)["verdict"])
