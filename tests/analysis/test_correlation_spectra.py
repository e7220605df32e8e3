import numpy as np
import pandas as pd
import pytest
from scipy import stats

from peakloom.analysis.correlation_spectra import correlation_spectra
from peakloom.study import Study, sample_table


@pytest.mark.parametrize(("name", "reference"), [("pearson", stats.pearsonr), ("spearman", stats.spearmanr)])
def test_stocsy_and_shy_match_scipy_on_the_study_samples_that_have_both_values(name, reference):
    rng = np.random.default_rng(0)
    values = rng.lognormal(size=(12, 6)).round(1)
    values[3, 2], values[:, 5] = np.nan, 0.1
    samples = sample_table({"sample": f"s{i:02}", "type": "qc" if i == 0 else "study"} for i in range(12))
    partner = np.where(np.arange(12) == 7, np.nan, rng.normal(size=12))
    shy = pd.DataFrame({"study": "x", "feature": "f", "sample": samples.index, "value": partner})[::-1]
    features = pd.DataFrame({"ppm": [6.0, 5, 4, 3, 2, 1]}, index=list("abcdef"))
    study = Study(samples, features, values, tables={"shy": shy}).mask_samples(np.arange(12) == 1, "x", "why")

    found = correlation_spectra(study, {"stocsy": [4.9], "correlation": name})

    assert [(each.method, each.driver) for each in found] == [("STOCSY", "b"), ("SHY", "f")]
    for each, driver in zip(found, [values[2:, 1], partner[2:]], strict=True):
        for column, point in zip(values[2:, :5].T, each.points.itertuples(), strict=False):
            both = np.isfinite(column + driver)
            pair = column[both], driver[both]
            expected = (*reference(*pair), np.cov(*pair)[0, 1], both.sum())
            assert (point.r, point.p, point.covariance, point.samples) == pytest.approx(expected, abs=1e-9)
        np.testing.assert_allclose(each.points["q"][:5], stats.false_discovery_control(each.points["p"][:5]))
        assert np.isnan(each.points["r"][5])
