"""Checks that the instrument held steady along the run."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from peakloom.analysis.injections import change
from peakloom.curation import columns
from peakloom.curation.columns import Index, Mask, Matrix
from peakloom.report.evidence import Evidence, NoData
from peakloom.report.verdicts.finding import Finding
from peakloom.report.verdicts.injections import empty, full_blanks, require_markers
from peakloom.report.wording import counted, percent, quoted

_LEAST_JUMP = np.log(1.25)
_BATCH_ALLOWANCE = 2  # times the limit within a batch
_WIDEST_RUN_SCATTER_PPM = 15.0
_SETTLED = np.log(1.1)


@dataclass(frozen=True, eq=False)
class Shifts:
    """Each injection's shift, the centre that it is judged against, and how far from that it may be."""

    values: Matrix
    centres: Matrix
    limit: float


def mass_shifts(evidence: Evidence) -> Shifts:
    """The limit is 5 ppm, or more on an instrument whose scans or whose successive runs scatter more."""
    values, scatter = evidence.measured("mass_shift_ppm"), np.nanmedian(evidence.measured("mass_error_ppm"))
    # Without the order, a drift would pass for scatter, and widen its own limit.
    steps = np.diff(values[evidence.in_run(np.isfinite(values) & _anchored(evidence) & evidence.timed)])
    between_runs = columns.MAD_TO_SD * np.median(abs(steps)) / np.sqrt(2) if len(steps) >= 5 else 0
    limit = max(5.0, 2 * float(scatter), min(4 * float(between_runs), _WIDEST_RUN_SCATTER_PPM))
    return Shifts(values, np.full(len(values), np.nanmedian(values)), limit)


def time_shifts(evidence: Evidence) -> Shifts:
    """Fresh eluents move a whole batch, and alignment is made for that, so a batch may have a centre of its own."""
    values = evidence.measured("time_shift_s")
    limit, overall = max(6.0, 2 * float(np.nanmedian(evidence.measured("peak_width_s")))), np.nanmedian(values)
    own = pd.Series(values).groupby(evidence.samples["batch"].to_numpy()).transform("median").to_numpy()
    return Shifts(values, np.where(abs(own - overall) <= _BATCH_ALLOWANCE * limit, own, overall), limit)


def mass(evidence: Evidence) -> Finding:
    remedy = "The shift was corrected in the table. Recalibrate or check the lock mass before trusting exact masses."
    return _shift(evidence, mass_shifts(evidence), "Mass", "ppm", "the median", remedy)


def time(evidence: Evidence) -> Finding:
    remedy = "The shift was corrected, but isomers may be confused. Check the column, its temperature and the eluents."
    return _shift(evidence, time_shifts(evidence), "Retention time", "s", "each batch's median", remedy)


def alignment(evidence: Evidence) -> Finding:
    width = float(np.nanmedian(evidence.measured("peak_width_s")))
    rows = evidence.extracted.of_type("study", "qc", "reference") & ~empty(evidence)
    if rows.sum() < 2:
        raise NoData("There are fewer than two samples to align.")
    unanchored = rows & ~_anchored(evidence)
    residual = evidence.samples.reindex(columns=["alignment_residual_s"]).to_numpy(dtype=float)[:, 0]
    loose = rows & ~unanchored & (residual > width / 2)
    parts = []
    if unanchored.any():
        parts.append(f"Too few peaks in common with the study to be aligned: {quoted(evidence.names(unanchored))}.")
    if loose.any():
        parts.append(
            f"Poor alignment, off by over half a peak width ({width / 2:.1f} s): {quoted(evidence.names(loose))}."
        )
    if parts:
        remedy = "Check that these files come from the same method, and compare their traces in the feature browser."
        return Finding("warn", " ".join(parts), remedy, evidence.names(unanchored | loose))
    if np.isnan(typical := float(columns.median(residual[rows]))):
        raise NoData("Alignment left no measure of how well the peaks agree.")
    return Finding("pass", f"After alignment, peaks agree to about {typical:.2g} s, and are {width:.1f} s wide.")


def jump(evidence: Evidence) -> Finding:
    evidence.require_one_pool()
    evidence.require_type("qc", "QCs")
    evidence.require_order("qc")
    require_markers(evidence)
    stretches = list(_qc_stretches(evidence))
    usual, signal = _usual_qc_change(evidence), evidence.marker_signal
    if not any(len(qcs) >= 4 for qcs in stretches) or np.isnan(usual):
        raise NoData("No batch has the 4 QCs that it takes to tell a jump from a bad QC.")
    names, cases, starts, concerned = evidence.samples.index, [], [], []
    for qcs in stretches:
        for i in range(2, len(qcs) - 1):
            step = change(signal[qcs[i - 1]], signal[qcs[i]])
            lasting = min(change(signal[a], signal[b]) for a in qcs[i - 2 : i] for b in qcs[i : i + 2])
            if step >= max(_LEAST_JUMP, 3 * usual) and lasting >= 0.7 * step:
                after = _after_jump(evidence, qcs[i - 1], qcs[i])
                cases.append(f'by a factor of {np.exp(step):.2f} between "{names[qcs[i - 1]]}" and "{names[qcs[i]]}"')
                starts.append(names[after[0]])
                concerned += evidence.names(after)
    if not cases:
        watched = np.zeros(len(names), bool)
        for qcs in (qcs for qcs in stretches if len(qcs) >= 4):
            watched |= (evidence.axis[0] > evidence.axis[0][qcs[1]]) & (evidence.axis[0] < evidence.axis[0][qcs[-2]])
        samples = evidence.extracted.of_type("study")
        text = f"No jump where there are two QCs on each side. Successive QCs differ by {_change(usual)}."
        if (samples & ~watched).any():
            text += f" That covers {(samples & watched).sum():,} of {counted(samples.sum(), 'study sample')}."
        return Finding("pass", text)
    remedy = f"Start a new correction_batch in the sheet at the jump, which is probably at {quoted(starts)}."
    return Finding("warn", f"The signal jumps, and stays, {'; and '.join(cases[:4])}.", remedy, concerned)


def conditioning(evidence: Evidence) -> Finding:
    changes, limit = conditioning_changes(evidence)
    batches = evidence.samples["batch"].to_numpy()
    last = list({batches[row]: row for row in evidence.in_run(np.isfinite(changes))}.values())
    unsettled = [row for row in last if changes[row] > limit]
    worst = _change(float(changes[last].max()))
    if not unsettled:
        return Finding("pass", f"The last conditioning injection differs from the one before by {worst}: settled.")
    names = evidence.names(unsettled)
    text = f"The system had not settled: {quoted(names)} still differs from the injection before by up to {worst}."
    return Finding("warn", text, "Use more conditioning injections, and look hard at the first samples.", names)


def conditioning_changes(evidence: Evidence) -> tuple[Matrix, float]:
    """Each conditioning injection's log change from the one before it, and the change that counts as settled."""
    evidence.require_one_pool()
    evidence.require_type("conditioning", "conditioning injections")
    evidence.require_order("conditioning")
    require_markers(evidence)
    rows = evidence.in_run(evidence.extracted.of_type("conditioning") & evidence.timed)
    batches = evidence.samples["batch"].to_numpy()
    changes = np.full(len(batches), np.nan)
    for before, row in pairwise(rows):
        if batches[before] == batches[row]:
            changes[row] = change(evidence.marker_signal[before], evidence.marker_signal[row])
    if np.isnan(changes).all():
        raise NoData("No batch has two conditioning injections with features in common.")
    return changes, float(np.fmax(_SETTLED, 2 * _usual_qc_change(evidence)))


def _change(log_ratio: float) -> str:
    return percent(np.expm1(log_ratio))


def _anchored(evidence: Evidence) -> Mask:
    return (evidence.samples.reindex(columns=["alignment"])["alignment"] == "anchors").to_numpy(dtype=bool)


def _shift(evidence: Evidence, found: Shifts, what: str, unit: str, centre: str, remedy: str) -> Finding:
    if len(evidence.run) < 2:
        raise NoData("There is only one injection.")
    shifts, limit = found.values - found.centres, found.limit
    holding = ~evidence.extracted.of_type("blank") | full_blanks(evidence)
    rows = evidence.in_run(np.isfinite(shifts) & _anchored(evidence) & holding)
    if len(rows) < 2:
        raise NoData("Fewer than two injections have enough peaks in common to measure a shift.")
    shifts = shifts[rows]
    # A jump lasts for the next few injections, and is not the change from one batch's centre to the next's.
    lasting = np.array(
        [np.median(shifts[i : i + 3]) - np.median(shifts[max(i - 3, 0) : i]) for i in range(1, len(rows))]
    )
    steps = np.diff(shifts) * (abs(lasting) > limit) * (np.diff(found.centres[rows]) == 0)
    at = int(abs(steps).argmax()) + 1
    jumps = evidence.order_known and abs(steps[at - 1]) > limit
    far = abs(shifts) > limit
    if not jumps and not far.any():
        return Finding("pass", f"{what} stays within {abs(shifts).max():.1f} {unit} of {centre}.")
    if not far.any():  # the jump splits the study about evenly
        far = (np.arange(len(rows)) >= at) & (abs(shifts - shifts[at]) < abs(shifts - shifts[at - 1]))
    names = evidence.names(rows[far])
    if jumps:
        text = f'{what} jumps by {steps[at - 1]:+.1f} {unit} at "{evidence.samples.index[rows[at]]}".'
    else:
        text = f"{what} strays over a range of {np.ptp(shifts):.1f} {unit}."
    return Finding("warn", f"{text} The limit is {limit:.3g} {unit}. Shifted: {quoted(names)}.", remedy, names)


def _qc_stretches(evidence: Evidence) -> Iterator[Index]:
    """The QCs of each stretch that gets one drift curve."""
    qcs = evidence.in_run(evidence.extracted.of_type("qc") & evidence.timed & ~empty(evidence))
    for places in evidence.samples.iloc[qcs].groupby(["batch", "correction_batch"], sort=False).indices.values():
        yield qcs[places]


def _usual_qc_change(evidence: Evidence) -> float:
    signal = evidence.marker_signal
    steps = [change(signal[a], signal[b]) for qcs in _qc_stretches(evidence) for a, b in pairwise(qcs)]
    return float(columns.median(np.array(steps)))


def _after_jump(evidence: Evidence, before: int, after: int) -> Index:
    """The injections between two QCs that side with the later one, and that QC."""
    place = evidence.axis[0]
    between = evidence.in_run(evidence.extracted.of_type("study") & (place > place[before]) & (place < place[after]))
    logs = np.log(columns.measured(evidence.marker_signal[[before, after, *between]]))
    step = logs[1] - logs[0]
    moved = abs(step) > _LEAST_JUMP / 2
    progress = np.nan_to_num(columns.median(((logs[2:] - logs[0])[:, moved] / step[moved]).T), nan=0.5)
    misfit = [abs(progress[:cut]).sum() + abs(1 - progress[cut:]).sum() for cut in range(len(between) + 1)]
    return np.append(between[int(np.argmin(misfit)) :], after)
