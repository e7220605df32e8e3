import numpy as np
import pandas as pd
import pyopenms
import pytest

from peakloom.simulation.lcms import FAULTS, write_demo_study
from peakloom.simulation.lcms.mzml import Spectrum, write_mzml

SMALL = {"compounds": 20, "run_seconds": 60, "samples_per_batch": 2, "qcs_per_batch": 3}


def read_with_openms(path):
    pytest.importorskip("pyopenms", "3.6", "An earlier pyOpenMS cannot serve as the reference.")
    experiment = pyopenms.MSExperiment()
    pyopenms.MzMLFile().load(str(path), experiment)
    return experiment


def test_openms_reads_back_what_the_writer_was_given(tmp_path):
    spectra = [Spectrum(0.5, [100.123456789, 200.5], [1.5, 2e9]), Spectrum(1.25, [], [], "negative")]
    write_mzml(tmp_path / "a.mzML", spectra)

    first, second = read_with_openms(tmp_path / "a.mzML")

    assert [part.tolist() for part in first.get_peaks()] == [[100.123456789, 200.5], [1.5, 2e9]]
    assert (first.getRT(), second.getRT(), second.size()) == (0.5, 1.25, 0)
    assert second.getInstrumentSettings().getPolarity() == pyopenms.IonSource.Polarity.NEGATIVE


def test_the_files_are_valid_and_hold_the_true_areas_masses_and_times(tmp_path):
    truth = write_demo_study(tmp_path, **SMALL)
    path = tmp_path / "raw/S03.mzML"
    scans = [(scan.getRT(), *scan.get_peaks()) for scan in read_with_openms(path)]
    assert pyopenms.MzMLFile().isSemanticallyValid(str(path))[:2] == (True, [])
    times = np.array([time for time, _, _ in scans])

    strong = truth.ions[truth.ions["height"] > 3e5]
    assert len(strong) >= 4
    for name, ion in strong.iterrows():
        trace = np.array([height[abs(mz / ion["mz"] - 1) < 1e-5].sum() for _, mz, height in scans])
        _, mz, _ = scans[trace.argmax()]
        assert np.trapezoid(trace, times) == pytest.approx(truth.areas.at["S03", name], rel=0.04)
        assert times[trace.argmax()] == pytest.approx(truth.apexes.at["S03", name], abs=1)
        ppm = (mz[abs(mz - ion["mz"]).argmin()] / ion["mz"] - 1) * 1e6
        assert ppm == pytest.approx(truth.injections.at["S03", "mass_shift_ppm"], abs=1.5)


def test_a_seed_gives_the_same_bytes(tmp_path):
    def contents(name, seed):
        write_demo_study(tmp_path / name, seed=seed, batches=1, **SMALL)
        return [path.read_bytes() for path in sorted((tmp_path / name).rglob("*.*"))]

    assert contents("a", 1) == contents("b", 1) != contents("c", 2)


def test_the_sheet_does_not_give_a_swap_away(tmp_path):
    truth = write_demo_study(tmp_path, faults=FAULTS, **SMALL)
    sheet = pd.read_csv(tmp_path / "samples.tsv", sep="\t", index_col="sample")

    qc, blank = truth.faults["qc_blank_swap"]
    assert list(sheet.loc[[qc, blank], "type"]) == ["qc", "blank"]
    assert (truth.areas.loc[qc] > 0).sum() < (truth.areas.loc[blank] > 0).sum() / 2


def test_an_unknown_fault_is_refused(tmp_path):
    with pytest.raises(ValueError, match="mass_jump"):
        write_demo_study(tmp_path, faults=["jump"], **SMALL)
