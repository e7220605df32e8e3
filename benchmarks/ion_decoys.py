"""Estimate the share of chance links in real studies, which have no truth.

Every mass difference that the method looks for is moved off its true value, and the links that are then made are
counted. This misses links between different compounds that truly differ by, say, a water.
"""

from dataclasses import replace
from unittest.mock import patch

import lcms_studies
import numpy as np
import pandas as pd
from harness import print_table

from peakloom import read_study
from peakloom.chemistry.adducts import read_adducts
from peakloom.sources.lcms.ions import isotopes
from peakloom.sources.lcms.ions.evidence import Evidence
from peakloom.sources.lcms.ions.molecules import find_molecules
from peakloom.sources.lcms.ions.shapes import Shapes
from peakloom.sources.lcms.ions.signals import Signals


def extracted(name):
    return read_study(lcms_studies.extracted(lcms_studies.real(name)) / "results/extracted")


def adduct_links(evidence, patterns, adducts):
    """How many ions join another."""
    return sum(len(molecule.adducts) - 1 for molecule in find_molecules(evidence, patterns, adducts))


def moved(adduct, rng):
    """By whole masses and a little more, so that decoys fall where ions are just as dense."""
    return replace(adduct, shift=adduct.shift + rng.choice([-5, -4, 4, 5]) * 1.0005 + rng.uniform(-0.02, 0.02))


def isotope_decoys(evidence, offset):
    """The heavier ion is looked for `offset` away from where it would be."""
    search = Signals.eluting_with
    steps = tuple(step._replace(shift=step.shift + offset) for step in isotopes._STEPS)
    with (
        patch.multiple(isotopes, _STEPS=steps, _CARBON=steps[0], _HALOGEN=steps[1], MOST_CHARGES=1),
        patch.object(Signals, "eluting_with", lambda s, f, wanted, *rest: search(s, f, wanted + offset, *rest)),
    ):
        return (isotopes.find_patterns(evidence).isotope > 0).sum()


def chance_links(name):
    study, adducts, rng = extracted(name), read_adducts(), np.random.default_rng(0)
    signals = Signals.of(study)
    evidence = Evidence(signals, Shapes(study, signals))
    patterns = isotopes.find_patterns(evidence)
    links = {"isotope": int((patterns.isotope > 0).sum()), "adduct": adduct_links(evidence, patterns, adducts)}
    decoys = {
        "isotope": np.mean([isotope_decoys(evidence, offset) for offset in (-0.06, -0.04, 0.04, 0.06)]),
        "adduct": np.mean([adduct_links(evidence, patterns, [moved(a, rng) for a in adducts]) for _ in range(4)]),
    }
    row = {"study": name}
    for kind, count in links.items():
        row |= {f"{kind} links": count, f"{kind} decoys": f"{decoys[kind]:.0f} ({decoys[kind] / count:.1%})"}
    return row


def known_compounds(name):
    """These were identified by their main ion, so any other label is suspect."""
    features, known = extracted(name).features, pd.read_csv(lcms_studies.real(name) / "known.tsv", sep="\t")
    near = [
        features[((features["mz"] / compound.mz - 1).abs() < 12e-6) & ((features["rt"] - compound.rt).abs() < 10)]
        for compound in known.itertuples()
    ]
    return {
        "study": name,
        "known compounds": len(known),
        "with a feature": sum(len(found) > 0 for found in near),
        "labelled a heavier isotopologue": sum(bool((found["isotope"] > 0).any()) for found in near),
        "labelled an in-source loss": sum(bool(found["adduct"].str.match(r"\[M[+-]H-").any()) for found in near),
    }


if __name__ == "__main__":
    print_table(map(chance_links, ["sacurine", "plasma_qtof"]))
    print_table([known_compounds("sacurine")])
