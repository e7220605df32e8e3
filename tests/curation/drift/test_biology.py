"""Drift correction must not invent biology, nor remove it, wherever the sheet keeps it."""

from dataclasses import replace

import numpy as np
import pytest
from curation_studies import drifting, said
from scipy import stats

import peakloom
from peakloom.curation.drift.confounding import confounding
from peakloom.curation.drift.injections import injections_of

LONG = " ".join(["qq" + "sssssq" * 16] * 2)
SPARSE = " ".join(["q" + "s" * 30 + "q"] * 4)


def with_columns(study, **columns):
    return replace(study, samples=study.samples.assign(**columns))


def false_markers(study, truly_changed, case):
    logs = np.log(study.values)
    p = stats.ttest_ind(logs[case], logs[study.of_type("study") & ~case]).pvalue
    return int((stats.false_discovery_control(p) < 0.05)[truly_changed:].sum())


def test_real_effects_are_not_copied_into_unchanged_features_unless_asked_and_warned():
    invented = {False: 0, True: 0}
    for seed in range(3):
        study, _ = drifting(LONG, 200, injection=0.15, biology=0.1, changed=0.1, seed=seed)
        case = (study.samples["class"] == "case").to_numpy()
        unlabelled = with_columns(study, **{"class": ""})
        default, asked = peakloom.drift(unlabelled), peakloom.drift(unlabelled, injection_error=True)
        invented[False] += false_markers(default, 20, case)
        invented[True] += false_markers(asked, 20, case)

    assert invented[False] <= 5  # 5% of the 60 true ones, and chance
    assert invented[True] > 30
    assert not default.steps[-1].warnings
    assert "markers may be false" in asked.steps[-1].warnings[0]


def test_one_features_effect_moves_no_other_feature():
    study, _ = drifting(LONG, 200, injection=0.15)
    doubled = study.values * np.where(
        (study.samples["class"] == "case").to_numpy()[:, None], np.r_[[2] * 20, [1] * 180], 1
    )

    plain, planted = (peakloom.drift(replace(study, values=v)).values[:, 20:] for v in (study.values, doubled))

    assert np.abs(np.log(planted / plain)).mean() < 0.001


@pytest.mark.parametrize("column", ["diet", "day"])
def test_biology_in_another_column_that_follows_the_run_is_left_in_place(column):
    study, _ = drifting(SPARSE, 200, drift=0.3)
    samples = study.of_type("study")
    noisy_qcs = np.random.default_rng(0).lognormal(0, 0.35 * ~samples[:, None], study.values.shape)
    study = replace(study, values=study.values * noisy_qcs)
    x = np.linspace(0, 1, len(samples)) if column == "day" else study.samples["batch"].astype(int).to_numpy() % 2
    cells = np.where(samples, (100 * x).round(1), np.nan) if column == "day" else np.where(x, "high", "low")
    study = with_columns(
        replace(study, values=study.values * 2.0 ** np.outer(x * samples, np.arange(200) < 20)), **{column: cells}
    )

    result = peakloom.drift(study)

    assert f'The column "{column}" is confounded' in said(result)
    assert "no correction can rescue" in said(result)
    spared, flattened = (
        np.median(np.polyfit(x[samples], np.log2(each.values[samples, :20]), 1)[0])
        for each in (result, peakloom.drift(study, ignore=column))
    )
    assert flattened < 0.97 * spared
    assert spared == pytest.approx(1, abs=0.2)
    np.testing.assert_array_equal(result.values, peakloom.drift(study, method="loess").values)


@pytest.mark.parametrize(
    ("heading", "settings"), [("Plate no", {}), ("runDate", {}), ("freezer", {"ignore": "Freezer"})]
)
def test_a_column_that_keeps_the_books_changes_nothing(heading, settings):
    study, _ = drifting(SPARSE, 20)

    result = peakloom.drift(with_columns(study, **{heading: study.samples["batch"]}), **settings)

    assert not result.steps[-1].warnings
    np.testing.assert_array_equal(result.values, peakloom.drift(study).values)


def test_many_random_columns_are_seldom_called_confounded():
    study, rng = with_columns(drifting(features=1)[0], **{"class": ""}), np.random.default_rng(0)
    count = len(study.samples)

    def sheet():
        numbers = {f"x{i}": rng.normal(50, 10, count).round().astype(str) for i in range(5)}
        return numbers | {f"y{i}": rng.choice(["a", "b", "c"], count) for i in range(5)}

    assert (
        sum(bool(confounding(injections_of(with_columns(study, **sheet()), ["qc"], ["study"]))) for _ in range(60)) <= 3
    )


def test_a_correction_that_harms_the_references_says_so():
    study, _ = drifting(" ".join(["qq" + "ssrssq" * 4] * 3), 60, drift=0.2)
    new_pool = study.of_type("qc") & (study.samples["batch"] == "3").to_numpy()
    values = study.values * np.where(new_pool[:, None], np.random.default_rng(0).lognormal(0, 0.5, 60), 1)

    assert "raised the median RSD of the reference samples" in said(peakloom.drift(replace(study, values=values)))
    assert not peakloom.drift(study).steps[-1].warnings
