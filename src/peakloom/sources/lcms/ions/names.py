"""Names from the user's list of compounds, and from matches to a spectral library. Mass alone names nothing."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from peakloom.sources.lcms.ions.signals import Floats, scan_error
from peakloom.sources.lcms.precision import WIDEST_TOLERANCE
from peakloom.study import Study

if TYPE_CHECKING:  # it brings pydantic, which a study with no list need not import
    from peakloom.chemistry.compounds import Compound

_LEAST_PPM = 15.0  # the error of calibration, which the files cannot show
_MASS_SIGMAS = 3
_LEAST_SECONDS, _TIME_WIDTHS = 10.0, 2  # how far from its listed time a compound is sought
_HEIGHT_POWER = 0.25  # sixteen times the height makes up for half the score


class Hit(NamedTuple):
    name: str
    formula: str
    score: float


def mass_tolerance(study: Study) -> Floats:
    """How far each feature's m/z may lie from the true one, in Da."""
    mz = study.features["mz"].to_numpy(float)
    return np.clip(_MASS_SIGMAS * scan_error(study, mz), _LEAST_PPM * 1e-6 * mz, WIDEST_TOLERANCE)


def match_list(study: Study, compounds: Sequence["Compound"]) -> dict[int, Hit]:
    """Give each compound one feature at most, and each feature one compound. Heavier isotopologues get none.

    The score falls from 1, for the listed m/z and time, to 0 at either tolerance.
    """
    table = study.features
    mz, rt, width, height = (table[name].to_numpy(float) for name in ("mz", "rt", "width_s", "height"))
    mz_reach, rt_reach = mass_tolerance(study), np.maximum(_LEAST_SECONDS, _TIME_WIDTHS * width)
    polarity, is_heavier = table["polarity"].to_numpy(object), (table["isotope"] > 0).to_numpy()
    candidates = []
    for number, compound in enumerate(compounds):
        near = np.flatnonzero((np.abs(mz - compound.mz) < mz_reach) & (np.abs(rt - compound.rt) < rt_reach))
        near = near[np.isin(polarity[near], [compound.polarity, "unstated"]) | (not compound.polarity)]
        # A labelled standard does stand where its analyte's isotopologue would.
        near = near[~is_heavier[near] | compound.internal_standard]
        off_mz, off_rt = (mz[near] - compound.mz) / mz_reach[near], (rt[near] - compound.rt) / rt_reach[near]
        scores = (1 - off_mz**2) * (1 - off_rt**2)
        # A ripple on the flank of a large peak may lie nearer to the listed time than that peak does.
        sizes = (height[near] / height[near].max(initial=1e-30)) ** _HEIGHT_POWER
        candidates += [(-s * z, compound.name, int(f), number, s) for f, s, z in zip(near, scores, sizes, strict=True)]
    hits: dict[int, Hit] = {}
    placed = set()
    for _, name, feature, number, score in sorted(candidates):
        if feature not in hits and number not in placed:
            hits[feature] = Hit(name, compounds[number].formula, float(score))
            placed.add(number)
    return hits


def name_columns(features: pd.Index, listed: Mapping[int, Hit], matched: Mapping[int, Sequence[Hit]]) -> pd.DataFrame:
    """`matched` has each feature's library hits, best first. The list, of the user's own method, outranks them."""
    rows = [("", "", "", np.nan)] * len(features)
    for feature, (best, *_) in matched.items():
        rows[feature] = (best.name, best.formula, "spectrum", best.score)
    for feature, hit in listed.items():
        rows[feature] = (hit.name, hit.formula, "mass and time", hit.score)
        if same := next((other for other in matched.get(feature, ()) if _key(other.name) == _key(hit.name)), None):
            rows[feature] = (hit.name, hit.formula or same.formula, "spectrum and time", same.score)
    kinds = {"name": "str", "formula": "str", "name_evidence": "str", "name_score": "float64"}
    return pd.DataFrame(rows, features, list(kinds)).astype(kinds)


def _key(name: str) -> str:
    return "".join(name.casefold().split())
