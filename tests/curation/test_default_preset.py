"""What the default keeps and subtracts, on studies whose amounts are known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from curation_studies import BATCH, drifting, edited, kept, said, study_of

import peakloom
from peakloom.curation.pipeline import resolve_steps, run_steps

DEFAULT = resolve_steps("default", Path())


def clean(layout=f"b{BATCH}b b{BATCH}b", features=30):
    study, _ = drifting(layout, features, drift=0)
    return edited(study, study.of_type("blank"), 0)


def in_batch(study, name):
    return (study.samples["batch"] == name).to_numpy()


def record_of(study, step):
    return next(record for record in study.steps if record.step == step)


@pytest.mark.parametrize("dirty", ["1", "2"])
def test_one_batchs_blanks_take_nothing_from_another_batch(dirty):
    study = clean()
    background = 0.3 * study.values[study.of_type("qc"), 0].mean()
    soiled = edited(study, (in_batch(study, dirty), 0), study.values[in_batch(study, dirty), 0] + background)

    result = run_steps(soiled, DEFAULT)

    samples = study.of_type("study")
    np.testing.assert_allclose(result.values[samples, 0], study.values[samples, 0], rtol=0.04)
    assert f'"f0", those of batch "{dirty}" hold' in " ".join(record_of(result, "blank").notes)
    assert "per_batch: true" in peakloom.blank(soiled).steps[-1].warnings[0]


def test_blanks_that_only_scatter_are_not_said_to_differ():
    study, rng = clean(features=500), np.random.default_rng(0)
    blanks = study.of_type("blank")
    near_the_limit = rng.uniform(700, 1300, (4, 500)) * (rng.random((4, 500)) < 0.5)
    study = edited(study, np.s_[1:-1, :20], rng.uniform(700, 3000, (56, 20)) * (rng.random((56, 20)) < 0.5))
    steady = 0.2 * study.values[1] * rng.lognormal(0, 0.2, (4, 500))

    for values in (near_the_limit, steady):
        assert "differ" not in said(peakloom.blank(edited(study, blanks, values)))


def test_a_blank_with_carry_over_does_not_set_the_level():
    result = peakloom.blank(study_of("bbbbbs", [10, 10, 400, 10, 10, 100]), method="p25")

    assert result.values[-1, 0] == 90


@pytest.mark.parametrize("classes", ["abcde", "abc"])
def test_a_feature_that_stands_over_the_blank_in_one_class_is_kept(classes):
    labels = ["", "", *classes * 3]
    values = [[100, 100]] * 2 + [[500 if name == "b" else 100, 110] for name in labels[2:]]
    study = study_of("bb" + "s" * len(labels[2:]), values, **{"class": labels})

    result = peakloom.blank_filter(study, by_class=True)

    assert kept(result) == ["f0"]
    assert kept(peakloom.blank_filter(study)) == []
    assert 'mean 110 in its best class, "a", is under 3 x' in result.features["mask_reason"]["f1"]


def test_a_class_that_was_run_in_a_dirty_batch_does_not_keep_its_contaminant():
    labels = [name for batch in "abcd" for name in ("", batch, batch)]
    study = study_of("bss bss bss bss", [0] * 9 + [100] * 3, **{"class": labels})

    assert kept(peakloom.blank_filter(study, by_class=True)) == []


@pytest.mark.parametrize("absent", [0, np.nan])
def test_a_drug_that_few_took_is_kept_if_the_qcs_hold_it(absent):
    study = clean()
    samples, qcs = np.flatnonzero(study.of_type("study")), study.of_type("qc")
    study = edited(study, (samples[2:], slice(0, 2)), absent)
    study = edited(edited(study, (qcs, 1), absent), (samples, 2), absent)

    result = run_steps(study, DEFAULT)

    # Then one that the QCs lack too, and one that only the QCs have.
    assert result.features["masked_by"].iloc[:3].tolist() == ["", "prevalence", "prevalence"]


@pytest.mark.parametrize(("undetected", "masked_by"), [(4, ""), (5, "detection")])
def test_a_feature_that_comes_and_goes_in_the_qcs_is_masked(undetected, masked_by):
    study = clean()

    result = run_steps(edited(study, (np.flatnonzero(study.of_type("qc"))[1::2][:undetected], 0), 0), DEFAULT)

    assert result.features["masked_by"].tolist() == [masked_by] + [""] * 29  # of 14 QCs, 70% is 9.8
    assert masked_by == "" or "detected in 9 of 14 qc samples (64%); needs 70%" in result.features["mask_reason"]["f0"]


def test_an_empty_qc_counts_against_no_feature():
    study = clean("qssqssq")
    longer = clean("qssqssqssq")

    few, more = (peakloom.detection(edited(each, 3, 0), min=0.8) for each in (study, longer))

    assert few.steps[-1].skipped
    assert len(kept(few)) == len(kept(more)) == 30
    assert '"i3"' in more.steps[-1].warnings[0]


def test_a_listed_internal_standard_stays_as_measured_though_steady_and_in_the_blanks():
    study = clean()
    steady = np.random.default_rng(0).normal(1e5, np.where(study.of_type("study"), 1e3, 2e3))
    study = edited(study, np.s_[:, :2], steady[:, None])
    listed = replace(study, features=study.features.assign(is_internal_standard=np.arange(30) == 0))

    result = run_steps(listed, DEFAULT)

    assert result.features["masked_by"].iloc[:2].tolist() == ["", "blank_filter"]
    np.testing.assert_allclose(result.values[:, 0], steady, rtol=0.02)
    assert "f0" not in kept(peakloom.blank_filter(listed))


def test_a_high_d_ratio_is_flagged_and_only_one_with_no_biology_is_masked():
    qcs = np.array([-1, 0, 1])
    study = study_of("qqqsss", 100 + np.r_[np.outer(qcs, [1, 1, 1]), np.outer(qcs, [4, 1.25, 0.5])])

    result = run_steps(study, DEFAULT[-1:])

    assert result.features["masked_by"].tolist() == ["", "", "d_ratio"]
    assert result.features["d_ratio_flag"].tolist() == ["", "D-ratio 0.8 is over 0.5", ""]
