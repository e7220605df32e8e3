import numpy as np
import pytest
from nmr_spectra import PROTEINS, URINE, extract, flags, lorentzian, made, study_of, write

from peakloom.curation.steps.spectra import spectrum_checks
from peakloom.errors import InputError


def plus(extra, **options):
    ppm, values = made(**options)
    return ppm, values + extra(ppm)


def hump(centre, height, sd):
    return lambda ppm: height * np.exp(-0.5 * ((ppm - centre) / sd) ** 2)


# What is done to a spectrum, and the checks that it must fail.
FAULTS = {
    "none": (made, set()),
    "broad": (lambda **k: made(width=2.5, **k), {"line_width"}),
    "tilt": (lambda **k: plus(lambda ppm: 10 * (ppm - 5), **k), {"baseline"}),
    "dip": (lambda **k: plus(hump(6.3, -200, 0.2), **k), {"baseline"}),
    "water": (lambda **k: plus(hump(4.75, 1500, 0.15), **k), {"solvent"}),
}


@pytest.mark.parametrize("fluid", ["urine", "blood"])
@pytest.mark.parametrize(("good", "bad"), [(0, 1), (2, 1), (0, 3)])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_flagged_for_its_cause_alone_in_any_company(tmp_path, fault, good, bad, fluid):
    make, expected = FAULTS[fault]
    spectra = {f"good{i}": made(fluid, seed=9 + i) for i in range(good)}
    spectra |= {f"bad{i}": make(fluid=fluid, seed=i) for i in range(bad)}

    assert flags(study_of(tmp_path, spectra, preset=fluid)) == {f"bad{i}": expected for i in range(bad) if expected}


@pytest.mark.parametrize(("fluid", "reference"), [("urine", None), ("blood", None), ("blood", "alanine")])
@pytest.mark.parametrize(("mhz", "width", "off"), [(400.0, 0.7, -0.03), (600.0, 1.1, 0.02), (800.0, 2.0, 0.0)])
def test_shift_and_width_are_those_put_in_at_any_field(tmp_path, fluid, reference, mhz, width, off):
    ppm, values = made(fluid, mhz=mhz, width=width, off=off)
    found = extract(tmp_path, [write(tmp_path / "a", ppm, values, mhz=mhz)], preset=fluid, reference=reference).samples

    assert found.loc["a", "calibration_shift_ppm"] == pytest.approx(-off, abs=ppm[0] - ppm[1])
    assert found.loc["a", "line_width_hz"] == pytest.approx(width, abs=0.02)


@pytest.mark.parametrize(
    ("fluid", "left"),
    [
        ("urine", lambda ppm: 0),
        ("urine", lambda ppm: 40 * (lorentzian(ppm, 0.1, 1) + lorentzian(ppm, -0.1, 1))),
        ("blood", lambda ppm: 0),
        ("blood", lambda ppm: 600 * (lorentzian(ppm, 5.23, 1) + lorentzian(ppm, 5.243, 1))),
        ("blood", lambda ppm: 600 * (lorentzian(ppm, 5.40, 1) + lorentzian(ppm, 5.4063, 1))),
    ],
    ids=["noise", "satellites", "lipid", "another coupling", "sucrose"],
)
def test_nothing_else_is_taken_for_a_missing_reference(tmp_path, fluid, left):
    study = study_of(tmp_path, {"a": plus(left, fluid=fluid, amounts={"tsp": 0, "glucose": 0})}, preset=fluid)

    # In urine the width is that of the reference, and one that is not known must not pass.
    assert flags(study) == {"a": {"calibration", "line_width"} if fluid == "urine" else {"calibration"}}
    assert np.isnan(study.samples.loc["a", "calibration_shift_ppm"])


def test_an_odd_shift_fails_only_if_it_puts_the_spectrum_out_of_line(tmp_path):
    spectra = {f"good{i}": made(seed=i) for i in range(3)}
    spectra["other instrument"] = made(off=0.08, seed=4)
    spectra["grease"] = plus(lambda ppm: 3000 * lorentzian(ppm, 0.08, 0.9), amounts={"tsp": 0}, seed=5)

    assert flags(study_of(tmp_path, spectra)) == {"grease": {"calibration"}}


def test_an_offset_within_the_limit_is_flagged_among_spectra_that_have_none(tmp_path):
    raised = plus(lambda ppm: 6)

    assert flags(study_of(tmp_path / "alone", {"raised": raised})) == {}
    assert flags(study_of(tmp_path, {"raised": raised, "a": made(seed=1), "b": made(seed=2)})) == {
        "raised": {"baseline"}
    }


def test_dilute_and_strong_samples_and_a_blank_all_pass(tmp_path):
    amounts = [dict.fromkeys(["creatinine", "hippurate", "alanine"], size) for size in (0, 0.05, 1, 1, 1, 30)]
    assert flags(study_of(tmp_path, {f"s{i}": made(amounts=a, seed=i) for i, a in enumerate(amounts)})) == {}


@pytest.mark.parametrize(("fluid", "preset"), [("blood", "urine"), ("urine", "blood")])
def test_the_wrong_preset_is_told_which_to_use(tmp_path, fluid, preset):
    study = study_of(tmp_path, {"a": made(fluid)}, preset=preset)

    assert f"preset: {fluid}" in study.steps[0].warnings[0]
    assert f"preset: {fluid}" in study.samples.loc["a", "check_message"]


def test_blood_with_its_proteins_filtered_out_is_still_blood(tmp_path):
    cpmg = plus(lambda ppm: -sum(hump(*protein)(ppm) for protein in PROTEINS), fluid="blood")

    assert "preset: blood" in study_of(tmp_path / "wrong", {"a": cpmg}).steps[0].warnings[0]
    assert study_of(tmp_path, {"a": cpmg}, preset="blood").steps[0].warnings == ()


def test_the_step_masks_for_the_named_checks_only(tmp_path):
    study = study_of(tmp_path, {fault: FAULTS[fault][0](seed=i) for i, fault in enumerate(["none", "broad", "water"])})

    def masked(**settings):
        samples = spectrum_checks(study, **settings).samples
        return samples["mask_reason"][samples["masked_by"] == "spectrum_checks"].to_dict()

    assert masked(checks="line_width") == {"broad": "the TSP singlet is 2.50 Hz wide, and the limit is 1.3"}
    assert masked(checks=["baseline"]) == {}
    assert set(masked()) == {"broad", "water"}
    assert masked(max_share=0.3) == {}
    assert "1 of 3 spectra fail the solvent check" in spectrum_checks(study, max_share=0.3).steps[-1].warnings[1]
    with pytest.raises(InputError, match="'line_width'"):
        masked(checks=["width"])


@pytest.mark.parametrize("fluid", ["urine", "blood"])
def test_a_blank_is_not_failed_for_holding_nothing(tmp_path, fluid):
    ppm, values = made(amounts=dict.fromkeys(URINE.keys() - {"tsp"}, 0))
    spectra = {"a": made(fluid, seed=1), "buffer": (ppm, values + hump(4.75, 200, 0.15)(ppm))}

    assert "buffer" in flags(study_of(tmp_path / "study", spectra, preset=fluid))
    assert flags(study_of(tmp_path / "blank", spectra, {"buffer": {"type": "blank"}}, preset=fluid)) == {}


FORMATE = {"reference": "singlet", "reference_ppm": 8.46}
LACTATE = {"reference": "doublet", "reference_ppm": 1.32}


def doublet(centre, coupling, width, mhz=600.0):
    return lambda ppm: 3000 * sum(lorentzian(ppm, centre + side * coupling / mhz, width, mhz) for side in (-0.5, 0.5))


@pytest.mark.parametrize(("off", "search"), [(-0.03, None), (0.4, [9.0, 8.7])])
def test_a_singlet_at_any_shift_calibrates_and_gives_the_width_where_there_is_no_tsp(tmp_path, off, search):
    spectra = {
        "with": plus(lambda ppm: 900 * lorentzian(ppm, 8.46 + off, 1.1), off=off, amounts={"tsp": 0}),
        "without": made(off=off),
    }

    study = study_of(tmp_path, spectra, **FORMATE, reference_search_ppm=search)

    assert study.samples.loc["with", "calibration_shift_ppm"] == pytest.approx(-off, abs=16 / 65536)
    assert study.samples.loc["with", "line_width_hz"] == pytest.approx(1.1, abs=0.02)
    assert "calibration" in flags(study)["without"]
    assert "with" not in flags(study)
    assert "calibrated to the reference singlet at 8.46 ppm" in study.steps[0].figures["method"]


@pytest.mark.parametrize(("mhz", "coupling"), [(400.0, 15.0), (600.0, 6.93), (800.0, 2.5)])
def test_a_doublet_of_any_coupling_calibrates_and_gives_the_width(tmp_path, mhz, coupling):
    spectrum = plus(doublet(1.34, coupling, 1.0, mhz), off=0.02, mhz=mhz, amounts={"tsp": 0})

    found = extract(tmp_path, [write(tmp_path / "a", *spectrum, mhz=mhz)], **LACTATE).samples

    assert found.loc["a", "calibration_shift_ppm"] == pytest.approx(-0.02, abs=16 / 65536)
    assert found.loc["a", "line_width_hz"] == pytest.approx(1.0, abs=0.02)


def test_neither_noise_nor_a_singlet_passes_for_a_doublet(tmp_path):
    spectra = {"noise": made(), "singlet": plus(lambda ppm: 3000 * lorentzian(ppm, 1.32, 1), seed=1)}

    assert flags(study_of(tmp_path, spectra, **LACTATE)) == {name: {"calibration"} for name in spectra}


def test_a_named_reference_may_be_put_elsewhere(tmp_path):
    study = study_of(tmp_path, {"a": made("blood")}, preset="blood", reference="alanine", reference_ppm=1.48)

    assert study.samples.loc["a", "calibration_shift_ppm"] == pytest.approx(1.48 - 1.474, abs=16 / 65536)


@pytest.mark.parametrize(
    ("extra", "regions", "usually", "then"),
    [
        (hump(10, 200, 0.1), {"baseline_ppm": [[-2, -0.5], [10.5, 12.5]]}, {"baseline"}, set()),
        (hump(11.5, -200, 0.1), {"baseline_ppm": [[-2, -0.5], [9.5, 11]]}, {"baseline"}, set()),
        (hump(6.4, 200, 0.1), {"baseline_ppm": [6, 7]}, set(), {"baseline"}),
        (hump(4.8, 1500, 0.1), {"solvent_ppm": [[5.2, 5.3], [4.3, 4.4]]}, {"solvent"}, set()),
        (hump(2.5, 1500, 0.1), {"solvent_ppm": [[2.3, 2.4], [2.6, 2.7]]}, set(), {"solvent"}),
    ],
)
def test_the_checks_look_where_they_are_told(tmp_path, extra, regions, usually, then):
    folders = [write(tmp_path / "a", *plus(extra))]

    assert [flags(extract(tmp_path, folders, **config)).get("a", set()) for config in ({}, regions)] == [usually, then]
