"""The check of the curated table itself."""

import numpy as np

from peakloom.curation import columns
from peakloom.report.evidence import Evidence, NoData
from peakloom.report.verdicts.finding import Finding
from peakloom.report.wording import counted, percent

_WORST_MEDIAN_RSD = 0.3
_LEAST_KEPT = 0.1


def precision(evidence: Evidence) -> Finding:
    kept = evidence.curated.kept_features
    if not len(kept):
        return Finding("fail", "No feature was found.", "Check that the files hold MS1 scans of samples.")
    if not kept.any() or not evidence.curated.kept_samples.any() or kept.mean() < _LEAST_KEPT:
        axis = evidence.curated.features if evidence.curated.kept_samples.any() else evidence.curated.samples
        steps = axis["masked_by"][axis["masked_by"] != ""].value_counts().sort_index()
        if len(steps) > 1:  # internal standards are meant to go
            steps = steps.drop("quantification", errors="ignore")
        left = (axis["masked_by"] == "").sum()
        text = f'{left:,} of {counted(len(axis), str(axis.index.name))} are left; "{steps.idxmax()}" removed most.'
        remedy = "Mend the other faults first. Then read that step's reasons, and loosen it if they are too strict."
        return Finding("warn" if left else "fail", text, remedy)
    rsd = float(columns.median(evidence.precision["qc_rsd"].to_numpy()[kept]))
    if np.isnan(rsd):
        raise NoData("It takes 3 QCs to measure precision.")
    text = f"The {counted(kept.sum(), 'kept feature')} have a median QC RSD of {percent(rsd)}"
    text += ", on QCs left out of the drift fit." if evidence.last_run("drift") else "."
    if rsd > _WORST_MEDIAN_RSD:
        return Finding("warn", text, "Add an rsd step to the curation, or tighten it.")
    return Finding("pass", text)
