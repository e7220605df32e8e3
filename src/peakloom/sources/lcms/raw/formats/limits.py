"""The most that a raw file may ask of the machine. Each is far above real use; docs/raw-files.md lists them."""

from peakloom.sources.lcms.raw.formats.model import BadFile

FILE_BYTES = 64 << 30
# Real files unpack to 2 to 20 times their size, and a run of one byte to 1,000 times.
UNPACKED_RATIO = 200
UNPACKED_ALLOWANCE = 256 << 20
SPECTRUM_POINTS = 20_000_000
XML_DEPTH = 64
XML_TAG_BYTES = 16 << 20


def unpacked_limit(file_bytes: int) -> int:
    """How many bytes a file may unpack to, whether it is gzipped whole or array by array."""
    return min(FILE_BYTES, max(UNPACKED_ALLOWANCE, UNPACKED_RATIO * file_bytes))


def past_limit(what: str) -> BadFile:
    return BadFile(f"{what}, which is past peakloom's limit. If this is a real run, convert it with peak picking.")


def unpacks_too_far(limit: int) -> BadFile:
    return past_limit(f"The file unpacks to more than {limit >> 20:,} MB")


def check_length(points: int) -> None:
    if points > SPECTRUM_POINTS:
        raise past_limit(f"A spectrum has more than {SPECTRUM_POINTS:,} points")
