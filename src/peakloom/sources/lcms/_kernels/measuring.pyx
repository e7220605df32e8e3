"""Measure clusters of known peak shapes in one sample's traces. Positions are in grid points.

1. Follow the cluster, as a whole, into the trace. A lone peak stays with the member at whose place it is.
2. Find where the sample's own signal ends, and draw a baseline between its levels beyond there.
3. Share the signal above the baseline among the members, then follow each alone and share again.
4. Add what the shapes leave unexplained on a peak's own slopes, as where it is overloaded or broad.
5. A member with no apex in this sample is a piece of its neighbour if it was rejected as a feature, or if it is
   small and its share implausibly large.
"""

import numpy as np

from libc.math cimport NAN, expm1, fabs, floor as round_down, log1p, sqrt
from libc.stdint cimport int64_t, uint8_t

from peakloom.sources.lcms._kernels.shapes cimport (
    Noise, best_shift, clear_match, level_under, load, match, scatter, variance)

cdef double ABSENT_Z = 2  # a peak that is fewer standard deviations above the baseline is absent
cdef double FEWEST_POINTS = 1.5  # two scans, less what resampling smears
cdef double LEAST_COVERED = 0.9  # of a peak's area, by the file's scans
cdef double SIGNIFICANT = 3  # standard deviations
cdef double FOOT = 0.01  # of the height: a slope that has less left to fall has reached the baseline
cdef double VALLEY = 0.2  # of the lower apex: a shallower dip in one sample's trace is raggedness
cdef double SPIKE = 1.5  # times a flank's mean, plus the floor: a taller point counts as that
cdef double BETTER_FIT = 0.02  # of the signal: a smaller gain comes from differences of shape alone
cdef double TALLEST_LIKELY = 10  # times a member's height in the composite
cdef double NOTHING = 1e-6  # of the floor: an area is kept positive, so that it can grow again
cdef int ROUNDS = 8  # of sharing

cdef packed struct Cluster:  # `features.CLUSTER`
    double low, high
    int64_t first, length, count, left_from, left_to, right_from, right_to, reach

cdef packed struct Member:  # `features.MEMBER`
    double mz, rt, start, end, width, height, quality
    int64_t match_from, match_to, reach
    uint8_t saturated, reported

cdef struct Span:
    Py_ssize_t start, stop

cdef struct Fit:
    # One cluster in one sample. Arrays over points have length n, and `shape` and `moved` a row for each member.
    const Cluster* cluster
    const Member* members
    Py_ssize_t n, count
    Noise noise
    const float* source  # -1 where the file did not look
    const float* missing  # the share of each value that has no point behind it
    const double* seconds  # that each point lasts in the sample's own time
    double* y
    double* smooth
    double* net  # above the baseline
    double* model
    double* strength  # of the match, for each shift
    double* shape
    double* moved  # the shapes, shifted
    Span* spans  # where each of `moved` is positive
    Span own  # where the sample's signal lies above the baseline
    double* area
    double* shift


def measure(const float[::1] values, const float[::1] missing, const double[::1] seconds, const Cluster[::1] clusters,
            const Member[::1] members, const float[::1] shapes, const double[::1] floors, double relative, double knee,
            double least_quality):
    """Each member's area above the baseline (0 if absent, NaN if not covered), and its shift in grid points.

    `values` and `missing` hold the clusters' windows end to end, and `shapes` each member's shape over its
    cluster's window. `seconds` is how long each point of the whole grid lasts in this sample.
    """
    cdef Py_ssize_t c, i, longest = 1, largest = 1, most = 1, first_member = 0, first_point = 0, first_shape = 0
    for c in range(clusters.shape[0]):
        longest, most = max(longest, clusters[c].length), max(most, clusters[c].count)
        largest = max(largest, clusters[c].length * clusters[c].count)
    cdef double[::1] areas = np.full(members.shape[0], np.nan), shifts = np.zeros(members.shape[0])
    cdef double[:, ::1] rows = np.empty((5, 2 * longest + 5)), blocks = np.empty((2, largest))
    cdef unsigned char[::1] spans = np.empty(most * sizeof(Span), np.uint8)
    cdef Fit fit
    fit.y, fit.smooth, fit.net = &rows[0, 0], &rows[1, 0], &rows[2, 0]
    fit.model, fit.strength = &rows[3, 0], &rows[4, 0]
    fit.shape, fit.moved, fit.spans = &blocks[0, 0], &blocks[1, 0], <Span*> &spans[0]
    with nogil:
        for c in range(clusters.shape[0]):
            fit.cluster, fit.members = &clusters[c], &members[first_member]
            fit.n, fit.count, fit.noise = clusters[c].length, clusters[c].count, Noise(floors[c], relative, knee)
            fit.source, fit.missing = &values[first_point], &missing[first_point]
            fit.seconds, fit.area, fit.shift = &seconds[clusters[c].first], &areas[first_member], &shifts[first_member]
            if load(fit.source, fit.y, fit.n):
                for i in range(fit.count * fit.n):
                    fit.shape[i] = shapes[first_shape + i]
                measure_cluster(&fit, least_quality)
            first_member += fit.count
            first_point += fit.n
            first_shape += fit.count * fit.n
    return np.asarray(areas), np.asarray(shifts)


cdef void measure_cluster(Fit* fit, double least_quality) noexcept nogil:
    cdef Py_ssize_t i, k
    for i in range(fit.n):
        fit.smooth[i] = (fit.y[max(i - 1, 0)] + 2 * fit.y[i] + fit.y[min(i + 1, fit.n - 1)]) / 4
    cdef double shift = follow_cluster(fit)
    fit_at(fit, shift)
    if fit.count > 1:
        shift = prefer_staying(fit, prefer_largest(fit, shift))
        follow_members(fit, nearest(shift))
        share_out(fit)
    add_unexplained(fit)
    join_pieces(fit, least_quality)
    for k in range(fit.count):
        fit.area[k] = final_area(fit, k)


cdef inline Py_ssize_t nearest(double position) noexcept nogil:
    return <Py_ssize_t> round_down(position + 0.5)


cdef double follow_cluster(Fit* fit) noexcept nogil:
    """The shift at which the members match best together."""
    cdef Py_ssize_t n = fit.n, reach = min(fit.cluster.reach, n), j, k, low, high
    cdef double z, var
    for j in range(2 * reach + 1):
        fit.strength[j] = 0
    for k in range(fit.count):
        low, high = fit.members[k].match_from, fit.members[k].match_to
        var = scatter(fit.noise, level_under(fit.y, n, fit.shape + k * n, low, high, 0))
        for j in range(2 * reach + 1):
            z = match(fit.y, n, fit.shape + k * n, low, high, j - reach)
            if fit.count > 1:  # or a small member would score best on its tall neighbour
                var = scatter(fit.noise, level_under(fit.y, n, fit.shape + k * n, low, high, j - reach))
            fit.strength[j] += log1p(z * z / var / clear_match())  # so that one tall member cannot outvote the rest
    for j in range(2 * reach + 1):
        fit.strength[j] = clear_match() * expm1(min(fit.strength[j] / sqrt(fit.count), 200))  # no overflow
    return best_shift(fit.strength, reach)


cdef void fit_at(Fit* fit, double shift) noexcept nogil:
    cdef Py_ssize_t k
    cdef double level
    for k in range(fit.count):
        place(fit, k, shift)
    subtract_baseline(fit, nearest(shift))
    for k in range(fit.count):
        level = level_under(fit.net, fit.n, fit.moved + k * fit.n, fit.spans[k].start, fit.spans[k].stop, 0)
        fit.area[k] = max(level, sqrt(NOTHING) * fit.noise.floor)
    share_out(fit)


cdef void place(Fit* fit, Py_ssize_t k, double shift) noexcept nogil:
    cdef Py_ssize_t n = fit.n, whole = <Py_ssize_t> round_down(shift), i, j
    cdef const double* shape = fit.shape + k * n
    cdef double* moved = fit.moved + k * n
    cdef double part = shift - whole
    fit.shift[k], fit.spans[k] = shift, Span(n, 0)
    for i in range(n):
        j = i - whole
        moved[i] = (shape[j] * (1 - part) if 0 <= j < n else 0) + (shape[j - 1] * part if 0 < j <= n else 0)
        if moved[i] > 0:
            fit.spans[k] = Span(min(fit.spans[k].start, i), i + 1)


cdef Py_ssize_t apex_of(const Fit* fit, Py_ssize_t k) noexcept nogil:
    """Where member k's shifted shape is tallest."""
    cdef const double* moved = fit.moved + k * fit.n
    cdef Py_ssize_t i, apex = min(fit.spans[k].start, fit.n - 1)
    for i in range(fit.spans[k].start, fit.spans[k].stop):
        if moved[i] > moved[apex]:
            apex = i
    return apex


cdef double prefer_largest(Fit* fit, double shift) noexcept nogil:
    """A small member can drag the cluster up a tall one's flank, so the largest member's own shift is tried too."""
    cdef Py_ssize_t k, largest = 0, reach = min(fit.cluster.reach, fit.n)
    for k in range(fit.count):
        if fit.members[k].height > fit.members[largest].height:
            largest = k
    cdef const Member* member = &fit.members[largest]
    cdef const double* shape = fit.shape + largest * fit.n
    cdef double* strength = fit.model
    cdef double together = misfit(fit)
    cdef double z, var = scatter(fit.noise, level_under(fit.y, fit.n, shape, member.match_from, member.match_to, 0))
    for k in range(2 * reach + 1):
        z = match(fit.y, fit.n, shape, member.match_from, member.match_to, k - reach)
        strength[k] = z * z / var
    cdef double alone = best_shift(strength, reach)
    if fabs(alone - shift) < 1:
        return shift
    fit_at(fit, alone)
    if misfit(fit) < together - BETTER_FIT * total_area(fit):
        return alone
    fit_at(fit, shift)
    return shift


cdef double total_area(const Fit* fit) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(fit.count):
        total += fit.area[k]
    return total


cdef double prefer_staying(Fit* fit, double shift) noexcept nogil:
    """Undo a shift that hands a peak to another member, unless it explains a second peak.

    One too small to tell in the fit would leave the member at the peak's own place implausibly tall.
    """
    cdef Py_ssize_t reach = min(fit.cluster.reach, fit.n), near = reach, k
    for k in range(1, fit.count):
        near = min(near, (apex_of(fit, k) - apex_of(fit, k - 1)) // 2)
    if fabs(shift) <= near or near < 1:
        return shift
    cdef double signal = total_area(fit), moved_misfit = misfit(fit)
    cdef double stay = best_shift(fit.strength + reach - near, near)
    fit_at(fit, stay)
    cdef bint stays = misfit(fit) < moved_misfit + signal / TALLEST_LIKELY
    for k in range(fit.count):
        stays &= not too_tall(fit, k)
    if stays:
        return stay
    fit_at(fit, shift)
    return shift


cdef double misfit(Fit* fit) noexcept nogil:
    """The squared distance between the roots of signal and model (Hellinger's), in units of intensity."""
    cdef double total = 0, apart
    cdef Py_ssize_t i
    sum_model(fit)
    for i in range(fit.n):
        apart = sqrt(max(fit.y[i], 0)) - sqrt(fit.model[i] + fit.y[i] - fit.net[i])
        total += apart * apart
    return total


cdef void follow_members(Fit* fit, Py_ssize_t shift) noexcept nogil:
    """Neighbours do not move as one, so each is also followed alone, with the others taken away."""
    cdef Py_ssize_t n = fit.n, i, j, k, low, high, reach
    cdef double* alone = fit.model
    cdef double var, z, further
    for k in range(fit.count):
        low, high, reach = fit.members[k].match_from, fit.members[k].match_to, min(max(fit.members[k].reach, 2), n)
        for i in range(n):
            alone[i] = fit.net[i]
        for j in range(fit.count):
            if j != k:
                for i in range(fit.spans[j].start, fit.spans[j].stop):
                    alone[i] -= fit.area[j] * fit.moved[j * n + i]
        var = scatter(fit.noise, level_under(fit.y, n, fit.moved + k * n, fit.spans[k].start, fit.spans[k].stop, 0))
        for j in range(2 * reach + 1):
            z = match(alone, n, fit.shape + k * n, low, high, shift + j - reach)
            fit.strength[j] = z * z / var
        further = best_shift(fit.strength, reach)
        if further != 0:
            place(fit, k, shift + further)


cdef Py_ssize_t own_foot(const Fit* fit, Py_ssize_t edge, int step, double height) noexcept nogil:
    """Walk outward from the composite's foot for as long as the sample's trace still falls, up to a valley."""
    cdef Py_ssize_t i = edge, lowest = edge, ledge = edge
    cdef Py_ssize_t patience = 2 * fit.members[0 if step < 0 else fit.count - 1].reach  # about its width
    cdef const double* y = fit.smooth
    if not 0 <= edge < fit.n:
        return edge
    while looked(fit, i + step) and (i - ledge) * step < patience:
        i += step
        if y[i] < y[lowest]:
            lowest = i
            if y[i] < y[ledge] - SIGNIFICANT * sqrt(scatter(fit.noise, y[i])):
                ledge = i
        elif y[i] - y[lowest] > VALLEY * y[i] + SIGNIFICANT * sqrt(scatter(fit.noise, y[lowest])):
            break
    cdef double noise_band = 2 * SIGNIFICANT * sqrt(scatter(fit.noise, y[lowest]))  # the lowest point is at its bottom
    cdef double foot = y[lowest] + max(FOOT * (height - y[lowest]), noise_band)
    while y[edge] > foot:
        edge += step
    return edge


cdef double flank_level(const Fit* fit, Span flank) noexcept nogil:
    """The flank's mean, trimmed of spikes; -1 where the file did not look."""
    cdef double limit = 1e300, total
    cdef Py_ssize_t i, count, _
    for _ in range(3):
        total = count = 0
        for i in range(max(flank.start, 0), min(flank.stop, fit.n)):
            if fit.source[i] >= 0:
                total += min(fit.y[i], limit)
                count += 1
        if count == 0:
            return -1
        limit = SPIKE * total / count + fit.noise.floor
    return total / count


cdef inline bint looked(const Fit* fit, Py_ssize_t i) noexcept nogil:
    return 0 <= i < fit.n and fit.source[i] >= 0


cdef void subtract_baseline(Fit* fit, Py_ssize_t shift) noexcept nogil:
    """The baseline is straight between the levels of the two flanks, and flat beyond their middles."""
    cdef const Cluster* cluster = fit.cluster
    cdef Py_ssize_t i, start = cluster.left_to - 1 + shift, end = cluster.right_from + shift
    cdef double height = 0
    for i in range(max(start, 0), min(end + 1, fit.n)):
        height = max(height, fit.smooth[i])
    start, end = own_foot(fit, start, -1, height), own_foot(fit, end, 1, height)
    fit.own = Span(max(start, 0), min(end + 1, fit.n))
    cdef Span before = Span(min(cluster.left_from + shift, start), start + 1)
    cdef Span after = Span(end, max(cluster.right_to + shift, end + 1))
    cdef double left = flank_level(fit, before), right = flank_level(fit, after)
    # Where the run ends on the peak's slope, that side says nothing of the baseline.
    if left < 0 or (not looked(fit, start - 2) and 0 <= right < left):
        left = max(right, 0)
    if right < 0 or (not looked(fit, end + 2) and left < right):
        right = left

    # A slope is shrunk toward none: by half where the levels are two standard errors apart.
    cdef double n_left = before.stop - before.start, n_right = after.stop - after.start
    cdef double mean = (left * n_left + right * n_right) / (n_left + n_right), trust = (right - left) * (right - left)
    trust /= trust + 4 * scatter(fit.noise, (left + right) / 2) * (1 / n_left + 1 / n_right)
    left, right = mean + trust * (left - mean), mean + trust * (right - mean)
    cdef double left_at = (before.start + before.stop - 1) / 2.0, right_at = (after.start + after.stop - 1) / 2.0
    for i in range(fit.n):
        fit.net[i] = fit.y[i] - left - (right - left) * min(max((i - left_at) / (right_at - left_at), 0), 1)


cdef void sum_model(Fit* fit) noexcept nogil:
    cdef Py_ssize_t i, k
    for i in range(fit.n):
        fit.model[i] = 0
    for k in range(fit.count):
        for i in range(fit.spans[k].start, fit.spans[k].stop):
            fit.model[i] += fit.area[k] * fit.moved[k * fit.n + i]


cdef void share_out(Fit* fit) noexcept nogil:
    """Divide the signal among the shapes, which have unit sum, by Poisson likelihood.

    A lone strong peak thus gets the plain sum, whatever its shape, and a weak one counts its middle most.
    Where the file has no point the signal was under its floor, so the model stands in, held under the floor.
    """
    cdef Py_ssize_t i, k, _
    cdef double seen, expected, value, weight, floor = fit.noise.floor
    cdef const double* model = fit.model
    for _ in range(ROUNDS):
        sum_model(fit)
        for k in range(fit.count):
            seen = expected = 0
            for i in range(fit.spans[k].start, fit.spans[k].stop):
                if fit.source[i] < 0:
                    continue
                value = fit.net[i]
                if fit.missing[i] > 0:
                    value += fit.missing[i] * model[i] * floor / sqrt(floor * floor + model[i] * model[i])
                weight = fit.moved[k * fit.n + i] / (model[i] + fit.y[i] - fit.net[i] + floor)
                seen += weight * value
                expected += weight * model[i]
            fit.area[k] = max(fit.area[k] * seen / expected, NOTHING * floor) if expected > 0 else NOTHING * floor


cdef void add_unexplained(Fit* fit) noexcept nogil:
    """Sharing all but ignores a point where the model is under the floor, however tall the signal there."""
    cdef Py_ssize_t n = fit.n, k, i, apex, stop
    cdef double lowest, base, excess, added
    cdef int step
    sum_model(fit)
    for k in range(fit.count):
        apex, added = apex_of(fit, k), 0
        for step in range(-1, 2, 2):
            if 0 <= k + step < fit.count:
                continue
            stop = fit.own.start if step < 0 else fit.own.stop - 1
            i, lowest = apex, fit.smooth[apex]
            while (stop - i) * step > 0:
                i += step
                base = fit.y[i] - fit.net[i]
                lowest = min(lowest, fit.smooth[i])
                if lowest < max((1 - VALLEY) * fit.smooth[i], base + SIGNIFICANT * sqrt(scatter(fit.noise, base))):
                    break
                excess = fit.net[i] - fit.model[i]
                if excess > fit.model[i] + SIGNIFICANT * sqrt(scatter(fit.noise, base + fit.model[i])):
                    added += excess * (base + fit.noise.floor) / (fit.model[i] + base + fit.noise.floor)
        fit.area[k] += added


cdef bint has_own_apex(const Fit* fit, Py_ssize_t k, Py_ssize_t neighbour) noexcept nogil:
    """Whether the trace rises to a summit that is nearer to member k's place than to the neighbour's."""
    cdef int step = 1 if k > neighbour else -1
    cdef Py_ssize_t i = apex_of(fit, neighbour), apex = apex_of(fit, k)
    cdef Py_ssize_t halfway = (i + apex) // 2, stop = apex + step * fit.members[k].reach
    cdef double lowest = 1e300, height = fit.area[k] * fit.moved[k * fit.n + apex]
    while (stop - i) * step > 0 and 0 <= i + step < fit.n:
        lowest = min(lowest, fit.smooth[i])
        i += step
        if (i - halfway) * step > 0 and fit.smooth[i] > fit.smooth[i - step]:
            if fit.smooth[i] - lowest > VALLEY * max(fit.smooth[i], height):
                return True
    return False


cdef void join_pieces(Fit* fit, double least_quality) noexcept nogil:
    cdef Py_ssize_t k, piece
    cdef int step
    for k in range(fit.count):
        if fit.members[k].quality < least_quality:
            continue
        for step in range(-1, 2, 2):
            piece = k + step
            while 0 <= piece < fit.count and looked(fit, apex_of(fit, piece)) and not has_own_apex(fit, piece, k):
                if fit.members[piece].quality >= least_quality:
                    if too_tall(fit, piece) and fit.members[k].height > TALLEST_LIKELY * fit.members[piece].height:
                        hand_over(fit, piece, k, fit.area[k] * fit.members[piece].height / fit.members[k].height)
                    break
                hand_over(fit, piece, k, 0)
                piece += step


cdef inline void hand_over(Fit* fit, Py_ssize_t piece, Py_ssize_t k, double kept) noexcept nogil:
    kept = min(kept, fit.area[piece])
    fit.area[k] += fit.area[piece] - kept
    fit.area[piece] = kept


cdef inline bint too_tall(const Fit* fit, Py_ssize_t k) noexcept nogil:
    return fit.area[k] * fit.moved[k * fit.n + apex_of(fit, k)] > TALLEST_LIKELY * fit.members[k].height


cdef double final_area(const Fit* fit, Py_ssize_t k) noexcept nogil:
    """Member k's area in the sample's own seconds, if the file covers it and it stands out of the noise."""
    cdef double covered = 0, points = 0, signal = 0, var = 0, weights = 0, seconds = 0, share, weight
    cdef Py_ssize_t i
    for i in range(fit.spans[k].start, fit.spans[k].stop):
        share = fit.moved[k * fit.n + i]
        if share > 0 and fit.source[i] >= 0:
            covered += share
            points += 1 - fit.missing[i]
            signal += share * fit.net[i]
            var += share * share * variance(fit.noise, fit.y[i] - fit.net[i])
            weight = max(fit.net[i], 0) * fit.area[k] * share / (fit.model[i] + fit.noise.floor)
            weights += weight
            seconds += weight * fit.seconds[i]
    if covered < LEAST_COVERED:
        return NAN
    if points < FEWEST_POINTS or signal < ABSENT_Z * sqrt(var) or fit.area[k] < fit.noise.floor / 2:
        return 0
    return fit.area[k] * seconds / weights
