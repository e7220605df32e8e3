"""The peaks by which a run is aligned.

1. Take the clean peaks that no close neighbour could be taken for.
2. Weigh each by how sharply its apex is known, and by the chance that a match is to the same compound. Background
   that flickers gives many weak peaks of one m/z, and so counts for little.
3. Keep the heaviest in each stretch of the run.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.matching import pairs_within
from peakloom.sources.lcms.peaks import Picked
from peakloom.sources.lcms.scale import Scale

Floats = NDArray[np.float64]
# A clean peak. The limits are loose, since the weights and the robust fit do the rest.
LEAST_SNR = 5
LEAST_SHAPE = 0.8  # correlation with a Gaussian
BROADEST = 4  # typical widths
LEAST_OVER_BASELINE = 2

RIVAL_HEIGHT = 0.25  # a peak of the same m/z, and this share of the height, could be taken for the anchor
CLOSE_WIDTHS = 4  # a rival this near rules an anchor out
FEWEST_UNRIVALLED = 10  # with fewer, the rivalled ones must serve too
# Noise moves an apex by about width / snr, and compounds differ from their neighbours by about width / 20.
HALF_WEIGHT_SNR = 20
STRETCHES, ANCHORS_PER_STRETCH = 10, 120
LARGEST_TIME_STEP = 0.25  # of the run
LEAST_SEARCH_WIDTHS = 6


@dataclass(frozen=True, eq=False)
class Anchors:
    mz: Floats  # sorted
    rt: Floats
    weight: Floats  # up to 1


def search_seconds(scale: Scale) -> float:
    """How far apart one compound may elute in two runs."""
    return max(LARGEST_TIME_STEP * scale.run_seconds, LEAST_SEARCH_WIDTHS * float(np.median(scale.widths)))


def choose_anchors(picked: Picked, scale: Scale) -> Anchors:
    peaks = picked.peaks
    mz, rt, height = (peaks[name].astype(np.float64) for name in ("mz", "rt", "height"))
    width = scale.width_at(rt)
    sharp = (peaks["snr"] >= LEAST_SNR) & (peaks["shape"] >= LEAST_SHAPE) & (peaks["width"] < BROADEST * width)
    clean = np.flatnonzero(sharp & (height >= LEAST_OVER_BASELINE * peaks["baseline"]))

    i, j = pairs_within(mz[clean], mz, scale.tolerance(mz[clean]))
    apart, is_rival = np.abs(rt[clean[i]] - rt[j]), (clean[i] != j) & (height[j] > RIVAL_HEIGHT * height[clean[i]])
    rivals = np.bincount(i[is_rival & (apart < search_seconds(scale))], minlength=len(clean))
    weight = 1 / (1 + (HALF_WEIGHT_SNR / peaks["snr"][clean].astype(np.float64)) ** 2) / (1 + rivals)
    alone = np.bincount(i[is_rival & (apart < CLOSE_WIDTHS * width[clean[i]])], minlength=len(clean)) == 0
    if alone.sum() >= FEWEST_UNRIVALLED:
        clean, weight = clean[alone], weight[alone]

    stretch = ((rt[clean] - picked.profile.first_time) * STRETCHES // scale.run_seconds).astype(int)
    order = np.lexsort((-weight, stretch))
    rank = np.arange(len(order)) - np.searchsorted(stretch[order], stretch[order])
    chosen = np.sort(order[rank < ANCHORS_PER_STRETCH])
    return Anchors(mz[clean[chosen]], rt[clean[chosen]], weight[chosen])
