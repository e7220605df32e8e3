"""NMR: time, peak memory and the report's size for many spectra, after their own jobs.

The 36 urines are repeated with fresh noise and dilutions. Each stage has a process of its own.
"""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from harness import SHARED, Cost, in_new_process, peak_mib, print_table

from peakloom.project.settings.nmr import Nmr
from peakloom.sources.nmr.presets import resolved

SPECTRA = 2000
URINE = SHARED / "data/nmr/devset_urine"
SETTINGS = resolved(Nmr(stocsy=[7.5568]).model_dump(mode="json"))


def one_spectrum(folder):
    from peakloom.sources.nmr.measuring import measure_into

    measure_into(folder / "one.parquet", URINE / "10", SETTINGS)


def prepare(folder):
    from peakloom.sources.columns import read_columns, write_columns
    from peakloom.sources.nmr.measuring import measure_into

    rng, real = np.random.default_rng(0), []
    for source in sorted(filter(Path.is_dir, URINE.iterdir())):
        measure_into(folder / "one.parquet", source, SETTINGS)
        real.append(read_columns(folder / "one.parquet"))
    for i in range(SPECTRA):
        columns, facts = real[i % len(real)]
        values = rng.lognormal(0, 0.5) * columns["intensity"] + rng.normal(0, facts["noise"], SETTINGS["points"])
        write_columns(folder / f"spectra/{i}.parquet", {"intensity": values}, facts | {"sha256": str(i)})


def gather(folder):
    from peakloom.sources.nmr.assembly import nmr_study
    from peakloom.study import write_study

    records = [{"sample": str(i), "order": i + 1, "class": f"class {i % 12}"} for i in range(SPECTRA)]
    files = {str(i): folder / f"spectra/{i}.parquet" for i in range(SPECTRA)}
    write_study(nmr_study(records, files, SETTINGS), folder / "extracted")


def curate(folder):
    from peakloom.curation.pipeline import resolve_steps, run_steps
    from peakloom.study import read_study, write_study

    study = read_study(folder / "extracted")
    for number, step in enumerate(resolve_steps("default", folder, source="nmr")):
        write_study(study := run_steps(study, [step]), folder / f"step{number}")


def stocsy(folder):
    from peakloom.analysis.correlation_spectra import correlation_spectra
    from peakloom.study import read_study

    correlation_spectra(read_study(folder / "step1"), SETTINGS)


def report(folder):
    from peakloom.report import Evidence, write_report, write_summary
    from peakloom.study import read_study

    stages = [partial(read_study, folder / f"step{number}") for number in range(2)]
    evidence = Evidence(read_study(folder / "extracted"), stages[-1](), stages, config={"nmr": SETTINGS})
    write_summary(evidence, folder / "summary.json")
    write_report(evidence, folder / "report.html")


def cost_of(stage, folder):
    stage(folder)
    return Cost(time.process_time(), peak_mib())


def main(folder):
    stages = {
        "one spectrum, mostly imports": one_spectrum,
        "gathering and checks": gather,
        "default curation": curate,
        "STOCSY": stocsy,
        "report": report,
    }
    in_new_process(prepare, folder)
    print_table({"stage": name} | in_new_process(cost_of, stage, folder).cells(1) for name, stage in stages.items())
    print(f"The report has {(folder / 'report.html').stat().st_size / 1e6:.0f} MB.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
