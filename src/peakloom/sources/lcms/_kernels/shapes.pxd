"""What the kernels share: the noise of a point, and matching a known peak shape to a trace."""

from libc.math cimport log1p, sqrt

cdef struct Noise:
    double floor, relative, knee  # as in `precision.Precision`


cdef inline double variance(Noise noise, double level) noexcept nogil:
    """Of a point at `level`."""
    cdef double empty_sd = 0.3 * noise.floor  # a missing point lies anywhere under the floor: 1 / sqrt(12)
    return noise.relative * noise.relative * level * (level + noise.knee) + empty_sd * empty_sd


cdef inline double clearance(double level, double floor) noexcept nogil:
    """`level` as a multiple of that at which a file stops leaving points out."""
    return level / (2.5 * floor)  # fitted to simulated studies


cdef inline double scatter(Noise noise, double level) noexcept nogil:
    """The variance of points whose mean is `level`, where those under the floor are left out."""
    cdef double x = clearance(level, noise.floor), usual_point = 1.5 * noise.floor
    return variance(noise, level) + level * usual_point / (1 + x * x)


cdef inline bint is_dropout(double before, double after, Py_ssize_t missed, double floor) noexcept nogil:
    """A gap between points well above the floor is a dropout; between weak ones it is just a low signal."""
    cdef double least_product = 12  # for one missed scan, points at 3.5 times the floor
    return before * after >= least_product * missed * floor * floor


cdef inline bint load(const float* source, double* y, Py_ssize_t n) noexcept nogil:
    """Copy a trace, continuing it flat where the file did not look. False if it looked nowhere."""
    cdef Py_ssize_t i = 0
    while i < n and source[i] < 0:
        i += 1
    if i == n:
        return False
    cdef double last = source[i]
    for i in range(n):
        if source[i] >= 0:
            last = source[i]
        y[i] = last
    return True


cdef inline double match(const double* y, Py_ssize_t n, const double* shape, Py_ssize_t low, Py_ssize_t high,
                         Py_ssize_t shift) noexcept nogil:
    """The matched filter of shape[low:high], less its mean, against y moved by `shift`."""
    cdef double sx = 0, sxx = 0, sy = 0, sxy = 0, value, spread
    cdef Py_ssize_t i
    for i in range(low, high):
        value = y[min(max(i + shift, 0), n - 1)]
        sx += shape[i]
        sxx += shape[i] * shape[i]
        sy += value
        sxy += shape[i] * value
    spread = sxx - sx * sx / (high - low)
    return max(sxy - sx * sy / (high - low), 0) / sqrt(spread) if spread > 0 else 0


cdef inline double level_under(const double* y, Py_ssize_t n, const double* shape, Py_ssize_t low, Py_ssize_t high,
                               Py_ssize_t shift) noexcept nogil:
    """The mean of y, weighted by shape[low:high] moved by `shift`."""
    cdef double total = 0, weights = 0
    cdef Py_ssize_t i
    for i in range(low, high):
        total += y[min(max(i + shift, 0), n - 1)] * shape[i]
        weights += shape[i]
    return total / weights if weights > 0 else 0


cdef inline double clear_match() noexcept nogil:
    """The z squared under which a match is not trusted to move a peak."""
    return 4 * 4


cdef inline double best_shift(const double* strength, Py_ssize_t reach) noexcept nogil:
    """The best local maximum of z squared over shifts -reach..reach, or 0.

    Shifts are believed normal, with half the reach as their standard deviation. The match counts as Student's t
    does, by its logarithm, so that a strong signal does not outweigh that belief.
    """
    cdef double best = 0, best_score = -1e300, score, bend, sds
    cdef Py_ssize_t k
    for k in range(1, 2 * reach):
        if strength[k] >= strength[k - 1] and strength[k] > strength[k + 1] and strength[k] >= clear_match():
            sds = 2.0 * (k - reach) / reach
            score = clear_match() * log1p(strength[k] / clear_match()) - sds * sds
            if score > best_score:
                bend = strength[k - 1] - 2 * strength[k] + strength[k + 1]
                best, best_score = k - reach + 0.5 * (strength[k - 1] - strength[k + 1]) / bend, score
    return best
