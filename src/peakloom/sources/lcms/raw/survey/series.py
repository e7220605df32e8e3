"""Choosing, among one polarity's MS1 scans, those that make up the survey.

A file may interleave several series that are all labelled MS1: lock mass, high collision energy, narrow SIM windows,
or a low and a high mass range. Traced as one, they would break every chromatogram.
"""

from collections import Counter
from collections.abc import Callable, Hashable
from itertools import groupby

import numpy as np

from peakloom.sources.lcms.raw.formats.model import Notes, Window, counted
from peakloom.sources.lcms.raw.survey.collecting import Scan
from peakloom.sources.lcms.raw.survey.points import PointStore, concatenated, tidy
from peakloom.sources.lcms.raw.survey.timing import fill_times, order_times, split_blocks

_MOST_SERIES = 64  # a setting with more values than this changes scan by scan, and tells no series apart
_FULL_SCAN_POINTS = 10


class _Series:
    def __init__(self, scans: list[Scan]) -> None:
        self.scans = scans
        self.channel = scans[0].channel
        self.window = spanned_window(self.scans)
        self.start, self.end = min(s.time for s in self.scans), max(s.time for s in self.scans)
        self.cycle = (self.end - self.start) / max(1, len(scans) - 1)
        self.windows = [self.window] if self.window else []  # grows as other ranges are joined to it
        self.points = sum(scan.size for scan in self.scans)

    def share_within(self, other: "_Series") -> float:
        """The share of these scans that lie in the other's stretch of time, or in the cycle just beside it."""
        margin = 1.5 * other.cycle
        return sum(other.start - margin <= scan.time <= other.end + margin for scan in self.scans) / len(self.scans)


def survey_scans(scans: list[Scan], store: PointStore, notes: Notes) -> list[Scan]:
    """Return one series in strictly rising time."""
    candidates = [
        _Series(block) for group in _by_settings(scans) for block in split_blocks(fill_times(group, notes)) if block
    ]
    chosen: list[_Series] = []
    while candidates:
        series = candidates.pop(_best(candidates))
        rivals = [other for other in chosen if max(series.share_within(other), other.share_within(series)) >= 0.5]
        if not rivals:
            series.scans = order_times(series.scans, store, notes)
            chosen.append(series)
        elif len(rivals) == 1 and _extends(series, rivals[0]):
            series.scans = order_times(series.scans, store, notes)
            _join(rivals[0], series, store)
            notes.remark("Scans of different mass ranges alternate; each cycle was joined into one spectrum.")
        else:
            notes.repair(_left_out(series, rivals[0]))
    # Series that follow one another, as a method's time segments do, make one run.
    survey = sorted((scan for series in chosen for scan in series.scans), key=lambda scan: scan.time)
    survey = [max(tie, key=lambda scan: scan.size) for _, tie in groupby(survey, lambda scan: scan.time)]
    return _without_dropouts(survey, store, notes)


def spanned_window(scans: list[Scan]) -> Window | None:
    windows = [scan.window for scan in scans if scan.window]
    if 2 * len(windows) < len(scans):
        return None
    return min(low for low, _ in windows), max(high for _, high in windows)


def _by_settings(scans: list[Scan]) -> list[list[Scan]]:
    return [part for group in _split(scans, lambda scan: scan.channel) for part in _by_window(group)]


def _by_window(scans: list[Scan]) -> list[list[Scan]]:
    uses = Counter(scan.window for scan in scans)
    windows = [window for window in uses if window]
    # The windows of a method are few, and each comes again and again.
    if not 1 < len(windows) <= _MOST_SERIES or None in uses or np.median(list(uses.values())) < 3:
        return [scans]
    first_alike = {window: next(other for other in windows if _alike(window, other)) for window in windows}
    return _split(scans, lambda scan: scan.window and first_alike[scan.window])


def _overlap(a: Window, b: Window) -> float:
    return max(0.0, min(a[1], b[1]) - max(a[0], b[0]))


def _alike(a: Window, b: Window) -> bool:
    return _overlap(a, b) >= 0.9 * max(a[1] - a[0], b[1] - b[0])


def _split(scans: list[Scan], key: Callable[[Scan], Hashable]) -> list[list[Scan]]:
    groups: dict[Hashable, list[Scan]] = {}
    for scan in scans:
        groups.setdefault(key(scan), []).append(scan)
    return list(groups.values()) if len(groups) <= _MOST_SERIES else [scans]


def _best(candidates: list[_Series]) -> int:
    """The densest and widest series. Among near equals it is the gentlest, then the first function."""
    all_stated = all(series.window for series in candidates)
    reach = [
        len(s.scans) * (s.window[1] - s.window[0] if all_stated and s.window else 1) * bool(s.points)
        for s in candidates
    ]
    leaders = [i for i, value in enumerate(reach) if value >= 0.8 * max(reach)]
    most_points = max(candidates[i].points for i in leaders)
    return min(
        (i for i in leaders if candidates[i].points >= 0.2 * most_points),
        key=lambda i: (candidates[i].channel.collision_energy, candidates[i].channel.function, -candidates[i].points),
    )


def _extends(series: _Series, main: _Series) -> bool:
    """Whether `series` comes once a cycle, and mostly covers masses that `main` does not."""
    if not series.window or not main.windows or series.channel[1:] != main.channel[1:]:
        return False
    shared = sum(_overlap(series.window, window) for window in main.windows)
    in_step = abs(len(series.scans) - len(main.scans)) <= 1 + 0.1 * len(main.scans)
    return in_step and shared < 0.5 * (series.window[1] - series.window[0])


def _join(main: _Series, other: _Series, store: PointStore) -> None:
    """Add to each scan of `main` the masses that only the same cycle's scan of `other` covers."""
    assert other.window is not None
    times = np.array([scan.time for scan in other.scans])
    # Half a cycle's offset would make the nearest scan a toss-up, so the offset is taken out first.
    offset = other.start - main.start if abs(other.start - main.start) < main.cycle else 0.0
    nearest = np.searchsorted((times[1:] + times[:-1]) / 2, [scan.time + offset for scan in main.scans])
    for scan, index in zip(main.scans, nearest.tolist(), strict=True):
        mz, intensity = store[other.scans[index].place]
        is_new = np.all([(mz < low) | (mz > high) for low, high in main.windows], axis=0)
        scan.place = store.append(*tidy(*concatenated([store[scan.place], (mz[is_new], intensity[is_new])]), Counter()))
        scan.window = spanned_window([scan, other.scans[index]])
    main.windows.append(other.window)


def _left_out(series: _Series, main: _Series) -> str:
    if series.window and main.window and not _alike(series.window, main.window):
        which = f"m/z {series.window[0]:g} to {series.window[1]:g}"
    elif series.channel.collision_energy != main.channel.collision_energy:
        which = f"collision energy {series.channel.collision_energy:g}"
    elif series.channel.compensation_voltage != main.channel.compensation_voltage:
        which = f"FAIMS voltage {series.channel.compensation_voltage:g}"
    else:
        which = f"function {series.channel.function:g}" if series.channel != main.channel else "a second block"
        which += ", probably the lock mass" if len(series.scans) < 0.5 * len(main.scans) else ""
    return (
        f"Left out {counted(len(series.scans), 'MS1 scan')} ({which}) over the same times as the main series of "
        f"{len(main.scans):,}, which is used."
    )


def _without_dropouts(scans: list[Scan], store: PointStore, notes: Notes) -> list[Scan]:
    """Drop empty scans that border on full ones. Where the signal fades into them they are true zeros, and stay."""
    filled = [scan for scan in scans if scan.size]
    if len(filled) in (0, len(scans)):
        return scans

    def signal(scan: Scan) -> float:
        return float(store[scan.place][1].sum(dtype=np.float64))

    usual = float(np.quantile([signal(scan) for scan in filled], 0.25))
    stretches = [list(stretch) for _, stretch in groupby(scans, lambda scan: bool(scan.size))]
    kept = []
    for i, stretch in enumerate(stretches):
        beside = [s[-1] for s in stretches[max(i - 1, 0) : i]] + [s[0] for s in stretches[i + 1 : i + 2]]
        at_edge = len(beside) == 1
        if stretch[0].size or not all(
            s.size >= _FULL_SCAN_POINTS or (at_edge and signal(s) >= 0.5 * usual) for s in beside
        ):
            kept += stretch
    if len(kept) < len(scans):
        notes.remark(f"Left out {counted(len(scans) - len(kept), 'empty scan')}.")
    return kept
