"""Discovery with its defaults on the reference data and on noise, and its cost on a large table.

python benchmarks/discovery.py FOLDER [candy] [peax] [mouthwash] [classes] [noise] [large]
"""

import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from peakloom.analysis.discovery.search import discover
from peakloom.curation.pipeline import resolve_steps, run_steps
from peakloom.project.settings.discover import Discover
from peakloom.study import Study, sample_table

DATA = Path(__file__).parents[2] / "shared/data"


def peakloom(*args):
    command = [sys.executable, "-m", "peakloom", *map(str, args)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def project(folder, **config):
    """Run it, print its row, and return its summary and features."""
    (folder / "config").mkdir(parents=True, exist_ok=True)
    text = json.dumps({key: str(value) for key, value in config.items()} | {"discover": {"label": "class"}})
    (folder / "config/config.yaml").write_text(text)
    start = sum(os.times()[2:4])
    peakloom("run", folder, "--cores", 1)
    seconds = sum(os.times()[2:4]) - start
    summary = json.loads((folder / "results/discovery/summary.json").read_text())
    features = pd.read_csv(folder / "results/discovery/features.tsv", sep="\t", index_col="feature")
    held = sum(summary["test_samples"].values())
    right = f"{summary['test_accuracy'] * held:.0f} of {held}" if held else ""
    scores = f"{summary['auc']:.3f} | {summary['accuracy']:.3f} | {summary['permutation_p']:.3g} | {right}"
    print(f"| {folder.name} | {scores} | {', '.join(features.index[:2])} | {seconds:.0f} |", flush=True)
    return summary, features


def candy(folder):
    sheet = DATA / "ims/candy/samples.tsv"
    summary, _ = project(folder / "candy", samples=sheet, source="ims")
    test = pd.read_csv(sheet, sep="\t").query("set == 'test'")
    said = peakloom("predict", folder / "candy", *(sheet.parent / file for file in test["file"]))
    predicted = pd.read_csv(io.StringIO(said), sep="\t", index_col="sample")["predicted"][test["sample"]]
    right = (predicted.to_numpy() == test["class"].to_numpy()).sum()
    return f"Candy: {summary['picker']} was chosen, and `predict` gets {right} of {len(test)} raw files right."


def peax(folder):
    sheet = pd.read_csv(DATA / "ims/candy/samples.tsv", sep="\t").drop(columns="file")
    sheet.to_csv(folder / "peax.tsv", sep="\t", index=False)
    table = DATA / "ims/candy/peaks/peax.tsv.gz"
    _, features = project(folder / "peax", samples=folder / "peax.tsv", source="ims", table=table)
    return f"PEAX: the lowest p are {features.nsmallest(2, 'p')[['p', 'q']].to_dict('index')}."


def mouthwash(folder):
    data = DATA / "ims/mouthwash"
    summary, _ = project(folder / "mouthwash", samples=data / "samples.tsv", source="ims", table=data / "peax.tsv.gz")
    return f"Mouthwash: {' '.join(summary['warnings'])}"


def classes(folder):
    errors = []
    for name in ("cachexia", "sacurine"):
        data = DATA / "classes" / name
        _, found = project(folder / name, samples=data / "samples.tsv", source="table", table=data / "table.csv.gz")
        expected = pd.read_csv(data / "expected.tsv", sep="\t", index_col="feature")[["p", "q"]]
        errors.append(np.abs(found.loc[expected.index, ["p", "q"]] / expected - 1).to_numpy().max())
    return f"Cachexia and sacurine: p and q are within {max(errors):.0e} of the expected ones, relatively."


def made_up(values, **settings):
    samples = sample_table({"sample": f"s{i}", "class": "ab"[i % 2]} for i in range(len(values)))
    study, steps = Study(samples, pd.DataFrame(index=range(values.shape[1])), values), resolve_steps("default", Path())
    return discover({"": study}, steps, run_steps(study, steps), Discover(**settings)).discovery.summary


def noise(_):
    """Half of the Gaussian values are negative, so the default filter by class chooses among those features."""
    lines = []
    for kind in ("lognormal", "normal"):
        found = [made_up(getattr(np.random.default_rng(seed), kind)(size=(40, 5000))) for seed in range(20)]
        auc, p, finds = np.array([[each[key] for key in ("auc", "permutation_p", "significant")] for each in found]).T
        lines.append(
            f"Noise, {kind}, 20 seeds: mean AUC {auc.mean():.3f} ({auc.min():.2f} to {auc.max():.2f}); permutation"
            f" p <= 0.05 in {(p <= 0.05).sum()}; a feature with q < 0.05 in {(finds > 0).sum()}."
        )
    return "\n".join(lines)


def large(_):
    values = np.random.default_rng(0).lognormal(size=(300, 5000))
    values[1::2, :50] *= 2
    start, summary = time.process_time(), made_up(values)
    return (
        f"300 samples by 5,000 features, 50 of them doubled: AUC {summary['auc']:.2f}, p {summary['permutation_p']:.3g}"
        f" from {summary['permutations']} shuffles, {time.process_time() - start:.0f} CPU s."
    )


def main():
    folder, parts = Path(sys.argv[1]).resolve(), [candy, peax, mouthwash, classes, noise, large]
    folder.mkdir(parents=True, exist_ok=True)
    print("| study | AUC | accuracy | permutation p | test samples right | leading features | whole run, CPU s |")
    print("| --- " * 7 + "|")
    remarks = [part(folder) for part in parts if part.__name__ in sys.argv[2:] or not sys.argv[2:]]
    print("", *remarks, sep="\n")


if __name__ == "__main__":
    main()
