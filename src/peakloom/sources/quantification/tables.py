"""The small tables that users type for an assay, with columns known by their headings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from peakloom.errors import InputError
from peakloom.tabular.cells import TOTAL_LABELS, Row, heading_key, read_cells
from peakloom.tabular.numbers import decimal_mark, is_missing, is_number, parse_number
from peakloom.tabular.problems import Problems
from peakloom.wording import quoted

COMPOUND = ("compound", "compoundname", "analyte", "metabolite", "moleculename", "molecule", "feature", "featurename")
SAMPLE = ("sample", "samplename", "replicatename", "replicate", "samplefilename")
NOMINAL = ("nominal", "nominalconcentration", "expectedconcentration", "expconc")
STANDARD = ("internalstandard", "istd")
UNIT = ("unit", "units")

_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]$")


def find_places(cells: Sequence[str], headings: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """The position of each column that is there. Of its names, the earliest listed wins. A unit may follow it."""
    keys, bare = [heading_key(cell) for cell in cells], [heading_key(_BRACKETED.sub("", cell)) for cell in cells]
    found = {
        column: [keys.index(name) for name in names if name in keys]
        + [bare.index(name) for name in names if bare.count(name) == 1]
        for column, names in headings.items()
    }
    return {column: places[0] for column, places in found.items() if places}


def unit_in(heading: str) -> str:
    """That of a heading such as "LLOQ (ng/mL)", or nothing."""
    return found[1].strip() if (found := _BRACKETED.search(heading)) else ""


@dataclass
class TypedTable:
    """Bad cells gather in `problems`, so that one round of mending is enough."""

    path: Path
    header: Row
    places: dict[str, int]
    body: list[Row]
    mark: str | None
    problems: Problems = field(default_factory=Problems)

    @cached_property
    def wordy(self) -> set[int]:
        """The columns with text and no number, such as remarks."""
        columns = ([row.at(place) for row in self.body] for place in range(len(self.header.cells)))
        return {
            i for i, cells in enumerate(columns) if not all(map(is_missing, cells)) and not any(map(is_number, cells))
        }

    def rows(self) -> Iterator[Row]:
        for row in self.body:
            if any(row.cells[len(self.header.cells) :]):
                remedy = "Put a cell that holds the separator in quotation marks."
                self.problems.add(self.path, row.line, f"there are more cells than headings. {remedy}")
            else:
                yield row

    def text(self, row: Row, column: str) -> str:
        cell = row.at(self.places.get(column))
        return "" if is_missing(cell) else cell

    def number(self, row: Row, place: int | None, *, signed: bool = False) -> float | None:
        try:
            number = parse_number(row.at(place), self.mark)
            if number is not None and number < 0 and not signed:
                raise ValueError("is negative. Correct it, or leave the cell empty.")
        except ValueError as cause:
            cell = f"{quoted([row.at(place)])} under {quoted([self.header.at(place)])}"
            self.problems.add(self.path, row.line, f"{cell} {cause}")
            return None
        return number


def read_typed(path: Path, headings: Mapping[str, Sequence[str]], warnings: list[str]) -> TypedTable:
    """Title rows, remarks and a last row of totals are passed over."""
    cells = read_cells(path)
    warnings += cells.notes
    head = cells.rows[:20]
    header = max(head, key=lambda row: (len(find_places(row.cells, headings)), sum(map(bool, row.cells))))
    places, keys = find_places(header.cells, headings), [heading_key(cell) for cell in header.cells]
    if twice := [header.cells[place] for place in places.values() if keys.count(keys[place]) > 1]:
        raise InputError(f"{path}, line {header.line}: two columns are named {quoted(twice)}. Remove or rename one.")
    body = [row for row in cells.rows if row.line > header.line and row.cells != header.cells]
    body = [row for row in body if not (row.at(0).startswith("#") and not any(row.cells[1:]))]
    if len(body) > 1 and heading_key(body[-1].at(0)) in TOTAL_LABELS:
        warnings.append(f"{path}, line {body.pop().line}: this row was taken for a total, and left out.")
    if not body:
        raise InputError(f"{path} has headings and no rows below them. Add a row for each compound.")
    mark = decimal_mark(cell for row in body for cell in row.cells if is_number(cell))
    return TypedTable(path, header, places, body, mark)
