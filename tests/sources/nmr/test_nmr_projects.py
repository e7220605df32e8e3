"""`init`, what is checked before any job, and one whole run."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from nmr_spectra import made, write

from peakloom.errors import InputError
from peakloom.sources.nmr.drafting import recognise
from peakloom.study import Study, read_study, sample_table, write_study
from peakloom.workflow.plan import load_plan

SMALL = made(points=512)


def drafted(tmp_path, folders):
    for minute, (name, options) in enumerate(folders.items()):
        write(tmp_path / "data" / name, *SMALL, minute=10 * minute, **options)
    return recognise(tmp_path / "data", tmp_path, None)


def test_init_takes_one_experiment_and_the_last_of_reruns(tmp_path):
    jres, cpmg = {"PULPROG": "<jresgpprqf>", "PARMODE": 1}, {"PULPROG": "<cpmgpr1d>"}
    folders = {"r1/20": {}, "r1/21": jres, "r1/10": {}, "r1/11": cpmg, "r1/22": {}, "r2/10": {}}
    report = tmp_path / "data/r2/10/pdata/2/plasma_quant_report.xml"
    report.parent.mkdir(parents=True)
    report.touch()

    draft = drafted(tmp_path, {name: {"SOLVENT": "<Plasma>", **options} for name, options in folders.items()})

    assert draft.config == {"samples": "config/samples.tsv", "source": "nmr", "nmr": {"preset": "blood"}}
    rows = [(row["sample"], row.get("order"), row.get("exclude")) for row in draft.rows]
    assert rows == [
        ("r1/10", "1", None),
        ("r1/22", "2", None),
        ("r2/10", "3", None),
        ("r1/20", None, "run again as 22"),
    ]
    assert all(word in " ".join(draft.remarks) for word in ["1 of cpmgpr1d", "1 of jresgpprqf (a 2D", "IVDr reports"])
    assert [row["file"] for row in recognise(tmp_path / "data", tmp_path, None, "cpmgpr1d").rows] == ["../data/r1/11"]


@pytest.mark.parametrize("numbers", [[1, 2], [10, 11, 12], range(8, 23)])
def test_numbers_that_just_count_up_are_not_reruns(tmp_path, numbers):
    draft = drafted(tmp_path, {str(number): {} for number in numbers})
    assert [row["sample"] for row in draft.rows if "exclude" not in row] == list(map(str, numbers))


def test_a_sample_with_a_folder_to_itself_is_named_after_it(tmp_path):
    draft = drafted(tmp_path, {"mouse 1/10": {}, "QC 1/10": {}})
    assert [(row["sample"], row["type"]) for row in draft.rows] == [("mouse 1", "study"), ("QC 1", "qc")]


def test_init_leaves_mass_spectra_alone(tmp_path):
    (tmp_path / "a.d").mkdir()
    (tmp_path / "a.d/acqus").write_text("##$PULPROG= <x>")
    (tmp_path / "b.mzML").touch()
    assert recognise(tmp_path, tmp_path, None) is None


def other_study(folder, values):
    samples = sample_table({"sample": name} for name in values)
    write_study(
        Study(samples, pd.DataFrame(index=["M180T60"]), np.array([[values[name]] for name in samples.index])), folder
    )


def project(tmp_path, nmr, names="abc"):
    (tmp_path / "config").mkdir(exist_ok=True)
    (tmp_path / "samples.tsv").write_text("sample\tfile\n" + "".join(f"{name}\tdata/{name}\n" for name in names))
    (tmp_path / "config/config.yaml").write_text(
        yaml.safe_dump({"samples": "samples.tsv", "source": "nmr", "nmr": nmr})
    )
    return tmp_path


@pytest.mark.parametrize(
    ("nmr", "words"),
    [
        ({"reference": "singlet"}, "needs the shift at which it belongs"),
        ({"reference_ppm": 8.46}, 'the TSP singlet, .* write "reference: singlet"'),
        ({"baseline_ppm": [9.6, 9.9]}, "holds none of the windows"),
        ({"baseline_ppm": []}, "should have a region"),
        ({"solvent_ppm": [4.6, 5.0]}, "either side of the solvent"),
        ({"solvent_ppm": [[4.6, 4.9], [4.8, 5.0]]}, "either side of the solvent"),
        ({"stocsy": 75.5}, "outside the grid"),
        ({"stocsy": 4.8}, "excluded region 4.7 to 4.9"),
        ({"exclude_ppm": "4.7-4.9"}, "two shifts in brackets"),
        ({"range_ppm": [1, 1.1], "bin_width_ppm": 0.5}, "bins must fit"),
        ({"shy": {"study": "other", "feature": "M180T61"}}, 'Did you mean "M180T60"'),
        ({"shy": {"study": "other", "feature": "M180T60"}}, "matched by name"),
        ({"shy": {"study": "data", "feature": "M180T60"}}, "folder of a whole Study"),
    ],
)
def test_a_setting_that_cannot_work_stops_the_run_before_any_job(tmp_path, nmr, words):
    for name in "abc":
        write(tmp_path / "data" / name, *SMALL)
    other_study(tmp_path / "other", {"a": 1.0, "B": 2.0, "C": 3.0})

    with pytest.raises(InputError, match=words):
        load_plan(project(tmp_path, nmr))


@pytest.mark.slow
def test_a_whole_run_writes_the_table_the_correlations_and_the_verdicts(tmp_path, peakloom):
    amounts = {"a": 0.5, "b": 2.0, "c": 1.0}
    for i, (name, amount) in enumerate(amounts.items()):
        write(tmp_path / "data" / name, *made(amounts={"alanine": amount}, seed=i), minute=i)
    other_study(tmp_path / "other", {"z": 9.0, **amounts})
    project(tmp_path, {"bin_width_ppm": 0.04, "stocsy": 1.46, "shy": {"study": "other", "feature": "M180T60"}})

    peakloom("run", tmp_path, "--cores", 1)

    results = tmp_path / "results"
    np.testing.assert_allclose(read_study(results / "extracted").samples["line_width_hz"], 0.9, atol=0.02)
    r = pd.read_csv(results / "correlations.tsv", sep="\t").set_index(["method", "feature"])["r"]
    assert min(r["STOCSY", "ppm_1.5000"], r["SHY", "ppm_1.5000"]) > 0.95
    verdicts = {v["check"]: v["status"] for v in json.loads((results / "summary.json").read_text())["verdicts"]}
    assert {verdicts[check] for check in ("shift_calibration", "line_width", "baseline", "solvent")} == {"pass"}

    project(tmp_path, {"bin_width_ppm": 0.04, "max_line_width_hz": 0.8}, "ab")
    planned = peakloom("run", tmp_path, "-n")
    assert "gather_spectra" in planned.stdout + planned.stderr
    assert "measure_spectrum" not in planned.stdout + planned.stderr
