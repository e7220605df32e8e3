"""Real files, against pyOpenMS and between the fast and the general path."""

import re

import numpy as np
import pyopenms as oms
import pytest
from raw_files import assert_holds, assert_sound

from peakloom.sources.lcms.raw import check_file
from peakloom.sources.lcms.raw.formats import markup


def openms_spectra(path):
    run = oms.MSExperiment()
    (oms.MzXMLFile if "mzXML" in path.name else oms.MzMLFile)().load(str(path), run)
    return [spectrum for spectrum in run if spectrum.getMSLevel() == 1]


def assert_same(a, b):
    assert a.keys() == b.keys()
    for polarity in a:
        for column in ("times", "offsets", "mz", "intensity"):
            np.testing.assert_array_equal(getattr(a[polarity], column), getattr(b[polarity], column))


def test_the_fast_and_the_general_path_agree_on_every_real_file(shared, monkeypatch):
    paths = sorted((shared / "data/formats").glob("*.mz*ML*"))
    assert len(paths) > 25
    for path in paths:
        fast = check_file(path)
        with monkeypatch.context() as patch:
            patch.setattr(markup, "_LANDMARK", re.compile(rb"\A\Z"))
            general = check_file(path)
        assert_sound(*fast)
        assert_same(fast[0], general[0])
        assert fast[1] == general[1]


@pytest.mark.parametrize(
    "name",
    [
        "thermo_qexactive_indexed.mzML",
        "thermo_orbitrap_ten_minutes.mzML.gz",
        "thermo_polarity_switching_numpress.mzML",
        "thermo_numpress_and_zlib_terms.mzML",
        "thermo_switching_dda_mislabelled.mzML.gz",
        "agilent_dda.mzML.gz",
        "leco_param_groups.mzML",
        "no_polarity_no_mode.mzML",
        "unit_mass_mislabelled.mzML.gz",
        "thermo_qexactive.mzXML.gz",
        "thermo_lcq_32bit.mzXML",
    ],
)
def test_the_points_are_those_that_pyopenms_reads(shared, name):
    pytest.importorskip("pyopenms", "3.6", "An earlier pyOpenMS cannot serve as the reference.")
    path = shared / "data/formats" / name
    expected = {}
    for spectrum in openms_spectra(path):
        sign = str(spectrum.getInstrumentSettings().getPolarity()).lower()
        polarity = next((word for word in ("positive", "negative") if word in sign), "unstated")
        mz, intensity = np.unique(np.column_stack(spectrum.get_peaks()), axis=0).T
        points = {"time": spectrum.getRT(), "mz": mz[intensity > 0], "intensity": intensity[intensity > 0]}
        expected.setdefault(polarity, []).append(points)
    scans, _ = check_file(path)
    assert scans.keys() == expected.keys()
    for polarity, spectra in expected.items():
        assert_holds(scans[polarity], spectra, ppm=1e-6)


def test_netcdf_equals_its_conversion_to_mzml(shared):
    ours = check_file(shared / "data/formats/agilent_single_quad.cdf")[0]["positive"]
    spectra = openms_spectra(shared / "data/lcms/faahko/wt15.mzML.gz")
    assert_holds(ours, [dict(zip(("mz", "intensity"), s.get_peaks(), strict=True), time=s.getRT()) for s in spectra])


def test_both_layouts_of_ion_mobility_give_one_spectrum_with_all_the_signal(shared):
    arrays, steps = (
        check_file(shared / f"data/formats/bruker_tims_{layout}.mzML")
        for layout in ("mobility_array", "scan_per_mobility")
    )
    assert "mobility" in arrays[1].message and "mobility" in steps[1].message
    np.testing.assert_allclose(arrays[0]["positive"].mz, steps[0]["positive"].mz, rtol=1e-7)
    np.testing.assert_array_equal(arrays[0]["positive"].intensity, steps[0]["positive"].intensity)
    assert arrays[0]["positive"].intensity.sum() == 94372


@pytest.mark.parametrize("name", ["thermo_profile_dda.mzML", "thermo_profile_no_zeros.mzML"])
def test_strong_centroids_agree_with_the_openms_peak_picker(shared, name):
    path = shared / "data/formats" / name
    ours = check_file(path)[0]["positive"]
    errors, ratios = [], []
    for i, spectrum in enumerate(openms_spectra(path)):
        picked = oms.MSSpectrum()
        oms.PeakPickerHiRes().pick(spectrum, picked)
        mz, height = picked.get_peaks()
        strong = height > np.median(height)
        scan = slice(*ours.offsets[i : i + 2])
        nearest = np.abs(ours.mz[scan] - mz[strong, None]).argmin(axis=1)
        errors += list(ours.mz[scan][nearest] / mz[strong] * 1e6 - 1e6)
        ratios += list(ours.intensity[scan][nearest] / height[strong])
    # These peaks are 10 to 25 ppm wide, and the two methods differ on lopsided ones.
    assert np.median(np.abs(errors)) < 0.3
    assert np.quantile(np.abs(errors), 0.95) < 2
    assert np.quantile(np.abs(np.log(ratios)), 0.95) < 0.03
