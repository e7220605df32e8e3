"""What is checked before any job starts. Snakemake imports this at every start, so it stays light."""

from collections.abc import Mapping
from typing import Any

from peakloom.errors import InputError
from peakloom.project.loading import CONFIG_FILE, Project
from peakloom.project.sheet.reading import read_entries
from peakloom.sources.quantification.inputs import check_calibration
from peakloom.sources.targeted.limit_table import read_limits
from peakloom.sources.targeted.method import read_method
from peakloom.tabular.problems import Problems


def check_inputs(project: Project) -> list[str]:
    """Raise `InputError` for what would fail a job, and return warnings. The exports are first opened by their job."""
    settings, tables = project.config.targeted, project.config.table
    warnings = check_calibration(project)
    if len(settings.limits) not in (0, 1, len(tables)):
        raise InputError(
            f'{CONFIG_FILE}: "limits" has {len(settings.limits)} entries and "table" has {len(tables)}. Give one limit'
            " table for all, or one for each export, in the same order."
        )
    if settings.noise_fill and not settings.limits:
        raise InputError(
            f'{CONFIG_FILE}: "noise_fill" needs "limits", a table with "Noise (area)", "a" and "b". Add it.'
        )
    if settings.method:
        read_method(project.folder / settings.method, warnings, equations=settings.noise_fill)
    for path in settings.limits:
        read_limits(project.folder / path, warnings)
    return warnings


def sheet_records(project: Project) -> list[Mapping[str, Any]]:
    """The sheet's rows, with an empty `type` where "study" was only assumed, since the export may know better."""
    config = project.config
    entries = read_entries(project.folder / config.samples, Problems(), raw_files=not config.table)[1]
    untyped = {entry.cells["sample"] for entry in entries if not entry.cells.get("type")}
    return [
        {**row.record, "type": ""} if row.sample in untyped and row.record["type"] == "study" else row.record
        for row in project.injections
    ]
