"""Everything that is checked before any job starts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from peakloom.analysis.discovery import inputs as discovery_inputs
from peakloom.curation.pipeline import resolve_steps
from peakloom.export import check_exports
from peakloom.project.config import Config
from peakloom.project.loading import Project, load_project
from peakloom.sources.lcms.frozen.earlier import LIST_FOLDER, find_results, read_files, recognise
from peakloom.workflow.manifest import Manifest


@dataclass(frozen=True)
class Plan:
    project: Project
    steps: list[dict[str, Any]]  # the curation, with presets spelt out
    earlier_results: str | None  # the folder that `features` means
    earlier_names: dict[str, str]  # of the samples measured there, by id

    @property
    def named_files(self) -> list[str]:
        """What the results are made from, beside the raw files and the sheet, whose content is in the Study."""
        paths = self.project.config.named_paths()
        named = [str(path) for keys, path in paths if keys[0] not in ("samples", "metadata")]
        if self.earlier_results:
            named.append(str(Path(self.earlier_results, LIST_FOLDER, "list.json")))
        return named

    @property
    def users_files(self) -> list[str]:
        """Every file and folder that the config or the sheet names."""
        config = self.project.config
        listed = [{"preset": config.curation}] if isinstance(config.curation, str) else config.curation
        presets = [entry["preset"] for entry in listed if isinstance(entry.get("preset"), str)]
        converter = config.convert.split() if isinstance(config.convert, str) else config.convert or []
        named = [*(str(path) for _, path in config.named_paths()), *presets, *converter, self.earlier_results]
        return [path for path in [*named, *(row.path for row in self.project.injections)] if path]


def load_plan(folder: Path, overrides: Mapping[str, Any] | None = None, manifest: Manifest | None = None) -> Plan:
    """Check the project in `folder`, raising `InputError` for anything that would fail a job later."""

    def measured_earlier(config: Config) -> set[str]:
        return {file.file for file in read_files(find_results(folder, config.features))} if config.features else set()

    project = load_project(folder, overrides, measured_earlier)
    config = project.config
    warnings = import_module(f"peakloom.sources.{config.source}.inputs").check_inputs(project)
    if config.discover:
        warnings += discovery_inputs.check_inputs(project)
    check_exports(config, [row.record for row in project.injections])
    classes = {row.record.get("class") or "" for row in project.injections} - {""}
    steps = resolve_steps(config.curation, folder, classes or None, config.source, project.step_lines, warnings)
    project = replace(project, warnings=(*project.warnings, *warnings))
    if not config.features:
        return Plan(project, steps, None, {})
    results = find_results(folder, config.features)
    if gone := [row.record["file"] for row in project.injections if not row.path and not row.excluded]:
        warning = (
            f'The sheet names files that are not there ({len(gone):,}, such as "{gone[0]}"). '
            "They were taken to be the earlier result's files of the same names."
        )
        project = replace(project, warnings=(*project.warnings, warning))
    stamp_of = (manifest or Manifest(folder)).raw_stamp
    return Plan(project, steps, str(results), recognise(project.injections, read_files(results), stamp_of))
