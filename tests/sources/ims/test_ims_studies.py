"""From peaks to a Study, and new samples measured at its features."""

import json

import numpy as np
import pytest
from ims_files import COMMON, LEMON, MINT, list_text, listed_study, raw_study, raw_text, written
from sklearn.cluster import DBSCAN

from peakloom.curation.pipeline import resolve_steps, run_steps
from peakloom.errors import InputError
from peakloom.sources.ims import clusters
from peakloom.sources.ims.joined_lists import match_lists
from peakloom.sources.ims.prediction import is_raw_data, measure_new

EDGE = 20 * 1.6 / 52  # between Peak_0231 and Peak_0232
FAR = [(5.0, 0.5, 1.0), (120.0, 1.1, 1.0)]
ASTRIDE = {name: [(28, EDGE + shift, height), *FAR] for name, shift, height in [("a", -0.002, 7), ("b", 0.001, 9)]}
WINDOWS = [
    {"name": name, "rt": rt, "mobility": 0.6, "rt_radius": 1, "mobility_radius": 0.003}
    for name, rt in [("lemon", 29), ("tail", 34)]
]


def table(study):
    return {
        name: dict(zip(study.features.index, row, strict=True))
        for name, row in zip(study.samples.index, study.values, strict=True)
    }


def as_stored(study):
    return json.loads(json.dumps(study.steps[0].settings, allow_nan=False))


def test_the_grid_has_the_papers_ids_and_centres_and_averages_within_a_cell():
    study = listed_study({"a": [(24, 0.59, 2), (34, 0.61, 4), (3, 0, 1)], "b": [(28, 0.85, 5), (28, 1.9, 5)]})
    assert table(study) == {
        "a": {"Peak_0053": 1, "Peak_0231": 3, "Peak_0239": 0},
        "b": {"Peak_0053": 0, "Peak_0231": 0, "Peak_0239": 5},
    }
    np.testing.assert_allclose(study.features[["rt", "mobility"]][1:], [[28.7, 0.6], [28.7, 0.846]], rtol=2e-3)
    assert "off the grid" in study.steps[0].warnings[0]


def test_dbscan_joins_what_the_grid_splits_and_names_it_by_its_mean():
    assert {"Peak_0231", "Peak_0232"} <= set(listed_study(ASTRIDE).features.index)
    study = listed_study(ASTRIDE, alignment="dbscan")
    assert "Peak_0232" not in study.features.index
    assert [row["Peak_0231"] for row in table(study).values()] == [7, 9]


@pytest.mark.parametrize("most_exact", [20_000, 0])
def test_clusters_are_those_of_plain_dbscan_whatever_the_order(most_exact, monkeypatch):
    monkeypatch.setattr(clusters, "_MOST_EXACT", most_exact)
    rng = np.random.default_rng(0)
    centres = np.column_stack([np.tile([10, 40, 90, 140], 3), np.repeat([EDGE, 0.8, 1.2], 4)])
    places = centres + rng.normal(0, [0.15, 0.0008], (20, 12, 2))
    heights = rng.uniform(1, 9, (20, 12))
    peaks = {f"s{i:02}": np.column_stack([places[i], heights[i]]) for i in range(20)}
    pooled = places.reshape(-1, 2)
    labels = DBSCAN(eps=0.025, min_samples=2).fit_predict(pooled / pooled.std(axis=0))
    assert (labels.reshape(20, 12) == np.arange(12)).all()
    study = listed_study(peaks, alignment="dbscan")
    assert sorted(map(tuple, study.values.T)) == sorted(map(tuple, heights.T))
    backwards = listed_study({name: own[::-1] for name, own in reversed(peaks.items())}, alignment="dbscan")
    assert (table(backwards), as_stored(backwards)) == (table(study), as_stored(study))


def test_a_lone_new_sample_meets_the_models_clusters(tmp_path):
    study = listed_study(ASTRIDE, alignment="dbscan")
    path = written(tmp_path / "new.tsv", list_text({"c_ims.csv": [(28.3, EDGE + 0.002, 8), (60, 0.7, 1)]}))
    new = measure_new([path], as_stored(study), study.features.iloc[[1, 0]])
    assert table(new) == {"c": {"Peak_0231": 8, "Peak_0069": 0}}


@pytest.mark.parametrize("changes", [{}, {"alignment": "dbscan"}, {"pickers": ["layer"], "windows": WINDOWS}])
def test_training_files_measured_anew_give_their_own_values(changes, tmp_path):
    texts = {"a": raw_text(COMMON | LEMON), "b": raw_text(seed=1, stretch=1.03), "c": raw_text()[:9999]}
    study = raw_study(tmp_path, texts, **changes)
    assert is_raw_data(tmp_path)
    new = measure_new([tmp_path], as_stored(study), study.features[::-1])
    np.testing.assert_array_equal(new.values, study.values[:, ::-1])
    assert new.samples["check_status"].tolist() == ["ok", "repaired", "rejected"]
    assert table(new)["a"]["Peak_0231"] > 0.3 > 0.01 > table(new)["b"]["Peak_0231"]


def test_a_model_refuses_data_of_another_kind(tmp_path):
    raw, listed = raw_study(tmp_path, {"a": raw_text()}), listed_study(ASTRIDE)
    high = written(tmp_path / "peax.tsv", list_text({"c": [(29, 0.846, 500)]}))
    negative = written(tmp_path / "n.csv", raw_text(polarity="negative"))
    for study, path, cause in [
        (listed, tmp_path / "a_ims.csv", "made from peak lists"),
        (raw, high, "another picker"),
        (raw, negative, "negative mode"),
    ]:
        with pytest.raises(InputError, match=cause):
            measure_new([path], as_stored(study), study.features)
    assert not is_raw_data(written(tmp_path / "table.csv", "sample,Peak_0231\na,1\n"))


def test_windows_in_one_cell_stay_features_of_their_own(tmp_path):
    study = raw_study(tmp_path, {"a": raw_text(LEMON)}, pickers=["layer"], windows=WINDOWS)
    assert study.features["name"].to_dict() == {"Peak_0231": "lemon", "Peak_0231_2": "tail"}
    assert study.values[0, 0] > 2 * study.values[0, 1] > 0


def test_odd_samples_are_set_aside_or_named(tmp_path):
    texts = {"a": raw_text(), "copy": raw_text(), "short": raw_text(COMMON, spectra=44)}
    texts |= {"negative": raw_text(polarity="negative"), "list": list_text({"list": [(29, 0.846, 500)]})}
    study = raw_study(tmp_path, texts)
    assert set(study.samples.index[study.samples["masked_by"] == "check"]) == {"negative", "list"}
    assert np.isnan(table(study)["short"]["Peak_0239"])
    assert table(study)["short"]["Peak_0127"] > 0.1
    warnings = " ".join(study.steps[0].warnings)
    assert 'missing: "short"' in warnings
    assert '"a" and "copy" have the very same peaks' in warnings


def test_a_raw_file_among_lists_is_set_aside_and_the_sheets_own_cells_stand(tmp_path):
    texts = {"a": list_text({"a": FAR}), "b": raw_text()}
    study = raw_study(tmp_path, texts, pickers=["peak_list"])
    assert study.samples["mask_reason"].tolist()[1].startswith("It is a raw file")
    study = raw_study(tmp_path, {"b": raw_text()}, {"b": {"instrument": "ward 3"}})
    assert study.samples.at["b", "instrument"] == "ward 3"


@pytest.mark.parametrize("alignment", ["grid", "dbscan"])
def test_a_picker_that_finds_nothing_is_an_error_only_where_it_makes_the_table(alignment, tmp_path):
    texts, changes = {"a": raw_text()}, {"noise_level": 0.05, "alignment": alignment}
    assert len(raw_study(tmp_path, texts, pickers=["watershed", "tophat"], **changes).features) == 2
    with pytest.raises(InputError, match='No sample has a peak by the picker "tophat"'):
        raw_study(tmp_path, texts, pickers=["tophat"], **changes)


def test_the_default_curation_drops_room_air_and_rare_peaks(tmp_path):
    texts = {"air": raw_text(COMMON), "a": raw_text(COMMON | MINT | LEMON, seed=1)}
    texts |= {name: raw_text(seed=seed) for seed, name in enumerate("bc", start=2)}
    study = raw_study(tmp_path, texts, {"air": {"type": "blank"}})
    curated = run_steps(study, resolve_steps("default", tmp_path, source="ims"))
    masks = curated.features["masked_by"][["Peak_0127", "Peak_0231", "Peak_0239"]]
    assert masks.tolist() == ["blank_filter", "prevalence", ""]


def test_a_joined_list_is_matched_by_name_or_file_and_nothing_is_lost(tmp_path):
    path = written(tmp_path / "all.tsv", list_text({f"{name}_ims.csv": [(1, 0.5, i)] for i, name in enumerate("abcd")}))
    sheet = [{"sample": "a"}, {"sample": "donor", "file": "raw/b_ims.csv.gz"}, {"sample": "C"}, {"sample": "e"}]
    rows, found = match_lists([str(path)], sheet)
    assert [row["sample"] for row in rows] == ["a", "donor", "C", "e", "d"]
    assert [found[name].peaks["peak_list"].intensity[0] for name in ("a", "donor", "C")] == [0, 1, 2]
    assert (found["d"].status, found["e"].status) == ("rejected", "rejected")
    with pytest.raises(InputError, match="both list"):
        match_lists([str(path), str(written(tmp_path / "other.tsv", path.read_text()))], sheet)
