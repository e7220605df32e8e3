"""NMR: time, peak memory and the report's size for many spectra, after their own jobs.

Run from the repository, with the reference data in ../shared: python benchmarks/nmr_scale.py FOLDER [SPECTRA]

The 36 urines are repeated with fresh noise and dilutions. Each stage has a process of its own.
"""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

from peakloom.project.settings.nmr import Nmr
from peakloom.sources.nmr.presets import resolved

URINE = Path(__file__).resolve().parents[2] / "shared/data/nmr/devset_urine"
SETTINGS = resolved(Nmr(stocsy=[7.5568]).model_dump(mode="json"))


def one_spectrum(folder, count):
    from peakloom.sources.nmr.measuring import measure_into

    measure_into(folder / "one.parquet", URINE / "10", SETTINGS)


def prepare(folder, count):
    from peakloom.sources.columns import read_columns, write_columns
    from peakloom.sources.nmr.measuring import measure_into

    rng, real = np.random.default_rng(0), []
    for source in sorted(filter(Path.is_dir, URINE.iterdir())):
        measure_into(folder / "one.parquet", source, SETTINGS)
        real.append(read_columns(folder / "one.parquet"))
    for i in range(count):
        columns, facts = real[i % len(real)]
        values = rng.lognormal(0, 0.5) * columns["intensity"] + rng.normal(0, facts["noise"], SETTINGS["points"])
        write_columns(folder / f"spectra/{i}.parquet", {"intensity": values}, facts | {"sha256": str(i)})


def gather(folder, count):
    from peakloom.sources.nmr.assembly import nmr_study
    from peakloom.study import write_study

    records = [{"sample": str(i), "order": i + 1, "class": f"class {i % 12}"} for i in range(count)]
    files = {str(i): folder / f"spectra/{i}.parquet" for i in range(count)}
    write_study(nmr_study(records, files, SETTINGS), folder / "extracted")


def curate(folder, count):
    from peakloom.curation.pipeline import resolve_steps, run_steps
    from peakloom.study import read_study, write_study

    study = read_study(folder / "extracted")
    for number, step in enumerate(resolve_steps("default", folder, source="nmr")):
        write_study(study := run_steps(study, [step]), folder / f"step{number}")


def stocsy(folder, count):
    from peakloom.analysis.correlation_spectra import correlation_spectra
    from peakloom.study import read_study

    correlation_spectra(read_study(folder / "step1"), SETTINGS)


def report(folder, count):
    from peakloom.report import Evidence, write_report, write_summary
    from peakloom.study import read_study

    stages = [partial(read_study, folder / f"step{number}") for number in range(2)]
    evidence = Evidence(read_study(folder / "extracted"), stages[-1](), stages, config={"nmr": SETTINGS})
    write_summary(evidence, folder / "summary.json")
    write_report(evidence, folder / "report.html")


def main(folder, count="2000", stage=None):
    stages = {each.__name__: each for each in (prepare, one_spectrum, gather, curate, stocsy, report)}
    if stage:
        stages[stage](Path(folder), int(count))
        return
    print("| stage | CPU s | peak MB |\n|---|---|---|")
    for name in stages:
        _, status, used = os.wait4(subprocess.Popen([sys.executable, __file__, folder, count, name]).pid, 0)
        if status:
            sys.exit(f"{name} failed")
        if name != "prepare":
            print(f"| {name.replace('_', ' ')} | {used.ru_utime + used.ru_stime:.1f} | {used.ru_maxrss / 1024:,.0f} |")
    print(f"\nThe report has {Path(folder, 'report.html').stat().st_size / 1e6:.0f} MB.")


if __name__ == "__main__":
    main(*sys.argv[1:])
