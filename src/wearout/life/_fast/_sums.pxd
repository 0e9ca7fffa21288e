# The log-likelihood of a layout at z = b y - a, with its derivatives, and where to start from.

from libc.math cimport NAN, sqrt

from wearout._core._numeric._laws cimport EXTREME, LOGISTIC, NORMAL, Standard
from wearout._core._numeric._simd cimport Precision, Summary, Sums, passes
from wearout.life._fast._estimate cimport LOG_ROOT_2PI
from wearout.life._fast._layout cimport Layout

cdef struct Shape:
    double centre, spread


cdef inline Shape shape_of(Standard standard, double failed, double depth) noexcept nogil:
    """Roughly the failures' mean and deviation in z, between those of random and of Type I
    censoring, for the fraction that failed and minus its log."""
    cdef double spread
    if standard == NORMAL:
        spread = 1 / sqrt(1 + depth)
        return Shape(-1.2 * depth * spread, spread)
    if standard == LOGISTIC:
        return Shape(-depth - 0.9 * (1 - failed), 1.2 + 0.6 * failed)
    return Shape(-depth - 0.58 - 0.3 * (1 - failed), 1.1 + 0.18 * failed)


cdef inline void _add(Sums* sums, const Sums* part, double sign) noexcept nogil:
    cdef int k
    for k in range(sizeof(Sums) // sizeof(double)):
        (<double*>sums)[k] += sign * (<const double*>part)[k]


cdef inline void _sum_tails(
    Standard standard, const void* y, const double* count, const unsigned char* failed,
    Py_ssize_t n, double a, double b, Precision precision, Sums* out,
) noexcept nogil:
    """The sums of log S."""
    cdef double s[5]
    if standard != EXTREME:
        passes.tail_sums(standard, y, count, failed, n, a, b, precision, out)
        return
    # Every derivative of -exp(z) is itself.
    passes.power_sums(y, count, n, 0, a / b, b, precision, s)
    out.value = out.first[0] = out.second[0] = out.third[0] = -s[0]
    out.first[1] = out.second[1] = out.third[1] = -s[1]
    out.second[2] = out.third[2] = -s[2]
    out.third[3] = -s[3]


cdef inline void _add_exact(
    Standard standard, const Summary* exact, double a, double b, Sums* sums,
) noexcept nogil:
    """Add the part of the exact failures' log density that is a polynomial in z.

    The rest is log b, and log S once (extreme), twice (logistic) or not at all (normal).
    """
    cdef double r = exact.failures
    cdef double z = b * exact.sum - a * r, zy = b * exact.squares - a * exact.sum
    if standard == NORMAL:
        sums.value -= 0.5 * (b * zy - a * z) + r * LOG_ROOT_2PI
        sums.first[0] -= z
        sums.first[1] -= zy
        sums.second[0] -= r
        sums.second[1] -= exact.sum
        sums.second[2] -= exact.squares
    else:
        sums.value += z
        sums.first[0] += r
        sums.first[1] += exact.sum


cdef inline double sum_terms(
    const Layout* data, Standard standard, double a, double b, Precision precision, Sums* out,
) noexcept nogil:
    """All but the log b of each exact failure; NaN if a row is too far out.

    Returns the information in a that the entries took away.
    """
    cdef Sums part
    if standard == EXTREME and not b * data.whole.high - a < 60:
        # The passes can take no such exponential, and only an interval's upper end may be so far.
        if data.entries or not b * data.summary.high - a < 60:
            a = NAN
    _sum_tails(standard, data.y, data.count, data.failed, data.n, a, b, precision, out)
    _add_exact(standard, &data.summary, a, b, out)
    if data.spans:
        passes.span_sums(
            standard, data.lower, data.upper, data.span_count, data.spans, a, b, precision, &part)
        _add(out, &part, 1)
    if not data.entries:
        return 0
    _sum_tails(standard, data.entry, data.entry_count, NULL, data.entries, a, b, precision, &part)
    _add(out, &part, -1)
    return -part.second[0]
