"""Holding one sample's own clear peaks against its values in the table.

The picks come from the file alone, and the values from the study's features, so a blunder in alignment, grouping or
integration shows as a disagreement.

1. Take the picked peaks whose area needs no model: tall, well shaped, whole, and alone on their trace.
2. Give each row to the nearest such peak of its m/z.
3. A peak is explained if one of its rows has about its area, or if those within its bounds do together.
4. Look at each of the others in the raw EIC, and drop it if the fault is the pick's.

Nothing is repaired. A check that patched the table would hide the cause, and could no longer judge it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.alignment.warp import Warp
from peakloom.sources.lcms.features import Features
from peakloom.sources.lcms.integration.integrate import Measured
from peakloom.sources.lcms.matching import Indices, cheapest, pairs_within
from peakloom.sources.lcms.peaks import Picked
from peakloom.sources.lcms.precision import WIDEST_TOLERANCE
from peakloom.sources.lcms.scale import Scale
from peakloom.sources.lcms.scans import Scans
from peakloom.sources.lcms.tracing import ion_trace

Floats = NDArray[np.float64]

# A clear peak.
LEAST_FLOORS = 30  # three times the height that gives a peak of one file a row
LEAST_SNR = 10
LEAST_SHAPE = 0.9  # correlation with a Gaussian
LEAST_POINTS = 5
HIGHEST_BASELINE = 0.05  # of the height, so that where the baseline is drawn hardly changes the area
NEIGHBOUR_HEIGHT, NEIGHBOUR_WIDTHS = 0.1, 2  # another peak this tall and this near could share its area
NEIGHBOUR_TOLERANCES = 4  # and this near in m/z, its centroids
# Under an ion this many times taller and this near, a peak may be a side lobe, which rightly has no row.
LOBE_PARENT, LOBE_DA = 20, 0.5
FAR_LOBE_PARENT, FAR_LOBE_DA = 200, 2.5

SAME_ION_TOLERANCES = 3  # an unresolved neighbour pulls a pick and its row differently
AGREEMENT = 1.5  # the greatest ratio of two areas that agree, either way
OWN_ROW_WIDTHS = 3  # a row this near to a peak may be its own
# In the raw EIC.
HIGHEST_FOOT = 0.15  # of the height
CORE_WIDTHS = 2  # to either side of the apex
RAW_AGREEMENT = 1.2

TRACED_PEAKS, TRACE_POINTS = 10, 80  # at most, for the report's plot


@dataclass(frozen=True)
class Unexplained:
    """Times and m/z are the file's own."""

    mz: float
    rt: float
    height: float
    area: float
    member: int  # the row that should have held it, as a place in the features' members; -1 if there is none
    value: float  # that row's area, or 0
    rt_first: float = 0.0
    rt_step: float = 0.0
    intensity: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class SelfCheck:
    checked: int
    unexplained: list[Unexplained]  # tallest first

    @classmethod
    def from_json(cls, plain: Mapping[str, Any]) -> Self:
        return cls(plain["checked"], [Unexplained(**peak) for peak in plain["unexplained"]])


def check_sample(scans: Scans, picked: Picked, warp: Warp, features: Features, measured: Measured) -> SelfCheck:
    peaks = clear_peaks(picked, features.scale)
    peaks = peaks[np.argsort(-peaks["height"], kind="stable")]
    explained, member = _hold_against_rows(peaks, warp, features, measured)
    unexplained: list[Unexplained] = []
    for peak, own_member in zip(peaks[~explained], member[~explained].tolist(), strict=True):
        mz = np.array([peak["mz"]])
        trace = ion_trace(scans, mz[0], ppm=1e6 * (_same_ion(mz, features.scale)[0] + peak["wander"]) / mz[0])
        if _borne_out(peak, scans.times, trace):
            value = float(np.nan_to_num(measured.area[own_member])) if own_member >= 0 else 0.0
            found = Unexplained(
                float(mz[0]), float(peak["rt"]), float(peak["height"]), float(peak["area"]), own_member, value
            )
            unexplained.append(_traced(found, peak, scans.times, trace) if len(unexplained) < TRACED_PEAKS else found)
    return SelfCheck(int(explained.sum()) + len(unexplained), unexplained)


def _hold_against_rows(
    peaks: NDArray[np.void], warp: Warp, features: Features, measured: Measured
) -> tuple[NDArray[np.bool_], Indices]:
    """Whether each peak is explained, and the member that is nearest to it, or -1."""
    rows = np.flatnonzero(features.members["reported"] == 1)
    rows = rows[np.argsort(features.members["mz"][rows], kind="stable")]
    row_mz, value = features.members["mz"][rows], np.nan_to_num(measured.area[rows])
    row_rt = warp.own_time(features.members["rt"][rows] + measured.shift[rows])

    mz = warp.aligned_mz(peaks["mz"], peaks["rt"])
    peak, row = pairs_within(mz, row_mz, _same_ion(mz, features.scale) + peaks["wander"])
    inside = (row_rt[row] >= peaks["start"][peak]) & (row_rt[row] <= peaks["end"][peak])
    widths_away = np.abs(row_rt[row] - peaks["rt"][peak]) / peaks["width"][peak]
    own = cheapest(row, widths_away)  # a row speaks for one peak only
    own = own[inside[own] | (widths_away[own] <= OWN_ROW_WIDTHS)]
    peak, row, inside, widths_away = peak[own], row[own], inside[own], widths_away[own]

    explained = _agree(np.bincount(peak[inside], value[row[inside]], len(peaks)), peaks["area"], AGREEMENT)
    explained[peak[_agree(value[row], peaks["area"][peak], AGREEMENT)]] = True
    member, nearest = np.full(len(peaks), -1), cheapest(peak, widths_away)
    member[peak[nearest]] = rows[row[nearest]]
    return explained, member


def _borne_out(peak: np.void, times: Floats, trace: Floats) -> bool:
    """Whether the raw EIC shows the peak as it was picked: unbroken, falling to its feet, and of that area."""
    inside = (times >= peak["start"]) & (times <= peak["end"])
    top = np.abs(times - peak["rt"]) <= peak["width"]
    feet = trace[inside][[0, -1]]
    # Under a line between the feet, and beyond the core, lies what another integration may fairly leave out.
    above = np.maximum(trace - np.interp(times, [peak["start"], peak["end"]], feet), 0)
    core = inside & (np.abs(times - peak["rt"]) <= CORE_WIDTHS * peak["width"])
    areas = np.array([np.trapezoid(trace[inside], times[inside]), np.trapezoid(above[core], times[core])])
    whole = trace[top & inside].all() and feet.max() <= HIGHEST_FOOT * peak["height"]
    return bool(whole and _agree(areas, peak["area"], RAW_AGREEMENT).all())


def _traced(found: Unexplained, peak: np.void, times: Floats, trace: Floats) -> Unexplained:
    margin = (peak["end"] - peak["start"]) / 2
    shown = times[(times >= peak["start"] - margin) & (times <= peak["end"] + margin)]
    even, step = np.linspace(shown[0], shown[-1], min(len(shown), TRACE_POINTS), retstep=True)
    return replace(
        found, rt_first=float(even[0]), rt_step=float(step), intensity=np.interp(even, times, trace).tolist()
    )


def clear_peaks(picked: Picked, scale: Scale) -> NDArray[np.void]:
    peaks, profile = picked.peaks, picked.profile
    mz, height = np.ascontiguousarray(peaks["mz"]), peaks["height"]
    clear = (height >= LEAST_FLOORS * profile.precision.floor) & (peaks["baseline"] <= HIGHEST_BASELINE * height)
    clear &= (peaks["snr"] >= LEAST_SNR) & (peaks["shape"] >= LEAST_SHAPE) & (peaks["points"] >= LEAST_POINTS)
    clear &= (peaks["rt"] - peaks["width"] > profile.first_time) & (peaks["rt"] + peaks["width"] < profile.last_time)

    def neighbours(among: Indices, reach: Floats) -> tuple[Indices, Indices]:
        i, j = pairs_within(mz[among], mz, reach)
        return among[i], j

    i, j = neighbours(
        np.flatnonzero(clear), np.minimum(NEIGHBOUR_TOLERANCES * scale.tolerance(mz[clear]), WIDEST_TOLERANCE)
    )
    near = np.abs(peaks["rt"][i] - peaks["rt"][j]) < NEIGHBOUR_WIDTHS * np.maximum(peaks["width"][i], peaks["width"][j])
    clear[i[(i != j) & near & (height[j] > NEIGHBOUR_HEIGHT * height[i])]] = False

    for times_taller, reach in (LOBE_PARENT, LOBE_DA), (FAR_LOBE_PARENT, FAR_LOBE_DA):
        parents = np.flatnonzero(height >= times_taller * LEAST_FLOORS * profile.precision.floor)
        i, j = neighbours(parents, np.full(len(parents), reach))
        under = (peaks["rt"][j] >= peaks["start"][i]) & (peaks["rt"][j] <= peaks["end"][i])
        clear[j[under & (height[i] > times_taller * height[j])]] = False
    return np.compress(clear, peaks)


def _same_ion(mz: Floats, scale: Scale) -> Floats:
    return np.minimum(SAME_ION_TOLERANCES * scale.tolerance(mz), WIDEST_TOLERANCE)


def _agree(value: NDArray[Any], area: NDArray[Any], ratio: float) -> NDArray[np.bool_]:
    return np.asarray((value * ratio >= area) & (value <= ratio * area), bool)
