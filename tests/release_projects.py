"""The tiny projects that `released/record.py` freezes at a release. The tests read the frozen copies, not these."""

import gzip

import ims_files
import nmr_spectra
import numpy as np
import pandas as pd
import raw_files
import yaml
from made_runs import bell_area, bells, crowd, make_run

PEAK_WIDTH_S = 3
# m/z, seconds and height. Tryptophan's [M+H]+ comes with its 13C isotopologue, its water loss and its sodium adduct.
STEADY = crowd(14, 8, 40)
TRYPTOPHAN = [(205.09715, 30, 4e5), (206.10051, 30, 4.8e4), (187.08659, 30, 1e5), (227.07910, 30, 2e5)]
IONS = {
    **{f"steady {i}": ion for i, ion in enumerate(STEADY)},
    **{f"tryptophan {i}": ion for i, ion in enumerate(TRYPTOPHAN)},
    "drug": (300.1, 20, 3e5),
    "late": (350.2, 54, 3e5),
}
ALL_SOURCES = ["anndata", "excel", "metaboanalyst", "npyc", "w4m"]
EXPORTS = [*ALL_SOURCES, "isatab", "mzqc", "mztab", "gnps", "sirius"]


def write_project(folder, sheet, files=(), **config):
    (folder / "config").mkdir(parents=True, exist_ok=True)
    settings = yaml.safe_dump({"samples": "samples.csv", **config}, default_flow_style=None, sort_keys=False)
    texts = {"config/config.yaml": settings, "samples.csv": pd.DataFrame(sheet).to_csv(index=False), **dict(files)}
    for name, text in texts.items():
        (folder / name).write_text(text)


def steps(*listed):
    """Each is a name, or a name and its settings."""
    return [{"step": each} if isinstance(each, str) else {"step": each[0], **each[1]} for each in listed]


def write_run(path, seed, amount=1, *, drug=True, seconds=62, delay=0):
    """Write a run with `amount` of tryptophan, and return its ions' true areas."""
    ions = {
        name: (mz, rt, height * (amount if name.startswith("tryptophan") else drug if name == "drug" else 1))
        for name, (mz, rt, height) in IONS.items()
    }
    run = make_run(bells(ions.values(), lambda _: delay, PEAK_WIDTH_S), seed, seconds=seconds, noise_points=3)
    ends = zip(run.times, run.offsets, run.offsets[1:], strict=False)
    spectra = [{"time": round(time, 3), "mz": run.mz[a:b], "intensity": run.intensity[a:b]} for time, a, b in ends]
    ion = raw_files.term("MS:1000744", TRYPTOPHAN[0][0])
    precursor = f"<precursorList><precursor><selectedIonList><selectedIon>{ion}</selectedIon></selectedIonList>"
    fragments = {"mz": [118.065, 146.06, 188.071], "intensity": [2e4, 6e4, 1e5], "level": 2}
    spectra.append({"time": 30.1 + delay, **fragments, "terms": f"{precursor}</precursor></precursorList>"})
    text = raw_files.mzml(sorted(spectra, key=lambda each: each["time"]), stamp=f"2024-03-01T09:{seed:02}:00Z")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(text, mtime=0))
    return [bell_area(height, PEAK_WIDTH_S) if rt < seconds else np.nan for _, rt, height in ions.values()]


def truth(areas):
    return pd.DataFrame(IONS, ["mz", "rt", "height"]).T[["mz", "rt"]].assign(**areas).round(5).to_csv(index_label="ion")


def lcms(folder):
    """Three standards, a sample without the drug, one whose run ends early, and a file that is no run."""
    runs = {"a": {}, "b": {"amount": 2}, "c": {"amount": 4}, "d": {"amount": 3, "drug": False}, "e": {"seconds": 46}}
    areas = {name: write_run(folder / f"{name}.mzML.gz", i, **run) for i, (name, run) in enumerate(runs.items())}
    sheet = {
        "sample": [*runs, "broken"],
        "file": [*(f"{name}.mzML.gz" for name in runs), "broken.mzML"],
        "type": ["standard"] * 3 + ["study"] * 3,
    }
    files = {
        "broken.mzML": "This is no run.\n",
        "known.csv": "name,mz,rt\nX,205.09715,30\n",
        "nominal.csv": "compound,a,b,c\nX,1,2,4\n",
        "truth.csv": truth(areas),
    }
    config = {"compounds": "known.csv", "calibration": {"nominal": "nominal.csv"}, "exports": EXPORTS}
    write_project(folder, sheet, files, **config, curation=[])


def later_batch(folder):
    """A new run, for the results of `lcms` in ../frozen. The earlier file has been archived."""
    files = {"truth.csv": truth({"new": write_run(folder / "new.mzML.gz", 9, delay=2)})}
    sheet = {"sample": ["a", "new"], "file": ["a.mzML.gz", "new.mzML.gz"]}
    write_project(folder, sheet, files, features="../frozen")


def areas(sheet, seed):
    """Twelve features that drift, from precise to noisy. F0 to F2 are up in class B, and the last four are odd."""
    rng, size = np.random.default_rng(seed), (12, len(sheet))
    kind, is_b = sheet["type"].to_numpy(), (sheet["class"] == "B").to_numpy()
    values = np.geomspace(2e3, 2e5, 12)[:, None] * rng.lognormal(0, 0.35 * (kind == "study"), size)
    values[:3] *= np.where(kind == "study", 1 + 1.5 * is_b, 1.75)
    values *= rng.lognormal(0, np.geomspace(0.02, 0.45, 12)[:, None], size) * rng.lognormal(0, 0.04, len(sheet))
    values *= np.exp(rng.uniform(-0.7, 0.2, (12, 1)) * np.linspace(0, 1, len(sheet)))
    values *= rng.uniform(0.7, 1.3, (12, 1)) ** (sheet["batch"] == "two").to_numpy()
    values *= sheet["dilution"].fillna(100).to_numpy() / 100 if "dilution" in sheet else 1
    values[:, kind == "blank"] *= np.array([0.1, 0.05, 0, 0.02, 0, 0.2, 0, 0, 0.8, 0, 0.4, 0])[:, None]
    values[9, (kind == "study") & (rng.random(len(sheet)) < 0.7)] = 0
    values[[1, 4], np.flatnonzero(kind == "study")[[2, 5]]] = np.nan
    values[7] = 3 * values[6] * rng.lognormal(0, 0.02, len(sheet))
    positions = {"mz": 100.05 + 31 * np.arange(12), "rt": 60.0 + 25 * np.arange(12)}
    positions["mz"][7], positions["rt"][7] = positions["mz"][6] + 0.01, positions["rt"][6] + 1
    features = pd.Index([f"F{i}" for i in range(12)], name="feature")
    return pd.DataFrame(positions, features).join(pd.DataFrame(values.round(1), features, sheet["sample"])).to_csv()


def design(batches, prefix="s"):
    """A sheet from a letter an injection: QC, blank (-), reference, dilution, or a study sample's class."""
    types = {"q": "qc", "-": "blank", "r": "reference", "d": "dilution"}
    rows = [
        {"type": types.get(letter, "study"), "class": letter * letter.isupper(), "batch": batch}
        for batch, letters in batches.items()
        for letter in letters
    ]
    sheet = pd.DataFrame(rows).assign(order=range(1, len(rows) + 1))
    sheet.insert(0, "sample", [f"{prefix}{i}" for i in range(len(rows))])
    return sheet.assign(weight=np.random.default_rng(0).uniform(8, 12, len(rows)).round(1))


def table(folder):
    """Every export and discovery, after steps that are spelt out."""
    sheet = design({"one": "qABBAqABBAqABBAqABBAq--A"})
    files = {"areas.csv": areas(sheet, 0), "ages.csv": "sample,age,patient\n"}
    files["ages.csv"] += "".join(f"{name},{20 + 7 * i % 45},P{i}\n" for i, name in enumerate(sheet["sample"]))
    write_project(
        folder,
        sheet.assign(exclude=[""] * (len(sheet) - 1) + ["spilt"], set=["test" if i > 15 else "" for i in sheet.index]),
        files,
        table="areas.csv",
        metadata="ages.csv",
        private=["patient"],
        curation=steps(("drift", {"method": "loess"}), ("rsd", {"max": 0.25}), "normalise", "transform"),
        discover={"trees": 20, "repeats": 1, "permutations": 9, "covariates": ["age"]},
        exports=EXPORTS,
    )


def default(folder):
    """Two batches with every kind of injection, and no setting."""
    sheet = design({"one": "-dddddqABqBAqrABqBAqABqBAqABq-", "two": "-qBAqABqrBAqABqBAqrABqBAq-"})
    sheet.loc[sheet["type"] == "dilution", "dilution"] = [10, 25, 50, 75, 100]
    sheet.loc[[11, 14, 36, 39], "replicate_of"] = ["s7", "s7", "s32", "s32"]
    write_project(folder, sheet, {"areas.csv": areas(sheet, 1)}, table="areas.csv")


NMR = {"bin_width_ppm": 0.04, "max_line_width_hz": 2}


def write_spectra(folder, amounts):
    for i, (name, amount) in enumerate(amounts.items()):
        made = nmr_spectra.made(amounts={"alanine": amount}, seed=i, width=3 if name == "c" else 1.5, points=2**14)
        nmr_spectra.write(folder / name, *made, minute=i)


def nmr(folder):
    """The last spectrum is badly shimmed."""
    write_spectra(folder, {"a": 1, "b": 2, "c": 3})
    config = {"source": "nmr", "nmr": NMR | {"stocsy": 1.46}, "exports": ["isatab"]}
    write_project(folder, {"file": list("abc")}, **config, curation=[])


def write_breath(folder, name, seed, mint):
    peaks = ims_files.COMMON | {"mint": (29.0, 0.846, mint)}
    text = ims_files.raw_text(peaks, seed=seed, spectra=80, minute=seed)
    ims_files.written(folder / f"{name}_ims.csv.gz", gzip.compress(text.encode(), mtime=0))


def ims(folder):
    write_breath(folder, "a", 0, mint=200)
    write_breath(folder, "b", 1, mint=330)
    write_project(folder, {"sample": ["a", "b"], "file": ["a_ims.csv.gz", "b_ims.csv.gz"]}, source="ims", curation=[])


def write_assay(folder, unknowns, classes, **config):
    """`unknowns` are the study samples' concentrations of X and Y. The standards run from 1 to 100."""
    known = [("standard", 1), ("standard", 10), ("standard", 100), ("qc", 20), ("qc", 20)]
    levels = [*((kind, (nominal, nominal), nominal) for kind, nominal in known), *(("study", u, "") for u in unknowns)]
    rows = [
        f"s{i},{compound},{'' if amount is None else round(100 * amount + i, 1)},{nominal}"
        for i, (_, amounts, nominal) in enumerate(levels)
        for compound, amount in zip("XY", amounts, strict=True)
    ]
    sheet = {"sample": [f"s{i}" for i in range(len(levels))], "type": [kind for kind, *_ in levels]}
    files = {
        "assay.csv": "\n".join(["sample,compound,area,nominal", *rows, ""]),
        "limits.csv": "compound,LOD,LLOQ,ULOQ\nX,0.4,1,100\nY,0.4,1,100\n",
    }
    config |= {"targeted": {"limits": "limits.csv"}, "calibration": {"unit": "nM"}}
    write_project(folder, sheet | {"class": [""] * 5 + classes}, files, source="targeted", table="assay.csv", **config)


def targeted(folder):
    """X is measured, missing, below the LOD, below the LLOQ and above the ULOQ, in that order."""
    unknowns = [(7, 30), (None, 12), (0.1, 5), (0.7, 60), (150, 0.6)]
    write_assay(folder, unknowns, list("AABBA"), curation=[], exports=[*ALL_SOURCES, "isatab", "mztab"])


PROJECTS = {write.__name__: write for write in (lcms, table, default, nmr, ims, targeted)}
