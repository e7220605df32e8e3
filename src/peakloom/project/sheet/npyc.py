"""The nPYc-Toolbox's Basic CSV, which gives each injection an assay role and a sample type."""

from peakloom.project.sheet.entries import Entry
from peakloom.project.sheet.vocabulary import type_named
from peakloom.tabular.cells import heading_key


def is_basic_csv(headings: list[str]) -> bool:
    """Whether these are the headings of a Basic CSV."""
    return {"samplefilename", "assayrole", "sampletype"} <= set(map(heading_key, headings))


def from_basic_csv(entries: list[Entry]) -> list[Entry]:
    """Add `sample`, `type` and `batch`. The file name identifies an injection; "Sample ID" may repeat or be empty."""
    converted = []
    for entry in entries:
        by_key = {heading_key(heading): cell for heading, cell in entry.cells.items()}
        own = {"sample": by_key["samplefilename"], "type": _type(by_key["assayrole"], by_key["sampletype"])}
        if "correctionbatch" in by_key and "batch" not in by_key:
            own["batch"] = by_key["correctionbatch"]
        rest = {heading: cell for heading, cell in entry.cells.items() if heading_key(heading) != "samplefilename"}
        converted.append(Entry(entry.line, own | rest))
    return converted


def _type(role: str, sample_type: str) -> str:
    kind = type_named(sample_type) or sample_type
    if kind == "qc" and heading_key(role) == "linearityreference":
        return "dilution"
    if kind == "qc" and heading_key(role) == "assay":  # nPYc fits drift to the precision references alone
        return "reference"
    return kind
