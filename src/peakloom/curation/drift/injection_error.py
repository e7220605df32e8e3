"""The error of a single injection that many features share, such as a short volume or a dirty source.

The QCs show which patterns across features are technical. How much of each is in one injection is estimated from that
injection's own features, by the best linear predictor. Every injection gets the same linear map, so none is drawn to
the QCs for resembling them. Three guards keep the largest biology out of the estimate:

- a pattern counts only as far as the study samples show more of it than chance would give;
- the study samples' own main directions, less what the QCs explain, are fitted alongside and left in place;
- each feature is corrected from the other features only.

They are not enough, so this is off by default. A real change in some features is partly read as error, and is then
taken from unchanged features, which come to differ between the groups. No guard that is blind to the groups can stop
that: a shift too small to notice in one injection is significant over hundreds.
"""

from collections.abc import Sequence

import numpy as np

from peakloom.curation import columns
from peakloom.curation.columns import Index, Mask, Matrix, ratio

FEWEST_QCS, FEWEST_SAMPLES, FEWEST_FEATURES = 4, 8, 30
MOST_SAMPLES, MOST_PATTERNS, MOST_BIOLOGICAL = 400, 80, 4
DRIFT_WEIGHT = 0.3  # what moves together in drift also moves together between injections, but less
BIOLOGICAL_EXCESS = 3  # a direction is biological as far as its variance exceeds this many times the QCs'
CLIP = 2.5


def injection_error(
    logs: Matrix, shift: Matrix, qcs: Sequence[Index], trust: Matrix, samples: Mask, undrifted: Mask, targets: Mask
) -> tuple[Matrix, int] | None:
    """The targets' share of their injection's error, in logs, and the number of patterns; None if there are none.

    `shift` is the drift curve, `qcs` are the QCs' rows by batch, and `trust` their weights.
    """
    rows = np.flatnonzero(samples)
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, MOST_SAMPLES).astype(int))]
    # From the QCs alone: a curve that study samples informed would carry their biology into the patterns.
    of_qcs = np.where(trust > 0.2, logs[np.concatenate(qcs)], np.nan)
    jitter = _from_neighbours(of_qcs, [len(batch) for batch in qcs])
    if len(jitter) < FEWEST_QCS:
        return None
    learnt = _less_drift(logs, shift, rows)
    centre = columns.mean(learnt)
    spread = np.maximum(columns.deviation(learnt), np.nan_to_num(columns.deviation(jitter)))
    usable = (spread > 1e-6) & (columns.count(learnt) >= 3)
    if usable.sum() < FEWEST_FEATURES:
        return None
    scale = np.where(usable, ratio(np.float32(1), spread, 0), 0)

    def standardise(values: Matrix) -> None:
        for row in values:
            score = (row - centre) * scale
            row[:] = np.fmin(np.fmax(score, 0), CLIP) + np.fmax(np.fmin(score, 0), -CLIP)  # and NaN is 0

    standardise(learnt)
    patterns = np.concatenate([_tamed(jitter), DRIFT_WEIGHT * _tamed(of_qcs)]) * scale
    technical, chance = _technical(patterns, learnt)
    if not len(technical):
        return None
    both = np.concatenate([technical, _biological(learnt, patterns[: len(jitter)])]).astype(float)
    predictor = np.linalg.solve(both @ both.T + chance * np.eye(len(both)), both)
    count = len(technical)
    # Leaving one feature out of a ridge regression has a closed form.
    own = ((both * predictor)[:count].sum(axis=0) / (1 - (both * predictor).sum(axis=0))).astype(np.float32)
    loadings = (both * own).astype(np.float32)
    loadings[:count] += technical
    scores = predictor.T.astype(np.float32)

    # A feature with no drift is touched only if the study samples confirm its share.
    predicted = learnt @ scores @ loadings[:, undrifted] - learnt[:, undrifted] * own[undrifted]
    usable[undrifted] &= columns.correlation(learnt[:, undrifted], predicted) * np.sqrt(len(rows)) > 2
    error = _less_drift(logs, shift, np.flatnonzero(targets))
    for block in np.array_split(error, 1 + len(error) // 100):
        standardise(block)
        block[:] = (block @ scores @ loadings - block * own) * np.where(usable, spread, 0)
    return error, count


def _less_drift(logs: Matrix, shift: Matrix, rows: Index) -> Matrix:
    values = logs[rows]
    for value, row in zip(values, rows, strict=True):
        value -= shift[row]
    return values


def _from_neighbours(of_qcs: Matrix, sizes: list[int]) -> Matrix:
    """Each QC less the QCs around it, scaled to have the variance of one QC."""
    parts = [of_qcs[:0]]
    for batch in np.split(of_qcs, np.cumsum(sizes)[:-1]):
        if len(batch) > 1:
            apart = np.abs(np.arange(len(batch)) - np.arange(len(batch))[:, None])
            weight = np.where((apart > 0) & (apart < 12), np.exp(-apart), 0).astype(np.float32)
            present = (~np.isnan(batch)).astype(np.float32)
            total = weight @ present
            expected = ratio(weight @ np.nan_to_num(batch), total)
            parts.append((batch - expected) / np.sqrt(1 + ratio(weight**2 @ present, total**2)))
    return np.concatenate(parts)


def _tamed(rows: Matrix) -> Matrix:
    """Centred, with extremes drawn in, and scaled so that the rows' products add up to a covariance."""
    limit = 3 * np.nan_to_num(columns.deviation(rows))
    return np.asarray(np.nan_to_num(rows - columns.mean(rows)).clip(-limit, limit) / len(rows) ** 0.5, np.float32)


def _principal(rows: Matrix, most: int) -> tuple[Matrix, Matrix]:
    """All the non-zero squared singular values, largest first, and the first unit directions."""
    variances, vectors = np.linalg.eigh((rows @ rows.T).astype(float))
    kept = np.flatnonzero(variances > max(1e-5 * variances[-1], 1e-12))[::-1]
    return variances[kept], (vectors[:, kept[:most]] / np.sqrt(variances[kept[:most]])).T.astype(np.float32) @ rows


def _technical(patterns: Matrix, learnt: Matrix) -> tuple[Matrix, float]:
    """The patterns, each as long as its standard deviation; and the variance that any direction has by chance."""
    in_qcs, directions = _principal(patterns, MOST_PATTERNS)
    if not len(directions):
        return directions, 1
    in_samples = (learnt @ directions.T).var(axis=0, ddof=1)
    # The second term is larger where features repeat each other, as isotopes and adducts do.
    chance = max(np.median(directions**2 @ learnt.var(axis=0)), np.quantile(in_samples, 0.1), 1e-3)
    variances = np.minimum(in_qcs[: len(directions)], in_samples - chance * (1 + 2 * np.sqrt(2 / len(learnt))))
    real = variances > 0
    return (np.sqrt(variances[real, None]) * directions[real]).astype(np.float32), float(chance)


def _biological(learnt: Matrix, jitter: Matrix) -> Matrix:
    """The study samples' main directions above the Marchenko-Pastur edge, less the variance that is technical."""
    variances, directions = _principal(learnt / (len(learnt) - 1) ** 0.5, min(MOST_BIOLOGICAL, len(learnt) // 4))
    bulk, middle, top = variances[len(directions) :], np.median(variances), variances[: len(directions)]
    if not len(bulk):
        return directions * np.sqrt(top[:, None])
    aspect = bulk.std() / bulk.mean() if learnt.shape[1] > len(learnt) else 1
    real = top > 1.1 * middle * (1 + min(aspect, 1)) ** 2
    explained = ((jitter @ directions[real].T) ** 2).sum(axis=0) * top[real] / (top[real] - middle)
    lengths: Matrix = np.sqrt((top[real] - middle - BIOLOGICAL_EXCESS * explained).clip(0))
    return np.asarray(lengths[:, None] * directions[real])
