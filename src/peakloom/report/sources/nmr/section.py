"""NMR spectra: what they look like, how they fared in the checks, and which of their signals vary together."""

from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from peakloom.analysis.correlation_spectra import FEWEST_SAMPLES, CorrelationSpectrum, correlate, correlation_spectra
from peakloom.analysis.injections import spread_out
from peakloom.curation import columns
from peakloom.curation.columns import Mask
from peakloom.report import palette
from peakloom.report.blocks import Choice, LivePlot, Section, Table
from peakloom.report.evidence import Evidence, NoData, NotApplicable
from peakloom.report.sources.nmr import check_plots as spectrum_checks
from peakloom.report.sources.nmr import spectra
from peakloom.study import Study
from peakloom.wording import number

_MOST_CLASSES = 8
_MOST_IN_A_MEDIAN = 400
_COMPONENTS = 3
_LISTED_PEAKS, _PEAKS_APART_PPM, _NEAR_THE_BEST = 10, 0.03, 0.95
_CORRELATED: WeakKeyDictionary[Evidence, list[CorrelationSpectrum]] = WeakKeyDictionary()


def _curated(evidence: Evidence) -> Study:
    spectra.faults(evidence)
    if not evidence.curated.kept_samples.any() or not evidence.curated.kept_features.any():
        raise NoData("Curation left no spectra.")
    return evidence.curated


def _medians(evidence: Evidence) -> LivePlot:
    study = _curated(evidence)
    of_study, classes = study.of_type("study"), study.samples["class"]
    sizes = classes[of_study & (classes != "")].value_counts().sort_index()
    named = sorted(sizes.nlargest(_MOST_CLASSES).index)
    groups = [_group(study, name, of_study & (classes == name).to_numpy(), None) for name in named]
    rest = of_study & ~classes.isin(named).to_numpy()
    others = [("other study samples" if named else "study", rest, "study"), ("QC", study.of_type("qc"), "qc")]
    groups += [_group(study, name, rows, palette.TYPES[kind].colour) for name, rows, kind in others if rows.any()]
    groups = groups or [_group(study, "all", study.kept_samples, palette.KEPT)]
    spec = {"drawer": "medianSpectra", "grid": spectra.grid(study), "groups": groups}
    guide = "The median curated spectrum of each class, in a band from the 5th to the 95th percentile. Drag to zoom in."
    choices = [Choice("Class", ["all", *(group["name"] for group in groups)])] if len(groups) > 1 else []
    return LivePlot(guide, spec, choices, wide=True)


def _group(study: Study, name: str, rows: Mask, colour: str | None) -> dict[str, Any]:
    """With no `colour`, the page gives the class its own."""
    values = study.values[np.ix_(spread_out(np.flatnonzero(rows), _MOST_IN_A_MEDIAN), study.kept_features)]
    curves = [spectra.packed_curve(study, columns.quantile(values, share)) for share in (0.05, 0.5, 0.95)]
    return {"name": name, "count": int(rows.sum()), "colour": colour, "curves": curves}


def _coloured(study: Study, figures: Any, title: str, driver: float = np.nan) -> dict[str, Any]:
    height, r = (np.asarray(figures[name]) for name in ("covariance", "r"))
    curves = {"height": spectra.packed_curve(study, height), "r": spectra.packed_curve(study, r, size=1)}
    return {**curves, "title": title, "driver": driver}


def _loadings(evidence: Evidence) -> LivePlot:
    study = _curated(evidence)
    if not (models := evidence.models):
        raise NoData("A PCA needs 3 study samples or QCs, and 2 kept features that vary.")
    count, kept = min(_COMPONENTS, *(len(model.fit.shares) for model in models)), np.flatnonzero(study.kept_features)
    views = [
        _coloured(
            study,
            correlate(study.values, model.rows, kept, score / score.std(ddof=1)),
            f"PC{a + 1} ({model.fit.shares[a]:.0%}), back-scaled loading",
        )
        for model in models
        for a, score in enumerate(model.fit.scores.T[:count])
    ]
    choices = [Choice("Scaling", [m.scaling for m in models]), Choice("Component", [str(a + 1) for a in range(count)])]
    guide = (
        "Height is how much a point changes for one SD of the score, so that peaks keep their shape. Colour is how "
        "closely it follows the score. A line that swings both ways is a peak that moves, as with pH."
    )
    spec = {"drawer": "colouredSpectrum", "grid": spectra.grid(study), "views": views, "perChoice": count}
    return LivePlot(guide, spec, choices, wide=True)


def _correlated(evidence: Evidence, *methods: str) -> list[CorrelationSpectrum]:
    spectra.faults(evidence)
    if evidence not in _CORRELATED:
        _CORRELATED[evidence] = correlation_spectra(evidence.curated, evidence.config.get("nmr", {}))
    asked = [each for each in _CORRELATED[evidence] if each.method in methods]
    if not asked:
        raise NotApplicable
    if not any(each.points["r"].notna().any() for each in asked):
        raise NoData(
            f"A correlation needs {FEWEST_SAMPLES} curated study samples, and a driver that varies among them."
        )
    return asked


def _correlation(method: str, evidence: Evidence) -> LivePlot:
    found, study = _correlated(evidence, method), evidence.curated
    views = [
        _coloured(study, each.points, f"Covariance, {each.points['samples'].max():,} samples", each.ppm)
        for each in found
    ]
    meaning = {
        "STOCSY": "the point at the dotted line. The lines of one molecule are near 1",
        "SHY": "a feature of another Study, in the samples that both have",
    }
    guide = f"Height is covariance and colour is correlation with {meaning[method]}. results/correlations.tsv has all."
    spec = {"drawer": "colouredSpectrum", "grid": spectra.grid(study), "views": views}
    return LivePlot(guide, spec, [Choice(f"{method} driver", [each.driver for each in found])], wide=True)


def _peaks(evidence: Evidence) -> Table:
    rows = []
    for each in _correlated(evidence, "STOCSY", "SHY"):
        # The lines of one molecule can only rise together.
        strength = each.points["r"] if each.method == "STOCSY" else each.points["r"].abs()
        elsewhere = ~(abs(each.points["ppm"] - each.ppm) <= _PEAKS_APART_PPM)
        close = each.points[strength >= _NEAR_THE_BEST * strength[elsewhere].max()]
        for _ in range(_LISTED_PEAKS):
            if close.empty:
                break
            best = close.iloc[int(close["covariance"].abs().argmax())]
            figures = [f"{best['ppm']:.4f}", f"{best['r']:.3f}", number(best["covariance"]), number(best["q"], ".1g")]
            rows.append([each.method, each.driver, *figures])
            close = close[abs(close["ppm"] - best["ppm"]) > _PEAKS_APART_PPM]
    guide = "The largest peaks among those whose r is within 5% of the best; q is the false discovery rate."
    return Table(guide, ["Method", "Driver", "Shift (ppm)", "r", "Covariance", "q"], rows, numeric=(2, 3, 4, 5))


SECTION = Section(
    "spectra",
    "Spectra",
    "The NMR spectra and their four checks. Each check is made on the spectrum as recorded, before any curation.",
    {
        "Median spectrum": _medians,
        "Flagged spectra": spectrum_checks.flagged,
        "Calibration": spectrum_checks.shifts,
        "The reference signal": spectrum_checks.reference_signals,
        "Line width": spectrum_checks.widths,
        "Line shape": spectrum_checks.line_shapes,
        "Baseline": spectrum_checks.baselines,
        "Shape of the baseline": spectrum_checks.baseline_shapes,
        "Water suppression": spectrum_checks.solvents,
        "The water signal": spectrum_checks.water_signals,
        "ERETIC": spectrum_checks.eretic,
        "PCA loadings as a spectrum": _loadings,
        "STOCSY": partial(_correlation, "STOCSY"),
        "SHY": partial(_correlation, "SHY"),
        "Correlated peaks": _peaks,
    },
)
SECTIONS = [SECTION]
