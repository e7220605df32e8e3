"""What surrounds a job: its requests, its outputs, and the account of its failure."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from peakloom.cli.transcript import Transcript
from peakloom.sources.lcms.ordering import into_parts
from peakloom.workflow.jobs import FAILURE_MARK, logged, whole_folder
from peakloom.workflow.resources import requests

DETAILS = "(check log file(s) for error details)"


def test_requests_cover_the_cost_grow_with_the_input_and_double_on_each_retry():
    asked = requests((100, 2), lambda mb: mb, (10, 1), lambda mb: mb)

    assert asked["mem_mb"](10, 1) < 2100 < asked["mem_mb"](1000, 1)
    assert asked["runtime"](10, 1) < 1010 / 60 < asked["runtime"](1000, 1)
    for request in asked.values():
        assert [request(50, attempt) / request(50, 1) for attempt in (2, 3)] == [2, 4]


@pytest.mark.parametrize(("samples", "jobs"), [(0, 0), (1, 1), (30, 4), (5000, 250)])
def test_each_sample_is_in_one_part(samples, jobs):
    ids = [f"s{number}" for number in range(samples)]

    parts = into_parts(ids)

    assert len(parts) == jobs
    assert sorted(id_ for part in parts.values() for id_ in part) == sorted(ids)
    assert into_parts(reversed(ids)) == parts


def test_a_folder_appears_whole_or_not_at_all(tmp_path):
    with pytest.raises(MemoryError), whole_folder(tmp_path / "out") as folder:
        (folder / "first").touch()
        raise MemoryError
    assert not list(tmp_path.iterdir())

    (tmp_path / ".out.partial/left by a kill").mkdir(parents=True)
    with whole_folder(tmp_path / "out") as folder:
        (folder / "first").touch()
        assert not (tmp_path / "out").exists()
    assert [path.name for path in tmp_path.rglob("*")] == ["out", "first"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_the_cause_reaches_the_terminal_when_the_log_cannot_be_written(capsys):
    with pytest.raises(SystemExit), logged("/dev/full"):
        print("working")

    assert "No space left on device" in capsys.readouterr().err


def test_the_thread_limits_that_snakemake_sets_bind_arrow_and_blas():
    work = (
        "import os, numpy as np, pyarrow as pa; count = lambda: len(os.listdir('/proc/self/task')); "
        "before = count(); np.ones((300, 300)) @ np.ones((300, 300)); "
        "print(count() - before, pa.cpu_count(), pa.io_thread_count())"
    )
    limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "ARROW_IO_THREADS"), "1")

    said = subprocess.check_output([sys.executable, "-c", work], env=os.environ | limits, text=True)

    assert said.split() == ["0", "1", "1"]


def group_failure(state):
    return [
        "[Mon Mar  3 09:00:00 2025]",
        f"    message: SLURM-job '7' failed, SLURM status is: '{state}'. Reason: Unknown.",
        f"    log: slurm/7.log {DETAILS}",
        "    jobs:",
        "        rule check_file:",
        f"            log: logs/a.log {DETAILS}",
        "        rule pick:",
        f"            log: logs/b.log {DETAILS}",
    ]


def account(folder, capsys, lines):
    transcript = Transcript(folder)
    transcript.follow(["Select jobs to execute...", *lines])
    assert transcript.conclude(1) == 1
    return capsys.readouterr().err


def test_a_failed_group_is_explained_by_the_member_at_fault(tmp_path, capsys):
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs/a.log").touch()
    (tmp_path / "logs/b.log").write_text(f"{FAILURE_MARK}The share is gone.")

    said = account(tmp_path, capsys, group_failure("FAILED"))

    assert said.splitlines() == [f'The job "pick" failed (log: {tmp_path / "logs/b.log"}).', "The share is gone."]


def test_a_job_that_the_scheduler_ended_is_explained_by_its_last_state(tmp_path, capsys):
    retry = ["[Mon Mar  3 09:01:00 2025]", "    rule check_file:", "        log: logs/a.log"]

    said = account(tmp_path, capsys, [*group_failure("TIMEOUT"), *retry, *group_failure("OUT_OF_MEMORY")])

    assert "OUT_OF_MEMORY" in said
    assert "slurm/7.log" in said


def test_a_failure_that_a_retry_mended_is_not_blamed(tmp_path, capsys):
    retry = ["        log: logs/a.log", "        log: logs/b.log"]
    later = [
        "[Mon Mar  3 09:01:00 2025]",
        "Error in rule align:",
        "    message: None",
        f"    log: logs/c.log {DETAILS}",
    ]

    said = account(tmp_path, capsys, [*group_failure("TIMEOUT"), *retry, *later])

    assert said.startswith('The job "align" failed')
    assert "lack of memory" in said


def test_planning_imports_no_numerical_library():
    probe = "import sys, peakloom.workflow.plan; print(*{'numpy', 'pandas', 'pyarrow', 'scipy'} & sys.modules.keys())"

    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == ""


def test_a_job_that_cannot_import_its_packages_is_not_blamed_on_memory(tmp_path, capsys):
    failure = ["Error in rule find_markers:", f"    log: logs/discovery.log {DETAILS}"]

    said = account(tmp_path, capsys, ["ModuleNotFoundError: No module named 'sklearn'", *failure])

    assert "No module named 'sklearn'" in said
    assert "memory" not in said
