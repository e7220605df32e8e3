"""What the MS1 scans say of each MS2 spectrum's precursor.

Purity is the precursor's share of the intensity in the isolation window, with both interpolated between the scans
before and after. The precursor's own isotopologues count as the precursor.
"""

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.matching import cheapest, pairs_within
from peakloom.sources.lcms.scans import Scans

Floats = NDArray[np.float64]

_CARBON_13 = 1.003355
_SAME_ION_PPM, _SAME_ION_DA = 20.0, 0.005
# Ion traps, and instruments that report the quadrupole's setting, state a precursor this roughly.
_ROUGH_DA = 0.35


def measure_precursors(scans: Scans, times: Floats, precursors: Floats) -> tuple[Floats, Floats, Floats]:
    """Each precursor's m/z, intensity and purity. `precursors` has the fields of a `Precursor` as its columns."""
    last = len(scans.times) - 1
    before = np.clip(np.searchsorted(scans.times, times, "right") - 1, 0, last)
    share_after = np.interp(times, scans.times, np.arange(last + 1)) - before
    mz, height, purity = precursors[:, 0].copy(), np.zeros(len(times)), np.full(len(times), np.nan)
    if not len(times):
        return mz, height, purity
    is_coarse = _has_unit_resolution(scans)
    order = np.argsort(before, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(before[order])) + 1):
        scan = int(before[rows[0]])
        point_mz, intensity, is_after = _both_scans(scans, scan, min(scan + 1, last))
        stated, low, high, charge = precursors[rows].T
        reach = np.maximum(np.maximum(high - stated, stated - low), _ROUGH_DA)
        owner, point = pairs_within(stated, point_mz, reach)
        near = point_mz[point]
        weight = intensity[point] * np.where(is_after[point], share_after[rows][owner], 1 - share_after[rows][owner])

        off = np.abs(near - stated[owner])
        rank = np.where(off <= _tolerance(near), 0, np.where(off <= _ROUGH_DA, 1, 2))
        best = cheapest(owner, rank + 1 / (2 + np.log1p(intensity[point])))
        best = best[rank[best] < 2]
        mz[rows[owner[best]]] = near[best]

        step = _CARBON_13 / np.maximum(charge[owner], 1)
        apart = near - mz[rows][owner]
        nth = np.round(apart / step)
        is_own = (nth >= 0) & (np.abs(apart - nth * step) <= (_ROUGH_DA if is_coarse else _tolerance(near)))
        inside = (near >= low[owner]) & (near <= high[owner])
        height[rows] = np.bincount(owner, weight * is_own * (nth == 0), len(rows))
        own, total = (np.bincount(owner, weight * chosen, len(rows)) for chosen in (inside & is_own, inside))
        purity[rows] = np.divide(own, total, out=np.full(len(rows), np.nan), where=total > 0)
    return mz, height, purity


def _has_unit_resolution(scans: Scans) -> bool:
    """Whether the fullest scan has many centroids, and next to none of them closer than a trap can resolve."""
    fullest = int(np.diff(scans.offsets).argmax())
    gaps = np.diff(scans.mz[scans.offsets[fullest] : scans.offsets[fullest + 1]])
    return bool(np.count_nonzero(gaps < 1.5) >= 100 and np.count_nonzero(gaps < 0.1) <= 0.01 * len(gaps))


def _tolerance(mz: Floats) -> Floats:
    return np.maximum(_SAME_ION_PPM * 1e-6 * mz, _SAME_ION_DA)


def _both_scans(scans: Scans, before: int, after: int) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The points of a scan and the next in order of m/z, and which are of the next."""
    points = slice(scans.offsets[before], scans.offsets[after + 1])
    order = np.argsort(scans.mz[points], kind="stable")
    is_after = order >= scans.offsets[before + 1] - scans.offsets[before]
    return scans.mz[points][order], scans.intensity[points][order].astype(np.float64), is_after
