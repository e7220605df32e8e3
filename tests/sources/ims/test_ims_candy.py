"""The paper's measurements against what BALSAM's authors stored."""

import numpy as np
import pandas as pd
import pytest
from ims_files import settings

from peakloom.sources.ims.assembly import ims_studies
from peakloom.sources.ims.chromatogram import to_chromatogram
from peakloom.sources.ims.joined_lists import match_lists
from peakloom.sources.ims.layers import read_layer
from peakloom.sources.ims.measuring import measure_file
from peakloom.sources.ims.picking import pick
from peakloom.sources.ims.preprocessing import preprocess
from peakloom.sources.ims.reading import parse_raw, read_text


@pytest.fixture(scope="module")
def candy(shared):
    return shared / "data/ims/candy"


def stored(candy, name):
    return pd.read_csv(candy / name, sep="\t")


@pytest.mark.parametrize(
    "rows", [pytest.param(slice(0, 8, 7), id="two"), pytest.param(slice(None), id="all", marks=pytest.mark.slow)]
)
def test_raw_files_give_the_stored_facts_layer_intensities_and_tophat_positions(candy, rows):
    chosen = settings(windows=read_layer(candy / "layer/candy_layer.xls"))
    layers, tophats = (stored(candy, f"peaks/{name}.tsv.gz") for name in ("visualnowlayer", "tophat"))
    for name, facts in stored(candy, "expected.tsv").set_index("sample")[rows].iterrows():
        path = candy / f"raw/{name}_ims.csv.gz"
        raw = parse_raw(read_text(path), path)
        before, values = to_chromatogram(raw), raw.values
        axes = [len(raw.rt), len(values), raw.rt[-1], len(raw.rt) - len(set(raw.rt)), *raw.mobility[[0, -1]]]
        assert [*axes, values.min(), values.max(), values.sum(), raw.header.stated_rip, before.rip] == facts.tolist()

        after = preprocess(before, chosen)
        theirs = layers[layers["measurement_name"] == f"{name}_ims.csv"].set_index("peak_id")["intensity"]
        in_order = theirs[[window["name"] for window in chosen["windows"]]]
        np.testing.assert_allclose(pick(after, "layer", chosen).intensity, in_order, rtol=0, atol=5.01e-6)

        ours = {(rt, mobility): height for rt, mobility, height in pick(after, "tophat", chosen).rows()}
        theirs = tophats[tophats["measurement_name"] == f"{name}_ims.csv"].to_numpy()[:, 2:]
        heights = [ours[rt, mobility] for rt, mobility, _ in theirs]
        np.testing.assert_allclose(heights, theirs[:, 2].astype(float), rtol=0, atol=5.01e-6)
        assert len(ours) <= 1.25 * len(theirs)


@pytest.mark.parametrize("part", ["train", "test"])
def test_peax_lists_give_the_stored_matrices(candy, part):
    sheet = stored(candy, "samples.tsv").query("set == @part").to_dict("records")
    study = ims_studies(*match_lists([candy / "peaks/peax.tsv.gz"], sheet), settings("peak_list"))["peak_list"]
    theirs = pd.read_csv(candy / f"peaks/{part}_PEAX_feature_matrix.csv", index_col=0)
    ours = pd.DataFrame(study.values, study.samples.index + "_ims.csv", study.features.index)
    np.testing.assert_allclose(ours.loc[theirs.index, theirs.columns], theirs, rtol=1e-13)
    assert part == "test" or len(study.features) == 115


def test_the_other_real_files_are_read_or_refused(candy):
    assert len(read_layer(candy / "layer/large_layer.csv")) == 95
    native = measure_file(candy / "peaks/BD18_1511121654_peax_native.tsv", {}).peaks["peak_list"]
    assert len(native.rt) == 71
    assert [122.694, 0.62931, 22.334] in native.rows()
    assert "G.A.S. .mea" in measure_file(candy.parent / "gcims/small.mea.gz", {}).message
