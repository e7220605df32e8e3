"""Steps and exports on a Study whose values have a status."""

import csv
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import peakloom
from peakloom.errors import InputError
from peakloom.export import check_exports
from peakloom.export.csv_table import write_csv
from peakloom.export.folder import write_export
from peakloom.export.handover import Handover
from peakloom.project.config import Config
from peakloom.sources.table.assembly import table_study
from peakloom.study import Status, Study, sample_table

CODES = {"lod": Status.BELOW_LOD, "low": Status.BELOW_LLOQ, "high": Status.ABOVE_ULOQ, "gap": Status.MISSING}


def censored(types, *features, **columns):
    """Each feature is a list of numbers and `CODES`. The LOD is 1, the LLOQ 2 and the ULOQ 100."""
    cells = np.array(features, dtype=object).T
    records = [
        {"sample": f"s{i}", "type": kind, **{k: v[i] for k, v in columns.items()}} for i, kind in enumerate(types)
    ]
    layers = {name: np.full(cells.shape, limit) for name, limit in [("lod", 1.0), ("lloq", 2.0), ("uloq", 100.0)]}
    layers["status"] = np.vectorize(lambda cell: CODES.get(cell, 0), otypes=[np.int8])(cells)
    table = pd.DataFrame({"mz": np.nan, "rt": np.nan, "unit": "µM"}, index=[f"f{i}" for i in range(len(features))])
    return Study(sample_table(records), table, np.where(layers["status"] == 0, cells, np.nan), layers=layers)


@pytest.mark.parametrize("method", ["minimum", "knn"])
def test_impute_puts_censored_values_by_their_limits_and_not_among_their_neighbours(method):
    study = censored(["study"] * 5, [40, 60, "lod", "low", "high"], [1, 2, 3, 4, 5])

    assert list(peakloom.impute(study, method=method).values[:, 0]) == [40, 60, 0.5, 1, 100]


def test_limits_follow_normalisation_into_imputation():
    study = censored(["study"] * 2, [40, "high"], weight=[1, 4])

    result = peakloom.impute(peakloom.normalise(study, method="column", column="weight", keep_scale=False))

    assert list(result.values[:, 0]) == [40, 25]


def test_replicates_are_censored_where_most_are():
    features = [[4, "low", "low"], ["high", 90, 80], ["gap", "gap", "lod"], ["gap", 5, "gap"]]
    study = censored(["study"] * 3, *features, replicate_of=["", "s0", "s0"])

    result = peakloom.average(study)

    np.testing.assert_array_equal(result.values[0], [np.nan, 85, np.nan, 5])
    assert list(result.status[0]) == [Status.BELOW_LLOQ, Status.MEASURED, Status.BELOW_LOD, Status.MEASURED]


def test_a_value_above_the_limit_is_present_and_one_below_is_not():
    study = censored(["study"] * 3, ["high", "high", "low"], ["lod", "low", 5])

    assert list(peakloom.prevalence(study).kept_features) == [True, False]


def test_censored_qcs_neither_pass_as_precise_nor_spoil_the_rest():
    study = censored(["qc"] * 4, ["lod"] * 4, [99, 98, 97, "high"])

    for before in (study, peakloom.impute(study)):
        assert list(peakloom.rsd(before).kept_features) == [False, True]


def test_the_blank_filter_and_the_dilution_series_take_no_censored_value_for_zero():
    study = censored(["blank", "study", "study"], [10, "high", 5], [10, 5, 6])
    series = censored(["dilution"] * 4, [10, 20, 40, "high"], [5, "low", "low", 9], dilution=[1, 2, 4, 100])

    assert list(peakloom.blank_filter(study).kept_features) == [True, False]
    assert list(peakloom.dilution(series).kept_features) == [True, False]


def test_drift_is_not_fitted_through_qcs_of_different_levels():
    study = censored(["qc"] * 6, [5, 50] * 3, level=["low", "high"] * 3, order=range(6))

    assert "several levels" in peakloom.drift(study).steps[-1].skipped


def test_features_are_kept_by_quantification_type():
    study = censored(["study"], [1], [1], [1])
    study = replace(study, features=study.features.assign(quantification=["other", "monitored", "internal_standard"]))

    assert list(peakloom.quantification(study).kept_features) == [True, True, False]
    assert list(peakloom.quantification(study, keep="other").kept_features) == [True, False, False]


def exported(name, folder):
    study = censored(["study"] * 5, [2.5, "lod", "low", "high", "gap"])
    return write_export(name, Handover(study, lambda: study), folder)


def test_the_csv_table_spells_out_each_limit(tmp_path):
    write_csv(censored(["study"] * 5, [2.5, "lod", "low", "high", "gap"]), tmp_path / "t.csv")

    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert list(csv.reader(lines))[1] == ["f0", "", "", "2.5", "<LOD", "<LLOQ", ">ULOQ", ""]


@pytest.mark.parametrize("name", ["isatab", "npyc", "mztab", "w4m"])
def test_text_exports_have_the_unit_and_either_the_labels_or_a_note(tmp_path, name):
    notes = exported(name, tmp_path)

    text = "".join(path.read_text("utf-8") for path in sorted(tmp_path.iterdir()) if path.name != "notes.txt")
    assert "µM" in text
    assert bool(re.search("(?s)<LOD.*<LLOQ.*>ULOQ", text)) == (name in ("isatab", "npyc"))
    assert any("beyond a limit (3)" in note for note in notes) == (name in ("mztab", "w4m"))


def test_the_workbook_and_anndata_keep_status_and_unit(tmp_path):
    import h5py
    from python_calamine import CalamineWorkbook

    exported("excel", tmp_path)
    exported("anndata", tmp_path)

    row = CalamineWorkbook.from_path(tmp_path / "study.xlsx").get_sheet_by_index(0).to_python()[1]
    assert row == ["f0", "", "", "µM", 2.5, "<LOD", "<LLOQ", ">ULOQ", ""]
    with h5py.File(tmp_path / "study.h5ad") as file:
        names = file["uns/status_codes"].asstr()[:][file["layers/status"][:, 0]]
    assert list(names) == ["measured", "<LOD", "<LLOQ", ">ULOQ", "missing"]


@pytest.mark.parametrize(("source", "name"), [("targeted", "gnps"), ("ims", "sirius"), ("nmr", "mztab")])
def test_an_export_that_describes_another_technique_is_refused(source, name):
    with pytest.raises(InputError, match=f'"{name}" describes .* These would work: anndata, excel'):
        check_exports(Config(samples="s", source=source, exports=[name]), [])


def test_our_own_importer_reads_the_csv_table_back_with_each_status(tmp_path):
    study = censored(["study"] * 5, [2.5, "lod", "low", "high", "gap"], [1, 2, 3, 4, 5])
    write_csv(study, tmp_path / "t.csv")

    again = table_study(tmp_path / "t.csv", [{"sample": name} for name in study.samples.index])

    np.testing.assert_array_equal(again.values, study.values)
    np.testing.assert_array_equal(again.status, study.status)
