"""The few plain lines that end a run."""

import csv
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from peakloom.study_files import read_part

MOST_REJECTED = 10  # named one by one


def closing_lines(folder: Path, project_warnings: Sequence[str] = ()) -> list[str]:
    """Describe the results that are up to date. Those left from before an earlier stage ran again are passed over."""
    results = folder / "results"
    stages = [results / name for name in ("extracted/values.parquet", "curated/values.parquet", "summary.json")]
    checks = results / "checks.tsv"
    # For a table, one job writes both the checks and the extracted Study.
    newest, current = (checks.stat().st_mtime - 1 if checks.is_file() else 0), 0
    while current < len(stages) and stages[current].is_file() and stages[current].stat().st_mtime >= newest:
        newest = stages[current].stat().st_mtime
        current += 1

    lines, warnings, skipped, failures = [], [*project_warnings, *_rejected(checks)], [], []
    if current == 0:
        lines.append(f"Checks:    {checks}")
    else:
        stage = stages[min(current, 2) - 1].parent
        samples, features, steps = _overview(stage)
        kept = f", {features['']:,} kept" if current > 1 else ""
        lines += [
            f"Samples:   {samples['']:,} of {samples.total():,} kept",
            f"Features:  {features.total():,} found{kept}",
        ]
        skipped = [f"Skipped:   {step['step']}: {step['skipped']}" for step in steps if step["skipped"]]
        warnings += [warning for step in steps for warning in step["warnings"]]
        asked = _settings(results) if current == 3 else {}
        for name, key in [("compounds", "compounds"), ("concentrations", "calibration")]:
            if asked.get(key, True) and (results / name / "values.parquet").is_file():
                warnings += [text for step in _overview(results / name)[2] for text in step["warnings"]]
        if current == 3:
            # The verdict on the files would repeat the rejections above.
            verdicts = [v for v in json.loads(stages[2].read_bytes())["verdicts"] if v["check"] != "files"]
            warnings += [v["message"] for v in verdicts if v["status"] == "warn"]
            failures = [f"Fail:      {v['message']}" for v in verdicts if v["status"] == "fail"]
            for notes in sorted(results.glob("export/*/notes.txt")):
                if notes.parent.name in asked.get("exports", [notes.parent.name]):
                    place = notes.parent.relative_to(folder)
                    warnings += [f"{place}: {line}" for line in notes.read_text("utf-8").splitlines()]
    found = results / "discovery/summary.json"
    if current > 1 and found.is_file() and found.stat().st_mtime >= stages[1].stat().st_mtime:
        discovery = json.loads(found.read_bytes())
        lines.append(f"Discovery: {discovery['message'] or _scores(discovery)}")
        warnings += discovery["warnings"] if current < 3 else []  # the report's verdicts have them too
    lines += [*skipped, *failures, *(f"Warning:   {warning}" for warning in dict.fromkeys(warnings))]
    if current and (table := results / "export" / f"{stage.name}.csv").is_file():
        lines.append(f"Table:     {table}")
    if current == 3:
        lines.append(f"Report:    {results / 'report.html'}")
    return lines


def _settings(results: Path) -> dict[str, Any]:
    """The config of the last whole run, which tells current results from those left by an earlier config."""
    record = results / "provenance.json"
    return dict(json.loads(record.read_bytes())["settings"]) if record.is_file() else {}


def _scores(discovery: Mapping[str, Any]) -> str:
    forms = {"auc": "AUC {:.2f}", "accuracy": "accuracy {:.0%}", "permutation_p": "permutation p {:.2g}"}
    forms["test_accuracy"] = "{:.0%} of the test samples right"
    return ", ".join(form.format(discovery[key]) for key, form in forms.items() if discovery.get(key) is not None)


def _overview(study: Path) -> tuple[Counter[str], Counter[str], list[dict[str, Any]]]:
    """Samples and features counted by what masked them, and the steps. `read_study` would cost a second of imports."""
    samples, features = (read_part(study, axis, ["masked_by"])[0][0].to_pylist() for axis in ("samples", "features"))
    return Counter(samples), Counter(features), read_part(study, "values", [])[1]["steps"]


def _rejected(checks: Path) -> Iterator[str]:
    if not checks.is_file():
        return
    with checks.open(newline="", encoding="utf-8-sig") as file:
        rejected = [row for row in csv.DictReader(file, delimiter="\t") if row["status"] == "rejected"]
    for row in rejected[:MOST_REJECTED]:
        yield f"{row['sample']} was rejected: {row['message']}"
    if len(rejected) > MOST_REJECTED:
        yield f"{len(rejected) - MOST_REJECTED} more were rejected; see {checks}."
