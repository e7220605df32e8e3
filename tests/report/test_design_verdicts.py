"""Confounding with any column of the sheet."""

from dataclasses import replace

import numpy as np
import pytest
from report_studies import findings, made_up, uncurated

from peakloom.export.redaction import Redaction
from peakloom.report import Evidence
from peakloom.report.catalogue import describing_columns

LAYOUT, COUNT = "|".join(["s" * 12] * 3), 36
BY_BATCH = np.repeat(["north", "south", "north"], 12)


def confounding(layout=LAYOUT, **columns):
    return findings(uncurated(made_up(layout, features=12, **columns)))["confounding"]


@pytest.mark.parametrize(
    ("name", "cells", "words"),
    [
        ("group", BY_BATCH, '100% of "south" is in batch "2"'),
        ("site", np.repeat([1, 2, 3], 12), 'of "3" is in batch "3"'),
        ("day", np.linspace(0, 100, COUNT), "run order: it rises"),
        ("Day", np.arange(COUNT), "run order: it rises"),
        ("age", np.tile(np.linspace(70, 20, 12), 3), "run order: it falls"),
        ("sex", np.tile(np.repeat(["f", "m"], 6), 3), '"f" was run early'),
        ("bmi", np.random.default_rng(0).normal(np.repeat([22, 22, 31], 12), 2), 'in batch "3"'),
    ],
)
def test_any_column_that_goes_with_batch_or_order_cannot_be_rescued(name, cells, words):
    finding = confounding(**{name: cells})
    assert finding.status == "warn"
    assert finding.text.startswith(f'The column "{name}" is confounded')
    assert words in finding.text
    assert "No correction can rescue this design" in finding.text


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        *(
            (name, BY_BATCH)
            for name in ("plate", "Operator", "extractionBatch", "column_lot", "subject", "check_status")
        ),
        *((name, np.arange(COUNT) % 12) for name in ("well", "Vial Position", "normalisation_factor")),
        ("lims id", 1000 + 7 * np.arange(COUNT)),
        ("tube", np.arange(COUNT)),
        ("donor", [f"D{i}" for i in range(COUNT)]),
        ("thawed", np.repeat(["2024-01-05", "2024-02-05", "2024-03-05"], 12)),
        ("age", np.random.default_rng(0).integers(20, 80, COUNT)),
    ],
)
def test_bookkeeping_and_shuffled_columns_raise_no_alarm(name, cells):
    assert confounding(**{name: cells}).status == "pass"


def test_repeated_injections_of_a_donor_count_once():
    columns = {"subject": np.repeat(list("abcd"), 9), "age": np.repeat([30.5, 41, 65, 52], 9)}
    assert confounding("s" * COUNT, **columns).status == "pass"


def test_a_private_column_is_not_named_and_not_said_to_be_sound():
    study = made_up(LAYOUT, features=12, hiv=BY_BATCH)
    hidden = Redaction(["hiv"], study.samples)
    evidence = Evidence(hidden.study(study), hidden.study(study), config=hidden.config({"private": ["hiv"]}))
    text = findings(evidence)["confounding"].text
    assert "hiv" not in text
    assert "Private columns were not looked at" in text


@pytest.mark.parametrize(
    ("unknown", "words"), [(slice(None), "order is not known, so"), (slice(12, 24), 'not known in batch "2"')]
)
def test_confounding_with_an_unknown_order_is_not_checked(unknown, words):
    order = np.arange(float(COUNT))
    order[unknown] = np.nan
    finding = confounding(order=order)
    assert finding.status == "skipped"
    assert words in finding.text
    assert confounding(order=order, group=BY_BATCH).status == "warn"


def test_too_few_samples_cannot_pass():
    assert confounding("ssss").status == "skipped"


def test_samples_that_curation_dropped_do_not_balance_the_rest():
    study = made_up("ssssss|ssssss", features=12)
    dropped = (study.samples["class"] == study.samples["batch"].map({"1": "A", "2": "B"})).to_numpy()
    curated = study.mask_samples(dropped, "select_samples", "not wanted")
    assert findings(Evidence(study, curated))["confounding"].status == "fail"


def test_the_qcs_spacing_is_not_checked_without_an_order():
    study = made_up()
    study = replace(study, samples=study.samples.assign(order=np.nan))
    assert findings(uncurated(study))["qc_coverage"].status == "skipped"


def test_a_numeric_column_of_the_sheet_can_colour_a_plot():
    assert "age" in describing_columns(made_up("sssss", age=[20, 31, 45, 52, 60]), np.arange(5))


def test_a_column_that_only_renames_the_classes_is_not_reported_again():
    classes = {"class": np.where(BY_BATCH == "north", "A", "B")}

    renamed, other = (confounding(**classes, site=cells).text for cells in (BY_BATCH, np.repeat([*"xyy"], 12)))

    assert renamed.startswith("Class is confounded") and '"site"' not in renamed
    assert '"site"' in other
