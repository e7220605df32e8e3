"""ISA-Tab as a sample sheet: an assay table (a_*.txt) joined with its study table (s_*.txt)."""

import re
from pathlib import Path

from peakloom.errors import InputError
from peakloom.project.sheet.entries import Entry, distinct
from peakloom.project.sheet.paths import file_stem, without_suffix
from peakloom.project.sheet.vocabulary import column_named, type_named
from peakloom.tabular.cells import Row, read_cells
from peakloom.wording import quoted

_BOOKKEEPING = {"Protocol REF", "Term Source REF", "Term Accession Number", ""}
_BRACKETED = re.compile(r"(Characteristics|Factor Value|Parameter Value|Comment)\s*\[\s*(.+?)\s*\]")


def is_isatab(rows: list[Row]) -> bool:
    """Whether this is an investigation, study or assay file."""
    return bool(_listed(rows, "Study File Name")) or {"Sample Name", "Protocol REF"} <= set(rows[0].cells)


def table_of(path: Path, rows: list[Row], *, raw_files: bool) -> Path:
    """The file whose rows are the samples: the one assay of an investigation, or of a study with raw files."""
    assays = _listed(rows, "Study Assay File Name")
    if not _listed(rows, "Study File Name"):
        if "Source Name" not in rows[0].cells or not raw_files:
            return path
        assays = sorted(other.name for other in path.parent.glob("a_*.txt"))
    if len(assays) != 1:
        raise InputError(
            f"{path} is part of an ISA-Tab study with {len(assays)} assays{': ' if assays else ''}{quoted(assays)}."
            ' Set "samples" in the config to the assay file that you mean.'
        )
    return path.with_name(Path(assays[0]).name or path.name)


def from_isatab(path: Path, rows: list[Row], *, raw_files: bool) -> list[Entry]:
    """One entry a raw file; or, for a feature table, one a sample if nothing else tells its rows apart."""
    entries = _entries(rows)
    if not entries or "Sample Name" not in entries[0].cells:
        raise InputError(f'{path} has no rows under a "Sample Name" column. Give an ISA-Tab assay file.')
    factors = _factors(rows[0])
    for study in sorted(path.parent.glob("s_*.txt")) if "Source Name" not in rows[0].cells else []:
        study_rows = read_cells(study).rows
        by_name = {entry.cells.get("Sample Name"): entry.cells for entry in _entries(study_rows)}
        for entry in entries:
            known = by_name.get(entry.cells["Sample Name"], {})
            entry.cells |= {column: cell for column, cell in known.items() if not entry.cells.get(column)}
        factors += _factors(study_rows[0])
    filled = list(dict.fromkeys(column for entry in entries for column, cell in entry.cells.items() if cell))
    for entry in entries:
        entry.cells = {column: entry.cells.get(column, "") for column in ["Sample Name", *filled]}

    name = next((c for c in ("Sample Name", "MS Assay Name") if c in filled and _tells_apart(entries, c)), None)
    if name is None and not raw_files:
        entries, name = _one_a_sample(entries), "Sample Name"
    factor = next((column for column in factors if column in filled), None)
    return [_with_roles(entry, name, factor) for entry in entries]


def _with_roles(entry: Entry, name: str | None, factor: str | None) -> Entry:
    cells = dict(entry.cells)
    derived = cells.get("Derived Spectral Data File", "")
    file = derived if without_suffix(derived) != derived else cells.get("Raw Spectral Data File", "")
    # "Sample type" is free text here, and as often names the tissue.
    described = [type_named(cell) for column, cell in cells.items() if column_named(column) == "type"]
    own = {"sample": cells[name] if name else file_stem(file), "file": file}
    own["type"] = next(filter(None, described), "study")
    if factor and not any(column_named(column) == "class" for column in cells):
        own["class"] = cells[factor]
    names = distinct([*own, *(f"{c} (ISA)" if c.casefold() in own else c for c in cells)])
    return Entry(entry.line, dict(zip(names, [*own.values(), *cells.values()], strict=True)))


def _entries(rows: list[Row]) -> list[Entry]:
    columns: dict[int, str] = {}
    for i, heading in enumerate(rows[0].cells):
        if heading == "Unit" and columns:
            columns[i] = f"{columns[max(columns)]} unit"
        elif heading not in _BOOKKEEPING and heading != "Label":  # an isotopic label, not a class
            columns[i] = match[2] if (match := _BRACKETED.fullmatch(heading)) else heading
    names = distinct(list(columns.values()))
    return [Entry(row.line, {name: row.at(i) for i, name in zip(columns, names, strict=True)}) for row in rows[1:]]


def _factors(header: Row) -> list[str]:
    return [match[2] for match in map(_BRACKETED.fullmatch, header.cells) if match and match[1] == "Factor Value"]


def _listed(rows: list[Row], label: str) -> list[str]:
    return [cell for row in rows if row.cells[0] == label for cell in row.cells[1:] if cell]


def _tells_apart(entries: list[Entry], column: str) -> bool:
    return len({entry.cells[column] for entry in entries} - {""}) == len(entries)


def _one_a_sample(entries: list[Entry]) -> list[Entry]:
    merged: dict[str, Entry] = {}
    for entry in entries:
        first = merged.setdefault(entry.cells["Sample Name"], entry)
        first.cells = {column: cell if cell == entry.cells[column] else "" for column, cell in first.cells.items()}
    return list(merged.values())
