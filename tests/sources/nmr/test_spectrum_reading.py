import numpy as np
import pytest
from nmr_spectra import extract, flags, lorentzian, made, study_of, write

from peakloom.errors import InputError
from peakloom.sources.nmr.experiment import Experiment
from peakloom.sources.nmr.reading import read_spectrum

PPM, VALUES = made()


@pytest.mark.parametrize("dtype", ["<i4", ">i4", "<f8", ">f8"])
def test_every_way_of_storing_gives_the_spectrum_back(tmp_path, dtype):
    spectrum = read_spectrum(Experiment.at(write(tmp_path / "10", PPM, VALUES, dtype=dtype)))

    np.testing.assert_allclose(spectrum.ppm[::-1], PPM, atol=1e-9)
    np.testing.assert_allclose(spectrum.intensity[::-1], VALUES, atol=1 / 500)
    assert spectrum.noise == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("inside", ["", "acqus", "pdata/1", "pdata/1/1r"])
def test_a_path_into_an_experiment_means_that_experiment(tmp_path, inside):
    folder = write(tmp_path / "10", PPM, VALUES)
    assert Experiment.at(folder / inside) == Experiment(folder, folder / "pdata/1")


def cut(path, keep):
    path.write_bytes(path.read_bytes()[:keep])


@pytest.mark.parametrize(
    ("options", "damage", "cause"),
    [
        ({}, lambda f: cut(f / "pdata/1/1r", 100_001), "cut off: it has 100,001 bytes"),
        ({}, lambda f: cut(f / "pdata/1/1r", 0), "cut off"),
        ({}, lambda f: cut(f / "pdata/1/procs", 100), "procs is cut off"),
        ({}, lambda f: cut(f / "acqus", 100), "acqus is missing, cut off"),
        ({}, lambda f: (f / "pdata/1/1r").unlink(), "pdata/1/1r is missing"),
        ({}, lambda f: (f / "pdata/1/1r").write_bytes(bytes(4 * len(PPM))), "no signal"),
        ({"dtype": "<f8"}, lambda f: np.full(len(PPM), np.nan).tofile(f / "pdata/1/1r"), "not intensities"),
        ({"PARMODE": 1, "PULPROG": "<jresgpprqf>"}, None, "2D"),
        ({"NUC1": "<13C>"}, None, "13C"),
        ({"PULPROG": "<cpmgpr1d>"}, None, "cpmgpr1d, and the study's is noesygppr1d"),
    ],
)
def test_a_bad_experiment_is_set_aside_with_its_cause(tmp_path, options, damage, cause):
    bad = write(tmp_path / "bad", PPM, VALUES, **options)
    if damage:
        damage(bad)

    study = extract(tmp_path, [write(tmp_path / "good", PPM, VALUES), bad])

    assert study.samples["masked_by"].to_dict() == {"good": "", "bad": "check"}
    assert cause in study.samples.loc["bad", "mask_reason"]
    assert np.isnan(study.values[~study.kept_samples]).all()
    assert flags(study) == {}


def test_the_pulse_program_can_be_named(tmp_path):
    folders = [write(tmp_path / "10", PPM, VALUES), write(tmp_path / "11", PPM, VALUES, PULPROG="<cpmgpr1d>")]

    assert extract(tmp_path, folders, pulse_program="cpmgpr1d").samples["masked_by"].to_dict() == {
        "10": "check",
        "11": "",
    }
    with pytest.raises(InputError, match='Did you mean "cpmgpr1d"'):
        extract(tmp_path, folders, pulse_program="cpmgpr")


def test_run_order_follows_utc_across_a_change_of_clocks(tmp_path):
    stamps = {
        "a": {"stamp": "2024-10-27 02:10:00.000 +0100"},
        "b": {"stamp": "2024-10-27 02:50:00.000 +0200"},
        "c": {"stamp": "Sun Oct 27 02:00:00 2024 CET (UT+1h)", "DATE": 1729990800},
    }
    samples = extract(tmp_path, [write(tmp_path / name, PPM, VALUES, **s) for name, s in stamps.items()]).samples

    assert samples["order"].to_dict() == {"b": 1, "c": 2, "a": 3}
    assert samples.loc["c", "acquired_at"] == "2024-10-27T01:00:00+00:00"


def test_a_spectrum_narrower_than_the_grid_is_missing_beyond_its_ends(tmp_path):
    study = study_of(tmp_path, {"wide": made(), "narrow": made(ends=(9.0, -0.4), seed=1)})

    ppm = study.features["ppm"].to_numpy()
    inside = (ppm < 8.999) & (ppm > -0.399)
    assert study.kept_samples.all()
    assert flags(study) == {}
    assert np.isfinite(study.values[1, inside]).all()
    assert np.isnan(study.values[1, (ppm > 9.001) | (ppm < -0.401)]).all()
    assert "-0.40 to 9.00 ppm" in study.steps[0].warnings[0]


def test_the_grid_is_calibrated_and_regions_are_masked(tmp_path):
    study = study_of(tmp_path, {"a": made(off=0.05)})

    ppm = study.features["ppm"]
    assert (len(ppm), ppm.iloc[0], ppm.iloc[-1], study.kept_features.sum()) == (20_000, 10, -1, 18_910)
    assert ppm.iloc[study.values[0].argmax()] == pytest.approx(3.05, abs=0.00055)


def test_bins_keep_the_area_of_lines_far_narrower_than_they_are(tmp_path):
    study = study_of(tmp_path, {"a": made()}, bin_width_ppm=0.04, range_ppm=[10, 0], exclude_ppm=[4.7, 4.9])

    near = abs(study.features["ppm"] - 3.05) < 0.3
    assert study.values[0, near].sum() * 0.04 == pytest.approx(12000 * np.pi / 2 * 0.9 / 600, rel=0.005)
    assert list(study.features.index[~study.kept_features]) == [f"ppm_{4.9 - 0.04 * i:.4f}" for i in range(6)]


@pytest.mark.parametrize("points", [65536, 131072])
def test_the_eretic_area_does_not_depend_on_the_spacing(tmp_path, points):
    ppm, values = made(points=points)
    study = extract(tmp_path, [write(tmp_path / "a", ppm, values + 2000 * lorentzian(ppm, 12, 0.75), eretic=12)])

    assert study.samples.loc["a", "eretic_area"] == pytest.approx(2000 * np.pi / 2 * 0.75 / 600, rel=0.01)
    assert study.samples.loc["a", "eretic_mm"] == 10


def test_copies_and_unlike_acquisitions_are_warned_of(tmp_path):
    folders = [write(tmp_path / "a", PPM, VALUES), write(tmp_path / "b", PPM, VALUES, minute=9, NS=64, mhz=700.0)]
    warnings = " ".join(extract(tmp_path, folders).steps[0].warnings)

    assert all(words in warnings for words in ["the same spectrum", "600 to 700 MHz", "scans runs from 32 to 64"])
