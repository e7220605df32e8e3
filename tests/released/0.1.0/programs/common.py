"""Calling the command, and putting what comes back as plain JSON."""

import io
import math
import runpy
import shutil
import sys
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd

RECORD = Path(__file__).parents[1]


def command(*args):
    """The exit status and the output of `python -m peakloom`, run in this process to save its start."""
    sys.argv, status = ["peakloom", *map(str, args)], 0
    with redirect_stdout(io.StringIO()) as output:
        try:
            runpy.run_module("peakloom", run_name="__main__")
        except SystemExit as stop:
            status = stop.code or 0
    return status, output.getvalue()


def output_of(*args):
    status, output = command(*args)
    if status:
        raise RuntimeError(f"peakloom {' '.join(map(str, args))} ended with status {status}.")
    return output


def copy_project(name, to=None):
    return Path(shutil.copytree(RECORD / "projects" / name, to or name))


def plain(value, digits=7):
    if isinstance(value, dict):
        return {str(key): plain(part, digits) for key, part in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return plain(value.tolist(), digits)
    if isinstance(value, list | tuple):
        return [plain(part, digits) for part in value]
    if pd.isna(value):
        return None
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else str(value)
    return value if isinstance(value, bool | int) else str(value)


def present(names):
    """Names that must stay, and to which a later release may add."""
    return dict.fromkeys(map(str, names), True)


def by_column(table):
    return {str(name): plain(column) for name, column in table.items()}
