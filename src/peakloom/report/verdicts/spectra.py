"""The four checks of NMR spectra."""

import numpy as np

from peakloom.report import spectra
from peakloom.report.evidence import Evidence, NoData
from peakloom.report.verdicts.finding import Check, Finding
from peakloom.report.wording import counted, quoted


def calibration(evidence: Evidence) -> Finding:
    remedy = 'Check that the sample holds the reference, or name another "reference" or "preset" under nmr.'
    if found := _failure(evidence, "calibration", remedy):
        return found
    largest = np.nanmax(abs(spectra.figures(evidence, "calibration_shift_ppm")))
    return Finding(
        "pass",
        f"The reference was found in every spectrum, and none was moved more than {max(largest, 0.001):.3f} ppm.",
    )


def line_width(evidence: Evidence) -> Finding:
    remedy = 'Shim and run again. If your method gives broader lines, raise "max_line_width_hz" under nmr.'
    if found := _failure(evidence, "line_width", remedy):
        return found
    widths, limit = spectra.figures(evidence, "line_width_hz"), spectra.width_limit(evidence)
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


def _level(evidence: Evidence, check: str, text: str) -> Finding:
    unjudged = np.isnan(spectra.figures(evidence, f"{check}_offset")[evidence.run])
    if unjudged.all():
        raise NoData("The spectra do not reach the regions that this is judged in.")
    return Finding("pass", text + f" Too narrow to be judged: {unjudged.sum():,}." * bool(unjudged.any()))


def _failure(evidence: Evidence, check: str, remedy: str) -> Finding | None:
    """A flagged spectrum that is still in the curated table is worse than one that was masked."""
    faults = spectra.faults(evidence)
    faults = faults[faults["check"] == check]
    if faults.empty:
        return None
    first, *others = faults["sample"]
    cases = f'In "{first}", {faults["reason"].iloc[0]}' + f". Also flagged: {quoted(others, 5)}" * bool(others)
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
