import gzip
import zipfile

import pytest
from assay_files import cell, drafted, ivdr, read, results, targetlynx, warnings_of, write

from peakloom.errors import InputError
from peakloom.sources.targeted.assembly import targeted_study
from peakloom.sources.targeted.drafting import recognise
from peakloom.sources.targeted.times import iso_times

OLD = '<VALUE lod="{}" unit="mmol/L" value="{}"/><VALUE lod="30" loq="-" unit="mmol/mol Crea" value="{}"/>'
NEW = '<VALUE conc="{}" concUnit="mmol/L" lod="0.1"/><RELDATA rawConc="{}" rawConcUnit="mmol/L"/>'


def test_targetlynx_peaks_go_by_compound_in_every_group_and_an_empty_result_is_missing(tmp_path):
    first = {("a", "Analyte"): {"X": (0, 5, 1.5), "Y": (0, 5, "")}, ("b", "QC"): {"Y": (0, 5, 4), "X": (0, 5, 3)}}
    write(tmp_path, "e.xml", targetlynx(first, {("c", "Blank"): {"Y": (0, 5, 6)}}))

    study = read(tmp_path / "e.xml")

    assert [[cell(study, s, f) for f in "XY"] for s in "abc"] == [[1.5, "missing"], [3, 4], ["missing", 6]]
    assert list(study.samples["type"]) == ["study", "qc", "blank"]
    assert list(study.features["rt"]) == [120, 120]


@pytest.mark.parametrize("packing", ["gzip", "zip", "cp1252", "utf-16"])
def test_the_format_is_told_by_content_however_it_is_packed(tmp_path, packing):
    text, path = results(Müller={"X": 2}), tmp_path / "export"
    if packing == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("../run/a.txt.gz", gzip.compress(text.encode()))
    else:
        path.write_bytes(gzip.compress(text.encode()) if packing == "gzip" else text.encode(packing))

    assert cell(read(path), "Müller", "X") == 2


@pytest.mark.parametrize("entity", ['"aaaa"', 'SYSTEM "secret.txt"'])
def test_xml_with_entities_is_refused(tmp_path, entity):
    write(tmp_path, "secret.txt", "secret")
    write(tmp_path, "e.xml", f"<!DOCTYPE r [<!ENTITY e {entity}>]><QUANDATASET>&e;</QUANDATASET>")

    with pytest.raises(InputError, match=r"e\.xml has a <!DOCTYPE>"):
        read(tmp_path / "e.xml", [{"sample": "a"}])


def test_ivdr_zero_is_under_each_samples_own_lod_and_the_unit_can_be_chosen(tmp_path):
    creatinine = '<VALUE lod="-" loq="-" unit="mmol/L" value="6"/>'
    write(tmp_path, "10/pdata/1/r.xml", ivdr(10, Creatinine=creatinine, X=OLD.format(0.2, 0, 0)))
    write(tmp_path, "20/pdata/1/r.xml", ivdr(20, Z=OLD.format(1, 9, 9), X=OLD.format(0.012, 0.01, 31)))

    study, relative = read(tmp_path), read(tmp_path, unit="mmol/mol crea")

    assert [cell(study, f"Rack/{n}", "X") for n in (10, 20)] == ["<LOD", 0.01]
    assert list(study.layers["lod"][:, 1]) == [0.2, 0.012]
    assert cell(study, "Rack/20", "Z") == 9
    assert cell(relative, "Rack/20", "X") == 31
    assert list(relative.features["unit"]) == ["mmol/L", "mmol/mol Crea", "mmol/mol Crea"]
    with pytest.raises(InputError, match='Did you mean "mmol/mol Crea"'):
        read(tmp_path, unit="mmol/mol Creat")


def test_ivdr_reports_of_one_sample_are_joined_and_unrounded_values_win(tmp_path):
    write(tmp_path, "a.xml", ivdr(10, X=OLD.format(0.1, 0.52, 0), Z=OLD.format(0.1, 7, 0)))
    write(tmp_path, "b.xml", ivdr(10, X=NEW.format(0.52, 0.517), Y=NEW.format(0, 0.1)))

    study = read(tmp_path, [{"sample": "10"}])

    assert [cell(study, "10", name) for name in "XYZ"] == [0.517, "<LOD", 7]


def test_a_cut_report_is_set_aside_with_its_cause_in_a_folder_and_in_the_sheet(tmp_path):
    text = ivdr(10, X=NEW.format(1, 1))
    files = {"10": write(tmp_path, "10/pdata/1/r.xml", text), "20": write(tmp_path, "20/pdata/1/r.xml", text[:-30])}
    sheet = [{"sample": name} for name in files]

    for study in (read(tmp_path, sheet), targeted_study([], sheet, files=files)):
        assert list(study.samples["masked_by"]) == ["", "check"]
        assert "cut off or damaged" in study.samples.loc["20", "mask_reason"]
        assert cell(study, "10", "X") == 1


METIDQ = """#MetIDQ-7 Concentration [uM]
Plate Bar Code;Sample Type;Sample Identification;Well Position;Measurement Time;A;A Status;B;B Status
;;;;LOD (calc.) 10272/2 [uM];2;;0,5;
10272-2;Sample;5;1;2019.04.04 22:28:19 | 2019.04.04 22:21:05;1,5;< LOD;-Infinity;No Intercept
10272-2;Zero Sample;PBS;2;2019.04.04 23:28:19;3;< LLOQ;0,4;Valid
10272-2;Zero Sample;PBS;3;2019.04.04 23:58:19;900;> ULOQ;7;STD/QC > Limit
#MetIDQ-7 Analyte Intensity [cps]
10272-2;Sample;5;1;2019.04.04 22:28:19;9999;Valid;9999;Valid
"""


def test_metidq_statuses_stand_and_only_the_first_block_is_read(tmp_path):
    write(tmp_path, "e.txt", METIDQ)

    study = read(tmp_path / "e.txt")

    assert list(study.samples.index) == ["5", "PBS (well 2)", "PBS (well 3)"]
    cells = [cell(study, s, f) for s in study.samples.index for f in "AB"]
    assert cells == ["<LOD", "missing", "<LLOQ", 0.4, ">ULOQ", 7]
    assert list(study.features["unit"]) == ["µM", "µM"]
    assert study.samples["acquired_at"].iloc[0] == "2019-04-04T22:21:05"
    assert cell(read(tmp_path / "e.txt", censor="lower"), "PBS (well 3)", "A") == 900


def test_metidq_without_statuses_is_censored_at_each_plates_lod(tmp_path):
    lines = ["Plate Bar Code,Sample Type,Sample Identification,Measurement Time,A", ",,,LOD (calc.) 11111/1,1"]
    lines += [",,,LOD (calc.) 22222/1,3", "11111-1,Sample,a,,2", "22222-1,Sample,b,,2", "22222-1,Sample,c,,< LOD"]
    write(tmp_path, "e.csv", "\n".join(lines))

    study = read(tmp_path / "e.csv")

    assert [cell(study, name, "A") for name in "abc"] == [2, "<LOD", "<LOD"]
    assert study.features.loc["A", "lod"] == 3


def test_masshunter_takes_no_qualifier_and_dilutes_once(tmp_path):
    lines = [
        "Sample,,,X Results,,Qualifier (1 -> 2) Results,X D4 (ISTD) Results",
        "Name,Type,Dil.,Area,Final Conc.,Area,Area",
        "a,Sample,10,50,300,999,25",
    ]
    write(tmp_path, "e.csv", "\n".join(lines))
    limits = write(tmp_path, "limits.csv", "compound,ULOQ\nX,100")

    study = read(tmp_path / "e.csv", limits=limits)

    assert cell(study, "a", "X") == pytest.approx(300)
    assert list(study.layers["area"][0]) == [50, 25]
    assert list(study.features["quantification"]) == ["own_standard", "internal_standard"]


def test_skyline_sums_the_transitions_that_every_replicate_has(tmp_path):
    lines = ["Molecule Name,Replicate Name,Precursor Mz,Product Mz,Area", "X,a,9,1,10", "X,a,9,2,20", "X,a,9,3,500"]
    write(tmp_path, "e.csv", "\n".join([*lines, "X,b,9,1,1", "X,b,9,2,2", "X,c,9,1,#N/A"]))

    study = read(tmp_path / "e.csv")

    assert [cell(study, name, "X") for name in "abc"] == [30, 3, "missing"]
    assert "left out of every sum" in warnings_of(study)


def test_a_sample_in_only_the_sheet_or_only_the_export_is_masked_and_named(tmp_path):
    write(tmp_path, "e.xml", results(a={"X": 1}, extra={"X": 2}))

    study = read(tmp_path / "e.xml", [{"sample": "a"}, {"sample": "gone"}])

    reasons = {"a": "", "extra": "not in the sample sheet", "gone": "not in the exports"}
    assert study.samples["mask_reason"].to_dict() == reasons
    assert '"extra"' in warnings_of(study)
    assert '"gone"' in warnings_of(study)


@pytest.mark.parametrize(
    ("texts", "second"),
    [
        (["01/02/2024 11:55 pm", "02/02/2024 12:05 am"], "2024-02-02T00:05:00"),
        (["02/01/2024 11:55 pm", "02/03/2024 12:05 pm"], "2024-02-03T12:05:00"),
        (["", "26.11.2024 15:05:09"], "2024-11-26T15:05:09"),
    ],
)
def test_day_and_month_are_told_apart_by_the_whole_run(texts, second):
    assert iso_times(texts)[1] == second


def test_init_claims_neither_feature_tables_nor_folders_of_raw_files(tmp_path):
    write(tmp_path, "areas.csv", "compound,mz,a,b\nX,100,1,2")
    assert recognise(tmp_path, tmp_path, None) is None

    write(tmp_path, "e.xml", results(a={"X": 1}))
    assert [row["sample"] for row in drafted(tmp_path)] == ["a"]

    write(tmp_path, "a.mzML", "")
    assert recognise(tmp_path, tmp_path, None) is None


def test_a_comma_that_may_mark_decimals_or_thousands_is_not_guessed(tmp_path):
    write(tmp_path, "e.csv", "sample;compound;concentration\na;X;1,250")

    with pytest.raises(InputError, match='line 2: "1,250" may have a decimal comma'):
        read(tmp_path / "e.csv", [{"sample": "a"}])
