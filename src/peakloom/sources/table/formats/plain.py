"""Plain tables: our own exports, Workflow4Metabolomics' and XCMS's matrices, and MetaboAnalyst's two layouts."""

from collections.abc import Iterable
from statistics import median

from peakloom.errors import InputError
from peakloom.project.sheet.vocabulary import column_named
from peakloom.sources.table.headings import describes_features, find_roles, holds_units
from peakloom.sources.table.matrix import read_body, read_features_in_rows
from peakloom.sources.table.model import FeatureTable, Source
from peakloom.tabular.cells import Row, heading_key
from peakloom.tabular.censoring import states_limit
from peakloom.tabular.numbers import is_missing, is_number
from peakloom.wording import quoted

_LABELS = ("class", "type", "batch", "order")


def read(source: Source) -> FeatureTable:
    at = _find_header(source)
    header = aligned_header(source, at)
    unlisted = [cell for cell in header.cells[1:] if not source.lists(cell)]
    values = [cell for cell in unlisted if is_number(cell) and not cell.isdecimal()]
    in_rows = column_named(header.cells[0]) == "sample" or any(source.lists(row.cells[0]) for row in source.head)
    if 2 * len(values) > len(header.cells) and not in_rows:
        raise InputError(
            f"{source.path}, line {header.line}: the header should be here, but this row holds numbers such as"
            f' {values[0]}. Add a row of sample names; or, if these name the features, head the first column "sample".'
        )
    names = _names_column(source, header, source.head[at + 1 :])
    return (
        _samples_in_columns(source, header, at + 1)
        if names is None
        else _samples_in_rows(source, header, at + 1, names)
    )


def aligned_header(source: Source, at: int) -> Row:
    """The header, with the heading put back that R leaves out above the row names."""
    header, body = source.head[at], source.head[at + 1 :]
    width = max(i for i, heading in enumerate(header.cells) if heading) + 1
    short = any(row.at(width) for row in body) and all(row.cells[0] and len(row.cells) > width for row in body)
    # A spreadsheet pads such a header at its end. That is also how a lost last heading looks, so ask for more.
    first, roles = header.cells[0], find_roles(header)[0]
    sure = len(header.cells) == width or source.lists(first) or 0 in (roles["mz"], roles["rt"])
    return Row(header.line, ["", *header.cells[:width]]) if short and sure and first and roles["id"] != 0 else header


def sample_columns(source: Source, header: Row, body: list[Row], among: Iterable[int]) -> dict[int, dict[str, str]]:
    """The columns that the sheet lists, and any others that hold numbers and are not known to describe features."""
    columns: dict[int, dict[str, str]] = {}
    for i in among:
        heading, cells = header.cells[i], [row.at(i) for row in body]
        if not heading and any(map(is_number, cells)):
            raise InputError(f"{source.path}, line {header.line}: column {i + 1} has values and no heading. Name it.")
        if heading and (source.lists(heading) or not (describes_features(heading) or _is_text(cells))):
            columns[i] = {}
    return columns


def _find_header(source: Source) -> int:
    """The row that names the most samples and feature columns, or else the first that is as wide as the table."""
    head = source.head[:50]
    widths = [sum(map(bool, row.cells)) for row in head]
    first = next(i for i, width in enumerate(widths) if width >= min(max(widths), max(2, 0.8 * median(widths) - 1)))

    def score(row: Row) -> int:
        listed = sum(map(source.lists, row.cells[1:]))
        roles = sum(column is not None for column in find_roles(row)[0].values())
        # Values can equal names such as 1 and 2, so a row with other numbers in it is not the header.
        return 0 if any(is_number(c) and not source.lists(c) for c in row.cells[1:]) else listed + roles

    scores = [score(row) for row in head[: first + 12]]
    best = scores.index(max(scores))
    return best if scores[best] > 1 or (scores[best] and not source.sheet and widths[best] >= widths[first]) else first


def _names_column(source: Source, header: Row, body: list[Row]) -> int | None:
    """The column of sample names, if the samples are in rows."""
    across = sum(map(source.lists, header.cells))
    down = [sum(source.lists(row.at(i)) for row in body) for i in range(min(3, len(header.cells)))]
    if across or down[0] or 2 * max(down) > len(body):
        # Shares, since features numbered 1, 2, 3 can meet samples so named.
        in_rows = max(down) / max(len(body), 1) > across / max(len(header.cells) - 1, 1) and max(down) > across
        return down.index(max(down)) if in_rows else None
    roles = find_roles(header)[0]
    if roles["mz"] is not None or roles["rt"] is not None or (body and _label(body[0].cells[0])):
        return None
    corner = heading_key(header.cells[0])
    labelled = _label(header.at(1)) or (roles["id"] != 0 and _is_text([row.at(1) for row in body]))
    named = corner.startswith(("sample", "file")) and not (body and _is_text(body[0].cells[1:]))
    return 0 if (labelled and not describes_features(header.at(1))) or named else None


def _samples_in_columns(source: Source, header: Row, start: int) -> FeatureTable:
    roles, unit = find_roles(header)
    fixed = 3 if header.cells[:3] == ["feature", "mz", "rt"] else 0
    for role, i in roles.items():  # a sample may be called "ID" or "RT"
        if i and i >= fixed and source.lists(header.cells[i]) and header.cells.count(header.cells[i]) == 1:
            roles[role] = None
    first = next(i for i, heading in enumerate(header.cells) if heading or any(r.at(i) for r in source.head[start:]))
    first_is_free = first not in roles.values() and not source.lists(header.cells[first])
    if first_is_free and (roles["id"] is None or _is_text([row.at(first) for row in source.head[start:]])):
        roles["id"] = first
    first += roles["id"] == first or not header.cells[first]  # with no heading, it counts the rows
    if (
        unit is None
        and heading_key(header.at(roles["rt"])) in ("rt", "rtmed")
        and heading_key(header.at(roles["id"])) == "feature"
    ):
        unit = "seconds"
    among = [i for i in range(first, len(header.cells)) if i not in roles.values()]

    labels: dict[str, Row] = {}
    for row in source.head[start:]:
        if holds_units(row, roles["id"]):
            break
        name = row.at(roles["id"]) or row.cells[0]
        # MetaboAnalyst's second row holds the classes, whatever it is called.
        worded = not labels and not row.at(roles["mz"]) and sum(_is_text([row.at(i)]) for i in among) > 0.9 * len(among)
        column = _label(name) or ("class" if worded and name and len(among) > 1 else None)
        if column is None or column in labels:
            break
        labels[column] = row
    start += len(labels)
    body = [row for row in source.head[start:] if not holds_units(row, roles["id"])]
    samples = sample_columns(source, header, body, among)
    for i, facts in samples.items():
        facts |= {column: row.at(i) for column, row in labels.items()}
    if not samples:
        raise _no_values(source, header)
    format = "MetaboAnalyst" if labels else "plain"
    return read_features_in_rows(source, format, header, source.rows_from(start), samples, roles=roles, rt_unit=unit)


def _samples_in_rows(source: Source, header: Row, start: int, names: int) -> FeatureTable:
    of_sheet = {heading_key(column) for column in source.sheet[0]} if source.sheet else set()
    facts = {names: "sample"}
    for i, heading in enumerate(header.cells):
        described = column_named(heading) or heading_key(heading) in of_sheet
        if i > names and heading and (described or _is_text([row.at(i) for row in source.head[start:]])):
            facts[i] = _label(heading) or ("class" if i == names + 1 and not described else heading)
    features = [i for i, heading in enumerate(header.cells) if i > names and heading and i not in facts]
    if not features:
        raise _no_values(source, header)
    body = read_body(source, header, source.rows_from(start), numbers=features, texts=list(facts))
    samples = [
        {**{column: body.texts[i][row] for i, column in facts.items()}, "sample": name, "heading": name}
        for row, name in enumerate(body.texts[names])
    ]
    if unnamed := [line for line, name in zip(body.lines, body.texts[names], strict=True) if not name]:
        raise InputError(f"{source.path}, line {unnamed[0]}: the row has values and no sample name. Name it.")
    return FeatureTable(
        "MetaboAnalyst" if "class" in facts.values() else "plain",
        samples,
        body.values.T,
        {"feature": [header.cells[i] for i in features]},
        {"id": "feature"},
        [header.line] * len(features),
        mark=body.mark,
        status=None if body.status is None else body.status.T,
        notes=["The samples are in rows."],
    )


def _label(heading: str) -> str | None:
    column = "class" if heading_key(heading) in ("label", "labels") else column_named(heading)
    return column if column in _LABELS else None


def _is_text(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell) and not states_limit(cell)]
    return bool(filled) and 2 * sum(map(is_number, filled)) < len(filled)


def _no_values(source: Source, header: Row) -> InputError:
    return InputError(
        f"{source.path}, line {header.line}: no column holds a sample's values; the headings seem to be"
        f" {quoted(filter(None, header.cells))}. Give a table with a row a feature and a column a sample."
    )
