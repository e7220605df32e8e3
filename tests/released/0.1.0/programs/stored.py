"""What the release stored: each source's Study, and models."""

import hashlib
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
from common import RECORD, by_column, output_of, plain

import peakloom


def digest(values):
    return hashlib.sha256(json.dumps(plain(values, digits=17), sort_keys=True).encode()).hexdigest()[:10]


def contents(study):
    tables = {"samples": study.samples.reset_index(), "features": study.features.reset_index(), **study.tables}
    parts = ("step", "settings", "skipped", "notes", "warnings", "figures")
    return {
        **{name: digest(getattr(study, name)) for name in ("values", "status", "kept_samples", "kept_features")},
        "layers": {name: digest(layer) for name, layer in study.layers.items()},
        "tables": {name: {key: digest(cells) for key, cells in table.items()} for name, table in tables.items()},
        "steps": {i: {part: digest(getattr(step, part)) for part in parts} for i, step in enumerate(study.steps)},
    }


def members():
    """A Study made and changed by hand."""
    samples = pd.DataFrame({"type": ["qc", "study", "study"]}, ["q", "a", "b"])
    study = peakloom.Study(
        samples=samples, features=pd.DataFrame(index=["x", "y"]), values=np.diag([1, np.nan, 3])[:, :2]
    )
    study = study.mask_samples(which=np.array([False, False, True]), step="mine", reasons="spilt")
    study = study.mask_features(which=np.array([True, False]), step="mine", reasons=["noisy"])
    study = study.with_step(record=peakloom.read_study(folder=RECORD / "stored/table/curated").steps[-1])
    peakloom.write_study(study=study, folder="mine")
    study = peakloom.read_study("mine")
    return {
        **{name: plain(getattr(study, name)) for name in ("values", "status", "kept_samples", "kept_features")},
        **{name: by_column(getattr(study, name).reset_index()) for name in ("samples", "features")},
        "of_type": plain(study.of_type("qc", "study")),
        "steps": [step.step for step in study.steps],
    }


def studies():
    found = {"by hand": members()}
    for path in sorted(RECORD.glob("stored/*/*/values.parquet")):
        name, study = "/".join(path.parts[-3:-1]), peakloom.read_study(path.parent)
        peakloom.write_study(study, Path("copies", name))
        found[name] = contents(study)
        found[name]["survives_writing"] = contents(peakloom.read_study(Path("copies", name))) == contents(study)
    return found


def models():
    new = pd.read_csv(RECORD / "models/new.csv")
    new[new["feature"] != "F11"].to_csv("fewer.csv", index=False)
    data = {
        "table": {"table": [RECORD / "models/new.csv"], "lacking a feature": ["fewer.csv", "--stage", "extracted"]},
        "ims": {"raw files": sorted(RECORD.glob("projects/ims/*_ims.csv.gz"))},
        **{name: {"Study": [RECORD / "stored" / name / "extracted"]} for name in ("lcms", "nmr", "targeted")},
    }
    return {
        model.stem: {
            name: by_column(pd.read_csv(io.StringIO(output_of("predict", model, *args)), sep="\t"))
            for name, args in data[model.stem.partition("_")[0]].items()
        }
        for model in sorted(RECORD.glob("models/*.json"))
    }
