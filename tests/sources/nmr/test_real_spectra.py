"""The National Phenome Centre's spectra, against the nPYc-Toolbox's results."""

import numpy as np
import pandas as pd
import pytest
from nmr_spectra import extract, flags, spoil

from peakloom.analysis.correlation_spectra import correlation_spectra
from peakloom.curation.pipeline import resolve_steps, run_steps
from peakloom.sources.nmr.assembly import nmr_study
from peakloom.sources.nmr.measuring import measure_into

pytestmark = pytest.mark.slow
FOLDERS = {"urine": "data/nmr/devset_urine", "blood": "data/nmr/blood"}


@pytest.fixture(scope="module")
def real(shared, tmp_path_factory):
    found = {}
    for fluid, folder in FOLDERS.items():
        sheet = pd.read_csv(shared / folder / "samples.tsv", sep="\t", dtype=str).fillna("").set_index("sample")
        work, columns = tmp_path_factory.mktemp(fluid), sheet[["type", "class"]].to_dict("index")
        found[fluid] = (
            extract(work, [shared / folder / name for name in sheet.index], columns, preset=fluid),
            work / "work",
        )
    return found


@pytest.mark.parametrize(
    ("fluid", "point", "flagged"), [("urine", 0.0001527, {"580": {"solvent"}}), ("blood", 0.000229, {})]
)
def test_figures_match_npyc(shared, real, fluid, point, flagged):
    study = real[fluid][0]
    expected = pd.read_csv(shared / FOLDERS[fluid] / "expected.tsv", sep="\t", dtype={"sample": str})

    assert list(study.samples.index) == list(expected["sample"])
    assert list(study.samples["acquired_at"].str[:19]) == list(expected["acquired"])
    np.testing.assert_allclose(study.samples["calibration_shift_ppm"], expected["calibration_shift_ppm"], atol=point)
    np.testing.assert_allclose(study.samples["line_width_hz"], expected["line_width_hz"], atol=0.02)
    np.testing.assert_allclose(study.samples["eretic_area"] / point, expected["eretic_integral"], rtol=0.01)
    np.testing.assert_allclose(study.values.sum(axis=1), expected["grid_sum"], rtol=1e-3)
    assert flags(study) == flagged
    assert study.steps[0].warnings == ()


def test_stocsy_from_hippurate_finds_its_other_lines(real, tmp_path):
    curated = run_steps(real["urine"][0], resolve_steps("default", tmp_path, source="nmr"))
    points = correlation_spectra(curated, {"stocsy": [7.5568]})[0].points

    assert all(points["r"][abs(points["ppm"] - line) < 0.001].max() > 0.97 for line in (3.9783, 7.6541, 7.8334))
    assert points["r"][abs(points["ppm"] - 3.0488) < 0.0003].max() < 0.8  # creatinine


@pytest.mark.parametrize(("fluid", "count"), [("urine", 1), ("urine", 3), ("urine", 36), ("blood", 1), ("blood", 3)])
@pytest.mark.parametrize("fault", ["broad", "no reference", "tilt", "water", "cut"])
def test_a_spoilt_spectrum_is_flagged_for_its_cause(shared, real, tmp_path, fluid, count, fault):
    if fault == "cut" and count == 1:
        count = 2  # with nothing left to use, the run stops
    whole, work = real[fluid]
    names = sorted(whole.samples.index, key=int)[:count]
    kind = {"urine": "no tsp", "blood": "no glucose"}[fluid] if fault == "no reference" else fault
    files = {name: work / f"{name}.parquet" for name in names} | {"10": tmp_path / "10.parquet"}
    measure_into(files["10"], spoil(shared / FOLDERS[fluid] / "10", tmp_path / "10", kind), whole.steps[0].settings)

    study = nmr_study([{"sample": name} for name in names], files, whole.steps[0].settings)

    causes = {"broad": {"line_width"}, "tilt": {"baseline"}, "water": {"solvent"}}
    causes |= {"no tsp": {"calibration", "line_width"}, "no glucose": {"calibration"}}
    assert flags(study) == ({"10": causes[kind]} if kind in causes else {}) | (
        {"580": {"solvent"}} if count == 36 else {}
    )
    assert ("is cut off" in study.samples.loc["10", "mask_reason"]) == (fault == "cut")


def test_blood_under_the_urine_preset_is_told_so(shared, tmp_path):
    study = extract(tmp_path, [shared / FOLDERS["blood"] / name for name in ("10", "20", "30")])
    assert "3 of 3 spectra look like plasma or serum" in study.steps[0].warnings[0]


@pytest.mark.parametrize(
    ("fluid", "reference", "ppm"),
    [("urine", "singlet", 3.0488), ("blood", "doublet", 1.474), ("blood", "doublet", 5.233)],
)
def test_a_reference_given_by_its_shift_agrees_with_npycs_calibration(shared, tmp_path, fluid, reference, ppm):
    """Creatinine, alanine and glucose, at their places in the spectra that nPYc calibrated."""
    expected = pd.read_csv(shared / FOLDERS[fluid] / "expected.tsv", sep="\t", dtype={"sample": str}).head(5)
    folders = [shared / FOLDERS[fluid] / name for name in expected["sample"]]

    study = extract(tmp_path, folders, preset=fluid, reference=reference, reference_ppm=ppm)

    np.testing.assert_allclose(study.samples["calibration_shift_ppm"], expected["calibration_shift_ppm"], atol=0.001)
