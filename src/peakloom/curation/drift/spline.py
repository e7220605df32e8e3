"""The QC spline, QC-RSC (Kirwan et al., Analytical and Bioanalytical Chemistry 405, 5147)."""

import numpy as np

from peakloom.curation import columns
from peakloom.curation.columns import Matrix
from peakloom.curation.drift.injections import Fit, Injections, divided
from peakloom.curation.drift.smoothers import smoothing_spline
from peakloom.wording import quoted

FEWEST_QCS = 4


def spline(run: Injections, *, log: bool = True) -> Fit:
    """Divide by a smoothing spline through each batch's QCs, and multiply by the median of all injections."""
    short = run.short_of_qcs(FEWEST_QCS)
    values, curve = columns.measured(run.values), np.full(run.values.shape, np.nan)
    for rows, qcs in run.batches_with_qcs(FEWEST_QCS):
        curve[rows] = unlogged(smoothing_spline(run.order[qcs], logged(values[qcs], log), run.order[rows]), log)
    corrected, warnings = divided(run.values, curve, columns.median(values))
    if short:
        warnings.append(f"Batch {quoted(short)} has under {FEWEST_QCS} QCs, and is uncorrected.")
    return Fit(corrected, curve, warnings=warnings)


def logged(values: Matrix, log: bool) -> Matrix:
    """The generalised logarithm, which is defined at 0."""
    return np.arcsinh(values) if log else values


def unlogged(values: Matrix, log: bool) -> Matrix:
    return np.sinh(values.clip(-700, 700)) if log else values
