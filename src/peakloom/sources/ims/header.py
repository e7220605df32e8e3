"""The lines `#,key,value` that open a raw file. The instrument and BreathPy spell the keys differently."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from peakloom.tabular.cells import heading_key

# Where the reactant ion peak belongs if the header does not say: the instrument's K0, in cm2/Vs.
_RIP_K0 = {"positive": 2.06, "negative": 2.22}
_DATES = ("%m/%d/%y", "%m/%d/%Y", "%Y-%m-%d", "%d.%m.%Y", "%d.%m.%y")


@dataclass(frozen=True)
class Header:
    """What is not stated is None or ""."""

    acquired_at: str = ""
    instrument: str = ""
    polarity: str = ""
    spectra: float | None = None
    drift_points: float | None = None
    last_mobility: float | None = None
    stated_rip: float | None = None  # the 1/K0 at which the instrument found it
    proper_rip: float = 1 / _RIP_K0["positive"]


def read_header(lines: Iterable[str]) -> Header:
    values: dict[str, str] = {}
    for line in lines:
        if found := re.match(r"\s*#\s*([,;\t])(.*?)\1(.*)", line.replace('"', "")):
            values.setdefault(heading_key(found[2]), found[3].split(found[1])[0].strip())

    def text(*keys: str) -> str:
        return next((values[key] for key in keys if values.get(key)), "")

    def number(*keys: str) -> float | None:
        with suppress(ValueError):
            value = float(text(*keys).replace(",", "."))
            return value if 0 < value < 1e9 else None  # the instrument writes -9999 for unknown
        return None

    polarity = text("polarity").lower() if text("polarity").lower() in _RIP_K0 else ""
    mode = polarity or "positive"
    k0 = number(f"k0rip{mode}cm2vs", f"k0rip{mode}")
    return Header(
        acquired_at=_time_stamp(text("date"), text("time")),
        instrument=text("serno", "serialnumber", "ims"),
        polarity=polarity,
        spectra=number("noofspectra", "numberofspectra"),
        drift_points=number("noofdatapointsperspectra", "numberofdatapointsperspectra"),
        last_mobility=number("1k0intervalvscm2to", "1k0intervalend"),
        stated_rip=number("1k0ripvscm2", "1k0rip"),
        proper_rip=1 / (k0 if k0 and 1 < k0 < 4 else _RIP_K0[mode]),
    )


def _time_stamp(date: str, time: str) -> str:
    for layout in _DATES:
        with suppress(ValueError):
            return datetime.strptime(f"{date} {time}", f"{layout} %H:%M:%S").isoformat()
    return ""
