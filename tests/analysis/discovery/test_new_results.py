"""A model of NMR spectra or of an assay, on the results of another project."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from assay_files import read, results, write
from discovery_studies import run
from nmr_spectra import made, study_of

from peakloom.analysis.discovery.predicting.prediction import predict
from peakloom.analysis.discovery.stored.model import read_model, write_model
from peakloom.curation.pipeline import run_steps
from peakloom.errors import InputError
from peakloom.export.csv_table import write_csv, write_feature_table
from peakloom.study import write_study

NORMALISE = [{"step": "normalise"}]


def model_of(study, folder, steps=()):
    write_model(run(study, steps, trees=50).model, folder / "model.json")
    return read_model(folder / "model.json")


def project_of(study, folder, steps=()):
    write_study(study, folder / "results/extracted")
    write_study(run_steps(study, steps), folder / "results/curated")
    write_csv(study, folder / "results/export/extracted.csv")
    write_feature_table(study, folder / "results/export/extracted_features.csv")
    return folder


def spectra(folder, classes, seed, width=0.9, **config):
    """Class b has four times the hippurate."""
    amounts = [{"hippurate": (1 + 3 * (name == "b")) * (1 + i / 50)} for i, name in enumerate(classes)]
    found = {f"s{i}": made(amounts=own, seed=seed + i, width=width, points=32768) for i, own in enumerate(amounts)}
    columns = {f"s{i}": {"class": name} for i, name in enumerate(classes)}
    return study_of(folder, found, columns, **{"bin_width_ppm": 0.25} | config)


def assay(folder, classes, seed, unit="uM"):
    """X is under the LLOQ in class a."""
    rng, lines = np.random.default_rng(seed), ["sample,compound,concentration,unit"]
    for i, name in enumerate(classes):
        levels = {"X": 40 if name == "b" else 2, "Y": 100, "Z": 500}
        lines += [f"s{i},{compound},{x * rng.lognormal(0, 0.1)},{unit}" for compound, x in levels.items()]
    write(folder, "plate.csv", "\n".join(lines))
    sheet = [{"sample": f"s{i}", "class": name} for i, name in enumerate(classes)]
    return read(folder / "plate.csv", sheet, limits=[write(folder, "limits.csv", "compound,LLOQ\nX,5\nY,5\nZ,5")])


@pytest.fixture(scope="module")
def of_spectra(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nmr")
    return model_of(spectra(folder, "ab" * 5, 0), folder, NORMALISE)


@pytest.fixture(scope="module")
def of_assay(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assay")
    return model_of(assay(folder, "ab" * 5, 0), folder)


def test_a_project_its_results_and_its_table_give_the_same_true_classes(of_spectra, tmp_path):
    project = project_of(spectra(tmp_path, "ba", 50), tmp_path / "new", NORMALISE)
    places = ["", "results", "results/extracted", "results/export", "results/export/extracted.csv"]

    first, *others = (predict(of_spectra, [project / place]) for place in places)

    assert first.table["predicted"].to_dict() == {"s0": "b", "s1": "a"}
    assert "Steps applied: normalise." in first.notes[-1]
    for other in others:
        pd.testing.assert_frame_equal(other.table, first.table)
    for found in (predict(of_spectra, [project / "results/curated"]), predict(of_spectra, [project], "curated")):
        assert "taken as curated. Steps applied: none." in found.notes[-1]


def test_a_flagged_spectrum_is_named_and_other_settings_are_refused(of_spectra, tmp_path):
    broad = project_of(spectra(tmp_path / "1", "b", 50, width=2.5), tmp_path / "broad")
    moved = project_of(spectra(tmp_path / "2", "b", 50, reference="alanine"), tmp_path / "moved")

    assert 'fail the check "line_width", so do not trust their class: "s0"' in predict(of_spectra, [broad]).notes[0]
    with pytest.raises(InputError, match='"reference" is alanine there, and was tsp in training'):
        predict(of_spectra, [moved])


def test_an_assays_censored_values_classify_and_another_unit_is_refused(of_assay, tmp_path):
    project = project_of(assay(tmp_path, "aab", 1, "\N{MICRO SIGN}M"), tmp_path / "new")

    for place in (project, project / "results/export/extracted.csv"):
        assert list(predict(of_assay, [place]).table["predicted"]) == ["a", "a", "b"]
    with pytest.raises(InputError, match='"X" is in "mg/L", and was in "uM" in training'):
        predict(of_assay, [project_of(assay(tmp_path, "ab", 1, "mg/L"), tmp_path / "other")])
    with pytest.raises(InputError, match=r"only describes the features\. Give extracted\.csv"):
        predict(of_assay, [project / "results/export/extracted_features.csv"])


def test_raw_folders_and_vendors_exports_get_the_commands_that_read_them(of_spectra, of_assay, tmp_path):
    spectra(tmp_path / "rack", "a", 0)
    assay(tmp_path, "ab", 0)
    write(tmp_path, "plate.xml", results(s={"X": 1}))
    given = [(of_spectra, name) for name in ("rack", "rack/s0", "rack/s0/pdata/1/1r", "rack/s0/acqus")]

    for model, name in [*given, (of_assay, "plate.csv"), (of_assay, "plate.xml"), (of_assay, "")]:
        with pytest.raises(InputError, match=re.escape('"peakloom run NEW --target extract", and give the folder NEW')):
            predict(model, [tmp_path / name])
    write(tmp_path, "unrun/config/config.yaml", "samples: samples.tsv")
    with pytest.raises(InputError, match="no extracted results yet"):
        predict(of_assay, [tmp_path / "unrun"])


def test_areas_are_not_taken_for_concentrations_of_an_unstated_unit(of_assay, tmp_path):
    unstated = assay(tmp_path, "ab" * 5, 0, unit="")
    areas = replace(unstated, features=unstated.features.assign(unit=["area", "", ""]))

    assert list(predict(of_assay, [project_of(unstated, tmp_path / "new")]).table["predicted"]) == list("ab" * 5)
    with pytest.raises(InputError, match='"X" is in "area", and was in an unstated unit in training'):
        predict(model_of(unstated, tmp_path), [project_of(areas, tmp_path / "areas")])
