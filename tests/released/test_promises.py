"""Every release's names and stored files still work. If one of these fails, mend the code, never the record."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import surface
from made_runs import bell_area
from release_projects import COMPOUNDS, PROJECTS, layout, write_files, write_run

from peakloom import read_study
from peakloom.cli.main import main
from peakloom.sources.lcms.frozen.feature_list import read_feature_list

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def lines_of(path):
    return set(path.read_text("utf-8").splitlines())


def exported(path):
    return pd.read_csv(path, index_col="feature")


def test_there_is_a_record():
    assert RELEASES


@each_release
def test_every_command_key_step_and_name_is_still_offered(release):
    assert lines_of(release / "surface.txt") - set(surface.lines()) == set()


@pytest.mark.slow
@pytest.mark.parametrize("source", PROJECTS)
def test_every_file_and_column_is_still_written(source, tmp_path, peakloom):
    PROJECTS[source](tmp_path)

    peakloom("run", tmp_path, "--cores", 1)

    promised = set().union(*(lines_of(path) for release in RELEASES for path in release.glob(f"{source}/outputs.txt")))
    assert promised
    assert promised - set(layout(tmp_path / "results")) == set()


@each_release
@pytest.mark.parametrize("stored", ["lcms/extracted", "table/curated"])
def test_a_stored_study_opens_whole(release, stored):
    folder = release / stored

    study = read_study(folder)

    table = exported(folder.with_suffix(".csv"))
    assert list(study.features.index) == list(table.index)
    np.testing.assert_allclose(study.values, table[study.samples.index].to_numpy().T, rtol=1e-12)
    assert {"samples", "features", "values", *study.layers, *study.tables} == {p.stem for p in folder.iterdir()}
    for name, part in {"samples": study.samples.reset_index(), "features": study.features.reset_index()}.items():
        assert set(pq.read_schema(folder / f"{name}.parquet").names) <= set(part.columns)
    written = json.loads(pq.read_schema(folder / "values.parquet").metadata[b"peakloom"])["steps"]
    assert [(step.step, step.settings) for step in study.steps] == [(s["step"], s["settings"]) for s in written]


@each_release
def test_a_stored_feature_list_opens(release):
    listed = read_feature_list(release / "lcms")

    assert [name for name in listed.ids if name] == list(exported(release / "lcms/extracted.csv").index)


@pytest.mark.slow
@each_release
def test_a_new_run_is_measured_against_a_stored_feature_list(release, tmp_path, peakloom):
    write_files(tmp_path, f"features: {json.dumps(str(release / 'lcms'))}", {"samples.csv": "file\na.mzML\nnew.mzML"})
    write_run(tmp_path / "new.mzML", seed=9, delay=2)

    peakloom("run", tmp_path, "--cores", 1, "--target", "extract")

    earlier, grown = exported(release / "lcms/extracted.csv"), exported(tmp_path / "results/export/extracted.csv")
    pd.testing.assert_series_equal(grown["a"], earlier["a"])
    found = [grown["new"][(grown["mz"] - mz).abs().idxmin()] for mz, _, _ in COMPOUNDS]
    np.testing.assert_allclose(found, [bell_area(height, 3) for _, _, height in COMPOUNDS], rtol=0.15)


@each_release
def test_a_stored_model_predicts_as_it_did(release, capsys):
    assert main(["predict", str(release / "table/model.json"), str(release / "table/new.csv")]) == 0

    predicted = pd.read_csv(io.StringIO(capsys.readouterr().out), sep="\t")
    then = pd.read_csv(release / "table/predicted.csv")
    assert list(predicted["predicted"]) == ["A", "B", "B", "A"]
    pd.testing.assert_frame_equal(predicted[then.columns], then)
