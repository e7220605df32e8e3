"""What extraction measured from the files in place of settings, and how sure it is of the features."""

from functools import partial

import numpy as np

from peakloom.curation import columns
from peakloom.report import charts, palette
from peakloom.report.blocks import Plot, Section
from peakloom.report.catalogue import feature_column
from peakloom.report.evidence import Evidence, NoData
from peakloom.report.sources.lcms import compound_section, self_check
from peakloom.report.summary import headline
from peakloom.study import State
from peakloom.wording import percent

_PLACES = 15


def _measured(evidence: Evidence, *, quantity: str, x: str, y: str, guide: str, log: bool = False) -> Plot:
    table = evidence.table("measurements")
    table = table[(table["quantity"] == quantity) & (table["x"] > 0) & table["value"].notna()]
    if table.empty:
        raise NoData("The files hold too few peaks to measure this.")
    views = {}
    for polarity, part in table.groupby("polarity"):
        # Each file has places of its own, so all are read off at the same ones.
        ends = part.groupby("sample")["x"].agg(["min", "max"]).median()
        place = (np.geomspace if log else np.linspace)(ends["min"], ends["max"], _PLACES)
        spacing = np.log if log else np.asarray
        files = part.sort_values("x").groupby("sample")
        curves = [np.interp(spacing(place), spacing(file["x"].to_numpy()), file["value"]) for _, file in files]
        low, middle, high = np.quantile(curves, [0.1, 0.5, 0.9], axis=0)
        traces = [
            charts.line("10th percentile", place, low, palette.REMOVED, width=0, showlegend=False),
            charts.line("80% of files", place, high, palette.REMOVED, width=0, fill="tonexty"),
            charts.line("median", place, middle, palette.KEPT),
        ]
        axes = charts.axis(x, **({"type": "log", "dtick": 1} if log else {})), charts.axis(y, rangemode="tozero")
        views[str(polarity)] = charts.figure(traces, *axes)
    return Plot(guide, views, menu="Polarity")


def _noise_floor(evidence: Evidence) -> Plot:
    view = charts.along_run(evidence, evidence.measured("noise_floor"), "Noise floor (counts)")
    return Plot(
        "The intensity under which each file holds only noise; a step changes what can be detected.", {"": view}
    )


def _quality(evidence: Evidence) -> Plot:
    _require_features(evidence)
    quality = feature_column(evidence, "quality")
    view = charts.kept_and_removed(quality, evidence.curated.kept_features, np.linspace(0, 1, 26), "Quality (0 to 1)")
    guide = "How much each feature looks like a real peak; check those near 0 in the feature browser."
    if (false_share := headline(evidence)["false_share"]) is not None:
        guide += f" An estimated {percent(false_share)} of the extracted features are false."
    return Plot(guide, {"": view})


def _states(evidence: Evidence) -> Plot:
    _require_features(evidence)
    states, views = evidence.extracted.layers["state"], {}
    for state, label in [
        (State.DETECTED, "Picked in the file itself"),
        (State.FILLED, "Too weak to pick, but measured"),
        (State.ABSENT, "Looked for and absent"),
        (State.NOT_COVERED, "Not scanned"),
    ]:
        shares = 100 * columns.ratio((states == state).sum(axis=1), states.shape[1])
        if shares[evidence.run].any():
            views[label.lower()] = charts.along_run(evidence, shares, f"{label} (%)")
    if not views:
        raise NoData("No injection is usable.")
    return Plot("Every feature is measured in every file by one rule; this is the share with each outcome.", views)


def _require_features(evidence: Evidence) -> None:
    evidence.require_raw_files()
    if evidence.extracted.features.empty:
        raise NoData("No feature was found.")


_SCATTER = "SD of m/z between scans (ppm)"
SECTION = Section(
    "extraction",
    "Extraction",
    "How the table holds up against the files, and the tolerances that peak picking measured from them.",
    {
        "Self-check": self_check.plot,
        "Unexplained peaks": self_check.table,
        "Mass precision by m/z": partial(
            _measured,
            quantity="mass_error_by_mz",
            x="m/z",
            y=_SCATTER,
            guide="How far an ion's m/z strays from scan to scan; the m/z tolerance follows this curve.",
        ),
        "Mass precision by intensity": partial(
            _measured,
            quantity="mass_error_by_intensity",
            x="Intensity (counts)",
            y=_SCATTER,
            guide="Weak ions stray further, and are given a wider tolerance.",
            log=True,
        ),
        "Peak width by time": partial(
            _measured,
            quantity="peak_width_by_rt",
            x="Retention time (s)",
            y="Width at half height (s)",
            guide="The width that picking expects of a peak at each point of the gradient.",
        ),
        "Noise floor": _noise_floor,
        "Feature quality": _quality,
        "How values came about": _states,
    },
)
SECTIONS = [compound_section.SECTION, SECTION]
