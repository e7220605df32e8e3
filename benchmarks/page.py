"""The generated parts of docs/benchmarks.md. Each lies between `<!-- begin NAME -->` and `<!-- end NAME -->`."""

from harness import ROOT

PAGE = ROOT / "docs/benchmarks.md"


def split(name):
    """The page up to a part's text, that text, and the rest."""
    before, begin, rest = PAGE.read_text().partition(f"<!-- begin {name} -->\n")
    text, end, after = rest.partition(f"<!-- end {name} -->")
    if not end:
        raise SystemExit(f"{PAGE} lacks the lines <!-- begin {name} --> and <!-- end {name} -->. Add them.")
    return before + begin, text, end + after


def write(name, markdown):
    before, _, after = split(name)
    PAGE.write_text(f"{before}\n{markdown.strip()}\n\n`make bench PARTS={name}`\n\n{after}")


def tables(name):
    """Each of a part's tables, as rows that map headings to cells."""
    blocks = [block.splitlines() for block in split(name)[1].strip().split("\n\n") if block.startswith("|")]
    cells = [[[cell.strip() for cell in line[1:-1].split("|")] for line in block] for block in blocks]
    return [[dict(zip(headings, row, strict=True)) for row in rows] for headings, _, *rows in cells]
