"""How often the checks on whole batches, carry-over and design warn on clean tables, and name what was planted."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from harness import print_table

from peakloom.curation.pipeline import resolve_steps, run_steps
from peakloom.report import Evidence
from peakloom.report.verdicts import judge_study
from peakloom.study import StepRecord, Study, sample_table

CHECKS = ("correction", "sensitivity", "carry_over", "confounding", "precision")
CLEAN, PLANTED = 100, 10


def clean(seed):
    """A table of a size, noise and drift of its own. Odd seeds have references, and every third is urine-like."""
    rng = np.random.default_rng(seed)
    batches, blocks, between, width = (int(rng.integers(*ends)) for ends in [(2, 6), (4, 9), (3, 9), (80, 400)])
    block = ["study"] * between + ["reference"] * (seed % 2) + ["qc"]
    kinds = ["blank", "qc", *block * blocks, "blank"]
    types, batch = np.array(kinds * batches), np.repeat(np.arange(batches), len(kinds))
    study, shape = types == "study", (len(types), width)

    def shared(size):
        return size * rng.normal(size=(len(types), 5)) @ (rng.normal(size=(5, width)) * (rng.random((5, width)) < 0.2))

    biology = shared(0.2) + rng.normal(0, rng.uniform(0.2, 0.6), shape)
    biology += rng.normal(0, 0.6 if seed % 3 == 0 else 0.1, (len(types), 1))
    logs = rng.normal(12, 1.5, width) + biology * study[:, None]
    amounts = np.exp(logs + rng.normal(0, 0.4, width) * (types == "reference")[:, None])
    background = amounts[1] * np.where(rng.random(width) < 0.1, rng.lognormal(0, 2, width), 0)
    steps, slopes = rng.normal(0, 0.08, (2, batches, 1)) + rng.normal(0, rng.uniform(0, 0.25), (2, batches, width))
    drift = steps[batch] + slopes[batch] * np.tile(np.linspace(-0.5, 0.5, len(kinds)), batches)[:, None]
    response = np.exp(drift + shared(0.03) + rng.normal(0, rng.uniform(0.03, 0.15), shape))
    values = (amounts * (types != "blank")[:, None] + background) * response + rng.exponential(200, shape)

    sheet = {"sample": [f"{kind}{i}" for i, kind in enumerate(types)], "type": types, "order": np.arange(len(types))}
    sheet |= {"batch": [f"B{b}" for b in batch], "plate": batch, "vial": sheet["order"] % len(kinds)}
    sheet |= {name: np.where(study, rng.choice(["a", "b"], len(types)), "") for name in ("class", "sex")}
    sheet["age"] = np.where(study, rng.integers(20, 80, len(types)), np.nan)
    features = pd.DataFrame({"mz": np.linspace(100, 900, width), "rt": 60.0}, [f"F{i}" for i in range(width)])
    return Study(sample_table(pd.DataFrame(sheet).to_dict("records")), features, values, (StepRecord("table"),))


def findings(study):
    stages = [study]
    for step in resolve_steps("default", Path()):
        stages.append(run_steps(stages[-1], [step]))
    evidence = Evidence(study, stages[-1], [(lambda stage=stage: stage) for stage in stages[1:]])
    return {verdict.check: verdict.finding for verdict in judge_study(evidence)}


def one_batch(study, rng):
    name = rng.choice(study.samples["batch"].unique())
    return (study.samples["batch"] == name).to_numpy(), f'"{name}"'


def scaled(study, rows, factors):
    return replace(study, values=study.values * np.where(rows[:, None], factors, 1))


def new_pool(study, rng, size):
    rows, name = one_batch(study, rng)
    return scaled(study, rows & study.of_type("qc"), rng.lognormal(0, size, len(study.features))), name


def evaporating_pool(study, rng, size):
    rows, name = one_batch(study, rng)
    return scaled(study, rows & study.of_type("qc"), size ** (np.cumsum(rows) / rows.sum())[:, None]), name


def other_sensitivity(study, rng, size):
    rows, name = one_batch(study, rng)
    return scaled(study, rows, size), name


def sticky_feature(study, rng, size):
    """One of the ten strongest features that the solvent lacks."""
    values = study.values.copy()
    feature = rng.choice(np.argsort(-values[1] * (values[0] < 0.002 * values[1]))[:10])
    blank = np.flatnonzero(one_batch(study, rng)[0])[-1]
    values[blank, feature] += size * values[blank - 1, feature]
    return replace(study, values=values), f'"{study.features.index[feature]}"'


def column_with(study, rng, other):
    samples = study.samples
    cells = samples["order"] * 0.37 if other == "order" else np.where(one_batch(study, rng)[0], "north", "south")
    return replace(study, samples=samples.assign(exposure=cells)), '"exposure"'


FAULTS = [
    ("a batch's QC pool differs, by an SD of 20% a feature", "correction", new_pool, 0.2),
    ("the same, by 50%", "correction", new_pool, 0.5),
    ("a batch's QC pool grows 1.5 times as strong", "correction", evaporating_pool, 1.5),
    ("a batch has 3% of the signal", "sensitivity", other_sensitivity, 0.03),
    ("a batch has 35%", "sensitivity", other_sensitivity, 0.35),
    ("a batch has 300%", "sensitivity", other_sensitivity, 3),
    ("one feature carries over by 3%", "carry_over", sticky_feature, 0.03),
    ("the same, by 25%", "carry_over", sticky_feature, 0.25),
    ("a column goes with one batch", "confounding", column_with, "batch"),
    ("a column rises with the order", "confounding", column_with, "order"),
]


def false_alarms():
    found = [findings(clean(seed)) for seed in range(CLEAN)]
    for check in CHECKS:
        statuses = [each[check].status for each in found]
        counts = {"passed": statuses.count("pass"), "not checked": statuses.count("skipped")}
        yield {f"{CLEAN} clean tables": f"`{check}`", **counts, "warned": CLEAN - sum(counts.values())}


def named():
    for title, check, plant, size in FAULTS:
        hits = [0, 0]
        for seed in range(CLEAN, CLEAN + 2 * PLANTED):
            study, name = plant(clean(seed), np.random.default_rng(seed), size)
            finding = findings(study)[check]
            hits[seed % 2] += finding.status in ("warn", "fail") and name in finding.text
        yield {"planted": title, "check": f"`{check}`", f"named, of {PLANTED} with references": hits[1]} | {
            f"of {PLANTED} without": hits[0]
        }


if __name__ == "__main__":
    print_table(false_alarms())
    print_table(named())
