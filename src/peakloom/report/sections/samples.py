"""Each injection along the run."""

from functools import partial

import numpy as np
import pandas as pd

from peakloom.analysis import injections
from peakloom.curation import censoring, columns
from peakloom.report import charts, palette
from peakloom.report.blocks import Figure, Plot, Section, Table
from peakloom.report.evidence import Evidence, NoData, NotApplicable
from peakloom.report.verdicts import carry_over, stability
from peakloom.report.verdicts import injections as checks
from peakloom.report.wording import counted, joined, span

_MOST_OVERLAID = 24
_MOST_STICKY = 200
_MASKED_AS = {"exclude": "excluded in the sheet", "check": "rejected"}


def census(evidence: Evidence) -> str:
    """Such as "24 injections (12 study, 10 QC and 2 blank) in 2 batches"."""
    used = evidence.samples.iloc[evidence.run]
    counts = used["type"].value_counts()
    types = joined([f"{counts[kind]:,} {style.label}" for kind, style in palette.TYPES.items() if kind in counts], 9)
    return f"{counted(len(used), 'injection')} ({types}) in {counted(used['batch'].nunique(), 'batch', 'batches')}"


def _layout(evidence: Evidence) -> Plot:
    samples, place, used = evidence.samples, evidence.axis[0], evidence.extracted.kept_samples
    classes = samples["class"].where(samples["type"] == "study", "")
    by_class = 1 < classes[classes != ""].nunique() <= 10
    labels = samples["type"].map(lambda kind: palette.TYPES[kind].label)
    labels = labels.where((classes == "") | (not by_class), "study: " + classes)
    rank = samples["type"].map(list(palette.TYPES).index)
    lanes = [label for _, label in sorted(set(zip(rank, labels, strict=True)))]
    lane = labels.map(lanes.index).to_numpy(dtype=float)
    traces = charts.points_by_type(evidence, evidence.run, place[evidence.run], lane[evidence.run])
    if len(unused := np.flatnonzero(~used & np.isfinite(place))):
        cross = {"symbol": "x", "color": palette.LIMIT, "size": 8}
        points = {"x": place[unused], "y": lane[unused], "samples": unused}
        traces.append({"name": "not used", "mode": "markers", "marker": cross} | points)
    y = charts.named_axis("", lanes, range=[len(lanes) - 0.4, -0.6])
    guide = f"{census(evidence)}. Classes should be mixed, with QCs throughout; dotted lines part the batches."
    view = charts.figure(traces, charts.run_axis(evidence), y, shapes=charts.batch_lines(evidence))
    return Plot(guide, {"": view}, wide=True, height=110 + 24 * len(lanes))


def _not_used(evidence: Evidence) -> Table:
    samples = evidence.curated.samples
    checked = samples.reindex(columns=["check_status", "check_message"], fill_value="").fillna("")
    rows = []
    for name, file, step, reason, status, message in zip(
        samples.index, samples["file"], samples["masked_by"], samples["mask_reason"], *checked.T.to_numpy(), strict=True
    ):
        if step:
            rows.append([name, file, _MASKED_AS.get(step, f"removed by {step}"), reason])
        if message and step != "check" and (status == "repaired" or not step):
            rows.append([name, file, "repaired" if status == "repaired" else "used", message])
    if not rows:
        raise NoData("Every injection in the sheet was used as it came.")
    guide = "Each injection that is missing from the curated table, or whose file needed a remark."
    return Table(guide, ["Sample", "File", "Outcome", "Why"], sorted(rows, key=lambda r: r[2] in ("used", "repaired")))


def _chromatograms(evidence: Evidence, *, time: str, guide: str) -> Plot:
    table = evidence.table("chromatograms")
    views = {}
    for polarity, part in table.groupby("polarity"):
        present = evidence.in_run(evidence.samples.index.isin(part["sample"].unique()))
        rows = injections.spread_out(present, _MOST_OVERLAID)
        runs = {row: part[part["sample"] == evidence.samples.index[row]] for row in rows}
        for column, name in [("base_peak", "base peak"), ("total", "total ion")]:
            curves = [(row, points[time].to_numpy(), points[column].to_numpy()) for row, points in runs.items()]
            traces = charts.lines_by_type(evidence, curves)
            label = f"{name}, {polarity}" if table["polarity"].nunique() > 1 else name
            views[label] = charts.figure(traces, "Retention time (s)", f"{name.capitalize()} intensity (counts)")
    if len(evidence.run) > _MOST_OVERLAID:
        guide += f" {_MOST_OVERLAID} injections, spread over the run, are drawn."
    return Plot(guide, views, menu="Chromatogram", zoom_group="chromatograms")


def _level(evidence: Evidence) -> Plot:
    if np.isnan(evidence.level).all():
        raise NoData("There are too few samples or features to compare injections.")
    view = charts.along_run(evidence, 100 * evidence.level, "Median feature (% of typical)")
    guide = "Each injection's strong features against a typical sample: QCs should run level, and blanks lie near 0."
    return Plot(guide, {"": view})


def _total(evidence: Evidence) -> Plot:
    guide = "All the signal of each injection, background included; a steady fall suggests a fouling source."
    if evidence.from_raw_files:
        totals, title = evidence.measured("total_signal"), "Total ion signal (counts)"
    else:
        summed, values = evidence.in_unit, evidence.extracted.values
        if evidence.feature_units[summed].nunique() > 1:
            raise NoData("The compounds have different units, so their sum would mean nothing.")
        totals, title = columns.total(values.T), f"Sum of all features ({evidence.unit})"
        if not summed.all():
            totals, title = columns.total(values.T[summed]), f"Sum of the analytes ({evidence.unit})"
            guide = "Each injection's measured values, without the internal standards; QCs of one level should agree."
    return Plot(guide, {"": charts.along_run(evidence, totals, title)})


def _peak_count(evidence: Evidence) -> Plot:
    if not evidence.has_absences:
        raise NotApplicable
    present = ((evidence.extracted.values > 0) | censoring.above(evidence.extracted)).sum(axis=1).astype(float)
    views = {"features present": charts.along_run(evidence, present, "Features present (count)")}
    if evidence.from_raw_files:
        picked = charts.along_run(evidence, evidence.measured("peak_count"), "Peaks picked (count)")
        views = {"peaks picked": picked} | views
    return Plot("How much each injection holds; one far below others of its type is weak or lacks features.", views)


def _peak_width(evidence: Evidence) -> Plot:
    view = charts.along_run(evidence, evidence.measured("peak_width_s"), "Width at half height (s)")
    return Plot("A typical peak's width in each file; a rise along the run points to an ageing column.", {"": view})


def _mass(evidence: Evidence) -> Plot:
    views = {
        "shift from the study": _shifts(evidence, stability.mass_shifts(evidence), "Mass shift (ppm)"),
        "scan-to-scan scatter": charts.along_run(
            evidence, evidence.measured("mass_error_ppm"), "SD between scans (ppm)"
        ),
    }
    return Plot("Each file's m/z before correction; a step or a point beyond the dashed limits needs a look.", views)


def _time(evidence: Evidence) -> Plot:
    view = _shifts(evidence, stability.time_shifts(evidence), "Retention time shift (s)")
    return Plot("How much later than the study each file's peaks elute, with dashed limits for each batch.", {"": view})


def _shifts(evidence: Evidence, shifts: stability.Shifts, title: str) -> Figure:
    place, centres = evidence.axis[0][evidence.run], shifts.centres[evidence.run]
    reach = [centres.min() - shifts.limit, centres.max() + shifts.limit]
    view = charts.along_run(evidence, shifts.values, title, covering=reach)
    for centre in np.unique(centres):
        stretch = {"xref": "x", "x0": place[centres == centre].min() - 0.5, "x1": place[centres == centre].max() + 0.5}
        limits = charts.rules("y", [centre - shifts.limit, centre + shifts.limit])
        view["layout"]["shapes"] += [rule | stretch for rule in limits]
    return view


def _alignment(evidence: Evidence) -> Plot:
    knots = evidence.table("alignment")
    rows = injections.spread_out(evidence.run, 3 * _MOST_OVERLAID)
    curves = []
    for (sample, _), warp in knots[knots["sample"].isin(evidence.names(rows))].groupby(["sample", "polarity"]):
        row = evidence.samples.index.get_indexer(pd.Index([sample]))[0]
        curves.append((row, warp["aligned_rt"].to_numpy(), (warp["rt"] - warp["aligned_rt"]).to_numpy()))
    warps = charts.lines_by_type(evidence, curves)
    views = {"correction": charts.figure(warps, "Aligned retention time (s)", "Recorded minus aligned time (s)")}
    for label, column, title in [
        ("misfit that is left", "alignment_residual_s", "Misfit after alignment (s)"),
        ("anchor peaks", "anchor_count", "Anchor peaks (count)"),
    ]:
        if column in evidence.samples and evidence.samples[column][evidence.extracted.kept_samples].notna().any():
            views[label] = charts.along_run(evidence, evidence.measured(column), title)
    return Plot("The time correction of each file should be smooth, and the misfit well under a peak's width.", views)


def _likeness(evidence: Evidence) -> Plot:
    lacking, distance = checks.unlike_peers(evidence)
    views = {
        "features lacking": charts.along_run(evidence, 100 * lacking, "Peers' features lacking (%)", covering=(0, 10)),
        "difference in profile": charts.along_run(evidence, 100 * np.expm1(distance), "Mean difference from peers (%)"),
    }
    if not evidence.has_absences:
        del views["features lacking"]
    return Plot("Each sample against the median of its type and class; an outlier stands well above the rest.", views)


def _carry_over(evidence: Evidence) -> Plot:
    shares = np.full(len(evidence.samples), np.nan)
    for each in carry_over.carried(evidence):
        shares[each.blank] = 100 * each.share
    view = charts.along_run(evidence, shares, "Of the injection before (%)", limits=[100 * carry_over.WARN_SHARE])
    guide = "How much of the previous injection's strongest peaks each blank holds; it should be under the dashed line."
    return Plot(guide, {"": view})


def _sticky(evidence: Evidence) -> Table:
    if not (found := carry_over.sticky_features(evidence, carry_over.carried(evidence))):
        raise NotApplicable
    rows = [
        [each.label.replace('"', "", 2), span(each.shares.values()), joined(evidence.names(list(each.shares)), 4)]
        for each in found[:_MOST_STICKY]
    ]
    guide = "Strong features that a blank holds much more of than of the rest, the largest amounts first."
    if len(found) > _MOST_STICKY:
        guide += f" These are {_MOST_STICKY} of {len(found):,}."
    return Table(guide, ["Feature", "Of the injection before", "In the blanks"], rows, numeric=(1,))


def _conditioning(evidence: Evidence) -> Plot:
    changes, limit = stability.conditioning_changes(evidence)
    title = "Change from the one before (%)"
    view = charts.along_run(evidence, 100 * np.expm1(changes), title, limits=[100 * np.expm1(limit)])
    return Plot("The median feature's change; once the system has settled it stays under the dashed line.", {"": view})


SECTION = Section(
    "samples",
    "Samples",
    "Each injection as it was measured, before any curation.",
    {
        "Layout of the run": _layout,
        "Injections not used or repaired": _not_used,
        "Before alignment": partial(
            _chromatograms,
            time="rt",
            guide="Chromatograms as recorded; drag across a peak to zoom both plots in on it.",
        ),
        "After alignment": partial(
            _chromatograms, time="aligned_rt", guide="The same chromatograms aligned; their peaks should now coincide."
        ),
        "Signal level": _level,
        "Total signal": _total,
        "Peak count": _peak_count,
        "Peak width": _peak_width,
        "Mass error": _mass,
        "Time shift": _time,
        "Alignment": _alignment,
        "Likeness to peers": _likeness,
        "Carry-over into blanks": _carry_over,
        "Features that carry over": _sticky,
        "Conditioning": _conditioning,
    },
)
