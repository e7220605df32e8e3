"""A Snakemake logger plugin that sends events. Only `launch` registers it, so plain `snakemake` never meets it."""

from collections.abc import Iterator, Mapping
from logging import LogRecord
from typing import Any

from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from peakloom.workflow.events import JobFailed, JobFinished, JobStarted, Locked, Logged, Progress, UpToDate, send


class LogHandler(LogHandlerBase):  # type: ignore[misc]
    writes_to_stream = writes_to_file = needs_rulegraph = False  # so Snakemake keeps its own text and log file
    has_filter = has_formatter = True  # the default filter would drop failures under --quiet

    def emit(self, record: LogRecord) -> None:
        if not self.common_settings.dryrun:
            for event in events_in(vars(record)):
                if not (self.common_settings.quiet and isinstance(event, Progress)):
                    send(event)


def events_in(record: Mapping[str, Any]) -> Iterator[Logged]:
    match record.get("event"):
        case LogEvent.RUN_INFO:
            yield Progress(0, record["stats"]["total"])
        case LogEvent.PROGRESS:
            yield Progress(record["done"], record["total"])
        case LogEvent.JOB_INFO:
            wildcards = {name: str(value) for name, value in record["wildcards"].items()}
            yield JobStarted(record["jobid"], record["rule_name"], wildcards)
        case LogEvent.JOB_FINISHED:
            yield JobFinished(record["job_id"])
        case LogEvent.JOB_ERROR if not record["indent"]:  # the others repeat a group's members, less the cluster's log
            yield _failure(record, [])
        case LogEvent.GROUP_ERROR:
            yield from (_failure(member, record["aux_logs"]) for member in record["job_error_info"])
        case LogEvent.ERROR if record.get("exception") == "LockException":
            yield Locked()
        case None if record["msg"] == NOTHING_TO_BE_DONE_MSG:  # which has no event of its own
            yield UpToDate()


def _failure(job: Mapping[str, Any], group_logs: list[str]) -> JobFailed:
    logs = [str(log) for log in (*job["log"], *group_logs)]
    own = next((log for log in logs if log.startswith("logs/")), "")
    cluster = next((log for log in logs if log != own), "")
    message = (job["rule_msg"] or "").partition("For further error details")[0].strip()
    return JobFailed(job["jobid"], job["rule_name"], own, cluster, message)
