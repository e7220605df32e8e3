"""A run's events, from Snakemake's logger to what the terminal shows."""

import shutil
import sys
from types import SimpleNamespace

import forked_runs
import pytest
from released.records import RELEASES
from snakemake.jobs import GroupJob, Job
from snakemake.logging import logger

from peakloom.cli.transcript import Transcript
from peakloom.workflow import events
from peakloom.workflow.events import EventReader, JobFailed, JobFinished, JobStarted, Printed, Progress, as_line
from peakloom.workflow.jobs import FAILURE_MARK
from peakloom.workflow.logger_plugin import events_in

ADVICE = "For further error details see the cluster/cloud log."


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(RELEASES[0] / "projects/targeted", tmp_path / "project")


def logged_in(done):
    return [event for event in done.events if isinstance(event, events.Logged)]


@pytest.mark.slow
def test_a_real_run_tells_of_each_job_and_only_when_there_is_one(project):
    assert logged_in(forked_runs.run(project, "check", "-n")) == []

    failed = forked_runs.run(project, "check", "--quiet", "all", failing="read_assay")
    assert logged_in(failed)[-1] == JobFailed(1, "read_assay", "logs/read_assay.log")
    assert failed.said.startswith('The job "read_assay" failed')

    assert logged_in(forked_runs.run(project, "check")) == [
        *(Progress(0, 2), JobStarted(1, "read_assay"), JobFinished(1)),
        *(Progress(1, 2), JobStarted(0, "check"), JobFinished(0), Progress(2, 2)),
    ]
    assert logged_in(forked_runs.run(project, "check")) == [events.UpToDate()]

    plain = forked_runs.run(project, "check", "--forceall", plain=True)
    assert (plain.scripts, logged_in(plain)) == (["read_assay"], [])


def test_an_event_is_found_after_half_a_line_and_other_text_stays_text():
    started = JobStarted(3, "export_format", {"format": "Müller\n"})
    lines = [f"rule pick:{as_line(started)}", "3 of 4 steps (75%) done\n", f"a {events.EVENT_MARK}[1]\n"]

    assert list(EventReader(lines)) == [Printed("rule pick:"), started, *(Printed(line[:-1]) for line in lines[1:])]


def test_a_cause_is_a_refusal_only_if_no_job_starts():
    lines = [f"{FAILURE_MARK}Line 2 is wrong.", "Mend it."]
    assert list(EventReader(lines))[-1] == events.Refused("Line 2 is wrong.\nMend it.")

    interrupted = EventReader([as_line(JobStarted(1, "pick")), *lines])
    next(iter(interrupted))
    assert list(interrupted) == [events.Cause("Line 2 is wrong."), Printed("Mend it.")]


RUN = [
    *(Progress(0, 3), JobStarted(1, "pick", {"id": "s0123456789ab"}), JobFinished(1), Progress(1, 3)),
    *(JobStarted(2, "curation_step", {"step": "drift-0123456789"}), JobStarted(3, "export_csv", {"stage": "curated"})),
    *(JobFinished(2), Progress(2, 3), JobFinished(3), Progress(3, 3)),
]


def test_the_bar_names_the_job_that_is_running(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")

    Transcript(tmp_path).follow(RUN)

    assert [line.partition("done")[2] for line in capsys.readouterr().err.split("\r")[1:]] == [
        *("", "; running pick", "", "; running curation step drift", "; running curation step drift and 1 more"),
        *("; running export csv curated", ""),
    ]


def test_without_a_terminal_there_is_a_line_for_each_tenth(tmp_path, capsys):
    Transcript(tmp_path).follow(RUN)

    assert capsys.readouterr().err.splitlines() == [
        "1 of 3 jobs done; running curation step drift",
        "2 of 3 jobs done; running export csv curated",
        "3 of 3 jobs done",
    ]


class FailingJob:
    """As much of a job as Snakemake's own code needs to log its failure."""

    get_log_error_info, log_error = Job.get_log_error_info, Job.log_error
    input = output = ()
    container_img = shellcmd = None

    def __init__(self, number, rule, log):
        workflow = SimpleNamespace(deployment_settings=SimpleNamespace(deployment_method=()))
        self.dag = SimpleNamespace(jobid=lambda _: number, workflow=workflow)
        self.rule, self.log = SimpleNamespace(name=rule), [log]


@pytest.fixture
def failure(monkeypatch):
    """The events of jobs that fail, alone or as a group."""
    monkeypatch.setattr("snakemake.jobs.format_files", lambda files, **_: list(files))

    def fail(*jobs, message=None, **more):
        records = []
        monkeypatch.setattr(logger, "error", lambda text, extra: records.append({"msg": text, **extra}))
        if len(jobs) > 1:
            GroupJob.log_error(SimpleNamespace(jobs=jobs, groupid="files"), message, **more)
        else:
            jobs[0].log_error(message, **more)
        return [event for record in records for event in events_in(record)]

    return fail


CHECK, PICK = FailingJob(1, "check_file", "logs/a.log"), FailingJob(2, "pick", "logs/b.log")


def account(folder, capsys, run):
    transcript = Transcript(folder)
    transcript.follow(run)
    assert transcript.conclude(1) == 1
    return capsys.readouterr().err


def test_a_failed_group_is_explained_by_the_member_at_fault(tmp_path, capsys, failure):
    run = failure(CHECK, PICK, aux_logs=["slurm/7.log"])
    unexplained = account(tmp_path, capsys, run)
    assert "slurm/7.log" in unexplained and "memory or time" in unexplained

    (tmp_path / "logs").mkdir()
    (tmp_path / "logs/a.log").touch()
    (tmp_path / "logs/b.log").write_text(f"{FAILURE_MARK}The share is gone.")
    said = account(tmp_path, capsys, run)
    assert said.splitlines() == [f'The job "pick" failed (log: {tmp_path / "logs/b.log"}).', "The share is gone."]


def test_a_job_that_the_scheduler_ended_is_explained_by_its_last_state(tmp_path, capsys, failure):
    first, second = (
        failure(PICK, message=f"SLURM status is: '{state}'. {ADVICE}", aux_logs=[f"slurm/{number}.log"])
        for number, state in enumerate(["TIMEOUT", "OUT_OF_MEMORY"])
    )

    said = account(tmp_path, capsys, [*first, JobStarted(2, "pick"), *second])

    assert said.splitlines() == ['The job "pick" failed (log: slurm/1.log).', "SLURM status is: 'OUT_OF_MEMORY'."]


def test_a_failure_that_a_retry_mended_is_not_blamed(tmp_path, capsys, failure):
    said = account(tmp_path, capsys, [*failure(CHECK), JobStarted(1, "check_file"), *failure(PICK)])

    assert said.startswith('The job "pick" failed')
    assert "lack of memory" in said


def test_a_job_that_cannot_import_its_packages_is_not_blamed_on_memory(tmp_path, capsys, failure):
    printed = EventReader(["ModuleNotFoundError: No module named 'sklearn'"])

    said = account(tmp_path, capsys, [*printed, *failure(PICK)])

    assert "No module named 'sklearn'" in said
    assert "memory" not in said
