"""What surrounds a job: its requests, its outputs and its log."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from peakloom.sources.lcms.ordering import into_parts
from peakloom.workflow.jobs import logged, whole_folder
from peakloom.workflow.resources import requests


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


def test_planning_imports_no_numerical_library():
    probe = "import sys, peakloom.workflow.plan; print(*{'numpy', 'pandas', 'pyarrow', 'scipy'} & sys.modules.keys())"

    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == ""
