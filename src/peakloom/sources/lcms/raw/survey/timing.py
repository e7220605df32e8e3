"""Giving a series of scans times that rise strictly."""

from collections import Counter
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.raw.formats.model import CONVERT_AGAIN, BadFile, Notes, counted
from peakloom.sources.lcms.raw.survey.centroiding import MOBILITY_PPM, merge_close
from peakloom.sources.lcms.raw.survey.collecting import Scan
from peakloom.sources.lcms.raw.survey.points import PointStore, concatenated, tidy

_LONGEST_RUN_S = 1e7
_MOST_BLOCKS = 12  # more restarts than this are disorder, not functions
_FEWEST_MOBILITY_STEPS = 30  # rounding never puts this many scans at one time
_NO_TIMES = f"Most MS1 scans have no time of their own, so there is no chromatography to follow. {CONVERT_AGAIN}"


def fill_times(scans: list[Scan], notes: Notes) -> list[Scan]:
    """Interpolate the times that are missing, zero in mid-run or wild. Empty scans without a time are dropped."""
    times = np.array([scan.time for scan in scans])
    wrong = _wrong_times(times)
    if not wrong.any():
        return scans
    needed = [i for i in np.flatnonzero(wrong).tolist() if scans[i].size]
    known = np.flatnonzero(~wrong)
    if len(needed) > len(known):
        raise BadFile(_NO_TIMES)
    if needed:
        step = float(np.median(np.diff(times[known]) / np.diff(known))) if len(known) > 1 else 1.0
        for i in needed:
            beyond = min(0, i - known[0]) + max(0, i - known[-1])
            scans[i].time = max(0.0, float(np.interp(i, known, times[known]) + beyond * abs(step)))
        notes.repair(f"Took the time of {counted(len(needed), 'scan')} from the neighbours: it was 0, missing or wild.")
    return [scan for scan, is_wrong in zip(scans, wrong, strict=True) if scan.size or not is_wrong]


def _wrong_times(times: NDArray[np.float64]) -> NDArray[np.bool_]:
    wrong = ~((times >= 0) & (times < _LONGEST_RUN_S))
    stated = np.flatnonzero(~wrong & (times > 0))
    if not len(stated):
        return wrong
    zeros = np.flatnonzero(times == 0)
    following = np.searchsorted(stated, zeros)
    step = float(np.median(np.abs(np.diff(times[stated])))) if len(stated) > 1 else np.inf
    for zero, after in zip(zeros.tolist(), following.tolist(), strict=True):
        # A true zero opens the run, or a second block of it, and the next scan comes soon.
        opens = after < len(stated) and (after == 0 or times[stated[after]] < times[stated[after - 1]])
        wrong[zero] = not opens or (after == 0 and times[stated[0]] > 10 * step > 0)
    if len(stated) > 4:
        values = times[stated]
        spike = values > 2 * np.maximum(np.maximum(np.roll(values, 1), np.roll(values, -1)), values[-1])
        wrong[stated[spike]] = True
    return wrong


def split_blocks(scans: list[Scan]) -> list[list[Scan]]:
    """Split where time starts over and covers the same stretch again, as with functions written one after another."""
    times = np.array([scan.time for scan in scans])
    restarts = (np.flatnonzero(np.diff(times) < 0) + 1).tolist()
    if len(restarts) > _MOST_BLOCKS:
        return [scans]
    starts = [0]
    for start, stop in pairwise([*restarts, len(scans)]):
        earlier, later = times[:start], times[start:stop]
        again = np.count_nonzero((later >= earlier.min()) & (later <= earlier.max()))
        covered = np.count_nonzero((earlier >= later[0]) & (earlier <= later[-1]))
        if min(again, covered) >= 2 and again >= 0.5 * len(later):
            starts.append(start)
    return [scans[start:stop] for start, stop in pairwise([*starts, len(scans)])]


def order_times(scans: list[Scan], store: PointStore, notes: Notes) -> list[Scan]:
    """Sort by time, and settle the scans that share one."""
    if all(a.time < b.time for a, b in pairwise(scans)):
        return scans
    if any(a.time > b.time for a, b in pairwise(scans)):
        notes.repair("Scans that were out of order were sorted by time.")
    ties = [list(tie) for _, tie in groupby(sorted(scans, key=lambda scan: scan.time), lambda scan: scan.time)]
    if len(ties) == 1 and ties[0][0].time == 0:
        raise BadFile(_NO_TIMES)
    if np.median([len(tie) for tie in ties]) >= _FEWEST_MOBILITY_STEPS:
        notes.repair("Many spectra share each time, as ion mobility steps do; they were summed.")
        return [_summed(tie, store) for tie in ties]
    ties = [_without_copies(tie, store) for tie in ties]
    if copies := len(scans) - sum(map(len, ties)):
        notes.repair(f"Left out {counted(copies, 'scan')} that only repeated another at the same time.")
    full = [_without_sparse(tie) for tie in ties]
    if sparse := sum(map(len, ties)) - sum(map(len, full)):
        notes.repair(
            f"Left out {counted(sparse, 'sparse MS1 scan')}, each at the same time as a dense one, which is used."
        )
    ties = full
    if any(len(tie) > 1 for tie in ties):
        if len(ties) == 1:
            raise BadFile(_NO_TIMES)
        notes.repair("Scans that shared a time were spread evenly up to the next.")
        gaps = np.diff([tie[0].time for tie in ties])
        for tie, gap in zip(ties, np.minimum(np.append(gaps, np.inf), np.median(gaps)).tolist(), strict=True):
            for i, scan in enumerate(tie):
                scan.time += gap * i / len(tie)
    spread = [scan for tie in ties for scan in tie]
    # Times a rounding error apart leave no room to spread into.
    return spread[:1] + [b for a, b in pairwise(spread) if b.time > a.time]


def _summed(tie: list[Scan], store: PointStore) -> Scan:
    mz, intensity = concatenated([store[scan.place] for scan in tie])
    points = merge_close(tidy(mz, intensity, Counter(), repeats_add_up=True), ppm=MOBILITY_PPM)
    tie[0].place = store.append(*points)
    return tie[0]


def _without_sparse(tie: list[Scan]) -> list[Scan]:
    most = max(scan.size for scan in tie)
    return [scan for scan in tie if most < 10 or scan.size > most / 3]


def _without_copies(tie: list[Scan], store: PointStore) -> list[Scan]:
    if len(tie) == 1:
        return tie
    distinct = {b"".join(column.tobytes() for column in store[scan.place]): scan for scan in tie}
    return [scan for scan in distinct.values() if scan.size] or tie[:1]
