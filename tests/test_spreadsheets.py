import io

import numpy as np
import pandas as pd
import pytest
from curation_studies import study_of
from release_projects import write_run

from peakloom.analysis.discovery.results import Discovery, write_discovery
from peakloom.sources.lcms.raw import summary
from peakloom.sources.lcms.raw.checking import check_file
from peakloom.spreadsheets import defused, rows_of, table_text
from peakloom.study.checks import write_checks

FORMULAS = ["=1+1", "=A1", " =A1", "\t=A1", "+1+1", "-2-3", "-A1", "+B2:C3", "-(1)", "@SUM(A1)", "+sum (1)"]
FORMULAS += ["-2+3+cmd|' /C calc'!A0", '-HYPERLINK("x")', "+[book.xlsx]a", "-1*x"]
NAMES = [
    "-80C_1",
    "-80C-1",
    "-80C (old)",
    "+ve",
    "-/-",
    "+/-",
    "-",
    "=",
    "-1.5",
    "+1e3",
    "@home",
    "(+)-catechin",
    "a=b",
]


@pytest.mark.parametrize("text", FORMULAS)
def test_what_a_spreadsheet_would_run_gets_an_apostrophe(text):
    assert defused(text) == f"'{text}"


@pytest.mark.parametrize("text", NAMES)
def test_an_ordinary_name_stays_as_typed(text):
    assert defused(text) == text


def test_all_else_is_written_as_pandas_writes_it():
    columns = {"x": [-0.1, np.nan, 1e-20], "y": np.float32([0.1, np.inf, 3]), "n": pd.array([1, None, -3])}
    columns |= {"text": ['a "b"', None, "c\td\ne"], "flag": [True, False, True]}
    table = pd.DataFrame(columns, pd.Index(["007", "é", "-80C_1"], name="sample"))

    assert table_text(rows_of(table)) == table.to_csv(sep="\t", lineterminator="\n")


def test_a_carriage_return_does_not_start_a_cell():
    assert pd.read_csv(io.StringIO(table_text([["a"], ["x\r=1+1"]])))["a"].tolist() == ["x\r=1+1"]


def test_the_checks_and_discoverys_tables_are_defused(tmp_path):
    names = pd.Index(["=1+1", "-80C_1"], name="sample")
    study = study_of("ss", [1, 2])
    study.samples.index = names
    study.samples[["check_status", "check_message"]] = "ok", ""
    write_checks(study, tmp_path / "table.tsv")
    records = {name: {"sample": name, "file": name} for name in names}
    write_run(tmp_path / "a.mzML", 0)
    verdicts = dict.fromkeys(names, check_file(tmp_path / "a.mzML")[1])
    summary.write_checks(records, verdicts, table=tmp_path / "raw.tsv", summary=tmp_path / "raw.json")
    table = pd.DataFrame({"class": names}, names)
    write_discovery(Discovery("class", "", table, "", comparisons=table), table, tmp_path)

    for name in ("table", "raw", "features", "comparisons", "predictions"):
        written = pd.read_csv(tmp_path / f"{name}.tsv", sep="\t")
        assert written["sample"].tolist() == ["'=1+1", "-80C_1"]
        assert "=1+1" not in written.to_numpy()
