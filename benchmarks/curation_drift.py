"""The default drift correction on real studies, judged on QCs that it did not see."""

import subprocess
import sys
import tempfile
from pathlib import Path

import lcms_studies
import numpy as np
import pandas as pd
from harness import SHARED, YARDSTICK, print_table, run_named, yardstick

import peakloom
from peakloom.sources.table.assembly import table_study
from peakloom.study import Study, sample_table
from peakloom.study.schema import LEFT_OUT

DRIFT, TABLES = SHARED / "data/drift", SHARED / "data/tables"


def records(sheet):
    return pd.read_csv(sheet, sep="\t", dtype={"class": str, "batch": str}).to_dict("records")


def score(name, method="auto"):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        subprocess.run([sys.executable, YARDSTICK / "score_drift.py", "hide", DRIFT / name, folder], check=True)
        table = pd.read_csv(folder / "table.csv.gz", converters={"feature": str}).set_index("feature")
        samples = sample_table(records(folder / "samples.tsv"))
        values = peakloom.drift(Study(samples, table[[]], table[samples.index].to_numpy().T), method=method).values
        pd.DataFrame(values.T, table.index, samples.index).to_csv(folder / "corrected.csv")
        return yardstick("score_drift.py", "score", folder, folder / "corrected.csv")


def hidden_qcs():
    baselines = pd.read_csv(DRIFT / "BASELINES.tsv", sep="\t").query("features == 'all'").set_index(["set", "method"])
    rows, ratios, heading = [], [], "D-ratio: default / `method: loess` / the baselines' QC LOESS"
    for name in ("man_qc", "mtbls79", "wehrens_lcms", "batchcorr"):
        ours, theirs = score(name), baselines.xs(name)
        ratios.append((ours["d_ratio"], score(name, "loess")["d_ratio"], theirs.at["qc_loess", "d_ratio"]))
        repeated, best = ours["repeatability"], theirs["repeatability"].max()
        rows.append(
            {
                "table": name,
                heading: " / ".join(f"{ratio:.3f}" for ratio in ratios[-1]),
                "repeatability / best baseline's": "" if repeated is None else f"{repeated:.3f} / {best:.3f}",
                "values lost": f"{ours['lost_share']:.1%}",
            }
        )
    print_table([*rows, {"table": "mean", heading: " / ".join(f"{mean:.3f}" for mean in np.mean(ratios, axis=0))}])


def left_out_rsd(study, method):
    qcs = pd.DataFrame(peakloom.drift(study, method=method).layers[LEFT_OUT][study.of_type("qc")])
    return f"{(qcs.std() / qcs.mean()).median():.2%}"


def small_studies():
    studies = {
        "sacurine": peakloom.read_study(lcms_studies.extracted(lcms_studies.real("sacurine")) / "results/extracted"),
        "NIST": table_study(str(TABLES / "nist/progenesis_411.csv"), records(TABLES / "nist/samples.tsv")),
        "DEVSET": table_study(str(TABLES / "devset/xcms_100.csv"), records(TABLES / "devset/samples.tsv")),
    }
    print_table(
        {
            "median RSD of left-out QCs": name,
            "default": left_out_rsd(study, "auto"),
            "`method: loess`": left_out_rsd(study, "loess"),
        }
        for name, study in studies.items()
    )


if __name__ == "__main__":
    run_named(hidden_qcs, small_studies)
