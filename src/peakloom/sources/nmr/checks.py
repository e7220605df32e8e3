"""The four checks. Each rests on the spectrum's own evidence first, and then on how it differs from the others."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from peakloom.sources.nmr.levels import WINDOWS
from peakloom.sources.nmr.presets import CHECKS, WINDOW_PPM, Settings, reference_of
from peakloom.sources.nmr.spectrum import Floats

Facts = Mapping[str, Any]
_FEWEST_PEERS = 3
_ROBUST_SDS = 6
_LEAST_DEPARTURE = 0.5  # of a limit, from zero and from the others; alike spectra must not make a trifle stand out
_ODD_SHIFT_PPM = 0.01
_MOST_COMPARED = 100


class Fault(NamedTuple):
    row: int
    check: str
    reason: str


def find_faults(facts: Sequence[Facts], values: Sequence[Floats], ppm: Floats, settings: Settings) -> list[Fault]:
    """`facts` and `values` are those of the usable spectra. At most one fault is given for a spectrum and check."""
    flanks = settings["solvent_ppm"]
    windows = [(centre - WINDOW_PPM / 2, centre + WINDOW_PPM / 2) for centre in WINDOWS]
    found = {
        "calibration": _calibration(facts, values, ppm, settings),
        "line_width": _line_width(facts, settings),
        "baseline": _levels(np.array([each["baseline"] for each in facts]), windows, "the baseline"),
        "solvent": _levels(np.array([each["solvent"] for each in facts]), flanks, "the water signal's flank"),
    }
    return [Fault(row, check, reason) for check in CHECKS for row, reason in found[check]]


def _calibration(
    facts: Sequence[Facts], values: Sequence[Floats], ppm: Floats, settings: Settings
) -> Iterator[tuple[int, str]]:
    reference = reference_of(settings)
    shifts = np.array([each["calibration_shift_ppm"] for each in facts])
    for row in np.flatnonzero(np.isnan(shifts)).tolist():
        where = f"between {reference.search[0]:g} and {reference.search[1]:g} ppm"
        yield row, f"no {reference.name} was found {where}, so it is not calibrated{_hint(facts[row], settings)}"
    calibrated = np.flatnonzero(np.isfinite(shifts)).tolist()
    if len(calibrated) < _FEWEST_PEERS:
        return
    departures = shifts - np.quantile(shifts[calibrated], 0.5, method="lower")
    odd = abs(departures) > _ODD_SHIFT_PPM
    usual = [row for row in calibrated if not odd[row]][:_MOST_COMPARED]
    if len(usual) < _FEWEST_PEERS - 1:
        return
    # An odd shift is no fault if it was needed, as for a spectrum from another instrument.
    pattern = np.mean([_detail(values[row]) for row in usual], axis=0)
    for row in np.flatnonzero(odd).tolist():
        undone = np.asarray(np.interp(-(ppm + departures[row]), -ppm, values[row]))
        if _detail(undone) @ pattern > _detail(values[row]) @ pattern:
            reason = f"calibration moved it {departures[row]:+.3f} ppm out of line with the other spectra"
            yield row, f"{reason}, so another signal was taken for the {reference.name}"


def _detail(values: Floats) -> Floats:
    """Where a spectrum rises and falls, with strong lines damped, at a length of 1."""
    slopes = np.nan_to_num(np.diff(values))
    damped = np.sign(slopes) * np.sqrt(abs(slopes))
    return np.asarray(damped / (np.linalg.norm(damped) or 1))


def _line_width(facts: Sequence[Facts], settings: Settings) -> Iterator[tuple[int, str]]:
    limit = settings["max_line_width_hz"]
    for row, each in enumerate(facts):
        if np.isnan(width := each["line_width_hz"]):
            yield row, f"the line width is not known, since there is no {each['line']} to fit"
        elif width >= limit:
            yield row, f"the {each['line']} is {width:.2f} Hz wide, and the limit is {limit:g}{_hint(each, settings)}"


def _hint(facts: Facts, settings: Settings) -> str:
    kind = facts["looks_like"]
    return f' (it looks like {kind}, which needs "preset: {kind}")' if kind not in ("", settings["preset"]) else ""


def _levels(shares: Floats, regions: Sequence[tuple[float, float]], what: str) -> Iterator[tuple[int, str]]:
    """`shares` is spectra by regions, each as a share of that spectrum's limit."""
    unlike = np.zeros(shares.shape, bool)
    for column, own in enumerate(shares.T):
        if len(known := own[np.isfinite(own)]) >= _FEWEST_PEERS:
            usual = np.median(known)
            reach = max(_ROBUST_SDS * 1.4826 * float(np.median(abs(known - usual))), _LEAST_DEPARTURE)
            unlike[:, column] = (abs(own - usual) > reach) & (abs(own) > _LEAST_DEPARTURE)
    failing = unlike | (abs(shares) >= 1)
    for row in np.flatnonzero(failing.any(axis=1)):
        worst = int(np.where(failing[row], abs(shares[row]), 0).argmax())
        share, (low, high) = shares[row, worst], regions[worst]
        size = f"{abs(share):,.1f} times the limit" if abs(share) >= 1 else "far more than in the other spectra"
        yield int(row), f"{what} is {'raised' if share > 0 else 'sunk'} from {low:g} to {high:g} ppm, by {size}"
