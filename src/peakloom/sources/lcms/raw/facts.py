"""What a verdict records of a file. The scalar facts become columns of the sample table."""

from collections.abc import Mapping
from typing import Any

from isal import isal_zlib

from peakloom.sources.lcms.raw.formats.model import Description
from peakloom.sources.lcms.raw.formats.reading import iso_time
from peakloom.sources.lcms.scans import Scans


def facts_of(
    description: Description, by_polarity: Mapping[str, Scans] | None = None, *, was_profile: bool = False
) -> dict[str, Any]:
    """What the file does not state is left out."""
    facts: dict[str, Any] = {
        "acquired_at": iso_time(description.started),
        "instrument_model": description.instrument_model or None,
        "instrument_serial": description.instrument_serial or None,
        "sha256": description.sha256 or None,
    }
    if by_polarity:
        parts = list(by_polarity.values())
        windows = [scans.mz_window for scans in parts if scans.mz_window]
        facts |= {
            "scan_polarity": ",".join(by_polarity),
            "scan_mode": "profile" if was_profile else "centroid",
            "scan_count": sum(len(scans.times) for scans in parts),
            "scan_mz_min": min((low for low, _ in windows), default=None),
            "scan_mz_max": max((high for _, high in windows), default=None),
            "first_scan_s": min(float(scans.times[0]) for scans in parts),
            "last_scan_s": max(float(scans.times[-1]) for scans in parts),
            "content": {"fingerprint": _fingerprint(parts), "mz_range": _observed_range(parts)},
            "left_out": description.notes.left_out or None,
        }
    return {name: value for name, value in facts.items() if value is not None}


def _fingerprint(parts: list[Scans]) -> str:
    """The same for one run in any format and precision, short of lossy compression."""
    intensities = masses = 0
    for scans in parts:
        intensities = isal_zlib.crc32(scans.intensity.data, intensities)
        masses = isal_zlib.crc32(scans.mz[:: len(scans.mz) // 4096 + 1].astype("f4").data, masses)
    return f"{sum(len(scans.mz) for scans in parts)}-{intensities:08x}{masses:08x}"


def _observed_range(parts: list[Scans]) -> list[float]:
    lows, highs = [], []
    for scans in parts:
        filled = scans.offsets[1:] > scans.offsets[:-1]
        lows.append(float(scans.mz[scans.offsets[:-1][filled]].min()))
        highs.append(float(scans.mz[scans.offsets[1:][filled] - 1].max()))
    return [min(lows), max(highs)]
