"""One tiny project of each source, and the files and columns of its results."""

import json
import re
from pathlib import Path

import ims_files
import nmr_spectra
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from made_runs import bells, crowd, make_run

from peakloom.simulation.lcms.mzml import Spectrum, write_mzml

COMPOUNDS = crowd(25, 8, 52)
MANUAL = "".join(page.read_text("utf-8") for page in sorted((Path(__file__).parents[1] / "docs").glob("*.md")))


def write_files(folder, config, files):
    (folder / "config").mkdir(parents=True, exist_ok=True)
    for name, text in {"config/config.yaml": f"samples: samples.csv\n{config}\n", **files}.items():
        (folder / name).write_text(text)


def write_run(path, seed, amount=1, delay=0):
    ions = [*COMPOUNDS, (200, 30, 1e5 * amount)]
    run = make_run(bells(ions, lambda _: delay, width=3), seed, seconds=60, noise_points=5)
    ends = zip(run.times, run.offsets, run.offsets[1:], strict=False)
    write_mzml(path, [Spectrum(time, run.mz[a:b], run.intensity[a:b]) for time, a, b in ends])


def lcms(folder):
    files = {
        "samples.csv": "file,type\na.mzML,standard\nb.mzML,standard\nc.mzML,standard",
        "known.csv": "name,mz,rt\nX,200,30",
        "nominal.csv": "compound,a,b,c\nX,1,2,4",
    }
    write_files(folder, "compounds: known.csv\ncalibration: {nominal: nominal.csv}\ncuration: []", files)
    for seed, name in enumerate("abc"):
        write_run(folder / f"{name}.mzML", seed, 2**seed)


def areas(classes, seed, prefix):
    """Twelve features. The first three are four times as high in class B, and QCs have no class."""
    spread = np.array([0.3 if name else 0.03 for name in classes])
    values = np.geomspace(1e3, 1e6, 12)[:, None] * np.random.default_rng(seed).lognormal(0, spread, (12, len(classes)))
    values[:3] *= [{"A": 1, "": 2, "B": 4}[name] for name in classes]
    features = pd.Index([f"F{i}" for i in range(12)], name="feature")
    return pd.DataFrame(values.round(1), features, [f"{prefix}{i}" for i in range(len(classes))])


def table(folder):
    classes = ["", "A", "B", "B", "A"] * 4 + [""]
    rows = [f"s{i},{'study' if name else 'qc'},{name},{i + 1}" for i, name in enumerate(classes)]
    files = {"samples.csv": "\n".join(["sample,type,class,order", *rows]), "areas.csv": areas(classes, 0, "s").to_csv()}
    config = "table: areas.csv\ncuration: [{step: drift}, {step: normalise}, {step: transform}]\n"
    write_files(folder, config + "discover: {trees: 20, repeats: 1, permutations: 9, test_fraction: 0.2}", files)


def nmr(folder):
    config = "source: nmr\nnmr: {bin_width_ppm: 0.04, stocsy: 1.46}\ncuration: []"
    write_files(folder, config, {"samples.csv": "file\na\nb\nc"})
    for i, name in enumerate("abc"):
        nmr_spectra.write(folder / name, *nmr_spectra.made(amounts={"alanine": 1 + i}, seed=i), minute=i)


def ims(folder):
    write_files(folder, "source: ims\ncuration: []", {"samples.csv": "file\na_ims.csv"})
    ims_files.written(folder / "a_ims.csv", ims_files.raw_text())


def targeted(folder):
    levels = [("standard", 1), ("standard", 10), ("standard", 100), ("qc", 20), ("qc", 20), ("study", "")]
    rows = [f"s{i},X,{100 * (nominal or 7) + i},{nominal}" for i, (_, nominal) in enumerate(levels)]
    files = {
        "samples.csv": "\n".join(["sample,type", *(f"s{i},{kind}" for i, (kind, _) in enumerate(levels))]),
        "assay.csv": "\n".join(["sample,compound,area,nominal", *rows]),
    }
    write_files(folder, "source: targeted\ntable: assay.csv\ncuration: []", files)


PROJECTS = {write.__name__: write for write in (lcms, table, nmr, ims, targeted)}


def layout(results):
    """A line for each file that the manual names, and for each of its columns or keys."""
    for path in sorted(results.rglob("*.*")):
        name = path.relative_to(results).as_posix()
        described = re.search(rf"[`/]{re.escape(path.stem)}[`.]", MANUAL)
        if described and not name.startswith(("discovery/report/", ".")) and "/." not in name:
            yield name
            yield from (f"{name}: {part}" for part in _parts(path))


def _parts(path):
    if path.suffix == ".parquet":
        return pq.read_schema(path).names
    if path.name in ("summary.json", "provenance.json"):  # the others are stored formats, which may be migrated
        content = json.loads(path.read_bytes())
        return [*content, *(f"figures.{key}" for key in content.get("figures", ()))]
    if path.suffix in (".tsv", ".csv"):
        return re.split("[,\t]", path.read_text("utf-8-sig").partition("\n")[0])
    return []
