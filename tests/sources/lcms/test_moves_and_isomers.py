"""One compound at two times, or two compounds? Expected areas are the integrals of the planted shapes."""

import numpy as np
import pytest
from made_runs import Extracted, bell, bell_area, bells, crowd, make_run

OTHERS = bells(crowd(25, 15, 185))
AREA = bell_area(4e5)


def study(peaks):
    """`peaks` has, for each sample, the (time, height) of its peaks at m/z 200."""

    def ion(own):
        return 200.0, lambda t: sum(bell(rt, height)(t) for rt, height in own)

    return Extracted([make_run([*OTHERS, ion(own)], i, seconds=200, noise_points=8) for i, own in enumerate(peaks)])


@pytest.mark.parametrize("apart", [12, 25])
@pytest.mark.parametrize("layout", ["QabbaQ", "QababababaQbababababQ", "aaaaaaaQbbbbbbb", "abbabaabab"])
def test_each_classs_isomer_has_its_own_row(layout, apart):
    shares = np.array([{"a": (1, 0), "b": (0, 1), "Q": (0.5, 0.5)}[letter] for letter in layout])

    result = study([[(90, 4e5 * a), (90 + apart, 4e5 * b)] for a, b in shares])

    np.testing.assert_allclose(result.areas[result.rows(200.0)].T, AREA * shares, rtol=0.08, atol=0.01 * AREA)


@pytest.mark.parametrize("shift", [12, 20, 40])
@pytest.mark.parametrize("later", [[0] * 3 + [1] * 3, [0] * 5 + [1] * 5 + [0] * 5])
def test_a_compound_that_moves_alone_in_one_batch_is_one_row(later, shift):
    result = study([[(80 + shift * late, 4e5)] for late in later])

    assert result.features.expected_false == 0
    np.testing.assert_allclose(result.areas[result.only_row(200.0)], AREA, rtol=0.08)


def test_a_compound_whose_apex_lies_anywhere_is_one_row():
    times = np.random.default_rng(0).permutation(np.linspace(80, 115, 12))

    result = study([[(rt, 4e5)] for rt in times])

    np.testing.assert_allclose(result.areas[result.only_row(200.0)], AREA, rtol=0.08)


def test_two_rare_compounds_are_not_taken_for_one_that_moves():
    result = study([[(80, 4e5 * (i in (1, 2))), (105, 4e5 * (i in (8, 9)))] for i in range(12)])

    assert [list(np.flatnonzero(result.areas[row])) for row in result.rows(200.0)] == [[1, 2], [8, 9]]


@pytest.mark.parametrize("kept", [0, 1])
@pytest.mark.parametrize("apart", [6.5, 7.5])
def test_a_blanks_one_peak_stays_with_its_own_of_two_neighbours(kept, apart):
    def ion(i):
        first, second = (1, 1) if i < 8 else (kept == 0, kept == 1)
        width = 5 if i < 8 else 4.2  # as narrow as the first one's, whichever it is
        return 200.0, lambda t: first * bell(90, 4e5, 4.2)(t) + second * bell(90 + apart, 4e5, width)(t)

    result = Extracted([make_run([*OTHERS, ion(i)], i, seconds=200, noise_points=8) for i in range(11)])

    in_blanks = result.areas[result.rows(200.0)][:, 8:]
    np.testing.assert_allclose(in_blanks[kept], bell_area(4e5, 4.2), rtol=0.1)
    assert in_blanks[1 - kept].max() < 0.05 * AREA
