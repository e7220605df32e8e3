"""The report of any Study, short of opening it in a browser."""

import base64
import re
import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from report_studies import BATCH, curate, made_up

from peakloom.curation import STEPS
from peakloom.report import Evidence, write_report, write_summary
from peakloom.report.evidence import NoData, NotApplicable
from peakloom.report.packing import pack
from peakloom.report.sections import SECTIONS, browser, features, methods, samples
from peakloom.report.verdicts import CHECKS
from peakloom.study import StepRecord


def page(evidence, folder):
    write_summary(evidence, folder / "summary.json")
    write_report(evidence, folder / "report.html")
    return re.sub(r"(?s)<script>.*?</script>", "", (folder / "report.html").read_text("utf-8"))


def damaged(study, damage):
    values, rng = study.values.copy(), np.random.default_rng(0)
    match damage:
        case "gaps":
            values[rng.random(values.shape) < 0.6] = np.nan
        case "zeros" | "constant" | "nothing":
            values[:] = {"zeros": 0, "constant": 5, "nothing": np.nan}[damage]
        case "negative":
            values = rng.normal(size=values.shape)
        case "no positions":
            return replace(study, features=study.features.assign(mz=np.nan, rt=np.nan))
        case "no order":
            return replace(study, samples=study.samples.assign(order=np.nan))
        case "features masked":
            return study.mask_features(np.ones(values.shape[1], bool), "test", "why")
        case "samples masked":
            return study.mask_samples(np.ones(len(values), bool), "test", "why")
    return replace(study, values=values)


DAMAGE = ["", "gaps", "zeros", "constant", "nothing", "negative", "no positions", "no order"]
DAMAGE += ["features masked", "samples masked"]


@settings(max_examples=10)
@given(
    batches=st.lists(st.text("qqqsssbrcy", min_size=1, max_size=9), min_size=1, max_size=2),
    features=st.sampled_from([0, 1, 2, 14]),
    damage=st.sampled_from(DAMAGE),
)
@example(batches=["s"], features=14, damage="")
@example(batches=["b"], features=14, damage="")
@example(batches=["qsqsqsq"], features=0, damage="")
@example(batches=["qsqsqsq"], features=14, damage="features masked")
@example(batches=["qsqsqsq"], features=14, damage="samples masked")
def test_any_study_gets_every_section_with_content_or_a_reason(tmp_path_factory, batches, features, damage):
    study = damaged(made_up("|".join(batches), features=features), damage)

    text = page(Evidence(study, study) if len(batches) > 1 else curate(study), tmp_path_factory.mktemp("report"))

    sections = re.findall(r"(?s)<section.*?</section>", text)
    assert {"verdict", "samples", "features", "curation", "paper"} <= set(re.findall(r"<section id=.(\w+)", text))
    assert all(re.search(r'class="(card|absent|checks)', section) for section in sections)
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r"(?s)<script.*?</script>|<style.*?</style>", "", text))


def test_the_same_study_gives_the_same_bytes(tmp_path):
    written = []
    for _ in range(2):
        write_report(curate(made_up("bqssqssqssqb", features=30)), tmp_path / "report.html")
        written.append((tmp_path / "report.html").read_bytes())
    assert written[0] == written[1]
    assert written[0].count(b"* plotly.js v") == 1


def test_a_skipped_step_and_a_warning_open_the_report_and_stay_out_of_the_methods(tmp_path):
    text = page(curate(made_up("ssss"), warnings=["A <guess> was made."]), tmp_path)

    opening, paragraph = text.partition("</section>")[0], text.partition('class="methods"')[2].partition("</p>")[0]
    assert "A &lt;guess&gt; was made." in opening
    assert re.search(r"Step blank was skipped:</b> The study has no blank", opening)
    assert "blank" not in paragraph
    assert "50% of the study samples" in paragraph


def test_every_verdict_links_to_a_part_that_exists():
    anchors = {anchor for section in SECTIONS for anchor in map(section.anchor, section.parts)}
    assert {anchor for _, _, anchor in CHECKS.values()} <= anchors


def test_the_methods_give_the_settings_used_and_number_their_citations():
    steps = [
        {"step": "blank_filter", "factor": 7},
        {"step": "blank", "method": "max", "subtract": False},
        {"step": "drift", "method": "npyc_lowess"},
        {"step": "dilution", "min": 0.65},
        {"step": "rsd", "max": 0.17, "robust": True},
        {"step": "d_ratio", "max": 0.9},
        {"step": "variance_ratio"},
        {"step": "window", "min_rt": 91},
        {"step": "normalise"},
        {"step": "impute", "method": "knn", "k": 3},
        {"step": "transform"},
        {"step": "scale", "method": "pareto"},
    ]
    assert {step["step"] for step in steps} <= set(STEPS)
    study = made_up(BATCH + "dddd", features=40, dilution=[np.nan] * len(BATCH) + [10, 25, 50, 100])

    content = methods.SECTION.parts["Methods"](curate(study, steps)).content

    for words in (
        "7 times the mean",
        "the maximum",
        "0.65",
        "robust relative",
        "17%",
        "at least 91 s",
        "3 nearest",
        "Pareto",
    ):
        assert words in content["paragraph"]
    numbers = list(dict.fromkeys(re.findall(r"\[(\d+)\]", content["paragraph"])))
    assert numbers == [str(n + 1) for n in range(len(content["references"]))]
    assert "Dieterle" in content["references"][int(re.search(r"quotient \[(\d+)", content["paragraph"])[1]) - 1]


@pytest.mark.parametrize(("method", "least"), [("pearson", [0.64]), ("r2", [0.8]), ("spearman", [])])
def test_rsd_against_dilution_has_each_feature_and_the_limits_that_apply_to_its_axes(method, least):
    strengths = [10, 25, 50, 100]
    study = made_up("qqqdddd", features=12, dilution=[np.nan] * 3 + strengths)
    study.values[3:, 0] = [5, 9, 4, 6]
    steps = [{"step": "rsd", "max": 0.25}, {"step": "dilution", "min": 0.64, "method": method}]

    spec = features.SECTION.parts["QC RSD against dilution"](curate(study, steps)).spec

    np.testing.assert_allclose(spec["correlation"], np.corrcoef(strengths, study.values[3:].T)[0, 1:], atol=5e-4)
    assert [line["x0"] for line in spec["limits"] if "yref" in line] == pytest.approx(least)
    assert [line["y0"] for line in spec["limits"] if "xref" in line] == [25]


def test_rsd_against_dilution_needs_a_series_and_qcs():
    plot = features.SECTION.parts["QC RSD against dilution"]
    with pytest.raises(NotApplicable):
        plot(curate(made_up("qqqs"), []))
    with pytest.raises(NoData, match="3 QCs"):
        plot(curate(made_up("qddd", dilution=[np.nan, 10, 50, 100]), []))


def assay(units, unit):
    """Two analytes of 10 and 30, and an internal standard of a million."""
    study = made_up("sss", features=3)
    described = study.features.assign(unit=units, quantification=["other", "other", "internal_standard"])
    steps = (StepRecord("targeted", figures={"unit": unit}),)
    return curate(replace(study, features=described, values=np.tile([10, 30, 1e6], (3, 1)), steps=steps), [])


def test_the_areas_of_internal_standards_are_not_taken_for_concentrations():
    evidence = assay(["nM", "nM", "area"], "nM")

    total = samples.SECTION.parts["Total signal"](evidence).views[""]
    (bars,) = features.SECTION.parts["Intensity"](evidence).views["distribution"]["data"]

    assert list(total["data"][0]["y"]) == [40] * 3
    assert (bars["y"].sum(), bars["x"].max() < 2) == (2, True)
    assert browser.SECTION.parts[""](evidence).spec["ownUnits"] == {2: "area"}


def test_values_of_different_units_are_not_summed():
    with pytest.raises(NoData, match="different units"):
        samples.SECTION.parts["Total signal"](assay(["nM", "mg/L", "area"], "each compound's own unit"))


@pytest.mark.parametrize("bits", [7, 10, 22])
def test_packing_keeps_the_stated_precision(bits):
    values = np.append(np.random.default_rng(0).lognormal(0, 15, 500), [0, -3.5, np.nan])
    planes = np.frombuffer(zlib.decompress(base64.b64decode(pack(values, bits))), np.uint8)
    np.testing.assert_allclose(
        planes.reshape(4, -1).T.copy().view("<f4").ravel(), values, rtol=1.5 * 2.0 ** -(bits + 1)
    )


def test_over_budget_every_feature_keeps_some_values_and_the_page_says_so(monkeypatch):
    monkeypatch.setattr(browser, "VALUE_BYTES", 400_000)
    study = made_up("|".join([BATCH] * 8), features=1000)

    panel = browser.SECTION.parts[""](Evidence(study, study))

    chunks = panel.spec["values"]
    assert sum(map(len, panel.blobs.values())) <= 400_000
    assert sorted(np.concatenate([chunk["features"] for chunk in chunks])) == list(range(1000))
    whole = sum(len(chunk["features"]) for chunk in chunks if not chunk["thinned"])
    assert 0 < whole < 1000
    assert f"{whole} of 1,000 features show every injection" in panel.guide
