"""Programs as a user of this release could have written them: `python programs NAME OUT.json`, in an empty folder.

They use only the command and the names of docs/interface.md. What each found with the release is in ../expected.
"""

import json
import sys
from pathlib import Path

import commands
import projects
import steps
import stored

PROGRAMS = {
    "steps": steps.steps,
    "stored": stored.studies,
    "models": stored.models,
    "commands": commands.commands,
    "runs": commands.runs,
    **projects.PROGRAMS,
}

name, out = sys.argv[1:]
Path(out).write_text(json.dumps(list(PROGRAMS) if name == "--list" else PROGRAMS[name]()))
