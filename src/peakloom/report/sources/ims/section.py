"""MCC-IMS: each chromatogram with its peaks, the classes' averages, and the reactant ion peak along the run."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from peakloom.analysis.injections import spread_out
from peakloom.curation.columns import Index
from peakloom.report import charts, palette
from peakloom.report.blocks import Plot, Section
from peakloom.report.evidence import Evidence, NotApplicable
from peakloom.report.sources.ims import heat_maps as breath_maps
from peakloom.report.sources.ims.verdicts import ims_settings, measured, odd_rips
from peakloom.sources.ims.heat_maps import average
from peakloom.wording import counted, joined

MOST_SAMPLES = 150
_MOST_AVERAGED = 200
_MOST_CLASSES = 12
_MOST_DOTS = 2000
_TOP_FEATURES = 10
_MARKS = [
    ("circle-open", "#D55E00"),
    ("cross-thin-open", "#009E73"),
    ("x-thin-open", "#CC79A7"),
    ("square-open", "#000"),
]


def _before(evidence: Evidence) -> Plot:
    guide = "As measured. The band at 1/K0 0.485 (0.45 in negative mode) is the reactant ion peak (RIP)."
    return _chromatograms(evidence, "before", guide)


def _after(evidence: Evidence) -> Plot:
    return _chromatograms(evidence, "after", "What the pickers saw. Click a picker in the legend for its peaks.")


def _chromatograms(evidence: Evidence, stage: str, guide: str) -> Plot:
    heat_maps, rows = _heat_maps(evidence, stage), _shown(evidence)
    if not heat_maps:
        raise NotApplicable
    peaks = evidence.extracted.tables["ims_peaks"]
    chosen = (evidence.discovery and evidence.discovery.alternative) or ims_settings(evidence)["picker"]
    pickers = [chosen, *sorted(set(peaks["picker"]) - {chosen})][: 1 if stage == "before" else None]
    views = {}
    for name in evidence.names(rows):
        own, heat_map = peaks[peaks["sample"] == name], heat_maps[name]
        traces = [
            _dots(picker, own[own["picker"] == picker], {"symbol": symbol, "color": colour, "size": 7})
            | {"visible": picker == chosen or "legendonly"}
            for picker, (symbol, colour) in zip(pickers, _MARKS, strict=False)
        ]
        images = [breath_maps.picture(heat_map)]
        views[name] = charts.figure([*traces, breath_maps.colour_bar()], *_axes_of(heat_map), images=images)
    return Plot(guide + _which(evidence, rows), views, menu="Sample", height=400, zoom_group="chromatograms")


def _listed_peaks(evidence: Evidence) -> Plot:
    if _heat_maps(evidence, "after"):
        raise NotApplicable
    peaks, rows, views = evidence.extracted.tables["ims_peaks"], _shown(evidence), {}
    for name in evidence.names(rows):
        own = peaks[peaks["sample"] == name]
        sizes = 4 + 14 * np.sqrt(own["intensity"].clip(0).to_numpy() / (peaks["intensity"].max() or 1))
        trace = _dots("peaks", own, {"color": palette.KEPT, "size": sizes.round()}) | {"showlegend": False}
        views[name] = charts.figure([trace], *_axes_around(peaks))
    guide = "The peaks that each list gives; a larger dot is a higher peak." + _which(evidence, rows)
    return Plot(guide, views, menu="Sample", wide=True, height=400)


def _classes(evidence: Evidence) -> Plot:
    heat_maps, peaks = _heat_maps(evidence, "after"), evidence.extracted.tables["ims_peaks"]
    top = evidence.discovery.features.head(_TOP_FEATURES) if evidence.discovery else pd.DataFrame()
    every = _groups(evidence)
    groups = dict(list(every.items())[:_MOST_CLASSES])
    across, down = min(2, len(groups)), math.ceil(len(groups) / 2)
    traces = [breath_maps.colour_bar() | {"panel": ""}] if heat_maps else []
    layout: dict[str, Any] = {"images": [], "shapes": [], "annotations": [], "showlegend": False}
    for number, (label, rows) in enumerate(groups.items()):
        panel, names = str(number + 1) if number else "", evidence.names(spread_out(rows, _MOST_AVERAGED))
        where = {"xaxis": f"x{panel}", "yaxis": f"y{panel}", "panel": label}
        if heat_maps:
            mean = average([heat_maps[name] for name in names])
            layout["images"].append(breath_maps.picture(mean, panel))
            x, y = _axes_of(mean)
        else:
            own = peaks[peaks["sample"].isin(names)]
            some = own.iloc[spread_out(np.arange(len(own)), _MOST_DOTS)]
            traces.append(_dots("peaks", some, {"color": palette.KEPT, "size": 4, "opacity": 0.35}) | where)
            x, y = _axes_around(peaks)
        row, column = divmod(number, across)
        left, high = column / across, 1 - row / down
        x |= {"domain": [left + 0.03 * column, left + 1 / across - 0.03 * (across - 1 - column)], "anchor": f"y{panel}"}
        y |= {"domain": [high - (1 - 0.2 * (down > 1)) / down, high], "anchor": f"x{panel}"}
        layout[f"xaxis{panel}"] = x | ({"matches": "x"} if number else {})
        layout[f"yaxis{panel}"] = y | ({"matches": "y"} if number else {})
        title = {"text": f"{label} ({counted(len(rows), 'sample')})", "x": 0, "y": 1, "yanchor": "bottom"}
        layout["annotations"].append(
            title | {"xref": f"x{panel} domain", "yref": f"y{panel} domain", "showarrow": False}
        )
        # Plotly lays out no panel that lacks a trace with a point.
        traces.append((_ranks(top) if len(top) else {"name": "", "x": [None], "y": [None]}) | where)
        layout["shapes"] += [_outline(feature, panel) for _, feature in top.iterrows()]
    guide = "The mean of each class's processed chromatograms." if heat_maps else "The peaks of each class's samples."
    if len(every) > len(groups):
        guide += f" These are the first {len(groups)} of {len(every):,} classes."
    if len(top):
        ranked = (f"({rank})\N{NO-BREAK SPACE}{feature}" for rank, feature in enumerate(top.index, start=1))
        guide += f" Discovery's top features are outlined: {joined(ranked, _TOP_FEATURES)}."
    return Plot(guide, {"": {"data": traces, "layout": layout}}, wide=True, height=60 + 340 * down)


def _along_run(evidence: Evidence, *, column: str, title: str, guide: str, from_zero: bool = True) -> Plot:
    values = measured(evidence, column)
    covering = [0] if from_zero else [np.nanmedian(values) - 0.003, np.nanmedian(values) + 0.003]
    return Plot(guide, {"": charts.along_run(evidence, values, title, covering=covering)})


def _heat_maps(evidence: Evidence, stage: str) -> dict[str, dict[Any, Any]]:
    """By sample; empty for peak lists."""
    ims_settings(evidence)
    table = evidence.extracted.tables.get("ims_heat_maps")
    return {} if table is None else {row["sample"]: row for row in table[table["stage"] == stage].to_dict("records")}


def _shown(evidence: Evidence) -> Index:
    """In a large study, those with something to look at, and others spread along the run."""
    if len(evidence.run) <= MOST_SAMPLES:
        return evidence.run
    odd = (evidence.samples["check_message"] != "").to_numpy()
    if "rip_height" in evidence.samples:
        odd = odd | np.any(odd_rips(evidence), axis=0)
    first = spread_out(evidence.in_run(odd), MOST_SAMPLES // 3)
    others = spread_out(evidence.in_run(~odd), MOST_SAMPLES - len(first))
    return evidence.run[np.isin(evidence.run, [*first, *others])]


def _which(evidence: Evidence, rows: Index) -> str:
    if len(rows) == len(evidence.run):
        return ""
    return f" The menu has {len(rows)} of {len(evidence.run):,} samples: flagged ones, and a spread along the run."


def _groups(evidence: Evidence) -> dict[str, Index]:
    """The study samples of each class, then the blanks."""
    study, column = evidence.extracted, evidence.discovery.label if evidence.discovery else "class"
    labels = study.samples.reindex(columns=[column])[column].astype("str").fillna("").to_numpy()
    rows = study.of_type("study") & (labels != "")
    groups = {label: evidence.in_run(rows & (labels == label)) for label in sorted(set(labels[rows]))}
    if not groups and study.of_type("study").any():
        groups["Study samples"] = evidence.in_run(study.of_type("study"))
    if study.of_type("blank").any():
        groups["Blanks"] = evidence.in_run(study.of_type("blank"))
    return groups or {"All samples": evidence.run}


def _dots(name: str, peaks: pd.DataFrame, marker: dict[str, Any]) -> charts.Trace:
    x, y = peaks["mobility"].round(4).to_numpy(), peaks["rt"].round(1).to_numpy()
    return {"name": name, "x": x, "y": y, "mode": "markers", "marker": marker}


def _ranks(top: pd.DataFrame) -> charts.Trace:
    return {
        "name": "top features",
        "x": top["mobility"].to_numpy(),
        "y": top["rt_end"].to_numpy(),
        "mode": "text",
        "text": [str(rank + 1) for rank in range(len(top))],
        "textposition": "bottom center",
        "textfont": {"color": palette.LIMIT, "weight": "bold", "shadow": "auto"},
        "hovertext": list(top.index),
        "hoverinfo": "text",
        "cliponaxis": False,
    }


def _outline(feature: "pd.Series[Any]", panel: str) -> dict[str, Any]:
    bounds = feature[["mobility_start", "mobility_end", "rt_start", "rt_end"]]
    style = {"type": "rect", "xref": f"x{panel}", "yref": f"y{panel}", "line": {"color": palette.LIMIT, "width": 1}}
    return style | dict(zip(("x0", "x1", "y0", "y1"), bounds, strict=True))


def _axes_of(heat_map: dict[Any, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    return breath_maps.axes(*([heat_map[f"{axis}_start"], heat_map[f"{axis}_end"]] for axis in ("mobility", "rt")))


def _axes_around(peaks: pd.DataFrame) -> tuple[dict[str, Any], dict[str, Any]]:
    last = peaks["rt"].max() + 1
    return breath_maps.axes(
        [peaks["mobility"].min() - 0.03, peaks["mobility"].max() + 0.03], [-0.03 * last, 1.03 * last]
    )


SECTION = Section(
    "breath",
    "Chromatograms",
    "The column separates compounds in time, and the drift tube their ions by mobility (1/K0). Each spot is a peak.",
    {
        "Before preprocessing": _before,
        "After preprocessing": _after,
        "Listed peaks": _listed_peaks,
        "Class averages": _classes,
        "Position of the RIP": partial(
            _along_run,
            column="rip_mobility",
            title=breath_maps.MOBILITY,
            guide="Where the reactant ion peak was before alignment. When it moves, every other peak moves with it.",
            from_zero=False,
        ),
        "Height of the RIP": partial(
            _along_run,
            column="rip_height",
            title="Height (signal units)",
            guide="A low reactant ion peak means less signal over the same noise, which normalising does not mend.",
        ),
    },
)
SECTIONS = [SECTION]
