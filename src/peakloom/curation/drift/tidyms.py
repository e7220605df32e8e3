"""LOESS correction as TidyMS does it (Riquelme et al., Metabolites 10, 416), zeros fitted and all.

`multiplicative` follows release 0.7.0, and `additive` the release of the paper's date, 0.1.0.
"""

from dataclasses import replace

import numpy as np

from peakloom.curation import columns
from peakloom.curation.columns import Index, Mask, Matrix, ratio
from peakloom.curation.drift.injections import Fit, Injections
from peakloom.curation.drift.smoothers import between, filled, lowess
from peakloom.curation.settings import Count, NonNegative, Share
from peakloom.wording import quoted

FEWEST_QCS = 4
# With more QCs, 5 spans are tried on 5 fixed folds. There 0.7.0 draws its folds at random, and 0.1.0 tries everything.
MOST_LEFT_OUT_SINGLY = 15


def multiplicative(
    run: Injections, *, min_qc_detected: Share = 0.9, first_qcs: Count | None = None, threshold: NonNegative = 0
) -> Fit:
    """Scale each batch to the mean of its `first_qcs` QCs (all by default), then to the mean of all QCs."""
    run.short_of_qcs(FEWEST_QCS)
    corrected, curve = run.values.copy(), np.full(run.values.shape, np.nan)
    fitted = list(run.batches_with_qcs(FEWEST_QCS))
    for rows, qcs in fitted:
        curve[rows] = _curve(run.order[qcs], run.values[qcs], run.order[rows], cubic=False)
        level = columns.mean(run.values[qcs[:first_qcs]])
        corrected[rows] *= np.where(curve[rows] > 0, ratio(level, curve[rows], 0), 0)
    if len(fitted) > 1:
        overall = columns.mean(corrected[np.concatenate([qcs for _, qcs in fitted])])
        for rows, qcs in fitted:
            corrected[rows] *= ratio(overall, columns.mean(corrected[qcs]), otherwise=0)
    return _with_drops(run, Fit(corrected, curve), min_qc_detected, threshold, by_block=False)


def additive(
    run: Injections, *, min_qc_detected: Share = 0.9, first_qcs: Count | None = None, threshold: NonNegative = 0
) -> Fit:
    """Shift each batch to the median of its `first_qcs` QCs, then to the median of all QCs. Negatives become 0."""
    run.short_of_qcs(FEWEST_QCS)
    corrected, curve = run.values.copy(), np.full(run.values.shape, np.nan)
    fitted = list(run.batches_with_qcs(FEWEST_QCS))
    for rows, qcs in fitted:
        level = columns.median(run.values[qcs[:first_qcs]])
        shift = _curve(run.order[qcs], run.values[qcs] - level, run.order[rows], cubic=True)
        curve[rows], corrected[rows] = level + shift, corrected[rows] - np.nan_to_num(shift)
    overall = columns.median(corrected[np.concatenate([qcs for _, qcs in fitted])])
    for rows, qcs in fitted:
        corrected[rows] = (corrected[rows] + np.nan_to_num(overall - columns.mean(corrected[qcs]))).clip(0)
    return _with_drops(run, Fit(corrected, curve), min_qc_detected, threshold, by_block=True)


def _curve(time: Matrix, values: Matrix, at: Matrix, *, cubic: bool) -> Matrix:
    count = len(time)
    singly = count <= MOST_LEFT_OUT_SINGLY
    if count <= FEWEST_QCS:
        return _predict(time, values, 1, at, cubic)
    spans = np.arange(4, count + 1) / count if count < 9 or (cubic and singly) else np.linspace(4 / count, 1, 5)
    tested = np.arange(count)[1:-1] if cubic else np.arange(count)
    errors = np.zeros((len(spans), values.shape[1]))
    for out in tested[:, None] if singly else [tested[fold::5] for fold in range(5)]:
        for error, span in zip(errors, spans, strict=True):
            guess = _predict(np.delete(time, out), np.delete(values, out, axis=0), span, time[out], cubic)
            error += columns.total((guess - values[out]) ** 2)
    curve, best = np.empty((len(at), values.shape[1])), errors.argmin(axis=0)
    for i, span in enumerate(spans):
        curve[:, best == i] = _predict(time, values[:, best == i], span, at, cubic)
    return curve


def _predict(time: Matrix, values: Matrix, span: float, at: Matrix, cubic: bool) -> Matrix:
    curve = between(time, lowess(time, values, span), at, cubic=cubic)
    if not cubic and ((at < time[0]) | (at > time[-1])).any():  # there, it takes the end QCs as observed
        curve[at < time[0]], curve[at > time[-1]] = filled(time, values)[[0, -1]]
    return curve


def _with_drops(run: Injections, fit: Fit, least: float, threshold: float, *, by_block: bool) -> Fit:
    """TidyMS drops the samples and features that its curve cannot reach."""
    if run.trial:
        return fit
    samples: dict[int, str] = {}
    features: dict[int, str] = {}
    short = run.short_of_qcs(FEWEST_QCS)
    for name in short:
        rows = run.batches[name]
        reason = f"its batch has {run.qcs[rows].sum()} QCs; needs {FEWEST_QCS}"
        samples |= {i: reason for i in range(rows.start, rows.stop) if run.targets[i]}
    name_of = {rows.start: name for name, rows in run.batches.items()}
    for rows, qcs in run.batches_with_qcs(FEWEST_QCS):
        study = rows.start + np.flatnonzero(run.samples[rows])
        inside = (study > qcs[0]) & (study < qcs[-1])
        samples |= dict.fromkeys(study[~inside].tolist(), "it was not run between two QCs")
        where = f' of batch "{name_of[rows.start]}"' if len(run.batches) > 1 else ""
        features = _undetected(run.values[qcs] > threshold, qcs, study[inside], least, where, by_block) | features
    warnings = [f"Batch {quoted(short)} has under {FEWEST_QCS} QCs."] if short else []
    if samples:
        warnings.append(f"Masked {quoted(run.names[sorted(samples)])}, which the QCs do not cover.")
    return replace(fit, warnings=warnings, feature_reasons=features, sample_reasons=samples)


def _undetected(found: Mask, qcs: Index, study: Index, least: float, where: str, by_block: bool) -> dict[int, str]:
    samples_before = np.searchsorted(study, qcs)
    first, last = found[samples_before == 0].sum(axis=0), found[samples_before == len(study)].sum(axis=0)
    if by_block:
        units = np.array([found[samples_before == block].any(axis=0) for block in np.unique(samples_before)])
        counted = units.sum(axis=0)
    else:  # the end QCs count twice there
        units, counted = found, found.sum(axis=0) + first + last
    at_ends = (first > 0) & (last > 0)
    return {
        int(i): f"detected in {units[:, i].sum()} of {len(units)} {'QC blocks' if by_block else 'QCs'}{where}; "
        + (f"needs {FEWEST_QCS} and {least:.0%}" if at_ends[i] else "needs one before and one after the study samples")
        for i in np.flatnonzero(~at_ends | (counted < FEWEST_QCS) | (counted / len(units) < least))
    }
