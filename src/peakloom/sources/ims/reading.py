"""Reading a raw MCC-IMS file: a header, a line of retention times, then a line for each drift time."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from peakloom.errors import InputError
from peakloom.sources.ims.header import Header, read_header
from peakloom.sources.ims.kinds import MEA_REFUSAL, as_text, kind_of_text
from peakloom.tabular.text import MIB, open_bytes, too_large
from peakloom.wording import quoted

Array = NDArray[np.float64]

MAX_BYTES = 512 * MIB
FEWEST_POINTS = 10  # on either axis
_TIMES = re.compile(r'[^,;\t]*([,;\t])[ "]*tR[ "]*\1', re.IGNORECASE)
_COPY_AGAIN = "Copy it from the instrument again."
_EMPTY_TAIL = 0.01  # of 1/K0: a file that lacks no more than this at its end has lost no peak
_WIDEST_GAP = 5  # in usual steps of 1/K0
_MOST_WRONG_TIMES = 0.05


@dataclass(frozen=True)
class RawFile:
    """`values` is as stored: a row for each mobility (1/K0) and drift time (ms), and a column for each `rt` (s)."""

    header: Header
    rt: Array
    mobility: Array
    drift_time: Array
    values: Array
    repairs: tuple[str, ...] = ()


def read_text(path: Path) -> str:
    with open_bytes(path, limit=MAX_BYTES) as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise too_large(path, MAX_BYTES)
    return as_text(data)


def parse_raw(text: str, path: Path) -> RawFile:
    """Repair what is safe to repair, and raise `InputError` for the rest."""
    if kind_of_text(text) != "raw":
        raise InputError(f"{path} {_what_else(text)}")
    lines = text.rstrip("\0\x1a \n").split("\n")
    start, found = next(((i, found) for i, line in enumerate(lines) if (found := _TIMES.match(line))), (0, None))
    if not found:
        raise InputError(f'{path} is cut off or damaged: it has no line of retention times ("tR"). {_COPY_AGAIN}')
    header, repairs = read_header(lines[:start]), list[str]()
    rows = {number: cells for number, line in enumerate(lines[start:], start + 1) if (cells := _plain(line, found[1]))}
    rt = _numbers({start + 1: rows.pop(start + 1).split(",", 2)[-1]}, path)[0]
    if rows and rows[min(rows)].lstrip().upper().startswith("1/K0"):
        del rows[min(rows)]
    cut_line = bool(rows) and rows[max(rows)].count(",") < len(rt) + 1
    if cut_line:
        del rows[max(rows)]
        repairs.append("Its last line was cut short, and was left out.")
    if min(len(rows), len(rt)) < FEWEST_POINTS:
        raise InputError(
            f"{path} is cut off, or the run was stopped: it has {len(rt):,} spectra of {len(rows):,} points, and needs"
            f" {FEWEST_POINTS} of each. {_COPY_AGAIN}"
        )
    _check_widths(rows, len(rt), path)
    table = _in_order(_numbers(rows, path), path, repairs)
    _check_whole(table[:, 0], header, cut_line, path)
    rt = _rising(rt, path, start + 1, repairs)
    return RawFile(header, rt, table[:, 0], table[:, 1], table[:, 2:], tuple(repairs))


def _what_else(text: str) -> str:
    if not text.strip("\0 \n"):
        return f"is empty. {_COPY_AGAIN}"
    if kind_of_text(text) == "mea":
        return MEA_REFUSAL
    if text.startswith("PK\x03\x04"):
        return "is a zip archive or a workbook. Unpack it, or save it as CSV."
    if text.startswith("version https://git-lfs"):
        return 'is only a Git LFS pointer. Fetch the file itself with "git lfs pull".'
    if text.lstrip().startswith("<"):
        return "is a web page or an XML file, not an MCC-IMS measurement. Check that it is the right file."
    return (
        'is neither an MCC-IMS measurement, which has a line of retention times after "tR", nor a peak list, which has'
        ' a column "measurement_name". Check that it is the right file, and whole.'
    )


def _plain(line: str, separator: str) -> str:
    """With commas between cells, decimal points, and no padding, however a spreadsheet saved it."""
    if '"' in line:
        line = re.sub(r'"([^"]*)"', lambda cell: cell[1].replace(",", "."), line)
    if separator != ",":
        line = line.replace(",", ".").replace(separator, ",")
    return line.rstrip(", \t")


def _check_widths(rows: dict[int, str], spectra: int, path: Path) -> None:
    for number, row in rows.items():
        if row.lstrip().startswith("#"):
            raise InputError(f"{path}, line {number}: a second header begins. Keep one measurement in each file.")
        if (count := row.count(",") - 1) != spectra:
            raise InputError(
                f"{path}, line {number}: there are {max(count, 0):,} values for {spectra:,} retention times, so the"
                f" file is damaged. {_COPY_AGAIN}"
            )


def _numbers(rows: dict[int, str], path: Path) -> Array:
    if (table := _finite(list(rows.values()))) is not None:
        return table
    number, row = next(pair for pair in rows.items() if _finite([pair[1]]) is None)
    place, cell = next(pair for pair in enumerate(row.split(",")) if not pair[1].strip() or _finite([pair[1]]) is None)
    what = f"{quoted([cell.strip()[:20]])} is not a number" if cell.strip() else f"cell {place + 1} is empty"
    raise InputError(f"{path}, line {number}: {what}, so the file is damaged. {_COPY_AGAIN}")


def _finite(rows: list[str]) -> Array | None:
    try:
        table = np.loadtxt(rows, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return None
    return table if (np.abs(table) < 1e30).all() else None


def _in_order(table: Array, path: Path, repairs: list[str]) -> Array:
    if (np.diff(table[:, 0]) <= 0).any():
        table = np.unique(table, axis=0)
        repairs.append("Its lines were out of order or repeated, and were sorted by 1/K0.")
    steps = np.diff(table[:, 0])
    if len(table) < FEWEST_POINTS or (steps == 0).any():
        raise InputError(f"{path} has several lines for one 1/K0, so it was rounded or is damaged. {_COPY_AGAIN}")
    if steps.max() > _WIDEST_GAP * np.median(steps):
        low, high = table[steps.argmax() :, 0][:2]
        raise InputError(f"{path} is damaged: it has no lines between 1/K0 {low:g} and {high:g}. {_COPY_AGAIN}")
    return table


def _check_whole(mobility: Array, header: Header, cut_line: bool, path: Path) -> None:
    # The instrument writes one line fewer than its header says.
    fewer = len(mobility) < header.drift_points - 1 if header.drift_points else cut_line
    if fewer and (header.last_mobility is None or mobility[-1] < header.last_mobility - _EMPTY_TAIL):
        promised = f" of {header.drift_points:,.0f}" if header.drift_points else ""
        raise InputError(
            f"{path} is cut off: it ends at 1/K0 {mobility[-1]:g}, after {len(mobility):,}{promised} drift times."
            f" {_COPY_AGAIN}"
        )


def _rising(rt: Array, path: Path, line: int, repairs: list[str]) -> Array:
    """Spectra follow each other evenly, so a few wrong times can be told from their neighbours."""
    if (np.diff(rt) >= 0).all() and rt[-1] > rt[0] >= 0:
        return rt
    places = np.arange(len(rt))
    step = float(np.median(rt[len(rt) // 2 :][: len(rt) // 2] - rt[: len(rt) // 2])) / (len(rt) // 2)
    offset = rt - step * places
    sound = np.abs(offset - np.median(offset)) < 2 * step
    mended = np.where(sound, rt, np.median(offset) + step * places)
    if np.mean(~sound) > _MOST_WRONG_TIMES or (np.diff(mended) < 0).any() or mended[0] < -step:
        raise InputError(f"{path}, line {line}: the retention times do not rise from 0. {_COPY_AGAIN}")
    repairs.append(f"Retention times that were out of order ({np.sum(~sound):,}) were set from the others.")
    return np.maximum(mended, 0)
