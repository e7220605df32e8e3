"""A second batch, measured against the feature list of the first."""

import gzip
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from small_projects import append_later_rows, configure, read_sheet, write_sheet

from peakloom import Study, read_study, write_study
from peakloom.errors import InputError
from peakloom.sources.lcms.frozen.carrying import Earlier, carry_compounds
from peakloom.sources.lcms.frozen.feature_list import read_feature_list
from peakloom.study import StepRecord, sample_table
from peakloom.workflow.plan import load_plan

TRUTHS = ("ions", "areas", "injections")


def start_growing(folder, name="frozen"):
    """Keep the results, drop all else that the run made, and name them in the config."""
    (folder / "results").rename(folder / name)
    for made in ("work", "logs"):
        shutil.rmtree(folder / made)
    configure(folder, f"features: {name}")


@pytest.fixture(scope="module")
def grown(finished, tmp_path_factory, peakloom):
    folder = shutil.copytree(finished, tmp_path_factory.mktemp("grown") / "study")
    start_growing(folder)
    append_later_rows(folder)
    sheet = read_sheet(folder)
    write_sheet(folder, sheet.replace({"sample": {"QC01": "first QC"}}))
    os.utime(folder / "raw/S01.mzML")  # as after a copy that does not keep times
    peakloom("run", folder, "--target", "extract")
    return folder


@pytest.mark.slow
def test_ids_and_earlier_values_stay_as_they_were(finished, grown):
    before, after = (read_study(folder / "results/extracted") for folder in (finished, grown))
    names = before.samples.rename({"QC01": "first QC"}).index
    rows = after.samples.index.get_indexer(names)

    assert len(after.samples) == 8
    pd.testing.assert_frame_equal(after.features[["mz", "rt", "quality"]], before.features[["mz", "rt", "quality"]])
    np.testing.assert_array_equal(after.values[rows], before.values)
    np.testing.assert_array_equal(after.layers["state"][rows], before.layers["state"])
    assert list(after.samples["time_shift_s"].iloc[rows]) == list(before.samples["time_shift_s"])
    for table in ("alignment", "chromatograms", "measurements", "traces"):
        assert set(after.tables[table]["sample"]) == set(after.samples.index)


@pytest.mark.slow
def test_only_new_files_and_one_whose_time_changed_are_touched(grown):
    assert len(list(grown.glob("logs/check/*"))) == len(list(grown.glob("logs/pick/*"))) == 4 + 1
    assert not (grown / "logs/group.log").exists()


@pytest.mark.slow
def test_the_new_batch_is_aligned_to_the_earlier_one_and_has_its_true_areas(grown):
    study, new = read_study(grown / "results/extracted"), read_sheet(grown, "later.tsv")["sample"]
    ions, areas, runs = (pd.read_csv(grown / f"truth/{name}.tsv", sep="\t", index_col=0) for name in TRUTHS)
    ions = ions.nlargest(30, "height")
    distance = np.hypot(
        (study.features["mz"].to_numpy() - ions[["mz"]].to_numpy()) / 0.003,
        (study.features["rt"].to_numpy() - ions[["rt"]].to_numpy()) / 3,
    )

    found = study.values[study.samples.index.get_indexer(new)][:, distance.argmin(axis=1)]

    assert np.quantile(np.abs(found / areas.loc[ions.index, new].to_numpy().T - 1), 0.8) < 0.1
    assert np.ptp(study.samples["time_shift_s"] - runs["time_shift_s"].rename({"QC01": "first QC"})) < 0.7


@pytest.mark.slow
def test_a_grown_result_can_be_frozen_in_turn_and_used_with_no_raw_file(grown, tmp_path, peakloom):
    folder = shutil.copytree(grown, tmp_path / "study")
    start_growing(folder, "second")
    write_sheet(folder, read_sheet(folder)[1:])
    shutil.rmtree(folder / "raw")

    done = peakloom("run", folder, "--target", "extract")

    assert "also has first QC" in done.stdout
    assert "not there (7, " in done.stdout
    assert not (folder / "work/scans").exists()
    before, after = (read_study(place / "results/extracted") for place in (grown, folder))
    np.testing.assert_array_equal(after.values, before.values[1:])


@pytest.mark.parametrize("named", ["{}", "{}/results", "{}/results/extracted"])
def test_another_project_knows_the_files_by_name_size_and_time(finished, moved, named):
    (moved / "raw").rename(moved / "january")
    sheet = read_sheet(moved)
    write_sheet(moved, sheet.assign(file=sheet["file"].str.replace("raw/", "january/")))
    shutil.copy(moved / "january/S02.mzML", moved / "january/S01.mzML")
    configure(moved, f"features: {named.format(finished)}")

    assert sorted(load_plan(moved).earlier_names.values()) == ["QC01", "QC02", "QC03"]


@pytest.mark.parametrize(
    ("named", "cause"), [("results", "cp -a"), (".", "own result"), ("raw", "no feature list"), ("gone", "not there")]
)
def test_what_is_no_earlier_result_is_refused_before_any_job(moved, named, cause):
    configure(moved, f"features: {named}")

    with pytest.raises(InputError, match=cause):
        load_plan(moved)


@pytest.mark.parametrize(
    ("part", "content", "cause"),
    [
        ("list.json", '{"format": 2}', "Upgrade peakloom"),
        ("files.json", '{"form', "damaged"),
        ("positive.shapes.parquet", "PAR1", "damaged"),
    ],
)
def test_a_damaged_or_newer_list_is_refused(moved, part, content, cause):
    (moved / "results/feature_list" / part).write_text(content)

    with pytest.raises(InputError, match=cause):
        Earlier.read(moved / "results", {}, {})


def test_a_list_is_not_joined_to_the_values_of_another_run(moved):
    study = read_study(moved / "results/extracted")
    write_study(replace(study, features=study.features.rename({"F00001": "F99999"})), moved / "results/extracted")

    with pytest.raises(InputError, match="different runs"):
        Earlier.read(moved / "results", {}, {})


def test_a_list_of_format_1_still_opens(tmp_path):
    """Users keep these. If this fails, teach the reader the old format; do not change the test."""
    folder = tmp_path / "feature_list"
    folder.mkdir()
    precision = {"floor": 1e3, "ppm": 1.0, "exponent": 1.0, "mass_knee": 0.0, "relative_noise": 0.1, "noise_knee": 0.0}
    scale = {"precision": {**precision, "measured": True}, "run_seconds": 60.0, "scan_seconds": 1.0}
    scale |= {"width_times": [0.0], "widths": [3.0], "between_ppm": 0.5}
    about = {"grid": {"start": 0.0, "step": 1.0, "count": 60}, "scale": scale, "expected_false": 0.0}
    about["reference"] = {"mz": [200.0], "rt": [12.0], "scale": scale}
    (folder / "list.json").write_text(json.dumps({"format": 1, "polarities": {"positive": about}, "ids": ["F00001"]}))
    cluster = {"low": 200.0, "high": 200.0, "first": 10, "length": 5, "count": 1, "reach": 1}
    cluster |= {"left_from": 0, "left_to": 1, "right_from": 4, "right_to": 5}
    member = {"mz": 200.0, "rt": 12.0, "start": 11.0, "end": 13.0, "width": 1.0, "height": 1e4, "quality": 0.9}
    member |= {"match_from": 1, "match_to": 4, "reach": 1, "saturated": np.uint8(0), "reported": np.uint8(1)}
    shapes = [{"shape": share} for share in np.float32([0, 0.25, 0.5, 0.25, 0])]
    for part, rows in [("clusters", [cluster]), ("members", [member]), ("shapes", shapes)]:
        table = pa.Table.from_pylist(rows).replace_schema_metadata({"peakloom": '{"format": 1}'})
        pq.write_table(table, folder / f"positive.{part}.parquet")

    listed = read_feature_list(tmp_path)

    assert listed.ids == ["F00001"]
    assert listed.features["positive"].members["rt"].tolist() == [12.0]
    assert listed.features["positive"].shapes.sum() == 1
    assert listed.references["positive"].consensus.mz.tolist() == [200.0]


def test_known_compounds_are_carried_over_unless_their_entry_changed(tmp_path):
    def compounds(samples, times, values):
        features = pd.DataFrame({"mz": [100.0, 200.0], "rt": times}, ["alanine", "moved"])
        traces = pd.DataFrame({"feature": ["alanine"], "sample": samples[-1:]})
        table, values = sample_table({"sample": name} for name in samples), np.array(values)
        return Study(table, features, values, (StepRecord("compounds"),), {"rt": values / 10}, {"traces": traces})

    write_study(compounds(["old"], [10.0, 20.0], [[1.0, 2.0]]), tmp_path / "compounds")
    gathered = compounds(["a", "b"], [10.0, 30.0], [[np.nan, np.nan], [3.0, 4.0]])

    study = carry_compounds(gathered, tmp_path, {"a": "old"})

    np.testing.assert_array_equal(study.values, [[1, np.nan], [3, 4]])
    assert study.layers["rt"][0, 0] == 0.1
    assert list(study.tables["traces"]["sample"]) == ["a", "b"]
    assert "moved" in study.steps[0].warnings[0]

    renamed = replace(gathered, features=gathered.features.rename({"alanine": "Ala"}))
    study = carry_compounds(renamed, tmp_path, {"a": "old"})

    np.testing.assert_array_equal(study.values, [[1, np.nan], [3, 4]])
    assert study.tables["traces"]["feature"][0] == "Ala"


@pytest.mark.slow
def test_a_list_frozen_by_the_first_release_grows_and_the_run_says_what_changed(tmp_path, peakloom):
    release = Path(__file__).parents[1] / "released/0.1.0"
    shutil.copytree(release / "stored/lcms", tmp_path / "frozen")
    # A comment gives the copy another checksum, so that it is measured as a new sample.
    content = gzip.decompress((release / "projects/lcms/d.mzML.gz").read_bytes())
    (tmp_path / "again.mzML").write_bytes(content + b"<!-- again -->")
    rows = [f"{name},{name}.mzML.gz" for name in "abcde"]
    (tmp_path / "samples.csv").write_text("\n".join(["sample,file", *rows, "again,again.mzML"]))
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("samples: samples.csv\nfeatures: frozen\n")

    done = peakloom("run", tmp_path, "--target", "extract")

    before, after = read_study(tmp_path / "frozen/extracted"), read_study(tmp_path / "results/extracted")
    old, new = (pd.DataFrame(s.values, s.samples.index, s.features.index) for s in (before, after))
    pd.testing.assert_frame_equal(new.loc[list("abcde")], old.loc[list("abcde")], check_exact=True)
    np.testing.assert_allclose(new.loc["again"], old.loc["d"], rtol=0.02)
    assert after.samples["integration_version"].to_dict() == dict.fromkeys("abcde", 1) | {"again": 2}
    assert "Integration was corrected since the earlier result measured a, b, c, d and e" in " ".join(
        done.stdout.split()
    )


@pytest.mark.slow
def test_a_list_of_this_release_draws_no_such_warning(grown):
    assert not any(
        "Integration was corrected" in text for text in read_study(grown / "results/extracted").steps[0].warnings
    )
