"""The simulated data set of the pseudoDrift paper, drawn again with R's random numbers for seed 123."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

import peakloom
from peakloom.simulation.drift.model import Design, sheet
from peakloom.study import Study, sample_table

SIZES = (100, 200, 300)


class RRandom:
    """R's Mersenne Twister after set.seed, with inversion for normals and rejection for sampling."""

    def __init__(self, seed):
        words = [seed := (69069 * seed + 1) % 2**32 for _ in range(50 + 625)]
        self.bits = np.random.MT19937()
        self.bits.state = {"bit_generator": "MT19937", "state": {"key": np.array(words[51:], np.uint32), "pos": 624}}

    def uniform(self, count, low=0, high=1):
        return low + (high - low) * self.bits.random_raw(count) / 2**32

    def normal(self, count):
        coarse, fine = self.uniform(2 * count).reshape(-1, 2).T
        return ndtri((np.floor(2**27 * coarse) + fine) / 2**27)

    def coins(self, count):
        return (self.uniform(count) * 65536).astype(int) % 2


def papers_data():
    mean = 100 * 330.073952788
    truth = np.abs(mean + 0.25 * mean * RRandom(123).normal(600))
    truth[24::25] = mean
    rng = RRandom(123)
    falls = rng.coins(3)
    rising, falling = ([np.sort(rng.uniform(size, 1, 1.25)) for size in SIZES] for _ in range(2))
    monotonic = [down[::-1] if coin else up for coin, up, down in zip(falls, rising, falling, strict=True)]
    tiles = [[len(tile) for tile in np.array_split(np.arange(size), 2 * size // 25)] for size in SIZES]
    tiles = [sorted(lengths, reverse=True) for lengths in tiles]
    runs = [np.cumsum(np.diff(rng.coins(len(lengths)), prepend=-1) != 0) - 1 for lengths in tiles]
    steps = [
        np.repeat(rng.uniform(run[-1] + 1, 0.75, 1.25)[run], lengths) for run, lengths in zip(runs, tiles, strict=True)
    ]
    return truth, truth * np.concatenate(monotonic) * np.concatenate(steps)


@pytest.fixture(scope="module")
def cleaned():
    truth, observed = papers_data()
    np.testing.assert_allclose(truth[:3], [28382.435, 31108.005, 45869.621], atol=1e-3)
    np.testing.assert_allclose(observed[:3], [28539.037, 31467.208, 46600.406], atol=1e-3)
    study = Study(sample_table(sheet(Design())), pd.DataFrame(index=["tricin"]), observed[:, None])
    return peakloom.pairwise_outliers(study), truth


def test_pairwise_removal_finds_the_papers_24_outliers(cleaned):
    outliers = cleaned[0].tables["outliers"]

    assert outliers["sample"].str[:2].value_counts().sort_index().tolist() == [4, 9, 11]
    np.testing.assert_allclose(outliers["threshold"].unique(), [21707.6, 25257.1, 28617.8], atol=0.1)


def test_true_qcs_give_the_r2_that_rs_smoothing_spline_gives(cleaned):
    study, truth = cleaned
    known = ~np.isnan(study.values[:, 0])

    corrected = peakloom.drift(study, method="spline").values[known, 0]

    # From smooth.spline(cv = TRUE) in R 4.6.1, on each batch's logged QCs.
    assert np.corrcoef(corrected, truth[known])[0, 1] ** 2 == pytest.approx(0.699087, abs=1e-5)


@pytest.mark.slow
def test_pseudo_qcs_come_near_the_papers_r2_on_the_tutorials_grid(cleaned):
    study, truth = cleaned
    known = ~np.isnan(study.values[:, 0])

    grid = {"breaks": list(range(10, 17)), "windows": [1, 3, 5, 7, 9], "offsets": list(range(16))}

    pseudo = peakloom.drift(study, method="pseudo_qc", train_batch="B3", quantile_step=0.05, **grid)

    found, default = (np.corrcoef(s.values[known, 0], truth[known])[0, 1] ** 2 for s in (pseudo, peakloom.drift(study)))
    assert found == pytest.approx(0.7404, abs=0.02)
    assert default > 0.7499  # the paper's figure with true QCs
