"""Bruker IVDr reports, one a sample: urine and plasma quantification in both layouts, and lipoproteins."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from peakloom.errors import InputError
from peakloom.sources.targeted.markup import elements
from peakloom.sources.targeted.model import Compound, Export, is_unit
from peakloom.sources.targeted.times import iso_times
from peakloom.study import Status

FORMAT = "Bruker IVDr"


@dataclass
class _Parameter:
    given: dict[str, str]
    place: str
    parts: dict[tuple[str, str], dict[str, str]] = field(default_factory=dict)  # by tag and unit


def read(path: Path, unit: str | None) -> Export:
    """A parameter that lacks `unit` comes in the first that it has."""
    export, parameters = Export(str(path), FORMAT), list[_Parameter]()
    for parent, tag, given, place in elements(path):
        if tag == "SAMPLE" and not export.samples:
            export.samples.append(_sample(given))
        elif (parent, tag) == ("QUANTIFICATION", "PARAMETER"):
            parameters.append(_Parameter(given, place))
        elif parent == "PARAMETER" and parameters:
            stated = given.get("unit") or given.get("concUnit") or given.get("rawConcUnit", "")
            parameters[-1].parts.setdefault((tag, stated), given)
    if not export.samples or not parameters:
        raise InputError(f"{path} is an IVDr report with no sample or no quantification. Make the report again.")
    seen = set()
    for parameter in parameters:
        name, units = parameter.given.get("name", "").strip(), [u for tag, u in parameter.parts if tag == "VALUE"]
        if units and name not in seen:  # lipoprotein reports list some twice
            seen.add(name)
            export.units.update(units)
            _read_parameter(export, name, parameter, next((u for u in units if is_unit(u, unit)), units[0]))
    return export


def _sample(given: dict[str, str]) -> dict[str, str]:
    """Named as the nPYc-Toolbox names them, by experiment and number."""
    name = given.get("name", "").strip()
    facts = {"sample": name, "acquired_at": iso_times([given.get("date", "")])[0]}
    if parts := re.match(r"(.+)_expno(\d+)", name):
        facts |= {"sample": f"{parts[1]}/{parts[2]}", "batch": parts[1], "expno": parts[2]}
    return facts


def _read_parameter(export: Export, name: str, parameter: _Parameter, unit: str) -> None:
    def number(tag: str, *keys: str) -> float | None:
        part = parameter.parts.get((tag, unit), {})
        return export.number(next((part[key] for key in keys if key in part), ""), parameter.place)

    compound, column = Compound(name, "ratio" if unit == "-/-" else unit), len(export.compounds)
    export.compounds.append(compound)
    ends = {"reference_low": number("REFERENCE", "vmin"), "reference_high": number("REFERENCE", "vmax")}
    compound.facts |= {key: value for key, value in ends.items() if value is not None}
    if comment := parameter.given.get("comment"):
        compound.facts["description"] = comment
    shown, raw, lod = number("VALUE", "conc", "value"), number("RELDATA", "rawConc"), number("VALUE", "lod")
    value = shown if raw is None else raw
    if parameter.given.get("type") == "quantification":
        compound.quantification = compound.calibration_method = "other"
    if compound.quantification != "monitored" and value is not None:
        # The value shown is rounded, and may so fall under the LOD that Bruker found it to be above.
        undetected = value == 0 or (raw is not None and lod is not None and raw <= lod)
        export.put("verdict", 0, column, Status.BELOW_LOD if undetected else Status.MEASURED)
        value = value or None
    export.flags["raw concentrations"] += raw is not None
    for key, cell in [("reported", value), ("lod", lod), ("lloq", number("VALUE", "loq"))]:
        export.put(key, 0, column, cell)
