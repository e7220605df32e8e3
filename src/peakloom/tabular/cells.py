"""The one place that decodes users' tables: TSV, CSV or xlsx, gzipped or not, told apart by content."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from peakloom.errors import InputError
from peakloom.files import StrPath
from peakloom.tabular.text import MAX_LINE_LENGTH, MIB, open_bytes, read_lines, too_large

MAX_SHEET_BYTES = 64 * MIB

_SEPARATORS = "\t;,|"  # the first wins a tie
_INVISIBLE = {0: None, 0x200B: None, 0xFEFF: None, 0xA0: " ", 0x202F: " "}
TOTAL_LABELS = frozenset({"total", "totals", "sum", "grandtotal"})


class Row(NamedTuple):
    """`line` counts from 1, as an editor or a spreadsheet does."""

    line: int
    cells: list[str]

    def at(self, column: int | None) -> str:
        """The cell in this column, or "" where the row is too short or there is no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Line(NamedTuple):
    """A row with no quotation marks, not yet split: making a string of every cell is most of the cost of reading."""

    line: int
    text: str
    separator: str

    @property
    def cells(self) -> list[str]:
        return self.text.split(self.separator)


@dataclass(frozen=True)
class Cells:
    """A whole table. `notes` say what was guessed, and are meant to be shown as warnings."""

    rows: list[Row]
    notes: tuple[str, ...]


def read_cells(path: StrPath, *, max_rows: int | None = None) -> Cells:
    """Read a small table as tidied text. Empty rows are left out; title rows and rows of any length stay."""
    notes: list[str] = []
    rows = list(islice(stream_rows(Path(path), notes, limit=MAX_SHEET_BYTES), max_rows and max_rows + 2))
    if max_rows and len(rows) > max_rows + 1:  # one is the header
        raise InputError(
            f"{path} has more than {max_rows:,} rows, the limit for a file of its kind. Is it the right file? If cells"
            " were filled down to the end of a spreadsheet, delete those rows."
        )
    return Cells(list(map(tidy_row, rows)), tuple(notes))


def stream_rows(path: Path, notes: list[str], *, limit: int) -> Iterator[Row | Line]:
    """Yield the rows that hold anything, untidied, with little memory. A file with none is an error."""
    empty = True
    for row in _records(path, notes, limit):
        if (isinstance(row, Line) and row.text[:1].isalnum()) or any(map(tidy, row.cells)):
            empty = False
            yield row
    if empty:
        raise InputError(f"{path} is empty. Save or export it again.")


def tidy(text: str) -> str:
    """Drop spaces around the text and invisible marks in it, and compose accents, which macOS stores apart."""
    if text.isascii() and "\0" not in text:
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def tidy_row(row: Row | Line) -> Row:
    """Tidy every cell."""
    return Row(row.line, [tidy(cell) for cell in row.cells])


def heading_key(heading: str) -> str:
    """What is left of a heading without case, spaces and punctuation, so that `Run Order` meets `run_order`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold())


def _records(path: Path, notes: list[str], limit: int) -> Iterator[Row | Line]:
    with open_bytes(path, limit=limit) as file:
        start = file.read(512)
        workbook = start + file.read(limit) if start.startswith(b"PK\x03\x04") else b""
    if len(workbook) > limit:
        raise too_large(path, limit)
    if workbook:
        from peakloom.tabular.workbook import workbook_rows

        return (Row(*row) for row in workbook_rows(workbook, path, notes, limit=limit))
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old .xls workbook, or has a password. Save it as .xlsx or CSV, with none.")
    if re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html)", start, re.IGNORECASE):
        raise InputError(f"{path} is a web page or an XML file, not a table. Export the table as CSV, TSV or .xlsx.")
    if start.startswith(b"version https://git-lfs"):
        raise InputError(f'{path} is only a Git LFS pointer. Fetch the file itself with "git lfs pull".')
    return _split(read_lines(path, notes, limit=limit), path)


def _split(text: Iterable[str], path: Path) -> Iterator[Row | Line]:
    lines: Iterator[tuple[int, str]] = enumerate(text, start=1)
    head = list(islice(lines, 40))
    declared = re.fullmatch(r'"?sep=(.)"?\s*', head[0][1], re.IGNORECASE) if head else None
    separator = declared[1] if declared else _find_separator([line for _, line in head if line.strip()])
    lines = chain(head[bool(declared) :], lines)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_LENGTH))
    for number, line in lines:
        if '"' in line:
            yield Row(number, _split_quoted(number, line, lines, separator, path))
        elif not line.startswith("```"):  # a fence, from a table pasted out of Markdown
            yield Line(number, line.rstrip("\n"), separator)


def _split_quoted(number: int, line: str, rest: Iterator[tuple[int, str]], separator: str, path: Path) -> list[str]:
    taken: list[str] = []

    def continued() -> Iterator[str]:
        for _, following in rest:
            taken.append(following)
            yield following

    for source in (chain([line], continued()), [re.sub(f'" +(?={re.escape(separator)}|$)', '"', line)]):
        try:
            return next(csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True))
        except (csv.Error, ValueError):
            if taken:
                break
    if separator == "\t" and not taken:  # much software writes TSV with no quoting, so these quotes are text
        return line.rstrip("\n").split(separator)
    raise InputError(
        f"{path}, line {number}: a quotation mark opens a cell and does not close it. Close or remove it."
        " If the file was cut off, copy it again."
    )


def _find_separator(lines: list[str]) -> str:
    """The one that splits the most lines, and into the same number of cells."""
    bare = re.sub(r'(?<![^\n\t;,| ])"(?:[^"]|"")*+"', "_", "".join(lines)).rstrip("\n").split("\n")

    def score(separator: str) -> int:
        widths = Counter(count for line in bare if (count := line.count(separator)))
        return widths.total() + max(widths.values(), default=0)

    best = max(_SEPARATORS, key=score)
    mztab = any(line.startswith("MTD\t") for line in bare)
    one_column = best not in bare[0] and sum(best in line for line in bare) < 2
    return "\t" if mztab or one_column else best
