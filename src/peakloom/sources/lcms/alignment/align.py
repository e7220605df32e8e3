"""Every sample's warp onto a consensus of the study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from peakloom.sources.lcms.alignment.anchors import Anchors, choose_anchors, fit_warp
from peakloom.sources.lcms.alignment.reference import Reference
from peakloom.sources.lcms.alignment.warp import Warp, Warps
from peakloom.sources.lcms.matching import cheapest, pairs_within, spread_evenly
from peakloom.sources.lcms.peaks import read_peaks, read_profiles
from peakloom.sources.lcms.scale import Scale

PANEL = 24  # samples that the consensus is made from


def find_references(peak_files: Mapping[str, str]) -> dict[str, Reference]:
    """The consensus of each polarity. The keys of `peak_files` are ids in run order."""
    profiles = {id_: read_profiles(path) for id_, path in peak_files.items()}
    references = {}
    for polarity in sorted({name for by_polarity in profiles.values() for name in by_polarity}):
        ids = [id_ for id_ in peak_files if polarity in profiles[id_]]
        scale = Scale.typical_of([profiles[id_][polarity] for id_ in ids])
        panel = (read_peaks(peak_files[ids[i]])[polarity] for i in spread_evenly(len(ids), PANEL))
        references[polarity] = Reference(
            find_consensus([choose_anchors(picked, scale) for picked in panel], scale), scale
        )
    return references


def align_files(
    peak_files: Mapping[str, str], batches: Mapping[str, str], references: Mapping[str, Reference] | None = None
) -> Warps:
    """Align the samples of `peak_files`, whose keys are ids in run order. Only their anchors stay in memory.

    A polarity that `references` lacks is left as it is.
    """
    references = find_references(peak_files) if references is None else references
    anchors: dict[str, dict[str, Anchors]] = {polarity: {} for polarity in references}
    warps: Warps = {}
    for id_, path in peak_files.items():
        for polarity, picked in read_peaks(path).items():
            warps.setdefault(polarity, {})[id_] = Warp()
            if polarity in references:
                anchors[polarity][id_] = choose_anchors(picked, references[polarity].scale)
    for polarity in warps.keys() & references.keys():
        own, reference = anchors[polarity], references[polarity]
        fitted = align(list(own.values()), [batches[id_] for id_ in own], reference.scale, reference.consensus)
        warps[polarity] = dict(zip(own, fitted, strict=True))
    return dict(sorted(warps.items()))


def align(anchors: Sequence[Anchors], batches: Sequence[str], scale: Scale, consensus: Anchors) -> list[Warp]:
    """A warp for each sample, in run order. One with few anchors borrows from its neighbours."""
    fitted = [fit_warp(sample, consensus, scale) for sample in anchors]
    usual = float(np.median([warp.anchors for warp in fitted if warp] or [0]))
    trusted = {i: warp for i, warp in enumerate(fitted) if warp and warp.anchors >= min(0.25 * usual, 100)}
    return [trusted.get(i) or _borrow(i, trusted, batches, fitted[i]) for i in range(len(anchors))]


def find_consensus(panel: Sequence[Anchors], scale: Scale) -> Anchors:
    """The panel's anchors on one scale, which is the middle of theirs."""
    reference = max(panel, key=lambda sample: sum(_shared_masses(sample, other, scale) for other in panel))
    fitted = [(sample, warp) for sample in panel if (warp := fit_warp(sample, reference, scale))]
    if not fitted:
        return reference
    mz, rt, count = np.empty(0), np.empty(0), np.empty(0)
    for sample, warp in fitted:
        new_mz, new_rt = warp.aligned_mz(sample.mz), warp.aligned_time(sample.rt)
        i, j = pairs_within(new_mz, mz, scale.tolerance(new_mz))
        distance = np.abs(new_rt[i] - rt[j]) / scale.width_at(rt[j])
        best = cheapest(j, distance)
        best = best[distance[best] < 1.5]
        i, j = i[best], j[best]
        count[j] += 1
        mz[j] += (new_mz[i] - mz[j]) / count[j]
        rt[j] += (new_rt[i] - rt[j]) / count[j]
        mz, rt = np.r_[mz, np.delete(new_mz, i)], np.r_[rt, np.delete(new_rt, i)]
        count = np.r_[count, np.ones(len(mz) - len(count))]
        order = np.argsort(mz, kind="stable")
        mz, rt, count = mz[order], rt[order], count[order]
    recurring = count >= (2 if len(fitted) > 3 else 1)
    mz, rt = mz[recurring], rt[recurring]
    middle = slice(len(fitted) // 4, len(fitted) - len(fitted) // 4)
    mz = np.sort([warp.own_mz(mz) for _, warp in fitted], axis=0)[middle].mean(axis=0)
    rt = np.sort([warp.own_time(rt) for _, warp in fitted], axis=0)[middle].mean(axis=0)
    order = np.argsort(mz, kind="stable")
    return Anchors(mz[order], rt[order])


def _shared_masses(sample: Anchors, other: Anchors, scale: Scale) -> int:
    if sample is other:
        return min(len(sample.mz), 1)
    i, j = pairs_within(sample.mz, other.mz, 2 * scale.tolerance(sample.mz))
    return len(np.unique(i[np.abs(sample.rt[i] - other.rt[j]) < 0.05 * scale.run_seconds]))


def _borrow(position: int, trusted: Mapping[int, Warp], batches: Sequence[str], own: Warp | None) -> Warp:
    """The mean warp of the trusted samples on either side, within the batch if it has any."""
    donors = [i for i in trusted if batches[i] == batches[position]]
    if own and not donors:
        return own
    donors = donors or list(trusted)
    nearest = [trusted[i] for i in [i for i in donors if i < position][-1:] + [i for i in donors if i > position][:1]]
    if not nearest:
        return Warp()
    times = np.unique(np.concatenate([warp.times for warp in nearest]))
    masses = np.unique(np.concatenate([warp.masses for warp in nearest]))
    time_shifts = np.mean([np.interp(times, w.times, w.time_shifts) for w in nearest], axis=0)
    ppm_shifts = np.mean([np.interp(masses, w.masses, w.ppm_shifts) for w in nearest], axis=0)
    borrowed = Warp(times.tolist(), time_shifts.tolist(), masses.tolist(), ppm_shifts.tolist(), "borrowed")
    return replace(borrowed, anchors=own.anchors if own else 0)
