"""Blunders planted in a finished integration, and clean studies that must draw no warning."""

from dataclasses import replace

import numpy as np
import pytest
from complicated_studies import extract as extract_in_memory
from made_runs import Extracted, bell, bell_area, bells, crowd, make_run
from report_studies import extract, findings, uncurated

from peakloom import read_study, write_study
from peakloom.report.sources.lcms.self_check import plot
from peakloom.simulation.lcms import write_demo_study
from peakloom.sources.lcms.integration.self_check import check_sample

CAFFEINE = 195.087652
TINY = {"compounds": 30, "run_seconds": 60, "batches": 1, "samples_per_batch": 2, "qcs_per_batch": 2}


@pytest.fixture(scope="module")
def finished():
    """Two runs with a lone peak at m/z 200, and a pair of resolved isomers at 250."""
    isomers = (250.0, lambda t: bell(100, 5e5)(t) + bell(115, 5e5)(t))
    return Extracted([make_run([*bells(crowd(30)), (200.0, bell(150, 1e6)), isomers], seed) for seed in range(2)])


def check_with(result, mz, *, factor=1.0, nth=0, **cells):
    """The first run's self-check, after the `nth` row at `mz` was spoilt."""
    members, measured = result.features.members.copy(), result.measured[0]
    member = np.flatnonzero(members["reported"] == 1)[result.rows(mz)[nth]]
    area = measured.area.copy()
    area[member] *= factor
    for name, cell in cells.items():
        members[name][member] = cell
    spoilt = replace(result.features, members=members), replace(measured, area=area)
    return check_sample(*result.samples[0], *spoilt), member


@pytest.mark.parametrize("factor", [0, 0.1, 0.6, 1.7, np.nan])
def test_a_wrong_area_is_named_with_its_row(finished, factor):
    check, member = check_with(finished, 200.0, factor=factor)

    (peak,) = check.unexplained
    assert (peak.mz, peak.rt, peak.member) == (pytest.approx(200, abs=1e-3), pytest.approx(150, abs=0.5), member)
    assert peak.area == pytest.approx(bell_area(1e6), rel=0.05)
    assert peak.value == pytest.approx(np.nan_to_num(factor) * bell_area(1e6), rel=0.05)
    assert np.sum(peak.intensity) * peak.rt_step == pytest.approx(bell_area(1e6), rel=0.05)


@pytest.mark.parametrize("cells", [{"reported": 0}, {"rt": 190.0}], ids=["lost", "at another time"])
def test_a_peak_with_no_row_is_named(finished, cells):
    (peak,) = check_with(finished, 200.0, **cells)[0].unexplained
    assert (round(peak.mz), peak.member) == (200, -1)


def test_one_row_does_not_explain_two_isomers(finished):
    (peak,) = check_with(finished, 250.0, nth=1, reported=0)[0].unexplained
    assert (round(peak.mz), round(peak.rt), peak.member) == (250, 115, -1)


@pytest.mark.parametrize("factor", [0.8, 1, 1.25])
def test_ordinary_error_is_no_blunder(finished, factor):
    check = check_with(finished, 200.0, factor=factor)[0]
    assert check.unexplained == []
    assert check.checked >= 25


def checks_of(result):
    return [check_sample(*run, result.features, own) for run, own in zip(result.samples, result.measured, strict=True)]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_clean_simulated_study_has_nothing_unexplained(seed):
    checks = checks_of(extract_in_memory({"seed": seed, "samples_per_batch": 2})[1])

    assert [check.unexplained for check in checks] == [[]] * 8
    assert min(check.checked for check in checks) > 50


def test_side_lobes_need_no_row():
    truth, result = extract_in_memory({"batches": 1, "samples_per_batch": 1}, overloaded=2, ringing=True)
    result.features.members["reported"] = 0

    flagged = np.array([peak.mz for check in checks_of(result) for peak in check.unexplained])

    assert len(flagged) > 100
    assert abs(flagged[:, None] / truth.ions["mz"].to_numpy() - 1).min(axis=1).max() < 10e-6


def test_the_verdict_names_sample_mass_and_time_and_the_table_is_not_repaired(tmp_path):
    def halve_caffeine(sample, features, measured):
        if sample == "S02":
            measured.area[abs(features.members["mz"] - CAFFEINE) < 0.002] /= 2

    truth = write_demo_study(tmp_path, **TINY)
    clean = findings(uncurated(extract(tmp_path)[0]))["self_check"]
    write_study(extract(tmp_path, blunder=halve_caffeine)[0], tmp_path / "study")
    study = read_study(tmp_path / "study")

    found = findings(uncurated(study))["self_check"]

    assert (clean.status, found.status, found.samples) == ("pass", "warn", ["S02"])
    (flag,) = study.tables["unexplained_peaks"].itertuples()
    assert flag.mz == pytest.approx(CAFFEINE, abs=0.001)
    assert flag.rt == pytest.approx(truth.apexes.at["S02", "Caffeine [M+H]+"], abs=0.5)
    place = f'm/z {flag.mz:.4f} at {flag.rt:.1f} s in "S02"'
    assert place in found.text
    assert flag.feature in found.text
    value = study.values[study.samples.index.get_loc("S02"), study.features.index.get_loc(flag.feature)]
    assert value == flag.value == pytest.approx(truth.areas.at["S02", "Caffeine [M+H]+"] / 2, rel=0.05)
    assert next(iter(plot(uncurated(study)).views)) == place


@pytest.mark.parametrize(("checked", "rank", "status"), [(10_000, 6, "pass"), (10_000, 0, "warn"), (100, 6, "warn")])
def test_one_lesser_peak_in_very_many_is_named_without_a_warning(tmp_path, checked, rank, status):
    def zero(sample, features, measured):
        if sample == "S02":
            measured.area[np.argsort(-measured.area * features.members["reported"])[rank]] = 0

    write_demo_study(tmp_path, **TINY)
    study = extract(tmp_path, blunder=zero)[0]

    found = findings(uncurated(replace(study, samples=study.samples.assign(checked_peaks=checked))))["self_check"]

    assert found.status == status
    assert 'in "S02" has no area in F' in found.text


def test_a_row_that_is_wrong_in_several_samples_is_a_warning_however_many_are_right(tmp_path):
    def quarter(sample, features, measured):
        measured.area[np.argsort(-features.members["height"])[6]] /= 4

    write_demo_study(tmp_path, **TINY)
    study = extract(tmp_path, blunder=quarter)[0]

    found = findings(uncurated(replace(study, samples=study.samples.assign(checked_peaks=10_000))))["self_check"]

    assert (found.status, len(found.samples) >= 3) == ("warn", True)


def test_files_with_no_clear_peak_do_not_pass(tmp_path):
    write_demo_study(tmp_path, **TINY)
    study = extract(tmp_path)[0]

    for samples in study.samples.assign(checked_peaks=0), study.samples.drop(columns="checked_peaks"):
        assert findings(uncurated(replace(study, samples=samples)))["self_check"].status == "skipped"
