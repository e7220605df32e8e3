"""The cost of the MCC-IMS source, on the Candy files and on many copies of their results.

Usage: python benchmarks/ims.py [SAMPLES]
"""

import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from peakloom.project.settings.ims import Ims
from peakloom.report import Evidence
from peakloom.report.packing import as_json
from peakloom.report.sections.breath import SECTION
from peakloom.sources.ims.assembly import ims_studies
from peakloom.sources.ims.measuring import read_measurement
from peakloom.sources.ims.peaks import Peaks

CANDY = Path(__file__).resolve().parents[2] / "shared/data/ims/candy"


def run_candy(project):
    (project / "config").mkdir()
    (project / "config/config.yaml").write_text(f"samples: {CANDY / 'samples.tsv'}\nsource: ims\n")
    command = [sys.executable, "-m", "peakloom", "run", project, "--cores", "1", "--target", "check"]
    subprocess.run(command, check=True, capture_output=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = used.ru_utime + used.ru_stime
    print(f"| 42 Candy files, three pickers, with Snakemake | {seconds:.0f} | {used.ru_maxrss >> 10} |")
    return [read_measurement(path) for path in sorted((project / "work/ims").iterdir())]


def jittered(measurement, rng):
    def moved(peaks):
        rt, mobility = rng.normal(0, [[0.3], [0.0005]], (2, len(peaks.rt)))
        return Peaks(np.abs(peaks.rt + rt), peaks.mobility + mobility, peaks.intensity)

    return replace(measurement, peaks={picker: moved(peaks) for picker, peaks in measurement.peaks.items()})


def main(count):
    print("| work | CPU s | peak MB |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        measured = run_candy(Path(folder))
    rng = np.random.default_rng(0)
    copies = {f"s{i}": jittered(measured[i % len(measured)], rng) for i in range(count)}
    sheet = [{"sample": name, "class": "ab"[i % 2]} for i, name in enumerate(copies)]
    for alignment in ("grid", "dbscan"):
        settings = Ims(alignment=alignment).model_dump() | {"pickers": Ims().chosen_pickers}
        start = time.process_time()
        study = ims_studies(sheet, copies, settings)["watershed"]
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        print(
            f"| aligning {count:,} samples, three pickers, {alignment} | {time.process_time() - start:.0f} | {memory} |"
        )
    evidence = Evidence(study, study)
    parts = ("Before preprocessing", "After preprocessing", "Class averages")
    size = sum(len(as_json(SECTION.parts[part](evidence).spec)) for part in parts)
    print(f"\nThe heat maps of {count:,} samples add {size / 1e6:.1f} MB to the report.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5000)
