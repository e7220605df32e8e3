"""Reading the processed spectrum of a Bruker experiment."""

import math

import numpy as np
from nmrglue.fileio import bruker

from peakloom.sources.nmr.experiment import Experiment, read_parameters
from peakloom.sources.nmr.spectrum import Spectrum

_FEWEST_POINTS = 256
_AGAIN = "Copy the folder again, or process it again in TopSpin."


class Unusable(Exception):
    """The experiment holds no spectrum that can be used. The text says why."""


def read_spectrum(experiment: Experiment) -> Spectrum:
    """Intensities are scaled by `NC_proc`, as TopSpin shows them."""
    file = experiment.processed / "1r"
    for needed in (file, experiment.processed / "procs"):
        if not needed.is_file():
            raise Unusable(
                f"It has no processed spectrum: {needed.relative_to(experiment.folder)} is missing. {_AGAIN}"
            )
    procs = {"DTYPP": "0", **read_parameters(experiment.processed / "procs")}
    points, mhz, sweep, offset, exponent, order, kind = (
        _number(procs, name) for name in ("SI", "SF", "SW_p", "OFFSET", "NC_proc", "BYTORDP", "DTYPP")
    )
    if kind not in (0, 2):
        raise Unusable(f"Its procs gives DTYPP as {kind:g}, which is neither integers (0) nor doubles (2). {_AGAIN}")
    if points < _FEWEST_POINTS or mhz <= 0 or sweep <= 0 or abs(exponent) > 200:
        raise Unusable(f"Its procs has an impossible SI, SF, SW_p or NC_proc. {_AGAIN}")
    size, expected = file.stat().st_size, int(points) * (8 if kind else 4)
    if size != expected:
        fault = "is cut off" if size < expected else "is too long"
        raise Unusable(f"Its 1r file {fault}: it has {size:,} bytes, and procs calls for {expected:,}. {_AGAIN}")
    stored = bruker.read_pdata_binary(str(file), big=order != 0, isfloat=kind == 2)[1]
    if not (abs(stored.astype(np.float64)) < 1e60).all():
        raise Unusable(f"Its 1r file holds values that are not intensities. {_AGAIN}")
    if stored.min() == stored.max():
        raise Unusable(f"Its 1r file holds no signal: every point is {stored[0]:g}. {_AGAIN}")
    ppm = offset - np.arange(len(stored)) * (sweep / mhz / len(stored))
    return Spectrum(ppm[::-1].copy(), stored[::-1].astype(np.float64) * 2.0**exponent, mhz)


def _number(procs: dict[str, str], name: str) -> float:
    try:
        value = float(procs[name])
    except (KeyError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise Unusable(f"Its procs is cut off or damaged: it has no number for {name}. {_AGAIN}")
    return value
