"""Peaks that anyone can see get one row with their area, and what is no peak gets none."""

import numpy as np
import pytest
from made_runs import FLOOR, Extracted, bell, bell_area, bells, crowd, make_run

from peakloom.sources.lcms.scans import Scans

CROWD = crowd(40)
FINE_TIMES = np.arange(0, 300, 0.01)


def study(planted, n=6, **options):
    return Extracted([make_run(bells(CROWD) + planted(i), i, **options) for i in range(n)])


def integral(shape):
    return shape(FINE_TIMES).sum() * 0.01


def several(*peaks):
    return lambda t: sum(bell(*peak)(t) for peak in peaks)


@pytest.mark.parametrize("neighbour", [0, 1e4], ids=["alone", "beside a small peak"])
def test_a_peak_that_is_three_times_as_broad_in_one_sample_keeps_its_area(neighbour):
    widths = np.array([5] * 11 + [15])

    result = study(lambda i: [(200.0, several((150, 1e6, widths[i]), (137, neighbour)))], n=12)

    np.testing.assert_allclose(result.areas[result.rows(200.0)[-1]], bell_area(1e6, widths), rtol=0.07)


def test_broad_ragged_peaks_with_long_tails_are_one_row_each():
    def ragged(i, k):
        knots = np.arange(0, 301, 2.0)
        gain = np.random.default_rng([i, k]).lognormal(0, 0.25, len(knots))
        return lambda t: (
            np.interp(t, knots, gain) * bell(80, 1e6, 20)(np.minimum(t, 84)) * np.exp(-(t - 84).clip(0) / 20)
        )

    result = study(lambda i: [(200.0 + 10 * k, ragged(i, k)) for k in range(8)])

    for k in range(8):
        expected = [integral(ragged(i, k)) for i in range(6)]
        np.testing.assert_allclose(result.areas[result.only_row(200.0 + 10 * k)], expected, rtol=0.1)


def test_a_peak_that_most_runs_cut_short_has_a_row_and_is_missing_in_those():
    ends = [300, 300, 293, 292, 292, 291, 291, 291]

    result = Extracted([make_run([*bells(CROWD), (200.0, bell(290, 1e6))], i, seconds=s) for i, s in enumerate(ends)])

    areas = result.areas[result.only_row(200.0)]
    np.testing.assert_allclose(areas[:2], bell_area(1e6), rtol=0.06)
    assert np.isnan(areas[3:]).all()


@pytest.mark.parametrize("rt", [3.5, 296])
def test_the_end_of_the_run_on_a_peaks_slope_is_not_its_baseline(rt):
    result = study(lambda i: [(200.0, bell(rt, 1e6))])

    np.testing.assert_allclose(result.areas[result.only_row(200.0)], integral(bell(rt, 1e6)), rtol=0.07)


def test_a_tall_doublet_with_a_slight_valley_is_not_lost():
    doublets = [(200.0 + k, several((150, 30 * FLOOR), (156.5, 30 * FLOOR))) for k in range(10)]

    result = study(lambda i: doublets, n=2)

    for mz, shape in doublets:
        np.testing.assert_allclose(result.areas[result.rows(mz)].sum(axis=0), integral(shape), rtol=0.1)


def test_a_peak_of_one_sample_between_taller_ones_of_all_has_a_row():
    result = study(lambda i: [(200.0, several((130, 1e6), (150, 2e5 * (i == 3), 8), (170, 1e6)))], n=12)

    _, middle, _ = result.rows(200.0)
    assert result.areas[middle, 3] == pytest.approx(bell_area(2e5, 8), rel=0.1)


def test_a_tall_ion_whose_mz_moves_at_its_top_keeps_its_area():
    def mz(i):
        return lambda t: 200 * (1 + 7e-6 * (i == 2) * (np.abs(t - 150) < 1.6))

    result = study(lambda i: [(mz(i), bell(150, 8e4))], ppm=0.4)

    row = max(result.rows(200.0), key=lambda row: result.areas[row].sum())
    np.testing.assert_allclose(result.areas[row], bell_area(8e4), rtol=0.07)


def test_a_skirt_of_lobes_gives_no_rows_but_an_isotope_in_it_and_ions_beyond_it_do():
    skirt = [(200.0 + side * offset, bell(150, 2e4)) for side in (-1, 1) for offset in np.arange(0.07, 1.9, 0.04)]
    true = [(200.0, 5e7), (201.0034, 1.5e5), (203.05, 2e4), (197.02, 2e4)]

    result = study(lambda i: skirt + [(mz, bell(150, height)) for mz, height in true], n=3)

    assert np.sort(result.table["mz"][result.rows(200.0, 5)]) == pytest.approx(sorted(mz for mz, _ in true), abs=1e-3)


def test_shuffled_scans_give_next_to_no_rows():
    ions = bells(crowd(150, 10, 90), width=2.5)

    def shuffled(scans, seed):
        """Only ions under m/z 650, so that the others still give the file's scale."""
        scan = np.repeat(np.arange(len(scans.times)), np.diff(scans.offsets))
        scan = np.where(scans.mz < 650, np.random.default_rng(seed).permutation(len(scans.times))[scan], scan)
        spectra = [(scans.mz[scan == k], scans.intensity[scan == k]) for k in range(len(scans.times))]
        return Scans.from_spectra(scans.times, spectra)

    lines = [(mz, lambda t, shape=shape: shape(t) + 3 * FLOOR) for mz, shape in ions]
    result = Extracted([shuffled(make_run(lines, i, seconds=100), i) for i in range(12)])

    light = sum(mz < 650 for mz, _ in ions)
    assert (result.table["mz"] >= 650).sum() == len(ions) - light
    assert (result.table["mz"] < 650).sum() <= light / 10
