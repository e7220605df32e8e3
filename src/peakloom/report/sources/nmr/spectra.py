"""What the section and the verdicts on NMR spectra share, and putting a whole spectrum into the page."""

import base64
from typing import Any

import numpy as np
import pandas as pd

from peakloom.curation.columns import Mask, Matrix
from peakloom.report.evidence import Evidence, NotApplicable
from peakloom.study import Study
from peakloom.study.sources import source_settings


def faults(evidence: Evidence) -> pd.DataFrame:
    """The `sample`, `check` and `reason` of each failed check."""
    if "spectrum_faults" not in evidence.extracted.tables:
        raise NotApplicable
    return evidence.extracted.tables["spectrum_faults"]


def failing(evidence: Evidence, check: str) -> Mask:
    found = faults(evidence)
    return np.asarray(evidence.samples.index.isin(found["sample"][found["check"] == check]))


def figures(evidence: Evidence, column: str) -> Matrix:
    faults(evidence)
    return evidence.samples.reindex(columns=[column])[column].to_numpy(dtype=float)


def width_limit(evidence: Evidence) -> float:
    return float(source_settings(evidence.extracted)["max_line_width_hz"])


def grid(study: Study) -> dict[str, Any]:
    ppm = study.features["ppm"].to_numpy()
    return {"first": float(ppm[0]), "last": float(ppm[-1]), "count": len(ppm)}


def packed_curve(study: Study, values: Matrix, *, size: int = 2) -> dict[str, Any]:
    """A value for each kept feature, as `size` bytes for each point of the grid. js/spectra.js undoes it.

    Roots are stored, so that small peaks keep their shape beside large ones. The least integer marks a gap.
    """
    most = 2 ** (8 * size - 1) - 1
    top = float(np.max(abs(values), where=np.isfinite(values), initial=0)) or 1.0
    power = 2 if size > 1 else 1
    codes = np.full(len(study.features), -most - 1, f"<i{size}")
    scaled = np.sign(values) * (abs(values) / top) ** (1 / power) * most
    codes[study.kept_features] = np.nan_to_num(scaled, nan=-most - 1).round()
    return {"top": top, "size": size, "power": power, "codes": base64.b64encode(codes.tobytes()).decode()}
