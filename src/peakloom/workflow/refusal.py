"""Ending a run before any job, with a plain message."""

import os
import sys
from typing import NoReturn

from peakloom.workflow.jobs import FAILURE_MARK


def refuse(cause: object) -> NoReturn:
    """Snakemake would bury an exception's message under a traceback."""
    print(FAILURE_MARK, cause, sep="", file=sys.stderr, flush=True)
    os._exit(2)
