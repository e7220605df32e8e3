from pathlib import Path

import pytest
from generate import generated

DOCS = Path(__file__).parents[2] / "docs"
PAGES = [page for page in sorted(DOCS.glob("*.md")) if "<!-- generated" in page.read_text("utf-8")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_what_comes_from_the_code_is_up_to_date(page):
    text = page.read_text("utf-8")

    assert generated(text) == text, "Run: make docs"
    assert "| None |" not in text, "A key lacks its description."
