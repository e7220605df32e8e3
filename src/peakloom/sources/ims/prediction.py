"""Measuring new samples as a model's training samples were measured, for `peakloom predict`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from peakloom.errors import InputError
from peakloom.sources.ims.assembly import SETTINGS_FORMAT, measured_study, typical_height
from peakloom.sources.ims.comparison import of_kind, of_polarity
from peakloom.sources.ims.inputs import require_ims_extra
from peakloom.sources.ims.kinds import LISTED, files_in, kind_by_name, kind_of, measurement_name
from peakloom.sources.ims.measuring import Measurement, measure_file
from peakloom.sources.ims.peak_lists import read_peak_lists
from peakloom.study import Study
from peakloom.tabular.text import why_not_a_file
from peakloom.wording import quoted

_OTHER_SCALE = 20  # PEAX's heights are some hundred times those of a normalised file


def is_raw_data(path: Path) -> bool:
    """Whether this is a raw file, a peak list, or a folder that holds any."""
    return any(kind_of(file) or kind_by_name(file) for file in files_in([path], ("raw", "list", "mea")))


def measure_new(paths: Sequence[Path], settings: Mapping[str, Any], features: pd.DataFrame) -> Study:
    """A Study of exactly these features. `settings` are those of the training Study's first step."""
    if settings.get("format", 0) > SETTINGS_FORMAT:
        raise InputError("The model's MCC-IMS settings were written by a later peakloom. Upgrade peakloom.")
    picker = settings["picker"]
    # A folder may hold raw files beside their lists.
    own, other = (("list",), ("raw", "mea")) if picker == LISTED else (("raw", "mea"), ("list",))
    files = list(dict.fromkeys(file for path in paths for file in files_in([path], own) or files_in([path], other)))
    found = [(name, file, measurement) for file in files for name, measurement in _measure(file, settings).items()]
    counts = Counter(name for name, _, _ in found)
    sheet, measurements = [], {}
    for name, file, measurement in found:
        sample = name if counts[name] == 1 else str(file) if name == measurement_name(file.name) else f"{file}: {name}"
        sheet.append({"sample": sample, "file": str(file)})
        measurements[sample] = of_polarity(of_kind(measurement, picker), settings["polarity"])
    if not any(measurement.usable for measurement in measurements.values()):
        causes = "".join(f"\n{quoted([name])}: {own.message}" for name, own in list(measurements.items())[:5])
        raise InputError(f"{quoted(map(str, paths))} holds no MCC-IMS data that the model can use.{causes}")
    return measured_study(sheet, measurements, features, settings)


def _measure(path: Path, settings: Mapping[str, Any]) -> dict[str, Measurement]:
    if cause := why_not_a_file(path):
        raise InputError(cause)
    name, picker = measurement_name(path.name), settings["picker"]
    if kind_of(path) == "list" or path.suffix.lower() == ".xlsx":
        try:
            lists = read_peak_lists(path)
        except InputError as error:
            return {name: Measurement("rejected", str(error))}
        # Another program's picks stand in for ours, but the windows of a layer cannot be told from a list.
        found = {name: Measurement(peaks={LISTED if picker == "layer" else picker: own}) for name, own in lists.items()}
        found = {name: _of_scale(own, settings["typical_height"]) for name, own in found.items()}
        return found or {name: Measurement("rejected", "It lists no peaks.")}
    if picker != LISTED:
        require_ims_extra()
    return {name: measure_file(path, {**settings, "pickers": [picker]})}


def _of_scale(measurement: Measurement, expected: float) -> Measurement:
    (peaks,) = measurement.peaks.values()
    height = typical_height(peaks.intensity)
    if not height or not expected or 1 / _OTHER_SCALE < height / expected < _OTHER_SCALE:
        return measurement
    return measurement.rejected(
        f"Its peaks are about {height:.3g} high, and those of the model's samples {expected:.3g}, so another picker"
        " made this list. Give data of the kind that the model was trained on."
    )
