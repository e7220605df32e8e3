"""The examples of docs/architecture.md, each added as one module and one line."""

import re
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from discovery_studies import labelled, run
from export_studies import NAMES, export, exported_names, raw_study

from peakloom.analysis.discovery.predicting.prediction import predict
from peakloom.curation import STEPS
from peakloom.curation.pipeline import resolve_steps, run_steps
from peakloom.export.csv_table import write_csv
from peakloom.report import Evidence, write_report
from peakloom.report.sections import SECTIONS
from peakloom.study import sources

PAGE = (Path(__file__).parents[2] / "docs/architecture.md").read_text("utf-8")


@pytest.fixture
def add_module(monkeypatch):
    def add(name):
        [code] = [block for block in re.findall(r"(?s)```python\n(.*?)```", PAGE) if name.replace(".", "/") in block]
        module = ModuleType(name)
        monkeypatch.setitem(sys.modules, name, module)
        exec(code, vars(module))
        return module

    return add


def test_a_new_step_is_checked_run_described_and_repeated_on_new_samples(add_module, monkeypatch, tmp_path):
    monkeypatch.setitem(STEPS, "to_qcs", add_module("peakloom.curation.steps.to_qcs").__name__)
    study, steps = labelled([*"ab" * 8, "", ""], type=["study"] * 16 + ["qc"] * 2), [{"step": "to_qcs"}]
    write_csv(study, tmp_path / "new.csv")

    curated = run_steps(study, resolve_steps(steps, tmp_path))
    write_report(Evidence(study, curated, [lambda: curated]), tmp_path / "report.html")
    predicted = predict(run(study, steps).model, [tmp_path / "new.csv"])

    np.testing.assert_allclose(curated.values, study.values / study.values[16:].mean(axis=0))
    assert "Values were divided by the QCs." in (tmp_path / "report.html").read_text("utf-8")
    assert "Steps applied: to_qcs" in predicted.notes[0]
    assert "".join(predicted.table["predicted"][:16]) == "ab" * 8


def test_a_new_source_reaches_the_report(add_module, monkeypatch, tmp_path):
    add_module("peakloom.sources.nose.source")
    monkeypatch.setattr(sources, "SOURCES", (*sources.SOURCES, "nose"))
    for name, volts in [("a", 1), ("b", 2)]:
        (tmp_path / name).write_text(f'{{"first": {volts}, "second": 5}}')
    records = [{"sample": "a", "order": 2}, {"sample": "b", "order": 1}]

    study = add_module("peakloom.sources.nose.reading").nose_study(records, {name: tmp_path / name for name in "ab"})
    write_report(Evidence(study, study), tmp_path / "report.html")

    assert study.values.tolist() == [[2, 5], [1, 5]]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Sensors were read by an electronic nose." in page and "(mV)" in page


def test_a_new_export_is_written(add_module, tmp_path):
    add_module("peakloom.export.formats.names")

    folder = export("names", raw_study(), tmp_path)

    assert (folder / "samples.txt").read_text("utf-8").splitlines() == exported_names(folder, "samples", NAMES)


def test_a_new_section_is_in_the_report(add_module, monkeypatch, tmp_path):
    monkeypatch.setattr(
        "peakloom.report.page.SECTIONS", [*SECTIONS, add_module("peakloom.report.sections.sums").SECTION]
    )

    write_report(Evidence(raw_study(), raw_study()), tmp_path / "report.html")

    assert 'id="sums-along-the-run"' in (tmp_path / "report.html").read_text("utf-8")
