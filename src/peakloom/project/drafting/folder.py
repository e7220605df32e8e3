"""Drafting a sheet from a folder of raw files."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from peakloom.project.drafting.draft import SHEET_FILE, Draft, path_from
from peakloom.project.drafting.naming import apply_pattern, describe_types, guess_types
from peakloom.project.drafting.timing import fill_order_and_batch
from peakloom.project.layout import is_own_folder
from peakloom.project.loading import CONFIG_FILE
from peakloom.project.sheet.paths import file_stem, is_open_format
from peakloom.project.sheet.reading import names_from_files
from peakloom.tabular.cells import tidy
from peakloom.wording import quoted

_BATCH_FOLDER = re.compile(r"(batch|plate|run|day|b)[\W_]*\d+|\d{4}[\W_]?\d\d[\W_]?\d\d", re.IGNORECASE)


def find_runs(data: Path, is_raw_file: Callable[[Path], bool]) -> list[Path]:
    """The runs in a folder and below it, leaving out hidden files and what a project's own jobs wrote."""
    runs, seen = [], set()
    for parent, folders, files in os.walk(data, followlinks=True):
        here = Path(parent)
        if here.resolve() in seen:
            folders.clear()
            continue
        seen.add(here.resolve())
        found = [name for name in (*folders, *files) if not name.startswith(".") and is_raw_file(here / name)]
        runs += [here / name for name in found]
        is_project = ".snakemake" in folders or (here / CONFIG_FILE).is_file()
        skipped = {*found, "__MACOSX", *(filter(is_own_folder, folders) if is_project else ())}
        folders[:] = sorted(name for name in folders if name not in skipped and not name.startswith("."))
    return sorted(runs)


def draft_from_runs(
    data: Path, runs: list[Path], project: Path, pattern: re.Pattern[str] | None, stamp: Callable[[Path], str | None]
) -> Draft:
    """`stamp` gives the time at which a run was acquired."""
    runs, remarks = _without_twins(runs)
    inside = [run.relative_to(data) for run in runs]
    names = names_from_files([tidy(path.as_posix()) for path in inside])
    types = guess_types([str(path.parent / file_stem(path.name)) for path in inside])
    rows = [
        {"sample": name, "file": path_from((project / SHEET_FILE).parent, run, project), "type": kind}
        for name, run, kind in zip(names, runs, types, strict=True)
    ]
    remarks.insert(0, f"Raw files in {data}: {len(runs):,}.")
    remarks += apply_pattern(pattern, rows, rename=True) if pattern else []
    remarks.append("Types, guessed from the names:" + describe_types(rows))
    remarks += fill_from_folders(rows, [path.parent.name for path in inside])
    remarks += fill_order_and_batch(rows, [stamp(run) for run in runs])
    if vendor := [run.name for run in runs if not is_open_format(run.name)]:
        remarks.append(f'Vendor files need converting to mzML, or a "convert" command in the config: {quoted(vendor)}.')
    if all(row.get("order", "").isdecimal() for row in rows):
        restarts = len({int(row["order"]) for row in rows}) < len(rows)
        rows.sort(key=lambda row: (row.get("batch", "") * restarts, int(row["order"])))
    return Draft(rows=rows, remarks=remarks)


def _without_twins(runs: list[Path]) -> tuple[list[Path], list[str]]:
    """Of one run in several forms, keep an open one: mzML first, and unpacked first."""
    best: dict[tuple[Path, str], Path] = {}
    for run in sorted(runs, key=lambda r: (not is_open_format(r.name), ".mzml" not in r.name.lower(), len(r.name))):
        best.setdefault((run.parent, file_stem(run.name)), run)
    converted = {file_stem(run.name) for run in runs if is_open_format(run.name)}
    kept = {run for run in best.values() if is_open_format(run.name) or file_stem(run.name) not in converted}
    left = [run.name for run in runs if run not in kept]
    return sorted(kept), [f"Left out, as other forms of the same runs: {quoted(left, most=3)}."] if left else []


def fill_from_folders(rows: list[dict[str, str]], folders: list[str]) -> list[str]:
    """People keep a folder a batch, or, as XCMS has them do, a folder a class."""
    of_study = {folder for row, folder in zip(rows, folders, strict=True) if row["type"] == "study"}
    if len(of_study) < 2 or 2 * len(of_study) > len(rows):
        return []
    column = "batch" if all(map(_BATCH_FOLDER.search, of_study)) else "class"
    if any(row.get(column) for row in rows) or (column == "batch" and set(folders) != of_study):
        return []
    for row, folder in zip(rows, folders, strict=True):
        row[column] = folder if column == "batch" or row["type"] == "study" else ""
    return [f"The {column} is the name of each file's folder: {quoted(sorted(of_study))}."]
