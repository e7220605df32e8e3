"""Checks of the known compounds."""

import numpy as np

from peakloom.analysis import suitability as rules
from peakloom.curation.columns import Mask, Matrix
from peakloom.report.evidence import Evidence, NoData
from peakloom.report.verdicts.finding import Finding
from peakloom.wording import at_most, counted, joined, percent, quoted, span

_WORST_RSD = 0.3


def suitability(evidence: Evidence) -> Finding:
    known, judgement = evidence.known, evidence.judgement
    if not judgement.judged.any():
        raise NoData("There are no suitability injections, QCs or samples to judge.")
    compounds, samples = known.features.index.to_numpy(), known.samples.index.to_numpy()
    found = np.asarray((known.values[judgement.judged] > 0).any(axis=0))
    unscanned = np.isnan(known.values[judgement.judged]).all(axis=0)
    nowhere = ~found & judgement.missing.any(axis=0)
    parts, bad = [], np.zeros(known.values.shape, bool)
    if strangers := [name for name in evidence.limits.reference if name not in samples]:
        parts.append(f"The config names reference injections that are not in the sheet: {quoted(strangers, 4)}.")
    if unscanned.any():
        parts.append(f"No scan covers the listed time, m/z and polarity of {quoted(compounds[unscanned], 4)}.")
    if nowhere.any():
        parts.append(f"Found in none of the injections judged: {quoted(compounds[nowhere], 4)}.")
    faults = [("No peak", judgement.missing & found)]
    faults += [(f"{chart.measure.capitalize()} outside its limits", chart.failing) for chart in judgement.charts]
    for what, cells in faults:
        if cells.any():
            bad |= cells
            parts.append(f"{what}: {_where(evidence, cells)}.")
    if (loose := judgement.reference.any() & (judgement.area_rsd > _WORST_RSD)).any():
        parts.append(f"The reference areas have an RSD over {_WORST_RSD:.0%}: {quoted(compounds[loose], 1)}.")
    astray = _astray(evidence)
    parts += [_off_the_list(evidence, chart) for chart in astray]
    if not parts and not found.any():
        raise NoData("The injections judged hold none of the compounds, which are all internal standards.")
    if not parts:
        size = f"{counted(found.sum(), 'compound')} in {counted(judgement.judged.sum(), 'injection')}"
        return Finding("pass", f"{size}, judged against {judgement.basis}.{_also_judged(evidence, found)}")
    remedies = ["Correct the names under suitability: reference."] * bool(strangers)
    if (unscanned | nowhere).any():
        remedies.append("Check the list: times are in seconds, and m/z is the ion's.")
    if (bad | loose).any() or astray:
        remedies.append("Check the calibration, the column and the source before running more.")
    if astray:
        remedies.append("If the instrument is sound, correct the list, or widen the tolerance under suitability.")
    concerned = bad.any(axis=1) | (judgement.reference & bool(astray))
    for chart in astray:
        if chart.measure != "time":  # listed times are often rough
            bad |= judgement.reference[:, None] & chart.astray
    unfit = not found.any() or (bad[:, found].mean(axis=1) > 0.5).any()
    return Finding("fail" if unfit else "warn", " ".join(parts), " ".join(remedies), list(samples[concerned]))


def _astray(evidence: Evidence) -> list[rules.Chart]:
    """The charts whose reference injections miss the list. They set their own limits, so nothing else can fail them.

    Times move with every column, so they count only while no other injection is judged.
    """
    judgement = evidence.judgement
    alone = not (judgement.judged & ~judgement.reference).any()
    return [chart for chart in judgement.charts if chart.astray.any() and (alone or chart.measure != "time")]


def _off_the_list(evidence: Evidence, chart: rules.Chart) -> str:
    forms = {
        "mass error": lambda i: f"{chart.centre[i]:+.1f} ppm",
        "time": lambda i: f"{chart.centre[i] - chart.listed[i]:+.1f} s",
        "area": lambda i: f"{percent(chart.centre[i] / chart.listed[i])} of it",
    }
    compounds = evidence.known.features.index.to_numpy()
    cases = (f'"{compounds[i]}" ({forms[chart.measure](i)})' for i in np.flatnonzero(chart.astray))
    what = "m/z" if chart.measure == "mass error" else chart.measure
    return f"The injections that set the limits miss the listed {what}: {joined(cases, 2)}."


def _also_judged(evidence: Evidence, found: Mask) -> str:
    if not evidence.judgement.reference.any():
        return ""
    _, time, area = evidence.judgement.charts
    has_areas = np.isfinite(area.listed[found]).any()
    agreeing = ["m/z", *(["time"] if not time.astray.any() else []), *(["area"] if has_areas else [])]
    text = f" Those agree with the list in {joined(agreeing)}."
    return text if has_areas else f"{text} It gives no areas, so sensitivity itself is not checked."


def internal_standards(evidence: Evidence) -> Finding:
    recovery, (low, high) = standard_recovery(evidence), rules.STANDARD_RANGE
    outside = (recovery < low) | (recovery > high)
    if not outside.any():
        return steady_standards(evidence, recovery)
    compounds, samples = evidence.known.features.index, evidence.samples.index
    cells = sorted(zip(*np.nonzero(outside), strict=True), key=lambda cell: -abs(recovery[cell] - 1))
    cases = (f'"{compounds[j]}" in "{samples[i]}" ({percent(recovery[i, j])})' for i, j in cells)
    text = f"Internal standard outside {low:.0%} to {high:.0%} of its batch's median: {joined(cases, 4)}."
    remedy = "Check the spiking and the injection. If both are sound, suspect ion suppression."
    return Finding("warn", text, remedy, evidence.names(np.flatnonzero(outside.any(axis=1))))


def steady_standards(evidence: Evidence, recovery: Matrix) -> Finding:
    """`recovery` has a row for each sample."""
    reach, judged = span(recovery[np.isfinite(recovery)]), np.isfinite(recovery).any(axis=1)
    text = f"Internal standards are at {reach} of their batch's median in {counted(judged.sum(), 'injection')}."
    if (others := evidence.extracted.of_type(*rules.SPIKED_TYPES) & ~judged).any():
        text += f" Not judged, being unmeasured or alone in a batch: {quoted(evidence.names(others), 3)}."
    return Finding("pass", text)


def carry_over(evidence: Evidence) -> Finding:
    found, limit = carried(evidence), evidence.limits.carry_over_percent / 100
    over = sorted((each for each in found if each.share > limit), key=lambda each: -each.share)
    if not over:
        most = at_most(max(each.share for each in found))
        return Finding("pass", f"Blanks hold {most} of a known compound's area in the injection before.")
    compounds, samples = evidence.known.features.index, evidence.samples.index
    worst = sorted({each.compound: each for each in reversed(over)}.values(), key=lambda each: -each.share)
    cases = (f'"{compounds[c.compound]}" in "{samples[c.blank]}" ({percent(c.share)})' for c in worst)
    text = f"Carry-over into blanks, above {percent(limit)} of the injection before: {joined(cases, 2)}."
    remedy = "Lengthen the needle wash. If a blank at the start of the run has it too, the solvent is contaminated."
    return Finding("warn", text, remedy, evidence.names(sorted({each.blank for each in over})))


def standard_recovery(evidence: Evidence) -> Matrix:
    if not evidence.known.features["internal_standard"].any():
        raise NoData("No compound in the list is marked as an internal_standard.")
    recovery = rules.standard_recovery(evidence.known)
    if np.isnan(recovery).all():
        raise NoData("No batch has two samples or QCs whose scans cover an internal standard.")
    return recovery


def carried(evidence: Evidence) -> list[rules.Carried]:
    if evidence.known.features["internal_standard"].all():
        raise NoData("All the listed compounds are internal standards, with which blanks may be spiked.")
    evidence.require_type("blank", "blanks")
    evidence.require_order("blank")
    if not (found := rules.carry_over(evidence.known, evidence.in_run(evidence.timed))):
        raise NoData("No blank directly follows an injection that holds a known compound.")
    return found


def _where(evidence: Evidence, cells: Mask) -> str:
    """The compounds and the injections of these cells, those with most first."""
    known, named = evidence.known, []
    for names, counts in [(known.features.index, cells.sum(axis=0)), (known.samples.index, cells.sum(axis=1))]:
        named.append(quoted(names[np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]], 1))
    return ", in ".join(named)
