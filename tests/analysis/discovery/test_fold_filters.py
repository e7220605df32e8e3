"""A filter that is judged again for each fold keeps what the step itself would."""

from dataclasses import replace

import numpy as np
import pytest
from curation_studies import study_of

from peakloom.curation.definition import settings_of, step_named
from peakloom.curation.pipeline import run_steps


@pytest.mark.parametrize(
    "entry",
    [
        {"step": "prevalence", "min": 0.7},
        {"step": "prevalence", "min": 0.7, "max": 0.9, "or_in_qcs": 0.7},
        {"step": "blank_filter", "by_class": True},
        {"step": "blank_filter", "by_class": True, "per_batch": True, "max_below": 0.5},
    ],
)
def test_the_quick_judge_agrees_with_the_step_on_the_folds_samples(entry):
    rng = np.random.default_rng(0)
    values = rng.lognormal(0, 1, (32, 300)) * (rng.random((32, 300)) < 0.6)
    study = study_of("bbqqssssssssssss bbqqssssssssssss", values, **{"class": (["", "", "", "", *"abc" * 4]) * 2})
    study = replace(study, values=np.where(study.of_type("blank")[:, None], values / 2, values))
    in_fold = study.of_type("study") & (np.arange(32) % 5 > 0)

    passing = step_named(entry["step"]).judge(study, settings_of(entry))
    found = passing([np.flatnonzero(in_fold & (study.samples["class"] == name)) for name in "abc"])

    expected = run_steps(study.mask_samples(study.of_type("study") & ~in_fold, "x", ""), [entry]).kept_features
    assert 20 < expected.sum() < 280
    np.testing.assert_array_equal(found, expected)
