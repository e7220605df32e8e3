"""Record what this version offers, stores and gives, in a folder named after it. Run it once, at a release.

The programs are those of the release before. To add to them, copy them into the new folder and edit them there first.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE.parent), str(HERE.parents[1] / "docs")]

import records  # noqa: E402
import release_projects  # noqa: E402
import surface  # noqa: E402
import training  # noqa: E402

from peakloom.study import State, Status  # noqa: E402

STORED = {
    "lcms": ["extracted", "feature_list", "compounds", "concentrations"],
    "table": ["curated"],
    **{name: ["extracted"] for name in ("default", "nmr", "ims", "targeted")},
}


def run(project, target):
    subprocess.run([sys.executable, "-m", "peakloom", "run", project, "--cores", "1", "--target", target], check=True)
    return project / "results"


def record_projects(release, scratch):
    release_projects.later_batch(release / "projects/later_batch")
    for name, write in release_projects.PROJECTS.items():
        write(release / "projects" / name)
        results = run(shutil.copytree(release / "projects" / name, scratch / name), "export")
        for part in STORED[name]:
            shutil.copytree(results / part, release / "stored" / name / part, ignore=shutil.ignore_patterns(".*"))


def record_models(release, scratch):
    (release / "models").mkdir()
    (release / "models/new.csv").write_text(training.new_table())
    for name, write in training.MODELS.items():
        write(scratch / "training" / name)
        results = run(scratch / "training" / name, "discover")
        shutil.copy(results / "discovery/model.json", release / "models" / f"{name}.json")


def record_expectations(release, scratch):
    (release / "expected").mkdir()
    for program in records.run_program(release, "--list", scratch):
        found = records.run_program(release, program, scratch)
        (release / "expected" / f"{program}.json").write_text(as_json(found) + "\n", "utf-8")


def as_json(value, indent=""):
    """A line for each list or flat mapping, so that the file can be searched and stays small."""
    if not isinstance(value, dict) or not any(isinstance(part, dict | list) for part in value.values()):
        return json.dumps(value, allow_nan=False, separators=(",", ":"))
    lines = [f"{indent} {json.dumps(key)}: {as_json(part, indent + ' ')}" for key, part in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def record(release, scratch):
    if (release / records.CHECKSUMS).exists():
        sys.exit(f"{release} is recorded already, and a record is never replaced.")
    if not (release / "programs").exists():
        shutil.copytree(records.RELEASES[-1] / "programs", release / "programs")
    (release / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(surface.lines())))
    codes = {kind.__name__: {code.name: code.value for code in kind} for kind in (State, Status)}
    (release / "codes.json").write_text(as_json(codes) + "\n")
    record_projects(release, scratch)
    record_models(release, scratch)
    record_expectations(release, scratch)
    (release / records.CHECKSUMS).write_text(records.checksums(release))
    print(f"Recorded {release.name}. Its seal is {records.seal(release)}.")


if __name__ == "__main__":
    if not version("peakloom").replace(".", "").isdigit():
        sys.exit(f"{version('peakloom')} is no release. Set the version, and run `make install`.")
    with tempfile.TemporaryDirectory() as folder:
        record(HERE / version("peakloom"), Path(folder))
