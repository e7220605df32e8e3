"""A stored model on new tables."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from curation_studies import drifting
from discovery_studies import labelled, run

from peakloom.analysis.discovery.predicting.prediction import predict
from peakloom.analysis.discovery.stored.model import read_model, write_model
from peakloom.analysis.discovery.stored.recipe import NewSamples
from peakloom.cli.main import main
from peakloom.curation.pipeline import run_steps
from peakloom.errors import InputError
from peakloom.export.csv_table import write_csv
from peakloom.study import Status, write_study

BLANK, LOG, SCALE = {"step": "blank"}, {"step": "transform", "offset": 1}, {"step": "scale"}
CURATIONS = [
    [BLANK],
    [BLANK, {"step": "normalise"}, {"step": "impute"}, LOG, SCALE],
    [{"step": "normalise", "method": "sum", "keep_scale": False}, {"step": "window", "max_mz": 220}],
    [{"step": "impute", "method": "knn"}, {"step": "normalise", "method": "standard", "feature": "f9"}],
    [
        {"step": "blank", "method": "lod", "subtract": False},
        {"step": "normalise", "method": "euclidean"},
        {"step": "transform", "method": "sqrt"},
        {"step": "scale", "method": "minmax"},
    ],
]


def training(seed=0):
    study = labelled([*"ab" * 10, "", ""], type=["study"] * 20 + ["blank"] * 2, set=["test"] * 6 + [""] * 16, seed=seed)
    values = study.values * np.r_[np.linspace(0.8, 1.2, 20), 0.2, 0.3][:, None]
    values[np.arange(20), 10 + np.arange(20)] = np.nan
    values[::3, 8] *= -1
    return replace(study, values=values)


def stored(folder, study, steps=()):
    found = run(study, steps)
    write_model(found.model, folder / "model.json")
    return read_model(folder / "model.json"), found


def exported(study, path):
    write_csv(study, path)
    return [path]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    return folder, stored(folder, training())[0]


@pytest.mark.parametrize("steps", [*CURATIONS[:3], *(pytest.param(s, marks=pytest.mark.slow) for s in CURATIONS[3:])])
def test_curation_is_replayed_exactly_once(steps, tmp_path):
    study = training()
    curated, (model, found) = run_steps(study, steps), stored(tmp_path, study, steps)
    features = study.features.index.get_indexer(model.features.index)
    expected = found.predictions.query("set == 'test'").drop(columns=["set", "class"])

    replayed, _ = model.replay(NewSamples(study.values[:20, features], np.arange(0), study.samples[:20]))

    np.testing.assert_allclose(replayed[:, model.kept], curated.values[:20, curated.kept_features], atol=1e-12)
    for stage in (study, curated):
        table = predict(model, exported(stage, tmp_path / "new.csv")).table
        pd.testing.assert_frame_equal(table.loc[expected.index], expected)


def test_the_stage_of_unseen_samples_is_told_from_their_scale_or_the_name(tmp_path):
    only_test = np.arange(22) >= 6
    for steps, name in [([BLANK, LOG, SCALE], "new.csv"), ([BLANK], "curated.csv")]:
        model = stored(tmp_path, training(), steps)[0]
        before, after = (s.mask_samples(only_test, "x", "") for s in (training(), run_steps(training(), steps)))

        raw, done = (
            predict(model, exported(before, tmp_path / "a.csv")),
            predict(model, exported(after, tmp_path / name)),
        )

        assert "taken as extracted" in raw.notes[0]
        assert "taken as curated. Steps applied: none" in done.notes[0]
        pd.testing.assert_frame_equal(raw.table, done.table)
    assert "Steps applied: blank" in predict(model, [tmp_path / name], "extracted").notes[0]


@pytest.mark.parametrize("steps", [[], [{"step": "impute"}, LOG]])
def test_values_beyond_a_limit_count_as_high_or_low(steps, tmp_path):
    study, is_b = labelled("ab" * 8, features=2, markers=0), np.arange(16) % 2 == 1
    status = np.outer(is_b, [Status.ABOVE_ULOQ, Status.BELOW_LLOQ]).astype(np.int8)
    limits = {"lloq": np.full((16, 2), 10.0), "uloq": np.full((16, 2), 1e8), "status": status}
    model = stored(tmp_path, replace(study, values=np.where(status, np.nan, study.values), layers=limits), steps)[0]
    (tmp_path / "new.csv").write_text("feature,x,y\nf0,{},>ULOQ\nf1,{},<LLOQ\n".format(*study.values[0]))

    assert predict(model, [tmp_path / "new.csv"]).table["probability_b"].tolist() == [0, 1]


def batch_on(background, name, seed):
    """Ten samples and two blanks, and the same without the background."""
    clean = labelled([*"ab" * 5, "", ""], type=["study"] * 10 + ["blank"] * 2, batch=[name] * 12, seed=0)
    values = clean.values * np.random.default_rng(seed).lognormal(0, 0.05, (12, 30)) * clean.of_type("study")[:, None]
    samples = clean.samples.set_axis([f"{kind}_{name}{i}" for i, kind in enumerate(clean.samples["type"])])
    return replace(clean, samples=samples, values=values + background * clean.values[0]), values


@pytest.mark.parametrize("given", ["project", "its table", "a plain table"])
def test_a_new_batch_is_corrected_by_its_own_blanks_as_the_training_batches_were(given, tmp_path):
    first, second = (batch_on(level, name, 0)[0] for level, name in [(0.1, "x"), (0.3, "y")])
    both = replace(first, samples=pd.concat([first.samples, second.samples]), values=np.r_[first.values, second.values])
    model = stored(tmp_path, both, [{"step": "blank", "per_batch": True}])[0]
    new = batch_on(6, "z", 1)[0]  # enough to lift class a to where b was
    if given != "a plain table":
        new = replace(new, samples=new.samples.set_axis([f"v{i}" for i in range(12)]))
    write_study(new, tmp_path / "new/results/extracted")
    table = tmp_path / ("new/results/export/extracted.csv" if given == "its table" else "new.csv")

    found = predict(model, [tmp_path / "new"] if given == "project" else exported(new, table), "extracted")

    assert "".join(found.table["predicted"][:10]) == "ab" * 5
    assert any("corrected by its own blanks" in note and "stood in" not in note for note in found.notes)
    without = new.mask_samples(new.of_type("blank"), "x", "")
    assert any(
        "training blanks stood in" in note for note in predict(model, exported(without, table), "extracted").notes
    )


def test_a_masked_standard_loses_no_blank_in_new_samples_since_it_lost_none_in_training(tmp_path):
    study = training()
    study = replace(study, values=np.where(np.arange(30) == 9, np.linspace(900, 1100, 22)[:, None], study.values))
    steps = [
        {"step": "blank_filter", "factor": 1.5},
        BLANK,
        {"step": "normalise", "method": "standard", "feature": "f9"},
    ]
    curated, model = run_steps(study, steps), stored(tmp_path, study, steps)[0]
    features = study.features.index.get_indexer(model.features.index)

    replayed, _ = model.replay(NewSamples(study.values[:20, features], np.arange(0), study.samples[:20]))

    assert curated.features["masked_by"]["f9"] == "blank_filter"
    np.testing.assert_allclose(replayed[:, model.kept], curated.values[:20, curated.kept_features])


def test_drift_is_said_not_to_be_repeated(tmp_path):
    study = drifting(features=20, changed=0.3)[0]

    notes = predict(stored(tmp_path, study, [{"step": "drift"}])[0], exported(study, tmp_path / "new.csv")).notes

    assert any('"drift", which cannot be repeated' in note for note in notes)


@pytest.mark.parametrize("corner", ["sample", "index"])
def test_samples_in_rows_and_features_in_any_order_are_read(plain, tmp_path, corner):
    study = training()
    table = pd.DataFrame(study.values, study.samples.index.rename(corner), study.features.index)
    table.iloc[:6, ::-1].to_csv(tmp_path / "new.tsv", sep="\t")

    assert "".join(predict(plain[1], [tmp_path / "new.tsv"]).table["predicted"]) == "ababab"


def test_a_few_missing_features_are_named_and_too_many_refused(plain, tmp_path):
    def without(features):
        return exported(training().mask_features(np.isin(np.arange(30), features), "x", ""), tmp_path / "new.csv")

    found = predict(plain[1], without([25]))
    assert "".join(found.table["predicted"][:6]) == "ababab"
    assert '"f25"' in found.notes[0]
    for features in (range(20, 30), range(3)):  # many, or few that matter
        with pytest.raises(InputError, match="lacks"):
            predict(plain[1], without(features))


def test_ids_that_merely_coincide_are_refused(plain, tmp_path):
    other = training(seed=1)
    moved = replace(other, features=other.features.assign(mz=other.features["mz"] + 0.5))

    with pytest.raises(InputError, match="another m/z or time"):
        predict(plain[1], exported(moved, tmp_path / "new.csv"))
    with pytest.raises(InputError, match="not seem to be the same features"):
        predict(plain[1], exported(replace(other, features=other.features[[]]), tmp_path / "new.csv"))


@pytest.mark.parametrize("nothing", [np.nan, 0])
def test_another_scale_is_refused_and_an_empty_sample_gets_no_class(plain, tmp_path, nothing):
    study = training()
    with pytest.raises(InputError, match="not on the scale"):
        predict(plain[1], exported(replace(study, values=np.log2(abs(study.values))), tmp_path / "new.csv"))

    study.values[0, :25] = nothing
    found = predict(plain[1], exported(study, tmp_path / "new.csv"))
    assert found.table["predicted"][:3].tolist() == ["", "b", "a"]
    assert 'too many features: "s000"' in found.notes[0]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda model: model.update(format=99), "Upgrade peakloom"),
        (lambda model: model.pop("kind"), "not a peakloom model"),
        (lambda model: model["forest"]["left"].__setitem__(0, 0), "damaged"),  # a loop
        (lambda model: model["forest"]["feature"].__setitem__(0, 999), "damaged"),
        (lambda model: model["importance"].pop(), "damaged"),
    ],
)
def test_a_damaged_or_later_model_is_refused(plain, tmp_path, edit, message):
    content = json.loads((plain[0] / "model.json").read_text())
    edit(content)
    (tmp_path / "model.json").write_text(json.dumps(content))

    with pytest.raises(InputError, match=message):
        read_model(tmp_path / "model.json")


def test_a_model_of_format_1_predicts_as_worked_out_by_hand(tmp_path):
    """This file must open in every later release. Never edit it."""
    profile = {"median": [4, 4], "size": [4, 4], "low": [0, 0], "high": [99, 99], "present": [1, 1]}
    content = {
        **{"kind": "peakloom model", "format": 1, "label": "class", "classes": ["no", "yes"], "source": "table"},
        **{"source_settings": {}, "alternative": "", "not_repeated": [], "marks": [], "likeness": [0, 0, 0]},
        "features": {"feature": ["x", "y"], "mz": [None, None], "rt": [None, None]},
        "kept": [True, True],
        "importance": [0.5, 0.5],
        "recipe": [
            {"step": "blank", "settings": {"factor": 1, "subtract": True}, "arrays": {"level": [0, 2]}},
            {"step": "transform", "settings": {"method": "log2", "offset": 0}, "arrays": {}},
        ],
        "profiles": [profile] * 3,
        "forest": {
            **{"roots": [0, 3], "feature": [1, -1, -1, -1], "threshold": [3, 0, 0, 0]},
            **{"left": [1, -1, -1, -1], "right": [2, -1, -1, -1], "shares": [[1, 0], [0, 1], [0.4, 0.6]]},
        },
    }
    (tmp_path / "model.json").write_text(json.dumps(content))
    (tmp_path / "new.csv").write_text("sample,x,y\nlow,1,10\nhigh,1,11\n")

    table = predict(read_model(tmp_path / "model.json"), [tmp_path / "new.csv"], "extracted").table

    assert table.to_numpy().tolist() == [["no", 0.7, 0.3], ["yes", 0.2, 0.8]]


def test_the_command_writes_names_as_typed_and_spares_its_inputs(plain, tmp_path, capsys):
    names = ["007", "NA", "Müller, A", "1e5"]
    study = training()
    study = replace(study, samples=study.samples.set_axis([*names, *study.samples.index[4:]]))
    data = str(exported(study, tmp_path / "new.csv")[0])

    assert main(["predict", str(plain[0]), data]) == 0
    lines = [line.split("\t") for line in capsys.readouterr().out.splitlines()]
    assert lines[0] == ["sample", "predicted", "probability_a", "probability_b"]
    assert [line[:2] for line in lines[1:5]] == [list(pair) for pair in zip(names, "abab", strict=True)]
    assert main(["predict", str(plain[0] / "model.json"), data, "--out", str(tmp_path / "out.csv")]) == 0
    assert pd.read_csv(tmp_path / "out.csv", dtype=str, keep_default_na=False)["sample"][:4].tolist() == names
    assert main(["predict", str(plain[0]), data, "--out", data]) == 2
    assert main(["predict", str(tmp_path), data]) == 2
    assert "holds no model" in capsys.readouterr().err
