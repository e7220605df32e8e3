"""Sheets and tables as a chemist types them, without init."""

import errno
from zipfile import ZipFile

import pytest
from assay_files import cell, read, warnings_of, write

import peakloom
from peakloom.errors import InputError
from peakloom.export.redaction import Redaction
from peakloom.project.loading import load_project
from peakloom.report import Evidence
from peakloom.report.verdicts import judge_study
from peakloom.sources.targeted.inputs import sheet_records


def plates(folder, nominal=True):
    """Both have the same standards' names, and a sample at 40."""
    lines = ["sample,batch,type,compound,area,nominal"]
    for plate, slope in [("P1", 2), ("P2", 3)]:
        lines += [f"Cal{x},{plate},Cal,X,{slope * x},{x if nominal else ''}" for x in (1, 10, 100)]
        lines.append(f"s{plate},{plate},Sample,X,{slope * 40},")
    write(folder, "e.csv", "\n".join(lines))
    return folder / "e.csv"


def zipped(folder):
    with ZipFile(folder / "e.zip", "w") as archive:
        archive.write(plates(folder), "e.csv")
    return folder / "e.zip"


def table(folder, *lines):
    write(folder, "e.csv", "\n".join(lines))
    return folder / "e.csv"


def test_an_empty_type_is_the_exports_and_a_typed_one_stands(tmp_path):
    plates(tmp_path)
    write(tmp_path, "config/config.yaml", "samples: config/s.csv\nsource: targeted\ntable: e.csv")
    write(tmp_path, "config/s.csv", "sample,type\nCal1,\nCal10,study\nCal100,\nsP1,\nsP2,")

    study = read(tmp_path / "e.csv", sheet_records(load_project(tmp_path)))

    types = study.samples["type"]
    assert [types[name] for name in ("Cal1 (P2)", "Cal10 (P2)", "sP1")] == ["standard", "study", "study"]
    assert [cell(study, name, "X") for name in ("sP1", "sP2")] == pytest.approx([40, 40])


@pytest.mark.parametrize("standards", [[], ["Cal1", "Cal10", "Cal100"]])
def test_standards_listed_once_or_not_at_all_serve_their_own_plates(tmp_path, standards):
    sheet = [{"sample": "sP1", "batch": "one"}, {"sample": "sP2", "batch": "two"}]
    sheet += [{"sample": name, "batch": "one"} for name in standards]
    nominal = write(tmp_path, "n.csv", "compound,Cal1,Cal10,Cal100\nX,1,10,100")

    study = read(plates(tmp_path, nominal=False), sheet, {"nominal": nominal})

    assert study.kept_samples.all()
    assert study.tables["curves"].set_index("batch")["slope"].to_dict() == pytest.approx({"one": 2, "two": 3})


def test_a_standard_left_out_of_a_sheet_that_has_others_stays_out(tmp_path):
    study = read(plates(tmp_path), [{"sample": name} for name in ("Cal1", "Cal100", "sP1", "sP2")])

    assert list(study.samples.index[~study.kept_samples]) == ["Cal10 (P1)", "Cal10 (P2)"]


@pytest.mark.parametrize(("low", "high"), [("QC_Low_", "QC_High_"), ("LQC", "HQC"), ("QC-L ", "QCHigh")])
def test_qcs_named_low_and_high_are_not_one_pool(tmp_path, low, high):
    rows = [f"{name}{i},QC,X,{x + i / 100}" for name, x in [(low, 1), (high, 50)] for i in range(3)]

    study = read(table(tmp_path, "sample,type,compound,concentration", *rows))

    assert peakloom.rsd(study).kept_features.all()


def test_panels_are_joined_by_plate_and_well_whatever_the_order_of_their_rows(tmp_path):
    header = "Plate Bar Code,Sample Type,Sample Identification,Well Position,Measurement Time"
    wells = [("11111", 1), ("11111", 2), ("22222", 1)]
    for run, compound, rows in [(1, "A", wells), (2, "B", wells[::-1])]:
        lines = [f"{plate}-{run},Pooled QC,pool,{well},,{plate[0]}{well}" for plate, well in rows]
        write(tmp_path, f"{run}.csv", "\n".join([f"{header},{compound}", *lines]))

    study = read(tmp_path)

    assert study.values.tolist() == [[11, 11], [12, 12], [21, 21]]
    assert study.of_type("qc").all()


def test_a_private_class_is_not_shown_as_a_level(tmp_path):
    sheet = [{"sample": name, "type": "reference", "class": "secret"} for name in "ab"]
    study = read(table(tmp_path, "sample,compound,concentration", "a,X,1", "b,X,2"), sheet)

    shown = Redaction(["class"], study.samples).study(study)

    assert [list(each.tables["accuracy"]["level"]) for each in (study, shown)] == [["secret"], [""]]


def test_r_writes_na_for_no_internal_standard(tmp_path):
    rows = ["a,Cal,X,2,1,NA", "b,Cal,X,20,10,NA", "s,Sample,X,8,NA,NA"]

    study = read(table(tmp_path, "sample,type,compound,area,nominal,is_area", *rows))

    assert cell(study, "s", "X") == pytest.approx(4)


def test_values_that_go_missing_are_explained(tmp_path):
    rows = ["a,Cal,X,2,1", "b,Cal,X,20,10", "s,Sample,X,8,"]
    assert '"nominal"' in warnings_of(read(table(tmp_path, "sample,type,compound,area,concentration", *rows)))
    rows = ["a,X,1,5", "a,X,2,", "b,X,1,", "b,X,2,5", "c,X,1,5", "c,X,2,5"]
    assert "sums are missing" in warnings_of(read(table(tmp_path, "Replicate,Molecule,Product Mz,Area", *rows)))


def test_an_injection_is_judged_by_its_internal_standard_and_not_by_its_concentrations(tmp_path):
    amounts = {"a": (90, 100), "b": (80, 105), "c": (85, 95), "clean": (1, 100), "lost": (17, 20)}
    rows = [f"{name},X{i},{area},D,{standard}" for name, (area, standard) in amounts.items() for i in range(12)]
    study = read(table(tmp_path, "sample,compound,area,internal_standard,is_area", *rows))

    verdicts = {verdict.check: verdict.finding for verdict in judge_study(Evidence(study, study))}

    assert verdicts["injections"].status == "skipped"
    assert verdicts["standard_recovery"].samples == ["lost"]
    assert "(20%)" in verdicts["standard_recovery"].text


def test_a_fault_of_the_disk_inside_an_archive_is_no_verdict_on_the_file(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr("peakloom.tabular.text._certain_encoding", fail)
    with pytest.raises(OSError, match="Input/output"):
        read(zipped(tmp_path), [{"sample": "sP1"}])


def test_the_nominal_table_may_differ_in_case_and_spacing_and_head_its_unit(tmp_path):
    nominal = write(tmp_path, "n.csv", "sample,compound,Nominal (nM)\nCAL 1,x,1\ncal_10,x,10\nCal100,x,100")

    study = read(plates(tmp_path, nominal=False), calibration={"nominal": nominal})

    assert (cell(study, "sP2", "X"), study.features.loc["X", "unit"]) == (pytest.approx(40), "nM")
    assert set(study.tables["curves"]["calibrators"]) == {3}


@pytest.mark.parametrize(("unit", "doubted"), [("uM", False), ("nM", True)])
def test_limits_may_have_a_unit_in_their_heading_and_another_one_is_named(tmp_path, unit, doubted):
    limits = write(tmp_path, "l.csv", f"compound,LOD,LLOQ [{unit}]\nX,1,5")

    study = read(table(tmp_path, "sample,compound,Concentration (\N{MICRO SIGN}M)", "a,X,3"), limits=limits)

    assert cell(study, "a", "X") == "<LLOQ"
    assert ("not converted" in warnings_of(study)) == doubted


def test_a_censored_cell_needs_no_unit_and_is_no_area(tmp_path):
    rows = ["a,X,2 nM", "b,X,<LLOQ", "a,Y,<LOD", "b,Y,ND"]

    study = read(table(tmp_path, "sample,compound,concentration", *rows))

    assert [cell(study, "b", name) for name in "XY"] == ["<LLOQ", "<LOD"]
    assert list(study.features["unit"]) == ["nM", ""]


def test_the_areas_of_a_compound_with_no_curve_are_not_held_against_nominal_values(tmp_path):
    rows = ["a,Cal,X,2,1", "b,Cal,X,20,10", "q,QC,X,10,5", "a,Cal,Y,900,1", "b,Cal,Y,,10", "q,QC,Y,4000,5"]

    study = read(table(tmp_path, "sample,type,compound,area,nominal", *rows))

    assert set(study.tables["accuracy"].dropna(subset="accuracy")["feature"]) == {"X"}


def test_an_archive_that_has_lost_bytes_is_refused(tmp_path):
    path = zipped(tmp_path)
    path.write_bytes(path.read_bytes()[:60] + path.read_bytes()[90:])

    with pytest.raises(InputError, match="cannot be unpacked"):
        read(path, [{"sample": "sP1"}])


def test_a_sheet_that_splits_plates_leaves_each_sample_its_own_plates_curve(tmp_path):
    lines = ["sample,batch,type,compound,area,nominal"]
    for plate, slope in {"A": 2, "P2": 3}.items():
        lines += [f"Cal{x},{plate},standard,X,{slope * x},{x}" for x in (1, 10, 100)]
        lines += [f"{plate}-{i},{plate},study,X,{slope * 40}," for i in (1, 2)]
    batches = {"A-1": "C", "A-2": "D", "P2-1": "A", "P2-2": "B"}

    study = read(table(tmp_path, *lines), [{"sample": name, "batch": batch} for name, batch in batches.items()])

    assert [cell(study, name, "X") for name in batches] == pytest.approx([40] * 4)
    assert not study.tables["accuracy"]["flag"].any()
    assert not any("no standards" in warning for warning in study.steps[0].warnings)


def test_two_spellings_of_a_unit_make_one_feature(tmp_path):
    for name, unit in {"a": "\N{MICRO SIGN}M", "b": "uM", "c": "mM"}.items():
        write(tmp_path, f"{name}.csv", f"sample,compound,concentration,unit\n{name},X,1,{unit}")

    assert list(read(tmp_path).features["unit"]) == ["\N{MICRO SIGN}M", "mM"]
