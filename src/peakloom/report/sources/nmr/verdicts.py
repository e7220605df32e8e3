"""The four checks of NMR spectra."""

import numpy as np

from peakloom.curation.columns import Matrix
from peakloom.report.evidence import Evidence, NoData
from peakloom.report.sources.nmr import spectra
from peakloom.report.verdicts.finding import Check, Finding
from peakloom.study.sources import source_settings
from peakloom.wording import counted, quoted


def calibration(evidence: Evidence) -> Finding:
    remedy = 'Check that the sample holds the reference, or name another "reference" or "preset" under nmr.'
    if found := _failure(evidence, "calibration", remedy):
        return found
    shifts = _judged(evidence, "calibration", "calibration_shift_ppm")
    text = f"The reference was found in {counted(len(shifts), 'spectrum', 'spectra')}"
    return Finding("pass", f"{text}, and none was moved more than {max(abs(shifts).max(), 0.001):.3f} ppm.")


def line_width(evidence: Evidence) -> Finding:
    remedy = 'Shim and run again. If your method gives broader lines, raise "max_line_width_hz" under nmr.'
    if found := _failure(evidence, "line_width", remedy):
        return found
    widths, limit = _judged(evidence, "line_width", "line_width_hz"), spectra.width_limit(evidence)
    text = f"The median line is {np.nanmedian(widths):.2f} Hz wide and the broadest {np.nanmax(widths):.2f}"
    return Finding("pass", f"{text}, under the limit of {limit:g}.")


def baseline(evidence: Evidence) -> Finding:
    remedy = 'Correct the phase and the baseline in TopSpin, or run again. If a signal is there, set "baseline_ppm".'
    found = _failure(evidence, "baseline", remedy)
    return found or _level(evidence, "baseline", "No baseline is tilted, raised or sunk.")


def solvent(evidence: Evidence) -> Finding:
    remedy = 'Shim, set the presaturation frequency and run again, or widen "exclude_ppm" and move "solvent_ppm".'
    found = _failure(evidence, "solvent", remedy)
    return found or _level(evidence, "solvent", "No water signal spreads into the regions beside it.")


def _judged(evidence: Evidence, check: str, column: str) -> Matrix:
    """The figure of each spectrum that this check could flag. Blanks have only their TSP to be judged by."""
    figures, rows = spectra.figures(evidence, column), evidence.extracted.kept_samples
    if check in ("baseline", "solvent") or source_settings(evidence.extracted)["reference"] != "tsp":
        rows = rows & ~evidence.extracted.of_type("blank")
    if not rows.any():
        raise NoData("There are only blanks, which have no signal to judge this by.")
    return np.asarray(figures[rows])


def _level(evidence: Evidence, check: str, text: str) -> Finding:
    unjudged = np.isnan(_judged(evidence, check, f"{check}_offset"))
    if unjudged.all():
        raise NoData("The spectra do not reach the regions that this is judged in.")
    return Finding("pass", text + (f" Too narrow to be judged: {unjudged.sum():,}." if unjudged.any() else ""))


def _failure(evidence: Evidence, check: str, remedy: str) -> Finding | None:
    """A flagged spectrum that is still in the curated table is worse than one that was masked."""
    faults = spectra.faults(evidence)
    faults = faults[faults["check"] == check]
    if faults.empty:
        return None
    first, *others = faults["sample"]
    cases = f'In "{first}", {faults["reason"].iloc[0]}' + (f". Also flagged: {quoted(others, 5)}" if others else "")
    left = int((spectra.failing(evidence, check) & evidence.curated.kept_samples).sum())
    fate = f"{left:,} still in the curated table" if left else "masked in the curated table"
    text = f"{len(faults):,} of {counted(len(evidence.run), 'spectrum', 'spectra')} flagged, and {fate}. {cases}."
    return Finding("fail" if left else "warn", text, remedy, list(faults["sample"]))


CHECKS: dict[str, Check] = {
    "shift_calibration": ("Chemical shift calibration", calibration, "spectra-calibration"),
    "line_width": ("Line width", line_width, "spectra-line-width"),
    "baseline": ("Baseline", baseline, "spectra-baseline"),
    "solvent": ("Water suppression", solvent, "spectra-water-suppression"),
}
