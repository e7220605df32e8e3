import numpy as np
import pytest
from curation_studies import BATCH, drifting, edited, error_of, said, study_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline, make_smoothing_spline
from scipy.signal import savgol_filter
from statsmodels.nonparametric.smoothers_lowess import lowess

import peakloom
from peakloom.curation.drift import _kernels, compare_methods, smoothers
from peakloom.curation.drift.correction import METHODS
from peakloom.errors import InputError


@pytest.mark.parametrize(("count", "span"), [(2, 1), (3, 1), (8, 0.9), (11, 1), (40, 0.3), (40, 0.15)])
def test_lowess_matches_statsmodels_with_missing_values_left_out(count, span):
    rng = np.random.default_rng(count)
    time, values = np.sort(rng.choice(200, count, replace=False)).astype(float), rng.standard_t(3, (count, 8))
    values[:, 0] = 0
    if count > 3:
        values[[0, 4], 1] = np.nan

    found = smoothers.lowess(time, values, span)

    for fit, y in zip(found.T, values.T, strict=True):
        np.testing.assert_allclose(fit, np.interp(time, *lowess(y, time, frac=span).T), atol=1e-8)


def test_the_spline_is_scipys_at_the_penalty_that_brute_force_leave_one_out_picks():
    time = np.array([0, 1, 2, 5, 7, 8, 11, 13, 16, 18.0]) / 2
    values = np.sin(time / 2) + np.random.default_rng(0).normal(0, 0.15, 10)

    def error(penalty):
        # A weight of almost nothing leaves a point out, and keeps the ends inside the spline's range.
        fits = [make_smoothing_spline(time, values, 1 - unit + 1e-9, penalty)(time) @ unit for unit in np.eye(10)]
        return ((fits - values) ** 2).sum()

    expected = make_smoothing_spline(time, values, lam=min(smoothers.PENALTIES[6:24], key=error))
    at = np.linspace(0, 9, 30)

    found = smoothers.smoothing_spline(time, values[:, None], np.append(at, 12))[:, 0]

    np.testing.assert_allclose(found, [*expected(at), expected(9) + 3 * expected(9, 1)], atol=1e-7)


def test_savitzky_golay_divides_by_scipys_filter():
    study, _ = drifting("q" + "ssq" * 14, 3)
    qcs, order = study.of_type("qc"), study.samples["order"].to_numpy()

    result = peakloom.drift(study, method="npyc_savgol", align="none")

    for raw, corrected in zip(study.values.T, result.values.T, strict=True):
        curve = np.interp(order, order[qcs], savgol_filter(raw[qcs], 11, 3))
        np.testing.assert_allclose(corrected, raw / curve * np.median(raw[qcs]))


def test_block_levels_are_means_of_rolling_medians():
    values = np.array([[5, np.nan, 1, 9, 2, 8, 3, 7, np.nan, 4.0], [np.nan] * 10])

    levels, starts = _kernels.block_levels(values, np.array([3, 3]), np.array([3, 3]))

    np.testing.assert_array_equal(levels, [[5, 3, 5.5], [np.nan] * 3])
    assert starts[0].tolist() == [0, 4, 7]


def test_the_twin_spline_is_a_natural_spline_over_the_rows_with_pseudo_qcs_inserted():
    levels, after = [3.0, 5, 4, 8], [2, 6, 7, 15]
    rows = sorted(
        [(i, None) for i in range(20)] + [(a + d, v) for a, v in zip(after, levels, strict=True) for d in (0.05, 0.1)]
    )
    x, y = np.array([(place, v) for place, (_, v) in enumerate(rows) if v]).T
    at = np.array([place for place, (_, v) in enumerate(rows) if not v])
    spline, inside = CubicSpline(x, y, bc_type="natural"), at.clip(x[0], x[-1])

    found = _kernels.twin_spline(np.array([levels]), np.array([after]), np.arange(20))

    np.testing.assert_allclose(found[0], spline(inside) + spline(inside, 1) * (at - inside))


@pytest.mark.parametrize("criterion", ["mse", "tss", "rsd", "robust_rsd"])
def test_pseudo_qcs_trained_on_one_batch_correct_another_that_has_no_qcs(criterion):
    study, truth = drifting("ssssssssssq" * 8 + " " + "s" * 80, 10, biology=0.05, drift=2)

    result = peakloom.drift(
        study, method="pseudo_qc", train_batch=1, criterion=criterion, offsets=[0, 4], breaks=[6, 10]
    )

    assert error_of(result, truth) < 0.3 * error_of(study, truth)
    assert result.features["pseudo_qc_breaks"].isin([6, 10]).all()
    assert result.features["pseudo_qc_offset"].median() == 4  # the middle of a block
    assert "settings chosen most often" in said(result)


def test_an_unknown_training_batch_is_an_error():
    with pytest.raises(InputError, match='no batch "B9"'):
        peakloom.drift(drifting(features=2)[0], method="pseudo_qc", train_batch="B9")


def test_ber_matches_its_two_regressions():
    study, _ = drifting("ssssssss sssss ssssss", 4)
    design = np.eye(3)[study.samples["batch"].astype(int) - 1]
    hat = design @ np.linalg.pinv(design)
    residuals = study.values - hat @ study.values
    expected = study.values.mean(axis=0) + residuals * np.sqrt((residuals**2).mean(axis=0) / (hat @ residuals**2))

    np.testing.assert_allclose(peakloom.drift(study, method="ber", log=False).values, expected)


def test_combat_recovers_batch_effects_from_small_batches_better_than_ber():
    rng = np.random.default_rng(0)
    truth = rng.normal(10, 0.3, (12, 500))
    logs = truth + np.repeat(rng.normal([[0.5], [-0.5], [0]], 0.05, (3, 500)), 4, axis=0)
    study = study_of("ssss ssss ssss", np.exp(logs))

    combat, ber = (error_of(peakloom.drift(study, method=name), np.exp(truth)) for name in ("combat", "ber"))

    assert combat < 0.75 * ber < 0.75 * error_of(study, np.exp(truth))


def test_combat_solves_the_papers_posterior_equations():
    study, _ = drifting("ssssss ssssssss", 30)
    logs, first = np.log(study.values), np.arange(14) < 6
    pooled = np.sqrt((6 * logs[first].var(axis=0) + 8 * logs[~first].var(axis=0)) / 14)
    z = ((logs - logs.mean(axis=0)) / pooled)[first]

    adjusted = ((np.log(peakloom.drift(study, method="combat").values) - logs.mean(axis=0)) / pooled)[first]

    delta = z.var(axis=0) / adjusted.var(axis=0)
    gamma = z.mean(axis=0) - adjusted.mean(axis=0) * np.sqrt(delta)
    means, variances = z.mean(axis=0), z.var(axis=0, ddof=1)
    tau, m, s = means.var(ddof=1), variances.mean(), variances.var(ddof=1)
    np.testing.assert_allclose(gamma, (6 * tau * means + delta * means.mean()) / (6 * tau + delta))
    np.testing.assert_allclose(delta, ((m * s + m**3) / s + ((z - gamma) ** 2).sum(axis=0) / 2) / (3 + m**2 / s + 1))


@pytest.mark.parametrize(
    "method", ["tidyms", "tidyms_additive", "npyc_lowess", "npyc_savgol", "spline", "batch_median"]
)
def test_qc_methods_level_two_batches(method):
    study, truth = drifting(features=30, biology=0.05, drift=0.7)

    assert error_of(peakloom.drift(study, method=method), truth) < 0.7 * error_of(study, truth)


@pytest.mark.parametrize("method", ["tidyms", "tidyms_additive"])
def test_tidyms_masks_what_its_qcs_do_not_cover(method):
    study, _ = drifting(f"s{BATCH} qssq", 3)
    study = edited(study, ([1, 2], 0), 0)

    result = peakloom.drift(study, method=method)

    assert result.samples["mask_reason"][~result.kept_samples].tolist() == [
        "it was not run between two QCs",
        *["its batch has 2 QCs; needs 4"] * 4,
    ]
    assert result.kept_features.tolist() == [False, True, True]


def test_compare_methods_has_a_row_for_each_method_that_applies():
    one_batch, _ = drifting("qq" + "ssrsq" * 8, 30)

    table = compare_methods(one_batch).set_index("method")

    assert list(table.index) == ["none", *(name for name in METHODS if name not in ("batch_median", "ber", "combat"))]
    assert list(table.columns) == ["qc_rsd", "d_ratio", "reference_rsd"]
    assert (table.loc["auto"] < 0.6 * table.loc["none"]).all()


@pytest.mark.slow
@settings(max_examples=25)
@given(st.lists(st.text("qqsssr", min_size=1, max_size=25), min_size=1, max_size=3), st.integers(0, 99))
def test_no_method_fails_or_gives_infinity_on_odd_designs(batches, seed):
    rng = np.random.default_rng(seed)
    shape = len("".join(batches)), 5
    values = rng.lognormal(10, [0, 0.2, 0.2, 3, 1], shape)
    values = np.where(rng.random(shape) < [0, 0, 0.4, 0.4, 1], rng.choice([0, np.nan], shape), values)
    order = np.where(rng.random(shape[0]) < 0.1 * (seed % 2), np.nan, np.arange(shape[0]))
    study = study_of(" ".join(batches), values, order=order)

    for method in METHODS:
        corrected = peakloom.drift(study, method=method).values
        assert not (np.isinf(corrected) | (corrected < 0)).any(), method


def test_the_spline_is_that_of_r():
    time = np.array([1.0, 6, 11, 17, 22, 28, 33, 39, 44, 50, 55, 60])
    values = np.array([10.02, 10.21, 10.29, 10.41, 10.36, 10.33, 10.15, 10.04, 9.86, 9.83, 9.74, 9.79])
    # predict(smooth.spline(time, values, cv = TRUE), at) in R 4.6.1, which seeks its penalty on no grid.
    at, expected = np.array([-2.0, 3, 14, 30, 47, 58, 64]), [9.944, 10.1014, 10.355, 10.253, 9.8446, 9.7673, 9.7744]

    np.testing.assert_allclose(smoothers.smoothing_spline(time, values[:, None], at)[:, 0], expected, atol=0.01)
