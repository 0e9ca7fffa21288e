from wearout._core._newton cimport Outcome


cdef class Surface:
    cdef readonly int size
    cdef double* held        # each coordinate's held value, or NaN
    cdef double* covariance  # after a climb that converged; zero for what was held
    cdef double noise        # the rounding of the last value
    cdef double* _point
    cdef double* _work
    cdef int* _free
    cdef int _n_free
    cdef list _owned

    cdef double* own(self, Py_ssize_t size) except NULL
    cdef int open(self, int size) except -1
    cdef double evaluate(
        self, const double* x, double* gradient, double* information) noexcept nogil
    cdef double value_at(self, const double* x) noexcept nogil
    cdef Outcome climb(self, double* x, const double* held, double* value) noexcept nogil
    cdef void to_own(self, const double* linked, double* x) noexcept nogil
    cdef void to_linked(self, const double* x, double* linked) noexcept nogil
    cdef void to_linked_move(self, const double* x, double* move, int stride) noexcept nogil
    cdef void root_of(self, const double* x, const double* covariance, double* root) noexcept nogil
    cdef double constant(self) noexcept nogil
