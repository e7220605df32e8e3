"""A decision tree as a figure: the root at the left, and a row for each leaf."""

from collections.abc import Mapping, Sequence
from typing import Any

from peakloom.report import charts, palette
from peakloom.report.blocks import Figure

Node = Mapping[str, Any]
_LETTERS_ACROSS = 100  # that the names along one path share


def leaf_count(node: Node) -> int:
    return leaf_count(node["low"]) + leaf_count(node["high"]) if "feature" in node else 1


def tree_figure(root: Node, classes: Sequence[str]) -> Figure:
    x: list[float | None] = []
    y: list[float | None] = []
    labels: list[dict[str, Any]] = []
    deepest = _depth(root)
    longest = _LETTERS_ACROSS // (deepest + 1)

    def label(at: float, row: float, text: str, **style: Any) -> None:
        labels.append({"x": at, "y": row, "text": text, "showarrow": False, "xanchor": "left", **style})

    def place(node: Node, depth: int, first_row: int) -> float:
        box = {"bgcolor": "white", "borderpad": 3}
        if "feature" not in node:
            counts = f"{node['counts'][node['class']]:,} of {sum(node['counts']):,}"
            colour = palette.category(node["class"]).colour
            label(depth, first_row, f"{classes[node['class']]}  ({counts})", bordercolor=colour, borderwidth=2, **box)
            return first_row
        rows = (
            place(node["high"], depth + 1, first_row),
            place(node["low"], depth + 1, first_row + leaf_count(node["high"])),
        )
        middle, fork = sum(rows) / 2, depth + 0.68
        for row, sign in zip(rows, (">", "\N{LESS-THAN OR EQUAL TO}"), strict=True):
            x.extend([depth, fork, fork, depth + 1, None])
            y.extend([middle, middle, row, row, None])
            label(fork, row, f" {sign} {node['threshold']:.4g}", yanchor="bottom", font={"size": 11})
        name = node["feature"]
        short = name if len(name) <= longest else f"{name[: longest - 1]}\N{HORIZONTAL ELLIPSIS}"
        label(depth, middle, short, bordercolor=palette.REMOVED, hovertext=name, **box)
        return middle

    place(root, 0, 0)
    branches = charts.line(
        "branch", x or [None], y or [None], palette.REMOVED, width=1.5, showlegend=False, hoverinfo="skip"
    )
    across = charts.axis("", visible=False, range=[-0.02, deepest + 1.1])
    down = charts.axis("", visible=False, range=[leaf_count(root) - 0.5, -0.7])
    return charts.figure([branches], across, down, annotations=labels, margin={"l": 10, "t": 10, "b": 10})


def _depth(node: Node) -> int:
    return 1 + max(_depth(node["low"]), _depth(node["high"])) if "feature" in node else 0
