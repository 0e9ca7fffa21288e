from wearout.life._likelihood._loglik cimport Likelihood
from wearout.life._likelihood._structs cimport Status

# Roughly where the lives lie, as positions.
cdef struct Sketch:
    double mean, deviation
    double low, high  # the range of the data


cdef class Search:
    cdef readonly Likelihood likelihood
    cdef double* x           # the next start, and after a climb its end
    cdef double* held        # the likelihood's, and any more that this climb holds
    cdef double* peak        # the highest proper maximum so far
    cdef double* covariance  # there
    cdef double* run         # the move made by the highest climb that found none
    cdef double* _start
    cdef double* _others
    cdef double reached      # the value at the end of the last climb
    cdef double best         # that at `peak`
    cdef double highest      # that at the end of `run`
    cdef double floor        # what an edge is known to reach

    cdef Sketch sketch(self, double gap) noexcept nogil
    cdef void place(self, double mean, double deviation, int first) noexcept nogil
    cdef bint climb(self) noexcept nogil
    cdef bint is_proper(self) noexcept nogil
    cdef bint attempt(self) noexcept nogil
    cdef void from_sketch(self, Sketch sketch) noexcept nogil
    cdef bint _least_squares(self, Sketch* sketch) noexcept nogil
    cdef Status explore(self) noexcept nogil
    cdef Status find(self) noexcept nogil
    cdef double report(self, bint sandwich, double* linked, double* root) noexcept nogil
