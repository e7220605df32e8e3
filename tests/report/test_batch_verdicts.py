"""The checks of whole batches: harm by drift correction, and loss of signal."""

import re
from dataclasses import replace

import numpy as np
import pytest
from report_studies import BATCH, changed, curate, findings, in_batch, made_up, troubles, uncurated

from peakloom.report.sections.verdict import SECTION

WITH_REFERENCES = "q" + "sssrq" * 4
DRIFT = [{"step": "drift"}]


def with_new_pool(layout, batch, size=0.5, share=1.0):
    study, rng = made_up(layout), np.random.default_rng(1)
    factors = np.where(np.arange(120) < share * 120, rng.lognormal(0, size, 120), 1)
    return changed(study, in_batch(study, batch, "qc"), factors)


def named_batches(finding):
    return set(re.findall(r'"(\d)"', finding.text))


@pytest.mark.parametrize(
    ("block", "batches", "faulty", "size", "share", "status"),
    [
        (WITH_REFERENCES, 3, "3", 0.5, 1, "fail"),
        (WITH_REFERENCES, 3, "1", 0.25, 1, "fail"),
        (WITH_REFERENCES, 4, "2", 1.0, 0.3, "fail"),
        ("qsssqssrqsssq", 4, "3", 0.5, 1, "fail"),
        (BATCH, 3, "2", 0.5, 1, "warn"),
    ],
)
def test_a_new_pool_is_named_by_its_batch_and_the_qcs_do_not_pass(block, batches, faulty, size, share, status):
    study = with_new_pool("|".join([block] * batches), faulty, size, share)
    evidence = curate(study, DRIFT)

    found = findings(evidence)

    assert (found["correction"].status, named_batches(found["correction"])) == (status, {faulty})
    assert set(study.samples["batch"][found["correction"].samples]) == {faulty}
    assert found["precision"].status == "warn"
    assert "flatter" in " ".join(SECTION.parts[""](evidence).content["caveats"])


def test_the_references_rsd_is_given_before_and_after():
    study = with_new_pool("|".join([WITH_REFERENCES] * 3), "3")
    evidence = curate(study, DRIFT)
    rsds = [
        np.median(values.std(axis=0, ddof=1) / values.mean(axis=0))
        for values in (each.values[study.of_type("reference")] for each in (study, evidence.curated))
    ]
    assert "from {:.1%} to {:.0%}".format(*rsds) in findings(evidence)["correction"].text


def test_of_two_batches_either_may_have_the_new_pool():
    finding = findings(curate(with_new_pool(f"{BATCH}|{BATCH}", "1"), DRIFT))["correction"]
    assert named_batches(finding) == {"1", "2"}
    assert "either may be at fault" in finding.text


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_pool_of_another_strength_is_harm_too(factor):
    study = made_up("|".join([BATCH] * 3))
    finding = findings(curate(changed(study, in_batch(study, "2", "qc"), factor), DRIFT))["correction"]
    assert (finding.status, named_batches(finding)) == ("warn", {"2"})


def test_a_pool_that_evaporates_tilts_the_samples():
    study = made_up(BATCH)
    study = changed(study, study.of_type("qc"), np.geomspace(1, 2.5, 6)[:, None])
    assert (
        "tilted the study samples" in findings(curate(study, [{"step": "drift", "method": "loess"}]))["correction"].text
    )


def test_harm_is_mended_by_the_remedy_that_it_gives():
    study = with_new_pool("|".join([WITH_REFERENCES] * 3), "2")
    assert "exclude column" in findings(curate(study, DRIFT))["correction"].remedy

    study = study.mask_samples(in_batch(study, "2", "qc"), "exclude", "another pool")
    by_references = curate(study, [{"step": "drift", "learn_from": ["reference"]}])

    assert "exclude column" not in findings(curate(study, DRIFT))["correction"].remedy
    assert findings(by_references)["correction"].status == "pass"


def test_a_new_pool_is_seen_under_a_larger_true_batch_effect():
    study = with_new_pool("|".join([WITH_REFERENCES] * 3), "2", size=0.35)
    study = changed(study, in_batch(study, "2"), np.random.default_rng(2).lognormal(0, 1.5, 120))
    text = findings(curate(study, DRIFT))["correction"].text
    assert text.startswith('Drift correction failed in batch "2"')


def test_true_batch_effects_and_classes_that_fill_a_batch_are_no_harm():
    study, rng = made_up("|".join([BATCH] * 3)), np.random.default_rng(0)
    second = in_batch(study, "2", "study")
    study = replace(study, samples=study.samples.assign(**{"class": study.samples["class"].mask(second, "C")}))
    study = changed(changed(study, second, rng.lognormal(0, 1, 120)), in_batch(study, "2"), rng.lognormal(0, 0.5, 120))
    assert findings(curate(study, DRIFT))["correction"].status == "pass"


@pytest.mark.parametrize(
    ("layout", "settings", "words"),
    [
        ("s" * 20 + "|" + "s" * 20, {}, "learnt from all"),
        ("s" * 8 + "|" + "s" * 8, {"method": "combat"}, "learnt from all"),
        ("q" * 8, {}, "learnt from all"),
        ("qqrrrqq", {"apply_to": ["qc"]}, "learnt from all"),
        ("sss", {}, "was skipped"),
    ],
)
def test_a_correction_is_not_judged_on_what_it_learnt_from_or_left_alone(layout, settings, words):
    finding = findings(curate(made_up(layout), [{"step": "drift", **settings}]))["correction"]
    assert finding.status == "skipped"
    assert words in finding.text


@pytest.mark.parametrize(
    ("block", "batches", "faulty", "factor"),
    [(BATCH, 2, "2", 0.11), (BATCH, 3, "1", 0.03), (BATCH, 4, "3", 0.4), (BATCH, 3, "2", 6), ("s" * 12, 3, "3", 0.2)],
)
def test_a_weak_or_strong_batch_is_named_with_its_level_and_has_not_failed(block, batches, faulty, factor):
    study = made_up("|".join([block] * batches))

    found = troubles(uncurated(changed(study, in_batch(study, faulty), factor)))

    ((batch, level),) = re.findall(r'batch "(\d)" is at ([\d.]+)%', found["sensitivity"].text)
    assert (batch, float(level)) == (faulty, pytest.approx(100 * factor, rel=0.2))
    assert not found.keys() & {"injections", "labels", "outliers"}


@pytest.mark.parametrize(("batch_factor", "factor", "status"), [(0.05, 0.01, "fail"), (6, 0.3, "warn")])
def test_a_bad_injection_is_still_seen_in_such_a_batch(batch_factor, factor, status):
    study = made_up("|".join([BATCH] * 3))
    study = changed(changed(study, in_batch(study, "1"), batch_factor), ["study4"], factor)
    finding = findings(uncurated(study))["injections"]
    assert (finding.status, finding.samples) == (status, ["study4"])


def test_a_slow_loss_through_a_batch_is_named_and_one_bad_qc_is_not():
    study = made_up(BATCH)
    fading = replace(study, values=study.values * np.geomspace(1, 0.25, len(BATCH))[:, None])
    assert "From the first QCs to the last" in troubles(uncurated(fading))["sensitivity"].text
    assert "sensitivity" not in troubles(uncurated(changed(study, ["qc2"], 0.15)))
    assert findings(uncurated(made_up("qssssq")))["sensitivity"].status == "skipped"


@pytest.mark.parametrize("seed", range(4))
def test_a_clean_corrected_table_passes_both(seed):
    study = made_up("|".join([WITH_REFERENCES if seed % 2 else BATCH] * 3), seed=seed, biology=0.2 + 0.2 * seed)
    found = findings(curate(study, DRIFT))
    assert [found[check].status for check in ("correction", "sensitivity", "precision")] == ["pass"] * 3
