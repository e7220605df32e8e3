"""What is said of the spectra as a set: warnings, and the sentences for a paper."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from peakloom.sources.nmr.checks import Facts
from peakloom.sources.nmr.presets import Settings, reference_of
from peakloom.wording import joined, quoted

_FIELD_SPREAD = 0.02  # magnets of one nominal field differ by less
_GAIN_SPREAD = 0.1


def warnings(
    usable: Mapping[str, Facts], samples: pd.DataFrame, short: Sequence[str], settings: Settings
) -> Iterator[str]:
    """`short` names the spectra that do not cover the grid."""
    other = "blood" if settings["preset"] == "urine" else "urine"
    # A blank holds no protein, whatever the study is of.
    unlike = [
        name for name, facts in usable.items() if facts["looks_like"] == other and samples["type"][name] != "blank"
    ]
    if unlike:
        kind = "plasma or serum" if other == "blood" else "urine, or another sample with no protein"
        yield (
            f"The preset is {settings['preset']}, but {len(unlike):,} of {len(usable):,} spectra look like {kind}:"
            f' {quoted(unlike, most=3)}. For those, write "nmr: {{preset: {other}}}" in the config.'
        )
    if short:
        low, high = (
            pick(facts["covered_ppm"][end] for facts in usable.values()) for end, pick in enumerate((max, min))
        )
        yield (
            f"Narrower than the grid, and so with missing values: {quoted(short, most=3)}. All spectra cover"
            f' {low:.2f} to {high:.2f} ppm; set "range_ppm" within that.'
        )
    by_content = defaultdict(list)
    for name, facts in usable.items():
        by_content[facts["sha256"]].append(name)
    if copies := [names for names in by_content.values() if len(names) > 1]:
        more = f", and {len(copies) - 1:,} more groups are alike" if len(copies) > 1 else ""
        yield f"{quoted(copies[0], most=4)} hold the same spectrum{more}. Exclude all but one."
    if len(usable) > 1 and samples["order"].isna().all():
        yield 'The run order is not known, since time stamps are missing or repeated. Add an "order" column.'
    yield from _unlike_acquisitions(list(usable.values()))


def _unlike_acquisitions(facts: Sequence[Facts]) -> Iterator[str]:
    fields = [each["frequency_mhz"] for each in facts]
    if max(fields) > (1 + _FIELD_SPREAD) * min(fields):
        yield (
            f"The spectra were recorded at {min(fields):.0f} to {max(fields):.0f} MHz, so their multiplets do not line"
            ' up. Run each field as its own project, or set "bin_width_ppm".'
        )
    for key, what in [("NS", "number of scans"), ("RG", "receiver gain")]:
        numbers = pd.to_numeric(pd.Series([each["acquisition"][key] for each in facts]), errors="coerce")
        if numbers.max() > (1 + _GAIN_SPREAD) * numbers.min():
            yield (
                f"The {what} runs from {numbers.min():g} to {numbers.max():g}, so compare intensities only after a"
                " normalise step."
            )


def method(usable: Mapping[str, Facts], settings: Settings) -> str:
    reference, (low, high) = reference_of(settings), settings["range_ppm"]
    fields = joined(map(str, sorted({int(np.round(facts["frequency_mhz"], -1)) for facts in usable.values()})))
    lines = " or ".join(sorted({facts["line"] for facts in usable.values()}))
    width, regions = settings["bin_width_ppm"], [f"{start:g} to {end:g}" for start, end in settings["exclude_ppm"]]
    grid = (
        f"averaged over bins of {width:g} ppm" if width else f"interpolated linearly onto {settings['points']:,} points"
    )
    return (
        f"Processed 1D proton NMR spectra ({settings['pulse_program']}, {fields} MHz) were read with nmrglue and"
        f" calibrated to the {reference.name} at {reference.ppm:g} ppm. Line widths were measured by a pseudo-Voigt fit"
        f" of the {lines}, with a limit of {settings['max_line_width_hz']:g} Hz, and the baseline and water suppression"
        f" were checked. The spectra were {grid} from {high:g} to {low:g} ppm"
        + (f", and {joined(regions, most=20)} ppm were excluded." if regions else ".")
    )
