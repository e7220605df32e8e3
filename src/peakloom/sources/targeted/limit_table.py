"""The table of each compound's limits, such as the nPYc-Toolbox's calibration report."""

from dataclasses import dataclass
from pathlib import Path

from peakloom.errors import InputError
from peakloom.sources.quantification.tables import COMPOUND, UNIT, read_typed, unit_in
from peakloom.wording import quoted

_NUMBERS = {
    "lod": ("lod",),
    "lloq": ("lloq", "loq"),
    "uloq": ("uloq",),
    "noise": ("noisearea",),
    "a": ("a",),
    "b": ("b",),
    "reference_low": ("referencelow", "lowerreferencevalue"),
    "reference_high": ("referencehigh", "upperreferencevalue"),
}
_HEADINGS = {"compound": (*COMPOUND, "name"), "id": ("targetlynxid",), "unit": UNIT, **_NUMBERS}


@dataclass(frozen=True)
class Limits:
    name: str
    id: str
    numbers: dict[str, float]
    unit: str


def read_limits(path: Path, warnings: list[str]) -> list[Limits]:
    """The numbers are in the export's unit, before any factor of the method file."""
    table, found, lines = read_typed(path, _HEADINGS, warnings), [], dict[str, int]()
    if "compound" not in table.places or table.places.keys().isdisjoint(_NUMBERS.keys() - {"a", "b"}):
        raise InputError(
            f"{path}, line {table.header.line}: the headings are {quoted(table.header.cells)}. Give a column"
            ' "compound", and any of "LOD", "LLOQ", "ULOQ", "reference low" and "reference high".'
        )
    unit = max(unit_in(table.header.at(table.places.get(key))) for key in ("lod", "lloq", "uloq"))
    for row in table.rows():
        name = row.at(table.places["compound"])
        cells = {key: table.number(row, table.places.get(key), signed=key in ("a", "b")) for key in _NUMBERS}
        numbers = {key: number for key, number in cells.items() if number is not None}
        if not name:
            table.problems.add(path, row.line, "the row has no compound. Name it, or delete the row.")
        elif (first := lines.setdefault(name, row.line)) != row.line:
            table.problems.add(path, [first, row.line], f"both are for {quoted([name])}. Keep one.")
        if numbers.get("lloq", -1) >= numbers.get("uloq", float("inf")):
            table.problems.add(
                path, row.line, "the LLOQ is not under the ULOQ, so nothing could be measured. Correct it."
            )
        found.append(Limits(name, table.text(row, "id"), numbers, table.text(row, "unit") or unit))
    table.problems.raise_any()
    return found
