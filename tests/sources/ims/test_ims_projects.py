"""Drafting, checking and running a project."""

import subprocess
import sys

import pytest
from ims_files import COMMON, LEMON, MINT, list_text, raw_text, settings, written

from peakloom.errors import InputError
from peakloom.sources.ims.drafting import recognise
from peakloom.sources.ims.inputs import file_settings
from peakloom.sources.table.assembly import table_study
from peakloom.study import read_study
from peakloom.workflow.plan import load_plan

LAYER = "Name,Comment,1/K0,RT,1/K0 radius,RT radius\nmint,,0.846,29,0.003,3\n"
LISTED = list_text({"a_ims.csv": [(29, 0.846, 500)]})


def project(folder, ims="{}", content=None):
    written(folder / "config/a.csv", content or raw_text())
    written(folder / "config/samples.tsv", "sample\tfile\na\ta.csv\n")
    written(folder / "layer.csv", LAYER)
    written(folder / "config/config.yaml", f"samples: config/samples.tsv\nsource: ims\nims: {ims}\n")
    return load_plan(folder).project


@pytest.mark.parametrize(
    ("ims", "content", "pickers"),
    [
        ("{}", None, ["watershed", "tophat", "jibb"]),
        ("{layer: layer.csv}", None, ["layer", "watershed", "tophat", "jibb"]),
        ("{pickers: JIBB}", None, ["jibb"]),
        ("{}", LISTED, ["peak_list"]),
    ],
)
def test_the_pickers_follow_the_config_and_the_files(ims, content, pickers, tmp_path):
    assert file_settings(project(tmp_path, ims, content))["pickers"] == pickers


@pytest.mark.parametrize(
    ("ims", "content", "cause"),
    [
        ("{preprocessing: [crop, subtract_noise]}", None, "should come before"),
        ("{preprocessing: [normalize]}", None, 'Did you mean "normalise"'),
        ("{median_window: 8}", None, "odd"),
        ("{savitzky_golay_window: 3, savitzky_golay_degree: 3}", None, "less than the window"),
        ("{pickers: [layer]}", None, "needs its windows"),
        ("{wavelet: symm8}", None, 'Did you mean "sym8"'),
        ("{wavelet: morl}", None, "no discrete wavelet"),
        ("{pickers: [peax]}", None, "peak lists"),
        ("{}", "Chunks count = 530\n\0", r"G\.A\.S\. \.mea"),
    ],
)
def test_what_cannot_work_is_refused_before_any_job(ims, content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        project(tmp_path, ims, content)


def test_init_takes_classes_from_folders_and_the_order_from_the_headers(tmp_path):
    for minute, name in enumerate(["mint/b", "lemon/a", "mint/a2", "lemon/c", "RoomAir1"]):
        written(tmp_path / f"data/{name}_ims.csv", raw_text(minute=minute, spectra=10))
    written(tmp_path / "data/layer.csv", LAYER)
    draft = recognise(tmp_path / "data", tmp_path, None)
    assert draft.config["source"] == "ims"
    assert {row["sample"]: (row["type"], row["class"], row["order"]) for row in draft.rows} == {
        "b": ("study", "mint", "1"),
        "a": ("study", "lemon", "2"),
        "a2": ("study", "mint", "3"),
        "c": ("study", "lemon", "4"),
        "RoomAir1": ("blank", "", "5"),
    }


def test_init_knows_peak_lists_and_claims_nothing_else(tmp_path):
    draft = recognise(written(tmp_path / "lists/all.tsv", LISTED), tmp_path, None)
    assert (draft.config["table"], [row["sample"] for row in draft.rows]) == ("lists/all.tsv", ["a"])
    assert recognise(written(tmp_path / "table.csv", "feature,mz,rt,a\n1,2,3,4\n"), tmp_path, None) is None
    written(tmp_path / "lists/run.mzML", "")
    assert recognise(tmp_path / "lists", tmp_path, None) is None


def test_init_takes_the_rows_of_balsams_matrix_for_samples(tmp_path):
    path = written(tmp_path / "matrix.csv", "index,Peak_0015,Peak_0231\na_ims.csv,1,2\nb_ims.csv,3,0\nc_ims.csv,5,6\n")
    draft = recognise(path, tmp_path, None)
    assert draft.config["source"] == "table"
    assert table_study(path, draft.rows).values.tolist() == [[1, 2], [3, 0], [5, 6]]


def test_a_files_job_imports_nothing_heavy(tmp_path):
    path = written(tmp_path / "a_ims.csv", raw_text())
    code = (
        "import sys, pathlib; from peakloom.sources.ims.measuring import measure_file;"
        f"print(measure_file(pathlib.Path(sys.argv[1]), {settings()!r}).status,"
        "*{'pandas', 'pydantic', 'sklearn', 'scipy.signal'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).split() == ["ok"]


@pytest.mark.slow
def test_a_folder_runs_to_a_report_and_a_new_alignment_repeats_no_file(peakloom, tmp_path):
    data, folder = tmp_path / "it's {here}", tmp_path / "project"
    for minute, (name, peaks) in enumerate({"007": LEMON, "=A1": MINT, "c": MINT}.items()):
        written(data / f"{name}_ims.csv", raw_text(COMMON | peaks, seed=minute, minute=minute))
    written(data / "lost_ims.csv", "")
    peakloom("init", data, folder)
    peakloom("run", folder, "--cores", 1)
    study = read_study(folder / "results/curated")
    assert study.samples["check_status"].to_dict() == {"007": "ok", "=A1": "ok", "c": "ok", "lost": "rejected"}
    assert list(study.features.index[study.kept_features]) == ["Peak_0127", "Peak_0239"]
    assert "lost_ims.csv is empty" in (folder / "results/checks.tsv").read_text()

    jobs = {path: path.stat().st_mtime_ns for path in (folder / "work/ims").iterdir()}
    with (folder / "config/config.yaml").open("a") as config:
        config.write("ims: {alignment: dbscan}\n")
    peakloom("run", folder, "--cores", 1, "--target", "check")
    assert "clusters" in read_study(folder / "results/extracted").steps[0].settings
    assert jobs == {path: path.stat().st_mtime_ns for path in jobs}
