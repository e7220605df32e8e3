"""The peak lists that `table` names, matched with the sheet's samples."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from peakloom.errors import InputError, suggest
from peakloom.project.sheet.names import match_samples
from peakloom.sources.ims.kinds import LISTED, measurement_name
from peakloom.sources.ims.measuring import Measurement
from peakloom.sources.ims.peak_lists import read_peak_lists
from peakloom.wording import quoted

Record = Mapping[str, Any]


def match_lists(tables: Sequence[str], sheet: Sequence[Record]) -> tuple[list[Record], dict[str, Measurement]]:
    """The sheet, with a row added for each measurement that it lacks, and the measurements by sample."""
    listed = read_all_lists(map(Path, tables))
    pairs = _pair(sheet, list(listed))
    if not any(record["sample"] in pairs and not record.get("exclude") for record in sheet):
        raise InputError(
            f"{tables[0]} has none of the samples that the sheet uses. It has {quoted(listed, most=4) or 'no peaks'},"
            f" and the sheet has {quoted((record['sample'] for record in sheet), most=4)}. Spell the names alike, or"
            ' draft a sheet with "peakloom init".'
        )
    taken = {*pairs.values(), *(record["sample"] for record in sheet)}
    unlisted = sorted(listed.keys() - taken)
    measurements = dict.fromkeys(unlisted, Measurement("rejected", "It is in the peak list, but not in the sheet."))
    for name in (record["sample"] for record in sheet if not record.get("exclude")):
        if name in pairs:
            measurements[name] = listed[pairs[name]]
        else:
            measurements[name] = Measurement("rejected", f"It is not in the peak list.{suggest(name, unlisted)}")
    return [*sheet, *({"sample": name} for name in unlisted)], measurements


def read_all_lists(paths: Iterable[Path]) -> dict[str, Measurement]:
    listed, origin = {}, dict[str, Path]()
    for path in paths:
        for name, peaks in read_peak_lists(path).items():
            if origin.setdefault(name, path) != path:
                raise InputError(
                    f'{origin[name]} and {path} both list {quoted([name])}. In "table", give the lists of one picker.'
                )
            listed[name] = Measurement(peaks={LISTED: peaks})
    return listed


def _pair(sheet: Sequence[Record], names: list[str]) -> dict[str, str]:
    """The measurement of each sample that has one."""
    bare = [{column: measurement_name(row.get(column) or "") for column in ("sample", "file")} for row in sheet]
    pairs = match_samples(bare, [{"sample": name} for name in names])
    return {sheet[row]["sample"]: names[place] for row, place in pairs.items()}
