"""`peakloom run` from raw files to the report, as a user meets it."""

import csv
import html
import subprocess
import sys

import numpy as np
import pytest
from made_runs import bell_area, bells, crowd, make_run
from raw_files import mzml

from peakloom import read_study
from peakloom.study import State

COMPOUNDS = {"positive": crowd(20, 15, 75, seed=1), "negative": crowd(20, 15, 75, seed=2)}
NAMES = ["007", "plate1/A01", "=Müller & Co"]


def write_run(path, seed, polarities):
    """With two polarities, their scans alternate."""
    spectra = []
    for k, polarity in enumerate(polarities):
        scans = make_run(bells(COMPOUNDS[polarity]), seed, seconds=90, noise_points=5)
        for time, a, b in zip(scans.times, scans.offsets, scans.offsets[1:], strict=False):
            points = {"mz": scans.mz[a:b], "intensity": scans.intensity[a:b]}
            spectra.append({"time": time + k / 4, "polarity": polarity, **points})
    path.write_bytes(mzml(sorted(spectra, key=lambda spectrum: spectrum["time"])))


def write_project(folder, rows, config=""):
    (folder / "config").mkdir(parents=True)
    (folder / "config/config.yaml").write_text(f"samples: samples.tsv\n{config}")
    (folder / "samples.tsv").write_text("\n".join(["sample\tfile\texclude", *map("\t".join, rows)]), encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def awkward(tmp_path_factory, peakloom):
    """Two files that switch polarity and one that does not, a web page, and an excluded row."""
    root = tmp_path_factory.mktemp("awkward")
    for seed, polarities in enumerate([COMPOUNDS, COMPOUNDS, ["positive"]]):
        write_run(root / f"{seed}.mzML", seed, polarities)
    (root / "page.mzML").write_text("<html><body>404 Not Found</body></html>")
    rows = [(name, f"../{seed}.mzML", "") for seed, name in enumerate(NAMES)]
    rows += [("lost", "../page.mzML", ""), ("spilt", "../none.mzML", "vial broke")]
    folder = write_project(root / "my {2} [project]'s", rows)
    return folder, rows, peakloom("run", folder, "--cores", 2)


def test_a_bad_file_is_named_in_the_last_lines_the_checks_and_the_report(awkward):
    folder, _, done = awkward

    with (folder / "results/checks.tsv").open(encoding="utf-8-sig") as file:
        checks = {row["sample"]: row for row in csv.DictReader(file, delimiter="\t")}

    assert checks["lost"]["status"] == "rejected"
    assert "Samples:   3 of 5 kept" in done.stdout
    assert "Features:  40 found, 40 kept" in done.stdout
    assert any(line.startswith("Warning:") and "lost" in line for line in done.stdout.splitlines())
    assert "Skipped:   drift:" in done.stdout
    assert done.stdout.rstrip().endswith(str(folder / "results/report.html"))
    assert checks["lost"]["message"] in html.unescape((folder / "results/report.html").read_text(encoding="utf-8"))


def test_the_warnings_of_every_step_reach_the_last_lines(awkward):
    folder, _, done = awkward

    warnings = [warning for step in read_study(folder / "results/curated").steps for warning in step.warnings]

    assert any("polarity" in warning for warning in warnings)
    assert all(warning in done.stdout for warning in warnings)


def test_each_polarity_has_its_true_areas_and_a_file_without_one_does_not_cover_it(awkward):
    study = read_study(awkward[0] / "results/extracted")

    for polarity, compounds in COMPOUNDS.items():
        chosen, (mz, _, height) = (study.features["polarity"] == polarity).to_numpy(), np.array(sorted(compounds)).T
        np.testing.assert_allclose(study.features["mz"][chosen], mz, rtol=2e-6)
        for name in NAMES[:2]:
            np.testing.assert_allclose(
                study.values[study.samples.index.get_loc(name), chosen], bell_area(height), rtol=0.1
            )
    negative, row = study.features["polarity"] == "negative", study.samples.index.get_loc(NAMES[2])
    assert np.isnan(study.values[row, negative]).all()
    assert set(study.layers["state"][row, negative]) == {State.NOT_COVERED}
    assert set(study.layers["state"][row, ~negative]) == {State.DETECTED}
    assert dict(study.samples["masked_by"][["lost", "spilt"]]) == {"lost": "check", "spilt": "exclude"}


def test_a_stored_trace_peaks_at_its_feature_and_holds_its_area(awkward):
    study = read_study(awkward[0] / "results/extracted")

    traces = study.tables["traces"]

    assert len(traces) == 100
    for trace in traces.itertuples():
        value = study.values[study.samples.index.get_loc(trace.sample), study.features.index.get_loc(trace.feature)]
        assert np.nansum(trace.intensity) * trace.rt_step == pytest.approx(value, rel=0.06)
        apex = trace.rt_first + np.nanargmax(trace.intensity) * trace.rt_step
        assert trace.start < apex < trace.end
        assert apex == pytest.approx(study.features["rt"][trace.feature], abs=1.5)


def test_names_come_back_as_typed_and_neither_row_order_nor_cores_change_a_byte(awkward, peakloom):
    folder, rows, _ = awkward
    other = write_project(folder.parent / "other", rows[::-1])

    done = peakloom("run", "--target", "extract", "--cores", 1, cwd=other)

    table = (folder / "results/export/extracted.csv").read_bytes()
    assert (other / "results/export/extracted.csv").read_bytes() == table
    assert sorted(next(csv.reader(table.decode("utf-8-sig").splitlines()))[3:]) == sorted(NAMES)
    assert "lost was rejected" in done.stdout
    assert "Report:" not in done.stdout


def test_a_study_of_one_file_reaches_its_report(tmp_path, peakloom):
    write_run(tmp_path / "a.mzML", 0, ["positive"])

    done = peakloom("run", write_project(tmp_path, [("a", "a.mzML", "")]))

    assert "Features:  20 found, 20 kept" in done.stdout
    assert (tmp_path / "results/report.html").is_file()


def test_with_no_usable_file_the_run_fails_with_the_cause(tmp_path, peakloom):
    (tmp_path / "a.mzML").touch()

    done = peakloom("run", write_project(tmp_path, [("a", "a.mzML", "")]), status=1)

    assert "a.mzML" in done.stderr
    assert "empty" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_misspelt_key_stops_the_run_before_any_job(tmp_path, peakloom):
    (tmp_path / "a.mzML").touch()

    done = peakloom("run", write_project(tmp_path, [("a", "a.mzML", "")], "curaton: default\n"), status=2)

    assert 'Did you mean "curation"?' in done.stderr
    assert "line 2" in done.stderr
    assert not (tmp_path / "work").exists()


def test_a_folder_that_is_no_project_is_left_untouched(tmp_path, peakloom):
    assert "peakloom init" in peakloom("run", tmp_path, status=2).stderr
    assert list(tmp_path.iterdir()) == []


def test_picking_and_integrating_import_nothing_heavy(awkward):
    code = """
import sys, glob
from peakloom.sources.lcms import features, peaks, scans
from peakloom.sources.lcms.alignment.warp import Warp
from peakloom.sources.lcms.integration import areas, integrate, self_check
from peakloom.sources.lcms.picking.pick import pick_peaks
import peakloom.workflow.jobs
listed = features.read_features("work/features")
for path in glob.glob("work/scans/*.parquet"):
    for polarity, run in scans.read_scans(path).items():
        peaks.write_peaks("try.parquet", {polarity: (picked := pick_peaks(run))})
        measured = integrate.integrate(run, picked, Warp(), listed[polarity])
        checked = self_check.check_sample(run, picked, Warp(), listed[polarity], measured)
        areas.write_areas("try.parquet", {polarity: measured}, listed, {polarity: checked})
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=awkward[0], text=True).split()

    assert "pyarrow" in loaded
    assert not {"pandas", "scipy", "pydantic", "pyopenms"} & set(loaded)
