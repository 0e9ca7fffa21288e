from wearout.life._likelihood cimport Sample

# A probability, and its derivatives in (a, b) of the lag and then of the life.
cdef struct Chance:
    double value
    double slope[4]
    double bend[16]


cdef class Likelihood:
    cdef Sample lag, life
    cdef const double[::1] window, weight
    cdef const double[:, ::1] rule
    cdef double[:, ::1] nodes, basis
    cdef double[::1] origin
    cdef double registered
    cdef bint truncated
    cdef object owned

    cdef void integrate(
        self, const double* x, double window, bint failed, Chance* sold,
        Chance* unsold) noexcept nogil
    cdef double _evaluate(
        self, const double* x, double* gradient, double* information,
        double* noise) noexcept nogil
