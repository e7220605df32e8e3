"""Deciding the study's features.

Picked peaks only say where to look. What is there is decided once, on the composite of many samples' raw traces, in
which a weak peak that recurs stands out and noise averages away. The idea is from asari (Li et al. 2023).

1. `plan`: pool the picked peaks into seeds, and join those into regions of m/z and time. It reads no scans.
2. `gathering`: read the regions' traces, a sample at a time.
3. `deciding`: judge each region alone, a slice of m/z at a time.
4. `finish`: what needs every member at once, which is saturation, repeats and side lobes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.alignment.warp import Warps
from peakloom.sources.lcms.features import Features
from peakloom.sources.lcms.grid import Grid
from peakloom.sources.lcms.grouping.artefacts import drop_repeats
from peakloom.sources.lcms.grouping.deciding import Decided, decide
from peakloom.sources.lcms.grouping.gathering import Run, slices
from peakloom.sources.lcms.grouping.regions import MARGIN, Regions, find_regions
from peakloom.sources.lcms.grouping.seeds import pool_peaks
from peakloom.sources.lcms.matching import cheapest, pairs_within
from peakloom.sources.lcms.peaks import read_peaks, read_profiles
from peakloom.sources.lcms.scale import Scale
from peakloom.sources.lcms.scans import read_scans

DECOY_REGIONS = 1000
LEAST_COVERAGE = 0.2  # of the files, for features to be sought at a time


@dataclass(frozen=True, eq=False)
class Plan:
    grid: Grid
    scale: Scale
    seeds: NDArray[np.void]
    regions: Regions

    @property
    def decoy_every(self) -> int:
        return max(len(self.regions.bands) // DECOY_REGIONS, 1)


def group_files(peak_files: Mapping[str, str], scan_files: Mapping[str, str], warps: Warps) -> dict[str, Features]:
    def run(id_: str, polarity: str) -> Run:
        return Run(
            read_profiles(peak_files[id_])[polarity],
            warps[polarity][id_],
            lambda: read_peaks(peak_files[id_])[polarity].peaks,
            lambda: read_scans(scan_files[id_])[polarity],
        )

    return {polarity: find_features([run(id_, polarity) for id_ in warps[polarity]]) for polarity in warps}


def find_features(runs: Sequence[Run]) -> Features:
    """`runs` are in run order."""
    planned = plan(runs)
    grid, scale = planned.grid, planned.scale
    parts = slices(runs, planned.regions, grid, scale)
    return finish(
        planned, Decided.joined([decide(part, grid, scale, decoy_every=planned.decoy_every) for part in parts])
    )


def plan(runs: Sequence[Run]) -> Plan:
    between_ppm = float(np.median([run.warp.residual_ppm for run in runs if run.warp.origin == "anchors"] or [0]))
    scale = Scale.typical_of([run.profile for run in runs], between_ppm)
    spans = np.array([run.warp.aligned_time(np.array([run.profile.first_time, run.profile.last_time])) for run in runs])
    first, last = np.quantile(spans[:, 0], LEAST_COVERAGE), np.quantile(spans[:, 1], 1 - LEAST_COVERAGE)
    # The few files that go further show the rest of a peak that the others cut short.
    first = float(max(spans.min(), first - MARGIN * scale.width_at(first)))
    last = float(min(spans.max(), last + MARGIN * scale.width_at(last)))
    grid = Grid(first, scale.scan_seconds, int((last - first) / scale.scan_seconds) + 1)
    seeds = pool_peaks(((run.peaks(), run.warp) for run in runs), scale)
    seeds = seeds[(seeds["rt"] > first) & (seeds["rt"] < last)]
    return Plan(grid, scale, seeds, find_regions(seeds, grid, scale))


def finish(planned: Plan, decided: Decided) -> Features:
    clusters, members = decided.clusters.copy(), decided.members.copy()
    _mark_saturated(members, planned.seeds, planned.scale)
    drop_repeats(clusters, members, decided.regions, planned.scale)
    expected_false = float(planned.decoy_every * decided.decoy_features)
    return Features(planned.grid, planned.scale, clusters, members, decided.shapes, expected_false)


def _mark_saturated(members: NDArray[np.void], seeds: NDArray[np.void], scale: Scale) -> None:
    """Flag the members whose tallest seed was saturated in some sample, and give them the m/z of their flanks."""
    order = np.argsort(members["mz"], kind="stable")
    i, j = pairs_within(seeds["mz"], members["mz"][order], scale.tolerance(seeds["mz"]) + seeds["wander"])
    j = order[j]
    inside = np.abs(seeds["rt"][i] - members["rt"][j]) < members["width"][j]
    i, j = i[inside], j[inside]
    own = cheapest(j, -seeds["height"][i])  # and not a side lobe's seed
    own = own[seeds["saturated"][i[own]] > 0]
    members["saturated"][j[own]] = 1
    members["mz"][j[own]] = seeds["mz"][i[own]]
