"""CPU time and peak memory of reading a large feature table into a Study, beside pandas.read_csv on the same file."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import measure, print_table

FEATURES, SAMPLES = 20_000, 1_000
READERS = {
    "peakloom": (
        "from peakloom.sources.table.assembly import table_study\n"
        "values = table_study(path, [{'sample': f'S{i}'} for i in range(samples)]).values"
    ),
    "pandas": "import pandas\nvalues = pandas.read_csv(path, index_col=[0, 1, 2]).to_numpy()",
}


def write_table(path, features, samples):
    """Areas of ten digits, a twentieth of them missing."""
    rng = np.random.default_rng(0)
    cells = np.array([f"{area:.10g}" for area in rng.lognormal(11, 2, 95_000)] + [""] * 5_000, dtype=object)
    with path.open("w") as file:
        print("feature,mz,rt", *(f"S{i}" for i in range(samples)), sep=",", file=file)
        for i in range(features):
            print(f"F{i},{100 + i / 37:.5f},{30 + i / 29:.2f},{','.join(rng.choice(cells, samples))}", file=file)


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        write_table(path, FEATURES, SAMPLES)
        heading, setup = f"reading {path.stat().st_size / 1e6:.0f} MB", f"path, samples = {str(path)!r}, {SAMPLES}\n"
        costs = {name: measure(sys.executable, "-c", setup + code) for name, code in READERS.items()}
    print_table(
        {heading: name, "CPU s": "", "times pandas'": f"{cost.cpu / costs['pandas'].cpu:.2f}"} | cost.cells(1)
        for name, cost in costs.items()
    )


if __name__ == "__main__":
    main()
