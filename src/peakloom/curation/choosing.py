"""Choosing the samples that a step works with, and reading the columns that it names."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from peakloom.curation.columns import Mask
from peakloom.curation.definition import Skipped
from peakloom.errors import InputError, suggest
from peakloom.project.sheet.injection import SAMPLE_TYPES
from peakloom.project.sheet.vocabulary import columns_meant
from peakloom.study import Study

# The injections that hold sample material.
MEASURED = ("study", "qc", "reference", "dilution")


def chosen(study: Study, names: Sequence[str]) -> Mask:
    """The unmasked samples of these types or classes. A name that is a type means the type."""
    classes = [name for name in names if name not in SAMPLE_TYPES]
    check_classes(classes, study.samples["class"])
    in_class: Mask = study.samples["class"].isin(classes).to_numpy()
    return study.of_type(*names) | (in_class & study.kept_samples)


def check_classes(names: Iterable[str], classes: Iterable[str]) -> None:
    known = {*SAMPLE_TYPES, *classes} - {""}
    for name in names:
        if name not in known:
            raise InputError(f'"{name}" is neither a sample type nor a class in the sheet.{suggest(name, known)}')


def sound(study: Study, names: Sequence[str]) -> Mask:
    """The chosen samples, less the QCs that drift correction found to have failed."""
    rows = chosen(study, names)
    return rows & ~study.samples["failed_qc"].to_numpy(dtype=bool) if "failed_qc" in study.samples else rows


def required(study: Study, names: Sequence[str], least: int = 1) -> Mask:
    """The sound samples of these types or classes; with too few, the step is skipped."""
    rows = sound(study, names)
    if rows.sum() < least:
        kind = " or ".join(names)
        if not rows.any():
            raise Skipped(f"The study has no {kind} samples.")
        raise Skipped(f"It needs {least} {kind} samples, and the study has {rows.sum()}.")
    return rows


def groups(study: Study, rows: Mask, column: str | None) -> dict[str, Mask]:
    """Split the rows by a sample column; with no column they are one group."""
    if column is None:
        return {"": rows}
    labels = column_of(study.samples, column, "sample").astype("str").fillna("").to_numpy()
    return {label: rows & (labels == label) for label in sorted(set(labels[rows]))}


def qc_levels(study: Study, rows: Mask) -> list[Mask]:
    """Split the rows by the sheet's `level`, which tells an assay's QCs of different concentrations apart."""
    named = "level" in study.samples and not (rows & study.of_type("study")).any()
    return list(groups(study, rows, "level" if named else None).values())


def column_of(table: pd.DataFrame, name: str, axis: str) -> "pd.Series[Any]":
    """A column of the samples or the features, or their names. It may be named by its heading in the sheet."""
    columns = [axis, *table.columns]
    found = columns_meant(name, columns)
    if len(found) != 1:
        raise InputError(f'the {axis}s have no column "{name}".{suggest(name, columns)}')
    return table.index.to_series(name=axis) if found[0] == axis else table[found[0]]


def numbers(cells: "pd.Series[Any]", name: str) -> "pd.Series[float]":
    """A column as numbers, since a sheet's own columns are text. An empty cell is NaN."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.astype(float)
    text = cells.astype("str").fillna("").str.strip()
    values = pd.to_numeric(text, errors="coerce").astype(float)
    wrong = text[values.isna() & ~text.str.upper().isin(["", "NA", "N/A", "NAN"])]
    if len(wrong):
        raise InputError(f'"{wrong.index[0]}" has "{wrong.iloc[0]}" as its {name}. Write a plain number, such as 12.5.')
    return values
