"""GNPS feature-based molecular networking, in the layout that it takes from mzmine."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from peakloom.export import mgf
from peakloom.export.delimited import CSV, TSV, Dialect
from peakloom.export.folder import Folder
from peakloom.export.handover import Handover
from peakloom.export.naming import ascii_word, inert, renamed

_AREAS = Dialect(",", missing="0")  # GNPS parses every cell as a number


def write(handover: Handover, folder: Folder) -> None:
    if handover.rescaled:
        folder.note("The values were normalised, transformed or scaled, and GNPS will take them for peak areas.")
    if handover.censored:
        folder.note('GNPS takes only numbers, so values beyond a limit are 0. The step "impute" gives them others.')
    if handover.features[["mz", "rt"]].isna().any(axis=None):
        folder.note("Some features have no m/z or time. GNPS needs a number, so they have 0.")
    folder.record("features", handover.features.index, handover.numbers)

    for ending, part in handover.by_polarity():
        given = [file or name for file, name in zip(part.files, part.samples.index, strict=True)]
        names, features = renamed(given, inert), part.features
        folder.record("samples", part.samples.index, names)
        header = ["row ID", "row m/z", "row retention time", *(f"{name} Peak area" for name in names)]
        leading = zip(part.numbers, features["mz"], features["rt"] / 60, strict=True)
        folder.write(f"quantification{ending}.csv", [CSV.line(header)], _AREAS.matrix(leading, part.values.T))

        facts = part.sample_facts().drop(columns="file", errors="ignore")
        facts = folder.rename_columns(facts, lambda name: f"ATTRIBUTE_{ascii_word(name)}", ["ATTRIBUTE_sample"])
        facts.insert(0, "ATTRIBUTE_sample", facts.index)
        folder.write(f"metadata{ending}.tsv", TSV.frame("filename", names, facts))

        if features.index.isin(list(part.spectra)).any():
            folder.write(f"spectra{ending}.mgf", _spectra(part))
        else:
            folder.note(f"No kept feature has an MS2 spectrum, so there is no spectra{ending}.mgf. GNPS needs one.")
        if edges := list(_edges(part)):
            folder.write(f"edges{ending}.csv", CSV.lines([["ID1", "ID2", "EdgeType", "Score", "Annotation"], *edges]))


def _spectra(part: Handover) -> Iterator[str]:
    for number, feature in zip(part.numbers, part.features.itertuples(), strict=True):
        if (spectrum := part.spectra.get(str(feature.Index))) is not None:
            fields = mgf.precursor_fields(number, feature) | {"SCANS": number, "MSLEVEL": 2}
            yield from mgf.block(fields, spectrum.mz, spectrum.intensity)


def _edges(part: Handover) -> Iterator[list[object]]:
    """Every pair of a compound's adducts and losses. The score is how many such ions it has."""
    features = part.features.assign(number=np.array(part.numbers, dtype=int))
    ions = features[(features["compound"] != "") & (features["adduct"] != "") & ~(features["isotope"] > 0)]
    groups: dict[str, list[tuple[int, str, float]]] = {}
    for compound, number, adduct, mz in zip(ions["compound"], ions["number"], ions["adduct"], ions["mz"], strict=True):
        groups.setdefault(compound, []).append((number, adduct, mz))
    for group in groups.values():
        for (first, adduct, mz), (second, other, other_mz) in combinations(group, 2):
            yield [first, second, "MS1 annotation", len(group), f"{adduct} {other} dm/z={abs(mz - other_mz):.4f}"]
