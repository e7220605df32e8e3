"""Meeting the exports' samples with the sheet's. One that is in only one of them is masked, and named."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from peakloom.errors import InputError, suggest
from peakloom.project.sheet.names import match_samples
from peakloom.study import sample_table
from peakloom.wording import quoted

Sheet = Sequence[Mapping[str, Any]]
Exported = list[dict[str, str]]


def sample_axis(
    sheet: Sheet, exported: Exported, damaged: Mapping[str, str], warnings: list[str]
) -> tuple[pd.DataFrame, dict[str, int]]:
    """The samples, and the row of the exports that each has. `damaged` gives causes by file, or by sample.

    A row with no `type` takes the export's.
    """
    sheet, places = _with_repeats(sheet, exported, _places(sheet, exported), warnings)
    used = [record for record in sheet if record["sample"] in places and not record.get("exclude")]
    if not used:
        raise InputError(
            f"The exports have none of the samples that the sheet uses. They have"
            f" {quoted((sample['sample'] for sample in exported), most=4)}, and the sheet has"
            f" {quoted((record['sample'] for record in sheet), most=4)}. Spell the names alike, or draft a sheet with"
            ' "peakloom init".'
        )
    batches = _batches(sheet, exported, places)
    records = [
        _with_facts(record, exported[places[record["sample"]]], batches) | _verdict("")
        if record["sample"] in places
        else {**record, **_verdict(_cause(record["sample"], damaged))}
        for record in sheet
    ]
    taken, names = set(places.values()), {record["sample"] for record in sheet}
    unlisted = {
        s["sample"] + (" (export)" if s["sample"] in names else ""): i for i, s in enumerate(exported) if i not in taken
    }
    # Where the sheet lists some of the controls, the others were left out on purpose.
    only_samples = all(record.get("type") in (None, "", "study") for record in records)
    controls = {name: None for name, place in unlisted.items() if only_samples and exported[place]["type"] != "study"}
    for name, place in unlisted.items():
        cause = "" if name in controls else "not in the sample sheet"
        records.append(_with_facts({"sample": name}, exported[place], batches) | _verdict(cause))

    left_out = [name for name in unlisted if name not in controls]
    absent = [r["sample"] for r in sheet if r["sample"] not in places and not r.get("exclude")]
    retyped = [r["sample"] for r in used if r.get("type") == "study" != exported[places[r["sample"]]]["type"]]
    if absent:
        warnings.append(
            f"In the sheet but not read, and so left out: {quoted(absent, most=30)}.{suggest(absent[0], left_out)}"
        )
    if left_out:
        warnings.append(f"In the exports but not in the sheet, and so left out: {quoted(left_out, most=30)}.")
    if controls:
        warnings.append(
            f"The sheet lists no standard, QC or blank, so those of the exports are used: {quoted(controls)}."
        )
    if retyped:
        warnings.append(f"Study samples by the sheet, but standards, QCs or blanks by the export: {quoted(retyped)}.")
    samples = sample_table(records)
    rejected = (samples["check_status"] == "rejected") & (samples["masked_by"] == "")
    samples["masked_by"] = samples["masked_by"].mask(rejected, "check")
    samples["mask_reason"] = samples["mask_reason"].mask(rejected, samples["check_message"])
    return samples, places | unlisted


def _places(sheet: Sheet, exported: Exported) -> dict[str, int]:
    """An IVDr report also goes by its experiment number alone, where that is its own."""
    counts = Counter(sample.get("expno") for sample in exported)
    named = [s | {"heading": s["expno"]} if counts[s.get("expno")] == 1 and "expno" in s else s for s in exported]
    return {sheet[row]["sample"]: place for row, place in match_samples(sheet, named).items()}


def _with_repeats(
    sheet: Sheet, exported: Exported, places: dict[str, int], warnings: list[str]
) -> tuple[Sheet, dict[str, int]]:
    """A row with a name that recurs in the exports stands for each such injection that has no row of its own."""
    taken, recurring = set(places.values()), defaultdict(list)
    for place, sample in enumerate(exported):
        if place not in taken:
            recurring[sample["vendor_name"]].append(place)
    rows, repeated, names = [], [], {record["sample"] for record in sheet}
    for record in sheet:
        own = {exported[place]["sample"]: place for place in recurring[record["sample"]]}
        if not own or record["sample"] in places or not names.isdisjoint(own):
            rows.append(record)
            continue
        # One row cannot give the place in the run, or the batch, of several injections.
        unknown = {"order": None} | ({"batch": ""} if len({exported[i]["batch"] for i in own.values()}) > 1 else {})
        rows += [{**record, **unknown, "sample": name} for name in own]
        repeated.append(record["sample"])
        places = places | own
    if repeated:
        warnings.append(f"These recur in the exports, so their rows stand for each such injection: {quoted(repeated)}.")
    return rows, places


def _batches(sheet: Sheet, exported: Exported, places: Mapping[str, int]) -> dict[str, str]:
    """For a row with no batch: the export's own, or the name that the sheet gives the rest of that batch."""
    theirs = {sample["batch"] for sample in exported}
    if not any(record.get("batch") for record in sheet):
        return {batch: batch for batch in theirs if len(theirs) > 1}
    ours = defaultdict(set)
    for record in sheet:
        if record.get("batch") and record["sample"] in places:
            ours[exported[places[record["sample"]]]["batch"]].add(record["batch"])
    taken = {record.get("batch") for record in sheet}
    # Where the sheet splits a plate, its standards must still not be pooled with another plate's.
    return {
        batch: min(ours[batch]) if len(ours[batch]) == 1 else batch + (" (export)" if batch in taken else "")
        for batch in theirs
    }


def _with_facts(record: Mapping[str, Any], sample: dict[str, str], batches: Mapping[str, str]) -> dict[str, Any]:
    """What the sheet says outranks what the export says."""
    facts: dict[str, Any] = {key: sample[key] for key in ("type", "level", "acquired_at", "sha256") if sample.get(key)}
    facts |= {"dilution": float(sample["dilution"])} if "dilution" in sample else {}
    facts["batch"] = batches.get(sample["batch"], "")
    merged = dict(record) | {key: value for key, value in facts.items() if record.get(key) in (None, "")}
    return merged | ({"level": str(merged["level"])} if merged.get("level") is not None else {})


def _verdict(cause: str) -> dict[str, str]:
    return {"check_status": "rejected" if cause else "ok", "check_message": cause}


def _cause(name: str, damaged: Mapping[str, str]) -> str:
    folder = f"/{name.rpartition('/')[2]}/pdata/"
    return damaged.get(name) or next((cause for file, cause in damaged.items() if folder in file), "not in the exports")
