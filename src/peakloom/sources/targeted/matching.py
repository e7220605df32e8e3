"""Meeting the exports' samples with the sheet's. One that is in only one of them is masked, and named."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from peakloom.errors import InputError, suggest
from peakloom.project.names import match_samples
from peakloom.project.problems import quoted
from peakloom.study import sample_table

Sheet = Sequence[Mapping[str, Any]]


def sample_axis(
    sheet: Sheet, exported: list[dict[str, str]], damaged: Mapping[str, str], warnings: list[str]
) -> tuple[pd.DataFrame, dict[str, int]]:
    """The samples, and the row of the exports that each has. `damaged` gives causes by file, or by sample."""
    pairs = _pairs(sheet, exported)
    if all(sheet[row].get("exclude") for row in pairs):
        raise InputError(
            f"The exports have none of the samples that the sheet uses. They have"
            f" {quoted((sample['sample'] for sample in exported), most=4)}, and the sheet has"
            f" {quoted((record['sample'] for record in sheet), most=4)}. Spell the names alike, or draft a sheet with"
            ' "peakloom init".'
        )
    batched = any(record.get("batch") for record in sheet) or len({s["batch"] for s in exported}) == 1
    records, places = [], {sheet[row]["sample"]: place for row, place in pairs.items()}
    for row, record in enumerate(sheet):
        if row in pairs:
            records.append(_with_facts(record, exported[pairs[row]], batched) | _verdict(""))
        else:
            records.append({**record, **_verdict(_cause(record["sample"], damaged))})
    taken, names = set(pairs.values()), {record["sample"] for record in sheet}
    unlisted = {s["sample"] + " (export)" * (s["sample"] in names): i for i, s in enumerate(exported) if i not in taken}
    for name, place in unlisted.items():
        records.append(_with_facts({"sample": name}, exported[place], batched) | _verdict("not in the sample sheet"))

    if absent := [r["sample"] for row, r in enumerate(sheet) if row not in pairs and not r.get("exclude")]:
        warnings.append(
            f"In the sheet but not read, and so left out: {quoted(absent, most=30)}.{suggest(absent[0], unlisted)}"
        )
    if unlisted:
        warnings.append(f"In the exports but not in the sheet, and so left out: {quoted(unlisted, most=30)}.")
    typed = [
        r["sample"]
        for row, r in enumerate(sheet)
        if row in pairs and r.get("type", "study") == "study" != exported[pairs[row]]["type"]
    ]
    if typed:
        warnings.append(f"Study samples by the sheet, but standards, QCs or blanks by the export: {quoted(typed)}.")
    samples = sample_table(records)
    rejected = (samples["check_status"] == "rejected") & (samples["masked_by"] == "")
    samples["masked_by"] = samples["masked_by"].mask(rejected, "check")
    samples["mask_reason"] = samples["mask_reason"].mask(rejected, samples["check_message"])
    return samples, places | unlisted


def _pairs(sheet: Sheet, exported: list[dict[str, str]]) -> dict[int, int]:
    """An IVDr report also goes by its experiment number alone, where that is its own."""
    counts = Counter(sample.get("expno") for sample in exported)
    return match_samples(
        sheet, [s | {"heading": s["expno"]} if counts[s.get("expno")] == 1 and "expno" in s else s for s in exported]
    )


def _with_facts(record: Mapping[str, Any], sample: dict[str, str], batched: bool) -> dict[str, Any]:
    """What the sheet says outranks what the export says."""
    facts: dict[str, Any] = {key: sample[key] for key in ("level", "acquired_at", "sha256") if sample.get(key)}
    facts |= {"dilution": float(sample["dilution"])} if "dilution" in sample else {}
    facts |= {} if batched else {"batch": sample["batch"]}
    merged = dict(record) | {key: value for key, value in facts.items() if record.get(key) in (None, "")}
    return merged | ({"level": str(merged["level"])} if merged.get("level") is not None else {})


def _verdict(cause: str) -> dict[str, str]:
    return {"check_status": "rejected" if cause else "ok", "check_message": cause}


def _cause(name: str, damaged: Mapping[str, str]) -> str:
    folder = f"/{name.rpartition('/')[2]}/pdata/"
    return damaged.get(name) or next((cause for file, cause in damaged.items() if folder in file), "not in the exports")
