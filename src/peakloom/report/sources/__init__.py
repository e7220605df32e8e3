"""Each source's parts of the report: NAME/section.py with its `SECTIONS`, and NAME/verdicts.py with its `CHECKS`.

A part goes by what the Study holds, so it may serve another source too, and raises `NotApplicable` where it does not.
"""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from peakloom.study.sources import SOURCES


def modules_named(name: str) -> list[ModuleType]:
    """Of the sources that have one."""
    folders = [f"{__name__}.{source}" for source in SOURCES if find_spec(f"{__name__}.{source}")]
    return [import_module(f"{folder}.{name}") for folder in folders if find_spec(f"{folder}.{name}")]
