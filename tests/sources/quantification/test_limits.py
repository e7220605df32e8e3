import json

import numpy as np
import pytest
from assay_files import cell, read, results, targetlynx, warnings_of, write

from peakloom.errors import InputError
from peakloom.project.settings.targeted import Targeted
from peakloom.sources.targeted.assembly import targeted_study
from peakloom.sources.targeted.limit_table import read_limits


def method(folder, **changes):
    lists = {
        "compoundName": ["Xylose", "Y"],
        "compoundID": ["1", "2"],
        "unitFinal": ["nM", "noUnit"],
        "unitCorrectionFactor": ["1000", 1],
        "quantificationType": ["QuantOther", "Monitored"],
    }
    return write(folder, "method.json", json.dumps(lists | changes))


def two_batches(folder, second_limits, **settings):
    tables = [
        write(folder, "1/e.xml", results(a={"X": 2, "Y": 1}, QC={"X": 50, "Y": 1}, b={"X": 90, "Y": 1})),
        write(folder, "2/e.xml", results(c={"X": 20}, QC={"X": 55})),
    ]
    limits = [
        write(folder, f"{i}.csv", f"Compound,LLOQ,ULOQ\nX,{ends}") for i, ends in enumerate(["1,100", second_limits])
    ]
    sheet = [{"sample": name} for name in ("a", "b", "c", "QC (1/e)", "QC (2/e)")]
    return targeted_study(tables, sheet, settings=Targeted(limits=limits, **settings))


def test_limits_are_inclusive_and_apply_before_dilution(tmp_path):
    values = {"a": 0.9, "b": 1, "c": 10, "d": 10.1, "e": 5}
    write(tmp_path, "e.xml", results(**{name: {"X": value} for name, value in values.items()}))
    limits = write(tmp_path, "limits.csv", "Compound;LLOQ;ULOQ\nX;1,0;10")
    sheet = [{"sample": name, "dilution": 10 if name == "e" else None} for name in values]

    both, lower = (read(tmp_path / "e.xml", sheet, limits=limits, censor=how) for how in ("both", "lower"))

    assert [cell(both, name, "X") for name in values] == ["<LLOQ", 1, 10, ">ULOQ", 50]
    assert [cell(lower, name, "X") for name in values] == ["<LLOQ", 1, 10, 10.1, 50]
    assert list(both.layers["reported"][:, 0]) == [0.9, 1, 10, 10.1, 50]
    assert both.layers["uloq"][4, 0] == 100


def test_the_method_names_and_scales_compounds_and_masks_those_it_lacks(tmp_path):
    write(tmp_path, "e.xml", results(a={"X": 2, "Y": 0.1, "Z": 1}, b={"X": 0.5, "Y": 1, "Z": 1}))
    limits = write(tmp_path, "limits.csv", "Compound,LLOQ\nXylose,1\nY,5")

    study = read(tmp_path / "e.xml", method=method(tmp_path), limits=limits)

    assert [cell(study, "a", "Xylose"), cell(study, "b", "Xylose"), cell(study, "a", "Y")] == [2000, "<LLOQ", 0.1]
    assert study.features.loc["Xylose", ["unit", "lloq"]].tolist() == ["nM", 1000]
    assert study.features.loc["Z", "mask_reason"] == "not in the method file"


@pytest.mark.parametrize(
    ("equation", "expected"),
    [("((area * responseFactor)-b)/a", 250), ("10**((numpy.log10(area * responseFactor)-b)/a)", 1000 * 10**-0.25)],
)
def test_noise_is_read_through_the_methods_equation(tmp_path, equation, expected):
    group = {("s", "Standard"): {"X": (9, 500, 9), "Y": (0, 1, 1)}, ("a", "Analyte"): {"X": (0, 7, 2), "Y": (0, 1, 1)}}
    write(tmp_path, "e.xml", targetlynx(group))
    # The noise's response is 100 x 0.01 = 1.
    limits = write(tmp_path, "limits.csv", "Compound,LLOQ,Noise (area),a,b\nXylose,3,100,2,0.5")

    study = read(
        tmp_path / "e.xml", method=method(tmp_path, calibrationEquation=[equation, ""]), limits=limits, noise_fill=True
    )

    assert cell(study, "a", "Xylose") == pytest.approx(expected)
    assert study.layers["imputed"].tolist() == [[False, False], [True, False]]


def test_an_unknown_equation_is_refused_and_never_run(tmp_path):
    write(tmp_path, "e.xml", results(a={"X": 2}))
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"

    with pytest.raises(InputError, match="runs no other"):
        read(tmp_path / "e.xml", method=method(tmp_path, calibrationEquation=[code, ""]), noise_fill=True)
    assert not (tmp_path / "ran").exists()


def test_batches_take_the_strictest_limits_and_say_what_that_censored(tmp_path):
    study, apart = two_batches(tmp_path, "5,80"), two_batches(tmp_path, "5,80", common_limits=False)

    assert [cell(study, name, "X") for name in ("a", "b", "c", "QC (2/e)")] == ["<LLOQ", ">ULOQ", 20, 55]
    assert study.tables["merge"].to_numpy().tolist() == [["X", "1/e", 5, 80, 1, 1]]
    assert "Common limits censored" in warnings_of(study)
    assert [cell(study, name, "Y") for name in "ac"] == [1, "missing"]
    assert [cell(apart, name, "X") for name in "ab"] == [2, 90]


def test_limits_that_would_cross_stay_with_their_batches(tmp_path):
    study = two_batches(tmp_path, "200,900")

    assert [cell(study, name, "X") for name in "abc"] == [2, 90, "<LLOQ"]
    assert "each batch keeps its own" in warnings_of(study)
    assert not np.isinf(study.values).any()


def test_every_fault_of_a_limit_table_is_named_with_its_line(tmp_path):
    write(tmp_path, "limits.csv", "Compound,LLOQ,ULOQ\nX,9,1\nY,low,5\nX,1,2")

    with pytest.raises(InputError, match=r'(?s)line 2: the LLOQ.*lines 2 and 4: both.*line 3: "low" under "LLOQ"'):
        read_limits(tmp_path / "limits.csv", [])


def diluted(folder, strengths, blank=None):
    names = [f"s{i}" for i in range(len(strengths))]
    write(folder, "e.xml", results(**{name: {"X": 3} for name in [*names, "b"]}))
    sheet = [{"sample": name, "dilution": each} for name, each in zip(names, strengths, strict=True)]
    return read(folder / "e.xml", [*sheet, {"sample": "b", "type": "blank", "dilution": blank}])


@pytest.mark.parametrize("factors", [[1, 1, 2, 5], [1], [1, 1, 100], [None, None, 1, 10]])
def test_dilution_factors_are_not_taken_for_percentages(tmp_path, factors):
    with pytest.raises(InputError, match="looks like factors"):
        diluted(tmp_path, factors)


@pytest.mark.parametrize(
    ("strengths", "blank", "said"),
    [([100, 1, 50], None, '"s1" by 100 and "s2" by 2.'), ([None, 2], None, '"s1" by 50.'), ([1], 100, '"s0" by 100.')],
)
def test_what_a_dilution_multiplies_is_said(tmp_path, strengths, blank, said):
    study = diluted(tmp_path, strengths, blank)

    assert [cell(study, f"s{i}", "X") for i in range(len(strengths))] == [300 / (each or 100) for each in strengths]
    assert said in warnings_of(study)


def test_masshunters_own_hundredfold_dilution_is_not_doubted(tmp_path):
    write(tmp_path, "e.csv", "Sample,,,X Results,\nName,Type,Dil.,Area,Final Conc.\na,Sample,100,50,300")

    study = read(tmp_path / "e.csv", [{"sample": "a", "dilution": 1}])

    assert cell(study, "a", "X") == pytest.approx(300)
    assert "multiplied" not in warnings_of(study)


@pytest.mark.parametrize(("factor", "warned"), [(4, True), (1, False)])
def test_a_column_of_dilution_factors_is_said_not_to_be_applied(tmp_path, factor, warned):
    write(tmp_path, "e.xml", results(a={"X": 3}, b={"X": 3}))
    sheet = [{"sample": "a", "Dilution Factor": 1}, {"sample": "b", "Dilution Factor": factor}]

    study = read(tmp_path / "e.xml", sheet)

    assert cell(study, "b", "X") == 3
    assert ('"Dilution Factor" was not applied' in warnings_of(study)) == warned
