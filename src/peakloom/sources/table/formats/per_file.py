"""Formats that give several quantities for each raw file, in columns named after both."""

import re
from collections import Counter

from peakloom.project.sheet.paths import without_suffix
from peakloom.sources.table.model import Source
from peakloom.tabular.cells import Row


def columns_of(source: Source, header: Row, pattern: str, quantities: tuple[str, ...]) -> dict[int, dict[str, str]]:
    """The samples of the first of `quantities` that the header has. `pattern` has `{}` for it, and finds the file."""
    for quantity in quantities:
        expression = re.compile(pattern.format(re.escape(quantity)), re.IGNORECASE)
        files = {i: match[1] for i, heading in enumerate(header.cells) if (match := expression.fullmatch(heading))}
        if files:
            if quantity != quantities[0]:
                source.warnings.append(f'{source.path} has no "{quantities[0]}" columns, so "{quantity}" was read.')
            counts = Counter(map(without_suffix, files.values()))
            return {
                i: {"sample": header.cells[i] if counts[name] > 1 else name, "file": file}
                for i, file in files.items()
                for name in [without_suffix(file)]
            }
    return {}
