"""Correlating every point of a spectrum with one value a sample.

In STOCSY (Cloarec et al., Anal. Chem. 2005) that value is a point of the same spectra, and in SHY (Crockford et al.,
Anal. Chem. 2006) a feature of another assay.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from peakloom.curation.columns import Index, Matrix
from peakloom.study import Study

FEWEST_SAMPLES = 3
_POINTS_AT_ONCE = 1000
_COLUMNS = ["method", "driver", "feature", "ppm", "samples", "covariance", "r", "p", "q"]


@dataclass(frozen=True, eq=False)
class CorrelationSpectrum:
    """`points` has a row for each kept feature. Where a correlation is not defined, its figures are NaN."""

    method: str
    driver: str
    ppm: float  # of STOCSY's driver
    points: pd.DataFrame


def correlation_spectra(study: Study, settings: Mapping[str, Any]) -> list[CorrelationSpectrum]:
    """Those that the keys under `nmr` ask for, over the study samples that are not masked."""
    rows, kept = np.flatnonzero(study.of_type("study")), np.flatnonzero(study.kept_features)
    ppm = study.features["ppm"].to_numpy()
    nearest = dict.fromkeys(int(abs(ppm - shift).argmin()) for shift in settings.get("stocsy", ()))
    drivers = [("STOCSY", str(study.features.index[i]), ppm[i], study.values[rows, i]) for i in nearest]
    if "shy" in study.tables:
        partners = study.tables["shy"].groupby(["study", "feature"], sort=False)
        features = [table["feature"].iloc[0] for _, table in partners]
        for (folder, feature), table in partners:
            name = feature if features.count(feature) == 1 else f"{feature} in {folder}"
            values = table.set_index("sample")["value"].reindex(study.samples.index[rows]).to_numpy(dtype=float)
            drivers.append(("SHY", str(name), np.nan, values))
    spectra = []
    for method, name, shift, driver in drivers:
        figures = correlate(study.values, rows, kept, driver, ranks=settings.get("correlation") == "spearman")
        points = pd.DataFrame({"feature": study.features.index[kept], "ppm": ppm[kept], **figures})
        spectra.append(CorrelationSpectrum(method, name, float(shift), _with_significance(points)))
    return spectra


def as_table(spectra: list[CorrelationSpectrum]) -> pd.DataFrame:
    parts = [each.points.assign(method=each.method, driver=each.driver) for each in spectra]
    return (pd.concat(parts) if parts else pd.DataFrame()).reindex(columns=_COLUMNS)


def correlate(values: Matrix, rows: Index, columns: Index, driver: Matrix, *, ranks: bool = False) -> dict[str, Matrix]:
    """`samples`, `covariance` and `r` of each column, over those of `rows` where both it and `driver` have a value."""
    figures = np.empty((3, len(columns)))
    for start in range(0, len(columns), _POINTS_AT_ONCE):
        part = slice(start, start + _POINTS_AT_ONCE)
        block = values[np.ix_(rows, columns[part])]
        both = np.isfinite(block) & np.isfinite(driver)[:, None]
        x, y = block, driver[:, None]
        if not both.all():
            x, y = np.where(both, x, np.nan), np.where(both, y, np.nan)
        figures[:, part] = both.sum(axis=0), *_moments(x, y)
        if ranks:
            figures[2, part] = _moments(*(pd.DataFrame(each).rank().to_numpy() for each in (x, y)))[1]
    return {"samples": figures[0].astype(int), "covariance": figures[1], "r": figures[2]}


def _moments(x: Matrix, y: Matrix) -> tuple[Matrix, Matrix]:
    """Covariance and r. `y` is one column for all, or has its gaps where `x` does."""
    count = np.isfinite(x).sum(axis=0)
    (x, x_size), (y, y_size) = _centred(x), _centred(y)
    products = np.where(count >= FEWEST_SAMPLES, np.einsum("ij,ij->j", x, y), np.nan)
    return products / np.maximum(count - 1, 1), (products / (x_size * y_size)).clip(-1, 1)


def _centred(values: Matrix) -> tuple[Matrix, Matrix]:
    """The columns less their means, with 0 for a gap, and their lengths, which are NaN if they do not vary."""
    known = np.isfinite(values)
    mean = values.sum(axis=0, where=known) / np.maximum(known.sum(axis=0), 1)
    centred = np.subtract(values, mean, where=known, out=np.zeros(values.shape))
    size = np.sqrt(np.einsum("ij,ij->j", centred, centred))
    return centred, np.where(size > 1e-12 * abs(mean), size, np.nan)


def _with_significance(points: pd.DataFrame) -> pd.DataFrame:
    """Two-sided p from the t distribution, and q by Benjamini and Hochberg over the points of this spectrum."""
    p = pd.Series(special.betainc((points["samples"] - 2) / 2, 0.5, 1 - points["r"] ** 2), points.index)
    falling = p.dropna().sort_values(ascending=False)
    return points.assign(p=p, q=(falling * len(falling) / np.arange(len(falling), 0, -1)).cummin())
