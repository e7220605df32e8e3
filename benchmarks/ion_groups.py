"""Ion groups against the truth of simulated studies."""

import sys

import lcms_studies
import numpy as np
import pandas as pd
from harness import YARDSTICK, print_table, timed

from peakloom import read_study
from peakloom.chemistry.adducts import read_adducts
from peakloom.sources.lcms.ions.groups import group_ions


def with_truth(features, simulated, match):
    """The features, with the compound, adduct and isotope of the true ion that each is; NaN for a false row."""
    ions = pd.read_csv(simulated / "truth/ions.tsv", sep="\t")
    levels = np.load(simulated / "truth/levels.npz")
    visible = ions.assign(mz=ions["mz"].where(levels["height_over_floor"].max(axis=0) > 1, 0))
    features = features.reset_index()
    found = match(features, visible, *levels["tolerances"])
    truth = ions.loc[found.index, ["compound", "adduct", "isotope"]].set_axis(found.to_numpy())
    return features.join(truth.add_prefix("true_"))


def pairs(table, columns):
    sizes = table.groupby(columns).size()
    return int((sizes * (sizes - 1) // 2).sum())


def score(table):
    """A pair with a false row in it is wrong, and so is an isotope label left empty."""
    grouped, real = table[table["compound"] != ""], table.dropna(subset="true_compound")
    right, named = pairs(grouped, ["compound", "true_compound"]), real[real["adduct"] != ""]
    return {
        "grouped pairs that are true": f"{right / pairs(grouped, 'compound'):.1%}",
        "true pairs grouped": f"{right / pairs(real, 'true_compound'):.1%}",
        "isotope labels right": f"{(real['isotope'] == real['true_isotope']).mean():.1%}",
        "adducts given": f"{len(named) / len(real):.0%}",
        "of those, right": f"{(named['adduct'] == named['true_adduct']).mean():.2%}",
    }


def row(name):
    sys.path.insert(0, str(YARDSTICK))
    from score_study import match

    simulated = lcms_studies.simulated(name)
    study = read_study(lcms_studies.extracted(simulated) / "results/extracted")
    labels, seconds = timed(group_ions, study, read_adducts())
    scores = score(with_truth(study.features.assign(**labels), simulated, match))
    return {"study": name, "features": len(study.features), **scores, "CPU s": f"{seconds:.1f}"}


if __name__ == "__main__":
    print_table(map(row, ["orbitrap", "qtof"]))
