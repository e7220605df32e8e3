import numpy as np
import pandas as pd
import pytest
from scipy import stats

from peakloom.analysis import association, pca


def low_rank(samples, features, rank, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(samples, rank)) @ rng.normal(size=(rank, features)) + rng.normal(size=(samples, features))


# What the nPYc-Toolbox 2.0 gives on its DEVSET tables.
@pytest.mark.parametrize(
    ("name", "shares", "semi_axes", "outside", "f_quantile"),
    [
        ("xcms100", [64.96, 20.02], [18.884, 10.485], 3, 1.2668),
        ("targeted", [56.96, 29.72], [18.768, 13.556], 0, 1.2504),
    ],
)
def test_devset_matches_npyc(shared, name, shares, semi_axes, outside, f_quantile):
    folder = shared / "data/tables/devset"
    expected = pd.read_csv(folder / f"expected_{name}_samples.tsv", sep="\t", index_col=0)
    kept = (folder / f"expected_{name}_kept.txt").read_text().splitlines()
    table = pd.read_csv(folder / f"expected_{name}_corrected.tsv.gz", sep="\t", index_col=0).loc[kept, expected.index]

    scaled = pca.scale(table.to_numpy().T, "unit variance")
    fit = pca.fit_pca(scaled)

    assert pca.choose_components(pca.cross_validate(scaled, 10)) == 2
    np.testing.assert_allclose(100 * fit.shares[:2], shares, atol=0.005)
    np.testing.assert_allclose(abs(fit.scores[:, :2]), expected[["PC1", "PC2"]].abs(), atol=1e-6)
    np.testing.assert_allclose(fit.semi_axes()[:2], semi_axes, atol=0.0005)
    assert list(fit.hotelling(2) > fit.hotelling_limit(2)) == list(expected["t2_outlier"])
    assert expected["t2_outlier"].sum() == outside
    np.testing.assert_allclose(fit.dmodx(2), expected["dmodx"], rtol=1e-7)
    # nPYc compares DModX with the quantile itself, though it is its square that follows F.
    assert fit.dmodx_limit(2) ** 2 == pytest.approx(f_quantile, abs=5e-5)


@pytest.mark.parametrize("shape", [(20, 90), (90, 20), (620, 700)])
def test_components_match_a_plain_svd(shape):
    scaled = pca.scale(low_rank(*shape, 3), "Pareto")
    left, singular, _ = np.linalg.svd(scaled, full_matrices=False)

    fit = pca.fit_pca(scaled, 3)

    np.testing.assert_allclose(abs(fit.scores), abs(left * singular)[:, :3], atol=1e-5)
    np.testing.assert_allclose(fit.shares, singular[:3] ** 2 / (singular**2).sum())


def test_q2_finds_the_true_rank_and_nothing_in_noise():
    assert pca.choose_components(pca.cross_validate(pca.scale(low_rank(60, 80, 4), "centred only"), 10)) == 4
    assert pca.cross_validate(pca.scale(low_rank(60, 80, 0), "centred only"), 10).max() < 0


def test_one_ordinary_sample_in_twenty_is_beyond_each_limit():
    fit = pca.fit_pca(pca.scale(low_rank(2000, 40, 2), "centred only"))
    assert np.mean(fit.hotelling(2) > fit.hotelling_limit(2)) == pytest.approx(0.05, abs=0.015)
    assert np.mean(fit.dmodx(2) > fit.dmodx_limit(2)) == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize("scaling", pca.SCALINGS)
def test_constant_empty_and_gappy_features_do_no_harm(scaling):
    values = np.exp(low_rank(12, 8, 2))
    values[:, 0], values[:, 1], values[:, 2], values[3, 3], values[4, 4] = 0.1, np.nan, 0, np.nan, 0

    fit = pca.fit_pca(pca.scale(values, scaling))

    assert fit.varying == 5
    assert np.isfinite(fit.scores).all()
    assert not fit.loadings[:, :3].any()


@pytest.mark.parametrize("values", [np.ones((5, 5)), np.eye(2), np.empty((4, 0)), np.empty((0, 4))])
def test_no_model_without_two_dimensions(values):
    assert pca.fit_pca(pca.scale(values, "unit variance")) is None


def test_associations_match_scipy():
    rng = np.random.default_rng(0)
    x, labels = rng.normal(size=30), np.array(list("abc") * 10)
    y = (x + rng.normal(size=30)).round(1)
    counts = np.array([[8, 2, 3], [1, 7, 4]])

    assert association.of_numbers(x, y).p == pytest.approx(stats.pearsonr(x, y).pvalue)
    assert association.of_groups(labels, y).p == pytest.approx(stats.kruskal(y[::3], y[1::3], y[2::3]).pvalue)
    assert association.of_counts(counts).p == pytest.approx(stats.chi2_contingency(counts).pvalue)
    assert association.of_counts(counts).strength == pytest.approx(stats.contingency.association(counts))
