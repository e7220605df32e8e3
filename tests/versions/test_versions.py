"""No rule or step gives another result under the same version."""

import re
from dataclasses import replace

import numpy as np
import pytest
from versions import ledger, stages
from versions.fingerprints import agree, fingerprint
from versions.ledger import Stage, compare
from versions.refresh import refresh

from peakloom.curation import STEPS
from peakloom.files import WORKFLOW


def hold(group, found):
    differences = compare(ledger.read(group), found)
    if differences.forgotten:
        pytest.fail(ledger.refusal(differences.forgotten), pytrace=False)
    assert differences.outdated == [], f"Run `{ledger.REFRESH}`."


def test_each_step_gives_what_its_version_gave():
    hold("steps", stages.step_stages())


@pytest.mark.slow
@pytest.mark.parametrize("project", stages.PROJECTS)
def test_each_rule_gives_what_its_version_gave(project, tmp_path):
    hold(project, stages.rule_stages(project, tmp_path))


def test_every_rule_and_step_has_a_fingerprint():
    text = "\n".join(path.read_text("utf-8") for path in [WORKFLOW / "Snakefile", *WORKFLOW.glob("rules/*.smk")])
    parts = re.split(r"(?m)^ *(?:rule|checkpoint) (\w+):$", text)
    bodies = dict(zip(parts[1::2], parts[2::2], strict=True))
    rules = {name for name, body in bodies.items() if re.search(r"(?m)^ +output:", body)}
    stored = [name.split()[0].split("/") for name in ledger.read()]

    advice = f"Give it a project or case in tests/versions/stages.py, and run `{ledger.REFRESH}`."
    assert rules == {name for group, name in stored if group != "steps"}, advice
    assert set(STEPS) == {name for group, name in stored if group == "steps"}, advice


def test_last_digits_do_not_count_but_one_changed_value_word_or_place_does():
    rng = np.random.default_rng(0)
    values = np.append(rng.lognormal(8, 3, 1000), 0)
    was = fingerprint([values, "RSD 0.30000000000000004"])

    assert agree(was, fingerprint([(values + 1e-15).astype(np.float32), "RSD 0.3"]))
    one = np.arange(len(values)) == 500
    for other in (values * 1.0001, values * (1 + 0.01 * one), np.where(one, np.nan, values), values[::-1]):
        assert not agree(was, fingerprint([other, "RSD 0.3"]))
    for other in ("RSD 0.31", "CV 0.3"):
        assert not agree(was, fingerprint([values, other]))


OLD, NEW = fingerprint("old"), fingerprint("new")
CHAIN = {"a": Stage([1], "", OLD), "b": Stage([1], "", OLD, {"a"}), "c": Stage([1], "", OLD, {"b"})}


@pytest.mark.parametrize(
    ("changes", "forgotten", "outdated"),
    [
        ({}, "", ""),
        ({"b": {"result": NEW}, "c": {"result": NEW}}, "b", "bc"),
        ({"a": {"result": NEW, "version": [2]}, "c": {"result": NEW}}, "", "ac"),
        ({"a": {"result": NEW}, "c": {"version": [2]}}, "a", "ac"),
        ({"b": {"result": NEW, "given": "another setting"}}, "", "b"),
    ],
)
def test_only_the_first_stage_to_change_is_blamed(changes, forgotten, outdated):
    found = compare(CHAIN, {name: replace(stage, **changes.get(name, {})) for name, stage in CHAIN.items()})

    assert (found.forgotten, found.outdated) == (list(forgotten), list(outdated))


def test_refreshing_refuses_a_changed_step_until_its_version_is_raised(tmp_path, monkeypatch):
    (copy := tmp_path / "fingerprints.json").write_bytes(before := ledger.FILE.read_bytes())
    monkeypatch.setattr(ledger, "FILE", copy)
    name = "steps/scale default"
    found = ledger.read("steps")
    found[name] = replace(found[name], result=NEW)
    monkeypatch.setattr(stages, "step_stages", lambda: found)

    assert refresh(["steps"]).endswith(f"\n  {name}")
    assert copy.read_bytes() == before

    found[name] = replace(found[name], version=[found[name].version[0] + 1])
    assert refresh(["steps"]) is None
    assert ledger.read("steps") == found and ledger.read("lcms")
