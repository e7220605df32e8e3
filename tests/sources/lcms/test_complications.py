"""Simulated studies with the properties of real data, at half and twice the usual number of samples."""

import pytest
from complicated_studies import extract, share_right

SIZES = [{"seed": 1, "samples_per_batch": 2}, {"seed": 2, "samples_per_batch": 4}, {"seed": 3, "samples_per_batch": 8}]
sizes = pytest.mark.parametrize("design", SIZES, ids=["half", "usual", "twice"])


@sizes
@pytest.mark.parametrize(
    "move", [{"mass_step_ppm": 8}, {"mass_drift_ppm": 10}, {"mass_excursion_ppm": 5}], ids=lambda move: str(*move)
)
def test_a_move_of_mass_within_runs_doubles_no_ion(design, move):
    truth, result = extract(design, **move)

    assert share_right(truth, result, truth.ions[truth.ions["height"] > 3e4]) >= 0.97
    assert len(result.table) <= len(truth.ions) + 1


def complicated(truth):
    return truth.ions[(truth.ions["complication"] != "") & (truth.ions["height"] > 3e4)]


@pytest.mark.parametrize(("seed", "samples", "qcs"), [(1, 5, 1), (2, 9, 1), (3, 18, 2)], ids=["half", "usual", "twice"])
def test_isomers_of_two_classes_stay_apart_though_only_a_few_qcs_show_both(seed, samples, qcs):
    truth, result = extract({"seed": seed, "samples_per_batch": samples, "qcs_per_batch": qcs}, class_isomers=8)

    assert share_right(truth, result, complicated(truth)) >= 0.9


@sizes
def test_a_compound_that_moves_on_its_own_between_batches_is_one_row(design):
    truth, result = extract(design, own_shifts=8)

    assert share_right(truth, result, complicated(truth)) >= 0.9


@sizes
@pytest.mark.parametrize("kind", ["overloaded", "ragged_tails"])
def test_overloaded_and_ragged_peaks_keep_their_area(design, kind):
    truth, result = extract(design, **{kind: 8})

    assert share_right(truth, result, complicated(truth)) >= 0.85


def test_most_side_lobes_get_no_row_and_no_ion_loses_its_area():
    truth, result = extract(SIZES[0], overloaded=4, ringing=True)

    assert share_right(truth, result, truth.ions[truth.ions["height"] > 3e4]) >= 0.9
    lobes_picked = len(result.picked[0].peaks) - len(truth.ions)
    assert len(result.table) - len(truth.ions) < lobes_picked / 3
