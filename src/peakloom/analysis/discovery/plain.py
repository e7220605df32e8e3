"""Writing results as strict JSON."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from peakloom.files import replacing


def plain(value: Any) -> Any:
    """Lists for arrays, and None for a number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        whole = value.dtype.kind in "iub" or (value.dtype.kind == "f" and np.isfinite(value).all())
        return value.tolist() if whole else plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(content: Mapping[str, Any], path: Path, *, indent: int | None = 2) -> None:
    separators = None if indent else (",", ":")
    text = json.dumps(plain(content), indent=indent, separators=separators, ensure_ascii=False, allow_nan=False)
    with replacing(path) as partial:
        partial.write_bytes(text.encode() + b"\n")
