from wearout.life._likelihood._surface cimport Surface, Taken


cdef class Adjustment:
    cdef Surface surface
    cdef Py_ssize_t rows
    cdef int n            # the number of free coordinates,
    cdef int* free        # and which they are
    cdef bint is_weighted, by_rows, is_shared
    cdef double nudge     # of the ages, for the form of tangents; zero for the empirical one
    cdef double orientation  # the sign of det I
    cdef double log_information, log_variance  # the determinants at the estimate, of j and of I
    cdef double* _here    # the rows' values and scores at the estimate, the latter for one unit
    cdef double* _there   # and at a point of the profile, for all of a row's units
    cdef double* _cross   # the sums of products of those two
    cdef double* _variance  # I,
    cdef double* _weighted  # and the same with the weights squared
    cdef double* _matrix

    cdef void _score(self, const double* x) noexcept nogil
    cdef void _find_tangents(self, const double* estimate) noexcept nogil
    cdef void _multiply(self, double* out) noexcept nogil
    cdef double _log_determinant(
        self, const double* matrix, int stride, const double* column, const double* row,
        double* sign) noexcept nogil
    cdef void attach(
        self, const double* estimate, const double* held, const double* covariance) noexcept nogil
    cdef double _precision(self, const double* covariance, const double* slope) noexcept nogil
    cdef double shift(
        self, const double* x, const double* information, const double* covariance,
        const double* slope, double root, double force) noexcept nogil
