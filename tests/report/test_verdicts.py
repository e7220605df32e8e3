import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from report_studies import BATCH, changed, curate, extract, findings, made_up, troubles, uncurated

from peakloom.analysis.injections import unlikeness
from peakloom.project.loading import load_project
from peakloom.report import write_summary
from peakloom.simulation.lcms import write_demo_study
from peakloom.simulation.lcms.complications import Complications
from peakloom.sources.table.assembly import table_study
from peakloom.study import StepRecord

SMALL = {"compounds": 50, "run_seconds": 60}


def as_raw(study, **figures):
    steady = {"mass_shift_ppm": 0.0, "time_shift_s": 0.0, "mass_error_ppm": 1.0, "peak_width_s": 4.0}
    samples = study.samples.assign(**steady | {"alignment": "anchors", "alignment_residual_s": 0.2} | figures)
    layers = {"state": np.full(study.values.shape, 3, np.uint8)}
    return uncurated(replace(study, samples=samples, layers=layers, steps=(StepRecord("extract"),)))


@pytest.mark.parametrize(
    ("fault", "check", "words"),
    [
        ("failed_injection", "injections", "Failed injection"),
        ("carry_over", "carry_over", "Carry-over"),
        ("qc_blank_swap", "labels", "swapped"),
        ("mass_jump", "mass_drift", "Mass jumps by +9"),
        pytest.param("confounding", "confounding", "confounded with batch", marks=pytest.mark.slow),
        pytest.param("sensitivity_jump", "signal_jump", "correction_batch", marks=pytest.mark.slow),
    ],
)
def test_a_fault_planted_in_raw_files_is_named_with_its_samples(tmp_path, fault, check, words):
    truth = write_demo_study(tmp_path, faults=[fault], seed=2, **SMALL)

    found = troubles(curate(extract(tmp_path)[0]))

    touched = truth.faults[fault]
    assert words in f"{found[check].text} {found[check].remedy}"
    assert found[check].samples[0] in touched
    assert set(found[check].samples) <= set(touched)
    if fault != "confounding":
        assert f'"{touched[0]}"' in f"{found[check].text} {found[check].remedy}"
    # A QC among the blanks empties the table, and the QCs after a jump are unlike the rest, so go unused.
    consequences = {"qc_blank_swap": {"precision"}, "sensitivity_jump": {"outliers", "qc_coverage", "sensitivity"}}
    assert set(found) - consequences.get(fault, set()) == {check}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3, 7))
def test_clean_raw_files_get_no_warning(tmp_path, seed):
    write_demo_study(tmp_path, seed=seed, suitability=True, **SMALL)
    study, compounds = extract(tmp_path)
    assert troubles(curate(study, compounds=compounds)) == {}


@pytest.mark.parametrize("seed", range(6))
def test_a_clean_table_gets_no_warning(seed):
    assert troubles(uncurated(made_up(f"ccc{BATCH}|{BATCH}", seed=seed, biology=0.2 + 0.15 * seed))) == {}


def test_nist_points_to_its_four_poor_injections(shared, tmp_path):
    folder = shared / "data/tables/nist"
    (tmp_path / "config").mkdir()
    config = {"samples": str(folder / "samples.tsv"), "table": str(folder / "progenesis_411.csv")}
    (tmp_path / "config/config.yaml").write_text(json.dumps(config))
    sheet = [row.record for row in load_project(tmp_path).injections]

    found = troubles(curate(table_study(config["table"], sheet)))

    studied = {record["sample"] for record in sheet if record["type"] == "study"}
    assert {name[-3:] for name in studied.intersection(found["outliers"].samples)} == {"057", "075", "071", "085"}


@pytest.mark.parametrize(
    ("sample", "factor", "check", "status"),
    [
        ("study4", 0.3, "injections", "warn"),
        ("qc12", 0.5, "injections", "warn"),
        ("study4", 0, "injections", "fail"),
        ("qc12", 0.001, "labels", "fail"),
        ("study4", np.arange(120) % 3 > 0, "outliers", "warn"),
        ("study4", np.where(np.arange(120) % 2, 3, 1 / 3), "outliers", "warn"),
    ],
)
def test_one_bad_injection_is_told_once(sample, factor, check, status):
    found = troubles(uncurated(changed(made_up(), [sample], factor)))
    found.pop("precision", None)  # an empty QC spoils the RSD of an uncurated table
    assert [(name, finding.status, finding.samples) for name, finding in found.items()] == [(check, status, [sample])]


def test_samples_that_vary_in_strength_by_nature_are_not_weak():
    study = made_up()
    names = study.samples.index[study.of_type("study")]
    for name, factor in zip(
        names, np.random.default_rng(0).permutation(np.geomspace(0.08, 8, len(names))), strict=True
    ):
        study = changed(study, [name], factor)
    assert findings(uncurated(study))["injections"].status == "pass"


def test_a_jump_is_mended_by_the_remedy_that_it_gives():
    study = made_up("q" + "ssq" * 10)
    later = study.samples.index[14:]
    study = changed(study, later, 1.6)
    assert f'at "{later[0]}"' in findings(uncurated(study))["signal_jump"].remedy

    split = study.samples.assign(correction_batch=np.where(study.samples.index.isin(later), "2", "1"))
    assert findings(uncurated(replace(study, samples=split)))["signal_jump"].status == "pass"


def test_conditioning_must_have_settled_by_its_end():
    study = made_up("cccc" + BATCH[1:])
    assert findings(uncurated(changed(study, ["conditioning1"], 0.5)))["conditioning"].status == "pass"
    assert findings(uncurated(changed(study, ["conditioning4"], 1.5)))["conditioning"].samples == ["conditioning4"]


@pytest.mark.parametrize(
    ("layout", "words", "count"),
    [
        ("ssssss", "no pooled QCs", 0),
        (f"{BATCH}|qssq", 'batch "2" has 2 usable QCs', 2),
        ("ssqsqsqsq", "2 samples before the first QC", 2),
        ("qq" + "s" * 16 + "qsq", "16 samples", 16),
    ],
)
def test_too_few_qcs(layout, words, count):
    finding = findings(uncurated(made_up(layout)))["qc_coverage"]
    assert (finding.status, len(finding.samples)) == ("warn", count)
    assert words in finding.text


@pytest.mark.parametrize(
    ("layout", "classes", "status", "words"),
    [
        ("s" * 8, "AAAABBBB", "warn", '"A" was run early'),
        ("s" * 12 + "|" + "s" * 12, "AAAAABAAAAAA" + "BBBBBBABBBBB", "warn", '92% of "A" is in batch "1"'),
        ("sss|sss", "AAABBB", "fail", "batch"),
        ("ssssss|ssssss", "AAABBBAAABBB", "warn", "run order"),
        ("ssss|ssss", "ABBAABAB", "pass", "spread"),
        ("ssss", "ABCD", "skipped", "into groups"),
    ],
)
def test_confounding(layout, classes, status, words):
    finding = findings(uncurated(made_up(layout, **{"class": list(classes)})))["confounding"]
    assert finding.status == status
    assert words in finding.text


def test_a_step_of_mass_within_runs_is_named_though_the_runs_agree(tmp_path):
    sizes = {"batches": 1, "samples_per_batch": 2, "qcs_per_batch": 2, "blanks_per_batch": 0}
    truth = write_demo_study(tmp_path, complications=Complications(mass_step_ppm=7), **SMALL, **sizes)
    study, stepped = extract(tmp_path)[0], list(truth.injections.index[1::2])

    found = findings(uncurated(study))["mass_drift"]

    np.testing.assert_allclose(study.samples["mass_swing_ppm"], [0, 7, 0, 7], atol=0.5)
    assert found.status == "warn"
    assert "Within a run, mass moves by up to" in found.text
    assert set(stepped) <= set(found.samples)


def test_runs_that_a_step_sets_apart_do_not_widen_the_limit_within_a_run():
    stepped = [0.0, 8.0] * 4
    found = troubles(as_raw(made_up("q" * 8), mass_shift_ppm=stepped, mass_swing_ppm=stepped))["mass_drift"]
    assert len(found.samples) == 4


def test_a_small_move_within_runs_is_told_and_passes():
    found = findings(as_raw(made_up("q" * 6), mass_swing_ppm=[0, 0, 2.5, 0, 0, 0]))["mass_drift"]
    assert (found.status, "up to 2.5 ppm" in found.text) == ("pass", True)
    assert troubles(as_raw(made_up("q"), mass_swing_ppm=9.0))["mass_drift"].text.startswith("Within a run")


def test_shifts_in_mass_and_time():
    study, rows = made_up("q" * 10), np.arange(10)
    halves = troubles(as_raw(study, mass_shift_ppm=np.where(rows < 5, -4.0, 4.0)))
    assert halves["mass_drift"].samples == list(study.samples.index[5:])
    assert troubles(as_raw(study, mass_shift_ppm=np.where(rows < 5, -4.0, 4.0), mass_error_ppm=8.0)) == {}
    assert troubles(as_raw(study, mass_shift_ppm=[0, 1, 0, 3, -3, 0, 1, 0, -1, 0])) == {}
    assert troubles(as_raw(study, mass_shift_ppm=[0, 3, -2, 1, -7, 2, -1, 4, 0, -3])) == {}
    assert "mass_drift" in troubles(as_raw(study, mass_shift_ppm=[0, 30, -20, 10, -70, 20, -10, 40, 0, -30]))
    assert "strays over a range of 27.0 s" in troubles(as_raw(study, time_shift_s=3.0 * rows))["time_drift"].text


@pytest.mark.parametrize(("step", "status"), [(12.0, "pass"), (60.0, "warn")])
def test_a_whole_batch_may_elute_somewhat_later(step, status):
    evidence = as_raw(made_up("qqqq|qqqq"), time_shift_s=np.repeat([0, step], 4))
    assert findings(evidence)["time_drift"].status == status


def test_what_an_opening_blank_holds_is_not_carry_over():
    study = made_up(BATCH)
    values = study.values.copy()
    values[-1] += 0.03 * values[-2]
    assert findings(uncurated(replace(study, values=values)))["carry_over"].samples == [study.samples.index[-1]]
    values[0] = values[-1]
    assert findings(uncurated(replace(study, values=values)))["carry_over"].status == "pass"


def test_poor_alignment_is_not_held_against_a_blank():
    figures = {"alignment": ["borrowed", "anchors", "none", "anchors"], "alignment_residual_s": [9, 0.1, np.nan, 3]}
    assert findings(as_raw(made_up("bqqq"), **figures))["alignment"].samples == ["qc3", "qc4"]


def test_the_summary_names_a_rejected_file_and_counts_the_rest(tmp_path):
    study = made_up(exclude=["spilt"] + [""] * 55)
    study = study.mask_samples(study.samples.index == "study3", "check", "The file is cut off.")

    write_summary(as_raw(study), tmp_path / "summary.json")

    summary = json.loads((tmp_path / "summary.json").read_bytes())
    (trouble,) = [verdict for verdict in summary["verdicts"] if verdict["status"] in ("warn", "fail")]
    assert (summary["status"], trouble["check"], trouble["samples"]) == ("fail", "files", ["study3"])
    assert "cut off" in trouble["message"]
    figures = summary["figures"]
    assert [figures[f"samples{kind}"] for kind in ("", "_used", "_rejected", "_excluded")] == [56, 54, 1, 1]
    qcs = pd.DataFrame(study.values[study.of_type("qc")])
    assert figures["median_qc_rsd"] == pytest.approx((qcs.std() / qcs.mean()).median(), abs=1e-6)


def test_a_sample_with_few_picked_peaks_has_not_failed_where_zero_means_unpicked():
    study = made_up("s" * 12)
    study.values[3, np.arange(120) % 3 > 0] = 0
    sparse = replace(study, steps=(StepRecord("ims", figures={"sparse": True, "poolable": False}),))

    assert findings(uncurated(study))["injections"].status == "fail"
    assert findings(uncurated(sparse))["injections"].status == "pass"
    assert "qc_coverage" not in findings(uncurated(sparse))


def test_an_imported_table_is_not_said_to_be_files():
    assert findings(uncurated(made_up()))["files"].text == "The table and the sheet list the same samples."


def test_an_injection_is_compared_with_its_own_type():
    study = made_up("qrssss" * 5)
    another_material = np.random.default_rng(0).lognormal(0, 1, len(study.features))
    study.values[study.of_type("reference")] *= another_material

    distance = unlikeness(study, study.kept_samples)[1]

    assert distance[study.of_type("reference")].max() < distance[study.of_type("study")].min() / 2
