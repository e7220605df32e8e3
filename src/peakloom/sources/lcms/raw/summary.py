"""The verdicts of a whole study, as the table that users read and the JSON that later jobs read."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from peakloom.errors import InputError
from peakloom.files import StrPath, replacing
from peakloom.sources.lcms.raw.comparison import CheckedFile, compare_runs
from peakloom.sources.lcms.scans import Verdict
from peakloom.spreadsheets import write_tsv


def write_checks(
    records: Mapping[str, Mapping[str, Any]], verdicts: Mapping[str, Verdict], *, table: StrPath, summary: StrPath
) -> None:
    """Compare the files and write both outputs. `records` holds the sheet's rows; both mappings are keyed by id."""
    usable = {
        id: CheckedFile(record, verdicts[id].facts)
        for id, record in records.items()
        if verdicts[id].status != "rejected"
    }
    if not usable:
        raise InputError(_nothing_usable([(record["file"], verdicts[id].message) for id, record in records.items()]))
    remarks, warnings = compare_runs(usable)
    final = {
        id: replace(verdicts[id], message=" ".join([verdicts[id].message, *remarks.get(id, [])]).strip())
        for id in records
    }
    rows = [[row["sample"], row["file"], final[id].status, final[id].message] for id, row in records.items()]
    write_tsv(table, [["sample", "file", "status", "message"], *rows])
    with replacing(summary) as partial:
        content = {"verdicts": {id: asdict(verdict) for id, verdict in final.items()}, "warnings": warnings}
        partial.write_text(json.dumps(content, indent=1), encoding="utf-8")


def _nothing_usable(causes: Sequence[tuple[str, str]]) -> str:
    if not causes:
        return 'Every row of the sample sheet is excluded. Empty the "exclude" cell of the rows to use.'
    files_by_cause: dict[str, list[str]] = {}
    for file, cause in causes:
        files_by_cause.setdefault(cause, []).append(file)
    lines = [f"  {', '.join(files)}: {cause}" for cause, files in files_by_cause.items()]
    return "\n".join(["No usable raw file: every one was rejected.", *lines])
