"""The parts of the discovery section that show single features."""

from typing import Any

import numpy as np
import pandas as pd

from peakloom.analysis.discovery.results import SIGNIFICANCE, Discovery
from peakloom.analysis.injections import spread_out
from peakloom.curation import columns
from peakloom.report import charts, palette
from peakloom.report.blocks import Figure, Plot, Table
from peakloom.report.discoveries import comparison_name, found_in, scored_in, tested_in
from peakloom.report.evidence import Evidence, NotApplicable
from peakloom.wording import DASH, number

_MOST_DOTS, _MOST_SAMPLES = 6000, 300
_MOST_BY_CLASS = 5
_POSITIONS = {"mz": ("m/z", ".4f"), "rt": ("Time (s)", ".1f"), "mobility": ("1/K0", ".3f"), "ppm": ("ppm", ".3f")}
_FIGURES = {
    "fold_change": ("Fold change", ".3g"),
    "auc": ("AUC", ".2f"),
    "p": ("p", ".2g"),
    "q": ("q", ".2g"),
    "model_q": ("q with covariates", ".2g"),
    "importance": ("Gini importance", ".3f"),
}


def leading(evidence: Evidence) -> Table:
    found = tested_in(evidence)
    by_q = found.features.sort_values("p", kind="stable").index
    top = found.features.loc[found.features.index.isin(found.drawings["boxes"]["values"])]
    shown = {key: style for key, style in (_POSITIONS | _FIGURES).items() if key in top and top[key].notna().any()}
    classes = found.summary["classes"]
    texts = [
        key
        for key in ("name", *(["class"] if len(classes) > 2 else []))
        if key in top and top[key].fillna("").astype(bool).any()
    ]
    rows = [
        [str(name), *(_text(row[key]) for key in texts), *(_cell(row[key], style[1]) for key, style in shown.items())]
        for name, row in top.iterrows()
    ]
    ranks = {"Rank by significance": by_q} | (
        {} if found.summary["message"] else {"Rank by importance": found.features.index}
    )
    for row, name in zip(rows, top.index, strict=True):
        row += [f"{order.get_indexer(pd.Index([name]))[0] + 1:,}" for order in ranks.values()]
    headings = ["Feature", *map(str.capitalize, texts), *(style[0] for style in shown.values()), *ranks]
    compared = comparison_name(found, classes[1] if len(classes) == 2 else "the class that differs most")
    guide = (
        f"The top of both rankings, in the training samples; fold change and AUC are of {compared}."
        f" All features are in results/discovery/features.tsv. {' '.join(found.summary['notes'])}"
    )
    return Table(guide.strip(), headings, rows, numeric=range(1 + len(texts), len(headings)))


def leading_by_class(evidence: Evidence) -> Table:
    if len(found_in(evidence).summary["classes"]) < 3:
        raise NotApplicable
    found = scored_in(evidence)
    shown = {key: _FIGURES[key] for key in ("importance", "fold_change", "auc", "q")}
    ranked = found.comparisons[found.comparisons["importance"] > 0].sort_values(
        "importance", ascending=False, kind="stable"
    )
    rows = [
        [name, str(feature), *(_cell(row[key], pattern) for key, (_, pattern) in shown.items())]
        for name in found.summary["classes"]
        for feature, row in ranked[ranked["class"] == name].head(_MOST_BY_CLASS).iterrows()
    ]
    guide = (
        "What the forest uses most to tell each class from the rest. Another class's marker can serve too, by ruling"
        " that class out. All features are in results/discovery/comparisons.tsv."
    )
    return Table(guide, ["Class", "Feature", *(title for title, _ in shown.values())], rows, numeric=range(2, 6))


def _text(cell: object) -> str:
    return cell if isinstance(cell, str) and cell else DASH


def _cell(value: float, pattern: str) -> str:
    return "\N{INFINITY}" if value == np.inf else number(value, pattern)


def volcano(evidence: Evidence) -> Plot:
    found = tested_in(evidence)
    names = found.comparisons["class"]
    parts = {name: found.comparisons[names == name] for name in found.summary["classes"] if (names == name).any()}
    most = _MOST_DOTS // len(parts)
    views = {
        comparison_name(found, name): _volcano(evidence, found, name, table, most) for name, table in parts.items()
    }
    guide = (
        f"Dark features, above the dashed line, have q < {SIGNIFICANCE:g}. One that is absent from a side is drawn at"
        " the edge." + (" Of the weakest features only a sample is drawn." if len(found.features) > most else "")
    )
    return Plot(guide, views, menu="Comparison", height=340)


def _volcano(evidence: Evidence, found: Discovery, name: str, table: pd.DataFrame, most: int) -> Figure:
    if len(table) > most:
        table = table.take(np.r_[: most // 2, spread_out(np.arange(most // 2, len(table)), most // 2)])
    if table["fold_change"].notna().any():
        with np.errstate(divide="ignore"):
            x, title = np.log2(table["fold_change"].to_numpy()), f"log2 fold change, {comparison_name(found, name)}"
        edge = 1.15 * np.abs(x[np.isfinite(x)]).max(initial=1)
        x = x.clip(-edge, edge)
    else:
        x, title = table["difference"].to_numpy(), f"Difference of medians, {comparison_name(found, name)}"
    y, significant = -np.log10(table["q"].to_numpy().clip(1e-300)), (table["q"] < SIGNIFICANCE).to_numpy()
    # The feature browser shows the exported Study, whose ids another picker may share.
    linked = found.alternative in ("", next(iter(found.summary.get("pickers") or [""])))
    traces = []
    for label, rows, colour in [("others", ~significant, palette.REMOVED), ("significant", significant, palette.KEPT)]:
        if (rows := rows & np.isfinite(x)).any():
            ids = table.index[rows]
            names: dict[str, Any] = (
                {"features": evidence.curated.features.index.get_indexer(ids)}
                if linked
                else {"hovertext": ids.tolist(), "hovertemplate": "%{hovertext}<br>%{x:.3~g}, %{y:.3~g}<extra></extra>"}
            )
            marker = {"color": colour, "size": charts.marker_size(len(table))}
            traces.append({"name": label, "x": x[rows], "y": y[rows], "mode": "markers", "marker": marker} | names)
    limit = -np.log10(SIGNIFICANCE)
    down = charts.axis("-log10 q", range=[-0.1, 1.08 * max(y.max(), limit)])
    return charts.figure(traces, title, down, shapes=charts.rules("y", [limit]))


def boxes(evidence: Evidence) -> Plot:
    found = tested_in(evidence)
    stored, classes = found.drawings["boxes"], found.summary["classes"]
    codes, views = np.array(stored["codes"]), {}
    dotted = "rows" in stored and len(codes) <= _MOST_SAMPLES
    for feature, cells in stored["values"].items():
        values, traces, ticks = np.array(cells, dtype=float), [], []
        for code, name in enumerate(classes):
            own, style = np.flatnonzero((codes == code) & ~np.isnan(values)), palette.category(code)
            size = int((codes == code).sum())
            ticks.append(f"{name} ({len(own):,}{f' of {size:,}' if len(own) < size else ''})")
            if not len(own):
                continue
            traces.append(_box(name, code, values[own], style.colour, whiskers="rows" in stored))
            if dotted:
                beside = code + 0.4 * (np.arange(len(own)) * 0.618 % 1 - 0.5)
                dots = {"name": name, "x": beside, "y": values[own], "samples": np.array(stored["rows"])[own]}
                traces.append(dots | {"mode": "markers", "marker": style.marker(5), "showlegend": False})
        across = charts.named_axis("Class (samples with a value)", ticks, range=[-0.6, len(classes) - 0.4])
        across["tickangle"] = -35 if len(classes) > 3 else 0
        views[feature] = charts.figure(traces, across, "Curated value")
    guide = "The leading features in the training samples. A box holds the middle half of a class, split at its median."
    return Plot(guide, views, menu="Feature", height=340)


def _box(name: str, place: int, values: columns.Matrix, colour: str, *, whiskers: bool) -> charts.Trace:
    """A whisker ends at one sample's value, which would give away that sample's class."""
    q1, median, q3 = np.quantile(values, [0.25, 0.5, 0.75])
    inside = values[np.abs(values - (q1 + q3) / 2) <= 2 * (q3 - q1)] if whiskers else np.array([q1, q3])
    fences = {"lowerfence": [inside.min(initial=q1)], "upperfence": [inside.max(initial=q3)]}
    style = {"line": {"color": colour, "width": 1}, "fillcolor": f"{colour}22", "showlegend": False, "hoverinfo": "y"}
    return {"type": "box", "name": name, "x": [place], "q1": [q1], "median": [median], "q3": [q3]} | fences | style
