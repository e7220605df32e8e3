"""MS-DIAL's alignment result: rows of class, type, order and batch above the header, and class means at the end."""

from peakloom.project.sheet.vocabulary import column_named
from peakloom.sources.table.headings import find_roles
from peakloom.sources.table.matrix import read_features_in_rows
from peakloom.sources.table.model import FeatureTable, Source, position

_LAST_DESCRIPTIVE = ("MS/MS spectrum", "EI spectrum", "Spectrum reference file name")


def read(source: Source) -> FeatureTable | None:
    at = source.header_with("Alignment ID", "Average Rt(min)")
    if at is None:
        return None
    header = source.head[at]
    labelled = [(row, next(i for i, cell in enumerate(row.cells) if cell)) for row in source.head[:at]]
    last = position(header, *_LAST_DESCRIPTIVE)
    last = next((i for row, i in labelled if row.cells[i] == "Class"), last)
    if last is None or last < (position(header, "Average Rt(min)") or 0):
        return None
    facts = {column: row for row, i in labelled if i == last and (column := column_named(row.cells[i]))}
    after = range(last + 1, len(header.cells))
    samples = {
        i: {column: row.at(i) for column, row in facts.items()}
        for i in after
        if header.cells[i] and _is_sample([row.at(i) for row, label in labelled if label == last])
    }
    roles = find_roles(header)[0] | {
        "id": position(header, "Alignment ID"),
        "mz": position(header, "Average Mz", "Quant mass"),
    }
    rows = source.rows_from(at + 1)
    return read_features_in_rows(source, "MS-DIAL", header, rows, samples, roles=roles, rt_unit="minutes", ignore=after)


def _is_sample(above: list[str]) -> bool:
    return not above or (any(above) and "Average" not in above and "Stdev" not in above)
