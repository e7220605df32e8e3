"""Adding to an export what the method file and the limit table say of its compounds."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from peakloom.errors import InputError, suggest
from peakloom.sources.quantification.assay import AREA
from peakloom.sources.targeted.limit_table import Limits
from peakloom.sources.targeted.method import Listed
from peakloom.sources.targeted.model import Export, is_unit
from peakloom.study import Status
from peakloom.tabular.cells import heading_key
from peakloom.wording import quoted

_IN_THE_UNIT = ("reported", "nominal", "lod", "lloq", "uloq", "noise")
_KEYS: list[Callable[[Any], str]] = [lambda x: x.name, lambda x: heading_key(x.name), lambda x: x.id]


def describe(
    export: Export, method: Sequence[Listed], limits: Sequence[Limits], reference: int | None, warnings: list[str]
) -> None:
    """`reference` is the row of the sample whose response scales the noise."""
    listed = _pair(export, method, "the method file", warnings)
    names = {export.compounds[column].name: method[i].name for column, i in listed.items()}
    for column, compound in enumerate(export.compounds):
        compound.standard = names.get(compound.standard, compound.standard)
        if column not in listed:
            compound.masked = compound.masked or ("not in the method file" if method else "")
            continue
        entry = method[listed[column]]
        compound.name, compound.facts = entry.name, compound.facts | entry.external_ids
        compound.logarithmic = compound.logarithmic if entry.logarithmic is None else entry.logarithmic
        if entry.quantification == "monitored" and np.isnan(export.matrix("reported")[:, column]).all():
            compound.unit = AREA
        if compound.unit != AREA or entry.quantification == "internal_standard":
            compound.quantification, compound.calibration_method = entry.quantification, entry.calibration_method
        compound.unit = compound.unit if compound.unit == AREA else entry.unit
    if unlisted := [
        compound.name for column, compound in enumerate(export.compounds) if method and column not in listed
    ]:
        warnings.append(f"Not in the method file, and so masked: {quoted(unlisted)}.")

    limited = _pair(export, limits, "the limit table", warnings)
    for column, i in limited.items():
        _enter_limits(export, column, limits[i].numbers, reference)
    units = {(limits[i].unit, export.compounds[column].unit) for column, i in limited.items() if column not in listed}
    warnings += [
        f"The limit table has {quoted([ours])} where the export has {quoted([theirs])}. Limits are not converted, so"
        " give them in the export's unit."
        for ours, theirs in sorted(units)
        if ours and theirs not in ("", AREA) and not is_unit(theirs, ours)
    ]
    for column, i in listed.items():
        facts = export.compounds[column].facts
        for name in _IN_THE_UNIT:
            export.matrix(name)[:, column] *= method[i].factor
        for name in facts.keys() & {"lod", "reference_low", "reference_high"}:
            facts[name] = float(facts[name]) * method[i].factor


def _pair(export: Export, entries: Sequence[Listed | Limits], source: str, warnings: list[str]) -> dict[int, int]:
    """Each compound's entry: by name, by name apart from case and punctuation, and then by TargetLynx's id."""
    pairs: dict[int, int] = {}
    compounds = export.compounds
    if not entries:
        return pairs
    for way, key in enumerate(_KEYS):
        taken = set(pairs.values())
        theirs = [(key(entry), i) for i, entry in enumerate(entries) if i not in taken]
        ours = [(key(compound), column) for column, compound in enumerate(compounds) if column not in pairs]
        found = {_only(ours, text): _only(theirs, text) for text in {text for text, _ in theirs} - {""}}
        matched = {column: i for column, i in found.items() if column is not None and i is not None}
        pairs |= matched
        if way == 2 and matched:
            named = (f"{compounds[column].name} as {entries[i].name}" for column, i in sorted(matched.items()))
            warnings.append(f"Matched with {source} by id alone, since the names differ: {quoted(named, most=4)}.")
    if not pairs:
        raise InputError(
            f"{source.capitalize()} has none of the compounds of {export.path}. It has"
            f" {quoted((entry.name for entry in entries), most=3)}, and the export has"
            f" {quoted((compound.name for compound in compounds), most=3)}. Name the right file, or spell them alike."
        )
    if absent := [entry.name for i, entry in enumerate(entries) if i not in set(pairs.values())]:
        hint = suggest(absent[0], (compound.name for i, compound in enumerate(compounds) if i not in pairs))
        warnings.append(f"In {source} but not in every export: {quoted(absent)}.{hint}")
    return pairs


def _only(keyed: list[tuple[str, int]], text: str) -> int | None:
    places = [place for key, place in keyed if key == text]
    return places[0] if len(places) == 1 else None


def _enter_limits(export: Export, column: int, numbers: dict[str, float], reference: int | None) -> None:
    compound = export.compounds[column]
    compound.facts |= {name: numbers[name] for name in ("lod", "reference_low", "reference_high") if name in numbers}
    for name in numbers.keys() & {"lod", "lloq", "uloq"}:
        export.matrix(name)[:, column] = numbers[name]
    if "lod" in numbers:  # what the vendor passed is judged again
        verdicts = export.matrix("verdict")[:, column]
        verdicts[verdicts == Status.MEASURED] = np.nan
    if reference is not None and numbers.keys() >= {"noise", "a", "b"}:
        with np.errstate(all="ignore"):
            response = numbers["noise"] * (export.matrix("response") / export.matrix("area"))[reference, column]
            x = ((np.log10(response) if compound.logarithmic else response) - numbers["b"]) / numbers["a"]
            noise = 10**x if compound.logarithmic else x
        export.matrix("noise")[:, column] = noise if np.isfinite(noise) else np.nan
