# Stretches (lower, upper] of y. System i has those in the rows first[i]:first[i + 1]. A `first` of
# null means that there are none, and one that starts at age zero has a `lower` of -1e9.
cdef struct Spans:
    const Py_ssize_t* first
    double* lower
    double* upper

cdef enum:
    SPANS = 256  # the most that `shrink` takes

cdef Spans spans_of(windows) except *
cdef void shrink(
    const double* lower, const double* upper, int n, double shape, double* kept, double* rise,
) noexcept nogil
cdef void expose(
    const Spans* windows, Py_ssize_t n, double shape, double origin, double* total, double* first,
    double* second,
) noexcept nogil


cdef inline Spans from_system(Spans spans, Py_ssize_t i) noexcept nogil:
    if spans.first:
        spans.first += i
    return spans


cdef inline double bend_of(double rise, double shape, double width) noexcept nogil:
    """h of `shrink`."""
    return rise * (rise + min(shape * width, 200))
