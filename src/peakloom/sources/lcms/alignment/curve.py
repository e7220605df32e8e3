"""A curve through scattered shifts, no more flexible than the points can vouch for.

1. Give no weight to points far from the present curve (Tukey's biweight).
2. Fit penalised splines of straight pieces (Eilers and Marx, 1996), from supple to straight, and a constant.
3. Score each, and no shift at all, on points that were held out of its fit.
4. If the best spline clearly beats the constant, take the stiffest that is within a standard error of it. Otherwise
   take the constant, if that clearly beats no shift.
5. Start again from that curve.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
STIFFNESSES = np.geomspace(3000, 0.03, 6)  # the cost of a bend, in points of full weight; the first gives a line
SLOPE_COST = 0.01  # of a bend's, so that a curve levels off where it has no points
FOLDS = 5
ROUNDS = 3
# What a spline must gain over a constant, in points of full weight, since light points agree by chance. Flickering
# background gained up to 0.25 in real files, and 0.5 or a little more in simulated ones.
LEAST_GAIN = 1.0
MAD_TO_SD = 1.4826
BIWEIGHT_SDS = 4.685  # Tukey's limit, which is 95% efficient on normal errors


@dataclass(frozen=True, eq=False)
class Curve:
    """Straight between its knots, and flat beyond them."""

    knots: Floats = field(default_factory=lambda: np.zeros(1))
    values: Floats = field(default_factory=lambda: np.zeros(1))

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, self.knots, self.values), np.float64)


@dataclass(frozen=True, eq=False)
class Points:
    x: Floats
    y: Floats
    weight: Floats  # 1 for a point that is as good as any
    group: Indices  # points of a group share their error, so they are held out together; groups rise with x


def fit_curve(points: Points, guess: Floats, *, n_knots: int, least_sd: float, first_reach: float = 0.0) -> Curve:
    """`guess` has a value for each point. Those within `first_reach` of it count, however well the rest fit."""
    curve, fitted = Curve(), guess
    for round_ in range(ROUNDS):
        scatter = max(robust_sd(points.y - fitted, points.weight), least_sd)
        reach = max(BIWEIGHT_SDS * scatter, first_reach / 2**round_)
        weight = points.weight * np.maximum(1 - ((points.y - fitted) / reach) ** 2, 0) ** 2
        spline = _spline(points, weight, n_knots, reach)
        curve = spline or _constant(points, weight, reach)
        fitted = curve(points.x)
    inside = points.x[weight > 0]  # a line is not carried on past the points that bear it out
    if spline and len(inside):
        knots = np.unique(np.clip(curve.knots, inside.min(), inside.max()))
        return Curve(knots, curve(knots))
    return curve


def _spline(points: Points, weight: Floats, n_knots: int, reach: float) -> Curve | None:
    """None unless one predicts held-out groups better than a constant does."""
    group = np.unique(points.group, return_inverse=True)[1]
    fold = group % FOLDS
    in_fold = np.bincount(fold, weight, FOLDS)
    if n_knots < 2 or np.count_nonzero(in_fold) < FOLDS - 1:
        return None
    knots = np.linspace(points.x.min(), points.x.max(), n_knots)
    place = (points.x - knots[0]) / (knots[1] - knots[0])
    left = np.minimum(place.astype(np.intp), n_knots - 2)
    sides = (left, 1 - (place - left)), (left + 1, place - left)

    normal, moments = np.zeros((FOLDS, n_knots, n_knots)), np.zeros((FOLDS, n_knots))
    for knot, share in sides:
        np.add.at(moments, (fold, knot), weight * share * points.y)
        for other_knot, other_share in sides:
            np.add.at(normal, (fold, knot, other_knot), weight * share * other_share)
    bends, slopes = (np.diff(np.eye(n_knots), order, axis=0) for order in (2, 1))
    penalties = STIFFNESSES[:, None, None] * (bends.T @ bends + SLOPE_COST * slopes.T @ slopes)
    without_fold = np.linalg.solve(
        normal.sum(axis=0) - normal + penalties[:, None], (moments.sum(axis=0) - moments)[None, :, :, None]
    )[..., 0]
    by_splines = np.add(*(without_fold[:, fold, knot] * share for knot, share in sides))

    losses = [_losses(points, predicted, group, reach) for predicted in by_splines]
    best = int(np.argmin(np.sum(losses, axis=1)))
    if _clear_gain(losses[best], _losses(points, _means_without(points.y, weight, fold), group, reach)) < LEAST_GAIN:
        return None
    stiffest = next(k for k, loss in enumerate(losses) if _clear_gain(losses[best], loss) <= 0)
    return Curve(knots, np.linalg.solve(normal.sum(axis=0) + penalties[stiffest], moments.sum(axis=0)))


def _constant(points: Points, weight: Floats, reach: float) -> Curve:
    """Zero, unless the mean predicts better. Points are held out singly: one compound's ions can vouch for a shift."""
    each = np.arange(len(weight))
    if np.count_nonzero(weight) < 2:
        return Curve()
    by_mean, by_zero = (_losses(points, p, each, reach) for p in (_means_without(points.y, weight, each), 0 * weight))
    if _clear_gain(by_mean, by_zero) > 0:
        return Curve(np.zeros(1), np.array([np.average(points.y, weights=weight)]))
    return Curve()


def _means_without(y: Floats, weight: Floats, fold: Indices) -> Floats:
    """For each point, the mean of those in other folds."""
    sums, weights = np.bincount(fold, weight * y), np.bincount(fold, weight)
    return np.asarray(((sums.sum() - sums) / np.maximum(weights.sum() - weights, 1e-12))[fold], np.float64)


def _losses(points: Points, predicted: Floats, group: Indices, reach: float) -> Floats:
    """By group. A point costs up to its weight, however far off it is."""
    losses = points.weight * (1 - np.maximum(1 - ((points.y - predicted) / reach) ** 2, 0) ** 3)
    return np.asarray(np.bincount(group, losses), np.float64)


def _clear_gain(losses: Floats, simpler_losses: Floats) -> float:
    """What is gained over a simpler curve, less its standard error."""
    gains = simpler_losses - losses
    return float(gains.sum() - gains.std() * np.sqrt(len(gains)))


def weighted_median(values: Floats, weight: Floats) -> float:
    order = np.argsort(values, kind="stable")
    cumulative = np.cumsum(weight[order])
    return float(np.interp(cumulative[-1] / 2, cumulative - weight[order] / 2, values[order]))


def robust_sd(residuals: Floats, weight: Floats) -> float:
    return MAD_TO_SD * weighted_median(np.abs(residuals), weight)


def running_median(x: Floats, y: Floats, weight: Floats, window: int) -> Curve:
    """The median `y` in windows along `x` that each hold this much weight."""
    order = np.argsort(x, kind="stable")
    cumulative = np.cumsum(weight[order])
    if cumulative[-1] <= window:
        return Curve(np.zeros(1), np.array([weighted_median(y, weight)]))
    drawn = order[np.searchsorted(cumulative, np.arange(0.5, cumulative[-1]))]  # a point for each unit of weight
    hop = max(window // 3, 1)
    centres, medians = (np.median(np.lib.stride_tricks.sliding_window_view(v[drawn], window)[::hop], 1) for v in (x, y))
    return Curve(centres, medians)


def mode(values: Floats, weight: Floats, width: float) -> float:
    """The median of the heaviest window of this width; among equals, the one nearest zero."""
    order = np.argsort(values, kind="stable")
    ordered, cumulative = values[order], np.r_[0, np.cumsum(weight[order])]
    ends = np.searchsorted(ordered, ordered + width, "right")
    held = cumulative[ends] - cumulative[:-1]
    heaviest = np.flatnonzero(np.isclose(held, held.max()))
    start = heaviest[np.argmin(np.abs(ordered[heaviest] + ordered[ends[heaviest] - 1]))]
    return weighted_median(ordered[start : ends[start]], weight[order][start : ends[start]])
