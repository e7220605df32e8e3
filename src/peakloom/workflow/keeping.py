"""Moving out of a run's way what must not be lost: the user's files, and another release's results."""

import json
import os
import re
import shutil
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path

from peakloom.errors import InputError
from peakloom.project.layout import RESULTS, SET_ASIDE
from peakloom.wording import quoted

_VERSION = re.compile(r"\d+\.\d+[\w.+!-]{0,60}")
_MOST_LINKS = 40  # in a row, as in Linux


def release_of_results(last_run_by: str) -> str:
    """The version of the peakloom that wrote results/, or "" if there are none or nothing says."""
    stated = []
    for name, keys in [("provenance.json", ("versions", "peakloom")), ("summary.json", ("peakloom",))]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            found = json.loads(Path(RESULTS, name).read_bytes())
            for key in keys:
                found = found[key]
            stated.append(str(found))
    if Path(RESULTS).is_dir() and any(Path(RESULTS).iterdir()):
        stated.append(last_run_by)
    return next(filter(_VERSION.fullmatch, stated), "")


def free_name(name: str) -> Path:
    """The name, numbered if it is taken."""
    return next(Path(place) for n in count(1) if not os.path.lexists(place := name if n == 1 else f"{name}-{n}"))


def keep_results(folder: Path, inputs: Collection[Path]) -> None:
    """Rename results/ as a whole. `inputs`, the project's own files under it, stay where the config has them."""
    Path(RESULTS).rename(folder)
    for path in sorted(inputs):
        _move(folder / path.relative_to(RESULTS), path)


def new_set_aside_folder() -> Path:
    return free_name(f"{SET_ASIDE}/{time.strftime('%Y-%m-%d_%H%M%S')}")


def set_aside(paths: Iterable[Path], folder: Path) -> None:
    """Move these from results/ to the same places in the folder."""
    for path in paths:
        _move(path, folder / path.relative_to(RESULTS))


def inputs_among_results(inputs: Iterable[str], outputs: Iterable[str]) -> set[Path]:
    """The files and folders between the outputs that hold an input, or a link on the way to one.

    Raises `InputError` for an input that is in an output, since the run would replace it.
    """
    real_folder = cache(os.path.realpath)

    def names(path: str) -> set[str]:
        folder, name = os.path.split(path)
        return {os.path.abspath(path), os.path.normpath(os.path.join(real_folder(folder), name))}  # noqa: PTH100, PTH118

    def ways(path: str) -> Iterator[str]:
        for _ in range(_MOST_LINKS):
            yield from names(path)
            if not os.path.islink(path):  # noqa: PTH114
                return
            path = os.path.join(real_folder(os.path.dirname(path)), os.readlink(path))  # noqa: PTH115, PTH118, PTH120

    outputs = list(outputs)
    replaced = {name: output for output in outputs for name in names(output)}
    folders = {Path(RESULTS)} | {Path(output).parent for output in outputs if output.startswith(f"{RESULTS}/")}
    between = {name: folder for folder in folders for name in (*names(str(folder)), real_folder(folder))}
    found = set()
    for path in inputs:
        for way in ways(path):
            while (parts := os.path.split(way))[1] and way not in between:
                if output := replaced.get(way):
                    where = "is" if Path(path) == Path(output) else f"leads to {quoted([output])}, which is"
                    raise InputError(
                        f"The project's input {quoted([path])} {where} an output of the same project, so a run would"
                        " replace it. Copy the file to a folder of your own, such as data/, and name the copy in the"
                        " config or the sheet."
                    )
                if parts[0] in between:
                    found.add(between[parts[0]] / parts[1])
                way = parts[0]
    return found


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)  # results/ may be a link to another disk
