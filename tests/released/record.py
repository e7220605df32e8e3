"""Record what this version offers and stores, in a new folder named after it. Run it once, at a release."""

import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE.parent), str(HERE.parents[1] / "docs")]
STORED = {
    "lcms": ["extracted", "feature_list", "export/extracted.csv"],
    "table": ["curated", "export/curated.csv", "discovery/model.json"],
}


def peakloom(*args):
    subprocess.run([sys.executable, "-m", "peakloom", *args], check=True)


def record(release, scratch):
    import surface
    from release_projects import PROJECTS, areas, layout

    (release / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(surface.lines())))
    for source, write in PROJECTS.items():
        write(scratch / source)
        peakloom("run", scratch / source)
        results, kept = scratch / source / "results", release / source
        kept.mkdir()
        (kept / "outputs.txt").write_text("".join(f"{line}\n" for line in layout(results)))
        for part in (results / name for name in STORED.get(source, ())):
            if part.is_dir():
                shutil.copytree(part, kept / part.name, ignore=shutil.ignore_patterns(".*"))
            else:
                shutil.copy(part, kept)
    folder = release / "table"
    areas(["A", "B", "B", "A"], 1, "new").to_csv(folder / "new.csv")
    peakloom("predict", folder / "model.json", folder / "new.csv", "--out", folder / "predicted.csv")


if __name__ == "__main__":
    release = HERE / version("peakloom")
    release.mkdir()  # an earlier record is never replaced
    with tempfile.TemporaryDirectory() as scratch:
        record(release, Path(scratch))
