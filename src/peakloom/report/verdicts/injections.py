"""Checks that name single injections. Each fault is told once: an empty injection is not also an outlier."""

from itertools import pairwise

import numpy as np

from peakloom.analysis import injections
from peakloom.curation import columns
from peakloom.curation.columns import Mask, Matrix
from peakloom.report.evidence import Evidence, NoData
from peakloom.report.verdicts.finding import Finding
from peakloom.report.wording import at_most, counted, joined, percent, quoted

EMPTY_LEVEL = 0.1
FULL_LEVEL = 0.5
CARRY_OVER_WARN, CARRY_OVER_FAIL = 0.01, 0.05
_WEAK_LEVEL = {"study": 0.5, "qc": 0.6, "reference": 0.6}
_FEWEST_LACKING = 8  # features; in a small table a few missing by chance are a large share
_EXCLUDE = "give a reason in the sheet's exclude column"


def files(evidence: Evidence) -> Finding:
    samples = evidence.samples
    rejected = samples["mask_reason"][samples["masked_by"] == "check"]
    a_file_each = evidence.from_raw_files or ("sha256" in samples and not evidence.config.get("table"))
    if not a_file_each:
        if rejected.empty:
            return Finding("pass", "The table and the sheet list the same samples.")
        text = f"Not used, since they are in only the table or only the sheet: {quoted(rejected.index)}."
        return Finding("warn", text, f"Spell the names alike, or {_EXCLUDE}.", list(rejected.index))
    if len(rejected):
        causes = joined((f'"{name}" ({why.rstrip(".")})' for name, why in rejected.items()), 2, "; ")
        text = f"The study goes on without {counted(len(rejected), 'rejected file')}: {causes}."
        return Finding("fail", text, f"Copy or convert the data again, or {_EXCLUDE}.", list(rejected.index))
    repaired = samples.index[samples.reindex(columns=["check_status"])["check_status"] == "repaired"]
    note = f" {len(repaired):,} needed a repair, which is listed under Samples." if len(repaired) else ""
    return Finding("pass", f"{counted(len(evidence.run), 'file')} read, and none rejected.{note}")


def strength(evidence: Evidence) -> Finding:
    if (evidence.extracted.of_type(*_WEAK_LEVEL) & np.isfinite(evidence.level)).sum() < 2:
        raise NoData("There are too few samples or features to compare injections.")
    failed, weak = empty(evidence) & ~evidence.extracted.of_type("qc"), _weak(evidence)
    if evidence.source_figures.get("spiked"):
        failed, weak = (rows & ~evidence.extracted.of_type("study") for rows in (failed, weak))
    parts = []
    if failed.any():
        parts.append(
            f"Failed injection, with almost none of the usual signal: {_with(evidence, failed, evidence.level)}."
        )
    if weak.any():
        parts.append(
            f"Weak injection or dilute sample, against its neighbours: {_with(evidence, weak, _local(evidence))}."
        )
    if not parts:
        return Finding("pass", "No injection is much weaker than its neighbours.")
    remedy = f"Check the vial and inject again, or {_EXCLUDE}."
    remedy += " If it is a blank or a standard, correct its type." * bool(failed.any())
    remedy += " If samples differ in strength by nature, as urine does, add a normalise step." * bool(weak.any())
    return Finding("fail" if failed.any() else "warn", " ".join(parts), remedy, evidence.names(failed | weak))


def labels(evidence: Evidence) -> Finding:
    study, level = evidence.extracted, evidence.level
    if not study.of_type("qc", "blank").any():
        raise NoData("The study has no QCs and no blanks.")
    if (study.of_type("study", "qc") & np.isfinite(level)).sum() < 2:
        raise NoData("There are too few samples or features to compare injections.")
    qcs, blanks = empty(evidence) & study.of_type("qc"), full_blanks(evidence)
    parts = []
    if qcs.any():
        parts.append(f"QC that looks like a blank, by its share of the usual signal: {_with(evidence, qcs, level)}.")
    if blanks.any():
        parts.append(f"Blank that looks like a QC or a sample: {_with(evidence, blanks, level)}.")
    if not parts:
        return Finding("pass", "No QC looks like a blank, and no blank like a sample.")
    if qcs.any() and blanks.any():
        remedy = "They were probably swapped. Check the vial positions, and correct the types in the sheet."
    else:
        remedy = f"The injection failed or the vial is mislabelled. Correct its type, or {_EXCLUDE}."
    return Finding("fail", " ".join(parts), remedy, evidence.names(qcs | blanks))


def carry_over(evidence: Evidence) -> Finding:
    shares, sources = carried(evidence)
    over = shares > CARRY_OVER_WARN
    if not over.any():
        return Finding("pass", f"Blanks hold {at_most(np.nanmax(shares))} of the injection before them.")
    names = evidence.samples.index
    cases = (f'blank "{names[i]}" holds {percent(shares[i])} of "{names[sources[i]]}"' for i in _worst(over, -shares))
    return Finding(
        "fail" if np.nanmax(shares) > CARRY_OVER_FAIL else "warn",
        f"Carry-over of the strongest peaks from the injection before: {joined(cases, 3)}.",
        "Lengthen the needle wash, or run a wash between samples. Distrust low values that follow high ones.",
        evidence.names(over),
    )


def outliers(evidence: Evidence) -> Finding:
    lacking, distance = unlike_peers(evidence)
    gaps, odd = np.zeros((2, len(lacking)), bool)
    few = _FEWEST_LACKING / len(evidence.extracted.features)
    for kind in _WEAK_LEVEL:
        rows = evidence.extracted.of_type(kind)
        gaps |= injections.far_above(lacking, rows, deviations=4, least=max(0.08, few))
        usual = float(columns.median(distance[rows]))
        odd |= injections.far_above(distance, rows, deviations=5, least=max(usual, 0.1))
    dropped = evidence.samples.index.isin([n for r in evidence.curated.steps for n in r.figures.get("failed_qcs", ())])
    dropped &= ~empty(evidence) & ~_weak(evidence)
    gaps &= evidence.has_absences
    parts = []
    if gaps.any():
        parts.append(f"Outlier that lacks many of its peers' features: {_with(evidence, gaps, lacking, -1)}.")
    if (odd := odd & ~gaps & ~dropped).any():
        parts.append(f"Outlier with a profile unlike its peers': {quoted(evidence.names(_worst(odd, -distance)))}.")
    if dropped.any():
        parts.append(f"QC so far from the others that drift correction ignored it: {quoted(evidence.names(dropped))}.")
    if not parts:
        return Finding("pass", "No sample stands apart from the others of its type and class.")
    remedy = f"Look for a cause in the preparation records. If it is technical, {_EXCLUDE}."
    return Finding("warn", " ".join(parts), remedy, evidence.names(gaps | odd | dropped))


def empty(evidence: Evidence) -> Mask:
    """Injections that should hold sample and hold next to none. Where samples vary widely, a dilute one is not."""
    level, study = evidence.level, evidence.extracted
    logs = np.log(level.clip(1e-6))
    within_range = logs > columns.median(logs[study.of_type("study")]) - 3 * _spread(logs, study.of_type("study"))
    dilute = study.of_type("study") & within_range & (level > EMPTY_LEVEL / 5)
    return np.asarray(study.of_type(*_WEAK_LEVEL) & (level < EMPTY_LEVEL) & ~dilute & ~_other_material(evidence))


def full_blanks(evidence: Evidence) -> Mask:
    study = evidence.extracted
    return study.of_type("blank") & (evidence.level > FULL_LEVEL) & study.of_type("study", "qc").any()


def carried(evidence: Evidence) -> tuple[Matrix, dict[int, int]]:
    """Each blank's share of the injection before it (NaN for other rows), and which injection that is."""
    study = evidence.extracted
    if not study.of_type("blank").any():
        raise NoData("The study has no blanks.")
    evidence.require_order()
    blanks = study.of_type("blank") & ~full_blanks(evidence)
    holding = ~study.of_type("blank") & ~empty(evidence)
    every = np.arange(len(study.features))
    sources = {b: a for a, b in pairwise(evidence.run) if blanks[b] and holding[a]}
    # What is in a blank that comes before any sample cannot have been carried over.
    opening = np.zeros_like(blanks)
    opening[evidence.run] = np.cumsum(holding[evidence.run]) == 0
    background = np.nan_to_num(columns.highest(injections.signal(study, every, blanks & opening)))
    shares = np.full(len(blanks), np.nan)
    for blank, source in sources.items():
        after, before = (injections.signal(study, every, np.arange(len(blanks)) == i)[0] for i in (blank, source))
        shares[blank] = injections.carried_share(after, before, background)
    if np.isnan(shares).all():
        raise NoData("No blank directly follows a sample.")
    return shares, sources


def unlike_peers(evidence: Evidence) -> tuple[Matrix, Matrix]:
    """The share of its peers' features that each sample lacks as extracted, and its distance from them as curated."""
    rows = evidence.extracted.of_type(*_WEAK_LEVEL) & ~empty(evidence)
    lacking, distance = injections.unlikeness(evidence.extracted, rows)
    curated = injections.unlikeness(evidence.curated, rows & evidence.curated.kept_samples)[1]
    if np.isnan(lacking).all():
        raise NoData("There are too few samples or features to tell an outlier.")
    return lacking, distance if np.isnan(curated).all() else curated


def _other_material(evidence: Evidence) -> Mask:
    """References that all lack the samples' features are another material, and did not all fail."""
    references = evidence.extracted.of_type("reference")
    return references & ~(columns.median(evidence.level[references]) >= 2 * EMPTY_LEVEL)


def _local(evidence: Evidence) -> Matrix:
    rows = evidence.extracted.of_type(*_WEAK_LEVEL) & (evidence.level > 0) & ~empty(evidence)
    run = evidence.in_run(rows & ~_other_material(evidence))
    return np.exp(injections.against_neighbours(evidence.samples, evidence.level, run))


def _weak(evidence: Evidence) -> Mask:
    logs = np.log(_local(evidence))
    weak = np.zeros(len(logs), bool)
    for kind, limit in _WEAK_LEVEL.items():
        rows = evidence.extracted.of_type(kind)
        # Against its own kind too, so that a steady QC among concentrated samples is not taken for weak.
        low = evidence.level < np.sqrt(limit) * columns.median(evidence.level[rows])
        weak |= rows & low & (logs < min(np.log(limit), -3.5 * _spread(logs, rows)))
    return weak


def _spread(figure: Matrix, rows: Mask) -> float:
    """A robust SD, or 0 where there are too few rows to tell."""
    return float(columns.robust_deviation(figure[rows])) if np.isfinite(figure[rows]).sum() >= 5 else 0.0


def _worst(rows: Mask, figure: Matrix) -> list[int]:
    return sorted(np.flatnonzero(rows).tolist(), key=lambda row: figure[row])


def _with(evidence: Evidence, rows: Mask, shares: Matrix, sign: int = 1) -> str:
    return joined(f'"{evidence.samples.index[i]}" ({percent(shares[i])})' for i in _worst(rows, sign * shares))
