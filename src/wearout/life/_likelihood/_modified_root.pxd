# Barndorff-Nielsen's modified likelihood root, r* = r + log(u / r) / r, where r is the root of the
# deviance. It is standard normal to a higher order than r, in each tail apart.
#
# Which form of u is right depends on how the observation ended: see `Ending` in _surface.pxd. The
# flat-prior form needs no pass over the rows, and also guards the other two.

from libc.math cimport INFINITY, fabs, isfinite, isnan, log

cdef extern from *:
    """
    #define WO_BRIDGE 0.1
    #define WO_LEEWAY 1.0
    #define WO_LEAST_SPAN 1e-3
    """
    # Below this r the shift is 0 / 0 to rounding, and is held at its value here.
    const double BRIDGE "WO_BRIDGE"
    # The most by which another form's shift may lie outside the range from zero to the flat one.
    const double LEEWAY "WO_LEEWAY"
    # The scores are taken not to span the parameters if, in the geometric mean of all directions,
    # their variance is under this share of the information.
    const double LEAST_SPAN "WO_LEAST_SPAN"


cdef inline double root_shift(double root, double flat, double other) noexcept nogil:
    """r* - r for a positive r, from u / r in the flat form, and in any other; NaN for none.

    With few failures that ratio can be wild. As it falls to zero the shift falls to its least, and
    beyond it stays there, so that the bound is the wider one and moves without a jump.
    """
    cdef double shift = log(flat) / root
    cdef double least = min(shift, 0) - LEEWAY, most = max(shift, 0) + LEEWAY
    if not isnan(other):
        shift = min(max(log(other) / root, least), most) if other > 0 else least
    return shift if isfinite(shift) else 0


# The last root and shift of a search, and the slope of the one in the other.
cdef struct Drift:
    double root, shift, slope


cdef inline double next_goal(Drift* drift, double score, double root, double shift) noexcept nogil:
    """The r at which r* should be `score`, by the secant rule. The first `drift.root` is NaN."""
    if fabs(root - drift.root) > 1e-6:
        drift.slope = min(max((shift - drift.shift) / (root - drift.root), -0.5), 1)
    drift.root, drift.shift = root, shift
    return max(root + (score - root - shift) / (1 + drift.slope), BRIDGE)


cdef inline bint stopped_by_failures(
    const double* ages, Py_ssize_t failures, Py_ssize_t n,
) noexcept nogil:
    """Whether the last suspension is at the last failure, or each is at some failure. The failures
    come first. It gives up after 64 searches, which keeps the cost in step with the rows."""
    cdef double last = -INFINITY, age = -INFINITY
    cdef Py_ssize_t i, j
    cdef int searches = 0
    for i in range(failures):
        last = max(last, ages[i])
    for i in range(failures, n):
        age = max(age, ages[i])
    if age >= last:
        return age == last
    for i in range(failures, n):
        if i == failures or ages[i] != ages[i - 1]:
            searches += 1
            for j in range(failures if searches <= 64 else 0):
                if ages[j] == ages[i]:
                    break
            else:
                return False
    return True
