"""The record of what the results were made from."""

import hashlib
import json
import platform
import re
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from peakloom.files import StrPath, replacing
from peakloom.study_files import read_part

FORMAT_VERSION = 1


def write_provenance(path: StrPath, study: StrPath, config: Mapping[str, Any], inputs: Iterable[str]) -> None:
    """The raw files' checksums come from the extracted `study`, so none is read again."""
    samples = read_part(study, "samples", ["sample", "file", "sha256"])[0].to_pylist()
    record = {
        "format": FORMAT_VERSION,
        "versions": versions(),
        "settings": config,
        "inputs": [{"file": str(file), "sha256": _sha256(file)} for name in inputs for file in _files_of(name)],
        "raw_files": [row for row in samples if row.get("sha256")],
    }
    with replacing(path) as partial:
        partial.write_text(json.dumps(record, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def versions() -> dict[str, str]:
    """Of peakloom, Python and each package that peakloom requires."""
    required = [re.split(r"[^\w.-]", line)[0] for line in metadata.requires("peakloom") or () if ";" not in line]
    packages = {name: metadata.version(name) for name in required}
    return {"peakloom": metadata.version("peakloom"), "python": platform.python_version(), **packages}


def _files_of(name: str) -> list[Path]:
    return sorted(filter(Path.is_file, Path(name).rglob("*"))) if Path(name).is_dir() else [Path(name)]


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
