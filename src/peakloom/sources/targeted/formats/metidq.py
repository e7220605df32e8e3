"""Biocrates MetIDQ, as a workbook or as text. Of its stacked blocks, the first holds the concentrations."""

import re
from itertools import chain, islice
from pathlib import Path

import numpy as np

from peakloom.errors import InputError
from peakloom.project.sheet.vocabulary import type_named
from peakloom.sources.targeted.finding import HEAD_ROWS, MAX_BYTES, is_metidq_header
from peakloom.sources.targeted.model import Compound, Export
from peakloom.sources.targeted.times import iso_times
from peakloom.study import Status
from peakloom.tabular.cells import Row, stream_rows, tidy_row
from peakloom.tabular.censoring import censored_as
from peakloom.tabular.numbers import decimal_mark
from peakloom.wording import quoted

_TYPES = {"zero": "blank", "blank": "blank", "standard": "standard", "qc": "qc"}
# These judge a standard or QC against its nominal value, and are no reason to doubt the number.
_SOUND = re.compile(r"|valid|semi.?quant\w*|std/qc [<>] limit", re.IGNORECASE)
_Limits = dict[str, dict[str, list[float]]]  # by limit, then by plate


def read(path: Path, unit: str | None) -> Export:
    export = Export(str(path), "Biocrates MetIDQ")
    rows = map(tidy_row, stream_rows(path, export.warnings, limit=MAX_BYTES))
    head = list(islice(rows, HEAD_ROWS))
    start = next(i for i, row in enumerate(head) if is_metidq_header(row))
    header, label = head[start], head[start].cells.index("Measurement Time")
    export.mark = decimal_mark(cell for row in head[start + 1 :] for cell in row.cells[label + 1 :])
    places = _read_header(export, header, label, _unit(path, head[:start]))
    limits: _Limits = {}
    for row in chain(head[start + 1 :], rows):
        if row.at(0).startswith("#MetIDQ") or is_metidq_header(row):
            break
        if any(row.cells[:label]):
            _read_sample(export, header, row, places)
        else:
            _read_remark(export, row, row.at(label), places, limits)
    _apply(export, limits)
    _drop_copies(export)
    if doubted := {flag: n for flag, n in export.flags.items() if not _SOUND.fullmatch(flag) and not censored_as(flag)}:
        counts = ", ".join(f"{quoted([flag])} ({count:,})" for flag, count in sorted(doubted.items()))
        export.warnings.append(f"{path}: values that MetIDQ marks as unsound were read as missing: {counts}.")
    return export


def _unit(path: Path, titles: list[Row]) -> str:
    title = " ".join(cell for row in titles for cell in row.cells).strip()
    if "[" in title and "concentration" not in title.casefold():
        raise InputError(f"{path} begins with {quoted([title])}, not with concentrations. Export those from MetIDQ.")
    stated = re.search(r"\[(.+?)\]", title)
    return re.sub(r"^u(?=[Mmg])", "\N{MICRO SIGN}", stated[1]) if stated else ""


def _read_header(export: Export, header: Row, label: int, unit: str) -> list[tuple[int, int | None]]:
    """The position of each compound's value, and of its status."""
    places: list[tuple[int, int | None]] = []
    for place, name in enumerate(header.cells):
        if place > label and name and not name.endswith(" Status"):
            export.compounds.append(Compound(name, unit, "other", "other"))
            places.append((place, place + 1 if header.at(place + 1).endswith(" Status") else None))
    return places


def _read_sample(export: Export, header: Row, row: Row, places: list[tuple[int, int | None]]) -> None:
    export.check_width(
        row.line, row.cells, max(places[-1][0], places[-1][1] or 0) + 1 if places else 0, len(header.cells)
    )
    given, number, line = dict(zip(header.cells, row.cells, strict=False)), len(export.samples), f"line {row.line}"
    word, _, level = given.get("Sample Type", "").partition(" ")
    kind = _TYPES.get(word.casefold()) or type_named(given.get("Sample Type", "")) or "study"
    export.samples.append(
        {
            "sample": given["Sample Identification"] or given.get("Sample Bar Code", ""),
            "type": kind,
            "level": level if word.casefold() in ("qc", "standard") else "",
            "batch": given.get("Plate Bar Code", ""),
            "acquired_at": min(iso_times(given["Measurement Time"].split("|"))),  # one a polarity
            "well": given.get("Well Position", ""),
        }
    )
    for column, (place, status) in enumerate(places):
        if flag := row.at(status):
            export.flags[flag] += 1
            verdict = "MEASURED" if _SOUND.fullmatch(flag) else censored_as(flag) or "MISSING"
            export.put("verdict", number, column, Status[verdict])
        export.put_concentration(number, column, row.at(place), line)


def _read_remark(export: Export, row: Row, label: str, places: list[tuple[int, int | None]], limits: _Limits) -> None:
    if label == "Class":
        for compound, (place, _) in zip(export.compounds, places, strict=True):
            compound.facts["compound_class"] = row.at(place)
    elif kind := re.match(r"LOD|LLOQ|ULOQ", label):
        numbers = [export.number(row.at(place), f"line {row.line}") for place, _ in places]
        plate = re.search(r"(\d{5,})/(\d+)", label)
        by_plate = limits.setdefault(kind[0].lower(), {})
        by_plate[f"{plate[1]}-{plate[2]}" if plate else label] = [np.nan if n is None else n for n in numbers]


def _apply(export: Export, limits: _Limits) -> None:
    """A sample has its own plate's limits, or else the strictest of those stated."""
    for kind, by_plate in limits.items():
        strictest = (np.fmin if kind == "uloq" else np.fmax).reduce(np.array(list(by_plate.values())))
        for row, sample in enumerate(export.samples):
            own = np.array(by_plate.get(sample["batch"], strictest))
            export.matrix(kind)[row] = np.where(np.isnan(own), strictest, own)
        if kind == "lod":
            for compound, lod in zip(export.compounds, strictest, strict=True):
                compound.facts["lod"] = float(lod)


def _drop_copies(export: Export) -> None:
    """A name that heads two columns gets a number, and the second is masked if it only repeats the first."""
    values, places = export.matrix("reported"), dict[str, list[int]]()
    for column, compound in enumerate(export.compounds):
        same = places.setdefault(compound.name, [])
        same.append(column)
        if len(same) > 1:
            if np.array_equal(values[:, same[0]], values[:, column], equal_nan=True):
                compound.masked = f"a copy of the column {quoted([compound.name])}"
            compound.name += f"_{len(same)}"
