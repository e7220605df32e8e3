"""The default curation of 20,000 features by 1,000 injections, and LOWESS beside a statsmodels loop."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import in_new_process, peak_mib, print_table, run_named, timed

from peakloom.curation.drift import smoothers
from peakloom.curation.pipeline import resolve_steps, run_steps
from peakloom.study import Study, read_study, sample_table, write_study

SAMPLES, FEATURES = 1000, 20_000


def large_study(batches, rng):
    size = SAMPLES // batches
    place = np.arange(SAMPLES) % size
    kinds = np.select([place == 0, (place % 7 == 1) | (place == size - 1)], ["blank", "qc"], "study")
    records = [{"sample": f"i{i}", "type": kind, "batch": str(i // size), "order": i} for i, kind in enumerate(kinds)]
    level, slope = rng.uniform(8, 14, FEATURES), rng.normal(-0.2, 0.2, FEATURES)
    values = np.empty((SAMPLES, FEATURES))
    for row, kind in enumerate(kinds):
        logs = (
            level
            + slope * place[row] / size
            + rng.normal(rng.normal(0, 0.05), 0.4 if kind == "study" else 0.05, FEATURES)
        )
        values[row] = np.exp(logs - 4 * (kind == "blank")) * (rng.random(FEATURES) > 0.05)
    layers = {"state": np.full(values.shape, 3, np.uint8)}
    return Study(sample_table(records), pd.DataFrame(index=range(FEATURES)), values, layers=layers)


def one_job(entry, folder, number):
    """As the workflow runs a step: the CPU seconds of the step and of its whole process, and the peak memory."""
    study, seconds = timed(run_steps, read_study(folder / str(number)), [entry])
    write_study(study, folder / str(number + 1))
    return seconds, time.process_time(), peak_mib()


def default():
    rows = []
    for batches in (10, 1):
        with tempfile.TemporaryDirectory() as scratch:
            write_study(large_study(batches, np.random.default_rng(0)), Path(scratch, "0"))
            steps = enumerate(resolve_steps("default", Path()))
            costs = [in_new_process(one_job, entry, Path(scratch), number) for number, entry in steps]
        alone, whole, mib = zip(*costs, strict=True)
        rows.append(
            {
                "injections": SAMPLES,
                "batches": batches,
                "the steps alone, CPU s": round(sum(alone)),
                "as jobs, CPU s": round(sum(whole)),
                "peak MiB": round(max(mib)),
            }
        )
    print_table(rows)


def lowess():
    from statsmodels.nonparametric import smoothers_lowess

    def one_by_one(order, features, span):
        return [smoothers_lowess.lowess(row, order, span, is_sorted=True, return_sorted=False) for row in features]

    rng, row = np.random.default_rng(0), {"QCs in a batch": "LOWESS, times as fast as a statsmodels loop"}
    for qcs in (11, 25, 100):
        order, values, span = np.arange(qcs) * 7.0, rng.lognormal(10, 0.1, (qcs, FEATURES)), 11 / qcs
        ours, fast = timed(smoothers.lowess, order, values, span)
        few = values.T[:300]
        theirs, slow = timed(one_by_one, order, few, span)
        np.testing.assert_allclose(ours.T[:300], theirs, rtol=1e-9)
        row[str(qcs)] = round(slow / len(few) / (fast / FEATURES))
    print_table([row])


if __name__ == "__main__":
    run_named(default, lowess)
