"""The rows of an .xlsx workbook, as text."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from peakloom.errors import InputError
from peakloom.tabular.text import MIB, too_large
from peakloom.wording import quoted

MAX_CELLS = 50_000_000

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br=["\']([A-Za-z]+)(\d{1,12})["\'][^<>]*(?<!/)>')


def workbook_rows(data: bytes, path: Path, notes: list[str], *, limit: int) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and cells of each row of the first visible worksheet that holds a table."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):  # the old .xls format has too few cells to need it
            _check_size(data, path, limit)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]
        sheet = None
        for candidate in map(book.get_sheet_by_name, names):
            is_table = min(candidate.height, candidate.width) > 1  # and not a cover page
            if is_table or candidate.height > (sheet.height if sheet else 0):
                sheet = candidate
            if is_table:
                break
        if sheet is None:
            return
        if len(names) > 1:
            notes.append(f"{path} has several worksheets. Only {quoted([sheet.name])} was read.")
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            yield number, [_as_text(cell) for cell in cells]
    except InputError:
        raise
    except BaseException as error:
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
        # A panic in the reader's Rust code is not an Exception, and its class cannot be imported.
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{path} is damaged, or is not an .xlsx workbook ({error}). Save it again.") from error


def _check_size(data: bytes, path: Path, limit: int) -> None:
    """The reader allots memory to the whole rectangle around the filled cells, so one far cell could use it all."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{path} is a zip archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx.")
        if sum(part.file_size for part in archive.infolist()) > limit:
            raise too_large(path, limit)
        for part in archive.infolist():
            columns, height, tail = set(), 0, b""
            with archive.open(part) as file:
                while block := file.read(MIB):
                    cells = _FILLED_CELL.findall(tail + block)
                    columns |= {letters for letters, _ in cells}
                    height = max([height, *(int(row) for _, row in cells)])
                    tail = block[-200:]
            last = max(columns, key=lambda letters: (len(letters), letters), default=b"").upper()[:8]
            width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last)))
            if width * height > MAX_CELLS:
                raise InputError(
                    f"{path} has cells as far as column {last.decode()} and row {height}, which spans more than the"
                    f" limit of {MAX_CELLS:,}. Delete any stray cells, or save the table as CSV."
                )


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return str(cell)
