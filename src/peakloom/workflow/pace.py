"""What no flag reaches in Snakemake's scheduler, and would slow a large study down or hang a run."""

import signal
import threading
from typing import Any

_DEFAULT_LIMIT = (100, 1)  # jobs, seconds


def lift_default_rate_limit(workflow: Any) -> None:
    """Drop the default limit on jobs started a second, which no flag turns off. A limit that the user set stays.

    Under any limit, Snakemake 9.27 gains a timer with each finished job, and every timer reviews all waiting jobs once
    a second. Its CPU then grows with the square of the study, until it takes a whole core.
    """
    limit = workflow.scheduling_settings.max_jobs_per_timespan
    if limit and (limit.max_jobs, limit.timespan) == _DEFAULT_LIMIT:
        workflow.scheduler.job_rate_limiter = None


def keep_groups_whole(workflow: Any) -> None:
    """Tell cluster jobs of the groups. Otherwise the SLURM plugin (2.8) starts srun and Snakemake for each member."""
    if workflow.non_local_exec:
        workflow.executor_plugin.common_settings.pass_group_args = True


def stop_without_deadlock(workflow: Any) -> None:
    """Snakemake 9.27 handles SIGTERM by taking a lock that the interrupted thread holds whenever a job is finishing."""
    if threading.current_thread() is threading.main_thread():
        stop = workflow.scheduler.exit_gracefully
        signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=stop, daemon=True).start())
