import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml
from export_studies import export, raw_study
from report_studies import BATCH, curate, made_up

from peakloom import select_samples
from peakloom.errors import InputError
from peakloom.export import EXPORTS, check_exports
from peakloom.export.private_columns import private_columns
from peakloom.export.redaction import Redaction
from peakloom.project.config import Config
from peakloom.report import Evidence, write_report, write_summary
from peakloom.sources.table.assembly import table_study

RECORDS = [
    {"sample": "a", "type": "study", "batch": "1", "subject": "p1", "Birth date": "1970", "class": "x", "Diet": "x"},
    {"sample": "b", "type": "study", "batch": "2", "subject": "p2", "Birth date": "1980", "class": "y", "Diet": "y"},
]


def files_with(word, folder):
    def content(path):
        data = path.read_bytes()
        if path.suffix != ".xlsx":
            return data
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            return b"".join(map(book.read, book.namelist()))

    return {str(p.relative_to(folder)) for p in folder.rglob("*") if p.is_file() and word.encode() in content(p)}


@pytest.mark.parametrize(
    ("name", "columns"),
    [("birth_date", ["Birth date"]), ("Patient ID", ["subject"]), ("Diet", ["Diet", "class"])],
)
def test_a_column_is_found_by_its_heading_in_the_sheet_and_takes_its_copies_along(name, columns):
    assert private_columns([name], RECORDS) == columns


@pytest.mark.parametrize(
    ("name", "message"),
    [("birth data", 'Did you mean "Birth date"'), ("sample", "neutral codes"), ("Batch", "neutral codes")],
)
def test_a_column_that_is_absent_or_cannot_be_hidden_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        check_exports(Config(samples="s.tsv", private=name), RECORDS)


def test_private_files_subjects_and_reasons_are_in_no_export(tmp_path):
    study = raw_study()
    messages = [f"Dropped 3 points of {file}." for file in study.samples["file"]]
    study.samples["check_message"] = messages
    hidden = Redaction(["file", "subject", "exclude"], study.samples)
    for name in EXPORTS:
        export(name, study, tmp_path / "open")
        export(name, hidden.study(study), tmp_path / "private")

    for word in ["run 3", "run%203", "donor-", "on the floor"]:
        assert files_with(word, tmp_path / "open")
        assert files_with(word, tmp_path / "private") == set()


def test_steps_that_quote_private_columns_give_nothing_away_in_the_report_or_exports(tmp_path):
    count = 2 * len(BATCH)
    site = np.where(np.arange(count) % 9 == 3, "Zq-clinic", "Zq-home")
    types = np.array(list(BATCH * 2))
    classes = np.where(types == "s", np.where(np.arange(count) < count / 2, "Zq-ill", "Zq-well"), "")
    study = made_up(Zq_site=site, Zq_mass=np.linspace(1, 2, count), diet=np.resize(["lean", "rich"], count))
    study.samples["class"] = classes
    study.samples.loc[study.samples.index[types == "s"][-1], "class"] = "Zq-rare"
    study.values[classes == "Zq-ill", 6] = 0
    study.values[:, 5] *= np.arange(count) % 5 == 0
    steps = [
        {"step": "select_samples", "column": "Zq_site", "drop": ["Zq-clinic", "Zq-hom"]},
        {"step": "normalise", "method": "column", "column": "Zq_mass"},
        {"step": "drift"},
        {"step": "d_ratio", "compare_with": "Zq-rare"},
        {"step": "variance_ratio", "learn_from": "Zq-ill", "min": 0.01},
        {"step": "prevalence", "min": 0.9, "by_class": True, "learn_from": ["Zq-ill", "Zq-well"]},
    ]
    config = {"curation": steps, "private": ["Zq_site", "Zq_mass", "class"]}
    told = curate(study, steps, config=config, warnings=['"Zq-ill" differ only in case'])
    hidden = Redaction(config["private"], study.samples)
    shown = Evidence(
        hidden.study(told.extracted),
        hidden.study(told.curated),
        [lambda load=load: hidden.study(load()) for load in told.stages],
        config=hidden.config(config),
        warnings=[hidden.text(warning) for warning in told.warnings],
    )
    for folder, evidence in [(tmp_path / "open", told), (tmp_path / "private", shown)]:
        write_report(evidence, folder / "report.html")
        write_summary(evidence, folder / "summary.json")
        for name in EXPORTS:
            export(name, evidence.curated, folder)

    assert {"report.html", "summary.json", "excel/study.xlsx"} <= files_with("Zq-", tmp_path / "open")
    assert files_with("Zq-", tmp_path / "private") | files_with("Zq_", tmp_path / "private") == set()
    assert {"report.html", "w4m/sampleMetadata.tsv"} <= files_with("rich", tmp_path / "private")
    np.testing.assert_array_equal(shown.curated.values, told.curated.values)
    assert "normalisation_factor" not in shown.curated.samples  # which would give the masses away


def test_an_imported_tables_columns_that_name_a_private_class_are_left_out(tmp_path):
    (tmp_path / "areas.csv").write_text("feature,mz,a,b,Highest Mean,formula\nF1,100,1,2,Zq,CH4\nF2,200,4,3,Zr,CO2\n")
    study = table_study(tmp_path / "areas.csv", [{"sample": "a", "class": "Zq"}, {"sample": "b", "class": "Zr"}])
    study.features["Zq"] = 1.0

    assert "Highest Mean" in Redaction([], study.samples).study(study).features
    assert set(study.features) - set(Redaction(["class"], study.samples).study(study).features) == {
        "Highest Mean",
        "Zq",
    }


@pytest.mark.slow
def test_a_table_project_writes_its_exports_and_report_without_its_private_column(tmp_path, peakloom):
    study = made_up(features=30)
    sheet = study.samples[["type", "class", "batch", "order"]].assign(**{"Patient ID": "Zq-" + study.samples["batch"]})
    (tmp_path / "config").mkdir()
    sheet.to_csv(tmp_path / "samples.csv")
    values = pd.DataFrame(study.values.T, study.features.index, study.samples.index)
    study.features[["mz", "rt"]].join(values).to_csv(tmp_path / "areas.csv")
    config = {"samples": "samples.csv", "source": "table", "table": "areas.csv", "private": "Patient ID"}
    config |= {"curation": [{"step": "rsd"}], "exports": ["excel", "mzTab", "gnps"]}
    (tmp_path / "config/config.yaml").write_text(yaml.safe_dump(config))

    peakloom("run", tmp_path, "--cores", 1)

    results = tmp_path / "results"
    assert {path.name for path in (results / "export").iterdir()} == {
        "excel",
        "mztab",
        "gnps",
        "curated.csv",
        "curated_features.csv",
        "extracted.csv",
        "extracted_features.csv",
    }
    assert files_with("Zq-", results) == {"extracted/samples.parquet", "curated/samples.parquet"}
    records = [{"sample": name, "order": i} for i, name in enumerate(study.samples.index)]
    np.testing.assert_array_equal(table_study(results / "export/mztab/study.mztab", records).values, study.values)


def test_a_private_file_is_hidden_as_it_was_found_on_the_disk_too():
    study = raw_study()
    study.samples["file"] = [f"C:\\Zq ward\\joneson{i}" for i in range(len(study.samples))]

    hidden = Redaction(["file"], study.samples).text(
        '"../Zq ward/Joneson1.mzML.gz" for "C:\\Zq ward\\joneson1", as "a"'
    )

    assert hidden == '"(private)" for "(private)", as "a"'


def test_a_private_nmr_folders_number_is_still_a_number_elsewhere():
    study = raw_study()
    study.samples["file"] = [f"Zq/{10 * i}" for i in range(len(study.samples))]

    assert Redaction(["file"], study.samples).text("Zq/10 is binned from 10 ppm") == "(private) is binned from 10 ppm"


def test_private_cells_are_hidden_in_a_typed_reason_and_columns_however_a_step_spells_them():
    count = 2 * len(BATCH)
    study = made_up(subject=[f"PATX{i}" for i in range(count)], sex=np.resize(["M", "F"], count))
    study.samples.loc[study.samples.index[3], "exclude"] = reason = "patx3 withdrew; vial M cracked"
    study = study.mask_samples(np.arange(count) == 3, "exclude", reason)
    study = select_samples(study, column="Patient ID", drop=["PATX4"])

    shown = Redaction(["subject", "sex"], study.samples).study(study)

    assert shown.samples["mask_reason"].tolist()[3:5] == ["(private) withdrew; vial M cracked", "(private)"]
    assert "patx" not in (repr(shown.steps) + shown.samples.to_csv()).lower()
