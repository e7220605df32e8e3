"""Read ion traces out of the scans.

1. Sum each scan's points within the band's tolerance, which is wider for weak points.
2. Follow a strong ion that leaves the band and comes back.
3. Bridge dropouts geometrically, as a peak's flank runs, and resample onto the study's grid.
"""

import numpy as np

from libc.math cimport fabs, pow, sqrt
from libc.stdint cimport int64_t

from peakloom.sources.lcms._kernels.shapes cimport is_dropout

cdef double FOLLOWED = 20  # times the floor: a weaker ion that leaves its band is more often hidden by a neighbour
cdef double GROWN = 10  # times the last level in the band: likewise, a taller point out there is a neighbour's
cdef double STEEPEST = 4  # the factor by which a peak three scans wide can change between two scans near its top


cdef extern from *:
    """
    #ifdef __GNUC__
    #define prefetch(address) __builtin_prefetch(address)
    #else
    #define prefetch(address)
    #endif
    """
    void prefetch(const void* address) nogil


cdef inline Py_ssize_t first_at_least(const double* mz, Py_ssize_t low, Py_ssize_t high, double value) noexcept nogil:
    """Gallop from `low`, since the answer is usually near it."""
    cdef Py_ssize_t stride = 4, middle
    while low + stride < high and mz[low + stride] < value:
        low += stride
        stride *= 2
    high = min(low + stride, high)
    while low < high:
        middle = (low + high) // 2
        if mz[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


def sum_per_scan(const double[::1] mz, const float[::1] intensity, const int64_t[::1] offsets, double low, double high):
    cdef double[::1] trace = np.zeros(offsets.shape[0] - 1)
    cdef Py_ssize_t scan, i
    if mz.shape[0]:
        with nogil:
            for scan in range(trace.shape[0]):
                i = first_at_least(&mz[0], offsets[scan], offsets[scan + 1], low)
                while i < offsets[scan + 1] and mz[i] <= high:
                    trace[scan] += intensity[i]
                    i += 1
    return np.asarray(trace)


def strongest(const double[::1] mz, const float[::1] intensity, const int64_t[::1] offsets, const int64_t[:, ::1] scans,
              const double[::1] low, const double[::1] high):
    """The m/z and intensity of the strongest point in low[w]..high[w] of each of `scans[w]`; zeros where none is."""
    result = np.zeros((2, scans.shape[0], scans.shape[1]))
    cdef double[:, :, ::1] found = result
    cdef Py_ssize_t w, k, i, stop
    for w in range(scans.shape[0]):
        for k in range(scans.shape[1]):
            stop = offsets[scans[w, k] + 1]
            i = first_at_least(&mz[0], offsets[scans[w, k]], stop, low[w])
            while i < stop and mz[i] <= high[w]:
                if intensity[i] > found[1, w, k]:
                    found[0, w, k], found[1, w, k] = mz[i], intensity[i]
                i += 1
    return result[0], result[1]


cdef struct Points:  # as in `scans.Scans`
    const double* mz
    const float* intensity
    const int64_t* offsets

cdef struct Band:
    double low, high
    double fixed, scatter  # the squared tolerance at intensity I is fixed + scatter / I
    double reach  # the tolerance at the floor
    double stray  # how far beyond the band a strong ion is followed


cdef inline bint takes(Band band, double mz, double intensity) noexcept nogil:
    cdef double outside = max(band.low - mz, mz - band.high, 0)
    return outside <= band.reach and outside * outside <= band.fixed + band.scatter / intensity


cdef void read_band(Points points, Band band, int64_t* cursor, Py_ssize_t begin, Py_ssize_t stop, double* level,
                    double* offset) noexcept nogil:
    """Each scan's intensity in the band, and its mean m/z above `low`. A scan's search starts at its `cursor`."""
    cdef Py_ssize_t scan, i
    cdef double total, moment
    for scan in range(begin, stop):
        if scan + 6 < stop:  # every scan is a jump in memory, which costs more than the search
            for i in range(0, 32, 8):
                prefetch(points.mz + cursor[scan + 6] + i)
            prefetch(points.intensity + cursor[scan + 6] + 8)
        i = cursor[scan] = seek(points, scan, cursor[scan], band.low - band.reach)
        total = moment = 0
        while i < points.offsets[scan + 1] and points.mz[i] <= band.high + band.reach:
            if takes(band, points.mz[i], points.intensity[i]):
                total += points.intensity[i]
                moment += points.intensity[i] * (points.mz[i] - band.low)
            i += 1
        level[scan], offset[scan] = total, moment / total if total > 0 else 0


cdef inline Py_ssize_t seek(Points points, Py_ssize_t scan, Py_ssize_t near, double mz) noexcept nogil:
    """A scan's first point at `mz` or above."""
    while near > points.offsets[scan] and points.mz[near - 1] >= mz:
        near -= 1
    return first_at_least(points.mz, near, points.offsets[scan + 1], mz)


cdef Py_ssize_t strongest_outside(Points points, Band band, Py_ssize_t scan, Py_ssize_t near, double low,
                                  double high) noexcept nogil:
    """A scan's strongest point in low..high that the band does not take, or -1."""
    cdef Py_ssize_t best = -1, i = seek(points, scan, near, low)
    while i < points.offsets[scan + 1] and points.mz[i] <= high:
        if not takes(band, points.mz[i], points.intensity[i]):
            if best < 0 or points.intensity[i] > points.intensity[best]:
                best = i
        i += 1
    return best


cdef inline bint alike(double a, double b) noexcept nogil:
    return a <= STEEPEST * b and b <= STEEPEST * a


cdef Py_ssize_t strayed_to(Points points, Band band, const int64_t* cursor, Py_ssize_t scan, double mz,
                           double level) noexcept nogil:
    """The point outside the band to which an ion, at `mz` and `level` in the scan before, has moved; or -1.

    Two ions show side by side in a scan. One ion whose m/z moves never does.
    """
    cdef double low = band.low - band.stray, high = band.high + band.stray
    cdef Py_ssize_t stray = strongest_outside(points, band, scan, cursor[scan], low, high)
    if stray < 0 or not alike(points.intensity[stray], level):
        return -1
    cdef double there = points.mz[stray], near = fabs(there - mz) / 2
    cdef Py_ssize_t rival = strongest_outside(points, band, scan - 1, cursor[scan - 1], there - near, there + near)
    return stray if rival < 0 or points.mz[rival] == mz or STEEPEST * points.intensity[rival] < level else -1


cdef void follow_strays(Points points, Band band, const int64_t* cursor, Py_ssize_t begin, Py_ssize_t stop,
                        double floor, double* level, double* offset, int64_t* path) noexcept nogil:
    """Take the points of a strong ion that leaves the band and comes back, as an overloaded one does at its top."""
    cdef Py_ssize_t inside, scan, j
    cdef double mz, last
    for inside in range(begin, stop - 1):
        if level[inside] < FOLLOWED * floor:
            continue
        scan, mz, last = inside + 1, band.low + offset[inside], level[inside]
        while scan < stop and STEEPEST * level[scan] < last < GROWN * level[inside]:
            path[scan] = strayed_to(points, band, cursor, scan, mz, last)
            if path[scan] < 0:
                break
            mz, last = points.mz[path[scan]], points.intensity[path[scan]]
            scan += 1
        if scan < stop and alike(level[scan], last):
            for j in range(inside + 1, scan):
                level[j] += points.intensity[path[j]]
                offset[j] = offset[inside]


cdef void bridge_dropouts(Py_ssize_t begin, Py_ssize_t stop, int max_gap, double floor, double* level,
                          double* offset) noexcept nogil:
    cdef Py_ssize_t previous = -1, scan, j
    cdef double part
    for scan in range(begin, stop):
        if level[scan] == 0:
            continue
        if previous >= 0 and scan - previous <= max_gap + 1:
            if is_dropout(level[previous], level[scan], scan - previous - 1, floor):
                for j in range(previous + 1, scan):
                    part = (j - previous) / <double> (scan - previous)
                    level[j] = level[previous] * pow(level[scan] / level[previous], part)
                    offset[j] = offset[scan]
        previous = scan


def resample(const double[::1] mz, const float[::1] intensity, const int64_t[::1] offsets, const double[::1] position,
             const double[::1] low, const double[::1] high, const double[::1] fixed, const double[::1] scatter,
             const double[::1] widest, const double[::1] stray, const int64_t[::1] first, const int64_t[::1] edges,
             double knee, double floor, int max_gap, bint with_mz):
    """Traces on the study's time grid, end to end. `position` is each grid point's place in scans, or -1.

    Window w takes points within sqrt(fixed[w]^2 + scatter[w]^2 knee / I), at most widest[w], of low[w]..high[w],
    and follows a strong ion up to stray[w] from there. Returns the intensities (-1 outside the run), and then the
    share of each that had no point or, `with_mz`, the intensity-weighted offset from `low`.
    """
    cdef Py_ssize_t n_scans = offsets.shape[0] - 1, n_windows = low.shape[0], w, g, i, j, begin, stop
    cdef float[::1] values = np.empty(edges[n_windows], np.float32), second = np.zeros(edges[n_windows], np.float32)
    cdef int64_t[::1] cursor = np.array(offsets), path = np.empty(n_scans + 1, np.int64)
    cdef double[::1] level = np.zeros(n_scans + 1), offset = np.zeros(n_scans + 1)
    cdef double part, place
    cdef Points points = Points(&mz[0], &intensity[0], &offsets[0])
    cdef Band band
    with nogil:
        for w in range(n_windows):
            begin, stop = n_scans, 0
            for g in range(edges[w + 1] - edges[w]):
                place = position[first[w] + g]
                if place >= 0:
                    begin, stop = min(begin, <Py_ssize_t> place), min(<Py_ssize_t> place + 2, n_scans)
            band = Band(low[w], high[w], fixed[w] * fixed[w], scatter[w] * scatter[w] * knee, 0, stray[w])
            band.reach = min(sqrt(band.fixed + band.scatter / floor), widest[w])
            read_band(points, band, &cursor[0], begin, stop, &level[0], &offset[0])
            follow_strays(points, band, &cursor[0], begin, stop, floor, &level[0], &offset[0], &path[0])
            bridge_dropouts(begin, stop, max_gap, floor, &level[0], &offset[0])
            for g in range(edges[w], edges[w + 1]):
                place = position[first[w] + g - edges[w]]
                if place < 0:
                    values[g] = -1
                    continue
                i = <Py_ssize_t> place
                j, part = min(i + 1, n_scans - 1), place - i
                values[g] = level[i] * (1 - part) + level[j] * part
                if with_mz:
                    second[g] = level[i] * offset[i] * (1 - part) + level[j] * offset[j] * part
                else:
                    second[g] = (level[i] == 0) * (1 - part) + (level[j] == 0) * part
    return np.asarray(values), np.asarray(second)
