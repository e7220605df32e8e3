"""A measurement as it goes through preprocessing, and its reactant ion peak (RIP)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peakloom.errors import InputError
from peakloom.sources.ims.reading import Array, RawFile

RIP_TOLERANCE = 0.002  # of 1/K0: three drift points, within which the instrument's own calibration is better
_LATE_SPECTRA = 100  # by then most compounds have left the column, and the RIP has recovered
_RIP_SEARCH = 0.1  # the share of its 1/K0 by which pressure and temperature may have moved it
_RIP_RADIUS = 0.02
_SPIKE = 1.25
_LEAST_RIP = 0.25  # of the tallest late peak
_LEAST_RIP_OVER_NOISE = 5


@dataclass(frozen=True)
class Chromatogram:
    """`values` has a row for each mobility and a column for each `rt`, and ions are positive."""

    rt: Array
    mobility: Array
    drift_time: Array
    values: Array
    rip: float  # its 1/K0
    proper_rip: float  # where it belongs
    rip_height: float  # in the unit of `values`, though a step may have removed the peak itself


def to_chromatogram(raw: RawFile) -> Chromatogram:
    """Ions may be stored with either sign. As in BALSAM, noise of the other sign is folded over."""
    values = np.abs(raw.values)
    late = values[:, -_LATE_SPECTRA:]
    typical = np.median(late, axis=1)
    if typical.max() <= _LEAST_RIP_OVER_NOISE * np.quantile(late.mean(axis=1), 0.1):
        raise InputError(
            "It has no reactant ion peak above its background, so the instrument made no ions, or the file is not raw."
            " Measure the sample again, or give the file as the instrument wrote it."
        )
    expected = raw.header.stated_rip or raw.header.proper_rip
    near = np.abs(raw.mobility - expected) <= _RIP_SEARCH * expected
    row = int(np.median(late.argmax(axis=0)))
    if not near[row] and typical[near].max(initial=0) >= _LEAST_RIP * typical.max():  # a lasting compound is taller
        row = int(near.argmax() + np.median(late[near].argmax(axis=0)))
    rip = float(raw.mobility[row])
    height = _full_height(values, np.abs(raw.mobility - rip) <= _RIP_RADIUS)
    return Chromatogram(raw.rt, raw.mobility, raw.drift_time, values, rip, raw.header.proper_rip, height)


def _full_height(values: Array, in_rip: NDArray[np.bool_]) -> float:
    """The largest value, as in BALSAM. Compounds take their charge from the RIP, so one far above it is a spike."""
    third_tallest_rip = np.sort(values[in_rip].max(axis=0))[-3]
    return float(values[values <= _SPIKE * third_tallest_rip].max())
