"""Drafting a project, for `peakloom init`."""

import re
from pathlib import Path

from peakloom.project.drafting.draft import Draft


def recognise(data: Path, project: Path, pattern: re.Pattern[str] | None) -> Draft | None:
    """A draft for this file or folder, or None if it holds another kind of data."""
    return None
