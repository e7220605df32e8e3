"""Joining exports: batches that have the same compounds, and panels that have the same samples."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from peakloom.project.sheet.entries import distinct
from peakloom.project.sheet.vocabulary import type_named
from peakloom.sources.quantification.assay import MATRICES, Floats
from peakloom.sources.targeted.formats import ivdr
from peakloom.sources.targeted.model import Compound, Export, is_unit
from peakloom.wording import quoted


@dataclass
class Joined:
    """`places` has, for each export, the row here of each of its samples."""

    samples: list[dict[str, str]] = field(default_factory=list)
    compounds: dict[str, Compound] = field(default_factory=dict)
    cells: dict[str, Floats] = field(default_factory=dict)
    places: list[list[int]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def join_samples(exports: Sequence[Export]) -> Joined:
    """A name in two exports is one sample if they have other compounds or the same time, and otherwise two."""
    joined, twice = Joined(), []
    by_name: dict[str, list[int]] = defaultdict(list)
    measured: list[frozenset[str]] = []
    for export, batch in zip(exports, _batch_names(exports), strict=True):
        names = frozenset(c.name for c in export.compounds if c.quantification != "internal_standard")
        rows: dict[int, None] = {}
        for sample in export.samples:
            earlier = [row for row in by_name[sample["sample"]] if row not in rows]
            time = sample.get("acquired_at")
            again = [
                r
                for r in earlier
                if export.format == ivdr.FORMAT or (time and time == joined.samples[r]["acquired_at"])
            ]
            panels = sorted((_apart(sample, joined.samples[r]), r) for r in earlier if names.isdisjoint(measured[r]))
            row = next(iter(again + [r for _, r in panels]), None)
            if row is None:
                row = len(joined.samples)
                by_name[sample["sample"]].append(row)
                joined.samples.append(_facts(sample, batch))
                measured.append(names)
            else:
                if not names.isdisjoint(measured[row]):
                    twice.append(sample["sample"])
                measured[row] |= names
            rows[row] = None
        joined.places.append(list(rows))
    if twice:
        joined.warnings.append(
            f"Reported more than once: {quoted(dict.fromkeys(twice), most=3)}. Each value is from the first file that"
            " has it, and IVDr reports with unrounded values come first."
        )
    _name_apart(joined.samples)
    return joined


def join_values(joined: Joined, exports: Sequence[Export]) -> None:
    """Compounds are joined by name and unit. One that a batch lacks is missing there, and stays in the others."""
    units: dict[str, dict[str, None]] = defaultdict(dict)
    for compound in (compound for export in exports for compound in export.compounds):
        # One unit may be spelt in several ways. The first stands.
        compound.unit = next((unit for unit in units[compound.name] if is_unit(compound.unit, unit)), compound.unit)
        units[compound.name][compound.unit] = None
    if mixed := [name for name, found in units.items() if len(found) > 1]:
        joined.warnings.append(f"The unit of {quoted(mixed)} differs between exports, so each unit is a feature.")
    keys = [
        [f"{c.name} ({c.unit or 'no unit'})" if len(units[c.name]) > 1 else c.name for c in export.compounds]
        for export in exports
    ]
    for export, names in zip(exports, keys, strict=True):
        for name, compound in zip(names, export.compounds, strict=True):
            first = joined.compounds.setdefault(name, compound)
            if "lod" in first.facts and "lod" in compound.facts:
                first.facts["lod"] = np.fmax(first.facts["lod"], compound.facts["lod"])
    column_of = {name: column for column, name in enumerate(joined.compounds)}
    shape = (len(joined.samples), len(column_of))
    joined.cells, filled = {name: np.full(shape, np.nan) for name in (*MATRICES, "rt")}, np.zeros(shape, bool)
    for export, names, rows in zip(exports, keys, joined.places, strict=True):
        block = np.ix_(rows, [column_of[name] for name in names])
        for name, matrix in joined.cells.items():
            matrix[block] = np.where(filled[block], matrix[block], export.matrix(name))
        filled[block] = True
        export.cells.clear()


def in_order(exports: Sequence[Export]) -> list[Export]:
    return sorted(exports, key=lambda export: not export.flags["raw concentrations"])


def _batch_names(exports: Sequence[Export]) -> list[str]:
    """For exports that name no batch: the file's name, with as many of its folders as tell it from the others."""
    paths = [PurePath(export.path.removesuffix(".gz")) for export in exports]
    for depth in range(1, max(len(path.parts) for path in paths) + 1):
        names = ["/".join(path.with_suffix("").parts[-depth:]) for path in paths]
        if len(set(names)) == len(names):
            return names
    return distinct([path.stem for path in paths])


def _apart(one: dict[str, str], other: dict[str, str]) -> tuple[bool, bool]:
    """Whether the plates differ, and the wells. Biocrates writes a plate's runs as 1027201988-1, 1027201988-2."""
    plate, other_plate = (sample.get("batch", "").rsplit("-", 1)[0] for sample in (one, other))
    return plate != other_plate, one.get("well") != other.get("well")


def _facts(sample: dict[str, str], batch: str) -> dict[str, str]:
    stated = sample.get("type", "")
    kind = type_named(stated) or ("blank" if "blank" in stated.casefold() else "study")
    known = {"type": kind, "batch": sample.get("batch") or batch, "vendor_name": sample["sample"]}
    return {"acquired_at": ""} | sample | known


def _name_apart(samples: list[dict[str, str]]) -> None:
    """A name that recurs gets its data file's name, its batch or its well."""
    for key in ("heading", "batch", "well"):
        groups = defaultdict(list)
        for sample in samples:
            groups[sample["sample"]].append(sample)
        for group in groups.values():
            labels = {sample.get(key, "") for sample in group}
            if len(labels) > 1 and "" not in labels:
                for sample in group:
                    label = f"well {sample[key]}" if key == "well" else sample[key]
                    sample["sample"] = label if key == "heading" else f"{sample['sample']} ({label})"
    for sample, name in zip(samples, distinct([sample["sample"] for sample in samples]), strict=True):
        sample["sample"] = name
