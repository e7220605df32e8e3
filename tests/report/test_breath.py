"""The report's pictures and checks of MCC-IMS studies."""

import base64
import io
from dataclasses import replace

import numpy as np
import pytest
from ims_files import COMMON, LEMON, MINT, listed_study, raw_study, raw_text
from PIL import Image
from playwright.sync_api import expect
from report_browsing import scroll_through

from peakloom.analysis.discovery.results import Discovery
from peakloom.report import Evidence, write_report
from peakloom.report.evidence import NoData, NotApplicable
from peakloom.report.sources.ims import section as breath
from peakloom.report.sources.ims.verdicts import reactant_ion_peak, split_compounds

PARTS = breath.SECTION.parts


@pytest.fixture(scope="module")
def evidence(tmp_path_factory):
    texts = {"a": raw_text(COMMON | LEMON), "b": raw_text(COMMON | LEMON, seed=1), "c": raw_text(MINT, stretch=1.03)}
    texts["<b>weak"] = raw_text({"": (29, 0.846, 100)}, rip=200)
    classes = {name: {"class": "lemon" if name in "ab" else "<i>mint"} for name in texts}
    study = raw_study(tmp_path_factory.mktemp("breath"), texts, classes, pickers=["watershed", "tophat"])
    return Evidence(study, study)


def is_dark(picture, rt, mobility):
    pixels = np.array(Image.open(io.BytesIO(base64.b64decode(picture["source"].partition(",")[2]))).convert("L"))
    down, across = (picture["y"] - rt) / picture["sizey"], (mobility - picture["x"]) / picture["sizex"]
    return pixels[int(down * pixels.shape[0]), int(across * pixels.shape[1])] < 128


def test_the_pictures_show_peaks_where_they_are_and_the_rip_only_before(evidence):
    views = [PARTS[f"{stage} preprocessing"](evidence).views["a"] for stage in ("Before", "After")]
    places = [(10, 0.66), (40, 0.66), (40, 0.485)]
    dark = [[is_dark(view["layout"]["images"][0], *place) for place in places] for view in views]
    assert dark == [[True, False, True], [True, False, False]]
    np.testing.assert_allclose(sorted(views[1]["data"][0]["x"]), [0.6, 0.66], atol=0.002)


def test_class_averages_differ_and_outline_the_top_features(evidence):
    found = Discovery("class", "watershed", evidence.extracted.features.loc[["Peak_0239"]], "")
    layout = PARTS["Class averages"](replace(evidence, discovery=found)).views[""]["layout"]
    dark = [[is_dark(image, 29, mobility) for mobility in (0.6, 0.846)] for image in layout["images"]]
    assert dark == [[False, True], [True, False]]
    assert [box["x0"] < 0.846 < box["x1"] and box["y0"] < 29 < box["y1"] for box in layout["shapes"]] == [True, True]


def test_a_large_study_shows_its_flagged_samples_and_a_few_others(evidence, monkeypatch):
    monkeypatch.setattr(breath, "MOST_SAMPLES", 3)
    plot = PARTS["After preprocessing"](evidence)
    assert len(plot.views) == 3
    assert "<b>weak" in plot.views
    assert "3 of 4" in plot.guide


def test_a_weak_rip_is_named_and_an_aligned_one_is_not(evidence):
    finding = reactant_ion_peak(evidence)
    assert (finding.status, finding.samples) == ("warn", ["<b>weak"])


def test_one_measurement_is_not_compared_with_itself(evidence):
    study = evidence.extracted.mask_samples(np.arange(len(evidence.samples)) > 0, "exclude", "why")
    with pytest.raises(NoData, match="only one"):
        reactant_ion_peak(Evidence(study, study))


@pytest.mark.parametrize(("mobilities", "status"), [((0.614, 0.616), "warn"), ((0.6, 0.64), "pass")])
def test_a_compound_on_a_cells_edge_is_named(mobilities, status):
    study = listed_study({f"s{i}": [(28, mobilities[i % 2], i + 1)] for i in range(6)})
    assert split_compounds(Evidence(study, study)).status == status
    with pytest.raises(NotApplicable):
        reactant_ion_peak(Evidence(study, study))


@pytest.mark.slow
def test_every_plot_draws_in_a_browser(evidence, open_report, tmp_path):
    listed = listed_study({f"s{i}": [(28, 0.6, i + 1), (5, 0.5, 2)] for i in range(3)})
    for each, pictures in [(evidence, 4), (Evidence(listed, listed), 0)]:
        write_report(each, path := tmp_path / f"{pictures}.html")
        with open_report(path) as (page, _):
            scroll_through(page)
            expect(page.locator("#breath image")).to_have_count(pictures)
            assert page.locator("#breath .point").count() > 3
