"""How many planted compounds discovery finds in a simulated LC-MS study, and how many of its finds are false.

python benchmarks/discovery_planted.py [SEED...]
"""

import sys

import numpy as np
import pandas as pd
from harness import WORK, YARDSTICK, measure, new_project, print_table

SIZE = ["--samples", "60", "--compounds", "1000", "--set", "run_seconds=240", "noise_per_scan=100", "rt_shift=3"]
CLEAR = 10  # times the floor, in the QCs


def score(seed):
    folder = WORK / f"planted-{seed}"
    if not (folder / "truth").is_dir():
        measure(sys.executable, YARDSTICK / "make_study.py", folder, "--seed", seed, *SIZE)
    new_project(folder, samples="samples.tsv", discover={"label": "class"})
    measure(sys.executable, "-m", "peakloom", "run", folder, "--cores", 1, "--target", "discover")
    ions, levels = pd.read_csv(folder / "truth/ions.tsv", sep="\t"), np.load(folder / "truth/levels.npz")
    qcs = (pd.read_csv(folder / "samples.tsv", sep="\t")["type"] == "qc").to_numpy()
    ions["clear"] = np.median(levels["height_over_floor"][qcs], axis=0) >= CLEAR
    # A contaminant is the same in every vial, whatever effect it was dealt.
    ions["planted"] = (ions["log_effect"] != 0) & ~ions["contaminant"]
    ppm, seconds = levels["tolerances"]

    table = pd.read_csv(folder / "results/discovery/features.tsv", sep="\t")
    found, strays = set(), 0
    for feature in table[table["q"] < 0.05].itertuples():
        away = np.hypot((ions["mz"] / feature.mz - 1) * 1e6 / ppm, (ions["rt"] - feature.rt) / seconds)
        if away.min() <= 1.5:
            found.add(ions["compound"][away.idxmin()])
        else:
            strays += 1
    planted, clear = (set(ions["compound"][rows]) for rows in (ions["planted"], ions["planted"] & ions["clear"]))
    false, finds = len(found - planted) + strays, len(found) + strays
    return {
        "seed": seed,
        "planted compounds, clearly measured": len(clear),
        "of those, at q under 0.05": f"{len(found & clear)} ({len(found & clear) / len(clear):.0%})",
        "all compounds at q under 0.05": finds,
        "of those, false": f"{false} ({false / finds:.0%})",
    }


if __name__ == "__main__":
    print_table(map(score, sys.argv[1:] or ["1", "2"]))
