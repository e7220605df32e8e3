"""Run-order and batch correction as the nPYc-Toolbox does it (Sands et al., Bioinformatics 35, 5359)."""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from peakloom.curation import columns
from peakloom.curation.columns import Matrix, ratio
from peakloom.curation.definition import Skipped
from peakloom.curation.drift import smoothers
from peakloom.curation.drift.injections import Fit, Injections, divided
from peakloom.wording import quoted

Align = Literal["median", "mean", "none"]
Window = Annotated[int, Field(ge=3)]
DEGREE = 3


def lowess(run: Injections, *, window: Window = 11, align: Align = "median") -> Fit:
    """LOWESS over `window` QCs. `align` is the statistic of the QCs that all batches come to share."""
    return _correct(run, align, lambda time, values: smoothers.lowess(time, values, min(1, window / len(time))))


def savitzky_golay(run: Injections, *, window: Window = 11, align: Align = "median") -> Fit:
    """A moving cubic over `window` QCs, taken to be evenly spaced."""

    def smooth(time: Matrix, values: Matrix) -> Matrix:
        width = min(window, len(time))
        width -= 1 - width % 2
        # As scipy.signal.savgol_filter, whose import alone takes longer than the whole step.
        powers = np.vander(np.linspace(-1, 1, width), min(DEGREE + 1, width))
        projection, values = powers @ np.linalg.pinv(powers), smoothers.filled(time, values)
        starts = (np.arange(len(time)) - width // 2).clip(0, len(time) - width)
        return np.array([projection[i - start] @ values[start : start + width] for i, start in enumerate(starts)])

    return _correct(run, align, smooth)


def batch_median(run: Injections) -> Fit:
    """No curve: only give every batch's QCs the same median."""
    short = [name for name, rows in run.batches.items() if not run.qcs[rows].any()]
    if len(run.batches) - len(short) < 2:
        raise Skipped("This method needs two batches with QCs.")
    values, curve = columns.measured(run.values), np.empty_like(run.values)
    for rows in run.batches.values():
        curve[rows] = columns.median(values[rows][run.qcs[rows]])
    corrected, _ = divided(run.values, curve, columns.median(values[run.qcs]))
    return Fit(corrected, curve, warnings=[f"Batch {quoted(short)} has no QCs, and is uncorrected."] if short else [])


def _correct(run: Injections, align: str, smooth: Callable[[Matrix, Matrix], Matrix]) -> Fit:
    short = run.short_of_qcs(2)
    centre = columns.mean if align == "mean" else columns.median
    curve, level = np.full((2, *run.values.shape), np.nan)
    for rows, qcs in run.batches_with_qcs(2):
        curve[rows] = smoothers.between(run.order[qcs], smooth(run.order[qcs], run.values[qcs]), run.order[rows])
        level[rows] = columns.median(run.values[qcs])
    corrected, warnings = divided(run.values, curve, level)
    if align != "none":
        overall = centre(run.values[run.qcs])
        for rows, qcs in run.batches_with_qcs(2):
            corrected[rows] *= ratio(overall, centre(corrected[qcs]), otherwise=1)
    if short:
        warnings.append(f"Batch {quoted(short)} has under 2 QCs, and is uncorrected.")
    return Fit(corrected, curve, warnings=warnings)
