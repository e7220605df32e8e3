"""The manual's links, examples and quoted messages, held against the product."""

import ast
import re
import shlex
import tomllib
from functools import cache
from pathlib import Path

import pytest
import yaml
from corrections import version_order

from peakloom.cli.main import COMMANDS, parse
from peakloom.curation.pipeline import resolve_steps
from peakloom.export import EXPORTS
from peakloom.project.document import read_document
from peakloom.project.validation import check_config
from peakloom.report.verdicts import CHECKS
from peakloom.tabular.problems import Problems

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"
PAGES = [README, ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, *languages):
    return [code for language, code in BLOCK.findall(page.read_text("utf-8")) if language in languages]


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def links(page):
    """Each relative link, as a path and an anchor."""
    targets = [target.partition("#") for target in re.findall(r"\]\(([^)]+)\)", prose(page)) if "://" not in target]
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in targets]


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = [(path, to) for path, to in links(page) if not path.exists() or (to and to not in anchors(path))]

    assert broken == []


def test_the_readme_links_every_page():
    assert set(ROOT.glob("docs/*.md")) - {path for path, _ in links(README)} == set()


def yaml_examples():
    for page in PAGES:
        appended = [text for code in blocks(page, "sh") for text in re.findall(r"(?s)yaml <<'END'\n(.*?)END", code)]
        for number, text in enumerate([*blocks(page, "yaml"), *appended], 1):
            yield pytest.param(text, id=f"{page.relative_to(ROOT)}-{number}")


@pytest.mark.parametrize("text", list(yaml_examples()))
def test_every_yaml_example_is_a_valid_config_or_list_of_steps(text, tmp_path):
    path, problems = tmp_path / "config.yaml", Problems()
    path.write_text(f"curation:\n{text}" if isinstance(yaml.safe_load(text), list) else text, "utf-8")

    config = check_config(read_document(path, problems), path, {"samples": "samples.tsv"}, problems)

    assert not problems.warnings
    assert set(config.exports) <= set(EXPORTS)
    assert resolve_steps(config.curation, tmp_path, source=config.source)


def command_lines():
    for page in PAGES:
        for code in blocks(page, "sh", "console"):
            prompt = r"\$ " if code.startswith("$ ") else ""
            for line in re.findall(rf"(?m)(?:^{prompt}|&& )peakloom ([^&\n]+)", code):
                yield shlex.split(re.sub(r"[][]", "", line), comments=True)  # a synopsis has [optional] parts


@cache
def snakemake_parser():
    from snakemake.cli import get_argument_parser

    return get_argument_parser()


@pytest.mark.parametrize("argv", list(command_lines()), ids=" ".join)
def test_every_command_line_parses(argv):
    args = parse(argv)

    passed_on = getattr(args, "snakemake_flags", [])
    if any(word.startswith("-") for word in passed_on):
        assert snakemake_parser().parse_known_args(passed_on)[1] == []
    assert args.command == argv[0]


def test_extras_exist_and_are_installed_in_one_way():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    installed = re.findall(r"""pip install [^\n`]*?([^\s"'`]*)\[([\w, ]+)\]""", text)

    assert {package for package, _ in installed} == {"peakloom"}
    assert {extra.strip() for _, extras in installed for extra in extras.split(",")} <= {
        *PROJECT["optional-dependencies"]
    }


def test_the_patterns_above_find_what_is_there():
    """A test over an empty list would pass, or be skipped."""
    texts = [page.read_text("utf-8") for page in PAGES]

    assert sum(len(BLOCK.findall(text)) for text in texts) * 2 == sum(text.count("```") for text in texts)
    assert {argv[0] for argv in command_lines()} == set(COMMANDS)
    assert len(list(yaml_examples())) > sum(text.count("```yaml") for text in texts) > 0
    assert (ROOT / "docs/outputs.md", "a-study") in links(ROOT / "docs/architecture.md")


def test_the_readme_names_every_extra():
    assert [
        extra for extra in PROJECT["optional-dependencies"] if not re.search(rf"[`\[]{extra}[`\]]", prose(README))
    ] == []


def test_the_page_on_the_report_has_every_check():
    assert [name for name in CHECKS if f"`{name}`" not in prose(ROOT / "docs/report.md")] == []


def test_troubleshooting_quotes_real_messages():
    trees = (ast.parse(path.read_text("utf-8")) for path in ROOT.glob("src/peakloom/**/*.py"))
    texts = "\n".join(str(node.value) for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    quoted = re.findall(r"(?m)^\| `([^`]+)`", prose(ROOT / "docs/troubleshooting.md"))

    assert len(quoted) > 20
    assert [message for message in quoted if not all(part in texts for part in message.split("…"))] == []


def test_the_citation_is_of_this_release_or_between_releases_of_the_last():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    last = max((path.parent.name for path in ROOT.glob("tests/released/*/surface.txt")), key=version_order)

    assert (citation["title"], citation["license"]) == (PROJECT["name"], PROJECT["license"])
    assert citation["version"] == (last if ".dev" in PROJECT["version"] else PROJECT["version"])
