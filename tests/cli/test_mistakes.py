"""What a new user gets wrong at the command line, and the last lines of a run."""

import json
import os
import subprocess
import sys

import pytest
from curation_studies import study_of

from peakloom import write_study
from peakloom.cli.main import main
from peakloom.cli.transcript import Transcript
from peakloom.study import StepRecord
from peakloom.workflow.closing import closing_lines
from peakloom.workflow.events import EventReader


@pytest.mark.parametrize(("argv", "said"), [([], "draft a config"), (["rnu"], 'Did you mean "run"?')])
def test_no_command_or_a_misspelt_one_shows_the_way(capsys, argv, said):
    with pytest.raises(SystemExit) as exit:
        main(argv)

    assert exit.value.code == 2
    assert said in capsys.readouterr().err


def test_a_misspelt_project_gets_the_nearest_name(tmp_path, capsys):
    (tmp_path / "my-study").mkdir()

    assert main(["run", str(tmp_path / "my-stdy")]) == 2
    assert 'my-stdy is not there. Did you mean "my-study"?' in capsys.readouterr().err


def test_a_flag_that_snakemake_refuses_is_one_line_without_its_usage(tmp_path, capsys):
    transcript = Transcript(tmp_path)
    lines = ["usage: launch.py [-h]", "    [targets ...]", "launch.py: error: unrecognized arguments: --coers"]
    transcript.follow(EventReader(lines))

    assert transcript.conclude(2) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith("peakloom run: unrecognized arguments: --coers.")


def test_a_failed_verdict_is_not_called_a_warning_and_comes_first(tmp_path):
    for stage in ("extracted", "curated"):
        write_study(study_of("ss", [1, 2]), tmp_path / "results" / stage)
    verdicts = [{"check": status, "status": status, "message": f"A {status}."} for status in ("pass", "warn", "fail")]
    (tmp_path / "results/summary.json").write_text(json.dumps({"verdicts": verdicts}))

    assert closing_lines(tmp_path)[2:] == ["Fail:      A fail.", "Warning:   A warn."]


def test_the_closing_lines_have_the_compounds_warnings_and_the_exports_notes(tmp_path):
    results = tmp_path / "results"
    for stage in ("extracted", "curated"):
        write_study(study_of("ss", [1, 2]), results / stage)
    write_study(
        study_of("ss", [1, 2]).with_step(StepRecord("compounds", warnings=("Unsought.",))), results / "compounds"
    )
    (results / "export/excel").mkdir(parents=True)
    (results / "export/excel/notes.txt").write_text("A note.")
    (results / "summary.json").write_text(json.dumps({"verdicts": []}))

    assert closing_lines(tmp_path)[2:] == ["Warning:   Unsought.", "Warning:   results/export/excel: A note."]


def test_a_closed_pipe_ends_the_command_quietly(tmp_path):
    (tmp_path / "table.csv").write_text("feature,a,b\nx,1,2\ny,3,4\n")
    reader, writer = os.pipe()
    os.close(reader)

    command = [sys.executable, "-m", "peakloom", "init", tmp_path / "table.csv", tmp_path / "new"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True, check=False)
    os.close(writer)

    assert (done.returncode, done.stderr) == (141, "")
    assert (tmp_path / "new/config/config.yaml").is_file()
