import numpy as np
import pytest
from curation_studies import kept, said, study_of

import peakloom
from peakloom.errors import InputError


def with_second_blank(held):
    """100 features at 1,000 in the samples. The first blank holds 10 of them, and the second `held`."""
    blanks = [1000.0 * (np.arange(100) < count) for count in (10, held)]
    return study_of("bbssss", [*blanks, *np.full((4, 100), 1000.0)])


def test_a_qc_that_is_labelled_a_blank_is_named_and_costs_no_feature():
    filtered = peakloom.blank_filter(with_second_blank(100))
    corrected = peakloom.blank(filtered)

    assert kept(filtered) == [f"f{j}" for j in range(10, 100)]
    assert (corrected.values[2:, 10:] == 1000).all()
    assert all('the samples do: "i1"' in said(study) for study in (filtered, corrected))


def test_a_dirty_blank_is_still_a_blank():
    filtered = peakloom.blank_filter(with_second_blank(80))

    assert kept(filtered) == [f"f{j}" for j in range(80, 100)]
    assert not filtered.steps[-1].warnings


@pytest.mark.parametrize(
    ("settings", "hint"), [({"max": "20%"}, "number. Write a fraction"), ({"max:0.2": None}, "space")]
)
def test_a_slip_in_a_setting_gets_its_remedy(settings, hint):
    with pytest.raises(InputError, match=hint):
        peakloom.rsd(with_second_blank(10), **settings)


@pytest.mark.parametrize(("held", "named"), [(100, True), (80, False)])
def test_an_only_blank_that_holds_everything_is_named(held, named):
    study = study_of("bssss", [1000.0 * (np.arange(100) < held), *np.full((4, 100), 1000.0)])

    assert ('so little is left: "i0"' in said(peakloom.blank_filter(study))) == named
