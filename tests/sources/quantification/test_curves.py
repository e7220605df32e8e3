import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from assay_files import cell, read, warnings_of, write

import peakloom
from peakloom.errors import InputError
from peakloom.project.settings.targeted import Calibration
from peakloom.report import Evidence, write_report
from peakloom.report.verdicts import judge_study
from peakloom.sources.lcms.compounds.concentrations import quantify_compounds
from peakloom.sources.quantification.fitting import fit_curve
from peakloom.study import Study, sample_table

LEVELS = {"c1": 1, "c2": 10, "c3": 100}


def series(folder, batches, extra=()):
    """The area ratio is slope x concentration + 0.5. `extra` is (name, type, true, nominal)."""
    lines = ["sample,batch,type,compound,area,internal_standard,is_area,nominal"]
    for batch, slope in batches.items():
        rows = [(name, "standard", x, x) for name, x in LEVELS.items()] * (batch != "bare")
        for i, (name, kind, x, nominal) in enumerate([*rows, ("s", "study", 40, ""), *extra]):
            injected = 1000 + 300 * i
            lines.append(f"{name}{batch},{batch},{kind},X,{(slope * x + 0.5) * injected},X d3,{injected},{nominal}")
    write(folder, "e.csv", "\n".join(lines))
    return folder / "e.csv"


@pytest.mark.parametrize(("weight", "power"), [("none", 0), ("1/x", 1), ("1/x2", 2)])
def test_the_line_is_numpys(weight, power):
    x, y = np.array([1.0, 2, 5, 20, 100]), np.array([2.6, 3.9, 11, 38, 215])

    line = fit_curve(np.r_[x, 50, np.nan], np.r_[y, np.nan, 3], weight)

    np.testing.assert_allclose([line.slope, line.intercept], np.polyfit(x, y, 1, w=x ** (-power / 2)))
    assert (line.calibrators, line.lowest, line.highest) == (5, 1, 100)


@pytest.mark.parametrize(("x", "y"), [([5, 5], [1, 2]), ([1, 2], [3, 3]), ([1, 2], [3, 1]), ([], [])])
def test_no_line_comes_from_one_level_or_a_response_that_does_not_rise(x, y):
    assert fit_curve(np.array(x, float), np.array(y, float), "1/x") is None


def test_each_batch_has_its_own_curve_whose_range_censors(tmp_path):
    study = read(series(tmp_path, {"A": 2, "B": 3}, [("low", "study", 0.5, ""), ("high", "study", 200, "")]))

    np.testing.assert_allclose(study.tables["curves"][["slope", "intercept"]], [[2, 0.5], [3, 0.5]])
    assert [cell(study, name, "X") for name in ("sA", "sB")] == pytest.approx([40, 40])
    assert [cell(study, name, "X") for name in ("lowA", "highB")] == ["<LLOQ", ">ULOQ"]


def test_a_batch_without_standards_borrows_and_areas_can_be_fitted_as_they_are(tmp_path):
    path = series(tmp_path, {"A": 2, "bare": 2})

    study, by_area = read(path), read(path, calibration={"response": "area"}, unit="nM")

    assert cell(study, "sbare", "X") == pytest.approx(40)
    assert 'Batch "bare" has no standards' in warnings_of(study)
    assert by_area.tables["curves"]["slope"].min() > 2000
    assert by_area.features.loc["X", ["calibration_method", "unit"]].tolist() == ["without_standard", "nM"]


def test_qcs_are_judged_within_their_level_and_a_biased_level_is_flagged(tmp_path):
    low, high = [3.8, 3.9, 4.0], [48, 50, 52]
    extra = [(f"q{x}", "qc", x, nominal) for xs, nominal in [(low, 5), (high, 50)] for x in xs]
    study = read(series(tmp_path, {"A": 2}, extra))

    table = study.tables["accuracy"].query("type == 'qc'")
    curated = peakloom.rsd(peakloom.quantification(study))
    evidence = Evidence(study, curated)
    verdicts = {verdict.check: verdict.finding for verdict in judge_study(evidence)}
    write_report(evidence, tmp_path / "report.html")

    np.testing.assert_allclose(table[["accuracy", "rsd"]], [[0.78, 0.1 / 3.9], [1, 0.04]])
    np.testing.assert_allclose(table["rsd_npyc"], [np.std(xs) / np.mean(xs) for xs in (low, high)])
    assert list(table["flag"]) == ["accuracy", ""]
    assert curated.steps[-1].figures["median"] == pytest.approx(np.hypot(0.1 / 3.9, 0.04) / 2**0.5)
    assert list(curated.features["masked_by"]) == ["", "quantification"]
    assert (verdicts["calibration"].status, verdicts["accuracy"].status) == ("pass", "warn")
    assert len(verdicts["accuracy"].samples) == 3
    assert 'id="assay-calibration-curves"' in (tmp_path / "report.html").read_text("utf-8")


def test_a_standard_that_reads_back_wrongly_is_flagged(tmp_path):
    study = read(
        series(tmp_path, {"A": 2}, [("bad", "standard", 13, 20), *[(f"r{i}", "standard", 1, 1) for i in range(3)]])
    )

    finding = next(v.finding for v in judge_study(Evidence(study, study)) if v.check == "calibration")

    assert (finding.status, finding.samples) == ("warn", ["badA"])


def test_a_ratio_to_a_lost_internal_standard_is_missing(tmp_path):
    path = series(tmp_path, {"A": 2})
    path.write_text(path.read_text() + "\nunspiked,A,study,X,300,X d3,10,")

    study = read(path)

    assert cell(study, "unspiked", "X") == "missing"
    assert '"unspiked"' in warnings_of(study)


def known_compounds():
    records = [{"sample": name, "type": "standard", "level": name.upper()} for name in LEVELS]
    samples = sample_table([*records, {"sample": "s"}, {"sample": "t"}])
    features = pd.DataFrame({"mz": 1.0, "rt": 1.0, "polarity": "", "formula": ""}, index=["X", "Y", "IS"])
    ratios = np.array([[2, 1, 1], [20, 1, 1], [200, 1, 1], [50, 1, 1], [0, 1, 1]])
    return Study(samples, features.assign(internal_standard=[False, False, True]), ratios * np.c_[[5, 6, 7, 8, 9]])


@pytest.mark.parametrize(
    "text",
    [
        "sample,compound,nominal\nc1,X,1\nc2,X,10\nc3,X,100",
        "Compound;Internal standard;C1;C2;C3\nX;IS;1,0;10;100",
        "Level\tX\nC1\t1\nC2\t10\nC3\t100",
    ],
)
def test_known_compounds_are_calibrated_from_a_table_of_any_layout(tmp_path, text):
    study = quantify_compounds(known_compounds(), Calibration(nominal=write(tmp_path, "n.csv", text), unit="nM"))

    assert cell(study, "s", "X") == pytest.approx(25)
    assert cell(study, "t", "X") == "<LOD"
    assert list(study.features["unit"]) == ["nM", "area", "area"]


def test_an_internal_standard_that_was_not_measured_is_an_error(tmp_path):
    nominal = write(tmp_path, "n.csv", "compound,istd,c1\nX,ISS,1")

    with pytest.raises(InputError, match='Did you mean "IS"'):
        quantify_compounds(known_compounds(), Calibration(nominal=nominal))


@pytest.mark.parametrize(("weight", "power"), [("none", 0), ("1/x", 1), ("1/x2", 2)])
@pytest.mark.parametrize(("shape", "degree"), [("linear", 1), ("quadratic", 2)])
def test_coefficients_and_r2_are_those_of_statsmodels(weight, power, shape, degree):
    x, y = np.array([1.0, 2, 5, 20, 50, 100, 100]), np.array([2.6, 3.9, 11, 38, 88, 151, 160])
    expected = sm.WLS(y, np.vander(x, degree + 1, increasing=True), x**-power).fit()

    curve = fit_curve(x, y, weight, shape)

    np.testing.assert_allclose([curve.intercept, curve.slope, curve.quadratic], [*expected.params, 0][:3])
    assert curve.r2 == pytest.approx(expected.rsquared)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
@pytest.mark.parametrize(
    "truth",
    [(-0.008, 2, 0.5), (0.01, 2, 0.5), (0.5, -3, 9), (0, 2, 0.5)],
    ids=["levels off", "steepens", "dips", "flat"],
)
def test_a_quadratic_is_read_on_its_rising_side_in_any_unit(truth, unit):
    x, unknown = np.array([5.0, 10, 30, 60, 100]), np.array([4, 17, 99, 110])

    curve = fit_curve(x * unit, np.polyval(truth, x), "1/x2", "quadratic")

    np.testing.assert_allclose(curve.read(np.polyval(truth, unknown)), unknown * unit, rtol=1e-9)


@pytest.mark.parametrize(
    ("x", "y"), [([1, 1, 2, 2], [1, 2, 3, 4]), ([1, 2, 3, 4], [1, 8, 10, 9]), ([1, 2, 3, 4], [2, 1, 3, 9])]
)
def test_no_quadratic_comes_from_two_levels_or_turns_between_its_standards(x, y):
    assert fit_curve(np.array(x, float), np.array(y, float), "none", "quadratic") is None


def bent(folder, responses, unknowns, **settings):
    """`responses` are the standards' areas by their concentration."""
    lines = [f"c{x},standard,X,{area},{x}" for x, area in responses.items()]
    lines += [f"{name},study,X,{area}," for name, area in unknowns.items()]
    write(folder, "e.csv", "\n".join(["sample,type,compound,area,nominal", *lines]))
    return read(folder / "e.csv", calibration={"curve": "Quadratic"}, **settings)


def test_a_response_above_the_top_of_a_quadratic_is_above_the_uloq_whatever_the_limits(tmp_path):
    standards = {x: 200 * x - 0.8 * x**2 for x in (1, 10, 50, 100)}  # the top is 12,500, at 125
    unknowns = {"within": 6720, "beyond": 12320, "never": 13000, "none": 0}
    wide = [write(tmp_path, "limits.csv", "compound,ULOQ\nX,500")]

    usual, lower, widened = (
        bent(tmp_path, standards, unknowns, **s) for s in ({}, {"censor": "lower"}, {"limits": wide})
    )

    assert [cell(usual, name, "X") for name in unknowns] == [pytest.approx(40), ">ULOQ", ">ULOQ", "<LOD"]
    for study in (lower, widened):
        assert [cell(study, name, "X") for name in ("beyond", "never")] == [pytest.approx(110), ">ULOQ"]
    assert widened.features.loc["X", "uloq"] == pytest.approx(125)
    assert not any(np.isinf(layer).any() for layer in usual.layers.values())
    assert "quadratic curves" in usual.steps[0].figures["method"]


def test_a_response_under_the_bottom_of_a_quadratic_is_under_the_lloq_and_three_levels_prove_nothing(tmp_path):
    study = bent(tmp_path, {x: x**2 - 6 * x + 20 for x in (5, 10, 50)}, {"never": 10})

    verdicts = {verdict.check: verdict.finding for verdict in judge_study(Evidence(study, study))}

    assert cell(study, "never", "X") == "<LLOQ"
    assert "A parabola through three levels cannot be checked" in verdicts["calibration"].text


def test_a_quadratic_that_turns_gives_no_concentration_and_says_what_to_do(tmp_path):
    study = bent(tmp_path, {1: 100, 10: 900, 50: 3000, 100: 2900}, {"s": 2950})

    assert study.tables["curves"].empty
    assert study.features.loc["X", "unit"] == "area"
    assert "must not turn between them. If the response levels off, exclude the highest" in warnings_of(study)


def plate(folder, name, headings, unit=""):
    rows = [f"{name}{level},standard,X,{2 * x},{x}{unit}" for level, x in LEVELS.items()]
    write(folder, f"{name}.csv", "\n".join([f"sample,type,compound,area,{headings}", *rows]))
    return folder / f"{name}.csv"


@pytest.mark.parametrize(("headings", "unit"), [("nominal,unit", ",nM"), ("nominal (nM)", "")])
def test_areas_take_the_unit_of_their_standards(tmp_path, headings, unit):
    study = read(plate(tmp_path, "a", headings, unit))

    assert study.features["unit"].to_dict() == {"X": "nM"}


def test_plates_whose_standards_differ_in_unit_are_refused(tmp_path):
    plate(tmp_path, "a", "nominal (nM)")
    plate(tmp_path, "b", "nominal (uM)")

    with pytest.raises(InputError, match=r'b\.csv: the standards of "X" are in "uM", and in "nM" in .*a\.csv'):
        read(tmp_path)
