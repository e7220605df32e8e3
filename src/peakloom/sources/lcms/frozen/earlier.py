"""Finding an earlier result, and the rows of the sheet that it has measured. Light, for the Snakefile."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from peakloom.errors import InputError
from peakloom.files import StrPath, replacing
from peakloom.project.sheet.injection import Injection

FORMAT_VERSION = 1
LIST_FOLDER = "feature_list"
FILES = "files.json"


@dataclass(frozen=True)
class MeasuredFile:
    sample: str
    file: str  # as typed in the sheet
    stamp: list[int]  # size and time of last change
    verdict: Mapping[str, Any]  # from this file alone, before it was compared with others


def find_results(project: Path, named: str) -> Path:
    """The results folder meant by `features`, which may also name its project or a Study in it."""
    path = project / named
    places = [path, path / "results", *([path.parent] if path.name in ("extracted", "curated", LIST_FOLDER) else [])]
    where = f'config/config.yaml, "features": {named}'
    results = next((place for place in places if (place / LIST_FOLDER / FILES).is_file()), None)
    if results is None:
        raise InputError(
            f"{where} {'holds no feature list' if path.exists() else 'is not there'}. "
            "Name the results folder of a finished run on raw files. Paths start from the project folder."
        )
    if results.resolve() == (project / "results").resolve():
        raise InputError(
            f"{where} is this project's own result, which the run would replace. "
            'Keep a copy, as with "cp -a results frozen", and name that.'
        )
    if not (results / "extracted/values.parquet").is_file():
        raise InputError(f'{where} lacks its "extracted" folder. Finish that run, or copy its results whole.')
    return results


def recognise(
    injections: Iterable[Injection], files: Iterable[MeasuredFile], stamp_of: Callable[[str], list[int]]
) -> dict[str, str]:
    """The earlier name of each injection whose file is unchanged since, by id. No raw file is opened.

    A file that is gone counts as unchanged. One that is missed here is read again, and known by its checksum.
    """
    by_cell = {earlier.file: earlier for earlier in files}
    by_name = {(earlier.sample, PureWindowsPath(earlier.file).name): earlier for earlier in by_cell.values()}
    names = {}
    for row in injections:
        cell = row.record["file"]
        candidates = [] if row.excluded else [by_cell.get(cell), by_name.get((row.sample, PureWindowsPath(cell).name))]
        for earlier in filter(None, candidates):
            if not row.path or earlier.stamp == stamp_of(row.path):
                names[row.id] = earlier.sample
                break
    return names


def write_files(folder: StrPath, files: Iterable[MeasuredFile]) -> None:
    write_stamped(Path(folder, FILES), {"files": [asdict(file) for file in files]})


def read_files(results: StrPath) -> list[MeasuredFile]:
    return [MeasuredFile(**file) for file in read_stamped(Path(results, LIST_FOLDER, FILES))["files"]]


def write_stamped(path: Path, content: Mapping[str, Any]) -> None:
    with replacing(path) as partial:
        partial.write_text(json.dumps({"format": FORMAT_VERSION, **content}), encoding="utf-8")


def read_stamped(path: Path) -> dict[str, Any]:
    try:
        content = dict(json.loads(path.read_bytes()))
        is_newer = content["format"] > FORMAT_VERSION
    except (FileNotFoundError, ValueError, KeyError, TypeError) as error:
        raise damaged(path) from error
    if is_newer:
        raise InputError(
            f"{path} has format {content['format']}, and this peakloom reads up to {FORMAT_VERSION}. Upgrade peakloom."
        )
    return content


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is missing or damaged. Copy the earlier results again, whole.")
