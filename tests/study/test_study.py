import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from peakloom.errors import InputError
from peakloom.study import StepRecord, Study, read_study, sample_table, write_study
from peakloom.study.storage import open_study

NAMES = ["007", "1e5", "NA", "a.b", "plate1/A01", "Müller", "=A1", "qc", "QC", "feature"]


def small_study(n_features=3):
    samples = sample_table({"sample": name, "order": i} for i, name in enumerate(NAMES))
    features = pd.DataFrame({"mz": np.arange(n_features) + 100.0}, index=[f"F{i}" for i in range(n_features)])
    values = np.arange(len(NAMES) * n_features, dtype=float).reshape(len(NAMES), n_features)
    values[0] = np.nan
    record = StepRecord("made", {"limit": 0.3}, notes=("a note",), figures={"kept": np.int64(3)})
    layers = {"state": (values > 4).astype(np.uint8)}
    return Study(samples, features, values, (record,), layers, {"extra": pd.DataFrame({"a": [1.5, 2.5]})})


@pytest.mark.parametrize("n_features", [0, 3])
def test_a_study_comes_back_whole(tmp_path, n_features):
    study = small_study(n_features)
    write_study(study, tmp_path / "odd {name}")

    back = read_study(tmp_path / "odd {name}")

    assert list(back.samples.index) == NAMES
    pd.testing.assert_frame_equal(back.samples, study.samples)
    pd.testing.assert_frame_equal(back.features, study.features)
    pd.testing.assert_frame_equal(back.tables["extra"], study.tables["extra"])
    np.testing.assert_array_equal(back.values, study.values)
    np.testing.assert_array_equal(back.layers["state"], study.layers["state"], strict=True)
    assert back.steps == study.steps


def test_an_opened_study_reads_a_part_only_when_it_is_used_and_then_once(tmp_path):
    study = small_study()
    write_study(study, tmp_path)
    (tmp_path / "extra.parquet").unlink()

    opened = open_study(tmp_path).mask_features(np.array([True, False, False]), "rsd", "too noisy")

    assert "extra" in opened.tables
    assert opened.layers.get("other") is None
    np.testing.assert_array_equal(opened.layers["state"], study.layers["state"], strict=True)
    (tmp_path / "state.parquet").unlink()
    assert opened.layers["state"].any()
    with pytest.raises(InputError, match=r"extra\.parquet is not there"):
        opened.tables["extra"]


def test_a_layer_of_another_study_is_refused(tmp_path):
    write_study(small_study(), tmp_path / "one")
    write_study(small_study(5), tmp_path / "other")
    (tmp_path / "other/state.parquet").replace(tmp_path / "one/state.parquet")

    with pytest.raises(ValueError, match=r"state has shape \(10, 5\)"):
        read_study(tmp_path / "one")


def test_a_later_format_is_refused_with_a_remedy(tmp_path):
    write_study(small_study(), tmp_path)
    table = pq.read_table(tmp_path / "features.parquet")
    pq.write_table(
        table.replace_schema_metadata({"peakloom": json.dumps({"format": 99})}), tmp_path / "features.parquet"
    )

    with pytest.raises(InputError, match=r"features\.parquet has format 99.*Upgrade"):
        read_study(tmp_path)


def test_a_damaged_or_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"values\.parquet is not there"):
        read_study(tmp_path)
    write_study(small_study(), tmp_path)
    (tmp_path / "samples.parquet").write_text("not Parquet")
    with pytest.raises(InputError, match=r"samples\.parquet is damaged"):
        read_study(tmp_path)


def test_the_first_mask_stands_and_the_original_is_untouched():
    study = small_study()

    masked = study.mask_features(np.array([True, False, False]), "rsd", "too noisy")
    masked = masked.mask_features(np.array([True, False, True]), "blank", ["one", "two"])

    assert list(masked.features["masked_by"]) == ["rsd", "", "blank"]
    assert list(masked.features["mask_reason"]) == ["too noisy", "", "two"]
    assert study.kept_features.all()


def test_a_wrong_shape_gives_both_shapes():
    study = small_study()
    with pytest.raises(ValueError, match=r"\(3, 10\).*\(10, 3\)"):
        Study(study.samples, study.features, study.values.T)


def test_samples_are_in_run_order_when_the_order_restarts():
    rows = [("d", "b10", 1), ("c", "b2", 7), ("b", "b2", 1), ("e", "b10", 7)]
    table = sample_table({"sample": name, "batch": batch, "order": order} for name, batch, order in rows)
    assert list(table.index) == ["b", "c", "d", "e"]


def test_order_comes_from_time_stamps_only_if_every_usable_file_has_its_own():
    late, early = {"sample": "a", "acquired_at": "2026-01-02T08:00:00Z"}, {"sample": "b", "acquired_at": "2026-01-01"}
    assert sample_table([late, early])["order"].to_dict() == {"b": 1, "a": 2}
    assert sample_table([late, early, {"sample": "c", "exclude": "spilt"}])["order"].count() == 2
    assert sample_table([late, early, {"sample": "c"}])["order"].isna().all()
    assert sample_table([late, {**late, "sample": "b"}])["order"].isna().all()
