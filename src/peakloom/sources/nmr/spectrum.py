"""One spectrum at full resolution."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_NOISE_PIECES = 256


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`ppm` rises in even steps. `mhz` is the number of Hz in a ppm."""

    ppm: Floats
    intensity: Floats
    mhz: float

    @property
    def step(self) -> float:
        return float(self.ppm[-1] - self.ppm[0]) / (len(self.ppm) - 1)

    @cached_property
    def noise(self) -> float:
        """The SD about a straight line in the quieter stretches, wherever those are."""
        length = max(len(self.ppm) // _NOISE_PIECES, 16)
        pieces = self.intensity[: len(self.ppm) // length * length].reshape(-1, length)
        ramp = np.arange(length) - (length - 1) / 2
        spreads = (pieces - np.outer(pieces @ ramp / (ramp @ ramp), ramp)).std(axis=1)
        least = 1e-9 * float(abs(self.intensity).max())  # a stretch that was blanked says nothing of the noise
        return float(np.quantile(spreads[spreads > least], 0.15)) if (spreads > least).any() else least

    def within(self, low: float, high: float) -> tuple[Floats, Floats]:
        """The shifts and intensities from `low` to `high`."""
        start, stop = np.searchsorted(self.ppm, [low, high])
        return self.ppm[start:stop], self.intensity[start:stop]

    def level(self, low: float, high: float, quantile: float = 0.5) -> float:
        """NaN unless the spectrum covers the whole region."""
        values = self.within(low, high)[1]
        covered = self.ppm[0] <= low and high <= self.ppm[-1] and len(values)
        return float(np.quantile(values, quantile)) if covered else np.nan

    def at(self, ppm: Floats) -> Floats:
        """Linear interpolation, with NaN beyond the ends."""
        return np.interp(ppm, self.ppm, self.intensity, left=np.nan, right=np.nan)

    def means(self, centres: Floats, width: float) -> Floats:
        """The mean over a bin around each centre, counting the part of a point that an edge cuts."""
        edges = np.append(self.ppm, self.ppm[-1] + self.step) - self.step / 2
        area = np.append(0, np.cumsum(self.intensity)) * self.step
        low, high = (np.interp(centres + side * width / 2, edges, area, left=np.nan, right=np.nan) for side in (-1, 1))
        return np.asarray((high - low) / width)

    def shifted(self, ppm: float) -> Self:
        return replace(self, ppm=self.ppm + ppm)
