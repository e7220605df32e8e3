"""Advice that several checks give."""

from peakloom.curation.pipeline import PRESETS
from peakloom.report.evidence import Evidence

EXCLUDE = "give a reason in the sheet's exclude column"


def adding(evidence: Evidence, step: str) -> str:
    """How to add a step, given as its name and any settings, to this project's curation."""
    curation, entry = evidence.config.get("curation", "default"), f"{{step: {step}}}"
    if isinstance(curation, str) and curation in PRESETS:
        return f"set curation: [{{preset: {curation}}}, {entry}] in the config"
    return f"add {entry} to the curation's steps"
