"""The tutorial, run as it is written. This is also the one whole run of the demo among the tests."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from peakloom import read_study

PAGE = (Path(__file__).parents[2] / "docs/tutorial.md").read_text("utf-8")
RUNNERS = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}


def without_figures(text):
    """Counts may move by a feature or two with the platform's arithmetic."""
    return re.sub(r"\d{3,}", "N", text)


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_shows(tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    results, printed, summaries = tmp_path / "demo/results", "", []

    for language, code in re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", PAGE):
        if language == "text":
            assert without_figures(code) in without_figures(printed)
            continue
        done = subprocess.run(
            [*RUNNERS[language], code], cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        printed = done.stdout
        summaries.append(json.loads((results / "summary.json").read_bytes()))

    demo, changed = summaries[0], summaries[-1]
    assert [verdict for verdict in demo["verdicts"] if verdict["status"] in ("warn", "fail")] == []
    shown = [int(count) for count in re.findall(r"found, (\d+) kept", PAGE)]
    assert [summary["figures"]["features_kept"] for summary in (demo, changed)] == pytest.approx(shown, rel=0.03)
    assert "Caffeine" in set(read_study(results / "curated").features["name"])
