"""Each feature's precision: the figures that the filters and the report share."""

import numpy as np
import pandas as pd

from peakloom.curation import columns
from peakloom.curation.choosing import groups, qc_levels, sound
from peakloom.curation.columns import Mask, Matrix
from peakloom.study import Study
from peakloom.study.schema import IMPUTED, LEFT_OUT

FEWEST_VALUES = 3
FROZEN = "precision"  # the table that holds these figures once values are no longer intensities


def precision(study: Study) -> pd.DataFrame:
    """`qc_rsd`, `d_ratio` and `reference_rsd` of every feature, as fractions; NaN where undefined.

    After drift correction each QC counts as corrected by a fit that did not see it. Failed QCs are left out, and
    so are zeros in QCs and references. References of different classes are judged apart, and their RSDs pooled.
    After a transform or scaling, the figures are those from just before it.
    """
    if FROZEN in study.tables:
        return study.tables[FROZEN].set_index("feature").reindex(study.features.index)
    qcs, samples = honest_values(study, sound(study, ["qc"])), sample_values(study, study.of_type("study"))
    materials = [honest_values(study, rows) for rows in groups(study, study.of_type("reference"), "class").values()]
    squares, freedom = np.zeros((2, len(study.features)))
    for values in materials:
        squares += columns.total((columns.ratio(values, columns.mean(values)) - 1) ** 2)
        freedom += (columns.count(values) - 1).clip(0)
    figures = {
        "qc_rsd": relative_spread(qcs),
        "d_ratio": columns.ratio(spread(qcs), spread(samples)),
        "reference_rsd": np.where(freedom >= FEWEST_VALUES - 1, np.sqrt(columns.ratio(squares, freedom)), np.nan),
    }
    return pd.DataFrame(figures, index=study.features.index)


def qc_rsd(study: Study) -> Matrix:
    """That column of `precision` alone, which spares a copy of the study samples."""
    if FROZEN in study.tables:
        return precision(study)["qc_rsd"].to_numpy()
    return relative_spread(honest_values(study, sound(study, ["qc"])))


def honest_values(study: Study, rows: Mask) -> Matrix:
    """These samples' measured values, with QCs as they are when left out of the drift fit, and on one level."""
    values = columns.measured(sample_values(study, rows))
    if IMPUTED in study.layers:
        values = np.where(study.layers[IMPUTED][rows], np.nan, values)
    parts = qc_levels(study, rows)
    return _on_one_level(values, [part[rows] for part in parts]) if len(parts) > 1 else values


def _on_one_level(values: Matrix, parts: list[Mask]) -> Matrix:
    """Values around the common mean whose RSD is that pooled within the levels. A level of one value says nothing."""
    errors, used = np.full(values.shape, np.nan), np.zeros(values.shape[1])
    for part in parts:
        several = columns.count(values[part]) > 1
        errors[part] = np.where(several, columns.ratio(values[part], columns.mean(values[part])) - 1, np.nan)
        used += several
    count = columns.count(errors)
    result: Matrix = columns.mean(values) * (1 + errors * np.sqrt(columns.ratio(count - 1, count - used).clip(0)))
    return result


def sample_values(study: Study, rows: Mask) -> Matrix:
    """Study samples keep their zeros: being absent from some of them is biological spread."""
    values: Matrix = study.layers.get(LEFT_OUT, study.values)[rows]
    return values


def spread(values: Matrix, *, robust: bool = False, ddof: int = 1) -> Matrix:
    result = columns.robust_deviation(values) if robust else columns.deviation(values, ddof)
    return np.where(columns.count(values) >= FEWEST_VALUES, result, np.nan)


def relative_spread(values: Matrix, *, robust: bool = False, ddof: int = 1) -> Matrix:
    centre = columns.median(values) if robust else columns.mean(values)
    return columns.ratio(spread(values, robust=robust, ddof=ddof), centre)
