"""The evidence that a peak of a composite trace is a compound's."""

from libc.math cimport M_LN2, exp, sqrt
from libc.stdint cimport int64_t

cdef double SURROUNDINGS = 4  # peak widths


cdef double correlation(double n, double sx, double sy, double sxx, double syy, double sxy) noexcept nogil:
    cdef double spread = (n * sxx - sx * sx) * (n * syy - sy * sy)
    return (n * sxy - sx * sy) / sqrt(spread) if spread > 0 else 0


def agreement(const float[:, :] traces, const int64_t[:] shifts, const double[::1] shape, Py_ssize_t low,
              Py_ssize_t high):
    """The correlation of the traces with `shape` over low:high, as a mean weighted by their signal.

    Also the number of traces that, in effect, carry that signal.
    """
    cdef Py_ssize_t n = traces.shape[1], row, i
    cdef double sx = 0, sxx = 0, sy, syy, sxy, value, total = 0, weights = 0, squares = 0, m
    low, high = max(low, 0), min(high, n)
    m = high - low
    for i in range(low, high):
        sx += shape[i]
        sxx += shape[i] * shape[i]
    for row in range(traces.shape[0]):
        sy = syy = sxy = 0
        for i in range(low, high):
            value = max(traces[row, min(max(i + shifts[row], 0), n - 1)], 0)
            sy += value
            syy += value * value
            sxy += value * shape[i]
        value = sqrt(max(m * syy - sy * sy, 0))
        total += value * correlation(m, sx, sy, sxx, syy, sxy)
        weights += value
        squares += value * value
    return (total / weights, weights * weights / squares) if weights > 0 else (0.0, 1.0)


def area_and_shape(const double[::1] trace, const double[::1] variance, peak, double base):
    """The area above `base` in standard deviations, and the correlation with a Gaussian of the peak's own widths."""
    cdef double area = 0, noise = 0, sx = 0, sy = 0, sxx = 0, syy = 0, sxy = 0, x, y
    cdef double apex = peak.apex, half_start = peak.half_start, half_end = peak.half_end
    cdef double foot_start = peak.foot_start, foot_end = peak.foot_end
    cdef Py_ssize_t i, start = int(peak.start), end = int(peak.end)
    for i in range(start, end + 1):
        area += trace[i] - base
        noise += variance[i]
        x = (i - apex) / max(apex - half_start if i < apex else half_end - apex, 0.3)
        x = exp(-M_LN2 * x * x)
        y = trace[i] - foot_start - (foot_end - foot_start) * (i - start) / (end - start)
        sx += x
        sy += y
        sxx += x * x
        syy += y * y
        sxy += x * y
    return area / sqrt(noise), correlation(end - start + 1, sx, sy, sxx, syy, sxy)


def smoothness(const float[:, :] traces, const int64_t[:] shifts, Py_ssize_t start, Py_ssize_t end, double base):
    """The traces' area above `base`, over the root of the summed squares by which points miss their neighbours' mean.

    This S/N needs no model of the noise. It is 1 or 2 for a spike, however tall.
    """
    cdef Py_ssize_t n = traces.shape[1], row, i
    cdef double area = 0, squares = 0, miss
    for row in range(traces.shape[0]):
        for i in range(max(start + shifts[row], 1), min(end + 1 + shifts[row], n - 1)):
            if traces[row, i - 1] >= 0 and traces[row, i + 1] >= 0:
                miss = traces[row, i] - (traces[row, i - 1] + traces[row, i + 1]) / 2
                area += traces[row, i] - base
                squares += miss * miss
    return area / sqrt(squares) if squares > 0 else 0


def unevenness(const double[::1] smooth, Py_ssize_t start, Py_ssize_t end, double width):
    """The range of the calmer side over `SURROUNDINGS` beyond the bounds; -1 if neither side has one width of room."""
    cdef double calmest = -1, lowest, highest
    cdef Py_ssize_t span = <Py_ssize_t> (SURROUNDINGS * width), side, low, high, i
    for side in range(2):
        low = max(start - span, 0) if side == 0 else end
        high = start + 1 if side == 0 else min(end + span + 1, smooth.shape[0])
        if high - low <= width:
            continue
        lowest = highest = smooth[low]
        for i in range(low, high):
            lowest, highest = min(lowest, smooth[i]), max(highest, smooth[i])
        if calmest < 0 or highest - lowest < calmest:
            calmest = highest - lowest
    return calmest
