"""Checks of an assay's curves, QCs and limits."""

from typing import Any

import numpy as np
import pandas as pd

from peakloom.analysis.suitability import STANDARD_RANGE
from peakloom.curation import censoring
from peakloom.report.assay import (
    accepted_range,
    accuracy_of,
    amount,
    analytes,
    assay_of,
    calibrators,
    curves_of,
    recovery,
    tolerance,
)
from peakloom.report.evidence import Evidence, NoData
from peakloom.report.verdicts.finding import Check, Finding
from peakloom.report.wording import counted, joined, percent, quoted

_LEAST_PASSING = 0.75  # of a curve's standards, as ICH M10 asks


def calibration(evidence: Evidence) -> Finding:
    study = assay_of(evidence)
    curves, points = curves_of(study), calibrators(study)
    points = points.assign(feature=study.features.index[points["column"]])
    points = points[points["feature"].isin(curves["feature"])]
    by_compound, flagged = points.groupby("feature", sort=False), points[points["flagged"]]
    exact, what = (3, "A parabola through three") if curves["quadratic"].any() else (2, "A line through two")
    thin = [name for name, levels in by_compound["nominal"].nunique().items() if levels <= exact]
    parts = [f"{what} levels cannot be checked: {quoted(thin, 3)}."] * bool(thin)
    if flagged.empty and not thin:
        return Finding(
            "pass", f"Every standard of {counted(len(curves), 'curve')} reads back at {accepted_range(study)}."
        )
    if len(flagged):
        parts.append(
            f"{len(flagged):,} of {len(points):,} standards' values read back outside {accepted_range(study)}."
        )
    if poor := [name for name, share in by_compound["flagged"].mean().items() if 1 - share < _LEAST_PASSING]:
        parts.append(f"Under {_LEAST_PASSING:.0%} of the standards pass for {quoted(poor, 4)}.")
    remedy = "Look at the curves. Flagged standards stay in the fit until excluded; another weight or curve may suit."
    return Finding("warn", " ".join(parts), remedy, list(study.samples.index[sorted(set(flagged["row"]))]))


def accuracy(evidence: Evidence) -> Finding:
    study = assay_of(evidence)
    levels = accuracy_of(study, "qc", "reference").dropna(subset="nominal")
    if levels.empty:
        raise NoData("No QC or reference has a nominal concentration.")
    limits = f"{accepted_range(study)} of nominal with an RSD of at most {percent(tolerance(study))}"
    flagged = levels[levels["flag"] != ""]
    if flagged.empty:
        return Finding("pass", f"All {counted(len(levels), 'QC level')}, over all compounds, read at {limits}.")
    text = f"QCs should read at {limits}. These do not: {joined(map(_fault, flagged.itertuples()), 4)}."
    nominal = study.layers["nominal"][:, study.features.index.get_indexer(pd.Index(flagged["feature"])).tolist()]
    rows = (nominal == flagged["nominal"].to_numpy()).any(axis=1) & study.of_type("qc", "reference")
    remedy = "Treat results near those levels with caution, and check the curve and the QCs' preparation."
    return Finding("fail" if 2 * len(flagged) > len(levels) else "warn", text, remedy, list(study.samples.index[rows]))


def limits(evidence: Evidence) -> Finding:
    study = assay_of(evidence)
    cells = study.of_type("study")[:, None] & analytes(study)
    below, above = censoring.below(study) & cells, censoring.above(study) & cells
    if not cells.any():
        raise NoData("There are no study samples.")
    if not (below | above).any() and not study.layers.keys() & {"lod", "lloq", "uloq"}:
        raise NoData("The export gives no limits. Name a table of them as limits: under targeted:.")
    text = f"Of the study samples' values, {percent(below.sum() / cells.sum())} are under a lower limit"
    if not above.any():
        return Finding("pass", f"{text}, and none is censored at an upper one.")
    compounds = study.features.index[np.flatnonzero(above.any(axis=0))]
    text += f", and {above.sum():,} above the ULOQ, of {quoted(compounds, 3)}."
    remedy = "Dilute those samples and measure them again, with their percentage of full strength as dilution."
    return Finding("warn", text, remedy, list(study.samples.index[np.flatnonzero(above.any(axis=1))]))


def internal_standards(evidence: Evidence) -> Finding:
    shares, (low, high) = recovery(evidence), STANDARD_RANGE
    rows = sorted(np.flatnonzero((shares < low) | (shares > high)).tolist(), key=lambda row: -abs(shares[row] - 1))
    if not rows:
        span = f"{percent(np.nanmin(shares))} to {percent(np.nanmax(shares))}"
        return Finding("pass", f"Internal standards are at {span} of their batch's median in every sample.")
    cases = joined(f'"{evidence.samples.index[row]}" ({percent(shares[row])})' for row in rows)
    text = f"Internal standards are outside {low:.0%} to {high:.0%} of their batch's median in {cases}."
    remedy = "Check the spiking and the injection. If it is a blank, correct its type."
    return Finding("warn", text, remedy, evidence.names(rows))


def _fault(level: Any) -> str:
    found = {
        "no value": "mostly without a value",
        "accuracy": f"{level.accuracy:.1%}",
        "precision": f"RSD {level.rsd:.1%}",
    }
    details = filter(None, [level.level, *(found[flag] for flag in level.flag.split(", "))])
    return f'"{level.feature}" at {amount(level.nominal)} ({", ".join(details)})'


CHECKS: dict[str, Check] = {
    "calibration": ("Calibration curves", calibration, "assay-calibration-curves"),
    "accuracy": ("Accuracy and precision of QCs", accuracy, "assay-accuracy-and-precision"),
    "standard_recovery": ("Internal standards", internal_standards, "assay-internal-standards-along-the-run"),
    "limits": ("Values beyond the limits", limits, "assay-compounds-and-their-limits"),
}
