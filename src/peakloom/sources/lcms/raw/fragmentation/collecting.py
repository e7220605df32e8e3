"""Keeping a file's data-dependent MS2 spectra as they stream past."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Literal

import numpy as np

from peakloom.sources.lcms.raw.formats.model import WIDEST_ISOLATION, BadFile, Channel, Notes, Spectrum, counted
from peakloom.sources.lcms.raw.fragmentation.precursors import measure_precursors
from peakloom.sources.lcms.raw.fragmentation.storage import INDEX, POLARITIES, Fragments
from peakloom.sources.lcms.raw.survey.collecting import Collector, Scan
from peakloom.sources.lcms.raw.survey.points import Points, PointStore, concatenated
from peakloom.sources.lcms.scans import Scans

MOST_PEAKS = 300  # the strongest of a spectrum; a small molecule's further ones are noise


class Ms2Collector:
    """Tidies and centroids as for MS1. No fault in an MS2 spectrum rejects the file."""

    def __init__(self) -> None:
        self.fragments: Fragments | None = None
        self._collector = Collector(PointStore(0), Notes())
        self._skipped: Counter[str] = Counter()
        self._added = 0

    def add(self, spectrum: Spectrum) -> None:
        if not math.isfinite(spectrum.time):
            self.skip("damaged")
        elif len(spectrum.mz):
            spectrum.channel = Channel()  # so that all scan events are judged profile or centroid together
            self._collector.add(spectrum)
            self._added += 1

    def skip(self, cause: Literal["damaged", "unselective"]) -> None:
        self._skipped[cause] += 1

    def finish(self, by_polarity: Mapping[str, Scans], notes: Notes) -> int:
        """Set `fragments` to the spectra of the polarities in use, and return their number."""
        try:
            with np.errstate(all="ignore"):
                scans = [scan for scan in self._collector.finish() if scan.size]
        except BadFile:
            scans = []
            self._skipped["damaged"] += self._added
        self._note_skipped(notes)
        indexes, points = [], []
        for polarity, survey in by_polarity.items():
            own = [scan for scan in scans if _belongs(scan, polarity, len(by_polarity))]
            index = np.zeros(len(own), INDEX)
            index["polarity"], index["time"] = POLARITIES.index(polarity), [scan.time for scan in own]
            precursors = np.array([scan.precursor for scan in own], np.float64).reshape(-1, 4)
            index["mz"], index["height"], index["purity"] = measure_precursors(survey, index["time"], precursors)
            indexes.append(index)
            points += [_strongest(self._collector.store[scan.place]) for scan in own]
        if points:
            index = np.concatenate(indexes)
            index["size"] = [len(mz) for mz, _ in points]
            index["start"] = np.cumsum(index["size"]) - index["size"]
            self.fragments = Fragments(index, *concatenated(points))
        return len(points)

    def _note_skipped(self, notes: Notes) -> None:
        if count := self._skipped["damaged"]:
            notes.repair(f"Left out {counted(count, 'damaged MS2 spectrum', 'damaged MS2 spectra')}.")
        if count := self._skipped["unselective"]:
            notes.remark(
                f"Left out {counted(count, 'MS2 spectrum', 'MS2 spectra')} with no precursor, or an isolation window "
                f"wider than {WIDEST_ISOLATION:g} m/z."
            )


def _belongs(scan: Scan, polarity: str, polarities: int) -> bool:
    return scan.polarity == polarity or (polarities == 1 and "unstated" in (scan.polarity, polarity))


def _strongest(points: Points) -> Points:
    mz, intensity = points
    if len(mz) <= MOST_PEAKS:
        return points
    kept = np.sort(np.argsort(intensity, kind="stable")[-MOST_PEAKS:])
    return mz[kept], intensity[kept]
