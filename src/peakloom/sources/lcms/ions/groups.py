"""The columns that say which features are one compound."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from peakloom.chemistry.adducts import Adduct
from peakloom.sources.lcms.ions.evidence import Evidence
from peakloom.sources.lcms.ions.isotopes import find_patterns
from peakloom.sources.lcms.ions.molecules import find_molecules
from peakloom.sources.lcms.ions.shapes import Shapes
from peakloom.sources.lcms.ions.signals import Signals
from peakloom.study import Study


def group_ions(study: Study, adducts: Sequence[Adduct]) -> pd.DataFrame:
    """`compound`, `isotope`, `isotope_of`, `adduct`, `charge` and `neutral_mass` for each feature."""
    count = len(study.features)
    own = np.arange(count)
    lightest, group, names = own, own.copy(), np.full(count, "", object)
    isotope, charge, mass = np.full((3, count), np.nan)
    if count and study.kept_samples.any():
        signals = Signals.of(study)
        evidence = Evidence(signals, Shapes(study, signals))
        patterns = find_patterns(evidence)
        lightest, isotope = patterns.lightest, patterns.isotope
        charge = np.where(signals.sign * patterns.charges != 0, signals.sign * patterns.charges, np.nan)
        for molecule in find_molecules(evidence, patterns, adducts):
            members = list(molecule.adducts)
            group[members], mass[members] = min(members), molecule.mass
            for feature, adduct in molecule.adducts.items():
                if adduct:
                    names[feature], charge[feature] = adduct.name, adduct.charge

    group = group[lightest]
    shared = np.flatnonzero(np.bincount(group, minlength=count) > 1)
    compound = np.full(count, "", object)
    compound[shared] = [f"C{number:05d}" for number in range(1, len(shared) + 1)]
    columns = {
        "compound": compound[group],
        "isotope": isotope,
        "isotope_of": np.where(lightest != own, study.features.index.to_numpy(object)[lightest], ""),
        "adduct": names[lightest],
        "charge": charge[lightest],
        "neutral_mass": mass[lightest],
    }
    texts = dict.fromkeys(("compound", "isotope_of", "adduct"), "str")
    return pd.DataFrame(columns, study.features.index).astype(texts)
