from dataclasses import replace

import numpy as np
import pytest
from curation_studies import drifting, kept, said, study_of
from scipy import stats

import peakloom
from peakloom.curation.metrics import precision
from peakloom.errors import InputError
from peakloom.study import State


def reasons(study):
    return study.features["mask_reason"].tolist()


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [0, 5, 80, 180]),
        ({"factor": 2}, [0, 0, 80, 180]),
        ({"method": "max"}, [0, 0, 70, 170]),
        ({"method": "lod"}, [0, 0, 50, 150]),
        ({"method": "loq"}, [0, 0, 0, 80]),
        ({"method": "lod", "robust": True}, [0, 0, 35.5219, 135.5219]),
        ({"method": "max", "subtract": False}, [0, 0, 100, 200]),
    ],
)
def test_blank_correction(settings, expected):
    study = study_of("bbbsssss", [10, 20, 30, 15, 25, 100, 200, np.nan])

    values = peakloom.blank(study, **settings).values[:, 0]

    np.testing.assert_allclose(values, [10, 20, 30, *expected, np.nan], rtol=1e-5)


def test_each_batch_uses_its_own_blanks_or_else_all():
    result = peakloom.blank(study_of("bs bs s", [10, 100, 30, 100, 100]), per_batch=True)

    assert result.values[:, 0].tolist() == [10, 90, 30, 70, 80]
    assert 'Batch "3" has too few blanks' in said(result)


def test_steps_learn_from_and_apply_to_classes():
    study = study_of("bbss", [10, 30, 100, 100], **{"class": ["solvent", "process", "1", "2"]})

    assert peakloom.blank(study, learn_from="process", apply_to=[1]).values[:, 0].tolist() == [10, 30, 70, 100]
    with pytest.raises(InputError, match='Did you mean "process"'):
        peakloom.blank(study, learn_from="proces")


@pytest.mark.parametrize("absent", [0, np.nan])
def test_a_contaminant_in_2_of_8_blanks_is_judged_by_the_mean_of_all_8(absent):
    blanks = [[400, 400]] * 2 + [[absent, absent]] * 6

    result = peakloom.blank_filter(study_of("b" * 8 + "ss", [*blanks, [280, 290], [300, 310]]))

    assert reasons(result) == ["mean 290 is under 3 x the blanks' mean of 100 (seen in 2 of 8 blanks)", ""]


def test_a_file_that_does_not_cover_a_feature_counts_for_nothing():
    study = study_of("bbssss", [100, np.nan, 250, np.nan, np.nan, np.nan])
    study = replace(study, layers={"state": np.where(np.isnan(study.values), State.NOT_COVERED, State.DETECTED)})

    assert "mean 250 is under 3 x the blanks' mean of 100" in reasons(peakloom.blank_filter(study))[0]
    assert kept(peakloom.prevalence(study, min=1)) == ["f0"]


def test_too_often_below_the_limit_overall_or_in_any_batch():
    study = study_of("bssss bssss", [10, 20, np.nan, 90, 90, 10, 90, 90, 90, 90])

    assert kept(peakloom.blank_filter(study, max_below=0.25)) == ["f0"]
    assert reasons(peakloom.blank_filter(study, max_below=0.25, per_batch=True))[0].startswith(
        '50% of samples in batch "1"'
    )


def test_prevalence_by_class_overall_and_with_a_threshold():
    values = np.array([[9, 9, 9, 0, 0, np.nan], [9, 0, 0, 9, 0, 0], [3] * 6]).T
    study = study_of("ssssss", values, **{"class": "aaabbb"})

    assert kept(peakloom.prevalence(study, min=0.6)) == ["f0", "f2"]
    assert kept(peakloom.prevalence(study, min=0.6, by_class=False)) == ["f2"]
    assert kept(peakloom.prevalence(study, threshold=3)) == ["f0"]
    assert (
        reasons(peakloom.prevalence(study))[1] == 'detected in 1 of 3 samples of its best class, "a" (33%); needs 50%'
    )


def test_spread_filters_and_precision_agree_with_scipy():
    rng = np.random.default_rng(0)
    values = rng.lognormal(8, rng.uniform(0.05, 0.6, 60), (20, 60))
    study, qcs, samples = study_of("q" * 8 + "s" * 8 + "r" * 4, values), values[:8], values[8:16]
    rsd, ratio = stats.variation(qcs, ddof=1), stats.tstd(qcs) / stats.tstd(samples)
    mad = [stats.median_abs_deviation(part, scale="normal") for part in (qcs, samples)]

    np.testing.assert_allclose(precision(study).T, [rsd, ratio, stats.variation(values[16:], ddof=1)])
    for result, expected in [
        (peakloom.rsd(study), rsd <= 0.3),
        (peakloom.rsd(study, robust=True), mad[0] / np.median(qcs, axis=0) <= 0.3),
        (peakloom.d_ratio(study, max=1), ratio <= 1),
        (peakloom.d_ratio(study, max=1, robust=True), mad[0] <= mad[1]),
        (peakloom.variance_ratio(study), stats.variation(samples, ddof=1) >= 1.1 * rsd),
    ]:
        assert result.kept_features.tolist() == expected.tolist()


def test_reasons_show_figure_and_threshold_and_undefined_figures_fail():
    study = study_of("qqqqsss", np.array([[50, 100, 150, 0, 1, 2, 3], [9, 9, 0, 0, 1, 2, 3], [7] * 7]).T)

    assert reasons(peakloom.rsd(study)) == [
        "RSD 50.0% is over 30%",
        "no RSD: measured in 2 of 4 qc samples; needs 3",
        "",
    ]
    assert reasons(peakloom.d_ratio(study))[::2] == [
        "D-ratio 50 is over 0.5",
        "no D-ratio: its spread in the study samples is 0",
    ]
    assert "No feature passed" in said(peakloom.d_ratio(study))
    assert "write 0.3" in said(peakloom.rsd(study, max=30))


def test_filters_judge_left_out_qcs_unless_a_convention_says_otherwise():
    study = peakloom.drift(drifting(drift=0)[0], method="tidyms")

    honest, flattered = (
        peakloom.rsd(study, convention=name).steps[-1].figures["median"] for name in ("peakloom", "tidyms")
    )

    assert flattered < 0.03 < honest


@pytest.mark.parametrize("step", ["blank", "blank_filter", "rsd", "d_ratio", "variance_ratio", "dilution"])
def test_a_step_that_lacks_its_samples_is_skipped_and_says_which(step):
    result = getattr(peakloom, step)(study_of("sss", [1, 2, 3]))

    assert result.steps[-1].skipped.startswith("The study has no ")
    assert kept(result) == ["f0"]


def test_dilution_by_series_and_by_method():
    strength = np.array([1, 10, 50, 100] * 2)
    values = np.array([strength * np.repeat([1, 50], 4), 200 - strength, np.log(strength + 1), strength * 0]).T
    study = study_of("d" * 8, values, dilution=strength, run="aaaabbbb")

    assert kept(peakloom.dilution(study, min=0.95, series="run")) == ["f0"]
    assert kept(peakloom.dilution(study, min=0.95, method="spearman")) == ["f2"]
    assert kept(peakloom.dilution(study, min=0.7, method="r2")) == ["f2"]
    assert f"{stats.pearsonr(strength, values[:, 0])[0]:.3f} is under 0.7" in reasons(peakloom.dilution(study))[0]


def test_dilution_can_ask_for_normal_residuals():
    strength = np.arange(1.0, 31)
    values = strength[:, None] + np.random.default_rng(0).standard_t(3, (30, 40))
    p = [stats.jarque_bera(y - np.polyval(np.polyfit(strength, y, 1), strength)).pvalue for y in values.T]

    result = peakloom.dilution(study_of("d" * 30, values, dilution=strength), min=0, normality=0.1)

    assert result.kept_features.tolist() == [value >= 0.1 for value in p]


def test_windows_include_their_ends_and_keep_the_unknown():
    study = study_of("s", [[1] * 4], {"rt": [89, 90, np.nan, 200], "mz": [100, 100, 100, 900]})

    assert reasons(peakloom.window(study, min_rt=90, max_mz=800)) == ["rt 89 is under 90", "", "", "mz 900 is over 800"]
    assert peakloom.window(study_of("s", [1]), min_rt=90).steps[-1].skipped == "The features have no rt."


def test_selection_by_any_column():
    study = study_of("sss", np.ones((3, 2)), {"saturated": [True, False]}, site="xyz", age=["30", "", "70"])

    assert peakloom.select_samples(study, column="site", keep=["x", "z"]).kept_samples.tolist() == [True, False, True]
    assert peakloom.select_samples(study, column="age", max=65).kept_samples.tolist() == [True, True, False]
    assert peakloom.select_samples(study, column="order", drop=2).kept_samples.tolist() == [True, False, True]
    assert kept(peakloom.select_features(study, column="saturated", drop=True)) == ["f1"]
    assert kept(peakloom.select_features(study, column="feature", drop="f1")) == ["f0"]
    assert 'No row has "w"' in said(peakloom.select_samples(study, column="site", drop="w"))
    with pytest.raises(InputError, match='Did you mean "site"'):
        peakloom.select_samples(study, column="sight", drop="x")
    with pytest.raises(InputError, match='"i0" has "x" as its site'):
        peakloom.select_samples(study, column="site", min=1)


def test_of_chained_duplicates_only_the_largest_stays():
    a, b = np.random.default_rng(0).lognormal(8, 1, (2, 12))
    features = {"mz": [100, 100.08, 100.16, 100, 100, 101], "rt": [60, 61, 62, 90, 60, 60], "width_s": 6}
    study = study_of("s" * 12, np.array([a, 2 * a, 3 * a, a, b, a]).T, features)

    result = peakloom.duplicates(study)

    assert kept(result) == ["f2", "f3", "f4", "f5"]
    assert reasons(result)[0].startswith('duplicate of "f2"')
    unknown = replace(study, features=study.features.drop(columns="width_s"))
    assert "width_s" in peakloom.duplicates(unknown).steps[-1].skipped
    assert kept(peakloom.duplicates(unknown, width_s=6)) == kept(result)


def test_the_filters_have_a_second_limit():
    # The QCs' SDs are 0, 10 and 50 about a mean of 100, and the samples' are 100.
    spread = study_of("qqqsss", [[100, 90, 50], [100] * 3, [100, 110, 150], [100] * 3, [200] * 3, [300] * 3])
    classes = {"class": list("aabb")}
    seen = study_of("ssss", [[1, 1, 0], [1, 1, 0], [1, 1, 0], [1, 0, 0]], **classes)

    assert reasons(peakloom.rsd(spread, min=0.01)) == ["RSD 0.0% is under 1%", "", "RSD 50.0% is over 30%"]
    assert kept(peakloom.d_ratio(spread, min=0.2)) == ["f2"]
    assert kept(peakloom.prevalence(seen, max=0.75)) == ["f1"]
    assert reasons(peakloom.prevalence(seen, max=0.75, by_class=False))[0].endswith("(100%); needs 50% to 75%")
    with pytest.raises(InputError, match="is over max"):
        peakloom.rsd(spread, min=0.4)


@pytest.mark.parametrize("heading", ["subject", "Patient ID", "SUBJECT"])
def test_a_step_knows_a_column_by_its_heading_in_the_sheet(heading):
    study = study_of("sss", [1, 3, 8], subject=["p", "p", "q"])

    averaged = peakloom.average(study, by=heading)

    assert averaged.values[averaged.kept_samples, 0].tolist() == [2, 8]
