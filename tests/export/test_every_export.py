"""What holds for all the exports, and the pieces that they share."""

import re
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from export_studies import NAMES, bare_table, export, raw_study, rows_of, two_polarities
from hypothesis import given
from hypothesis import strategies as st

import peakloom.export
from peakloom.errors import InputError
from peakloom.export import EXPORTS, Export, check_exports, delimited, naming
from peakloom.export.formats import excel
from peakloom.export.handover import Handover
from peakloom.export.inclusion import write_inclusion_list
from peakloom.project.config import Config
from peakloom.study import read_study, write_study


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_list_the_modules_and_the_manual_name_the_same_exports():
    modules = Path(peakloom.export.__file__).parent.glob("formats/[a-z]*.py")
    manual = (Path(__file__).parents[2] / "docs/exports.md").read_text("utf-8")

    assert {path.stem for path in modules} == set(EXPORTS) == set(re.findall(r"^### `(\w+)`", manual, re.MULTILINE))


def test_a_later_run_from_the_stored_study_gives_the_same_bytes(tmp_path):
    write_study(two_polarities(), tmp_path / "study")
    for name in EXPORTS:
        export(name, two_polarities(), tmp_path / "first")
    time.sleep(2)  # zip files and HDF5 would stamp the time to a second or two
    for name in EXPORTS:
        export(name, read_study(tmp_path / "study"), tmp_path / "second")

    assert contents(tmp_path / "first") == contents(tmp_path / "second")


@pytest.mark.parametrize("name", EXPORTS)
def test_a_study_with_nothing_kept_gets_a_note_and_a_bare_table_gets_files(tmp_path, name):
    study = raw_study()
    emptied = study.mask_features(study.kept_features, "rsd", "too noisy")

    assert "kept no feature" in (export(name, emptied, tmp_path / "empty") / "notes.txt").read_text()
    nobody = study.mask_samples(study.kept_samples, "select_samples", "not chosen")
    assert "kept no sample" in (export(name, nobody, tmp_path / "nobody") / "notes.txt").read_text()
    written = set(contents(export(name, bare_table(), tmp_path))) - {"notes.txt", "renamed.json"}
    assert bool(written) == (name != "sirius")


def test_with_no_ms2_gnps_says_so_and_sirius_still_gets_isotope_patterns(tmp_path):
    study = replace(raw_study(), tables={})

    assert "no spectra.mgf" in (export("gnps", study, tmp_path) / "notes.txt").read_text()
    assert re.findall("MSLEVEL=.", (export("sirius", study, tmp_path) / "spectra.mgf").read_text()) == ["MSLEVEL=1"]


def test_no_cell_of_a_text_table_would_run_as_a_formula(tmp_path):
    study = raw_study([*NAMES[:-3], "=A1", "+cmd|x", '"=2'])
    study = replace(study, samples=study.samples.rename(columns={"note": "=B2"}).assign(file="-2+3.mzML"))
    for name in EXPORTS:
        export(name, study, tmp_path)
    write_inclusion_list(Handover(study, lambda: study), tmp_path / "inclusion.csv")

    separators = {".csv": ",", ".tsv": "\t", ".txt": "\t", ".mztab": "\t"}
    tables = [rows_of(path, separators[path.suffix]) for path in tmp_path.rglob("*") if path.suffix in separators]
    cells = {cell for rows in tables for row in rows for cell in row}
    assert {"'=A1", "'@SUM(A1)", "'=B2"} <= cells
    assert [cell for cell in cells if re.match(r"[=+@-]", cell) and not re.fullmatch(r"-[\d.]+", cell)] == []


def test_a_study_too_wide_for_a_worksheet_gets_a_note(tmp_path, monkeypatch):
    monkeypatch.setattr(excel, "MOST_COLUMNS", 14)

    assert list(contents(export("excel", raw_study(), tmp_path))) == ["notes.txt"]


def test_the_inclusion_list_has_kept_lightest_ions_with_no_spectrum_tallest_first(tmp_path):
    study = raw_study()
    values = study.values.copy()
    values[[4, 9, 12], 5] = 1e9, 2e9, 3e9  # a study sample, a blank and an excluded row
    write_inclusion_list(Handover(study, lambda: replace(study, values=values)), tmp_path / "list.csv")

    header, *rows = rows_of(tmp_path / "list.csv")

    assert [row[0] for row in rows] == ["F6", "F4", "F8"]
    wanted = {"mz": "205.0972", "polarity": "positive", "start_min": "3.25", "end_min": "3.45", "best_sample": "a-b"}
    assert dict(zip(header, rows[0], strict=True)).items() >= wanted.items()


@given(st.lists(st.floats(), min_size=6, max_size=6))
def test_numbers_read_back_exactly_with_no_exponent(numbers):
    values = np.reshape(numbers, (3, 2))

    lines = list(delimited.Dialect(",", missing="nan").numbers(values))

    assert "e" not in "".join(lines)
    read = [[float(cell) for cell in line.split(",")] for line in lines]
    np.testing.assert_array_equal(read, np.where(np.isfinite(values), values, np.nan))


def test_rows_keep_their_order_across_blocks(monkeypatch):
    monkeypatch.setattr(delimited, "_CELLS_AT_ONCE", 4)

    assert list(delimited.CSV.numbers(np.arange(10.0).reshape(2, 5).T)) == ["0,5", "1,6", "2,7", "3,8", "4,9"]


@given(st.lists(st.text("a_2.- =é\t", min_size=1, max_size=4), unique=True))
def test_renaming_keeps_names_apart_and_leaves_good_ones_alone(names):
    for rule in (naming.inert, naming.ascii_word, naming.r_name):
        new = naming.renamed(names, rule)

        assert len(set(new)) == len(names)
        assert all(after == before for before, after in zip(names, new, strict=True) if rule(before) == before)


@pytest.mark.parametrize(("typed", "meant"), [("mzTab-M", "mztab"), ("xlsx", "excel"), ("ISA-Tab", "isatab")])
def test_an_unknown_export_is_refused_with_the_nearest(typed, meant):
    with pytest.raises(InputError, match=f'Did you mean "{meant}"'):
        check_exports(Config(samples="s.tsv", exports=["gnps", typed]), [{"sample": "a"}])


def test_a_missing_extra_is_refused_with_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(EXPORTS, "excel", Export(package="a_package_that_is_absent"))

    check_exports(Config(samples="s.tsv", exports="gnps"), [{"sample": "a"}])
    with pytest.raises(InputError, match=r'pip install "peakloom\[excel\]"'):
        check_exports(Config(samples="s.tsv", exports="excel"), [{"sample": "a"}])
