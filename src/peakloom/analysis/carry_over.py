"""What each blank holds of the injection before it: of its strongest features as a whole, and of single ones."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from peakloom.analysis.injections import BACKGROUND_SHARE, FEWEST_FEATURES, signal, typical
from peakloom.curation import columns
from peakloom.curation.columns import Index, Mask, Matrix
from peakloom.study import Study

STICKY_SHARE = 0.02  # one feature's share is noisier than a median, and gets twice its limit
_CONTAMINANT_SHARE = 0.5  # more than this has another source, and is a matter for the blank filter
_OVER_THE_REST = 5  # times the median share
_BEYOND_SCATTER = 2  # times what the opening blanks hold; less is the background's own scatter
_OVER_BACKGROUND = 3  # the same for one feature, as for a limit of detection
_OVER_NOISE = 10  # times the blank's median value, which is its noise where gaps were filled
_MOST_STRONGEST = 100


@dataclass(frozen=True, eq=False)
class Carried:
    blank: int
    source: int
    share: float  # the median over the source's strongest features
    sticky: Index  # the features that carry over far more than that
    sticky_shares: Matrix
    background_known: bool  # whether a blank before any sample shows what the solvent holds


def blanks_after(study: Study, run: Index, holding: Mask) -> dict[int, int]:
    """Each blank that follows one of the `holding` injections in its batch, and that injection."""
    batches, blanks = study.samples["batch"].to_numpy(), study.of_type("blank")
    pairs: dict[int, int] = {}
    for batch in dict.fromkeys(batches[run]):
        own = run[batches[run] == batch].tolist()
        pairs |= {blank: source for source, blank in pairwise(own) if blanks[blank] and holding[source]}
    return pairs


def carried(study: Study, run: Index, holding: Mask) -> list[Carried]:
    """`run` lists the injections of known order. A blank in which nothing can be told from the solvent is left out."""
    every, usual, batches = np.arange(len(study.features)), typical(study), study.samples["batch"].to_numpy()
    backgrounds, found = _backgrounds(study, run, holding), []
    for blank, source in blanks_after(study, run, holding).items():
        after, before = (signal(study, every, np.arange(len(holding)) == row)[0] for row in (blank, source))
        background = backgrounds.get(batches[blank])
        if known := background is not None:
            from_solvent = background >= BACKGROUND_SHARE * before
        else:  # what a blank holds in bulk is then taken to come from the solvent
            background = np.zeros(len(every))
            from_solvent = after >= BACKGROUND_SHARE * np.where(usual > 0, np.fmin(before, usual), before)
        own = np.flatnonzero((before > 0) & np.isfinite(after) & ~from_solvent)
        if len(own) < FEWEST_FEATURES:
            continue
        own = own[np.argsort(-before[own], kind="stable")]
        shares = np.where(after > _BEYOND_SCATTER * background, after - background, 0)[own] / before[own]
        share = float(np.median(shares[: np.clip(len(own) // 20, 2 * FEWEST_FEATURES, _MOST_STRONGEST)]))
        clear = after[own] > np.maximum(_OVER_BACKGROUND * background[own], _OVER_NOISE * np.median(after[own]))
        strong = np.arange(len(own)) < max(len(own) // 2, 5 * FEWEST_FEATURES)
        sticky = clear & strong & (shares > max(STICKY_SHARE, _OVER_THE_REST * share)) & (shares < _CONTAMINANT_SHARE)
        found.append(Carried(blank, source, share, own[sticky], shares[sticky], known))
    return found


def _backgrounds(study: Study, run: Index, holding: Mask) -> dict[str, Matrix]:
    """By batch, the most that the blanks before its first sample hold, which cannot have been carried over.

    A batch with no such blank takes those of the others.
    """
    batches, every = study.samples["batch"].to_numpy(), np.arange(len(study.features))
    opening = np.zeros(len(holding), bool)
    for batch in set(batches[run]):
        own = run[batches[run] == batch]
        opening[own] = study.of_type("blank")[own] & (np.cumsum(holding[own]) == 0)
    if not opening.any():
        return {}
    chosen = {batch: own if (own := opening & (batches == batch)).any() else opening for batch in set(batches[run])}
    return {batch: np.nan_to_num(columns.highest(signal(study, every, rows))) for batch, rows in chosen.items()}
