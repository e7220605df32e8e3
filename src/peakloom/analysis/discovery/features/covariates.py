"""A linear model of each feature on the class and the covariates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from peakloom.analysis.discovery.design.cohort import Cohort
from peakloom.analysis.discovery.features.univariate import alike_in_gaps, by_unit, compared_classes
from peakloom.analysis.discovery.inputs import cell_text
from peakloom.curation import columns
from peakloom.curation.columns import Matrix
from peakloom.wording import quoted


def design_of(samples: pd.DataFrame, covariates: Sequence[str], cohort: Cohort) -> tuple[Matrix, list[str]]:
    """An intercept and the covariates, a row a unit, and warnings. Numbers enter as such, and text as categories."""
    table = samples.reset_index().iloc[cohort.train]
    parts, warnings = [np.ones((len(table), 1))], []
    for name in covariates:
        if pd.api.types.is_numeric_dtype(table[name]):
            numbers = table[[name]].to_numpy(dtype=float)
            part = (numbers - columns.mean(numbers)) / (np.nan_to_num(columns.deviation(numbers)[0]) or 1)
        else:
            texts = np.array([cell_text(cell, name) for cell in table[name]])[:, None]
            part = np.where(texts == "", np.nan, texts == np.unique(texts))
        parts.append(part)
        if (lacking := np.isnan(part[:, 0])).any():
            warnings.append(
                f'Left out of the linear model, since they have no "{name}": {quoted(table["sample"][lacking])}.'
            )
    return by_unit(np.hstack(parts), cohort.units), warnings


def linear_model(values: Matrix, codes: Matrix, classes: int, design: Matrix) -> tuple[Matrix, Matrix]:
    """Each comparison's effect and its two-sided p, by features. NaN where the covariates leave nothing to estimate.

    Samples with a NaN, in a feature or in the design, are left out for that feature.
    """
    compared = compared_classes(classes)
    effect, p = np.full((2, len(compared), values.shape[1]), np.nan)
    usable = ~np.isnan(values) & ~np.isnan(design.sum(axis=1, keepdims=True))
    for rows, features in alike_in_gaps(usable):
        if not rows.any():
            continue
        # What the covariates do not explain of the class, against what they do not explain of the values.
        members = (codes[rows, None] == np.array(compared)).astype(float)
        both = np.hstack([members, values[np.ix_(rows, features)]])
        solution, _, rank, _ = np.linalg.lstsq(design[rows], both, rcond=1e-9)
        left = both - design[rows] @ solution
        left[:, (left**2).sum(axis=0) <= 1e-20 * (both**2).sum(axis=0)] = 0
        x, y = left[:, : len(compared)], left[:, len(compared) :]
        if (freedom := rows.sum() - rank - 1) < 1:
            continue
        products, squares = x.T @ y, (x**2).sum(axis=0)[:, None]
        effect[:, features] = columns.ratio(products, squares)
        explained = columns.ratio(products**2, squares * (y**2).sum(axis=0), otherwise=0).clip(0, 1)
        p[:, features] = np.where(squares > 0, special.betainc(freedom / 2, 0.5, 1 - explained), np.nan)
    return effect, p
