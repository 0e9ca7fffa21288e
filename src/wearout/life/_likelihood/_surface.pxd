from wearout._core._numeric._newton cimport Outcome

# How the observation ended, which decides what a modified root is worked out from.
cdef enum Ending:
    APART      # Each row on its own, so that the rows are independent.
    AT_FAILURES  # At failures, so that the suspensions move with those.
    PIVOTAL    # The same, under a law whose estimates of location and scale are then pivots.
    SHARED     # The same, but one failure also stopped the units at other stresses.

# How to take the rows: times `factor`, with the age at which each ended moved by `nudge` on its
# axis, and if `running`, as though none had failed then.
cdef struct Taken:
    double factor, nudge
    bint running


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
    cdef Py_ssize_t n_rows(self) noexcept nogil
    cdef double weight_of(self, Py_ssize_t row, bint alone) noexcept nogil
    cdef void add_scores(
        self, const double* x, double* values, double* scores, Py_ssize_t stride,
        Taken taken) noexcept nogil
    cdef Ending ending(self) noexcept nogil
