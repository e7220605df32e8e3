"""A pass needs evidence that could have failed, a skip gives its true reason, and the headline hides nothing."""

import re
from dataclasses import replace

import numpy as np
import pytest
import yaml
from report_studies import BATCH, changed, curate, findings, made_up, troubles, uncurated
from scipy import stats

from peakloom.report import write_report
from peakloom.report.summary import headline
from peakloom.report.verdicts.table import rsd_interval


def with_sticky(study, blank, feature, share):
    values = study.values.copy()
    values[blank, feature] += share * values[blank - 1, feature]
    return replace(study, values=values)


def strong_feature(study, rank=0):
    return int(np.argsort(-study.values[1] * (np.arange(120) % 12 > 0))[rank])


@pytest.mark.parametrize(
    ("layout", "blank", "rank", "share", "words"),
    [
        (f"{BATCH}|{BATCH}", 55, 0, 0.1, "10%"),
        (f"{BATCH}|{BATCH}", 27, 30, 0.03, "3.0%"),
        (f"{BATCH}|{BATCH}", 27, 2, 0.45, "45%"),
        (BATCH[1:], 26, 0, 0.1, "10%"),
    ],
)
def test_one_feature_that_carries_over_is_named(layout, blank, rank, share, words):
    study = made_up(layout)
    feature = strong_feature(study, rank)

    finding = troubles(uncurated(with_sticky(study, blank, feature, share)))["carry_over"]

    assert re.findall(r'"(F\d+)" \(.*?\) at ([\d.]+%)', finding.text) == [(f"F{feature}", words)]
    assert finding.samples == [study.samples.index[blank]]
    assert ("solvent" in finding.remedy) == (layout[0] != "b")


def test_heavy_carry_over_is_not_taken_for_the_solvent():
    study = with_sticky(made_up(BATCH), 27, slice(None), 0.4)
    assert findings(uncurated(study))["carry_over"].status == "fail"


def test_a_background_that_scatters_is_not_carry_over():
    study = made_up(BATCH)
    study.values[[0, -1]] = 0.2 * study.values[1] * np.random.default_rng(0).lognormal([[0], [0.2]], 0.15, (2, 120))
    assert findings(uncurated(study))["carry_over"].status == "pass"


@pytest.mark.parametrize(
    ("layout", "columns", "check", "words"),
    [
        ("bqsssq|bqsssq", {}, "carry_over", "follows a sample of its batch"),
        ("qsssqb", {"exclude": [""] * 5 + ["spilt"]}, "carry_over", "excluded or rejected"),
        ("qsssqb", {"order": [1, 2, 3, 4, 5, np.nan]}, "carry_over", "No blank injection has an order"),
        ("qqsqq", {"order": [np.nan, np.nan, 1, np.nan, np.nan]}, "signal_jump", "No QC injection has an order"),
        ("ccqqqq", {"features": 5}, "signal_jump", "10 features"),
        ("ccqqqq", {"features": 5}, "conditioning", "10 features"),
        ("qsssq", {"features": 5}, "injections", "10 features"),
        ("qsssq", {}, "precision", "there are 2"),
        ("qqsss", {"level": ["low", "high", "", "", ""]}, "labels", "others of its level"),
        ("qqqq", {"level": list("aabb"), "exclude": ["x"] * 4}, "labels", "no usable"),
    ],
)
def test_what_the_data_cannot_tell_is_skipped_for_the_true_reason(layout, columns, check, words):
    finding = findings(uncurated(made_up(layout, **columns)))[check]
    assert finding.status == "skipped"
    assert words in finding.text


def test_a_pass_claims_only_what_was_looked_at():
    found = findings(uncurated(made_up("qqsqsqq|qsq")))
    assert found["labels"].text == "No QC looks like a blank."
    assert "covers 2 of 3 study samples" in found["signal_jump"].text
    assert 'Not judged, for too few like samples or features: "study3"' in found["outliers"].text


def test_one_qc_is_not_enough_even_without_drift_correction():
    assert findings(curate(made_up("qssss"), [{"step": "prevalence"}]))["qc_coverage"].status == "warn"


def test_a_filter_on_precision_cannot_make_a_poor_run_pass():
    study = made_up()
    noise = np.random.default_rng(0).lognormal(0, 0.6 * (np.arange(120) % 4 > 0), study.values.shape)
    study = replace(study, values=study.values * noise)

    unfiltered, filtered = (
        findings(each)["precision"] for each in (uncurated(study), curate(study, [{"step": "rsd"}]))
    )

    assert unfiltered.status == filtered.status == "warn"
    assert "{step: rsd}" in unfiltered.remedy
    assert "rsd" not in filtered.remedy


def advised(finding):
    """The last step that a remedy's config line lists."""
    return yaml.safe_load(re.search(r"curation: (\[.*\]) in the config", finding.remedy)[1])[-1]


def test_features_that_the_qcs_lack_are_counted_and_the_remedy_drops_them():
    study = made_up()
    qcs = np.flatnonzero(study.of_type("qc"))
    study.values[qcs[0], :30] = 0
    study.values[np.ix_(qcs[::2], range(10))] = np.nan

    finding = findings(uncurated(study))["precision"]

    assert headline(uncurated(study))["features_undetected_in_a_qc"] == 30
    assert finding.status == "warn"
    assert "30 kept features are undetected in some QC, and 10 in half or more" in finding.text
    assert findings(curate(study, [advised(finding)]))["precision"].status == "pass"


@pytest.mark.parametrize("count", [3, 12, 100])
def test_the_interval_of_an_rsd_covers_the_truth_95_times_in_100(count):
    values = stats.norm(100, 10).rvs((4000, count), random_state=0)
    low, high = np.outer(rsd_interval(1, count), values.std(axis=1, ddof=1) / values.mean(axis=1))
    assert np.mean((low < 0.1) & (high > 0.1)) == pytest.approx(0.95, abs=0.012)


def test_the_headline_counts_what_is_in_the_table(tmp_path):
    study = made_up(BATCH, exclude=["spilt"] + [""] * 27)
    write_report(curate(study, [{"step": "select_samples", "column": "sample", "drop": ["study3"]}]), tmp_path / "r")
    page = (tmp_path / "r").read_text("utf-8")
    assert "<dd>26 <small>of 28</small>" in page
    assert "1 excluded in the sheet and 1 removed by select_samples" in page
    assert "from 6 QCs" in page


def test_normalising_is_not_advised_once_it_is_done():
    study = changed(made_up(weight=1.0), ["study4"], 0.3)
    step = advised(findings(uncurated(study))["injections"])

    evened, not_evened = (
        findings(curate(study, [step | how]))["injections"] for how in ({}, {"method": "column", "column": "weight"})
    )

    assert (evened.status, evened.remedy) == ("pass", "")
    assert '"study4"' in evened.text
    assert not_evened.samples == ["study4"]
    assert "normalise" not in not_evened.remedy


@pytest.mark.parametrize("factor", [0, np.where(np.arange(120) % 2, 3, 1 / 3), np.arange(120) % 3 > 0])
def test_dropping_an_injection_is_not_advised_once_curation_has(factor):
    study = changed(made_up(), ["study4"], factor)
    assert troubles(uncurated(study)) != {}
    assert troubles(curate(study, [{"step": "select_samples", "column": "sample", "drop": ["study4"]}])) == {}
