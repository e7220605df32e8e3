"""From spectra as they stream out of a file to stored centroids, so that profile data are never held whole."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.raw.formats.model import (
    COPY_AGAIN,
    BadFile,
    Channel,
    Notes,
    Precursor,
    Spectrum,
    Window,
    counted,
)
from peakloom.sources.lcms.raw.survey.centroiding import MOBILITY_PPM, centroid, is_profile, merge_close
from peakloom.sources.lcms.raw.survey.points import Points, PointStore, concatenated, tidy

# Spectra wait until this many points are there to judge their mode by.
_POINTS_TO_JUDGE = 300_000
_SPECTRA_TO_JUDGE = 16
MOBILITY_SUMMED = "The ion mobility dimension was summed, giving one spectrum a frame."


@dataclass(slots=True)
class Scan:
    """A spectrum whose centroids lie at `place` in the store."""

    time: float
    place: slice
    polarity: str
    window: Window | None
    channel: Channel
    is_calibration: bool
    was_profile: bool
    precursor: Precursor | None = None

    @property
    def size(self) -> int:
        return int(self.place.stop - self.place.start)


Frame = list[Spectrum]  # one spectrum, or the steps of one ion mobility sweep


class Collector:
    def __init__(self, store: PointStore, notes: Notes) -> None:
        self.store = store
        self._notes = notes
        self._scans: list[Scan] = []
        self._frame: Frame = []
        self._waiting: list[Frame] = []
        self._waiting_points = 0
        self._points = 0
        self._is_profile: dict[tuple[str, float], bool] = {}
        self._faults: Counter[str] = Counter()

    def add(self, spectrum: Spectrum) -> None:
        self._points += len(spectrum.mz)
        if self._frame and not _same_sweep(self._frame[0], spectrum):
            self._close_frame()
        self._frame.append(spectrum)

    def finish(self) -> list[Scan]:
        """Return the scans in file order."""
        if self._frame:
            self._close_frame()
        self._judge_waiting()
        faults = self._faults
        if faults["impossible"] > 0.5 * self._points:
            raise BadFile(f"The file is damaged: most of its m/z values or intensities are impossible. {COPY_AGAIN}")
        if faults["impossible"]:
            self._notes.repair(f"Dropped {counted(faults['impossible'], 'point')} with an impossible m/z or intensity.")
        if faults["unsorted"]:
            self._notes.repair(f"Sorted the points of {counted(faults['unsorted'], 'scan')} by m/z.")
        if faults["repeated"]:
            # Waters' own centroiding writes a few of them into every file.
            note = self._notes.repair if faults["repeated"] > 1e-4 * self._points else self._notes.remark
            note(f"Dropped {counted(faults['repeated'], 'repeated point')}.")
        return self._scans

    def _close_frame(self) -> None:
        frame, self._frame = self._frame, []
        if not self._waiting and _kind(frame) in self._is_profile:
            self._store(frame)
            return
        self._waiting.append(frame)
        self._waiting_points += _size(frame)
        if self._waiting_points >= _POINTS_TO_JUDGE:
            self._judge_waiting()

    def _judge_waiting(self) -> None:
        unjudged: dict[tuple[str, float], list[Frame]] = {}
        for frame in self._waiting:
            if _kind(frame) not in self._is_profile and _size(frame):
                unjudged.setdefault(_kind(frame), []).append(frame)
        for kind, frames in unjudged.items():
            fullest = sorted(frames, key=_size)[-_SPECTRA_TO_JUDGE:]
            self._is_profile[kind] = is_profile(map(_one_step, fullest), label=kind[0])
            self._note_mode(kind[0], self._is_profile[kind])
        for frame in self._waiting:
            self._store(frame)
        self._waiting, self._waiting_points = [], 0

    def _note_mode(self, label: str, profile: bool) -> None:
        if profile and label == "centroid":
            self._notes.repair("Spectra labelled centroid hold profile data, and were centroided.")
        elif profile:
            self._notes.remark("Profile spectra were centroided.")
        elif label == "profile":
            self._notes.repair("Spectra labelled profile hold centroids, and were used as such.")

    def _store(self, frame: Frame) -> None:
        first = frame[0]
        profile = self._is_profile.get(_kind(frame), False)
        if len(frame) > 1 or first.mobility is not None:
            self._notes.remark(MOBILITY_SUMMED)
            mz, intensity = concatenated([(step.mz, step.intensity) for step in frame])
            points = tidy(mz, intensity, Counter(), keep_zeros=profile, repeats_add_up=True)
            points = points if profile else merge_close(points, ppm=MOBILITY_PPM)
        else:
            points = tidy(first.mz, first.intensity, self._faults, keep_zeros=profile)
        place = self.store.append(*(centroid(points) if profile else points))
        window = _set_window(first.window, self.store.mz[place])
        self._scans.append(
            Scan(
                first.time, place, first.polarity, window, first.channel, first.is_calibration, profile, first.precursor
            )
        )


def _same_sweep(first: Spectrum, other: Spectrum) -> bool:
    if not (first.is_mobility_step and other.is_mobility_step) or first.precursor != other.precursor:
        return False
    return (first.time, first.polarity, first.channel) == (other.time, other.polarity, other.channel)


def _set_window(window: Window | None, mz: NDArray[np.float64]) -> Window | None:
    """Some converters state the range of a scan's points as its window."""
    if window and len(mz) and abs(window[0] - mz[0]) < 0.002 and abs(window[1] - mz[-1]) < 0.002:
        return None
    return window


def _kind(frame: Frame) -> tuple[str, float]:
    """Spectra of one label and function share a mode."""
    return frame[0].mode, frame[0].channel.function


def _size(frame: Frame) -> int:
    return sum(len(spectrum.mz) for spectrum in frame)


def _one_step(frame: Frame) -> Points:
    """The fullest mobility step: summed, even centroids would look like a profile."""
    spectrum = max(frame, key=lambda step: len(step.mz))
    chosen: Any = slice(None)
    if spectrum.mobility is not None:
        steps, sizes = np.unique(spectrum.mobility, return_counts=True)
        chosen = spectrum.mobility == steps[sizes.argmax()]
    return tidy(spectrum.mz[chosen], spectrum.intensity[chosen], Counter(), keep_zeros=True)
