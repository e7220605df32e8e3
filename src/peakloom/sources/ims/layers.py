"""A VisualNow layer: a table of named windows, each a centre and a radius on both axes. This needs no NumPy."""

from pathlib import Path
from typing import Any

from peakloom.errors import InputError
from peakloom.tabular.cells import MAX_SHEET_BYTES, Row, heading_key, read_cells, tidy_row
from peakloom.tabular.numbers import parse_number
from peakloom.tabular.problems import Problems
from peakloom.tabular.text import open_bytes
from peakloom.wording import quoted

_COLUMNS = {"mobility": "1/K0", "rt": "RT", "mobility_radius": "1/K0 radius", "rt_radius": "RT radius"}
_MOST_MOBILITY = 5


def read_layer(path: Path) -> list[dict[str, Any]]:
    """The windows by position, each with `name`, `mobility`, `rt`, `mobility_radius` and `rt_radius`."""
    rows = _rows(path)
    wanted = {heading_key(heading) for heading in _COLUMNS.values()}
    header = next((row for row in rows if wanted <= set(map(heading_key, row.cells))), None)
    if header is None:
        raise InputError(
            f"{path} is not a VisualNow layer: no row has the headings {quoted(_COLUMNS.values())}. Export it again."
        )
    place = {heading_key(cell): column for column, cell in enumerate(header.cells)}
    problems, windows = Problems(), []
    for row in rows[rows.index(header) + 1 :]:
        if row.cells[0].startswith("#") and not any(row.cells[1:]):
            continue
        if any(row.cells[len(header.cells) :]):
            problems.add(path, row.line, "the row has more cells than headings. Put decimal commas in quotes.")
            continue
        window: dict[str, Any] = {"name": row.at(place.get("name"))}
        for key, heading in _COLUMNS.items():
            cell = row.at(place[heading_key(heading)])
            try:
                window[key] = _number(cell, key)
            except ValueError as error:
                problems.add(path, row.line, f"the {heading} {quoted([cell])} {error}")
        windows.append(window)
    problems.raise_any()
    if not windows:
        raise InputError(f"{path} has no windows below its headings. Export the layer again, with its peaks.")
    return sorted(windows, key=lambda window: [window[key] for key in ("rt", *_COLUMNS, "name")])


def _rows(path: Path) -> list[Row]:
    with open_bytes(path, limit=MAX_SHEET_BYTES) as file:
        data = file.read(MAX_SHEET_BYTES)
    if not data.startswith(b"\xd0\xcf\x11\xe0"):
        return read_cells(path).rows
    from peakloom.tabular.workbook import workbook_rows  # VisualNow writes old workbooks, which a sheet may not be

    rows = (tidy_row(Row(*row)) for row in workbook_rows(data, path, [], limit=MAX_SHEET_BYTES))
    return [row for row in rows if any(row.cells)]


def _number(cell: str, key: str) -> float:
    """No number of a layer reaches the thousands by far, so a comma is a decimal mark."""
    try:
        number = parse_number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")
    except ValueError:
        number = None
    if number is None or number < 0:
        raise ValueError("should be a number, of 0 or more. Correct it, or delete the row.")
    if key.startswith("mobility") and number > _MOST_MOBILITY:
        raise ValueError("is too large for Vs/cm2, so it may have lost its decimal mark. Correct it.")
    return number
