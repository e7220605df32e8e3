"""Gathering what the self-check found in each sample."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peakloom.sources.lcms.features import Features
from peakloom.sources.lcms.integration.self_check import SelfCheck

COLUMNS = {
    **dict.fromkeys(("sample", "polarity", "feature"), "str"),
    **dict.fromkeys(("mz", "rt", "height", "area", "value", "rt_first", "rt_step"), "float64"),
    "intensity": "object",
}


def unexplained_table(
    checks: Mapping[str, Mapping[str, SelfCheck]], features: Mapping[str, Features], labels: NDArray[np.object_]
) -> pd.DataFrame:
    """`checks` is by sample and polarity. `labels` has each reported member's id, polarity after polarity."""
    ids, first = {}, 0
    for polarity, listed in features.items():
        reported = np.flatnonzero(listed.members["reported"] == 1).tolist()
        ids[polarity] = dict(zip(reported, labels[first : first + len(reported)], strict=True))
        first += len(reported)
    rows = [
        vars(peak) | {"sample": sample, "polarity": polarity, "feature": ids[polarity].get(peak.member, "")}
        for sample, by_polarity in checks.items()
        for polarity, check in by_polarity.items()
        for peak in check.unexplained
    ]
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
    table["value"] = table["value"].mask(table["feature"] == "")
    table["intensity"] = pd.Series([np.array(trace, np.float32) for trace in table["intensity"]], dtype=object)
    return table
