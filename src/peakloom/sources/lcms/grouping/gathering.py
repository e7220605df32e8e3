"""Reading the regions' traces out of the samples.

Every composite has the same panel of samples, spread over the run. In a larger study each region adds its own best
samples, so that a rare compound is seen. A sample's traces depend on no other sample's, nor a region's on another's.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.alignment.warp import Warp
from peakloom.sources.lcms.grid import Grid, edges_of, read_windows
from peakloom.sources.lcms.grouping.regions import BEST_SAMPLES, Regions
from peakloom.sources.lcms.grouping.superposing import Traces
from peakloom.sources.lcms.matching import ranges, spread_evenly
from peakloom.sources.lcms.peaks import RunProfile
from peakloom.sources.lcms.scale import Scale
from peakloom.sources.lcms.scans import Scans

PANEL = 40  # samples
SLICE_VALUES = 120_000_000  # trace values in memory at once


@dataclass(frozen=True)
class Run:
    """One sample and polarity. Its peaks and scans are loaded when needed, and not kept."""

    profile: RunProfile
    warp: Warp
    peaks: Callable[[], NDArray[np.void]]
    scans: Callable[[], Scans]


@dataclass(frozen=True, eq=False)
class Region:
    number: int
    low: float
    high: float
    first: int
    traces: Traces  # the panel's in run order, and then the best samples'
    sums: NDArray[np.float32]  # over the samples: intensity, and intensity times the m/z above `low`


class Gathered(NamedTuple):
    """As in `Region`, for many regions end to end."""

    traces: Traces
    sums: NDArray[np.float32]


def slices(runs: Sequence[Run], regions: Regions, grid: Grid, scale: Scale) -> Iterator[Iterator[Region]]:
    """The regions with their traces, in as many slices of m/z as keep memory bounded."""
    panel, edges = spread_evenly(len(runs), PANEL), edges_of(regions.bands["length"])
    # Nearly every sample of a large study is the best of some region, so these are read once, not once a slice.
    best = _gather_best(runs, panel, regions, grid, scale)
    numbers = edges[1:] * (len(panel) + len(best.traces)) // SLICE_VALUES
    for number in np.unique(numbers):
        inside = np.flatnonzero(numbers == number)
        span = slice(edges[inside[0]], edges[inside[-1] + 1])
        its_best = Gathered(best.traces[:, span], best.sums[:, span])
        yield _slice([runs[sample] for sample in panel], its_best, regions.bands[inside], int(inside[0]), grid, scale)


def _read(run: Run, bands: NDArray[np.void], grid: Grid, scale: Scale) -> Gathered:
    values, moments = read_windows(run.scans(), run.profile.precision, run.warp, grid, scale, bands, with_mz=True)
    return Gathered(values, np.stack([np.maximum(values, 0), moments]))


def _gather_best(runs: Sequence[Run], panel: list[int], regions: Regions, grid: Grid, scale: Scale) -> Gathered:
    """The traces of each region's best samples that are not in the panel."""
    extras = np.sort(np.where(np.isin(regions.best, panel), -1, regions.best), axis=1)
    extras[:, 1:][extras[:, 1:] == extras[:, :-1]] = -1
    lengths, edges = regions.bands["length"], edges_of(regions.bands["length"])
    traces = np.full((BEST_SAMPLES if len(runs) > len(panel) else 0, edges[-1]), -1, np.float32)
    sums = np.zeros((2, edges[-1]), np.float32)
    for sample in np.unique(extras[extras >= 0]):
        chosen, slot = np.nonzero(extras == sample)
        own, columns = _read(runs[sample], regions.bands[chosen], grid, scale), ranges(edges[chosen], lengths[chosen])
        traces[np.repeat(slot, lengths[chosen]), columns] = own.traces
        sums[:, columns] += own.sums
    return Gathered(traces, sums)


def _slice(
    panel: Sequence[Run], best: Gathered, bands: NDArray[np.void], first_number: int, grid: Grid, scale: Scale
) -> Iterator[Region]:
    edges, sums = edges_of(bands["length"]).tolist(), best.sums.copy()
    traces = np.empty((len(panel) + len(best.traces), edges[-1]), np.float32)
    traces[len(panel) :] = best.traces
    for row, run in enumerate(panel):
        traces[row], own_sums = _read(run, bands, grid, scale)
        sums += own_sums
    for k, (low, high, first, _) in enumerate(bands.tolist()):
        span = slice(edges[k], edges[k + 1])
        yield Region(first_number + k, low, high, first, traces[:, span], sums[:, span])
