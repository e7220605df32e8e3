"""The statistics of single features, against SciPy, statsmodels and known truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from discovery_studies import labelled, run, statistics, summary
from scipy import stats

from peakloom.sources.table.assembly import table_study
from peakloom.study import State, Status


def scipy_test(first, second):
    return stats.mannwhitneyu(first, second, method="asymptotic", nan_policy="omit")


def test_p_q_and_auc_match_scipy_with_ties_and_negative_values():
    values = np.random.default_rng(0).integers(-3, 4, (25, 12)) + np.outer(np.arange(25) >= 10, np.arange(12) / 4)
    expected = scipy_test(values[10:], values[:10])

    table = statistics(labelled("a" * 10 + "b" * 15, values))

    np.testing.assert_allclose(table["p"], expected.pvalue)
    np.testing.assert_allclose(table["q"], stats.false_discovery_control(expected.pvalue))
    np.testing.assert_allclose(table["auc"], expected.statistic / 150)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cachexia", "sacurine"])
def test_published_tables_give_the_expected_p_and_q(shared, name):
    folder = shared / "data/classes" / name
    study = table_study(folder / "table.csv.gz", pd.read_csv(folder / "samples.tsv", sep="\t").to_dict("records"))
    expected = pd.read_csv(folder / "expected.tsv", sep="\t", index_col="feature")

    found = run(study, trees=60, folds=5).discovery

    np.testing.assert_allclose(found.features.loc[expected.index, ["p", "q"]], expected[["p", "q"]], rtol=1e-5)
    assert found.summary["auc"] > {"cachexia": 0.7, "sacurine": 0.92}[name]
    assert found.features["fold_change"].isna().all() == (name == "sacurine")  # which holds logarithms


def test_constant_and_empty_features_are_no_markers():
    values = labelled("ab" * 6).values
    values[:, 5], values[:, 6], values[:, 7] = 3, np.nan, 0

    table = statistics(labelled("ab" * 6, values)).iloc[5:8]

    assert table[["p", "q", "auc", "importance"]].to_numpy().tolist() == [[1, 1, 0.5, 0]] * 3


def test_a_missing_value_ranks_lowest_unless_the_study_says_otherwise():
    values = np.tile(np.arange(1.0, 13)[:, None], 4)
    values[9:] = np.nan
    study, is_b = labelled("a" * 6 + "b" * 6, values), np.arange(12) >= 6
    status = np.where(np.isnan(values), [Status.BELOW_LOD, Status.ABOVE_ULOQ, Status.MISSING, Status.BELOW_LLOQ], 0)
    state = np.where(np.isnan(values), State.NOT_COVERED, State.DETECTED)
    low, high, unknown = (
        scipy_test(*(np.nan_to_num(values[rows, 0], nan=gap) for rows in (is_b, ~is_b))).pvalue
        for gap in (0, 99, np.nan)
    )

    assert statistics(study)["p"].tolist() == pytest.approx([low] * 4)
    assert statistics(replace(study, layers={"state": state}))["p"].tolist() == pytest.approx([unknown] * 4)
    assert statistics(replace(study, layers={"status": status}))["p"].tolist() == pytest.approx(
        [low, high, unknown, low]
    )


@pytest.mark.parametrize("method", ["log2", "sqrt"])
def test_fold_change_is_of_intensities_whatever_the_curation(method):
    values = labelled("ab" * 6).values
    values[::2, 4] = 0
    steps = [{"step": "transform", "method": method, "offset": 1}, {"step": "scale"}]
    with np.errstate(divide="ignore"):
        expected = values[1::2].mean(axis=0) / values[::2].mean(axis=0)

    np.testing.assert_allclose(statistics(labelled("ab" * 6, values), steps)["fold_change"], expected)


def test_fold_change_of_a_logged_table_needs_its_base_and_is_against_the_control():
    values = labelled("ab" * 6).values / 1e5
    logged = labelled("ab" * 6, np.log10(values))

    assert statistics(logged)["fold_change"].isna().all()
    table = statistics(logged, table_scale="log10", control="b")
    np.testing.assert_allclose(table["fold_change"], values[::2].mean(axis=0) / values[1::2].mean(axis=0))


def test_of_several_classes_each_is_tested_against_the_rest():
    study = labelled("abc" * 6)
    is_b = (study.samples["class"] == "b").to_numpy()
    expected = scipy_test(study.values[is_b], study.values[~is_b]).pvalue

    found = run(study).discovery

    own = found.comparisons[found.comparisons["class"] == "b"].loc[study.features.index]
    np.testing.assert_allclose(own["p"], expected)
    assert found.features.loc["f0", ["class", "p"]].tolist() == ["b", pytest.approx(3 * expected[0])]


def test_repeated_samples_of_a_subject_are_no_extra_evidence():
    once = labelled("ab" * 6)
    thrice = labelled("ab" * 18, np.tile(once.values, (3, 1)), subject=[f"p{i % 12}" for i in range(36)])

    np.testing.assert_allclose(statistics(thrice)["p"], statistics(once)["p"])


def test_q_counts_the_features_that_a_filter_by_class_removed():
    values = labelled("ab" * 6).values
    values[2:, 20:] = 0

    table = statistics(labelled("ab" * 6, values), [{"step": "prevalence"}])

    assert len(table) == 20
    np.testing.assert_allclose(table["q"], stats.false_discovery_control([*table["p"], *[1] * 10])[:20])


def test_the_linear_model_matches_statsmodels():
    from statsmodels.regression.linear_model import OLS

    age, site = np.random.default_rng(1).normal(50, 9, 24), np.array(list("xyz" * 8))
    age[3] = np.nan
    study = labelled("ab" * 12, features=5, age=age, site=site)
    design = np.c_[np.arange(24) % 2, np.ones(24), age, site == "y", site == "z"]
    fits = [OLS(np.log2(column), design, missing="drop").fit() for column in study.values.T]

    found = run(study, covariates=["Age", "site"]).discovery

    table = found.features.loc[study.features.index]
    np.testing.assert_allclose(table[["model_effect", "model_p"]], [[f.params[0], f.pvalues[0]] for f in fits], 1e-6)
    assert found.summary["warnings"] == ['Left out of the linear model, since they have no "age": "s003".']


def test_a_covariate_that_fixes_the_class_gives_no_result():
    found = run(labelled("ab" * 6, site="xy" * 6), covariates="site").discovery

    assert found.features["model_p"].isna().all()
    assert "the covariates fix the class" in found.summary["warnings"][0]


def test_columns_that_predict_the_label_are_named():
    rng, classes = np.random.default_rng(0), "a" * 10 + "b" * 20 + "a" * 10
    is_b = np.array(list(classes)) == "b"
    columns = {
        "order": np.arange(40),  # in blocks, with no trend
        "batch": np.where(is_b ^ (np.arange(40) % 10 == 0), "1", "2"),
        "age": rng.normal(50, 5, 40) + 10 * is_b,
        "site": rng.choice(["x", "y"], 40),
        "weight": rng.normal(70, 5, 40),
        "barcode": [f"c{i}" for i in range(40)],
    }

    found = summary(labelled(classes, **columns), columns=columns)

    assert {each["column"] for each in found["confounders"]} == {"order", "batch", "age"}
    assert 'confounded with "batch"' in " ".join(found["warnings"])


def test_each_of_several_classes_ranks_its_own_marker_first():
    classes = np.array([*"abc" * 12])
    values = np.random.default_rng(0).lognormal(8, 0.3, (36, 12))
    for name, marker in {"a": 7, "b": 2, "c": 4}.items():
        values[classes == name, marker] *= 5

    found = run(labelled(classes.tolist(), values), trees=100).discovery

    table, whole = found.comparisons, found.features["importance"]
    importance = table.groupby("class")["importance"]
    assert importance.idxmax().to_dict() == {"a": "f7", "b": "f2", "c": "f4"}
    np.testing.assert_allclose(importance.sum(), 1)
    # Every tree weighs the classes alike and is grown until pure, so each is an equal part of scikit-learn's figure.
    np.testing.assert_allclose(table.groupby("feature")["importance"].mean()[whole.index], whole, atol=1e-9)


def test_of_two_classes_the_comparison_has_the_forests_importance():
    found = run(labelled("ab" * 10)).discovery

    np.testing.assert_allclose(
        found.comparisons["importance"][found.features.index], found.features["importance"], atol=1e-9
    )
