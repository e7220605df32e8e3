"""What is known of each kind of sample, and the settings with their preset filled in.

The regions are those of the nPYc-Toolbox (Sands et al., Bioinformatics 2019).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

Region = tuple[float, float]
Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Signal:
    """A multiplet that belongs at `ppm`, with lines of these relative `areas`, and where to look for it.

    A doublet with no `coupling_hz` may have any.
    """

    name: str
    ppm: float
    search: Region
    areas: tuple[int, ...] = (1,)
    coupling_hz: float = 0.0


@dataclass(frozen=True)
class Preset:
    reference: str
    line: str  # whose width is measured
    solvent: tuple[Region, Region]  # to either side of the water
    exclude: tuple[Region, ...]


SIGNALS = {
    "tsp": Signal("TSP singlet", 0.0, (-0.3, 0.3)),
    "glucose": Signal("glucose doublet", 5.233, (4.9, 5.733), (1, 1), 3.8),
    # Where it lies in blood that is calibrated to glucose. The search stops short of lactate's doublet.
    "alanine": Signal("alanine doublet", 1.474, (1.42, 1.56), (1, 1), 7.25),
    "lactate": Signal("lactate quartet", 4.11, (4.04, 4.18), (1, 3, 3, 1), 6.93),
}
PRESETS = {
    "urine": Preset("tsp", "tsp", ((4.6, 4.7), (4.9, 5.0)), ((-0.2, 0.2), (4.7, 4.9))),
    "blood": Preset("glucose", "lactate", ((4.4, 4.5), (4.85, 5.0)), ((-0.2, 0.2), (4.5, 4.85))),
}
SHAPES = {"singlet": (1,), "doublet": (1, 1)}  # of a reference that the user places
_SEARCH_PPM = 0.05
# The baseline is judged in windows, given here by their centres.
WINDOW_PPM = 0.25
BASELINE_SPAN = (-2.0, 12.5)
WINDOW_CENTRES = [
    BASELINE_SPAN[0] + (i + 0.5) * WINDOW_PPM for i in range(round((BASELINE_SPAN[1] - BASELINE_SPAN[0]) / WINDOW_PPM))
]
CHECKS = ("calibration", "line_width", "baseline", "solvent")
# The columns that the source adds to the samples, beside a `<check>_fail` for each check.
MEASURED = (
    *("calibration_shift_ppm", "line_width_hz", "baseline_offset", "solvent_offset", "signal_to_noise"),
    *("frequency_mhz", "eretic_area", "eretic_mm"),
)
# The keys that change what is made of one spectrum. Editing any other repeats no spectrum's job.
PER_SPECTRUM = (
    *("preset", "reference", "reference_ppm", "reference_search_ppm", "baseline_ppm", "solvent_ppm"),
    *("range_ppm", "points", "bin_width_ppm"),
)


def resolved(settings: Settings) -> dict[str, Any]:
    """The keys under `nmr`, as plain JSON, with the preset's values for those that were not given."""
    preset = PRESETS[settings["preset"]]
    exclude = preset.exclude if settings["exclude_ppm"] is None else settings["exclude_ppm"]
    filled = {"reference": settings["reference"] or preset.reference, "exclude_ppm": [list(pair) for pair in exclude]}
    return {**settings, **filled, "solvent_ppm": [list(pair) for pair in settings["solvent_ppm"] or preset.solvent]}


def reference_of(settings: Settings) -> Signal:
    """The signal to calibrate to, given the resolved settings."""
    name, ppm, search = settings["reference"], settings["reference_ppm"], settings["reference_search_ppm"]
    usual = SIGNALS.get(name) or Signal(f"reference {name}", ppm, (ppm - _SEARCH_PPM, ppm + _SEARCH_PPM), SHAPES[name])
    low, high = search or usual.search
    return replace(usual, ppm=usual.ppm if ppm is None else ppm, search=(low, high))


def windows_in(region: Region) -> list[float]:
    """The centres of the baseline's windows that lie wholly in the region."""
    return [centre for centre in WINDOW_CENTRES if region[0] + WINDOW_PPM / 2 <= centre <= region[1] - WINDOW_PPM / 2]
