"""Real runs of the Snakefile that cost a fraction of the usual, since nothing is imported twice.

Each is forked from a server that has done the imports, and its jobs' scripts run in that same process.
"""

import contextlib
import io
import json
import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib.metadata import distribution
from pathlib import Path

from peakloom.cli.run import STANDING_FLAGS
from peakloom.cli.transcript import Transcript
from peakloom.files import WORKFLOW
from peakloom.workflow import launch
from peakloom.workflow.events import EventReader
from peakloom.workflow.jobs import FROM_COMMAND

_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(
    [
        *("snakemake.cli", "snakemake.script", "snakemake.executors.local", "sklearn.ensemble", "pytest"),
        *(f"peakloom.{name}" for name in ("workflow.plan", "report", "sources.table.assembly", "export.handover")),
        "peakloom.analysis.discovery.search",
    ]
)


@dataclass(frozen=True)
class Done:
    status: int
    said: str  # all that the user sees
    jobs: list[dict]  # those that ran, each with its rule, script, wildcards, settings, input and output
    events: list

    @property
    def scripts(self):
        return [job["script"] for job in self.jobs]


def run(folder, *flags, plain=False, release=None, steps_from=None, failing=None, before=None):
    """`plain` is Snakemake with its own defaults. `steps_from` is a copy of the curation package to use.

    The script named `failing` fails. `before` maps a script's name to the files that are written just before it runs.
    """
    with tempfile.TemporaryDirectory() as scratch:
        if release:
            about = Path(scratch, f"peakloom-{release}.dist-info")
            about.mkdir()
            known = distribution("peakloom")
            text = known.read_text("METADATA").replace(f"Version: {known.version}\n", f"Version: {release}\n")
            (about / "METADATA").write_text(text, encoding="utf-8")
        flags = ["--scheduler", "greedy", *flags] if plain else [*STANDING_FLAGS, *flags]
        child = _SERVER.Process(target=_run, args=(folder, flags, scratch, plain, steps_from, failing, before or {}))
        child.start()
        child.join()
        out, errors, scripts = (Path(scratch, name).read_text("utf-8") for name in ("out", "errors", "scripts"))
    jobs, events = [json.loads(line) for line in scripts.splitlines()], list(EventReader(errors.splitlines()))
    if plain:
        return Done(child.exitcode, out + errors, jobs, events)
    transcript, shown = Transcript(Path(folder)), io.StringIO()
    with contextlib.redirect_stdout(shown), contextlib.redirect_stderr(shown):
        transcript.follow(events)
        status = transcript.conclude(child.exitcode)
    return Done(status, out + shown.getvalue(), jobs, events)


def _run(folder, flags, scratch, plain, steps_from, failing, before):
    from snakemake.cli import main
    from snakemake.script import PythonScript

    for number, name in [(1, "out"), (2, "errors")]:
        os.dup2(os.open(Path(scratch, name), os.O_WRONLY | os.O_CREAT), number)
    (scripts := Path(scratch, "scripts")).touch()
    sys.path.insert(0, scratch)
    os.chdir(folder)
    if not plain:
        os.environ[FROM_COMMAND] = "1"
    if steps_from:
        from peakloom.curation import steps, versions

        versions.__file__, steps.__path__[:] = str(steps_from / "versions.py"), [str(steps_from / "steps")]
        for name in [name for name in sys.modules if name.startswith(f"{steps.__name__}.")]:
            del sys.modules[name]

    def execute_script(self, path, edit=False):
        name = Path(path).name.split(".")[-2]
        job = {"rule": self.rulename, "script": name, "wildcards": dict(self.wildcards.items())}
        job |= {"settings": self.params.settings, "input": list(self.input), "output": list(self.output)}
        with scripts.open("a") as file:
            print(json.dumps(job), file=file)
        for target, text in before.pop(name, {}).items():
            Path(target).parent.mkdir(parents=True, exist_ok=True)
            Path(target).write_text(text)
        paths = list(sys.path)  # each script's preamble doubles it
        try:
            if name == failing:
                raise SystemExit(1)
            runpy.run_path(path, run_name="__main__")
        except SystemExit:
            raise subprocess.CalledProcessError(1, name) from None
        finally:
            sys.path[:] = paths

    PythonScript.execute_script = execute_script
    start = main if plain else launch.main
    start(["--snakefile", str(WORKFLOW / "Snakefile"), "--cores", "1", *map(str, flags)])


def contents(folder):
    """The bytes of each file that is not hidden, by its path in the folder."""
    found = {path.relative_to(folder).as_posix(): path for path in Path(folder).rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in found.items() if "/." not in f"/{name}"}
