"""Discovery with its defaults on the reference data and on noise, and its cost on a large table.

python benchmarks/discovery.py [candy] [tables] [noise] [large]
"""

import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from harness import SHARED, WORK, measure_workflow, new_project, peak_mib, print_table, run_named, timed

from peakloom.analysis.discovery.search import discover
from peakloom.curation.pipeline import resolve_steps, run_steps
from peakloom.project.settings.discover import Discover
from peakloom.study import Study, sample_table

FOLDER, CANDY = WORK / "discovery", SHARED / "data/ims/candy"


def project(name, **config):
    """Run it afresh. Returns its row, its summary and its features."""
    shutil.rmtree(FOLDER / name, ignore_errors=True)
    cost, jobs = measure_workflow("run", new_project(FOLDER / name, **config, discover={"label": "class"}), "-c", 1)
    results = FOLDER / name / "results/discovery"
    summary = json.loads((results / "summary.json").read_text())
    features = pd.read_csv(results / "features.tsv", sep="\t", index_col="feature")
    held = sum(summary["test_samples"].values())
    row = {
        "study": name,
        "AUC": f"{summary['auc']:.3f}",
        "accuracy": f"{summary['accuracy']:.3f}",
        "permutation p": f"{summary['permutation_p']:.3g}",
        "test samples right": f"{summary['test_accuracy'] * held:.0f} of {held}" if held else "",
        "first by Gini": ", ".join(features.index[:2]),
        "confounded with": ", ".join(each["column"] for each in summary["confounders"]) or "nothing",
        "CPU s, discovery": round(jobs["find_markers"][0].cpu),
        "CPU s, whole run": round(cost.cpu),
    }
    return row, summary, features


def candy():
    row, summary, _ = project("candy", samples=CANDY / "samples.tsv", source="ims")
    test = pd.read_csv(CANDY / "samples.tsv", sep="\t").query("set == 'test'")
    command = [sys.executable, "-m", "peakloom", "predict", FOLDER / "candy", *(CANDY / file for file in test["file"])]
    predicted = pd.read_csv(io.BytesIO(subprocess.check_output(command)), sep="\t", index_col="sample")["predicted"]
    right = (predicted[test["sample"]].to_numpy() == test["class"].to_numpy()).sum()
    print_table([row | {"picker chosen": summary["picker"], "right by `predict`": f"{right} of {len(test)}"}])


def tables():
    FOLDER.mkdir(parents=True, exist_ok=True)
    sheet, mouthwash = FOLDER / "peax.csv", SHARED / "data/ims/mouthwash"
    pd.read_csv(CANDY / "samples.tsv", sep="\t").drop(columns="file").to_csv(sheet, index=False)
    rows = [
        project("candy-peax", samples=sheet, source="ims", table=CANDY / "peaks/peax.tsv.gz")[0],
        project("mouthwash-peax", samples=mouthwash / "samples.tsv", source="ims", table=mouthwash / "peax.tsv.gz")[0],
    ]
    for name in ("cachexia", "sacurine"):
        data = SHARED / "data/classes" / name
        row, _, found = project(name, samples=data / "samples.tsv", source="table", table=data / "table.csv.gz")
        expected = pd.read_csv(data / "expected.tsv", sep="\t", index_col="feature")[["p", "q"]]
        error = np.abs(found.loc[expected.index, ["p", "q"]] / expected - 1).to_numpy().max()
        rows.append(row | {"largest relative error of p and q": f"{error:.0e}"})
    print_table(rows)


def made_up(values, **settings):
    samples = sample_table({"sample": f"s{i}", "class": "ab"[i % 2]} for i in range(len(values)))
    study, steps = Study(samples, pd.DataFrame(index=range(values.shape[1])), values), resolve_steps("default", Path())
    return discover({"": study}, steps, run_steps(study, steps), Discover(**settings)).discovery.summary


def noise():
    """Half of the normal values are negative, so the default filter by class chooses among those features."""
    rows = []
    for kind in ("lognormal", "normal"):
        tables = (getattr(np.random.default_rng(seed), kind)(size=(40, 5000)) for seed in range(20))
        found = pd.DataFrame(made_up(values) for values in tables)
        rows.append(
            {
                "noise, 40 by 5,000, 20 seeds": kind,
                "mean AUC": f"{found['auc'].mean():.3f}",
                "standard error": f"{found['auc'].sem():.3f}",
                "range": f"{found['auc'].min():.2f} to {found['auc'].max():.2f}",
                "seeds with permutation p at most 0.05": int((found["permutation_p"] <= 0.05).sum()),
                "seeds with any q under 0.05": int((found["significant"] > 0).sum()),
            }
        )
    print_table(rows)


def large():
    values = np.random.default_rng(0).lognormal(size=(300, 5000))
    values[1::2, :50] *= 2
    summary, seconds = timed(made_up, values)
    row = {"table": "300 samples by 5,000 features, 50 of them doubled", "AUC": f"{summary['auc']:.2f}"}
    print_table([row | {"shuffles": summary["permutations"], "CPU s": round(seconds), "peak MiB": round(peak_mib())}])


if __name__ == "__main__":
    run_named(candy, tables, noise, large)
