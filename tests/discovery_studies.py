"""Small labelled studies with known markers, and a quick run of discovery on them."""

import numpy as np
import pandas as pd

from peakloom.analysis.discovery.search import discover
from peakloom.curation.pipeline import run_steps
from peakloom.project.settings.discover import Discover
from peakloom.study import Study, sample_table

QUICK = {"trees": 20, "repeats": 1, "folds": 3, "permutations": 0}


def labelled(classes, values=None, *, features=30, markers=3, fold=4.0, seed=0, **columns):
    """`classes` has a letter a sample, or is a list. The first `markers` features are `fold` times higher in "b"."""
    classes, rng = list(classes), np.random.default_rng(seed)
    if values is None:
        values = np.exp(rng.uniform(8, 14, features) + rng.normal(0, 0.3, (len(classes), features)))
        values[np.array(classes) == "b", :markers] *= fold
    records = [
        {"sample": f"s{i:03d}", "class": name} | {key: cells[i] for key, cells in columns.items()}
        for i, name in enumerate(classes)
    ]
    count = np.shape(values)[1]
    positions = {"mz": 100.0 + 7 * np.arange(count), "rt": 100.0 + 3 * np.arange(count)}
    samples = sample_table(records)
    rows = [int(name[1:]) for name in samples.index]
    return Study(samples, pd.DataFrame(positions, [f"f{j}" for j in range(count)]), np.array(values, float)[rows])


def run(study, steps=(), columns=(), **settings):
    """`study` may be a dict of alternatives."""
    alternatives = study if isinstance(study, dict) else {"": study}
    curated = run_steps(next(iter(alternatives.values())), steps)
    return discover(alternatives, steps, curated, Discover(**QUICK | settings), columns)


def summary(*args, **settings):
    return run(*args, **settings).discovery.summary


def statistics(study, *args, **settings):
    """The table of features, in the Study's order."""
    table = run(study, *args, **settings).discovery.features
    return table.loc[study.features.index.intersection(table.index, sort=False)]
