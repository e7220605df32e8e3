"""The verdict on the self-check, and the peaks behind it."""

from typing import Any

import numpy as np
import pandas as pd

from peakloom.report import charts, palette
from peakloom.report.blocks import Plot, Table
from peakloom.report.evidence import Evidence, NoData, NotApplicable
from peakloom.report.verdicts.finding import Finding
from peakloom.wording import counted, percent, quoted

_NAMED, _PLOTTED, _LISTED = 3, 30, 50
# Simulated studies, in which some ions are unresolved, leave 1 to 3 clear peaks in 10,000 unexplained.
_USUAL_SHARE = 1 / 2500
_LARGEST_SHARE = 0.01  # of a sample's values: one blunder among these is a warning
_RECURRING = 3  # samples: a row that is wrong in so many is wrong as a whole
_REMEDY = "The table was not changed. Look at these peaks, which are under Extraction, before you use their features."


def verdict(evidence: Evidence) -> Finding:
    checked, peaks = _checked(evidence), _unexplained(evidence)
    clear = f"{counted(np.nansum(checked), 'clear peak')} in {counted((checked > 0).sum(), 'injection')}"
    unchecked = evidence.extracted.kept_samples & np.isnan(checked)
    rest = f" Not checked, as an earlier release measured them: {quoted(evidence.names(unchecked))}."
    rest = rest if unchecked.any() else ""
    if peaks.empty:
        return Finding("pass", f"The table has a row with the right area for all {clear}.{rest}")
    cases = "; ".join(f"{_place(peak)} {_fault(peak)}" for peak in _distinct(peaks).head(_NAMED).itertuples())
    text = f"The table does not explain {len(peaks):,} of {clear}. Tallest first: {cases}.{rest}"
    recurs = (peaks["feature"][peaks["feature"] != ""].value_counts() >= _RECURRING).any()
    if len(peaks) <= _USUAL_SHARE * np.nansum(checked) and not recurs and not _any_large(evidence, peaks):
        return Finding("pass", f"{text} So few are usual, and none is among its sample's largest.")
    return Finding("warn", text, _REMEDY, list(peaks["sample"].unique()))


def _any_large(evidence: Evidence, peaks: pd.DataFrame) -> bool:
    largest = peaks[["area", "value"]].max(axis=1).groupby(peaks["sample"]).max()
    for row, area in zip(evidence.samples.index.get_indexer(largest.index), largest, strict=True):
        values = evidence.extracted.values[row]
        if np.count_nonzero(values > area) <= _LARGEST_SHARE * np.count_nonzero(values > 0):
            return True
    return False


def plot(evidence: Evidence) -> Plot:
    checked, peaks = _checked(evidence), _unexplained(evidence)
    views = {}
    for peak in _distinct(peaks[peaks["intensity"].map(len) > 0]).head(_PLOTTED).itertuples():
        views[_place(peak)] = _eic(peak)
    counts = peaks["sample"].value_counts().reindex(evidence.samples.index, fill_value=0).to_numpy(float)
    views["count by injection"] = charts.along_run(
        evidence, np.where(np.isnan(checked), np.nan, counts), "Unexplained peaks (count)", covering=(0, 1)
    )
    views["peaks checked"] = charts.along_run(evidence, checked, "Clear peaks (count)")
    guide = "Each file's own clear peaks are held against the table. One with no row, or a wrong area, is shown here."
    return Plot(guide, views, wide=True)


def table(evidence: Evidence) -> Table:
    _checked(evidence)
    if (peaks := _unexplained(evidence)).empty:
        raise NotApplicable
    guide = "The clear peaks that the table does not explain, tallest first, with m/z and time as in the file."
    if len(peaks) > _LISTED:
        guide += f" These are {_LISTED} of {len(peaks):,}; results/extracted/unexplained_peaks.parquet has them all."
    rows = [_row(peak) for peak in peaks.head(_LISTED).itertuples()]
    return Table(guide, ["Sample", "m/z", "Time (s)", "Height (counts)", "In the table, it"], rows, numeric=(1, 2, 3))


def _row(peak: Any) -> list[str]:
    return [peak.sample, f"{peak.mz:.4f}", f"{peak.rt:.1f}", f"{peak.height:,.0f}", _fault(peak)]


def _eic(peak: Any) -> dict[str, Any]:
    times = peak.rt_first + peak.rt_step * np.arange(len(peak.intensity))
    trace = charts.line(f"{_place(peak)} {_fault(peak)}", times, peak.intensity, palette.KEPT, showlegend=True)
    y = charts.axis("Intensity (counts)", rangemode="tozero")
    return charts.figure([trace], "Retention time in the file (s)", y, shapes=charts.rules("x", [peak.rt]))


def _checked(evidence: Evidence) -> np.ndarray:
    evidence.require_raw_files()
    if "checked_peaks" not in evidence.samples:
        raise NoData("These values were extracted by a release that had no self-check.")
    checked = evidence.measured("checked_peaks")
    if not np.nansum(checked):
        raise NoData("No file has a peak that is tall and clean enough to check the table by.")
    return checked


def _unexplained(evidence: Evidence) -> pd.DataFrame:
    """Tallest first."""
    peaks = evidence.extracted.tables["unexplained_peaks"]
    peaks = peaks[peaks["sample"].isin(evidence.names(evidence.extracted.kept_samples))]
    return peaks.sort_values(["height", "sample"], ascending=[False, True])


def _distinct(peaks: pd.DataFrame) -> pd.DataFrame:
    """One fault often shows in many injections, and would crowd out the others."""
    return peaks[~peaks["mz"].round(2).duplicated()]


def _place(peak: Any) -> str:
    return f"m/z {peak.mz:.4f} at {peak.rt:.1f} s in {quoted([peak.sample])}"


def _fault(peak: Any) -> str:
    if not peak.feature:
        return "has no row"
    if not peak.value > 0:
        return f"has no area in {peak.feature}"
    return f"has {percent(peak.value / peak.area)} of its area in {peak.feature}"
