"""Snakemake's account of a run, cut down to progress, and then the outcome or the cause of failure."""

import re
import shlex
import sys
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from peakloom.workflow.jobs import FAILURE_MARK, NOTICE_MARK, WARNING_MARK

_PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_FINISHED = re.compile(r"Finished jobid: \d+ \(Rule: (\w+)\)")
_RULE = re.compile(r"\s*(?:Error in |local)?rule (\w+):")
_MESSAGE = re.compile(r"\s+message: (?!None$)(.+)")
_LOGS = re.compile(r"\s+log: (.+?)( \(check log file\(s\) for error details\))?")
_BAD_FLAG = re.compile(r"launch\.py: error: (.+)")
_BAD_IMPORT = re.compile(r"(?:Import|ModuleNotFound)Error: .+")
KEPT_LINES = 60


@dataclass(frozen=True)
class _Failure:
    rule: str = ""
    message: str = ""  # the scheduler's
    cluster_log: str = ""


class Transcript:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._recent: deque[str] = deque(maxlen=KEPT_LINES)
        self._warnings: list[str] = []
        self._notices: list[str] = []
        self._refusal: list[str] = []  # why the project was refused, before any job
        self._failed: dict[str, _Failure] = {}  # by the job's log
        self._said = ""  # the last cause that a job gave on the terminal
        self._current = _Failure()  # what is known of the job being described
        self._rule = ""
        self._started = self._up_to_date = self._locked = False
        self._tenths = -1

    def follow(self, lines: Iterable[str]) -> None:
        for line in map(str.rstrip, lines):
            if line.startswith(WARNING_MARK):
                self._warnings.append(line.removeprefix(WARNING_MARK))
                continue
            if line.startswith(NOTICE_MARK):
                self._notices.append(line.removeprefix(NOTICE_MARK))
                continue
            self._recent.append(line)
            if self._refusal or (line.startswith(FAILURE_MARK) and not self._started):
                self._refusal.append(line.removeprefix(FAILURE_MARK))
            elif match := _BAD_FLAG.fullmatch(line):  # after a hundred lines of usage
                remedy = 'See "peakloom run --help", and "snakemake --help" for the flags that are passed on.'
                self._refusal.append(f"peakloom run: {match[1]}. {remedy}")
            elif match := _PROGRESS.fullmatch(line):
                self._show_progress(int(match[1]), int(match[2]))
            elif match := _FINISHED.fullmatch(line):
                self._rule = match[1].replace("_", " ")
            elif line.startswith(FAILURE_MARK):
                self._said = line.removeprefix(FAILURE_MARK)
            elif _BAD_IMPORT.fullmatch(line):  # a script's imports come before its log is opened
                self._said = f"{line}\nThe job's Python environment is incomplete. Install peakloom in it again."
            else:
                self._note_failure(line)
            self._started |= line.startswith("Select jobs to execute")
            self._up_to_date |= line.startswith("Nothing to be done")
            self._locked |= "Directory cannot be locked" in line

    def _note_failure(self, line: str) -> None:
        if line.startswith("["):  # a time stamp opens each account of a job or group
            self._current = _Failure()
        elif match := _RULE.fullmatch(line):
            self._current = replace(self._current, rule=match[1])
        elif match := _MESSAGE.fullmatch(line):
            self._current = replace(self._current, message=match[1].partition("For further error details")[0].strip())
        elif match := _LOGS.fullmatch(line):
            own, _, other = match[1].partition(", ") if match[1].startswith("logs/") else ("", "", match[1])
            if not match[2]:  # the job is being tried again
                self._failed.pop(own, None)
                return
            self._current = replace(self._current, cluster_log=other or self._current.cluster_log)
            if own:
                self._failed[own] = self._current

    def conclude(self, status: int, stopped_by: int = 0) -> int:
        """Say how the run ended, and return the command's exit status. `stopped_by` is a signal's number."""
        if self._tenths >= 0 and sys.stderr.isatty():
            print("\r\033[K", end="", file=sys.stderr, flush=True)
        if self._refusal:
            print(*self._notices, *self._refusal, sep="\n", file=sys.stderr)
            return 2
        if stopped_by:
            print(*self._notices, "Stopped. The same command carries on from here.", sep="\n", file=sys.stderr)
            return 128 + stopped_by
        if status != 0:
            print(*self._notices, self._cause(), sep="\n", file=sys.stderr)
            return 1
        if self._started or self._up_to_date:
            from peakloom.workflow.closing import closing_lines

            opening = ["Nothing to do: the results are up to date."] if self._up_to_date else []
            print("\n".join([*opening, *closing_lines(self._folder, self._warnings, self._notices)]))
        else:  # a flag such as --unlock, which runs no job
            print("\n".join([*self._warnings, *self._notices, *self._recent]), file=sys.stderr)
        return 0

    def _show_progress(self, done: int, total: int) -> None:
        text = f"{done} of {total} jobs done ({self._rule})"
        if sys.stderr.isatty():
            print(f"\r\033[K[{'#' * (30 * done // total):<30}] {text}", end="", file=sys.stderr, flush=True)
        elif 10 * done // total > self._tenths:
            print(text, file=sys.stderr, flush=True)
        self._tenths = 10 * done // total

    def _cause(self) -> str:
        if self._locked:
            return (
                "Another run is using this project, or one was killed. If none is running, clear the lock with\n"
                f"  peakloom run {shlex.quote(str(self._folder))} --unlock"
            )
        if not self._failed:
            return "\n".join(self._recent)
        # A group fails as one, and only the member at fault gives a cause.
        causes = {log: cause for log in self._failed if (cause := self._cause_in(log))}
        if causes:
            told = [f'The job "{self._failed[log].rule}" failed (log: {self._folder / log}).' for log in causes]
            return "\n\n".join(f"{job}\n{cause}" for job, cause in zip(told[:3], causes.values(), strict=False))
        log, failure = next(iter(self._failed.items()))
        unexplained = (
            "It stopped without saying why, as a job does that is killed for lack of memory. Try fewer cores. "
            f"Snakemake's own log is in {self._folder / '.snakemake/log'}."
        )
        cause = self._cause_in(failure.cluster_log).partition("\n")[0] or self._said or failure.message or unexplained
        return f'The job "{failure.rule}" failed (log: {failure.cluster_log or self._folder / log}).\n{cause}'

    def _cause_in(self, log: str) -> str:
        path = self._folder / log
        _, mark, cause = (path.read_text("utf-8", "replace") if path.is_file() else "").rpartition(FAILURE_MARK)
        return cause.strip() if mark else ""
