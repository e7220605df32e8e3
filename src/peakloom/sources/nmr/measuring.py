"""The work of one spectrum's job: all that can be learnt without the other spectra."""

import hashlib
from dataclasses import replace
from typing import Any

import numpy as np

from peakloom.files import StrPath
from peakloom.sources.columns import write_columns
from peakloom.sources.nmr.experiment import Experiment, read_eretic
from peakloom.sources.nmr.finding import locate, with_coupling
from peakloom.sources.nmr.fitting import fit_line
from peakloom.sources.nmr.grid import on_grid
from peakloom.sources.nmr.levels import WINDOWS, measure_levels, protein_share
from peakloom.sources.nmr.presets import PRESETS, SIGNALS, Settings, Signal, reference_of
from peakloom.sources.nmr.reading import Unusable, read_spectrum
from peakloom.sources.nmr.spectrum import Floats, Spectrum

Facts = dict[str, Any]
_BLOOD_FROM, _PROTEIN_FREE_UP_TO = 0.04, 0.015  # of `protein_share`
_BOUND_TSP_HZ = 3
_DOUBTFUL_PPM = 0.08
_EXCERPT_POINTS = 201


def measure_into(output: StrPath, path: StrPath, settings: Settings) -> None:
    """Write the spectrum on the grid, with its facts. One that cannot be used has no points, and a `rejection`."""
    experiment = Experiment.at(path)
    acquisition = experiment.acquisition()
    facts: Facts = {
        "acquired_at": acquisition.get("acquired_at", ""),
        "pulse_program": acquisition.get("PULPROG", ""),
        "acquisition": {name: acquisition.get(name) for name in ("NS", "RG")},
    }
    try:
        if not facts["pulse_program"]:
            raise Unusable(
                "Its acqus is missing, cut off or damaged: it names no pulse program. Copy the folder again."
            )
        if kind := experiment.other_kind(acquisition):
            raise Unusable(f"It is {kind} ({facts['pulse_program']}). Name the folder of a 1D proton spectrum.")
        spectrum = read_spectrum(experiment)
        facts["sha256"] = hashlib.sha256((experiment.processed / "1r").read_bytes()).hexdigest()
        facts |= _eretic(spectrum, read_eretic(experiment.eretic_file))
        values, measured = measure(spectrum, settings, facts.get("eretic_ppm", np.nan))
        facts |= measured
    except Unusable as why:
        values, facts["rejection"] = np.empty(0), str(why)
    write_columns(output, {"intensity": values}, facts)


def measure(spectrum: Spectrum, settings: Settings, eretic_ppm: float = np.nan) -> tuple[Floats, Facts]:
    """Without its reference a spectrum keeps the spectrometer's axis, and its shift is NaN."""
    usual_line, flanks = SIGNALS[PRESETS[settings["preset"]].line], settings["solvent_ppm"]
    reference = with_coupling(spectrum, reference_of(settings))
    # A range that the user gave needs no second signal, which the sample may well lack.
    told = settings["reference_search_ppm"]
    found = locate(spectrum, reference) if told else _reference(spectrum, reference, usual_line)
    if found is not None:
        shift = reference.ppm - found
        spectrum = spectrum.shifted(shift)
        reference = replace(reference, search=(reference.search[0] + shift, reference.search[1] + shift))
    values = on_grid(spectrum, settings)
    if np.isnan(values).all():
        raise Unusable(
            f"It runs from {spectrum.ppm[0]:.2f} to {spectrum.ppm[-1]:.2f} ppm, which is outside the grid."
            ' Correct its referencing in TopSpin, or "range_ppm".'
        )
    levels = measure_levels(spectrum, settings["baseline_ppm"], flanks, eretic_ppm)
    line, centre, width = _line_width(spectrum, [usual_line, reference])
    return values, {
        "calibration_shift_ppm": np.nan if found is None else reference.ppm - found,
        "line_width_hz": width,
        "line": line.name,
        "frequency_mhz": spectrum.mhz,
        "noise": spectrum.noise,
        "signal_to_noise": levels.signal / spectrum.noise,
        "covered_ppm": [spectrum.ppm[0], spectrum.ppm[-1]],
        "looks_like": _looks_like(spectrum),
        "baseline": levels.baseline.tolist(),
        "solvent": levels.solvent.tolist(),
        "excerpts": {
            "calibration": _excerpt(spectrum, reference.ppm - 0.025, reference.ppm + 0.025),
            "line_width": _line_shape(spectrum, line, centre),
            "baseline": [WINDOWS[0], WINDOWS[-1], levels.baseline.tolist()],
            "solvent": _excerpt(spectrum, flanks[0][0] - 0.15, flanks[1][1] + 0.15),
        },
    }


def _reference(spectrum: Spectrum, reference: Signal, landmark: Signal) -> float | None:
    """A doublet far from its place may be another compound's, so a second signal must then bear it out."""
    found = locate(spectrum, reference)
    if found is None or len(reference.areas) == 1 or abs(found - reference.ppm) < _DOUBTFUL_PPM:
        return found
    second = locate(spectrum.shifted(reference.ppm - found), landmark)
    return found if second is not None and abs(second - landmark.ppm) < _DOUBTFUL_PPM / 2 else None


def _line_width(spectrum: Spectrum, candidates: list[Signal]) -> tuple[Signal, float, float]:
    """The first of the signals that can be fitted, with its centre and width."""
    for candidate in candidates:
        if (centre := locate(spectrum, candidate)) is not None and (line := fit_line(spectrum, candidate, centre)):
            return candidate, centre, line.width_hz
    return candidates[0], candidates[0].ppm, np.nan


def _looks_like(spectrum: Spectrum) -> str:
    """The preset that the spectrum clearly calls for, if there is one."""
    share = protein_share(spectrum)
    tsp, glucose = (_line_width(spectrum, [SIGNALS[name]])[2] for name in ("tsp", "glucose"))
    # A CPMG spectrum hides the proteins, but the TSP that is bound to them is still broad.
    if np.isfinite(glucose) and (share >= _BLOOD_FROM or tsp > _BOUND_TSP_HZ + 2 * glucose):
        return "blood"
    return "urine" if share <= _PROTEIN_FREE_UP_TO and tsp < _BOUND_TSP_HZ else ""


def _eretic(spectrum: Spectrum, stated: tuple[float, float] | None) -> Facts:
    """On the spectrometer's own axis, which is where the signal was put."""
    if stated is None:
        return {}
    ppm, concentration = stated
    sought = Signal("ERETIC signal", ppm, (ppm - 0.1, ppm + 0.1))
    centre = locate(spectrum, sought)
    line = None if centre is None else fit_line(spectrum, sought, centre)
    return {"eretic_ppm": ppm, "eretic_mm": concentration, "eretic_area": line.area if line else np.nan}


def _excerpt(spectrum: Spectrum, low: float, high: float) -> list[Any]:
    centres = np.linspace(low, high, _EXCERPT_POINTS)
    return [low, high, spectrum.means(centres, centres[1] - centres[0]).tolist()]


def _line_shape(spectrum: Spectrum, line: Signal, centre: float) -> list[Any]:
    """The signal's tallest line, from 0 to 1, against the distance from it in Hz."""
    hz = np.linspace(-6, 6, _EXCERPT_POINTS // 2 + 1)
    values = spectrum.at(centre + (hz + line.coupling_hz / 2) / spectrum.mhz)
    return [hz[0], hz[-1], ((values - values.min()) / (np.ptp(values) or 1)).tolist()]
