"""QCs of different concentrations must not be judged as one pool, even where the sheet names no levels."""

import re

import numpy as np

from peakloom.sources.quantification.assay import Assay

_IN_A_NAME = {
    level: re.compile(rf"(?<![a-z])(?:(?:qc)?(?:{words})(?:qc)?|{letter}qc|qc[ _-]?{letter})(?![a-z])", re.IGNORECASE)
    for level, words, letter in [
        ("LLOQ", "lloq", "ll"),
        ("low", "low?", "l"),
        ("mid", "mid|middle|med|medium", "m"),
        ("high", "high|hi", "h"),
    ]
}


def name_levels(assay: Assay) -> None:
    """Fill in `level` from the nominal concentrations or else, for QCs, from their names or classes."""
    samples = assay.samples
    nominal = np.nan_to_num(assay.cells["nominal"][:, assay.features["quantification"] != "internal_standard"])
    given = samples.reindex(columns=["level"])["level"].astype("str").fillna("").to_numpy()
    levels = given.copy()
    if (known := assay.of_type("qc", "reference") & (levels == "") & nominal.any(axis=1)).any():
        # By the compounds that all have, so that a batch which lacks one makes no level of its own.
        shared = nominal[known].all(axis=0)
        ranks = np.unique(nominal[known][:, shared if shared.any() else slice(None)], axis=0, return_inverse=True)[1]
        levels[known] = [f"level {rank + 1}" for rank in ranks.ravel()]
    qcs = assay.of_type("qc") & (levels == "")
    for texts in (samples.index[qcs], samples["class"][qcs]):
        if len(set(found := [_level_in(text) for text in texts]) - {""}) > 1:
            levels[qcs] = found
            assay.notes.append(
                'The QCs\' levels were told from their names or classes. A column "level" overrides that.'
            )
            break
    if (levels != given).any():
        assay.samples = samples.assign(level=levels)


def _level_in(text: str) -> str:
    return next((level for level, pattern in _IN_A_NAME.items() if pattern.search(text)), "")
