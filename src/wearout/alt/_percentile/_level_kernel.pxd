cdef class Level:
    cdef const double[::1] y, failures, censored, fractions
    cdef double[::1] km, followed, mass, weight, multiplier, work
    cdef double[:, ::1] g, slope, scaled
    cdef Py_ssize_t k
    cdef int r
    cdef double units, bandwidth, last
    cdef bint fourth, adjusted, whole

    cdef Py_ssize_t _constrain(self, const double* xi, double* tail) noexcept nogil
    cdef double _fall(self, Py_ssize_t n, double tail) noexcept nogil
    cdef double _exact(self, Py_ssize_t n, double tail) noexcept nogil
    cdef double _adjusted(self, Py_ssize_t n, double tail) noexcept nogil
    cdef double _plain(self, const double* xi, double* gradient) noexcept nogil
    cdef double deviance(self, double* xi, double* gradient) noexcept nogil
