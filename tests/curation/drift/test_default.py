from dataclasses import replace

import numpy as np
import pytest
from curation_studies import BATCH, drifting, edited, error_of, kept, said, study_of
from hypothesis import given
from hypothesis import strategies as st

import peakloom
from peakloom.curation.drift.injection_error import BIOLOGICAL_EXCESS, _biological
from peakloom.curation.metrics import precision

SIX_QCS = "q" + "ssssq" * 5


def with_column(study, name, values):
    return replace(study, samples=study.samples.assign(**{name: values}))


@pytest.mark.parametrize("method", ["auto", "loess"])
def test_drift_and_batch_steps_are_removed_down_to_near_the_noise(method):
    study, truth = drifting()

    result = peakloom.drift(study, method=method)

    assert error_of(study, truth) > 0.15
    assert error_of(result, truth) < 0.045  # the noise is 0.03
    assert not result.steps[-1].warnings


def test_the_stored_curve_is_the_drift_on_the_scale_of_the_incoming_values():
    study, truth = drifting(biology=0)

    curve = peakloom.drift(study).layers["drift_fit"]

    assert np.median(np.abs(np.log(curve / study.values))) < 0.03 < np.median(np.abs(np.log(truth / study.values)))


def test_steady_drift_without_noise_is_removed_from_a_single_feature():
    study = study_of(SIX_QCS, 1000 * 0.97 ** np.arange(26))

    values = peakloom.drift(study).values

    assert values.max() / values.min() < 1.02 < 2 < study.values.max() / study.values.min()


def test_study_samples_improve_the_curve_where_qcs_are_few():
    study, truth = drifting(" ".join(["q" + "s" * 40 + "q"] * 3), biology=0.1)

    aided, alone = (peakloom.drift(study, study_samples=use, injection_error=False) for use in (True, False))

    assert error_of(aided, truth) < 0.75 * error_of(alone, truth)


def test_the_error_that_an_injections_features_share_is_removed():
    study, truth = drifting(features=600, injection=0.1)

    full, curves_only = (peakloom.drift(study, injection_error=use) for use in (True, False))

    assert error_of(full, truth) < 0.65 * error_of(curves_only, truth)


@pytest.mark.parametrize("changed", [0.05, 0.3, 1])
def test_class_differences_keep_their_size(changed):
    study, truth = drifting(features=600, injection=0.05, changed=changed)
    case, control = ((study.samples["class"] == name).to_numpy() for name in ("case", "control"))

    result = peakloom.drift(study)

    found, true = (np.log(v[case]).mean(axis=0) - np.log(v[control]).mean(axis=0) for v in (result.values, truth))
    differing = np.arange(600) < changed * 600
    assert found[differing].mean() == pytest.approx(true[differing].mean(), rel=0.04)
    assert abs((found - true).mean()) < 0.025


@pytest.mark.parametrize("layout", [f"{BATCH} {BATCH}", "qqssssqssssqq qqssssqssssqq", "s" * 30 + " " + "s" * 30])
def test_data_with_no_drift_gets_no_worse(layout):
    study, truth = drifting(layout, 500, drift=0)

    result = peakloom.drift(study)

    assert error_of(result, truth) < 1.02 * error_of(study, truth)
    assert (result.values == study.values).all(axis=0).mean() > 0.7


def test_features_that_do_not_drift_are_left_alone_among_those_that_do():
    moving, _ = drifting()
    still, _ = drifting(drift=0, seed=1)
    study = edited(moving, np.s_[:, :60], still.values[:, :60])

    result = peakloom.drift(study)

    same = (result.values == study.values).all(axis=0)
    assert same[:60].mean() > 0.6
    assert not same[60:].any()
    assert (result.features["drift_flag"].str.startswith("left alone") == same).all()


def test_an_injection_that_looks_like_a_qc_is_not_pulled_to_the_qc_mean():
    study, truth = drifting(features=600, injection=0.05)
    rng, rows = np.random.default_rng(1), np.flatnonzero(study.of_type("study"))[::5]
    own = rng.normal(0, 0.05, (len(rows), 600))
    study = edited(study, rows, study.values[rows] / truth[rows] * truth[0] * np.exp(own))

    result = peakloom.drift(study, injection_error=True)

    left = np.log(result.values[rows] / truth[0])
    assert np.polyfit(own.ravel(), (left - left.mean(axis=0)).ravel(), 1)[0] > 0.93 * (1 - 1 / len(rows))
    assert np.median(np.log(result.values[study.of_type("qc")]).std(axis=0, ddof=1)) > 0.03


@pytest.mark.parametrize("method", ["auto", "loess", "tidyms", "npyc_lowess", "spline"])
def test_a_left_out_qc_shapes_nothing_of_its_own_correction(method):
    study, _ = drifting(features=40, injection=0.05)
    row = np.flatnonzero(study.of_type("qc"))[3]

    first, second = (
        peakloom.drift(s, method=method) for s in (study, edited(study, (row, 7), 1.1 * study.values[row, 7]))
    )

    assert second.layers["left_out"][row, 7] / first.layers["left_out"][row, 7] == pytest.approx(1.1, rel=1e-5)


def test_the_reported_rsd_is_no_better_than_what_unseen_injections_of_the_pool_get():
    study, _ = drifting(" ".join(["qq" + "ssrssq" * 8] * 2), injection=0.05)

    result = peakloom.drift(study)

    medians = precision(result).median()
    assert 1 <= medians["qc_rsd"] / medians["reference_rsd"] < 1.5  # hiding a QC doubles the gap that the curve spans
    assert result.steps[-1].figures["qc_rsd_after"] == medians["qc_rsd"]


def test_zeros_and_missing_values_stay_and_shape_nothing():
    study, _ = drifting()
    holes = np.random.default_rng(0).random(study.values.shape) < 0.1

    zeros, missing = (peakloom.drift(edited(study, holes, value)).values for value in (0, np.nan))

    assert (zeros[holes] == 0).all()
    assert np.isnan(missing[holes]).all()
    assert (zeros[~holes] == missing[~holes]).all()


def test_a_feature_absent_from_a_batchs_qcs_and_a_constant_one_are_flagged_and_stay_whole():
    study, truth = drifting()
    study = edited(
        edited(study, (study.of_type("qc") & (study.samples["batch"] == "2").to_numpy(), 0), 0), np.s_[:, 1], 7
    )

    result = peakloom.drift(study)

    assert np.isfinite(result.values).all()
    assert ((result.values > 0) == (study.values > 0)).all()
    assert (result.values[:, 1] == 7).all()
    assert result.features["drift_flag"].iloc[:2].tolist() == ['not measured in any QC of batch "2"', "constant"]
    assert np.log(result.values / truth, where=result.values > 0, out=truth)[study.of_type("study"), 0].std() < 0.15
    scaled = peakloom.scale(result).values
    assert np.isfinite(np.linalg.svd(scaled, compute_uv=False)).all()


@pytest.mark.parametrize("features", [1, 100])
@pytest.mark.parametrize("place", [0, 2, 5])
def test_one_failed_qc_of_six_is_named_and_shapes_neither_curve_nor_filter(place, features):
    study, truth = drifting(SIX_QCS, features)
    row = 5 * place

    result = peakloom.drift(edited(study, row, study.values[row] / 1000))

    assert result.steps[-1].figures["failed_qcs"] == [f"i{row}"]
    assert f'"i{row}"' in result.steps[-1].warnings[0]
    other = peakloom.drift(edited(study, row, study.values[row] * 50))
    np.testing.assert_allclose(np.delete(result.values, row, axis=0), np.delete(other.values, row, axis=0), rtol=1e-3)
    assert error_of(result, truth) < 0.08
    assert len(kept(peakloom.rsd(result))) >= 0.95 * features


@pytest.mark.parametrize("layout", ["qssssqssssq", "qssssq qssssq qssssq", "ssqss ssqss ssqss ssqss"])
@pytest.mark.parametrize("value", [1e-3, 0])
def test_a_failed_qc_is_found_among_very_few(layout, value):
    study, _ = drifting(layout, 50)
    row = np.flatnonzero(study.of_type("qc"))[1]

    result = peakloom.drift(edited(study, row, study.values[row] * value))

    assert result.steps[-1].figures["failed_qcs"] == [f"i{row}"]


@pytest.mark.parametrize("row", [0, 10, 25])
def test_one_stray_value_does_not_bend_its_features_curve(row):
    study, truth = drifting(SIX_QCS, 50)

    result = peakloom.drift(edited(study, (row, 0), study.values[row, 0] / 100))

    assert result.steps[-1].figures["failed_qcs"] == []
    assert np.log(result.values / truth)[study.of_type("study"), 0].std() < 0.07


@pytest.mark.parametrize(
    ("layout", "words", "share"),
    [
        ("s" * 30 + " " + "s" * 30, "The study has too few QCs, so drift was fitted to the study samples", 0.5),
        ("s" * 8 + " " + "s" * 8, "batches were levelled on the study samples", 0.75),
        (BATCH + " " + "s" * 30, 'Batch "2" has too few QCs, so drift was fitted to the study samples', 0.4),
        (BATCH + " " + "s" * 10 + "q" + "s" * 10, 'Batch "2" has under 3 QCs', 0.4),
        (" ".join(["ssssqssss"] * 4), "under 3 QCs", 0.5),
    ],
)
def test_with_few_or_no_qcs_it_falls_back_and_says_how(layout, words, share):
    study, truth = drifting(layout, biology=0.15)

    result = peakloom.drift(study)

    assert words in said(result)
    assert (result.values > 0).all()
    assert error_of(result, truth) < share * error_of(study, truth)
    assert len(kept(peakloom.rsd(result))) > 190


@pytest.mark.parametrize("layout", ["s", "ssss", "qsssq", "b"])
def test_with_nothing_to_learn_from_it_is_skipped(layout):
    study, _ = drifting(layout, 5)

    result = peakloom.drift(study)

    assert result.steps[-1].skipped
    assert (result.values == study.values).all()


def test_without_an_order_batches_are_levelled_and_one_batch_is_left():
    study, truth = drifting()

    levelled = peakloom.drift(with_column(study, "order", np.nan))
    single = peakloom.drift(with_column(with_column(study, "order", np.nan), "batch", ""))

    assert "run order is not known" in said(levelled)
    assert error_of(levelled, truth) < 0.75 * error_of(study, truth)
    assert "run order is not known" in single.steps[-1].skipped


@pytest.mark.parametrize(
    ("pattern", "what"),
    [
        ([0] * 20 + [1] * 20, "batch"),
        (([0] * 10 + [1] * 10) * 2, "run order"),
        (([0] * 5 + [1] * 5) * 4, "run order"),
    ],
)
def test_study_samples_are_not_used_where_class_is_confounded(pattern, what):
    study, _ = drifting()
    rows, classes = study.of_type("study"), np.full(len(study.samples), "", dtype=object)
    classes[rows] = np.array(["a", "b"])[pattern]
    study = with_column(edited(study, classes == "b", 2 * study.values[classes == "b"]), "class", classes)

    result = peakloom.drift(study)

    assert f"confounded with {what}" in result.steps[-1].warnings[0]
    np.testing.assert_array_equal(result.values, peakloom.drift(study, method="loess").values)


def test_random_designs_are_seldom_called_confounded():
    from peakloom.curation.drift.confounding import confounding
    from peakloom.curation.drift.injections import injections_of

    study, rng = drifting(features=1)[0], np.random.default_rng(0)
    designs = [with_column(study, "class", rng.choice(["a", "b", "c"], len(study.samples))) for _ in range(100)]

    assert sum(bool(confounding(injections_of(design, ["qc"], ["study"]))) for design in designs) < 10


def test_confounded_batches_without_qcs_are_left_with_a_warning():
    study, _ = drifting("s" * 20 + " " + "s" * 20)

    result = peakloom.drift(with_column(study, "class", study.samples["batch"]))

    assert "confounded with batch" in result.steps[-1].skipped
    assert result.steps[-1].warnings


def test_correction_batch_splits_the_fit_where_the_run_was_interrupted():
    study, truth = drifting()
    joined = with_column(study, "batch", "")

    split = peakloom.drift(with_column(joined, "correction_batch", study.samples["batch"]))

    np.testing.assert_array_equal(split.values, peakloom.drift(study).values)
    assert error_of(split, truth) < error_of(peakloom.drift(joined), truth)


@pytest.mark.parametrize("method", ["auto", "tidyms", "npyc_lowess", "spline"])
def test_conditioning_and_excluded_injections_shape_no_fit(method):
    study, _ = drifting("ccc" + BATCH, 40)
    study = study.mask_samples(np.arange(30) == 9, "exclude", "spilt")
    odd = np.isin(np.arange(30), [0, 1, 2, 9])

    first, second = (
        peakloom.drift(s, method=method, learn_from=["qc", "conditioning"]) for s in (study, edited(study, odd, 1))
    )

    np.testing.assert_array_equal(first.values[~odd], second.values[~odd])


def test_files_of_two_polarities_in_turn_are_not_taken_for_failures():
    study, truth = drifting("".join(letter * 2 for letter in BATCH))
    other_polarity = np.arange(54)[:, None] % 2 == np.arange(200) % 2
    study = replace(edited(study, other_polarity, np.nan), layers={"state": np.where(other_polarity, 0, 3)})

    result = peakloom.drift(study)

    assert result.steps[-1].figures["failed_qcs"] == []
    assert error_of(result, truth) < 0.05


def test_a_dilution_series_keeps_its_steps():
    study, _ = drifting("qqdddd" + BATCH, 300, injection=0.1, drift=0)
    study = edited(study, np.s_[2:6], study.values[1] * np.array([[1], [0.5], [0.25], [0.125]]))

    values = peakloom.drift(study).values

    np.testing.assert_allclose(np.median(values[2:6] / values[2], axis=1), [1, 0.5, 0.25, 0.125], rtol=0.15)


def test_the_order_of_the_rows_changes_nothing():
    study, _ = drifting(injection=0.05)
    shuffle = np.random.default_rng(0).permutation(len(study.samples))

    shuffled = peakloom.drift(replace(study, samples=study.samples.iloc[shuffle], values=study.values[shuffle]))

    np.testing.assert_array_equal(shuffled.values, peakloom.drift(study).values[shuffle])


@given(
    st.lists(st.text("qqsssrb", min_size=1, max_size=25), min_size=1, max_size=3),
    st.sampled_from([1, 3, 40]),
    st.sampled_from([0, 0.3, 0.9]),
    st.sampled_from([0, 0, 0.2]),
    st.integers(0, 99),
)
def test_no_design_gives_a_negative_infinite_or_lost_value(batches, features, holes, untimed, seed):
    rng = np.random.default_rng(seed)
    shape = len("".join(batches)), features
    values = rng.lognormal(10, rng.choice([0, 0.2, 5], features), shape)
    values = np.where(rng.random(shape) < holes, rng.choice([0, np.nan], shape), values)
    study = study_of(" ".join(batches), values)
    study = with_column(study, "order", study.samples["order"].mask(rng.random(shape[0]) < untimed))

    result = peakloom.drift(study)

    np.testing.assert_array_equal(np.sign(result.values), np.sign(values))
    assert not np.isinf(result.values).any()


def test_batches_that_agree_are_not_said_to_have_been_levelled():
    study, _ = drifting("sss sss", 5)
    alike = replace(study, values=np.tile(study.values[:3], (2, 1)))

    result = peakloom.drift(alike)

    np.testing.assert_allclose(result.values, alike.values, rtol=1e-6)
    assert "show no drift or batch effect to correct" in said(result)
    assert "levelled" not in said(result)


def test_a_biological_direction_loses_its_technical_variance_even_if_few_samples_show_it_roughly():
    rng, variance, technical = np.random.default_rng(0), 150, 25
    direction, scores = np.full(2000, 2000**-0.5), np.tile([-1, 1], 20) * (variance * 39 / 40) ** 0.5
    learnt = (np.outer(scores, direction) + rng.normal(size=(40, 2000))).astype(np.float32)

    whole, less = ((_biological(learnt, each**0.5 * direction[None]) ** 2).sum() for each in (0, technical))

    assert whole == pytest.approx(variance, rel=0.1)
    assert whole - less == pytest.approx(BIOLOGICAL_EXCESS * technical, rel=0.1)
