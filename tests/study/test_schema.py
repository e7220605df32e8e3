"""Every name in a Study is declared, and a user's column of a declared name changes nothing and is not lost."""

import re
from dataclasses import replace
from pathlib import Path

import assay_files
import ims_files
import nmr_spectra
import numpy as np
import pandas as pd
import pytest
from export_studies import export
from report_studies import curate, findings, made_up
from small_projects import write_files

import peakloom
from peakloom.curation.pipeline import resolve_steps, run_steps
from peakloom.export import EXPORTS
from peakloom.export.csv_table import write_csv
from peakloom.project.loading import load_project
from peakloom.report import write_report
from peakloom.sources.table.assembly import table_study
from peakloom.study.own_columns import reserved_in_sheet, sheet_columns, with_findings
from peakloom.study.schema import COMMON, scale_of
from peakloom.study.sources import SOURCES, all_sources, source_named, source_of, traits_of

ROOT = Path(__file__).parents[2]
EVERY_SAMPLE_NAME = sorted(set().union(*map(reserved_in_sheet, all_sources())))
STEPS = resolve_steps([{"preset": "default"}, {"step": "normalise"}, {"step": "impute"}], Path())


def undeclared(study):
    parts = [COMMON, source_of(study).parts]
    held = {"samples": study.samples, "features": study.features, "layers": study.layers, "tables": study.tables}
    return [
        name
        for kind, names in held.items()
        for name in names
        if all(name not in {p.name for p in getattr(each, kind)} for each in parts)
    ]


def imported(folder, study, **columns):
    """The Study as a project reads it, with these further columns in its sheet."""
    sheet = study.samples[["type", "class", "batch", "order"]].assign(**columns)
    write_files(folder, "table: areas.csv", {"samples.csv": sheet.to_csv()})
    write_csv(study, folder / "areas.csv")
    return table_study(folder / "areas.csv", [row.record for row in load_project(folder).injections], rt_unit="seconds")


def test_each_source_and_step_writes_only_what_is_declared(tmp_path):
    table = run_steps(imported(tmp_path, made_up()), [*STEPS, {"step": "drift", "method": "spline"}, {"step": "scale"}])
    plate = assay_files.write(tmp_path, "plate.csv", "sample,compound,concentration,unit\na,X,1,uM\nb,X,2,uM")
    studies = {
        "table": table,
        "nmr": nmr_spectra.study_of(tmp_path, {"a": nmr_spectra.made(points=16384)}, bin_width_ppm=0.1),
        "ims": ims_files.raw_study(tmp_path, {"a": ims_files.raw_text()}),
        "targeted": assay_files.read(Path(plate)),
        "lcms": peakloom.read_study(ROOT / "tests/released/0.1.0/stored/lcms/extracted"),
    }

    assert {name: (source_of(study).name, undeclared(study)) for name, study in studies.items()} == {
        name: (name, []) for name in SOURCES
    }
    assert undeclared(replace(table, layers={"other": table.values})) == ["other"]
    assert (traits_of(studies["nmr"]).continuous, traits_of(studies["targeted"]).unit) == (True, "uM")


@pytest.mark.parametrize(
    ("steps", "scale"), [("blank", "measured"), ("normalise", "normalised"), ("transform normalise", "transformed")]
)
def test_the_scale_of_the_values_is_known_also_in_a_study_of_the_first_release(steps, scale):
    study = run_steps(made_up(), [{"step": name} for name in steps.split()])

    assert scale_of(study) == scale_of(replace(study, steps=[replace(s, figures={}) for s in study.steps])) == scale


@pytest.mark.parametrize("source", SOURCES)
def test_a_sheets_column_gives_way_only_to_what_its_source_or_a_step_adds(source, tmp_path):
    sheet = pd.DataFrame({"sample": ["a"], "exclude": "", "file": "a.mzML"} | dict.fromkeys(EVERY_SAMPLE_NAME, "mine"))
    keys = "table: a.mzML" if "table" in source_named(source).keys else ""
    write_files(tmp_path, f"source: {source}\n{keys}", {"samples.csv": sheet.to_csv(index=False), "a.mzML": "x"})

    record, ours = load_project(tmp_path).injections[0].record, reserved_in_sheet(source_named(source))

    assert {"failed_qc", "normalisation_factor", "masked_by"} <= ours
    assert ("signal_to_noise" in ours) == (source == "nmr")
    assert {name for name, cell in record.items() if cell == "mine"} == {
        f"{name} (sheet)" if name in ours else name for name in EVERY_SAMPLE_NAME
    }


@pytest.mark.parametrize("cell", ["no", pytest.param(2.5, marks=pytest.mark.slow)])
def test_columns_of_every_reserved_name_change_no_value_verdict_or_export(cell, tmp_path):
    study = made_up(features=40)
    plain = curate(imported(tmp_path / "plain", study), STEPS)
    crowded = curate(imported(tmp_path / "crowded", study, **dict.fromkeys(EVERY_SAMPLE_NAME, cell)), STEPS)

    np.testing.assert_array_equal(crowded.curated.values, plain.curated.values)
    pd.testing.assert_frame_equal(crowded.curated.features, plain.curated.features)
    assert findings(crowded) == findings(plain)
    mine = crowded.curated.samples[sheet_columns(crowded.curated)]
    assert mine.shape[1] == len(EVERY_SAMPLE_NAME) and (mine == cell).all(axis=None)
    write_report(crowded, tmp_path / "report.html")
    assert all(any(export(name, crowded.curated, tmp_path).iterdir()) for name in EXPORTS)


@pytest.mark.parametrize("from_a_sheet", [True, False])
def test_normalising_by_a_column_called_normalisation_factor_stores_it_once(from_a_sheet, tmp_path):
    study = made_up(features=5)
    factors = np.linspace(1, 2, len(study.samples)).round(3)
    columns = {"normalisation_factor": factors, "failed_qc": "no"}
    study = (
        imported(tmp_path, study, **columns)
        if from_a_sheet
        else replace(study, samples=study.samples.assign(**columns))
    )

    result = peakloom.rsd(peakloom.normalise(study, method="column", column="normalisation_factor", keep_scale=False))

    rows = study.of_type("study")
    np.testing.assert_allclose(result.samples["normalisation_factor"][rows], factors[rows])
    np.testing.assert_allclose(result.samples["normalisation_factor (sheet)"], factors)
    assert not result.steps[-1].skipped


def test_what_a_file_states_is_kept_beside_what_the_sheet_does():
    records = [{"sample": "a", "acquired_at": "mine", "instrument_model": "mine"}]

    assert with_findings(records, [{"acquired_at": "found"}]) == [
        {"sample": "a", "acquired_at (sheet)": "mine", "instrument_model": "mine", "acquired_at": "found"}
    ]


def test_an_imported_tables_columns_keep_their_names_when_a_step_needs_them(tmp_path):
    study = made_up(features=10)
    sheet = study.samples[["type", "batch", "order"]].reset_index().to_dict("records")
    table = pd.DataFrame(study.values.T, study.features.index, study.samples.index)
    table.assign(drift_flag="mine", d_ratio_flag="mine", height="mine").to_csv(tmp_path / "areas.csv")

    features = run_steps(table_study(tmp_path / "areas.csv", sheet), STEPS).features

    assert (features[["drift_flag", "d_ratio_flag", "height (table)"]] == "mine").all(axis=None)
    assert (features[["drift_flag (peakloom)", "d_ratio_flag (peakloom)"]] != "mine").all(axis=None)


def test_outside_its_own_folders_no_code_asks_for_a_source_by_name():
    names = "|".join([*SOURCES, "extract"])
    asks = re.compile(rf"""(source|\.step)\b[^"'\n]{{0,3}} (==|!=|in|not in) \(?["']({names})["']""")
    files = [*ROOT.glob("src/peakloom/**/*.py"), *ROOT.glob("rules/*.smk"), *ROOT.glob("scripts/*.py")]

    assert len(files) > 300 and asks.search('if config.source == "nmr":')
    assert [path.name for path in files if asks.search(path.read_text("utf-8"))] == []
