"""What happens in a run, as plain records.

`launch` writes those that come from Snakemake's logger to its standard error, a line each. The Snakefile and the jobs
write there too. `EventReader` turns that whole stream into events, for whoever shows the run.
"""

import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from typing import get_args

from peakloom.workflow.jobs import FAILURE_MARK, NOTICE_MARK, WARNING_MARK

EVENT_MARK = "peakloom event: "
# These two come before a logger or a log is there to take them.
_BAD_FLAG = re.compile(r"launch\.py: error: (.+)")
_BAD_IMPORT = re.compile(r"(?:Import|ModuleNotFound)Error: .+")


@dataclass(frozen=True)
class Progress:
    """The first has none done. There are none under `--quiet`."""

    done: int
    total: int


@dataclass(frozen=True)
class JobStarted:
    """On a cluster: submitted. A job that is tried again starts again, under the same number."""

    job: int
    rule: str
    wildcards: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class JobFinished:
    job: int


@dataclass(frozen=True)
class JobFailed:
    """On a cluster, all the members of a group fail together."""

    job: int
    rule: str
    log: str = ""  # from the project's folder
    cluster_log: str = ""
    message: str = ""  # the scheduler's


@dataclass(frozen=True)
class UpToDate:
    """There is no job to run."""


@dataclass(frozen=True)
class Locked:
    """Another run has the project, or had it when it was killed."""


@dataclass(frozen=True)
class Warned:
    text: str


@dataclass(frozen=True)
class Notice:
    """To be shown however the run ends."""

    text: str


@dataclass(frozen=True)
class Cause:
    """The first line of why something failed. A job's log has the rest, if it could be written."""

    text: str


@dataclass(frozen=True)
class Refused:
    """Why no job was started. It is the last event."""

    text: str


@dataclass(frozen=True)
class Printed:
    """Any other line. Nothing is inferred from it."""

    text: str


Logged = Progress | JobStarted | JobFinished | JobFailed | UpToDate | Locked
Event = Logged | Warned | Notice | Cause | Refused | Printed
_LOGGED = {kind.__name__: kind for kind in get_args(Logged)}


def as_line(event: Logged) -> str:
    return f"{EVENT_MARK}{json.dumps([type(event).__name__, asdict(event)])}\n"


def send(event: Logged) -> None:
    os.write(2, as_line(event).encode())  # in one write, which no other thread or job can come between


class EventReader:
    """The events in a run's standard error. After an interrupt, iterating again carries on."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = iter(lines)
        self._started = False
        self._refusal: list[str] = []

    def __iter__(self) -> Iterator[Event]:
        for line in self._lines:
            text, logged = _split(line.rstrip())
            if text or not logged:
                yield self._from_text(text)
            if logged:
                self._started |= isinstance(logged, JobStarted)
                yield logged
        if self._refusal and not self._started:
            yield Refused("\n".join(self._refusal))

    def _from_text(self, line: str) -> Event:
        if line.startswith(WARNING_MARK):
            return Warned(line.removeprefix(WARNING_MARK))
        if line.startswith(NOTICE_MARK):
            return Notice(line.removeprefix(NOTICE_MARK))
        if not self._started and (self._refusal or line.startswith(FAILURE_MARK)):
            self._refusal.append(line.removeprefix(FAILURE_MARK))
        if line.startswith(FAILURE_MARK):
            return Cause(line.removeprefix(FAILURE_MARK))
        if _BAD_IMPORT.fullmatch(line):
            return Cause(f"{line}\nThe job's Python environment is incomplete. Install peakloom in it again.")
        if match := _BAD_FLAG.fullmatch(line):  # after a hundred lines of usage
            remedy = 'See "peakloom run --help", and "snakemake --help" for the flags that are passed on.'
            self._refusal.append(f"peakloom run: {match[1]}. {remedy}")
        return Printed(line)


def _split(line: str) -> tuple[str, Logged | None]:
    """An event may follow text whose line was not yet ended."""
    text, mark, record = line.rpartition(EVENT_MARK)
    if not mark:
        return line, None
    try:
        kind, fields = json.loads(record)
        return text, _LOGGED[kind](**fields)
    except (ValueError, KeyError, TypeError):  # a user's text that has the mark in it
        return line, None
