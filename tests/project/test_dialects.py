import csv

from sheet_helpers import records, refusal, write

from peakloom.project.sheet.reading import read_sheet

STUDY = (
    "Source Name\tCharacteristics[Sample type]\tTerm Source REF\tProtocol REF\tSample Name\tFactor Value[diet]"
    "\tCharacteristics[age]\tUnit\n"
    "m1\tplasma\tX\tcollection\ts1\tfat\t8\tweek\n"
    "all\tpooled quality control sample\tX\tcollection\tq\t\t\t\n"
)
ASSAY = (
    "Sample Name\tProtocol REF\tLabel\tParameter Value[Injection order]\tMS Assay Name\tRaw Spectral Data File"
    "\tDerived Spectral Data File\n"
    "q\tMS\tnone\t1\tq_1\tq1.raw\tFILES/q1.mzML\n"
    "s1\tMS\tnone\t2\ts1_1\ts1.mzML\t\n"
    "q\tMS\tnone\t3\tq_2\tq2.raw\tFILES/q2.mzML\n"
)


def test_a_basic_csv_gives_types_from_roles_and_its_exclusions(tmp_path):
    sheet = (
        "Sample ID,Sample File Name,AssayRole,SampleType,Dilution,Include Sample,Run Order,Correction Batch\n"
        "u,a,Assay,Study Sample,100,TRUE,1,1\n"
        "u,b,Precision Reference,Study Pool,100,TRUE,2,1\n"
        ",c,Linearity Reference,Study Pool,20,TRUE,3,2\n"
        ",d,Precision Reference,External Reference,100,FALSE,4,2\n"
    )
    found = records(tmp_path, sheet, files=["a.mzML", "b.mzML", "c.mzML"])
    assert {name: (r["type"], r["batch"], r["file"], bool(r["exclude"])) for name, r in found.items()} == {
        "a": ("study", "1", "a.mzML", False),
        "b": ("qc", "1", "b.mzML", False),
        "c": ("dilution", "2", "c.mzML", False),
        "d": ("reference", "2", "", True),
    }


def test_the_published_basic_csv_agrees_with_the_sheet_made_from_it(shared):
    folder = shared / "data/tables/devset"
    found = {row.sample: row.record for row in read_sheet(folder, "basic.csv", raw_files=False)[0]}
    expected = list(csv.DictReader((folder / "samples.tsv").read_text().splitlines(), delimiter="\t"))
    assert {name: (r["type"], r["order"]) for name, r in found.items()} == {
        row["sample"]: (row["type"], float(row["order"])) for row in expected
    }


def test_isatab_joins_the_assay_with_its_study_from_any_of_the_three_files(tmp_path):
    investigation = "STUDY\nStudy File Name\ts_x.txt\nStudy Assay File Name\ta_x.txt\n"
    texts = {"s_x.txt": STUDY, "a_x.txt": ASSAY, "i_x.txt": investigation}
    for name, text in (texts | dict.fromkeys(["FILES/q1.mzML", "FILES/q2.mzML", "s1.mzML"], "")).items():
        write(tmp_path / "isa" / name, text)
    for name in texts:
        rows = read_sheet(tmp_path, f"isa/{name}", raw_files=True)[0]
        assert [(r.sample, r.path, *(r.record[c] for c in ("type", "class", "order", "age unit"))) for r in rows] == [
            ("q_1", "isa/FILES/q1.mzML", "qc", "", 1, ""),
            ("s1_1", "isa/s1.mzML", "study", "fat", 2, "week"),
            ("q_2", "isa/FILES/q2.mzML", "qc", "", 3, ""),
        ]


def test_a_published_investigation_is_read_or_its_assays_are_named(shared):
    folder = shared / "data/exports/isatab"
    rows = read_sheet(folder, "MTBLS2/i_Investigation.txt", raw_files=False)[0]
    assert [row.record["class"] == "Col-0" for row in rows] == ["Col0" in row.sample for row in rows]
    assert len(rows) == 16
    assert "2 assays" in refusal(read_sheet, folder, "MTBLS1846/i_Investigation.txt", raw_files=False)
