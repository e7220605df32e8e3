"""The nPYc-Toolbox's method files: lists, by compound, of name, unit and how it is quantified."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from peakloom.errors import InputError, suggest
from peakloom.tabular.cells import MAX_SHEET_BYTES, tidy
from peakloom.tabular.text import read_lines
from peakloom.wording import quoted

_TYPES = {
    "IS": "internal_standard",
    "QuantOwnLabeledAnalogue": "own_standard",
    "QuantAltLabeledAnalogue": "other_standard",
    "QuantOther": "other",
    "Monitored": "monitored",
}
_CALIBRATIONS = {
    "backcalculatedIS": "with_standard",
    "noIS": "without_standard",
    "otherCalibration": "other",
    "noCalibration": "none",
}
# The equation is only ever looked up here, never evaluated. The value says whether it is between logarithms.
_EQUATIONS = {"((area*responseFactor)-b)/a": False, "10**((numpy.log10(area*responseFactor)-b)/a)": True}
_REQUIRED = ("compoundName", "compoundID", "unitFinal", "unitCorrectionFactor", "quantificationType")
_OPTIONAL = ("IS", "calibrationMethod", "calibrationEquation")


@dataclass(frozen=True)
class Listed:
    """`logarithmic` is None where there is no equation."""

    name: str
    id: str
    unit: str
    factor: float
    quantification: str
    calibration_method: str
    logarithmic: bool | None
    external_ids: dict[str, str]


def read_method(path: Path, warnings: list[str], *, equations: bool) -> list[Listed]:
    """With `equations`, one that is neither of the two known forms is an error."""
    try:
        method = json.loads("".join(read_lines(path, warnings, limit=MAX_SHEET_BYTES)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). Mend that.") from None
    if lacking := [key for key in _REQUIRED if not isinstance(method, dict) or key not in method]:
        raise InputError(f"{path} is not a method file of the nPYc-Toolbox: it lacks {quoted(lacking)}. Add them.")
    external = [str(key) for key in method["externalID"]] if isinstance(method.get("externalID"), list) else []
    lists = {key: method[key] for key in (*_REQUIRED, *_OPTIONAL, *external) if key in method}
    for key, cells in lists.items():
        if not isinstance(cells, list) or len(cells) != len(lists["compoundName"]):
            raise InputError(f"{path}: {quoted([key])} is not a list with an entry for each compound. Mend it.")
    listed = [
        _listed(path, dict(zip(lists, map(_text, cells), strict=True)), external, equations)
        for cells in zip(*lists.values(), strict=True)
    ]
    for key, values in [("compoundName", [each.name for each in listed]), ("compoundID", [each.id for each in listed])]:
        if twice := sorted({value for value in values if values.count(value) > 1}):
            raise InputError(f'{path}: "{key}" has {quoted(twice)} more than once. Give each compound its own.')
    return listed


def _text(cell: Any) -> str:
    return "" if cell is None else tidy(str(cell))


def _listed(path: Path, given: dict[str, str], external: list[str], equations: bool) -> Listed:
    def refusal(key: str, remedy: str) -> InputError:
        return InputError(
            f'{path}: the "{key}" of {quoted([given["compoundName"]])} is {quoted([given[key]])}.{remedy}'
        )

    def choice(key: str, known: dict[str, str]) -> str:
        if given[key] not in known:
            raise refusal(key, f"{suggest(given[key], known)} Use one of {', '.join(known)}.")
        return known[given[key]]

    try:
        factor = float(given["unitCorrectionFactor"])
    except ValueError:
        factor = math.nan
    if not 0 < factor < math.inf:
        raise refusal("unitCorrectionFactor", " Give a number above 0.")
    equation = "".join(given.get("calibrationEquation", "").split())
    if equations and equation and equation not in _EQUATIONS:
        raise refusal("calibrationEquation", f" Noise filling knows {quoted(_EQUATIONS)}, and runs no other.")
    kind = "internal_standard" if given.get("IS", "").lower() == "true" else choice("quantificationType", _TYPES)
    return Listed(
        given["compoundName"],
        given["compoundID"],
        "" if given["unitFinal"] == "noUnit" else given["unitFinal"],
        factor,
        kind,
        choice("calibrationMethod", _CALIBRATIONS) if "calibrationMethod" in given else "other",
        _EQUATIONS.get(equation),
        {key: given[key] for key in external if key in given},
    )
