"""Running each project of the record, and reading its results."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from common import RECORD, by_column, copy_project, output_of, plain, present
from results import read_results

import peakloom

# Extraction may improve, so it is held to the truth and not to the release's numbers.
AREA_TOLERANCE, MZ_TOLERANCE_PPM, RT_TOLERANCE_S = 0.15, 5, 2
EXPORTED = r"export/|checks"


def run(name, values_of=None):
    results = copy_project(name) / "results"
    output_of("run", name, "--cores", 1)
    found = read_results(results, values_of)
    summary = json.loads((results / "summary.json").read_bytes())
    statuses = {summary["status"], *(verdict["status"] for verdict in summary["verdicts"])}
    found["verdicts"] = present(verdict["check"] for verdict in summary["verdicts"])
    found["statuses_are_known"] = statuses <= {"pass", "warn", "fail", "skipped"}
    settings = json.loads((results / "provenance.json").read_bytes())["settings"]
    curation = settings.pop("curation")
    found["settings"] = settings | ({} if name == "default" else {"curation": dict(enumerate(curation))})
    if values_of:
        found["figures"] = summary["figures"]
    return found


def against_truth(project):
    """Whether each planted ion has its area, and the `state` codes of the values that leave no doubt."""
    truth, study = (
        pd.read_csv(Path(project, "truth.csv"), index_col="ion"),
        peakloom.read_study(f"{project}/results/extracted"),
    )
    table, samples = pd.read_csv(Path(project, "results/export/extracted.csv")), truth.columns[2:]
    right, codes = {}, {"strong": set(), "absent": set(), "not covered": set()}
    for name, ion in truth.iterrows():
        near = (table["mz"] / ion["mz"] - 1).abs() < MZ_TOLERANCE_PPM * 1e-6
        [row] = np.flatnonzero(near & ((table["rt"] - ion["rt"]).abs() < RT_TOLERANCE_S))
        true, measured = ion[samples].to_numpy(float), table.loc[row, samples].to_numpy(float)
        right[name] = np.allclose(measured, true, rtol=AREA_TOLERANCE, equal_nan=True)
        column = study.features.index.get_loc(table["feature"][row])
        for area, code in zip(
            true, study.layers["state"][study.samples.index.get_indexer(samples), column], strict=True
        ):
            codes["not covered" if np.isnan(area) else "strong" if area else "absent"].add(int(code))
    return {"area_is_right": right, "state": {kind: sorted(own) for kind, own in codes.items()}}


def lcms():
    found = run("lcms") | against_truth("lcms")
    read = pd.read_csv("lcms/results/export/concentrations.csv").loc[0, ["b", "d"]].to_numpy(float)
    found["concentration_is_right"] = np.allclose(read, [2, 3], rtol=AREA_TOLERANCE)
    found["checks"] = by_column(pd.read_csv("lcms/results/checks.tsv", sep="\t")[["sample", "file", "status"]])
    return plain(found)


def later_batch():
    frozen = peakloom.read_study(Path(shutil.copytree(RECORD / "stored/lcms", "frozen"), "extracted"))
    output_of("run", copy_project("later_batch"), "--cores", 1, "--target", "extract")
    grown = peakloom.read_study("later_batch/results/extracted")
    earlier = [study.values[study.samples.index.get_loc("a")] for study in (frozen, grown)]
    kept = {"ids": list(grown.features.index), "earlier_values_stay": np.array_equal(*earlier, equal_nan=True)}
    return plain(against_truth("later_batch") | kept)


def table():
    found = run("table", EXPORTED)
    tests = pd.read_csv("table/results/discovery/features.tsv", sep="\t").sort_values("feature")
    return found | {"tests_of_features": by_column(tests.drop(columns="importance"))}


def targeted():
    found = run("targeted", EXPORTED)
    study = peakloom.read_study("targeted/results/extracted")
    meanings = ["measured", "missing", "below the LOD", "below the LLOQ", "above the ULOQ"]
    for name, codes in {"status": study.status, "status_layer": study.layers["status"]}.items():
        found[name] = dict(zip(meanings, plain(codes[study.of_type("study"), 0]), strict=True))
    return found


PROGRAMS = {
    **{program.__name__: program for program in (lcms, later_batch, table, targeted)},
    "default": lambda: run("default"),  # the preset may improve, so its values are not held
    "nmr": lambda: run("nmr", r"export/extracted\.csv|checks|correlations"),
    "ims": lambda: run("ims", EXPORTED),
}
