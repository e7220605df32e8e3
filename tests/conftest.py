import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


def _require(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


@pytest.fixture(scope="session")
def shared():
    _require(SHARED.is_dir(), "the reference data in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def chromium():
    return _require(shutil.which("chromium"), "chromium on the PATH")


@pytest.fixture(scope="session")
def msconvert():
    return _require(shutil.which("msconvert"), "msconvert on the PATH")


@pytest.fixture(scope="session")
def other_readers():
    """The Python of the environment that has isatools and pymzqc."""
    python = Path(sys.prefix, "readers/bin/python")
    _require(python.exists(), "the environment that `make test-slow` installs")
    return python


@pytest.fixture(scope="session")
def peakloom():
    """Run the command in a new process, and check its exit status."""

    def call(*args, status=0, cwd=None):
        done = subprocess.run(
            [sys.executable, "-m", "peakloom", *map(str, args)],
            capture_output=True,
            encoding="utf-8",
            cwd=cwd,
            check=False,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return call
