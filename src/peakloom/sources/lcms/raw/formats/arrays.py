"""Decoding the base64 arrays of mzML and mzXML, within the limits."""

import base64
import binascii
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import deflate
import numpy as np
import pybase64
from isal import igzip_lib
from numpy.typing import NDArray

from peakloom.chemistry.openms import openms
from peakloom.sources.lcms.raw.formats import limits


class BadArray(Exception):
    """The text completes "an array ..."; the reader knows which spectrum it belongs to."""


@dataclass(frozen=True)
class Encoding:
    dtype: str
    compression: Literal["zlib", "zstd", "shuffled zstd"] | None = None
    numpress: Literal["LINEAR", "PIC", "SLOF"] | None = None


class Decoder:
    """Decodes one file's arrays, and keeps count of the bytes that they unpack to."""

    def __init__(self, unpacked_limit: int) -> None:
        self._limit = unpacked_limit
        self._unpacked = 0

    def decode(self, text: bytes, encoding: Encoding, expected: int, *, per_point: int = 1) -> NDArray[Any]:
        """`expected`, the stated number of points, only sizes a buffer: the caller judges the length that results."""
        data: bytes | bytearray = _from_base64(text)
        dtype = np.dtype(encoding.dtype)
        point_bytes = per_point * dtype.itemsize
        most = limits.SPECTRUM_POINTS * point_bytes
        if data and encoding.compression == "zlib":
            data = _inflate(data, expected * point_bytes, most)
        elif data and encoding.compression:
            data = _from_zstd(data, most)
        # Numpress packs up to two values into a byte.
        limits.check_length(len(data) // (1 if encoding.numpress else point_bytes))
        if encoding.numpress:
            values = _from_numpress(data, encoding.numpress)
            limits.check_length(len(values))
        elif len(data) % point_bytes:
            raise BadArray("does not hold a whole number of values")
        elif encoding.compression == "shuffled zstd":
            values = np.frombuffer(np.frombuffer(data, np.uint8).reshape(dtype.itemsize, -1).T.tobytes(), dtype)
        else:
            values = np.frombuffer(data, dtype)
        self._unpacked += values.nbytes
        if self._unpacked > self._limit:
            raise limits.unpacks_too_far(self._limit)
        return values


def _from_base64(text: bytes) -> bytes:
    try:
        return pybase64.b64decode(text, validate=True)
    except binascii.Error:
        bare = text.translate(None, b" \t\r\n")
    try:
        return pybase64.b64decode(bare + b"=" * (-len(bare) % 4), validate=True)
    except binascii.Error:
        raise BadArray("is not base64") from None


def _inflate(data: bytes | bytearray, expected: int, most: int) -> bytes | bytearray:
    """Return up to a little more than `most` bytes."""
    # libdeflate is a fifth faster, but has to be told the size. Where that is misstated, ISA-L streams.
    if expected:
        with suppress(deflate.DeflateError):
            return deflate.zlib_decompress(data, expected)
    inflater = igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_ZLIB)
    try:
        result = inflater.decompress(data, most + 64)
    except igzip_lib.IsalError:  # type: ignore[misc]
        raise BadArray("does not unpack") from None
    if not inflater.eof and len(result) <= most:
        raise BadArray("ends early")
    return result


def _from_zstd(data: bytes | bytearray, most: int) -> bytes:
    import pyarrow as pa

    pieces, size = [], 0
    try:
        with pa.CompressedInputStream(pa.BufferReader(data), "zstd") as stream:
            while size <= most and (piece := stream.read(1 << 18)):
                pieces.append(piece)
                size += len(piece)
    except OSError:  # how Arrow reports a bad stream, though this one is in memory
        raise BadArray("does not unpack") from None
    return b"".join(pieces)


def _from_numpress(data: bytes | bytearray, scheme: str) -> NDArray[np.float64]:
    if not data:
        return np.empty(0)
    # The decoder writes past its buffer on an odd length.
    if scheme == "SLOF" and len(data) % 2:
        raise BadArray("is not valid numpress")
    coder, config = openms().MSNumpressCoder, openms().NumpressConfig()
    config.np_compression = getattr(coder.NumpressCompression, scheme)
    values: list[float] = []
    try:
        coder().decodeNP(base64.b64encode(data).decode(), values, False, config)
    except RuntimeError:
        raise BadArray("is not valid numpress") from None
    return np.array(values, np.float64)
