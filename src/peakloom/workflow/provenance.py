"""The record of what the results were made from."""

import json
import platform
import re
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from peakloom.files import StrPath, replacing
from peakloom.study.parts import read_part

FORMAT_VERSION = 1


def write_provenance(path: StrPath, study: StrPath, config: Mapping[str, Any], inputs: Mapping[str, str]) -> None:
    """No file is read again: `inputs` has the checksums that the jobs went by, and `study` those of the raw files."""
    samples = read_part(study, "samples", ["sample", "file", "sha256"])[0].to_pylist()
    record = {
        "format": FORMAT_VERSION,
        "versions": versions(),
        "settings": config,
        "inputs": [{"file": str(Path(file)), "sha256": checksum} for file, checksum in inputs.items()],
        "raw_files": [row for row in samples if row.get("sha256")],
    }
    with replacing(path) as partial:
        partial.write_text(json.dumps(record, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def versions() -> dict[str, str]:
    """Of peakloom, Python and each package that peakloom requires."""
    required = [re.split(r"[^\w.-]", line)[0] for line in metadata.requires("peakloom") or () if ";" not in line]
    packages = {name: metadata.version(name) for name in required}
    return {"peakloom": metadata.version("peakloom"), "python": platform.python_version(), **packages}
