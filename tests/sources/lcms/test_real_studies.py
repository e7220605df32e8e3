"""Extraction of public studies, against what their authors published."""

import numpy as np
import pandas as pd
import pytest
from made_runs import Extracted

from peakloom.sources.lcms.raw import check_file
from peakloom.sources.lcms.tracing import ion_trace

pytestmark = pytest.mark.slow


def extract(folder):
    sheet = pd.read_csv(folder / "samples.tsv", sep="\t")
    runs = [next(iter(check_file(folder / file)[0].values())) for file in sheet["file"]]
    return sheet, runs, Extracted(runs, [str(batch) for batch in sheet["batch"]])


def test_sacurine_has_its_annotated_compounds_in_every_qc_and_alike_in_both_batches(shared):
    sheet, _, result = extract(shared / "data/lcms/sacurine")
    known = pd.read_csv(shared / "data/lcms/sacurine/known.tsv", sep="\t")
    qc = sheet["type"] == "qc"

    near = np.abs(result.table["mz"].to_numpy() / known[["mz"]].to_numpy() - 1) <= 15e-6
    near &= np.abs(result.table["rt"].to_numpy() - known[["rt"]].to_numpy()) <= 10
    near &= (result.areas[:, qc] > 0).all(axis=1)

    assert near.any(axis=1).sum() >= 50
    # The strongest ion, which has side lobes at 187.0153 and elsewhere.
    assert result.table["mz"][np.nansum(result.areas, axis=1).argmax()] == pytest.approx(187.0065, rel=5e-6)
    for mz, rt in [(331.175, 497), (242.011, 302)]:  # tall, and cut short by the ends of most runs
        assert any(abs(result.table["rt"][row] - rt) < 3 for row in result.rows(mz, 0.003))
    first, second = (np.median(result.areas[near.any(axis=0)][:, qc & (sheet["batch"] == b)], axis=1) for b in (1, 2))
    assert np.mean(np.abs(np.log(first / second)) < np.log(2.5)) >= 0.95


def test_the_faah_knockout_markers_are_one_row_each_and_raised(shared):
    sheet, _, result = extract(shared / "data/lcms/faahko")

    for mz, rt in [(300.2, 3390), (326.2, 3420)]:
        (row,) = [row for row in result.rows(mz, 0.4) if abs(result.table["rt"][row] - rt) < 60]
        knockout, wild = (result.areas[row, sheet["class"] == name].mean() for name in ("KO", "WT"))
        assert knockout > 4 * wild
    for mz in (400.2, 426.2):  # their apexes lie anywhere within five minutes
        (row,) = [row for row in result.rows(mz, 0.4) if 3500 < result.table["rt"][row] < 3900]
        assert np.count_nonzero(result.areas[row] > 0.3 * result.areas[row].max()) >= 10


def test_tall_peaks_of_the_qexactive_pair_have_rows_and_its_flat_background_has_few(shared):
    _, _, result = extract(shared / "data/lcms/qexactive_pair")
    background = pd.read_csv(shared / "data/lcms/qexactive_pair/background.tsv", sep="\t")

    def has_row(mz, rt):
        return any(abs(result.table["rt"][row] - rt) < 2 for row in result.rows(mz, 8e-6 * mz))

    assert all(has_row(mz, rt) for mz, rt in [(388.212, 282), (388.212, 285), (437.194, 247)])
    assert sum(map(has_row, background["mz"], background["rt"])) <= 5


def test_the_ringing_of_an_overloaded_ion_gives_few_rows_and_spares_its_isotopes(shared):
    folder = shared / "data/lcms/urine_infusion"
    result = Extracted([check_file(path)[0]["negative"] for path in sorted(folder.glob("*.mzML.gz"))])

    assert len(result.rows(96.96, 2)) <= 150
    # Hydrogen sulfate, with sulfur 32, 33 and 34.
    assert all(result.rows(mz, 0.001) for mz in (96.9601, 97.9595, 98.9559))


def test_each_strong_peak_of_the_drifting_runs_is_one_row_that_follows_its_height(shared):
    _, runs, result = extract(shared / "data/lcms/rt_drift")

    for mz in [630.55, 857.586, 886.624, 887.642, 922.492, 931.527, 1006.663, 1462.136, 1464.101, 1536.095]:
        areas = result.areas[result.rows(mz, 0.05)]
        tallest = np.array([np.convolve(ion_trace(run, mz, ppm=40), np.ones(6)).max() for run in runs])
        ratio = areas[np.nansum(areas, axis=1).argmax()] / tallest
        assert ratio.max() < 2 * ratio.min(), mz
