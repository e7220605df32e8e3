"""The folders of 0.1.0 that are named after a source, which its programs do not read."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from released.records import expectations

from peakloom import read_study
from peakloom.cli.main import main
from peakloom.sources.lcms.frozen.feature_list import read_feature_list

RELEASE = Path(__file__).parent / "0.1.0"


def exported(path):
    return pd.read_csv(path, index_col="feature")


@pytest.mark.parametrize("source", ["lcms", "table", "nmr", "ims", "targeted"])
def test_the_programs_hold_every_listed_file_and_column(source):
    programs = [source, "default"] if source == "table" else [source]
    held = {key.split("/", 2)[2] for name in programs for key in expectations(RELEASE, name) if "/files/" in key}

    def is_held(line):
        name, _, part = line.partition(": ")
        return held & ({f"{name}/columns/{part}", f"{name}/keys/{part}"} if part else {f"{name}/exists"})

    assert [line for line in (RELEASE / source / "outputs.txt").read_text().splitlines() if not is_held(line)] == []


@pytest.mark.parametrize("stored", ["lcms/extracted", "table/curated"])
def test_a_stored_study_opens_whole(stored):
    folder = RELEASE / stored

    study = read_study(folder)

    table = exported(folder.with_suffix(".csv"))
    assert list(study.features.index) == list(table.index)
    np.testing.assert_allclose(study.values, table[study.samples.index].to_numpy().T, rtol=1e-12)
    assert {"samples", "features", "values", *study.layers, *study.tables} == {p.stem for p in folder.iterdir()}
    for name, part in {"samples": study.samples.reset_index(), "features": study.features.reset_index()}.items():
        assert set(pq.read_schema(folder / f"{name}.parquet").names) <= set(part.columns)
    written = json.loads(pq.read_schema(folder / "values.parquet").metadata[b"peakloom"])["steps"]
    assert [(step.step, step.settings) for step in study.steps] == [(s["step"], s["settings"]) for s in written]


def test_a_stored_feature_list_opens():
    listed = read_feature_list(RELEASE / "lcms")

    assert [name for name in listed.ids if name] == list(exported(RELEASE / "lcms/extracted.csv").index)


def test_a_stored_model_predicts_as_it_did(capsys):
    assert main(["predict", str(RELEASE / "table/model.json"), str(RELEASE / "table/new.csv")]) == 0

    predicted = pd.read_csv(io.StringIO(capsys.readouterr().out), sep="\t")
    then = pd.read_csv(RELEASE / "table/predicted.csv")
    assert list(predicted["predicted"]) == ["A", "B", "B", "A"]
    pd.testing.assert_frame_equal(predicted[then.columns], then)
