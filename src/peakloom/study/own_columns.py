"""The one rule for a user's column that shares a name with ours: it is never overwritten, and never read as ours.

Both are kept, and one gets its owner after its name. That is the user's, as in `failed_qc (sheet)` or `height (table)`.
But an imported table's column that a release has handed on under its own name keeps it, and ours gives way.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from peakloom.study.schema import COMMON
from peakloom.study.sources import Source, source_figures, source_of

if TYPE_CHECKING:
    from peakloom.study.model import Study

OF_SHEET, OF_TABLE, OF_PEAKLOOM = " (sheet)", " (table)", " (peakloom)"
KEPT_NAMES = "own_columns"  # among the figures of an imported table's record
# The names that an imported table gave up in 0.1.0. Never add to them: programs know the others as they are.
_YIELDED_BY_TABLES = frozenset({
    "feature", "mz", "rt", "masked_by", "mask_reason", "rt_start", "rt_end", "width_s", "polarity", "height", "quality",
    "saturated", "detected_in", "compound", "isotope", "adduct", "charge", "neutral_mass", "name_evidence",
    "name_score", "mass_match",
})  # fmt: skip


def reserved_in_sheet(source: Source) -> set[str]:
    """The samples' columns that this source or a step adds, and that the sheet cannot give."""
    return {part.name for part in (*COMMON.samples, *source.parts.samples) if not part.stated}


def sheet_column(name: str, ours: Collection[str]) -> str:
    return name + OF_SHEET if name in ours else name


def with_findings(records: Iterable[Mapping[str, Any]], findings: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The sheet's rows, each with what a source found in its file."""
    findings = list(findings)
    ours = {name for found in findings for name in found}
    return [
        {sheet_column(name, ours): cell for name, cell in record.items()} | dict(found)
        for record, found in zip(records, findings, strict=True)
    ]


def sheet_columns(study: "Study") -> list[str]:
    """The samples' columns that have no meaning to peakloom."""
    declared = {part.name for part in (*COMMON.samples, *source_of(study).parts.samples)}
    return [name for name in study.samples.columns if name not in declared]


def with_room_for_steps(study: "Study") -> "Study":
    """For a Study that a program built, or that 0.1.0 stored: its sheet may hold a name that a step is yet to add."""
    done = {record.step for record in study.steps if not record.skipped}
    taken = [part.name for part in COMMON.samples if part.by and part.by not in done and part.name in study.samples]
    names = {name: name + OF_SHEET for name in taken if study.samples[name].dtype != bool}
    return replace(study, samples=study.samples.rename(columns=names)) if names else study


def table_column(name: str) -> str:
    """What an imported table's column is called among the features."""
    return name + OF_TABLE if name in _YIELDED_BY_TABLES else name


def kept_names(columns: Iterable[str]) -> list[str]:
    """Those of an imported table's columns that a step would otherwise write."""
    return sorted({part.name for part in COMMON.features if part.by}.intersection(columns))


def feature_column(study: "Study", name: str) -> str:
    """What a step's column is called among this Study's features."""
    return name + OF_PEAKLOOM if name in source_figures(study).get(KEPT_NAMES, ()) else name
