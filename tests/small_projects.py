"""A study of tiny files, and ways to edit it and to count the jobs that an edit causes."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from peakloom import read_study
from peakloom.simulation.lcms import write_demo_study


def write_small_project(folder):
    """The sheet lists the first batch. The second batch's files are there too, and its rows are in `later.tsv`."""
    sizes = {"samples_per_batch": 1, "qcs_per_batch": 3, "blanks_per_batch": 0, "compounds": 50, "run_seconds": 60}
    write_demo_study(folder, batches=2, **sizes)
    sheet = read_sheet(folder)
    write_sheet(folder, sheet[sheet["batch"] == "1"])
    write_sheet(folder, sheet[sheet["batch"] == "2"], "later.tsv")


def write_files(folder, config, files):
    """A project whose sheet is the `samples.csv` among the files."""
    (folder / "config").mkdir(parents=True, exist_ok=True)
    for name, text in {"config/config.yaml": f"samples: samples.csv\n{config}\n", **files}.items():
        (folder / name).write_text(text)


def table_text(samples, seed):
    """Twelve features of the samples s0, s1 and so on."""
    values = np.random.default_rng(seed).lognormal(10, 0.5, (12, samples)).round(1)
    features = pd.Index([f"F{i}" for i in range(12)], name="feature")
    return pd.DataFrame(values, features, [f"s{i}" for i in range(samples)]).to_csv()


def read_sheet(folder, name="samples.tsv"):
    return pd.read_csv(folder / name, sep="\t", dtype=str, keep_default_na=False)


def write_sheet(folder, sheet, name="samples.tsv"):
    sheet.to_csv(folder / name, sep="\t", index=False)


def append_later_rows(folder, count=None):
    write_sheet(folder, pd.concat([read_sheet(folder), read_sheet(folder, "later.tsv")[:count]]))


def configure(folder, text):
    (folder / "config/config.yaml").write_text(f"samples: samples.tsv\n{text}\n")


def jobs_listed(output):
    """The jobs of a dry run, counted by rule."""
    assert "Job stats" in output or "Nothing to" in output, output
    return Counter(re.findall(r"^(?:local)?rule (\w+):$", output, re.MULTILINE))


def assert_same_tables(folder, other):
    for stage in ("extracted", "curated"):
        tables = [(place / f"results/export/{stage}.csv").read_bytes() for place in (folder, other)]
        assert tables[0] == tables[1]
        one, two = (read_study(place / "results" / stage) for place in (folder, other))
        assert one.steps == two.steps
        assert one.values.tobytes() == two.values.tobytes()
        assert one.tables.keys() == two.tables.keys()
        for left, right in zip(*([s.samples, s.features, *s.tables.values()] for s in (one, two)), strict=True):
            pd.testing.assert_frame_equal(left, right, check_exact=True)
