"""Counting what a file declares, with nothing repaired or left out."""

import math
from typing import Any

import numpy as np

from peakloom.sources.lcms.raw.formats.model import Description, Spectrum

COUNTS = ("n_spectra", "n_ms1", "n_ms1_points", "ms1_intensity_sum", "first_ms1_s", "last_ms1_s", "polarities", "mode")


class Tally:
    """`counts` holds None throughout until the whole file has been read."""

    def __init__(self) -> None:
        self.counts: dict[str, Any] = dict.fromkeys(COUNTS)
        self._points = 0
        self._intensity = 0.0
        self._first_time: float | None = None
        self._last_time: float | None = None
        self._polarities: set[str] = set()
        self._modes: set[str] = set()

    def add(self, spectrum: Spectrum) -> None:
        self._points += len(spectrum.mz)
        self._intensity += float(
            spectrum.intensity.sum(dtype=np.float64, where=np.abs(spectrum.intensity) < np.float64(1e100))
        )
        if math.isfinite(spectrum.time):
            self._first_time = spectrum.time if self._first_time is None else self._first_time
            self._last_time = spectrum.time
        self._polarities.add(spectrum.polarity)
        self._modes.add(spectrum.mode)

    def close(self, description: Description) -> None:
        polarities = [name for name in ("positive", "negative", "unstated") if name in self._polarities]
        values = (
            description.spectra.total(),
            description.spectra["MS1"],
            self._points,
            self._intensity,
            self._first_time,
            self._last_time,
            ",".join(polarities),
            ",".join(sorted(self._modes)),
        )
        self.counts = dict(zip(COUNTS, values, strict=True))
