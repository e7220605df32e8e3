"""The section and the verdicts on NMR spectra."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from nmr_spectra import made, study_of
from report_browsing import drawn, pick

from peakloom.curation.steps.spectra import spectrum_checks
from peakloom.report import Evidence, write_report
from peakloom.report.sources.nmr.section import SECTION
from peakloom.report.verdicts import judge_study

AMOUNTS = [0.5, 2.0, 1.0, 1.5, 0.7, 1.2]
CLASS = "<b>a</b>"


@pytest.fixture(scope="module")
def evidence(tmp_path_factory):
    spectra = {f"s{i}": made(amounts={"hippurate": amount}, seed=i) for i, amount in enumerate(AMOUNTS)}
    spectra |= {"broad": made(width=3, seed=7), "bare": made(amounts={"tsp": 0}, ends=(9.0, -0.4), seed=8)}
    columns = {f"s{i}": {"class": CLASS if i < 3 else "b"} for i in range(6)}
    study = study_of(tmp_path_factory.mktemp("nmr"), spectra, columns, points=4000)
    shy = pd.DataFrame({"study": "x", "feature": "f", "sample": list(spectra)[:6], "value": AMOUNTS})
    study = replace(study, tables={**study.tables, "shy": shy})
    return Evidence(study, spectrum_checks(study, checks="calibration"), config={"nmr": {"stocsy": [7.55]}})


def test_a_flagged_spectrum_that_stays_in_the_table_fails_and_a_masked_one_warns(evidence):
    found = {v.check: (v.finding.status, list(v.finding.samples)) for v in judge_study(evidence)}

    assert found["shift_calibration"] == ("warn", ["bare"])
    assert found["line_width"] == ("fail", ["broad", "bare"])
    assert found["baseline"] == found["solvent"] == ("pass", [])


def test_blanks_are_never_flagged_for_their_baseline_so_they_cannot_pass(evidence):
    study = replace(evidence.extracted, samples=evidence.samples.assign(type="blank"))
    found = {verdict.check: verdict.finding for verdict in judge_study(Evidence(study, study))}
    assert found["baseline"].status == found["solvent"].status == "skipped"


def test_each_check_marks_its_own_failures(evidence):
    def marked(part):
        traces = SECTION.parts[part](evidence).views[""]["data"]
        return [name for trace in traces if trace["name"] == "flagged" for name in evidence.names(trace["samples"])]

    assert (marked("Calibration"), marked("Line width"), marked("Baseline")) == (["bare"], ["broad", "bare"], [])


def test_the_correlated_peaks_are_the_lines_of_the_compound_that_varies(evidence):
    sharp = replace(evidence, curated=spectrum_checks(evidence.extracted))
    rows = SECTION.parts["Correlated peaks"](sharp).rows

    for method in ("STOCSY", "SHY"):
        largest = [float(row[2]) for row in rows if row[0] == method][:3]
        assert sorted(largest) == pytest.approx([3.97, 7.55, 7.83], abs=0.01)


@pytest.mark.slow
def test_the_page_draws_the_true_median_and_every_view(evidence, tmp_path, open_report):
    write_report(evidence, tmp_path / "report.html")
    with open_report(tmp_path / "report.html") as (page, _):
        cards = page.locator("#spectra .plot").all()
        for card in cards:
            for menu in card.locator("select:visible").all():
                pick(menu, menu.locator("option").last.text_content())
            drawn(card)
        median, tallest = page.evaluate("""() => {
          const { figure } = plots.get(document.getElementById("spectra-median-spectrum"));
          return [figure.whole().data[1], Math.max(...figure.data.at(-1).y)];
        }""")

    study = evidence.curated
    expected = np.where(study.kept_features, study.values[list(study.samples.index).index("broad")], np.nan)
    assert len(cards) == 12
    assert median["name"] == "other study samples, median"
    np.testing.assert_allclose(np.array(median["y"], float), expected, rtol=0.02, atol=0.01)
    np.testing.assert_allclose(median["x"], study.features["ppm"], atol=1e-6)
    assert tallest == pytest.approx(np.nanmax(expected), rel=1e-3)
