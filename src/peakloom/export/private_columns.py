"""Which of the sheet's columns the config's `private` stands for."""

from collections.abc import Mapping, Sequence
from typing import Any

from peakloom.errors import InputError, suggest
from peakloom.project.loading import CONFIG_FILE
from peakloom.project.sheet.vocabulary import columns_meant
from peakloom.wording import quoted

# Every table and plot is laid out by these.
_STRUCTURAL = ("sample", "type", "batch", "correction_batch", "order", "dilution")


def private_columns(names: Sequence[str], records: Sequence[Mapping[str, Any]]) -> list[str]:
    """The columns as the records name them, with any copy of one, such as the `class` made from an ISA-Tab factor."""
    columns = list(records[0]) if records else []
    chosen = {column for name in names for column in _named(name, columns)}
    contents = [[record.get(column) for record in records] for column in chosen]
    copies = {
        column
        for column in columns
        if column not in _STRUCTURAL
        and len(set(cells := [record.get(column) for record in records])) > 1
        and cells in contents
    }
    return sorted(chosen | copies)


def _named(name: str, columns: list[str]) -> list[str]:
    found = columns_meant(name, columns)
    place = f'{CONFIG_FILE}: {quoted([name])} under "private"'
    if not found:
        raise InputError(
            f"{place} is not a column of the sample sheet.{suggest(name, columns)} The sheet has"
            f" {quoted(columns, most=30)}. Correct the name, or remove it."
        )
    if needed := [column for column in found if column in _STRUCTURAL]:
        raise InputError(
            f'{place} cannot be left out, since the results are laid out by "{needed[0]}". Put neutral codes in that'
            " column, move what is private to a column of its own, and list that."
        )
    return found
