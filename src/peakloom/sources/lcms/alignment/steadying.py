"""Taking out of one file the moves of m/z that all its ions share, before any peak is sought.

A lock mass that is lost or found, or a trap that fills, moves every m/z by some ppm from one scan to the next. That
breaks every mass trace at once, so the file's own ions serve as lock masses:

1. Link each scan's strongest isolated points to those of the next, into tracks.
2. Cut the run where the tracks jump together.
3. Take out the slow drift that long-lived ions show between those cuts, if that fits them better.
4. Cut again where the ions stray together from their own means.
5. Give each stretch the shift that fits the ions which it shares with others. The shift of most of the run is zero.

A move counts only if it is large enough to matter, and each half of the ions predicts it in the other half. Most files
have none, and are left as they are. What no ion bridges is left to the anchors (`fitting.py`).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.alignment.curve import MAD_TO_SD
from peakloom.sources.lcms.picking.scatter import measure_precision
from peakloom.sources.lcms.precision import NARROWEST_PPM, PIVOT_MZ, SIGMAS
from peakloom.sources.lcms.scans import Scans

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
POINTS_PER_SCAN = 60
BLOCK_SCANS = 16  # that share one threshold of intensity, so that tracks do not keep dropping out
LARGEST_MOVE_PPM = 60
FEWEST_IONS = 4  # two for each half
SIGNIFICANT = 4.0  # standard errors: about one false move in 15,000 scans
MEDIAN_EFFICIENCY = 1.2533  # a median's standard error over a mean's
HARMLESS_TOLERANCES = 0.5  # a smaller move breaks no trace
FEWEST_POINTS = 3  # of a track
SAME_ION_TOLERANCES = 2  # wide, since the first estimate of the shifts may be off
DRIFT_PARTS = 8
SWEEPS = 20  # between the ions' means and the stretches' shifts


@dataclass(frozen=True, eq=False)
class _Tracks:
    """Points, by scan and then m/z."""

    scan: Indices
    ppm: Floats  # a million times the logarithm of m/z, so that differences are in ppm
    before: Indices  # the same ion's point in the scan before, or the point itself where a track begins


def steadied(scans: Scans) -> Scans:
    tracks = _link(scans)
    shift = _shifts(tracks, len(scans.times), NARROWEST_PPM)
    if shift.any():  # only now is it worth measuring the tolerance, which is far wider where m/z is stored in bins
        tolerance = measure_precision(scans).tolerance(np.array([PIVOT_MZ]))[0]
        shift = _shifts(tracks, len(scans.times), 1e6 * tolerance / PIVOT_MZ)
    return scans.recalibrated(shift) if shift.any() else scans


def _shifts(tracks: _Tracks, n_scans: int, tolerance_ppm: float) -> Floats:
    linked = np.flatnonzero(tracks.before != np.arange(len(tracks.before)))
    if len(linked) < FEWEST_IONS:
        return np.zeros(n_scans)
    steps = tracks.ppm[linked] - tracks.ppm[tracks.before[linked]]
    step_sd = MAD_TO_SD * float(np.median(np.abs(steps)))
    point_sd = step_sd / np.sqrt(2)
    tolerance_ppm = max(tolerance_ppm, SIGMAS * point_sd)
    harmless = HARMLESS_TOLERANCES * tolerance_ppm
    jumps = np.cumsum(_shared_moves(tracks.scan[linked], steps, n_scans, step_sd, harmless))

    track = _first_points(tracks.before)
    in_track = np.bincount(track)[track] >= FEWEST_POINTS
    if not in_track.any():
        return np.zeros(n_scans)
    scan, ppm = tracks.scan[in_track], tracks.ppm[in_track]
    ion = _ions(ppm - jumps[scan], track[in_track], SAME_ION_TOLERANCES * tolerance_ppm)

    def on_top_of(drift: Floats) -> Floats:
        left = ppm - drift[scan]
        moves = _refit(jumps, scan, left, ion, harmless)
        moves = moves + _shared_moves(scan, _from_mean(left - moves[scan], ion), n_scans, point_sd, harmless)
        moves = _refit(moves, scan, left, ion, harmless)
        moves = moves - np.quantile(moves, 0.5, method="lower")
        return drift + np.where(np.abs(moves) > harmless, moves, 0.0)

    options = [on_top_of(np.zeros(n_scans))]
    if (drift := _drift(scan, ppm, ion, _stretches(jumps), harmless)).any():
        options.append(on_top_of(drift))
    return min(options, key=lambda shift: np.abs(_from_mean(ppm - shift[scan], ion)).sum())


def _link(scans: Scans) -> _Tracks:
    points = _strongest(scans)
    scan = np.searchsorted(scans.offsets, points, "right") - 1
    ppm = 1e6 * np.log(scans.mz[points])
    scan_apart = 2 * float(np.abs(ppm).max(initial=0)) + 1e6  # so that one sorted key holds both scan and m/z
    key = scan * scan_apart + ppm
    alone = np.diff(key, prepend=-np.inf) > 2 * LARGEST_MOVE_PPM
    alone &= np.diff(key, append=np.inf) > 2 * LARGEST_MOVE_PPM
    scan, ppm, key = scan[alone], ppm[alone], key[alone]
    before = np.searchsorted(key, key - scan_apart - LARGEST_MOVE_PPM)
    found = key[before] <= key - scan_apart + LARGEST_MOVE_PPM
    return _Tracks(scan, ppm, np.where(found, before, np.arange(len(key))))


def _strongest(scans: Scans) -> Indices:
    chosen = [np.empty(0, np.intp)]
    for first in range(0, len(scans.times), BLOCK_SCANS):
        last = min(first + BLOCK_SCANS, len(scans.times))
        intensity = scans.intensity[scans.offsets[first] : scans.offsets[last]]
        weaker = len(intensity) - POINTS_PER_SCAN * (last - first)
        least = np.partition(intensity, weaker)[weaker] if weaker > 0 else 0
        chosen.append(scans.offsets[first] + np.flatnonzero(intensity >= least))
    return np.concatenate(chosen)


def _first_points(before: Indices) -> Indices:
    """For each point, the first of its track."""
    while not np.array_equal(further := before[before], before):
        before = further
    return before


def _ions(ppm: Floats, track: Indices, reach_ppm: float) -> Indices:
    """Label the tracks of one m/z alike, however far apart in time.

    A tall peak pushes the background out of a scan's strongest points, and often moves m/z as it does. Only the
    background's return shows whether that move lasted.
    """
    _, own = np.unique(track, return_inverse=True)
    means = np.bincount(own, ppm) / np.bincount(own)
    order = np.argsort(means, kind="stable")
    labels = np.cumsum(np.diff(means[order], prepend=-np.inf) > reach_ppm)
    return np.asarray(labels[np.argsort(order)][own], np.intp)


def _drift(scan: Indices, ppm: Floats, ion: Indices, stretch: Indices, harmless: float) -> Floats:
    """Each scan's slow error, from the slopes of long-lived ions between one part of the run and the next."""
    n_scans = len(stretch)
    part_scans = n_scans / DRIFT_PARTS
    unbroken = ion * (stretch[-1] + 1) + stretch[scan]  # a slope across a jump would count that twice
    cells, cell, count = np.unique(
        unbroken * DRIFT_PARTS + (scan // part_scans).astype(np.intp), return_inverse=True, return_counts=True
    )
    mean_scan, mean_ppm = np.bincount(cell, scan) / count, np.bincount(cell, ppm) / count
    owner, part = np.divmod(cells, DRIFT_PARTS)
    steps = np.flatnonzero((np.diff(owner) == 0) & (np.diff(part) == 1) & (np.diff(mean_scan) > part_scans / 2))
    slopes = np.diff(mean_ppm)[steps] / np.diff(mean_scan)[steps]

    by_half = np.zeros((2, DRIFT_PARTS - 1))
    for gap in range(DRIFT_PARTS - 1):
        if len(own := slopes[part[steps] == gap]) >= FEWEST_IONS:
            by_half[:, gap] = np.median(own[::2]), np.median(own[1::2])
    # The first and last slopes run on to the ends of the run.
    gap_of_scan = np.clip(np.arange(n_scans) / part_scans - 0.5, 0, DRIFT_PARTS - 2).astype(np.intp)
    curves = np.cumsum(by_half[:, gap_of_scan], axis=1)
    one_half, other_half = curves - curves.mean(axis=1, keepdims=True)
    drift = np.asarray((one_half + other_half) / 2, np.float64)
    return drift if np.ptp(drift) > 2 * harmless and _predict_each_other(one_half, other_half) else np.zeros(n_scans)


def _predict_each_other(one_half: Floats | float, other_half: Floats | float) -> bool:
    """Whether each is nearer to the other than zero is."""
    apart, *sizes = (np.square(each).sum() for each in (one_half - other_half, one_half, other_half))
    return bool(apart < min(sizes))


def _shared_moves(scan: Indices, moves: Floats, n_scans: int, usual_sd: float, harmless: float) -> Floats:
    """Each scan's median move, or zero where it has not earned its place. `scan` is sorted."""
    shared, edges = np.zeros(n_scans), np.searchsorted(scan, np.arange(n_scans + 1))
    counts = np.diff(edges)
    most_beyond = np.maximum(*(np.bincount(scan, way * moves > harmless, n_scans) for way in (1, -1)))
    for suspect in np.flatnonzero((counts >= FEWEST_IONS) & (2 * most_beyond > counts)):
        own = moves[edges[suspect] : edges[suspect + 1]]
        move, one_half, other_half = (float(np.median(part)) for part in (own, own[::2], own[1::2]))
        sd = max(usual_sd, MAD_TO_SD * float(np.median(np.abs(own - move))))
        significant = abs(move) > SIGNIFICANT * MEDIAN_EFFICIENCY * sd / np.sqrt(len(own))
        if significant and _predict_each_other(one_half, other_half):
            shared[suspect] = move
    return shared


def _refit(shift: Floats, scan: Indices, ppm: Floats, ion: Indices, harmless: float) -> Floats:
    """Fit again the level of each stretch of constant `shift`, from the ions that are also seen in another."""
    stretch = _stretches(shift)
    crossing = _from_mean(stretch[scan].astype(np.float64), ion) != 0
    scan, ppm, ion = scan[crossing], ppm[crossing], ion[crossing]
    count = np.maximum(np.bincount(stretch[scan], minlength=stretch[-1] + 1), 1)
    for _ in range(SWEEPS if len(scan) else 0):
        # Clipped, so that one ion that strays on its own, as an overloaded one does, pulls little.
        residuals = np.clip(_from_mean(ppm - shift[scan], ion), -harmless, harmless)
        shift = shift + (np.bincount(stretch[scan], residuals, len(count)) / count)[stretch]
    return shift


def _stretches(shift: Floats) -> Indices:
    return np.asarray(np.cumsum(np.diff(shift, prepend=shift[0]) != 0), np.intp)


def _from_mean(values: Floats, group: Indices) -> Floats:
    return np.asarray(values - np.bincount(group, values)[group] / np.bincount(group)[group], np.float64)
