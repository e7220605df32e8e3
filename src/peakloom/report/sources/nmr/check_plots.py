"""The plots of each check of NMR spectra: its figure along the run, and the part of the spectra that it looked at."""

import numpy as np
import pandas as pd

from peakloom.curation import columns
from peakloom.report import charts, palette
from peakloom.report.blocks import Plot, Table
from peakloom.report.evidence import Evidence, NoData, NotApplicable
from peakloom.report.sources.nmr import spectra
from peakloom.study.sources import source_settings
from peakloom.wording import counted

_MOST_DRAWN = 12  # flagged spectra
_MOST_LISTED = 500
_SHIFT = "Chemical shift (ppm)"


def shifts(evidence: Evidence) -> Plot:
    guide = "How far each spectrum was moved to put its reference in place. One with no reference is a cross at 0."
    return _along_run(evidence, "calibration", "calibration_shift_ppm", "Shift added (ppm)", guide, [], (-0.002, 0.002))


def widths(evidence: Evidence) -> Plot:
    spectra.faults(evidence)
    guide = "The fitted width at half height, which belongs under the dashed limit. One with no fit is a cross at 0."
    return _along_run(
        evidence, "line_width", "line_width_hz", "Line width (Hz)", guide, [spectra.width_limit(evidence)]
    )


def baselines(evidence: Evidence) -> Plot:
    guide = "Each baseline's furthest departure from zero; flagged beyond a dashed line, or far from the rest."
    return _along_run(evidence, "baseline", "baseline_offset", "Offset (share of the limit)", guide, [-1, 1])


def solvents(evidence: Evidence) -> Plot:
    guide = (
        "How far the water lifts or sinks the regions beside it; flagged beyond a dashed line, or far from the rest."
    )
    return _along_run(evidence, "solvent", "solvent_offset", "Offset (share of the limit)", guide, [-1, 1])


def reference_signals(evidence: Evidence) -> Plot:
    guide = "The reference after calibration. It should stand in the middle in every spectrum."
    return _excerpts(evidence, "calibration", _SHIFT, "Intensity (arbitrary units)", guide)


def line_shapes(evidence: Evidence) -> Plot:
    guide = "The line whose width was fitted. A shoulder, a split top or a broad foot points to poor shimming."
    return _excerpts(evidence, "line_width", "Distance from the line (Hz)", "Height (share of the top)", guide)


def baseline_shapes(evidence: Evidence) -> Plot:
    guide = "The median in steps of 0.25 ppm. Among the signals, between the empty regions, only dips count."
    return _excerpts(evidence, "baseline", _SHIFT, "Offset (share of the limit)", guide)


def water_signals(evidence: Evidence) -> Plot:
    guide = "What is left of the water, with its top cut off. It should end within the excluded region."
    plot = _excerpts(evidence, "solvent", _SHIFT, "Intensity (arbitrary units)", guide)
    view = plot.views[""]
    ends = np.array(
        [np.nanquantile(t["y"], [0.05, 0.9]) for t in view["data"] if np.isfinite(t["y"]).any()] or [np.ones(2)]
    )
    low, high = min(ends.min(), 0), max(ends.max(), 0)
    view["layout"]["yaxis"]["range"] = [low - 0.1 * (high - low), high + 0.5 * (high - low)]
    shown = sorted(view["layout"]["xaxis"]["range"])
    edges = np.ravel(source_settings(evidence.extracted)["exclude_ppm"])
    view["layout"]["shapes"] = charts.rules("x", edges[(edges > shown[0]) & (edges < shown[-1])], "#8A8F98", "dot")
    return plot


def eretic(evidence: Evidence) -> Plot:
    areas = spectra.figures(evidence, "eretic_area") / np.fmax(spectra.figures(evidence, "eretic_mm"), 1e-9)
    if np.isnan(areas).all():
        raise NoData("No spectrum has an ERETIC signal that its QuantFactorSample.xml describes.")
    guide = "The area of 1 mM of protons, which follows the probe's response to each sample. It should be steady."
    return Plot(guide, {"": charts.along_run(evidence, areas, "ERETIC area (intensity·ppm per mM)")})


def flagged(evidence: Evidence) -> Table:
    faults = spectra.faults(evidence)
    if faults.empty:
        raise NotApplicable
    masks = evidence.curated.samples["masked_by"]
    rows = [
        [name, check.replace("_", " "), reason, "masked" if masks[name] else "kept"]
        for name, check, reason in faults.head(_MOST_LISTED).itertuples(index=False)
    ]
    guide = f"{counted(len(faults), 'failed check')}; results/checks.tsv lists all."
    return Table(guide, ["Sample", "Check", "Cause", "In the curated table"], rows)


def _along_run(
    evidence: Evidence,
    check: str,
    column: str,
    title: str,
    guide: str,
    limits: list[float],
    covering: tuple[float, ...] = (0,),
) -> Plot:
    values, rows = spectra.figures(evidence, column), np.flatnonzero(spectra.failing(evidence, check))
    view = charts.along_run(evidence, values, title, limits=limits, covering=covering)
    if len(rows):
        symbols = np.where(np.isnan(values[rows]), "x-thin-open", "circle-open").tolist()
        size = 2 * charts.marker_size(len(evidence.run))
        marker = {"color": palette.LIMIT, "symbol": symbols, "size": size, "line": {"width": 2}}
        points = {"x": evidence.axis[0][rows], "y": np.nan_to_num(values[rows]), "samples": rows}
        view["data"].append({"name": "flagged", "mode": "markers", "marker": marker, **points})
    if not view["data"]:
        raise NoData("The spectra do not reach the regions that this is judged in.")
    return Plot(guide, {"": view})


def _excerpts(evidence: Evidence, check: str, x_title: str, y_title: str, guide: str) -> Plot:
    failing = spectra.failing(evidence, check)
    table = evidence.extracted.tables["spectrum_excerpts"]
    table = table[table["check"] == check]
    curves, rows = (
        np.stack(table["curve"].tolist()).astype(float),
        evidence.samples.index.get_indexer(pd.Index(table["sample"])),
    )
    x, traces = np.linspace(table["start"].iloc[0], table["end"].iloc[0], curves.shape[1]), []
    if np.isnan(curves).all():
        raise NoData("The spectra do not reach the regions that this is judged in.")
    if len(passing := curves[~failing[rows]]):
        known = np.isfinite(passing).any(axis=0)  # a fill across a gap is drawn askew
        lowest, highest = columns.lowest(passing[:, known]), columns.highest(passing[:, known])
        band: charts.Trace = {"legendgroup": "range", "width": 0}
        traces = [
            charts.line("least", x[known], lowest, palette.REMOVED, showlegend=False, **band),
            charts.line("range of those that pass", x[known], highest, palette.REMOVED, **band)
            | {"fill": "tonexty", "fillcolor": palette.REMOVED},
            charts.line("their median", x, columns.median(passing), palette.KEPT, width=1.5),
        ]
    drawn = np.flatnonzero(failing[rows])
    name = "flagged" if len(drawn) <= _MOST_DRAWN else f"flagged ({_MOST_DRAWN} of {len(drawn):,})"
    for i in drawn[:_MOST_DRAWN]:
        options: charts.Trace = {"sample": rows[i], "legendgroup": "flagged", "showlegend": i == drawn[0]}
        traces.append(charts.line(name, x, curves[i], palette.LIMIT, width=1, **options))
    return Plot(guide, {"": charts.figure(traces, charts.axis(x_title, range=[x[-1], x[0]]), y_title)})
