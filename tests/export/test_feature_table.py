from dataclasses import replace

import pandas as pd
from assay_files import read, write
from export_studies import KEPT, raw_study, rows_of

import peakloom
from peakloom.export.csv_table import write_csv, write_feature_table


def described(study, tmp_path):
    write_feature_table(study, tmp_path / "features.csv")
    return pd.read_csv(tmp_path / "features.csv", index_col="feature", dtype=str, keep_default_na=False)


def test_the_rows_are_the_tables_and_a_match_by_mass_is_no_name(tmp_path):
    write_csv(raw_study(), tmp_path / "values.csv")

    table = described(raw_study(), tmp_path)

    assert list(table.index) == [row[0] for row in rows_of(tmp_path / "values.csv")[1:]] == KEPT
    assert table.loc["F1", ["mz", "rt", "adduct", "name"]].tolist() == ["195.0877", "120", "[M+H]+", "caffeine"]
    assert table.loc["F6", ["name", "formula", "mass_match"]].tolist() == ["", "", "tryptophan"]
    assert not {"masked_by", "mask_reason", "unit"} & set(table)


def test_no_name_heading_or_cell_would_run_as_a_formula(tmp_path):
    study = raw_study()
    features = study.features.rename(index={"F1": "@x"}).assign(**{"=A1": 'a,"b"'})

    table = described(replace(study, features=features), tmp_path)

    assert (table.index[0], table.loc["F7", "name"], table.loc["F2", "'=A1"]) == ("'@x", "'=1+1", 'a,"b"')


def test_an_assay_has_its_units_and_limits_and_says_when_the_unit_is_lost(tmp_path):
    write(tmp_path, "e.csv", "sample,compound,concentration,unit\na,X,5,nM\nb,X,7,nM\na,Y,2,mg/L\nb,Y,3,mg/L")
    study = read(tmp_path / "e.csv", limits=[write(tmp_path, "limits.csv", "compound,LLOQ,ULOQ\nX,1,50\nY,0.5,9")])

    table = described(study, tmp_path)

    assert table[["unit", "lloq", "uloq"]].to_numpy().tolist() == [["nM", "1", "50"], ["mg/L", "0.5", "9"]]
    assert described(peakloom.transform(study), tmp_path)["unit"]["X"] == "rescaled from nM"


def test_with_nothing_kept_the_columns_are_still_there(tmp_path):
    study = raw_study()

    table = described(study.mask_features(study.kept_features, "rsd", "too noisy"), tmp_path)

    assert table.empty
    assert list(table) == list(described(study, tmp_path))
