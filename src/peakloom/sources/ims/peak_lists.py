"""Peak lists as PEAX and BreathPy write them, of one measurement or of many."""

from collections import defaultdict
from pathlib import Path

from peakloom.errors import InputError
from peakloom.sources.ims.kinds import MEA_REFUSAL, kind_of, measurement_name
from peakloom.sources.ims.peaks import Peaks
from peakloom.tabular.cells import Row, heading_key, read_cells
from peakloom.tabular.numbers import decimal_mark, parse_number
from peakloom.wording import quoted

# The measurement, then a peak's retention time, 1/K0 and intensity. In PEAX's own, t is not the time.
_LAYOUTS = (
    ("measurement_name", "retention_time", "inverse_reduced_mobility", "intensity"),
    ("measurement_name", "r", "t", "signal"),
)
_LIMITS = ((0, 1e5), (-0.1, 5), (-1e30, 1e30))


def read_peak_lists(path: Path) -> dict[str, Peaks]:
    """The peaks of each measurement, in the order of their positions, by the measurement's bare name."""
    _refuse_other_kinds(path)
    rows = read_cells(path).rows
    header, layout = _find_header(rows, path)
    keys = [heading_key(cell) for cell in header.cells]
    name, *columns = (keys.index(heading_key(heading)) for heading in layout)
    # Lists that were joined end to end repeat the headings.
    body = [row for row in rows if row.line > header.line and row.cells != header.cells]
    mark = decimal_mark(row.at(column) for row in body for column in columns) or ","
    found = defaultdict(set)
    for row in body:
        if row.cells[0].startswith("#") and not any(row.cells[1:]):
            continue
        if len(row.cells) < len(list(filter(None, keys))) or any(row.cells[len(keys) :]) or not row.at(name):
            raise InputError(
                f"{path}, line {row.line}: the row lacks its measurement's name, or has not one cell for each heading."
                " If the file was cut off, copy it again."
            )
        numbers = tuple(_number(row, header, *pair, mark, path) for pair in zip(columns, _LIMITS, strict=True))
        found[measurement_name(row.at(name))].add(numbers)
    return {measurement: Peaks.from_rows(sorted(peaks)) for measurement, peaks in found.items()}


def _refuse_other_kinds(path: Path) -> None:
    kind = kind_of(path)
    if kind == "mea":
        raise InputError(f"{path} {MEA_REFUSAL}")
    if kind == "raw":
        raise InputError(f'{path} is a raw file, not a peak list. Name it in the sheet\'s "file", and remove "table".')


def _find_header(rows: list[Row], path: Path) -> tuple[Row, tuple[str, ...]]:
    for row in rows[:50]:
        for layout in _LAYOUTS:
            if set(map(heading_key, layout)) <= set(map(heading_key, row.cells)):
                return row, layout
    raise InputError(
        f"{path} is not a peak list, which has the columns {quoted(_LAYOUTS[0])}, or PEAX's {quoted(_LAYOUTS[1][1:])}."
        ' For a matrix of samples and features, write "source: table".'
    )


def _number(row: Row, header: Row, column: int, limits: tuple[float, float], mark: str, path: Path) -> float:
    try:
        number = parse_number(row.at(column), mark)
    except ValueError:
        number = None
    if number is not None and limits[0] <= number <= limits[1]:
        return number
    cause = f'not a number with the decimal mark "{mark}"' if number is None else "out of range"
    raise InputError(
        f"{path}, line {row.line}: {quoted([row.at(column)])} under {quoted([header.at(column)])} is {cause}."
        " Correct it, or delete the row."
    )
