"""From the samples' measurements and the sheet to a Study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peakloom.errors import InputError
from peakloom.sources.ims import alignment
from peakloom.sources.ims.comparison import Measurements, oddities, of_kind, of_polarity, usual_polarity
from peakloom.sources.ims.grid import Array
from peakloom.sources.ims.kinds import LISTED
from peakloom.sources.ims.measuring import Measurement
from peakloom.sources.ims.method import method_of, unit_of
from peakloom.sources.ims.peaks import Peaks
from peakloom.study import StepRecord, Study, sample_table
from peakloom.wording import quoted

Record = Mapping[str, Any]

SETTINGS_FORMAT = 1  # of the step's settings, which models store
_LIST_SETTINGS = ("alignment", "grid_mobility_radius", "grid_rt_growth", "dbscan_eps", "dbscan_min_samples")
_SHEET_WINS = ("instrument", "scan_polarity", "acquired_at")  # over the file's header
_NOT_MEASURED = Measurement("rejected")


def ims_studies(sheet: Sequence[Record], measurements: Measurements, settings: Mapping[str, Any]) -> dict[str, Study]:
    """A Study for each of `settings["pickers"]`. The first has the tables `ims_peaks` and `ims_heat_maps`."""
    first, *_ = pickers = settings["pickers"]
    measurements = {name: of_kind(own, first) for name, own in measurements.items()}
    polarity = usual_polarity(measurements)
    measurements = {name: of_polarity(own, polarity) for name, own in sorted(measurements.items())}
    if not any(own.usable for own in measurements.values()):
        causes = "".join(f"\n{quoted([name])}: {own.message}" for name, own in list(measurements.items())[:5])
        raise InputError(f"None of the MCC-IMS files can be used.{causes}")
    shared = {key: settings[key] for key in (_LIST_SETTINGS if first == LISTED else settings) if key != "pickers"}
    shared |= {"format": SETTINGS_FORMAT, "polarity": polarity}
    studies = {picker: _one_study(sheet, measurements, {**shared, "picker": picker}) for picker in pickers}
    if not len(studies[first].features):
        remedy = (
            "Check the lists." if first == LISTED else 'Choose others in "ims.pickers", or lower "ims.noise_level".'
        )
        raise InputError(f'No sample has a peak by the picker "{first}". {remedy}')
    return studies | {first: replace(studies[first], tables=_tables(measurements))}


def measured_study(
    sheet: Sequence[Record], measurements: Measurements, features: pd.DataFrame, settings: Mapping[str, Any]
) -> Study:
    """The samples at these features. A sample with no usable measurement is a masked row."""
    picker = settings["picker"]
    samples = sample_table(_row(record, measurements.get(record["sample"]), picker) for record in sheet)
    in_order = [measurements.get(name, _NOT_MEASURED) for name in samples.index]
    rejected = (samples["check_status"] == "rejected").to_numpy(dtype=bool)
    figures = {"features": len(features), "method": method_of(settings), "unit": unit_of(settings)}
    step = StepRecord("ims", settings, warnings=tuple(oddities(measurements, picker)), figures=figures)
    study = Study(samples, features, alignment.measure(in_order, list(features.index), settings), (step,))
    return study.mask_samples(rejected, "check", samples["check_message"][rejected].tolist())


def _one_study(sheet: Sequence[Record], measurements: Measurements, settings: dict[str, Any]) -> Study:
    picker = settings["picker"]
    peaks = [own.peaks[picker] for own in measurements.values() if own.usable]
    if picker != "layer":
        settings.pop("windows", None)
    heights = np.concatenate([own.intensity for own in peaks])
    settings |= alignment.learn(peaks, settings) | {"typical_height": typical_height(heights)}
    study = measured_study(sheet, measurements, alignment.find_features(peaks, settings), settings)
    step = study.steps[0]
    warnings = list(step.warnings)
    if outside := alignment.count_outside(peaks, settings):
        warnings.append(f"Peaks with a 1/K0 off the grid, which spans 0 to 1.6, are in no feature: {outside:,}.")
    if picker == "layer" and len(beyond := np.flatnonzero(np.isnan(study.values).all(axis=0))):
        warnings.append(f"No file reaches these windows of the layer: {quoted(study.features['name'].iloc[beyond])}.")
    note = f"{len(heights):,} peaks ({picker}) in {len(peaks):,} samples make {len(study.features):,} features."
    return replace(study, steps=(replace(step, notes=(note,), warnings=tuple(warnings)),))


def typical_height(heights: Array) -> float:
    """The median of the peaks, which tells one picker's scale from another's; 0 if there are none."""
    return float(np.median(heights[heights > 0])) if (heights > 0).any() else 0.0


def _row(record: Record, measurement: Measurement | None, picker: str) -> dict[str, Any]:
    if measurement is None:
        return {**record, "check_status": "", "check_message": ""}
    count = {"peak_count": int((measurement.peaks[picker].intensity > 0).sum())} if measurement.usable else {}
    facts = {name: fact for name, fact in measurement.facts.items() if fact != ""}
    typed = {name: record[name] for name in _SHEET_WINS if record.get(name)}
    verdict = {"check_status": measurement.status, "check_message": measurement.message}
    return {**record, **facts, **typed, **count, **verdict}


def _tables(measurements: Measurements) -> dict[str, pd.DataFrame]:
    lists = [(name, picker, peaks) for name, own in measurements.items() for picker, peaks in own.peaks.items()]
    names, pickers, found = zip(*lists, strict=True)
    counts = [len(peaks.rt) for peaks in found]
    keys = {"sample": np.repeat(np.array(names, object), counts), "picker": np.repeat(pickers, counts)}
    peaks = pd.DataFrame(keys | Peaks(*np.concatenate(found, axis=1))._asdict()).dropna(ignore_index=True)
    heat_maps = [
        {"sample": name, "stage": stage, **heat_map}
        for name, own in measurements.items()
        for stage, heat_map in own.heat_maps.items()
    ]
    return {"ims_peaks": peaks} | ({"ims_heat_maps": pd.DataFrame(heat_maps)} if heat_maps else {})
