"""Peaks that other tools split, miss or invent. Expected areas are the integrals of the planted shapes."""

import numpy as np
import pytest
from made_runs import FLOOR, Extracted, bell, bell_area, bells, crowd, make_run

CROWD = crowd()


def study(planted, n=6, compounds=CROWD, **options):
    return Extracted([make_run(bells(compounds) + planted(i), i, **options) for i in range(n)])


def test_peaks_5_30_and_90_seconds_wide_are_one_row_each_with_their_areas():
    planted = [(200.0, 300, 5), (250.0, 900, 30), (300.0, 1500, 90)]
    ions = [(mz, bell(rt, 2e5, width)) for mz, rt, width in planted]

    result = study(lambda i: ions, n=4, compounds=crowd(last=2000), seconds=2100, noise_points=8)

    for mz, _, width in planted:
        np.testing.assert_allclose(result.areas[result.only_row(mz)], bell_area(2e5, width), rtol=0.06)


@pytest.mark.parametrize("period", [7, 15])
@pytest.mark.parametrize("phase_step", [0, 2])
def test_a_broad_peak_with_a_rippled_top_is_one_row(period, phase_step):
    def rippled(i):
        return [(200.0, lambda t: bell(150, 3e5, 40)(t) * (1 + 0.06 * np.sin(2 * np.pi * t / period + phase_step * i)))]

    result = study(rippled)

    np.testing.assert_allclose(result.areas[result.only_row(200.0)], bell_area(3e5, 40), rtol=0.06)


def test_one_two_or_three_shallow_maxima_are_one_row_with_a_constant_area():
    dips = [[], [150], [144, 156]]

    def shape(i):
        return lambda t: 3e5 * np.exp(-(((t - 150) / 18) ** 4)) * (1 - sum(bell(at, 0.1, 5)(t) for at in dips[i % 3]))

    result = study(lambda i: [(200.0, shape(i))], n=9)

    times = np.arange(0, 300, 0.01)
    expected = [shape(i)(times).sum() * 0.01 for i in range(9)]
    np.testing.assert_allclose(result.areas[result.only_row(200.0)], expected, rtol=0.04)


def test_a_saturated_peak_is_one_flagged_row_with_the_mz_of_its_flanks():
    def saturated(i):
        true, wander = bell(150, 1e8, 6), [10, -25, 40, 18, -40, 30][i]
        return [
            (lambda t: 200 * (1 + 1e-6 * wander * np.clip(true(t) / 3e7 - 0.5, 0, 1)), lambda t: true(t).clip(0, 2e7))
        ]

    result = study(saturated)

    row = result.only_row(200.0, within=0.05)
    assert result.table["mz"][row] == pytest.approx(200.0, rel=1.5e-6)
    assert list(np.flatnonzero(result.table["saturated"])) == [row]
    expected = bell(150, 1e8, 6)(np.arange(0, 300, 0.01)).clip(0, 2e7).sum() * 0.01
    np.testing.assert_allclose(result.areas[row], expected, rtol=0.05)


def test_side_lobes_give_no_rows_but_a_weak_neighbour_on_one_side_does():
    lobes = [
        (200.0 + offset, bell(150, 5e7 * share))
        for offset, share in [(0, 1), (-0.004, 0.01), (0.004, 0.01), (0.008, 0.002)]
    ]
    neighbour = [(300.0, bell(100, 5e7)), (300.0063, bell(100, 5e5))]

    result = study(lambda i: lobes + neighbour, ppm=0.5)

    assert result.table["mz"][result.only_row(200.0, within=0.05)] == pytest.approx(200.0, rel=1e-6)
    assert len(result.rows(300.0)) == 2


@pytest.mark.parametrize(("offsets", "rows"), [((-0.008, 0.008), 1), ((-0.0063, 0.0029), 2)])
def test_a_lone_lobe_gives_no_row_only_where_many_ions_have_mirrored_ones(offsets, rows):
    parents = [(150.0 + 5 * k, 30 + 18 * k) for k in range(14)]
    ions = [(mz + offset, bell(rt, 5e7 * (0.01 if offset else 1))) for mz, rt in parents for offset in (0, *offsets)]
    lone = [(300.0, bell(100, 5e7)), (300.012, bell(100, 5e5))]
    later = [(320.0, bell(100, 5e7)), (320.012, bell(110, 5e5))]

    result = study(lambda i: ions + lone + later, n=3, ppm=0.5)

    assert [len(result.rows(mz, within=0.05)) for mz in (300.0, 320.0)] == [rows, 2]


def test_a_small_peak_on_a_high_background_is_nearly_nothing_where_absent():
    result = study(lambda i: [(200.0, lambda t: 1e5 + bell(150, 6e4 * (i % 2))(t))], n=10)

    areas = result.areas[result.only_row(200.0)]
    np.testing.assert_allclose(areas[1::2], bell_area(6e4), rtol=0.15)
    assert areas[::2].max() < 0.1 * bell_area(6e4)


@pytest.mark.parametrize("level", [1.2 * FLOOR, 5 * FLOOR, 1e6])
@pytest.mark.parametrize("n", [1, 8])
def test_an_ion_present_through_the_whole_run_gives_no_row(level, n):
    lines = [(200.0, lambda t: level), (250.0, lambda t: level * (1 + 0.4 * np.sin(t / 30)))]

    result = study(lambda i: lines, n=n)

    assert result.rows(200.0) == result.rows(250.0) == []
    assert len(result.table) == len(CROWD)


def test_an_interference_line_that_wanders_in_mz_gives_no_row():
    def line(i):
        steps = np.random.default_rng(i).normal(0, 0.004, 100)
        return [(lambda t: 200.3 + steps[(t // 4).astype(int)], lambda t: 1e5)]

    assert study(line).rows(200.3, within=0.1) == []


def test_dropouts_neither_split_a_peak_nor_cost_its_area():
    def holed(i):
        return [(200.0, lambda t: bell(150, 2e5, 8)(t) * (np.abs(t - 148 - i) > 0.5))]

    result = study(holed)

    np.testing.assert_allclose(result.areas[result.only_row(200.0)], bell_area(2e5, 8), rtol=0.06)


def test_a_small_isomer_on_a_tail_is_measured_without_the_tail():
    big, small = [4e6, 1e6, 2e6, 3e6, 1e6, 4e6], [1e5, 3e5, 2e5, 1e5, 1e5, 3e5]

    def tailing(t):
        return bell(150, 1)(np.minimum(t, 152)) * np.exp(-np.maximum(t - 152, 0) / 3)

    result = study(lambda i: [(200.0, lambda t: big[i] * tailing(t) + bell(167, small[i])(t))])

    _, second = result.rows(200.0)
    np.testing.assert_allclose(result.areas[second], bell_area(np.array(small)), rtol=0.12)


def test_a_weak_peak_that_recurs_is_found_and_so_is_a_strong_one_in_a_single_sample():
    def planted(i):
        return [(200.0, bell(150, 1.8 * FLOOR)), (250.0, bell(100, 1e5 * (i == 13)))]

    result = study(planted, n=50, compounds=CROWD[:20], noise_points=10)

    assert np.median(result.areas[result.only_row(200.0)]) == pytest.approx(bell_area(1.8 * FLOOR), rel=0.3)
    lone = result.only_row(250.0)
    assert list(np.flatnonzero(result.areas[lone])) == list(np.flatnonzero(result.detected[lone])) == [13]


def test_a_time_that_a_file_does_not_cover_is_missing_and_not_zero():
    ions = [(200.0, bell(250, 1e5))]
    runs = [make_run(bells(CROWD) + ions, i) for i in range(4)]
    runs += [make_run(bells(CROWD), 4), make_run(bells(CROWD) + ions, 5, seconds=200)]

    result = Extracted(runs)

    np.testing.assert_allclose(result.areas[result.only_row(200.0)], [bell_area(1e5)] * 4 + [0, np.nan], rtol=0.06)


def test_noise_alone_gives_no_rows():
    assert len(Extracted([make_run([], i, noise_points=300) for i in range(4)]).table) == 0
