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
