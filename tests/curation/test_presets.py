"""The presets against what TidyMS and the nPYc-Toolbox computed from the same tables."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from curation_studies import BATCH, drifting, error_of, kept

import peakloom
from peakloom.curation.pipeline import resolve_steps, run_steps
from peakloom.sources.table.assembly import table_study
from peakloom.study import Study, sample_table


def records(path):
    return pd.read_csv(path, sep="\t", dtype={"class": str, "batch": str}).to_dict("records")


def assert_same_values(study, path):
    expected = pd.read_csv(path, sep="\t", index_col=0).T
    found = pd.DataFrame(study.values, study.samples.index, study.features.index).loc[expected.index, expected.columns]
    np.testing.assert_allclose(found, expected.where(np.isfinite(expected)), rtol=1e-6, atol=1e-9)


@pytest.fixture(scope="module")
def nist(shared):
    sheet = records(shared / "data/tables/nist/samples.tsv")
    sheet = [row | {"exclude": "as in the paper" * (row["order"] > 93)} for row in sheet]
    return table_study(str(shared / "data/tables/nist/progenesis_411.csv"), sheet, rt_unit=None)


def test_tidyms_preset_keeps_the_137_features_of_tidyms_with_its_values(nist, shared):
    expected = shared / "data/tables/nist"
    study, after = nist, {}
    for entry in resolve_steps("tidyms", Path()):
        after[entry["step"]] = study = run_steps(study, [entry])

    for step, name in [("drift", "drift"), ("rsd", "rsd"), ("prevalence", "prevalence"), ("normalise", "final")]:
        assert sorted(kept(after[step])) == sorted((expected / f"expected_tidyms070_{name}.txt").read_text().split())
    assert (len(kept(study)), study.kept_samples.sum()) == (137, 35)
    assert_same_values(after["drift"], expected / "expected_tidyms070_drift_values.tsv.gz")
    assert_same_values(study, expected / "expected_tidyms070_final_values.tsv.gz")


def test_additive_loess_gives_the_values_of_the_first_tidyms(nist, shared):
    expected = shared / "data/tables/nist"
    settings = {"min_qc_detected": 0.8, "first_qcs": 3, "apply_to": ["study", "qc"]}

    study = peakloom.drift(peakloom.window(nist, min_rt=90), method="tidyms_additive", **settings)

    assert sorted(kept(study)) == sorted((expected / "expected_tidyms010_drift.txt").read_text().split())
    assert_same_values(study, expected / "expected_tidyms010_drift_values.tsv.gz")


def devset(shared, name):
    folder = shared / "data/tables/devset"
    figures = pd.read_csv(folder / f"expected_{name}_features.tsv", sep="\t", index_col=0)
    if name == "targeted":
        samples = sample_table(records(folder / "targeted_samples.tsv"))
        values = pd.read_csv(folder / "targeted_areas.csv", index_col=0).loc[samples.index]
    else:
        samples = sample_table(records(folder / "samples.tsv"))
        values = pd.read_csv(folder / "xcms_100.csv")[samples.index].T
    return Study(samples, figures, values.to_numpy()), folder


@pytest.mark.parametrize(("name", "count"), [("xcms100", 88), ("targeted", 99)])
def test_npyc_preset_keeps_the_features_of_npyc_with_its_values(shared, name, count):
    raw, folder = devset(shared, name)

    study = run_steps(raw, resolve_steps("npyc", Path()))

    assert sorted(kept(study)) == sorted((folder / f"expected_{name}_kept.txt").read_text().split())
    assert len(kept(study)) == count
    assert_same_values(study, folder / f"expected_{name}_corrected.tsv.gz")

    expected = pd.read_csv(folder / f"expected_{name}_samples.tsv", sep="\t", index_col=0)
    for method, column in [("pqn", "pqn_coefficient"), ("sum", "total_area_coefficient")]:
        factors = peakloom.normalise(study, method=method).samples["normalisation_factor"]
        np.testing.assert_allclose(factors[expected.index], expected[column], rtol=1e-6)


def test_each_npyc_filter_alone_gives_the_verdicts_of_npyc(shared):
    raw, _ = devset(shared, "xcms100")
    drift, *filters = resolve_steps("npyc", Path())
    study = run_steps(raw, [drift])

    for entry in [*filters, {"step": "blank_filter", "method": "p95", "factor": 1.1}]:
        column = "pass_" + entry["step"].removesuffix("_filter")
        assert run_steps(study, [entry]).kept_features.tolist() == raw.features[column].tolist(), column


def test_pseudodrift_preset_corrects_on_the_log_scale():
    study, truth = drifting(" ".join(["ssssssssssq" * 8] * 2), 12, biology=0.1, drift=2)

    result = run_steps(study, resolve_steps("pseudodrift", Path()))

    before, after = (np.std(logs - np.log2(truth), axis=0) for logs in (np.log2(study.values), result.values))
    assert np.median(after) < 0.3 * np.median(before)
    assert [bool(record.skipped) for record in result.steps] == [True, True, False, False]


def test_the_default_mends_or_masks_each_planted_fault():
    study, truth = drifting(f"b{BATCH} b{BATCH}", 60)
    blanks, qcs, samples = (study.of_type(kind) for kind in ("blank", "qc", "study"))
    rng, values = np.random.default_rng(1), study.values.copy()
    values[blanks, 1:] = 0  # f0 stays as high in the blanks as in the samples
    values[:, 1] = np.where(qcs | (np.cumsum(samples) > 4), 0, values[:, 1])  # too rare to show in the pool
    values[~blanks, 2] = rng.lognormal(10, np.where(qcs, 0.7, 3)[~blanks])  # imprecise
    values[~blanks, 3] = rng.lognormal(10, np.where(qcs, 0.1, 0.05)[~blanks])  # less variable than its QCs
    values[:, 4] = 2000 + ~blanks * rng.normal(10_000, np.where(qcs, 50, 1000))  # on a background

    curated = run_steps(replace(study, values=values), resolve_steps("default", Path()))

    masked = curated.features["masked_by"][~curated.kept_features].to_dict()
    assert masked == {"f0": "blank_filter", "f1": "prevalence", "f2": "rsd", "f3": "d_ratio"}
    assert curated.values[qcs, 4].mean() == pytest.approx(10_000, rel=0.03)
    assert error_of(curated, truth) < 0.06 < 0.15 < error_of(study, truth)
