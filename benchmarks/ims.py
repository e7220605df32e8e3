"""The cost of the MCC-IMS source, on the Candy files and on many copies of their results."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import SHARED, Cost, measure_workflow, new_project, peak_mib, print_table, timed

from peakloom.project.settings.ims import Ims
from peakloom.report import Evidence
from peakloom.report.packing import as_json
from peakloom.report.sources.ims.section import SECTION
from peakloom.sources.ims.assembly import ims_studies
from peakloom.sources.ims.measuring import read_measurement
from peakloom.sources.ims.peaks import Peaks

CANDY, COPIES = SHARED / "data/ims/candy", 5000


def run_candy(project):
    new_project(project, samples=CANDY / "samples.tsv", source="ims")
    cost, jobs = measure_workflow("run", project, "--cores", 1, "--target", "check")
    largest = max(job.mib for processes in jobs.values() for job in processes)
    return Cost(cost.cpu, largest), [read_measurement(path) for path in sorted((project / "work/ims").iterdir())]


def jittered(measurement, rng):
    def moved(peaks):
        rt, mobility = rng.normal(0, [[0.3], [0.0005]], (2, len(peaks.rt)))
        return Peaks(np.abs(peaks.rt + rt), peaks.mobility + mobility, peaks.intensity)

    return replace(measurement, peaks={picker: moved(peaks) for picker, peaks in measurement.peaks.items()})


def main():
    with tempfile.TemporaryDirectory() as folder:
        cost, measured = run_candy(Path(folder))
    rows, rng = [{"work": f"{len(measured)} raw files, with Snakemake"} | cost.cells()], np.random.default_rng(0)
    copies = {f"s{i}": jittered(measured[i % len(measured)], rng) for i in range(COPIES)}
    sheet = [{"sample": name, "class": "ab"[i % 2]} for i, name in enumerate(copies)]
    for alignment in ("grid", "dbscan"):
        settings = Ims(alignment=alignment).model_dump() | {"pickers": Ims().chosen_pickers}
        studies, seconds = timed(ims_studies, sheet, copies, settings)
        rows.append({"work": f"aligning {COPIES:,} samples by `{alignment}`"} | Cost(seconds, peak_mib()).cells())
        study = studies.pop("watershed")
        del studies
    print_table(rows)
    evidence = Evidence(study, study)
    parts = ("Before preprocessing", "After preprocessing", "Class averages")
    size = sum(len(as_json(SECTION.parts[part](evidence).spec)) for part in parts)
    print(f"The heat maps of {COPIES:,} samples add {size / 1e6:.1f} MB to the report.")


if __name__ == "__main__":
    main()
