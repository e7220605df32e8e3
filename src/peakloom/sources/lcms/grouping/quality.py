"""How much a composite peak looks like a compound, rather than noise or background.

1. Each line of evidence is a margin, which is 1 at its limit. The weakest decides.
2. Contrast, shape, agreement and smoothness make one line, since they can make up for one another: a clean peak in
   a crowd is a compound, and so is a ragged one alone.
3. A peak that is plain to see in one sample needs no more, however the mean dilutes it or its neighbours crowd it.

Limits and exponents were fitted to simulated studies and to plots of sacurine and plasma_qtof, except where stated.
"""

from typing import NamedTuple

import numpy as np

from peakloom.sources.lcms._kernels import weighing
from peakloom.sources.lcms.grouping.superposing import LEAST_SNR, Composite, Noise, Peak, superposed

AREA_SNR_ALONE, AREA_SNR_CONFIRMED = 12, 8  # if one sample shows the peak, and if many do
LEAST_WIDTH = 0.45  # typical widths
SHARP = 2  # typical widths: a narrower peak may be a small part of a calm background
LEAST_RISE, LEAST_RISE_SHARP = 0.3, 0.075  # the height, as a share of the baseline's
RISE_PER_WIDTH = 0.5  # what each typical width beyond `SHARP` asks for, since background rises and falls slowly
CALM_CONTRAST = 5
USUAL_CONTRAST, BEST_CONTRAST = 3.5, 8.75  # the height, over the range of the calmer side
USUAL_MISFIT, LEAST_MISFIT, MISFIT_POWER = 0.06, 0.015, 0.6  # 1 less the correlation with a Gaussian
USUAL_DISCORD, LEAST_DISCORD, DISCORD_POWER = 0.35, 0.15, 0.5  # 1 less the samples' correlation with the mean
CROWDED_AGREEMENT, CROWDED_AREA_SNR = 0.7, 60  # for a peak between neighbours to get half the usual contrast
SMOOTH = 10  # nineteen in twenty peaks of shuffled scans have less
PLAIN_SNR, PLAIN_FALL, PLAIN_BELL = 20, 0.75, 0.9  # S/N, prominence over top, and correlation with a Gaussian
TINY = 1e-3  # of the height, so that ratios stay finite


class Evidence(NamedTuple):
    """What was measured of one peak. Levels are intensities."""

    height: float  # above the baseline
    base: float
    resolved: float  # the share of the height that stands above both valleys
    widths: float  # its width, in typical ones
    area_snr: float
    bell: float  # the correlation with a Gaussian
    contrast: float
    agreement: float
    confirmed: float  # 0 if one sample carries the signal, and toward 1 if many do
    smoothness: float  # a margin


def quality(composite: Composite, peak: Peak, base: float, width: float, noise: Noise) -> float:
    """From 0 to 1, and a half at the limit.

    `base` is the baseline under the apex, and `width` a typical peak's, in points.
    """
    height = peak.top - base
    # On a neighbour's flank a peak's prominence understates it, though a slight valley is weak evidence.
    snr = max(peak.snr, peak.valley_snr * min(height / peak.prominence, 2))
    if snr < LEAST_SNR or height <= 0:
        return 0.0
    found = _evidence(composite, peak, base, width)
    margin = min(
        snr / LEAST_SNR,
        found.area_snr / (AREA_SNR_ALONE + (AREA_SNR_CONFIRMED - AREA_SNR_ALONE) * found.confirmed),
        _looks(found),
        _rise(found),
        (found.widths / LEAST_WIDTH) ** 3 / found.resolved,  # a neighbour cuts a peak's width short
    )
    if margin < 1:
        margin = max(margin, _plain_in_one(composite, peak, width, noise))
    return max(margin, 0) ** 2 / (1 + margin**2)


def _evidence(composite: Composite, peak: Peak, base: float, width: float) -> Evidence:
    height, own, shifts = peak.top - base, max(peak.width, width), composite.shifts_at(peak)
    start, end = int(peak.start), int(peak.end)
    area_snr, bell = weighing.area_and_shape(composite.mean, composite.variance, peak, base)
    uneven = weighing.unevenness(composite.smooth, start, end, own)
    around = int(peak.half_start - own), int(peak.half_end + own) + 2
    agreement, samples = weighing.agreement(composite.traces, shifts, composite.smooth, *around)
    return Evidence(
        height=height,
        base=base,
        resolved=peak.prominence / height,
        widths=peak.width / width,
        area_snr=area_snr,
        bell=bell,
        contrast=height / ((uneven if uneven >= 0 else base) + TINY * height),
        agreement=agreement,
        confirmed=1 - 1 / samples,
        smoothness=weighing.smoothness(composite.traces, shifts, start, end, base) / _least_smoothness(width),
    )


def _least_smoothness(width: float) -> float:
    """With few points to a peak, no more is asked than one noiseless Gaussian of the typical width has."""
    return min(SMOOTH, 0.65 * float(width**2.5))


def _looks(found: Evidence) -> float:
    contrast = min(found.contrast, BEST_CONTRAST) / USUAL_CONTRAST
    if found.agreement > CROWDED_AGREEMENT:  # its surroundings may be compounds too
        sure = max(found.confirmed, min(found.area_snr / CROWDED_AREA_SNR, 1))
        contrast = max(contrast, min(found.resolved, 0.5) * sure)
    shape = (USUAL_MISFIT / max(1 - found.bell, LEAST_MISFIT)) ** MISFIT_POWER
    agreement = (USUAL_DISCORD / max(1 - found.agreement, LEAST_DISCORD)) ** (DISCORD_POWER * found.confirmed)
    return float(contrast * shape * agreement * min(max(found.smoothness, 0), 1) ** 2)


def _rise(found: Evidence) -> float:
    rise = found.height / (found.base + TINY * found.height)
    margin = rise / max(LEAST_RISE, RISE_PER_WIDTH * (found.widths - SHARP))
    if found.widths < SHARP:
        return max(margin, min(found.contrast / CALM_CONTRAST, rise / LEAST_RISE_SHARP))
    return margin


def _plain_in_one(composite: Composite, peak: Peak, width: float, noise: Noise) -> float:
    """The margin by which the sample that is tallest at the apex shows a strong, smooth peak down to its feet."""
    traces, apex = composite.traces, round(peak.apex)
    row = int(traces[:, apex].argmax())
    trace = traces[row : row + 1]
    if trace[0, apex] < PLAIN_SNR * noise.floor:
        return 0.0
    alone = superposed(trace, width, noise)
    for own in alone.peaks:
        if peak.start < own.half_start < peak.apex < own.half_end < peak.end:
            base = own.top - own.prominence
            bell = weighing.area_and_shape(alone.mean, alone.variance, own, base)[1]
            smoothness = weighing.smoothness(trace, np.zeros(1, np.int64), int(own.start), int(own.end), base)
            fall = 1 - max(own.foot_start, own.foot_end) / own.top
            return min(own.valley_snr / PLAIN_SNR, fall / PLAIN_FALL, bell / PLAIN_BELL, smoothness / SMOOTH)
    return 0.0
