"""The work of one file's job: from a raw file or a peak list to its peaks, or to the cause of its rejection."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Self

from peakloom.errors import InputError, raise_if_passing
from peakloom.files import StrPath, replacing
from peakloom.sources.ims.chromatogram import to_chromatogram
from peakloom.sources.ims.heat_maps import to_heat_map
from peakloom.sources.ims.kinds import LISTED, kind_of_text
from peakloom.sources.ims.peak_lists import read_peak_lists
from peakloom.sources.ims.peaks import Peaks
from peakloom.sources.ims.reading import parse_raw, read_text
from peakloom.wording import quoted


@dataclass(frozen=True)
class Measurement:
    """`peaks` is by picker, `facts` become sample columns, and `heat_maps` are "before" and "after"."""

    status: Literal["ok", "repaired", "rejected"] = "ok"
    message: str = ""
    peaks: Mapping[str, Peaks] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)
    heat_maps: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def usable(self) -> bool:
        return self.status != "rejected"

    def rejected(self, message: str) -> Self:
        return replace(self, status="rejected", message=message, peaks={}, heat_maps={})


def measure_file(path: Path, settings: Mapping[str, Any]) -> Measurement:
    """`settings` are the keys under `ims`, with `pickers` spelt out and the layer's `windows`."""
    with path.open("rb") as file:
        checksum = {"sha256": hashlib.file_digest(file, "sha256").hexdigest()}
    try:
        text = read_text(path)
        # A peak list may have been saved as a workbook.
        listed = kind_of_text(text) == "list" or path.suffix.lower() == ".xlsx"
        found = _from_list(path) if listed else _from_raw(text, path, settings)
    except InputError as error:
        raise_if_passing(error)
        found = Measurement("rejected", str(error).replace(str(path), path.name))
    return replace(found, facts={**found.facts, **checksum})


def _from_list(path: Path) -> Measurement:
    lists = read_peak_lists(path)
    if len(lists) > 1:
        raise InputError(
            f"{path} lists the peaks of {len(lists):,} measurements, such as {quoted(sorted(lists)[:2])}. Name it in"
            ' the config\'s "table", and not in the sheet.'
        )
    return Measurement(peaks={LISTED: next(iter(lists.values()), Peaks.from_rows([]))})


def _from_raw(text: str, path: Path, settings: Mapping[str, Any]) -> Measurement:
    raw = parse_raw(text, path)
    if LISTED in settings["pickers"]:
        return Measurement()  # it has no list, and is set aside when it meets the others
    before = to_chromatogram(raw)
    # Only here, since the extra that these need is not needed for peak lists.
    from peakloom.sources.ims.picking import pick
    from peakloom.sources.ims.preprocessing import preprocess

    after = preprocess(before, settings)
    repairs = list(raw.repairs)
    if after.rip != before.rip:
        repairs.append(f"Its reactant ion peak was at 1/K0 {before.rip:.4f}, and was moved to {after.rip:.4f}.")
    remarks = []
    if raw.header.spectra and len(raw.rt) < raw.header.spectra:
        remarks.append(f"It has {len(raw.rt):,} of the {raw.header.spectra:,.0f} spectra that its header names.")
    facts = {
        "acquired_at": raw.header.acquired_at,
        "instrument": raw.header.instrument,
        "scan_polarity": raw.header.polarity,
        "rip_mobility": before.rip,
        "rip_height": before.rip_height,
        "last_scan_s": float(after.rt[-1]),
        "last_mobility": float(after.mobility[-1]),
    }
    return Measurement(
        "repaired" if repairs else "ok",
        " ".join([*repairs, *remarks]),
        {picker: pick(after, picker, settings) for picker in settings["pickers"]},
        facts,
        {"before": to_heat_map(before), "after": to_heat_map(after)},
    )


def write_measurement(measurement: Measurement, path: StrPath) -> None:
    peaks = {picker: found.rows() for picker, found in measurement.peaks.items()}
    with replacing(path) as partial:
        partial.write_text(json.dumps({**vars(measurement), "peaks": peaks}), encoding="utf-8")


def read_measurement(path: StrPath) -> Measurement:
    stored = json.loads(Path(path).read_text(encoding="utf-8"))
    peaks = {picker: Peaks.from_rows(rows) for picker, rows in stored["peaks"].items()}
    return Measurement(**{**stored, "peaks": peaks})
