"""The files and parameters of a Bruker experiment, read without NumPy."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from peakloom.files import StrPath

_PARAMETER = re.compile(r"^##\$(\w+)= *(?:<([^>\n]*)|([^\s$]*))", re.MULTILINE)
_STAMP = re.compile(r"^\$\$ (\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)?) ([+-]\d{4})", re.MULTILINE)


@dataclass(frozen=True)
class Experiment:
    folder: Path
    processed: Path

    @classmethod
    def at(cls, path: StrPath) -> Self:
        """`path` is the experiment's folder, a folder under its `pdata`, or a file in either."""
        given = Path(path).parent if Path(path).is_file() else Path(path)
        if given.parent.name == "pdata":
            return cls(given.parent.parent, given)
        return cls(given, given / "pdata" / "1")

    @property
    def eretic_file(self) -> Path:
        return self.folder / "QuantFactorSample.xml"

    @property
    def files(self) -> list[Path]:
        """Those that are read, as far as they are there."""
        files = [self.folder / "acqus", self.processed / "procs", self.processed / "1r", self.eretic_file]
        return [file for file in files if file.is_file()]

    def acquisition(self) -> dict[str, str]:
        return read_parameters(self.folder / "acqus")

    def other_kind(self, acquisition: dict[str, str]) -> str:
        """What the experiment is, unless it is a 1D proton spectrum."""
        if acquisition.get("PARMODE", "0") not in ("0", "1D") or (self.folder / "acqu2s").exists():
            return "a 2D or 3D experiment"
        nucleus = acquisition.get("NUC1", "1H")
        return "" if nucleus == "1H" else f"a {nucleus} experiment"


def read_parameters(path: Path) -> dict[str, str]:
    """The single values of a JCAMP-DX file, and `acquired_at` (ISO 8601, UTC); nothing if there is no such file.

    nmrglue's reader never returns from a file that is cut off inside a list.
    """
    text = path.read_text("latin-1") if path.is_file() else ""
    parameters = {name: (bracketed or bare).strip() for name, bracketed, bare in _PARAMETER.findall(text)}
    with suppress(ValueError, OverflowError, OSError):
        if stamp := _STAMP.search(text):
            parameters["acquired_at"] = _in_utc(datetime.fromisoformat(stamp[1] + stamp[2]))
        elif (seconds := int(parameters.get("DATE", "0"))) > 0:  # older headers name their zone in words
            parameters["acquired_at"] = _in_utc(datetime.fromtimestamp(seconds, UTC))
    return parameters


def _in_utc(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="seconds")


def read_eretic(path: Path) -> tuple[float, float] | None:
    """The position (ppm) and concentration (mM) of the artificial reference, if the file states them."""
    text = path.read_text("latin-1") if path.is_file() else ""
    found = [
        re.search(rf"<Artificial_Eretic_{tag}>\s*(-?\d+\.?\d*)\s*<", text) for tag in ("Position", "Concentration")
    ]
    return (float(found[0][1]), float(found[1][1])) if found[0] and found[1] else None


def commonest(programs: list[str]) -> str:
    """Of pulse programs that are equally common, the NOESY presaturation that profiling usually rests on."""
    return min(set(programs), key=lambda name: (-programs.count(name), not name.startswith("noesy"), name), default="")
