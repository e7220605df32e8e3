"""CPU time and peak memory of each export, beside pandas writing the same values as one CSV file."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Cost, in_new_process, peak_mib, print_table

from peakloom.export import EXPORTS
from peakloom.export.folder import write_export
from peakloom.export.handover import Handover
from peakloom.study import Study, read_study, sample_table, write_study

PEER = "pandas, one CSV file"


def measure(name, folder):
    study = read_study(folder / "study")
    start = time.process_time()
    if name == PEER:
        pd.DataFrame(study.values.T).to_csv(folder / "peer.csv")
    else:
        write_export(name, Handover(study, lambda: read_study(folder / "study")), folder / name)
    return Cost(time.process_time() - start, peak_mib())


def main(samples=300, features=10_000):
    rng = np.random.default_rng(0)
    records = [{"sample": f"s{i}", "type": "study" if i % 10 else "qc", "class": "ab"[i % 2]} for i in range(samples)]
    table = pd.DataFrame({"mz": rng.uniform(80, 900, features), "rt": rng.uniform(0, 900, features)})
    study = Study(sample_table(records), table, rng.lognormal(12, 2, (samples, features)))
    names = [PEER, *(name for name in EXPORTS if name != "sirius")]  # with no spectra, it has nothing to write
    with tempfile.TemporaryDirectory() as folder:
        write_study(study, Path(folder, "study"))
        costs = {name: in_new_process(measure, name, Path(folder)) for name in names}
    print_table(
        {"export": name, "CPU s": "", "times pandas'": f"{cost.cpu / costs[PEER].cpu:.2f}"} | cost.cells(1)
        for name, cost in costs.items()
    )


if __name__ == "__main__":
    main()
