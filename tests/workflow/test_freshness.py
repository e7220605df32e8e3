"""Particular ways to lose a file or to pass off an old result. test_any_sequence.py has their combinations."""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import release_projects
from forked_runs import contents, run
from release_projects import write_run
from small_projects import table_text, write_files
from snakemake.scheduling.job_scheduler import JobScheduler

from peakloom import read_study
from peakloom.cli.main import main
from peakloom.errors import InputError
from peakloom.workflow.keeping import inputs_among_results
from peakloom.workflow.manifest import Manifest
from peakloom.workflow.pace import stop_without_deadlock

RECORD = Path(__file__).parents[1] / "released/0.1.0"
TABLE = table_text(4, 0)


def write_project(folder, config="table: areas.csv\ncuration: []"):
    write_files(folder, config, {"samples.csv": "sample,class\ns0,A\ns1,A\ns2,B\ns3,B", "areas.csv": TABLE})
    return folder


def succeed(folder, *flags, **how):
    done = run(folder, *flags, **how)
    assert done.status == 0, done.said
    return done


@pytest.fixture(scope="module")
def finished_table(tmp_path_factory):
    folder = write_project(tmp_path_factory.mktemp("table"), "table: areas.csv\ncuration: []\nexports: isatab")
    succeed(folder)
    return folder


@pytest.fixture
def project(finished_table, tmp_path):
    return shutil.copytree(finished_table, tmp_path / "project")


@pytest.fixture
def linked_results(tmp_path, monkeypatch):
    """results/ is itself a link, and so is one of the outputs."""
    monkeypatch.chdir(tmp_path)
    Path("disk/export").mkdir(parents=True)
    links = {"results": "disk", "to_file": "results/export/curated.csv", "to_link": "to_file", "exports": "disk/export"}
    for link, target in (links | {"disk/checks.tsv": "../mine.csv", "to_output_link": "results/checks.tsv"}).items():
        Path(link).symlink_to(target)
    return ["results/export/curated.csv", "results/export/w4m", "results/checks.tsv", "work/warps.tsv"]


@pytest.mark.parametrize(
    "path",
    [
        *("results/export/curated.csv", "config/../results/export/w4m/dataMatrix.tsv", "disk/export/curated.csv"),
        *("to_file", "to_link", "exports/curated.csv", "to_output_link", "work/warps.tsv"),
    ],
)
def test_an_input_that_a_run_would_replace_is_refused_by_any_of_its_names(linked_results, path):
    with pytest.raises(InputError, match="so a run would replace it"):
        inputs_among_results([path], linked_results)


def test_other_inputs_are_not_refused_and_those_under_results_are_spared(linked_results):
    inputs = ["mine.csv", "results-0.1.0/export/curated.csv", "results/frozen/a/b", "exports/curated2.csv", "."]

    assert inputs_among_results(inputs, linked_results) == {Path("results/frozen"), Path("results/export/curated2.csv")}


def test_the_project_that_init_drafts_from_an_export_in_its_own_folder_is_refused(project):
    shutil.rmtree(project / "config")
    main(["init", str(project / "results/export/curated.csv"), str(project)])
    before = contents(project)

    done = run(project)

    assert (done.status, done.scripts) == (2, [])
    assert "Copy the file" in done.said
    assert contents(project) == before


def test_a_table_of_ones_own_under_results_stays_there_through_an_upgrade(tmp_path):
    write_project(tmp_path, "table: results/mine/areas.csv\ncuration: []")
    (tmp_path / "results/mine").mkdir(parents=True)
    (tmp_path / "areas.csv").rename(tmp_path / "results/mine/areas.csv")

    for release in ("7.0", "8.0"):
        succeed(tmp_path, "--", "extract", release=release)

    assert (tmp_path / "results/mine/areas.csv").read_text() == TABLE
    assert (tmp_path / "results-7.0/export/extracted.csv").is_file()


def test_a_file_saved_into_an_export_while_the_run_goes_on_is_set_aside(project):
    (project / "areas.csv").write_text(table_text(4, 1))

    done = succeed(project, before={"read_table": {"results/export/isatab/i_Investigation.txt": "my title"}})

    [kept] = project.glob("set-aside/*/export/isatab/i_Investigation.txt")
    assert kept.read_text() == "my title"
    assert str(kept.parents[2].relative_to(project)) in done.said


def test_an_edit_that_keeps_the_size_and_time_of_a_result_or_a_table_is_seen(project):
    for file, old, new in [("areas.csv", "F11", "G11"), ("results/export/isatab/s_study.txt", "s0", "t0")]:
        was = (path := project / file).stat()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(was.st_atime_ns, was.st_mtime_ns))

    succeed(project, "--", "extract")

    assert "G11" in (project / "results/export/extracted.csv").read_text()
    assert [path.name for path in project.glob("set-aside/*/export/isatab/*")] == ["s_study.txt"]


def test_what_a_file_manager_leaves_and_a_table_that_was_only_touched_cause_nothing(project):
    for name in (".DS_Store", "export/isatab/Thumbs.db", "export/~$curated.csv", "curated/._values.parquet"):
        (project / "results" / name).write_text("litter")
    (project / "areas.csv").touch()

    assert succeed(project).scripts == []
    assert not (project / "set-aside").exists()


def test_a_dry_run_lists_the_jobs_and_the_moves_of_the_real_one(project):
    (project / "results/checks.tsv").write_text("mine")

    said = succeed(project, "-n").said

    assert 'would set aside what was added to results/ or changed there: "results/checks.tsv"' in said
    assert "rule read_table:" in said


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: os.truncate(path, path.stat().st_size // 2)])
def test_without_a_whole_manifest_nothing_is_trusted_and_nothing_is_lost(project, damage):
    expected = contents(project / "results")
    (project / "results/export/isatab/s_study.txt").write_text("mine")
    damage(project / "peakloom-manifest.jsonl")

    succeed(project)

    assert contents(project / "results") == expected
    assert b"mine" in contents(project / "set-aside").values()


def test_touch_accepts_a_changed_setting(project):
    write_project(project, "table: areas.csv\ncuration: []\nexports: isatab\nrt_unit: seconds")

    succeed(project, "--touch")

    assert succeed(project).scripts == []


def test_a_cluster_job_goes_by_the_checksums_that_the_run_began_with(project):
    (project / "areas.csv").write_text("edited")

    found = Manifest(project, follow_edits=False).input_checksums(["areas.csv"])

    assert found == {"areas.csv": hashlib.sha256(TABLE.encode()).hexdigest()}


def test_a_config_edited_during_a_run_is_named_and_stops_a_cluster_job(project):
    (project / "results/checks.tsv").unlink()
    edit = {"config/config.yaml": "samples: samples.csv\ntable: areas.csv\n"}

    assert (
        '"config/config.yaml" changed during the run'
        in succeed(project, "--", "check", before={"read_table": edit}).said
    )

    succeed(project, "--", "check")
    write_project(project)
    job = run(project, "--mode", "remote", "--", "check")
    assert (job.status, job.said) == (2, "config/config.yaml changed during the run. Run the same command again.\n")


def test_results_of_the_first_release_are_kept_whole_and_a_folder_of_their_name_is_not_touched(project):
    """That release wrote no manifest, and its version into the provenance."""
    (project / "peakloom-manifest.jsonl").unlink()
    record = project / "results/provenance.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"versions": {"peakloom": "0.1.0"}}))
    (project / "results-0.1.0").mkdir()
    earlier = contents(project / "results")

    done = succeed(project, "--", "check", release="7.0")

    assert contents(project / "results-0.1.0-2") == earlier
    assert not list((project / "results-0.1.0").iterdir())
    assert "Kept:      the results of peakloom 0.1.0, as results-0.1.0-2/" in done.said
    assert not (project / "results/report.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize("source", ["lcms", "table", "targeted", "nmr", "ims"])
def test_what_the_first_release_stored_serves_from_the_kept_folder(tmp_path, source):
    project = shutil.copytree(RECORD / "projects" / source, tmp_path / source)
    results = shutil.copytree(RECORD / "stored" / source, project / "results")
    (results / "summary.json").write_text('{"peakloom": "0.1.0"}')
    earlier = contents(results)

    succeed(project, "--", "check")

    assert contents(project / "results-0.1.0") == earlier
    if source == "lcms":
        write_files(project, "features: results-0.1.0\ncuration: []", {"samples.csv": "sample,file\na,a.mzML.gz"})
        succeed(project, "--", "extract")
        now, before = (read_study(project / name / "extracted") for name in ("results", "results-0.1.0"))
        assert list(now.features.index) == list(before.features.index)
        np.testing.assert_array_equal(now.values[0], before.values[before.samples.index.get_loc("a")])


def test_a_folder_of_exports_that_is_the_project_itself_does_not_take_in_kept_results(tmp_path):
    release_projects.targeted(tmp_path)
    (tmp_path / "limits.csv").unlink()
    write_files(tmp_path, "source: targeted\ntable: .\ncuration: []", {})
    succeed(tmp_path, "--", "extract", release="7.0")
    (tmp_path / "results/copy.csv").write_text((tmp_path / "assay.csv").read_text())
    succeed(tmp_path, "--", "extract", release="8.0")

    assert succeed(tmp_path, "--", "extract", release="8.0").scripts == []
    assert contents(tmp_path / "results/export") == contents(tmp_path / "results-7.0/export")


def test_braces_in_a_data_folder_and_a_heading_are_only_text(tmp_path):
    config = "table: '{data}/areas.csv'\ncuration: []\nexports: w4m\nprivate: '{age}'\ndiscover: {trees: 10}"
    (tmp_path / "{data}").mkdir()
    sheet = "sample,class,{age}\ns0,A,1\ns1,A,2\ns2,B,3\ns3,B,4"
    write_files(tmp_path, config, {"samples.csv": sheet, "{data}/areas.csv": TABLE})

    assert "report.html" in succeed(tmp_path).said


@pytest.mark.parametrize("name", ["plain", "my {2} study", "{"])
def test_a_run_that_holds_any_lock_keeps_others_out(project, name):
    project = project.rename(project.with_name(name))
    (project / ".snakemake/locks").mkdir(exist_ok=True)
    (project / ".snakemake/locks/0.output.lock").write_text("results/report.html\npeakloom-manifest.jsonl\n")
    (project / "results/notes.txt").write_text("mine")

    done = run(project, "--", "check")

    assert "Another run is using this project" in done.said
    assert (project / "results/notes.txt").is_file()
    succeed(project, "--unlock")
    succeed(project, "--", "check")


@pytest.mark.slow
def test_a_cache_that_the_converter_leaves_is_no_change_but_a_new_file_is(tmp_path):
    write_files(tmp_path, "convert: ./convert.sh {input} {output}", {"samples.csv": "file\na.d"})
    (tmp_path / "convert.sh").write_text('#!/bin/sh\necho $$ > "$1/any.cache"\ncp run.txt "$2"\n')
    (tmp_path / "convert.sh").chmod(0o755)
    write_run(tmp_path / "run.txt", 0)
    (tmp_path / "a.d").mkdir()
    (tmp_path / "a.d/analysis.baf").write_text("scans")

    assert "convert" in succeed(tmp_path, "--", "check").scripts
    assert succeed(tmp_path, "--", "check").scripts == []
    (tmp_path / "a.d/analysis.baf_idx").write_text("copied late")
    assert "convert" in succeed(tmp_path, "--", "check").scripts
    shutil.rmtree(tmp_path / "work")
    assert succeed(tmp_path, "--", "extract").scripts.count("convert") == 1
    assert succeed(tmp_path, "--", "extract").scripts == []


@pytest.mark.slow
def test_a_cut_off_intermediate_waits_until_it_is_needed_and_a_lost_feature_list_returns(moved):
    expected, scans = contents(moved / "results"), next(moved.glob("work/scans/*.parquet"))
    os.truncate(scans, 100)
    assert succeed(moved).scripts == []

    (moved / "results/feature_list/list.json").unlink()

    assert succeed(moved).scripts.count("check") == 1
    assert contents(moved / "results") == expected


def test_sigterm_while_the_scheduler_holds_its_lock_is_heeded_once_it_lets_go():
    lock, woken = threading.Lock(), threading.Semaphore(0)
    scheduler = SimpleNamespace(_lock=lock, _open_jobs=woken, _user_kill=None)
    scheduler.exit_gracefully = lambda: JobScheduler.exit_gracefully(scheduler)
    previous = signal.getsignal(signal.SIGTERM)

    try:
        stop_without_deadlock(SimpleNamespace(scheduler=scheduler))
        with lock:
            signal.raise_signal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGTERM, previous)

    assert woken.acquire(timeout=30)
    assert scheduler._user_kill == "graceful"


@pytest.mark.slow
@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_a_run_ended_by_sigterm_says_so_and_the_same_command_carries_on(tmp_path, send):
    command = [sys.executable, "-m", "peakloom", "run", write_project(tmp_path), "--cores", "1"]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE, text=True) as process:
        assert "jobs done" in process.stderr.readline()
        send(process.pid, signal.SIGTERM)
        said = process.stderr.read()

    assert process.returncode == 143
    assert said.splitlines()[-1] == "Stopped. The same command carries on from here."
    assert "read_table" not in succeed(tmp_path).scripts
