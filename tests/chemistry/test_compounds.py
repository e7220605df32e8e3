import pytest

from peakloom.chemistry.compounds import Compound, read_compounds
from peakloom.chemistry.formulas import ion_mz
from peakloom.errors import InputError
from peakloom.project.settings.lcms import Suitability


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "known.csv").write_bytes(text.encode(encoding))
    return read_compounds(tmp_path / "known.csv")


# Glucose is 180.063388. The offsets are those of the Fiehn laboratory's table of ESI adducts.
@pytest.mark.parametrize(
    ("adduct", "expected"),
    [
        ("[M+H]+", 180.063388 + 1.007276),
        ("M-H", 180.063388 - 1.007276),
        ("[M + Na]+", 180.063388 + 22.989218),
        ("M+NH4", 180.063388 + 18.033823),
        ("[M+Cl]-", 180.063388 + 34.969402),
        ("[M+FA-H]-", 180.063388 + 44.998201),
        ("[2M+H]+", 2 * 180.063388 + 1.007276),
        ("[M+2H]2+", 180.063388 / 2 + 1.007276),
        ("M+2H", 180.063388 / 2 + 1.007276),
        ("[M+H\N{MINUS SIGN}H2O]+", 180.063388 + 1.007276 - 18.010565),
        ("[M]+", 180.063388 - 0.000549),
    ],
)
def test_adducts(adduct, expected):
    assert ion_mz("C6H12O6", adduct) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("formula", "shift"), [("C5[13C]H12O6", 1.003355), ("(13)C6H12O6", 6 * 1.003355), ("C6H10D2O6", 2 * 1.006277)]
)
def test_labelled_formulas(formula, shift):
    assert ion_mz(formula, "[M+H]+") == pytest.approx(181.070664 + shift, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name\tmz\trt\nβ-Ala\t90.055\t75\n", "utf-8"),
        ("Our mix\n\nCompound;m/z;RT (min);notes\r\nβ-Ala;90,055;1,25;new lot\r\n", "utf-16"),
        ('Name,RT_s,MZ,formula\n# a remark\n" β-Ala",75,90.055,C3H7NO2\n', "utf-8-sig"),
    ],
)
def test_dialects(tmp_path, text, encoding):
    formula = "C3H7NO2" if "formula" in text else ""
    assert read(tmp_path, text, encoding) == (Compound("β-Ala", 90.055, 75, formula=formula),)


def test_a_formula_gives_the_mass_and_its_adduct_the_polarity(tmp_path):
    (compound,) = read(tmp_path, "name,formula,adduct,rt,internal standard,area\nG,C6H12O6,[M-H]-,60,Yes,1e6\n")
    assert compound == Compound("G", pytest.approx(179.05611, abs=1e-5), 60, "negative", 1e6, True, "C6H12O6")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,mz\na,100\n", 'line 1.*"rt" in seconds'),
        ("name,formula,rt\na,CH4,3\n", 'line 1.*"formula" and "adduct"'),
        ("name,mz,rt,time\na,1,2,3\n", 'both mean "rt"'),
        ("name,mz,rt\n", "no compounds"),
        ("name,mz,rt\na,100,5\na,200,6\n", 'lines 2 and 3: both are named "a"'),
        ("name,mz,rt\na,abc,5\nb,100,\n,1,1\n", '(?s)line 2: the mz "abc".*line 3.*no retention time.*line 4.*no name'),
        ("name,mz,rt\na,-100,5\n", "not above 0"),
        ("name,mz,rt\n2,4-D,219.0,50\n", "more cells than headings"),
        ("name,formula,adduct,rt\na,C6H12Xx,[M+H]+,5\n", '"Xx", which is no known element'),
        ("name,formula,adduct,rt\na,c6h12,[M+H]+,5\n", "not a formula"),
        ("name,formula,adduct,rt\na,CH4,M+H2O,5\n", "not an adduct with a charge"),
        ("name,mz,formula,adduct,rt\na,180.0634,C6H12O6,[M+H]+,5\n", r"the mz is 180\.0634, but .* is 181\.0707"),
        ("name,mz,adduct,polarity,rt\na,100,[M+H]+,neg,5\n", "a positive ion"),
        ("name,mz,rt,istd\na,100,5,perhaps\n", 'Write "yes"'),
    ],
)
def test_a_bad_list_is_explained(tmp_path, text, said):
    with pytest.raises(InputError, match=r"known\.csv.*" * (not said.startswith("(?s)")) + said):
        read(tmp_path, text)


def test_one_reference_or_a_number_is_taken_as_a_name():
    assert Suitability(reference="a").reference == ("a",)
    assert Suitability(reference=[7, "b"]).reference == ("7", "b")


def test_a_total_row_is_left_out_and_a_guessed_code_page_is_said(tmp_path):
    path, warnings = tmp_path / "list.csv", []
    path.write_bytes("name,mz,rt\nCaféine,195.0877,120\nLeucine,132.1019,60\nTotal,327.1896,180\n".encode("cp1252"))

    compounds = read_compounds(path, warnings)

    assert [compound.name for compound in compounds] == ["Leucine", "Caféine"]
    assert len(warnings) == 2
    assert "line 4" in warnings[1]
