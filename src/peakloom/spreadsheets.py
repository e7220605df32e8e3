"""Tables that people open in a spreadsheet, and that programs join by name."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from peakloom.files import StrPath, replacing

if TYPE_CHECKING:
    import pandas as pd

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_OPERAND = rf"[\s(+-]*+(?:{_NUMBER}|\$?[a-z]{{1,3}}\$?\d+)[\s)%]*+"  # a number or a cell
_SIGNED_NUMBER = re.compile(rf"[+-]{_NUMBER}", re.IGNORECASE)
_ARITHMETIC = re.compile(rf"@?{_OPERAND}(?:[-+/:]{_OPERAND})*", re.IGNORECASE)
# A function's call, a link to another program or file, a string, or an operator that names do not hold.
_CODE = re.compile(r"""(?<!\w)[^\W\d][\w.]*+\s*\(|[|!\[{"&*^=<>]""")


def defused(text: str) -> str:
    """With an apostrophe before what a spreadsheet would run. A name such as `-80C_1` or `+/-` is no formula."""
    start = text.lstrip()
    if len(start) < 2 or start[0] not in "=+-@" or _SIGNED_NUMBER.fullmatch(start):
        return text
    return f"'{text}" if _CODE.search(start) or _ARITHMETIC.fullmatch(start) else text


def table_text(rows: Iterable[Sequence[object]], separator: str = "\t") -> str:
    """The rows, headings included, with all text `defused`. None is empty."""

    def line(row: Sequence[object]) -> str:
        text = io.StringIO()
        # The csv module quotes a line break only if the terminator holds it.
        csv.writer(text, delimiter=separator, lineterminator="\r\n").writerow(map(_cell, row))
        return text.getvalue().removesuffix("\r\n") + "\n"

    return "".join(map(line, rows))


def write_tsv(path: StrPath, rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as partial:
        partial.write_bytes(table_text(rows).encode())


def rows_of(table: "pd.DataFrame") -> list[Sequence[object]]:
    """The headings, then each row after its name."""
    # Through NumPy's own scalars, or a float32 would gain digits.
    columns = [zip(column.array, column.isna(), strict=True) for _, column in table.items()]
    cells = [[None if missing else cell for cell, missing in column] for column in columns]
    return [[table.index.name, *table.columns], *zip(table.index, *cells, strict=True)]


def _cell(value: object) -> str:
    return "" if value is None else defused(value) if isinstance(value, str) else str(value)
