"""Made-up NMR spectra with known truth, as Bruker folders, and ways to spoil real ones."""

import shutil
from datetime import UTC, datetime, timedelta

import numpy as np

from peakloom.project.settings.nmr import Nmr
from peakloom.sources.nmr.assembly import nmr_study
from peakloom.sources.nmr.measuring import measure_into
from peakloom.sources.nmr.presets import CHECKS, resolved

# Shift, height and the coupling of a doublet. The noise has an SD of 1.
URINE = {
    "tsp": [(0.0, 5000, 0)],
    "creatinine": [(3.05, 12000, 0), (4.06, 8000, 0)],
    "hippurate": [(3.97, 3000, 5.8), (7.55, 2000, 0), (7.83, 2000, 7.5)],
    "alanine": [(1.474, 700, 7.25)],
}
BLOOD = {
    "glucose": [(5.233, 600, 3.8), (3.40, 1500, 9.0)],
    "lactate": [(1.32, 4000, 6.93), (4.11, 400, 6.93), (4.11, 133, 3 * 6.93)],
    "alanine": [(1.474, 700, 7.25)],
}
PROTEINS = [(0.85, 1500, 0.12), (1.27, 2000, 0.08), (2.0, 600, 0.5), (5.30, 300, 0.04)]  # shift, height, SD
START = datetime(2024, 3, 1, 9, tzinfo=UTC)


def lorentzian(ppm, centre, width_hz, mhz=600.0):
    return 1 / (1 + (2 * (ppm - centre) * mhz / width_hz) ** 2)


def made(fluid="urine", *, width=0.9, off=0.0, amounts=None, seed=0, mhz=600.0, ends=(13.0, -3.0), points=65536):
    """Shifts and intensities, from high shift to low. Every signal lies `off` ppm from where it belongs."""
    ppm = np.linspace(*ends, points, endpoint=False)
    values = np.random.default_rng(seed).normal(size=points)
    for name, lines in (URINE if fluid == "urine" else BLOOD).items():
        for centre, height, coupling in lines:
            for side in (-0.5, 0.5) if coupling else (0,):
                line = lorentzian(ppm - off, centre + side * coupling / mhz, width, mhz)
                values += (amounts or {}).get(name, 1) * height * line
    if fluid == "blood":
        values += 800 * lorentzian(ppm, off, 10, mhz)  # TSP, bound to albumin
        values += sum(height * np.exp(-0.5 * ((ppm - off - centre) / sd) ** 2) for centre, height, sd in PROTEINS)
    return ppm, values


def write(folder, ppm, values, *, mhz=600.0, dtype="<i4", minute=0, stamp=None, eretic=None, **acquisition):
    processed = folder / "pdata/1"
    processed.mkdir(parents=True)
    stamp = stamp or f"{START + timedelta(minutes=minute):%Y-%m-%d %H:%M:%S}.250 +0000"
    acquisition = {"NS": 32, "NUC1": "<1H>", "PARMODE": 0, "PULPROG": "<noesygppr1d>", "RG": 90, **acquisition}
    procs = {
        "BYTORDP": int(dtype[0] == ">"),
        "DTYPP": 2 * (dtype[1] == "f"),
        "NC_proc": -8,
        "OFFSET": ppm[0],
        "SF": mhz,
        "SI": len(ppm),
        "SW_p": (ppm[0] - ppm[1]) * len(ppm) * mhz,
    }
    for path, parameters in [(folder / "acqus", acquisition), (processed / "procs", procs)]:
        lines = ["##TITLE= Parameter file", "##OWNER= Müller", f"$$ {stamp}  nmr@host", "##$AMP= (0..3)", "1 1 1 1"]
        lines += [f"##${name}= {value}" for name, value in parameters.items()]
        path.write_bytes("\r\n".join([*lines, "##END="]).encode("latin-1"))
    (values * 256).round().astype(dtype).tofile(processed / "1r")
    if eretic:
        (folder / "QuantFactorSample.xml").write_text(
            f"<Q><Artificial_Eretic_Position>{eretic}</Artificial_Eretic_Position>"
            "<Artificial_Eretic_Concentration>10</Artificial_Eretic_Concentration></Q>"
        )
    return folder


def extract(work, folders, columns=None, **config):
    """The Study of these experiments, made as the workflow makes it. Samples are named after their folders."""
    settings = resolved(Nmr(**config).model_dump(mode="json"))
    files = {folder.name: work / "work" / f"{folder.name}.parquet" for folder in folders}
    for folder in folders:
        measure_into(files[folder.name], folder, settings)
    return nmr_study(
        [{"sample": name, "file": name, **(columns or {}).get(name, {})} for name in files], files, settings
    )


def study_of(work, spectra, columns=None, **config):
    folders = [write(work / name, *each, minute=15 * i) for i, (name, each) in enumerate(spectra.items())]
    return extract(work, folders, columns, **config)


def flags(study):
    """The failed checks of each sample that has any."""
    failed = {name: {c for c in CHECKS if row[f"{c}_fail"]} for name, row in study.samples.iterrows()}
    return {name: checks for name, checks in failed.items() if checks}


def spoil(source, target, fault, size=1.0):
    """Copy a real experiment with a fault. A `size` of 1 adds 2 Hz, or 1% (tilt) or 20% (water) of the top line."""
    shutil.copytree(source, target, copy_function=shutil.copyfile)
    procs = dict(
        line[3:].split("= ", 1)
        for line in (source / "pdata/1/procs").read_text("latin-1").splitlines()
        if line[:3] == "##$"
    )
    file = target / "pdata/1/1r"
    values = np.fromfile(file, "<i4").astype(float)
    hz = float(procs["SW_p"]) / len(values)
    ppm = float(procs["OFFSET"]) - np.arange(len(values)) * hz / float(procs["SF"])
    tallest = values[(ppm > 0.5) & (ppm < 4.2)].max()
    if fault == "broad":
        values = np.fft.irfft(np.fft.rfft(values) * np.exp(-np.pi * 2 * size * np.fft.rfftfreq(len(values), hz)))
    elif fault in ("no tsp", "no glucose"):
        inside = np.flatnonzero(abs(ppm) < 0.05 if fault == "no tsp" else abs(ppm - 5.255) < 0.02)
        noise = values[ppm < -2][: len(inside)]
        values[inside] = np.linspace(values[inside[0]], values[inside[-1]], len(inside)) + noise - noise.mean()
    elif fault == "tilt":
        values += 0.01 * size * tallest * (ppm - 5) / 5
    elif fault == "water":
        values += 0.2 * size * tallest * np.exp(-0.5 * ((ppm - 4.75) / 0.15) ** 2)
    values.round().clip(-(2**31), 2**31 - 1).astype("<i4")[: len(values) // 2 if fault == "cut" else None].tofile(file)
    return target
