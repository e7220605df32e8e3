"""Opening a user's text file, gzipped or not, in whatever encoding it was saved."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from peakloom.errors import InputError, suggest
from peakloom.wording import joined, quoted

MIB = 2**20
MAX_LINE_LENGTH = 16 * MIB

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SYMBOLS = "\u00a0°±µ²³\u00d7§®™·€£\u2018\u2019“”\u2013—…«»№"
_WIDE = "\u3000-\u303f\uff01-\uff5e\u0391-\u03c9\u2100-\u22ff\u33a1" + _SYMBOLS
# What a run of non-ASCII characters looks like in real text of each code page. In a wrong one it is a jumble.
_CODE_PAGES = {
    "cp1252": f"[{_SYMBOLS}]*[À-ÖØ-öø-ÿŒœŠšŽž]{{0,2}}[{_SYMBOLS}]*",
    "cp1251": f"(?:[{_SYMBOLS}]|(?<![A-Za-z])(?:[\u0400-\u042f]?+[\u0430-\u045f]++|[\u0400-\u042f]++)"
    "(?![A-Za-z\u0400-\u045f]))+",
    "cp932": f"[\u3040-\u30ff\u4e00-\u9fff{_WIDE}]+",
    "gbk": f"[\u4e00-\u9fff{_WIDE}]+",
    "cp949": f"[\uac00-\ud7a3{_WIDE}]+",
}
# The everyday part of the East Asian code pages; their extensions would take nearly any bytes.
_CORE = {"cp932": "shift_jis", "gbk": "gb2312", "cp949": "euc_kr"}
_RESAVE = 'Save the file as UTF-8 (in Excel, "CSV UTF-8") or as .xlsx.'

codecs.register_error(
    "peakloom-cp1252",
    lambda e: (
        (e.object[e.start : e.end].decode("cp1252", "replace"), e.end) if isinstance(e, UnicodeDecodeError) else ("", 0)
    ),
)


@contextmanager
def open_bytes(path: Path, *, limit: int) -> Iterator[IO[bytes]]:
    """Open a file, unpacking it if it is gzipped. Failures to read it become `InputError`."""
    try:
        if cause := why_not_a_file(path):
            raise InputError(cause)
        if path.stat().st_size > limit:
            raise too_large(path, limit)
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if packed else file
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is cut off or damaged: it cannot be unpacked ({error}). Copy it again.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path and its permissions.") from error


def too_large(path: Path, limit: int) -> InputError:
    """The refusal of a file that is past a size limit."""
    return InputError(
        f"{path} holds more than {limit // MIB:,} MiB, the limit for a file of its kind. Is it the right file?"
    )


def read_lines(path: Path, notes: list[str], *, limit: int, comments: bool = False) -> Iterator[str]:
    """Yield the lines, each ending in a plain line feed but perhaps the last. A guessed encoding goes into `notes`.

    With `comments`, what follows a # need not be in any known encoding.
    """
    with open_bytes(path, limit=limit) as file:
        encoding, errors = _certain_encoding(file, path, limit), "strict"
        if encoding is None:
            file.seek(0)
            if comments and _is_utf8(re.sub(rb"(?m)(^|\s)#[^\r\n]*", b"", file.read())):
                encoding, errors = "utf-8-sig", "replace"
            else:
                encoding, errors = _guess_code_page(file, path, notes)
        file.seek(0)
        with io.TextIOWrapper(file, encoding, errors) as text:
            try:
                while line := text.readline(MAX_LINE_LENGTH):
                    if len(line) == MAX_LINE_LENGTH:
                        raise InputError(f"{path} has a line of over {MAX_LINE_LENGTH:,} characters. Is it a table?")
                    yield line
            except UnicodeError as error:
                raise InputError(f"{path} is damaged, or mixes {encoding} with other text. {_RESAVE}") from error


def why_not_a_file(path: Path, *, remedy: str = " Check the path.") -> str:
    """Say why there is no file at this path, with the nearest name or else `remedy`. Empty if there is one."""
    try:
        if path.is_file():
            return ""
        if path.exists():
            return f"{path} is {'a folder' if path.is_dir() else 'not an ordinary file'}. Give the path of a file."
        beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    except OSError as error:
        return f"{path} cannot be read: {error.strerror}. Check the path and its permissions."
    return f"{path} is not there.{suggest(path.name, beside) or remedy}"


def _certain_encoding(file: IO[bytes], path: Path, limit: int) -> str | None:
    """UTF-8, 16 or 32, if it is one of those. Reads to the end, so the unpacked size is checked before any parsing."""
    start = file.read(4096)
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    for name, high_bytes in [("utf-16-le", start[1::2]), ("utf-16-be", start[::2])]:
        if encoding is None and len(start) < 4 * high_bytes.count(0) and start.count(0) < 1.2 * high_bytes.count(0):
            encoding = name
    if encoding is None and len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 2 + len(start) // 25:
        raise InputError(f"{path} is not a text file or an .xlsx workbook. Check that it is the right file.")

    file.seek(0)
    decoder, valid, size = codecs.getincrementaldecoder("utf-8")(), True, 0
    while True:
        block = file.read(MIB)
        if (size := size + len(block)) > limit:
            raise too_large(path, limit)
        if valid and encoding is None:
            try:
                decoder.decode(block, final=not block)
            except UnicodeDecodeError:
                valid = False
        if not block:
            break
    return encoding or ("utf-8-sig" if valid else None)


def _guess_code_page(file: IO[bytes], path: Path, notes: list[str]) -> tuple[str, str]:
    """Choose among Windows code pages by the text outside ASCII, and refuse where that does not settle it."""
    file.seek(0)
    latin = io.TextIOWrapper(file, "latin-1")
    found: list[tuple[int, bytes]] = []
    for number, line in enumerate(iter(lambda: latin.readline(MAX_LINE_LENGTH), ""), start=1):
        if not line.isascii():
            found += [(number, cell.encode("latin-1")) for cell in re.split("[\t,;\n]", line) if not cell.isascii()]
        if len(found) > 2000:
            break
    latin.detach()
    sample = b"\n".join(cell for _, cell in found)
    number, cell = next((pair for pair in found if not _is_utf8(pair[1])), found[0])

    mixed = sample.decode("utf-8", "peakloom-cp1252")
    stray = b"\n".join(cell for _, cell in found if not _is_utf8(cell)).decode("utf-8", "peakloom-cp1252")
    if mixed != sample.decode("cp1252", "replace") and _looks_like(stray, "cp1252"):
        choice, name = ("utf-8-sig", "peakloom-cp1252"), "a mix of UTF-8 and cp1252"
    else:
        pages = [page for page in _CODE_PAGES if _looks_like(sample.decode(_CORE.get(page, page), "replace"), page)]
        name = _likeliest(sample, pages)
        if not name:
            readings = joined(f"{quoted([cell.decode(page, 'replace')])} ({page})" for page in pages)
            doubt = f"it has more than one reading: {readings}" if pages else "its encoding could not be told"
            raise InputError(f"{path}, line {number}: the text is not UTF-8, and {doubt}. {_RESAVE}")
        choice = (name, "strict")
    notes.append(
        f"{path} is not UTF-8 and was read as {name}, which gives {quoted([cell.decode(choice[0], 'peakloom-cp1252')])}"
        f" on line {number}. If that is wrong, save it as UTF-8."
    )
    return choice


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "ignore").encode() == data


def _looks_like(text: str, page: str) -> bool:
    pattern = re.compile(_CODE_PAGES[page])
    runs = list(re.finditer("[^\x00-\x7f]+", text))
    if page == "cp1251" and re.search("[\u0400-\u045f][A-Za-z]", text):
        return False
    odd = sum(not pattern.fullmatch(text, run.start(), run.end()) for run in runs)
    return "\ufffd" not in text and odd <= len(runs) // 10


def _likeliest(sample: bytes, pages: list[str]) -> str:
    # Two accented letters in a row, and never one alone, are rather one East Asian character.
    if "cp1252" in pages and (len(pages) == 1 or re.search(rb"(?<![\x80-\xff])[\xa0-\xff](?![\x80-\xff])", sample)):
        return "cp1252"
    if len(pages) < 2:
        return "".join(pages)
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages).best()
    sure = best is not None and best.coherence >= 0.3 and len(set(str(best))) >= 40
    return best.encoding if best is not None and sure else ""
