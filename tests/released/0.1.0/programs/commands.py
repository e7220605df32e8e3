"""The commands as a shell script uses them: exit statuses, and the output that is meant for programs."""

import io
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml
from common import RECORD, by_column, command, copy_project, output_of, plain, present

MODEL, NEW = RECORD / "models/table_pqn.json", RECORD / "models/new.csv"


def inspect():
    listed = json.loads(output_of("inspect", "lcms/a.mzML.gz", "lcms/broken.mzML", "--json"))
    trace = pd.read_csv(io.StringIO(output_of("inspect", "lcms/a.mzML.gz", "--mz", 300.1, "--ppm", 10)), sep="\t")
    output_of("inspect", "lcms/a.mzML.gz", "--rt", 29, 31, "--ppm", 10, "--out", "spectrum.csv")
    spectrum = pd.read_csv("spectrum.csv")
    return {
        "json": {each["file"]: plain(each | {"message": isinstance(each["message"], str)}) for each in listed},
        "top of the trace": plain(trace.loc[trace["intensity"].idxmax()].to_dict()),
        "top of the spectrum": plain(spectrum.loc[spectrum["intensity"].idxmax()].to_dict()),
    }


def init():
    Path("runs").mkdir()
    for name, run in {"QC_x_1": "a", "Blank_x_2": "b", "ko_y_3": "c", "wt_y_4": "d"}.items():
        shutil.copy(f"lcms/{run}.mzML.gz", f"runs/{name}.mzML.gz")
    drafts = {
        "runs": ["runs"],
        "pattern": ["runs", "--pattern", "{type}_{batch}_{order}"],
        "table": [copy_project("table") / "areas.csv"],
        "targeted": [copy_project("targeted") / "assay.csv"],
        "nmr": [copy_project("nmr"), "--pulse-program", "noesygppr1d"],
        "ims": [copy_project("ims")],
        **{preset: ["runs", "--curation", preset] for preset in ("tidyms", "npyc", "pseudodrift")},
    }
    found = {}
    for name, (data, *flags) in drafts.items():
        output_of("init", data, Path("drafts", name), *flags)
        config = yaml.safe_load(Path("drafts", name, "config/config.yaml").read_bytes())
        found[name] = {key: config[key] for key in ("samples", "source") if key in config} | {"keys": present(config)}
        if "--curation" in flags:
            found[name]["curation"] = dict(enumerate(config["curation"]))
        else:
            sheet = pd.read_csv(Path("drafts", name, config["samples"]), sep="\t")
            found[name]["sheet"] = by_column(sheet.drop(columns="file", errors="ignore"))
    return found


def simulate():
    small = ["--batch-sizes", 8, 6, "--qc-every", 4]
    found = {}
    for name, flags in {"small": small, "seeded": [*small, "--seed", 1, "--severity", 2], "usual": []}.items():
        output_of("simulate", name, *flags)
        tables = {path: pd.read_csv(path, sep=None, engine="python") for path in sorted(Path(name).rglob("*.?sv"))}
        found[name] = {
            path.relative_to(name).as_posix(): by_column(table) if flags else list(table.shape)
            for path, table in tables.items()
        }
    return found


def commands():
    copy_project("lcms")
    found = {"inspect": inspect(), "init": init(), "simulate": simulate()}
    found["version"] = bool(re.fullmatch(r"peakloom \d+\.\d+\S*\n", output_of("--version")))
    for name in ("calls.csv", "calls.tsv"):
        output_of("predict", MODEL, NEW, "--out", name)
        found[f"predict --out {name}"] = Path(name).read_text().partition("\n")[0]
    Path("later.json").write_text(json.dumps(json.loads(MODEL.read_bytes()) | {"format": 1000}))
    calls = {
        "help": ["--help"],
        "no command": [],
        "unknown command": ["frobnicate"],
        "unknown flag": ["simulate", "other", "--frobnicate"],
        "inspect a rejected file": ["inspect", "lcms/broken.mzML"],
        "inspect no file": ["inspect", "nowhere.mzML"],
        "init no data": ["init", "nowhere", "other"],
        "init over a project": ["init", "runs", "lcms"],
        "simulate over a project": ["simulate", "lcms"],
        "demo over a project": ["demo", "lcms"],
        "run no project": ["run", "runs"],
        "predict with no model": ["predict", NEW, NEW],
        "predict with a later format": ["predict", "later.json", NEW],
        "predict to where it cannot write": ["predict", MODEL, NEW, "--out", "calls.csv/calls.csv"],
        "predict other features": ["predict", MODEL, RECORD / "stored/lcms/extracted"],
    }
    return found | {"status": {name: command(*args)[0] for name, args in calls.items()}}


def runs():
    """Each in a process of its own, as the shell sees it."""
    cases = {
        "dry run": ("", ["-n"]),
        "stop at a target": ("", ["--target", "extract"]),
        "unknown key": ("frobnicate: 1", []),
        "bad column": ("curation: [{step: select_features, column: nowhere, min: 1}]", ["--target", "curate"]),
        "failed job": ("", ["--target", "extract"]),
    }
    found = {}
    for name, (line, flags) in cases.items():
        project = copy_project("default", name)
        with (project / "config/config.yaml").open("a") as config:
            config.write(f"{line}\n")
        if name == "failed job":
            (project / "results").touch()  # where a folder has to go
        done = subprocess.run([sys.executable, "-m", "peakloom", "run", project, "-c", "1", *flags], check=False)
        wrote = {part: (project / "results" / part / "values.parquet").exists() for part in ("extracted", "curated")}
        found[name] = {"status": done.returncode, "wrote": wrote}
    return found
