"""Both environments, against pyproject.toml. Building the conda one is slow, and is left to .ci/try-conda."""

import ast
import json
import re
import tomllib
from types import SimpleNamespace

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from peakloom.files import WORKFLOW
from peakloom.workflow import deployment

PYPROJECT = tomllib.loads((WORKFLOW / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_has_the_package_its_python_and_its_version():
    text = (WORKFLOW / "envs/peakloom.yaml").read_text()
    needed = yaml.safe_load(text)["dependencies"]

    assert needed[0].startswith(f"python{PYPROJECT['requires-python']},<")
    assert {"pip": ["${PEAKLOOM_SOURCE}"]} in needed
    assert f"peakloom {PYPROJECT['version']}." in text


@pytest.mark.parametrize(
    ("origin", "expected"),
    [
        (None, "peakloom[all]==1.2"),
        ({"url": "file:///my%20clone", "dir_info": {"editable": True}}, "peakloom[all] @ file:///my%20clone"),
        ({"url": "file:///p", "vcs_info": {"vcs": "git", "commit_id": "ab12"}}, "peakloom[all] @ git+file:///p@ab12"),
    ],
)
def test_the_jobs_get_the_peakloom_that_submits_them(monkeypatch, origin, expected):
    installed = SimpleNamespace(version="1.2", read_text=lambda name: origin and json.dumps(origin))
    monkeypatch.setattr(deployment, "distribution", lambda name: installed)

    assert deployment.own_requirement() == expected
    assert Requirement(expected).name == PYPROJECT["name"]
    assert Requirement(expected).extras <= PYPROJECT["optional-dependencies"].keys()


def test_the_container_has_a_supported_python_and_all_that_the_build_reads():
    text = (WORKFLOW / "envs/Dockerfile").read_text()
    (python,) = set(re.findall(r"^FROM python:([\d.]+)", text, re.MULTILINE))
    copied = {name for line in re.findall(r"^COPY (?!--)(.*)", text, re.MULTILINE) for name in line.split()[:-1]}
    shipped = ast.literal_eval(re.search(r"WORKFLOW_FOLDERS = (.*)", (WORKFLOW / "setup.py").read_text())[1])

    assert python in SpecifierSet(PYPROJECT["requires-python"])
    assert copied >= {"src", "setup.py", "Snakefile", PYPROJECT["readme"], *PYPROJECT["license-files"], *shipped}
    assert all((WORKFLOW / name).exists() for name in copied)
    assert json.loads(re.search(r"ENTRYPOINT (.*)", text)[1]) == list(PYPROJECT["scripts"])


def test_every_job_names_the_environment_and_asks_for_memory_and_time():
    texts = [path.read_text() for path in WORKFLOW.glob("rules/*.smk")]
    rules = [rule for text in texts for rule in re.split(r"^ *rule ", text, flags=re.MULTILINE) if "script:" in rule]

    assert len(rules) > 10
    lacking = [rule for rule in rules if '"../envs/peakloom.yaml"' not in rule or "**needs(" not in rule]
    assert [rule.partition(":")[0] for rule in lacking] == []
