"""How many planted compounds discovery finds in a simulated LC-MS study, and how many of its finds are false.

python benchmarks/discovery_planted.py FOLDER [SEED]
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

MAKE_STUDY = Path(__file__).parents[2] / "shared/yardstick/make_study.py"
SIZE = ["--samples", "60", "--compounds", "1000", "--set", "run_seconds=240", "noise_per_scan=100", "rt_shift=3"]
CLEAR = 10  # times the floor, in the QCs


def run(folder, seed):
    if not (folder / "truth").is_dir():
        subprocess.run([sys.executable, MAKE_STUDY, folder, "--seed", seed, *SIZE], check=True)
    (folder / "config").mkdir(exist_ok=True)
    (folder / "config/config.yaml").write_text("samples: samples.tsv\ndiscover: {label: class}\n")
    command = [sys.executable, "-m", "peakloom", "run", folder, "--cores", "1", "--target", "discover"]
    subprocess.run(command, check=True, stdout=sys.stderr)


def main():
    folder, seed = Path(sys.argv[1]), (sys.argv[2:] or ["1"])[0]
    run(folder, seed)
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
    print("| seed | clear planted compounds | found | compounds at q < 0.05 | false |\n| --- | --- | --- | --- | --- |")
    recall = f"{len(found & clear)} ({len(found & clear) / len(clear):.0%})"
    print(f"| {seed} | {len(clear)} | {recall} | {finds} | {false} ({false / finds:.0%}) |")


if __name__ == "__main__":
    main()
