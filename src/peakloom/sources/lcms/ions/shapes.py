"""How alike two features' peaks are, in the samples whose traces the Study keeps.

Both EICs are read at the same times across the stronger one's peak, in the samples that have most of the two, and
correlated.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peakloom.sources.lcms.ions.signals import Floats, Signals
from peakloom.sources.lcms.matching import Indices
from peakloom.study import Study

_SAMPLES_COMPARED = 3
_OFFSETS = np.linspace(-1.1, 1.1, 12, dtype=np.float32)  # from the apex, in peak widths


class Shapes:
    def __init__(self, study: Study, signals: Signals) -> None:
        self._signals = signals
        traces = study.tables.get("traces")
        self._is_empty = traces is None or not len(traces)
        if traces is None or self._is_empty:
            return
        codes, labels = pd.factorize(traces["feature"])
        feature = study.features.index.get_indexer(labels)[codes]
        sample, names = pd.factorize(traces["sample"], sort=True)
        pieces = traces["intensity"].to_numpy()
        self._size = np.fromiter(map(len, pieces), np.intp, len(pieces))
        self._start = np.cumsum(self._size) - self._size
        self._points = np.concatenate(list(pieces), dtype=np.float32)
        self._first, self._step = (traces[name].to_numpy(np.float32) for name in ("rt_first", "rt_step"))
        self._shift = traces["start"].to_numpy(float) - study.features["rt_start"].to_numpy(float)[feature]
        self._row = np.full((len(study.features), len(names)), -1)
        self._row[feature, sample] = np.arange(len(traces))
        areas = study.values[study.samples.index.get_indexer(names)].T
        self._areas = np.where(self._row >= 0, np.nan_to_num(areas), 0).astype(np.float32)

    def compare(self, a: Indices, b: Indices) -> tuple[Floats, Floats]:
        """The correlation of the two traces over the stronger one's peak, and the weaker one's height in noise floors.

        Both are taken in the samples that have most of the two. The correlation is NaN where none has both.
        """
        if self._is_empty:
            return np.full(len(a), np.nan), np.ones(len(a))
        signals = self._signals
        lead = np.where(signals.strength[a] >= signals.strength[b], a, b)
        both = self._areas[a] * self._areas[b]
        sample = np.argsort(-both, axis=1, kind="stable")[:, :_SAMPLES_COMPARED]
        usable = np.take_along_axis(both, sample, axis=1) > 0
        apex = (signals.rt[lead, None] + self._shift[self._row[lead[:, None], sample]]).astype(np.float32)
        times = apex[..., None] + signals.width[lead, None, None].astype(np.float32) * _OFFSETS
        x, y = (self._read(self._row[f[:, None], sample], times) * usable[..., None] for f in (a, b))
        height = np.minimum(x.max(axis=(1, 2)), y.max(axis=(1, 2))).astype(np.float64)
        x, y = x - x.mean(axis=2, keepdims=True), y - y.mean(axis=2, keepdims=True)
        xy, xx, yy = (np.einsum("ijk,ijk->i", u, v).astype(np.float64) for u, v in ((x, y), (x, x), (y, y)))
        return np.divide(xy, np.sqrt(xx * yy), out=np.full(len(a), np.nan), where=xx * yy > 0), height

    def _read(self, row: Indices, times: NDArray[np.float32]) -> NDArray[np.float32]:
        """The traces at these times, in noise floors."""
        last = (self._size[row] - 1)[..., None]
        place = np.clip((times - self._first[row][..., None]) / self._step[row][..., None], 0, last.astype(np.float32))
        left = place.astype(np.int32)
        start = self._start[row][..., None]
        low, high = self._points[start + left], self._points[start + np.minimum(left + 1, last)]
        between = low + (high - low) * (place - np.floor(place))
        return np.asarray(np.nan_to_num(between) / np.float32(self._signals.floor), np.float32)
