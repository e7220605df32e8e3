from pathlib import Path

import pytest
from corrections import Correction
from generate import corrections, generated

DOCS = Path(__file__).parents[2] / "docs"
PAGES = [page for page in sorted(DOCS.glob("*.md")) if "<!-- generated" in page.read_text("utf-8")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_what_comes_from_the_code_is_up_to_date(page):
    text = page.read_text("utf-8")

    assert generated(text) == text, "Run: make docs"
    assert "| None |" not in text, "A key lacks its description."


def test_corrections_are_listed_by_release_with_the_newest_first():
    listed = [
        Correction(since="0.9.0", what="Times are\nin seconds.", why="W4M reads them so."),
        Correction(since="0.10.0", what="`a|b` is one name.", why="It was split."),
    ]

    rows = [line for line in corrections(listed).splitlines() if line and "---" not in line and "why" not in line]

    assert rows == [
        "### Since 0.10.0",
        r"| `a\|b` is one name. | It was split. |",
        "### Since 0.9.0",
        "| Times are in seconds. | W4M reads them so. |",
    ]
