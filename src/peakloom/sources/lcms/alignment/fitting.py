"""The warp that lays one run's anchors on a reference's.

1. Pair anchors of like m/z, allowing for the most common step in mass.
2. Follow the delay along the run with running medians, and match each anchor to the partner nearest to it.
3. Give up if the matches agree no better than chance.
4. Fit the delay by time, the mass error by m/z, and what is left of that by time. `curve.fit_curve` keeps each only as
   far as it predicts anchors that it did not see.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from peakloom.sources.lcms.alignment.anchors import Anchors, search_seconds
from peakloom.sources.lcms.alignment.curve import Curve, Points, fit_curve, mode, robust_sd, running_median
from peakloom.sources.lcms.alignment.warp import Warp
from peakloom.sources.lcms.matching import cheapest, pairs_within
from peakloom.sources.lcms.scale import Scale

Floats = NDArray[np.float64]
LARGEST_MASS_STEP_PPM = 60
SAME_MASS_TOLERANCES = 4  # from the common step; wide, since the step may change along the run
WINDOWS = (41, 21, 9)  # of the running medians, from coarse to fine, in anchors of full weight
MATCH_WIDTHS = 2  # an anchor further than this from the curve is another compound, or moves on its own

FEWEST_ANCHORS = 3
LEAST_AGREEING = 0.3  # of the matches' weight must lie within a peak width of the curve
LEAST_SHARED = 0.03  # and as much of the weight of the smaller set of anchors

MOST_KNOTS, ANCHORS_PER_KNOT, WIDTHS_PER_KNOT = 40, 4, 3
MOST_MASS_KNOTS, ANCHORS_PER_MASS_KNOT = 4, 30  # a calibration is a polynomial of low order
FINEST_WIDTHS, FINEST_TOLERANCES = 1 / 50, 1 / 8  # scatter under these does not make outliers of the rest
HARMLESS_DRIFT_TOLERANCES = 0.5  # a smaller drift of m/z along the run loses no points, and is left alone


@dataclass(frozen=True, eq=False)
class _Pairs:
    """An anchor of the run and one of the reference. Differences are the run minus the reference."""

    anchor: NDArray[np.intp]
    mz: Floats
    rt: Floats
    ppm: Floats
    delay: Floats
    weight: Floats

    def __getitem__(self, chosen: NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, column.name)[chosen] for column in fields(self)))

    def __len__(self) -> int:
        return len(self.anchor)


def fit_warp(sample: Anchors, reference: Anchors, scale: Scale) -> Warp | None:
    """None where the two share too few peaks, or no more than chance would give."""
    width = float(np.median(scale.widths))
    pairs = _pair(sample, reference, scale)
    if len(pairs) < FEWEST_ANCHORS:
        return None
    matches, guess = _match(pairs, width)
    n_knots = int(min(len(matches) / ANCHORS_PER_KNOT, np.ptp(matches.rt) / (WIDTHS_PER_KNOT * width) + 1, MOST_KNOTS))
    delays = Points(matches.rt, matches.delay, matches.weight, _coeluting(matches.rt, width))
    delay = fit_curve(
        delays, guess(matches.rt), n_knots=n_knots, least_sd=FINEST_WIDTHS * width, first_reach=MATCH_WIDTHS * width
    )

    close = np.abs(matches.delay - delay(matches.rt)) <= width
    by_chance = max(
        LEAST_AGREEING * matches.weight.sum(), LEAST_SHARED * min(sample.weight.sum(), reference.weight.sum())
    )
    if close.sum() < FEWEST_ANCHORS or matches.weight[close].sum() < by_chance:
        return None
    delay = _never_turning_back(delay)
    matches = matches[close]
    by_mz, by_time = _fit_mass(matches, scale, n_knots)
    evenly = np.ones(len(matches))  # these scatters are to describe ordinary peaks, not only the best
    return Warp(
        times=delay.knots.tolist(),
        time_shifts=delay.values.tolist(),
        masses=by_mz.knots.tolist(),
        ppm_shifts=by_mz.values.tolist(),
        origin="anchors",
        anchors=len(matches),
        residual_s=robust_sd(matches.delay - delay(matches.rt), evenly),
        residual_ppm=robust_sd(matches.ppm - by_mz(matches.mz) - by_time(matches.rt), evenly),
        drift_times=by_time.knots.tolist(),
        drift_ppm=by_time.values.tolist(),
    )


def _pair(sample: Anchors, reference: Anchors, scale: Scale) -> _Pairs:
    reach = np.maximum(1e-6 * LARGEST_MASS_STEP_PPM * sample.mz, scale.tolerance(sample.mz))
    i, j = pairs_within(sample.mz, reference.mz, reach)
    pairs = _Pairs(
        anchor=i,
        mz=sample.mz[i],
        rt=sample.rt[i],
        ppm=(sample.mz[i] / reference.mz[j] - 1) * 1e6,
        delay=sample.rt[i] - reference.rt[j],
        weight=np.minimum(sample.weight[i], reference.weight[j]),
    )
    pairs = pairs[np.abs(pairs.delay) <= search_seconds(scale)]
    if len(pairs) == 0:
        return pairs
    tolerance = _ppm_tolerance(pairs.mz, scale)
    step = mode(pairs.ppm, pairs.weight, float(np.median(tolerance)))
    return pairs[np.abs(pairs.ppm - step) <= SAME_MASS_TOLERANCES * tolerance]


def _match(pairs: _Pairs, width: float) -> tuple[_Pairs, Curve]:
    """One pair for each anchor, and a rough curve of their delay."""
    guess = Curve(values=np.array([mode(pairs.delay, pairs.weight, MATCH_WIDTHS * width)]))
    for window in WINDOWS:
        matches = pairs[cheapest(pairs.anchor, np.abs(pairs.delay - guess(pairs.rt)))]
        guess = running_median(matches.rt, matches.delay, matches.weight, window)
    return matches, guess


def _never_turning_back(delay: Curve) -> Curve:
    """Time may slow to half or speed up to double."""
    steps = np.clip(np.diff(delay.values), -np.diff(delay.knots), np.diff(delay.knots) / 2)
    limited = np.r_[0, np.cumsum(steps)]
    return Curve(delay.knots, limited + np.median(delay.values - limited))


def _fit_mass(matches: _Pairs, scale: Scale, n_time_knots: int) -> tuple[Curve, Curve]:
    """The mass error in ppm: a curve by m/z, and one by time that adds to it."""
    tolerance = float(np.median(_ppm_tolerance(matches.mz, scale)))
    least_sd, weight = FINEST_TOLERANCES * tolerance, matches.weight

    def by_mz(ppm: Floats) -> Curve:
        points = Points(matches.mz, ppm, weight, np.argsort(np.argsort(matches.mz, kind="stable")))
        n_knots = min(len(matches) // ANCHORS_PER_MASS_KNOT, MOST_MASS_KNOTS)
        return fit_curve(points, np.full(len(ppm), mode(ppm, weight, tolerance)), n_knots=n_knots, least_sd=least_sd)

    calibration = by_mz(matches.ppm)
    left = matches.ppm - calibration(matches.mz)
    rough = running_median(matches.rt, left, weight, WINDOWS[-1])
    if np.ptp(rough.values) > HARMLESS_DRIFT_TOLERANCES * tolerance:
        points = Points(matches.rt, left, weight, _coeluting(matches.rt, float(np.median(scale.widths))))
        drift = fit_curve(points, rough(matches.rt), n_knots=n_time_knots, least_sd=least_sd, first_reach=tolerance)
        if np.ptp(drift.values) > HARMLESS_DRIFT_TOLERANCES * tolerance:
            drift = Curve(drift.knots, drift.values - np.median(drift.values))
            return by_mz(matches.ppm - drift(matches.rt)), drift
    return calibration, Curve()


def _coeluting(rt: Floats, width: float) -> NDArray[np.intp]:
    """Label stretches of one peak width, since the ions of a compound cannot vouch for each other."""
    return np.asarray(rt // width, np.intp)


def _ppm_tolerance(mz: Floats, scale: Scale) -> Floats:
    return scale.tolerance(mz) / mz * 1e6
