from wearout._core._numeric._simd cimport LANES
from wearout.life._fast._layout cimport Layout
from wearout.life._likelihood._loglik cimport Likelihood
from wearout.life._likelihood._structs cimport Rows, Tally

cdef enum:
    WIDTH = 8  # the most free coefficients of mu, and one more

ctypedef double Vector[WIDTH]


cdef class Levels:
    cdef Likelihood likelihood  # for its model, its coefficients and its memory
    cdef double tolerance
    cdef bint suits, centred, in_order
    cdef int n_levels, free
    cdef int place[WIDTH]            # of each free coefficient, among all
    cdef Vector centre, factor       # by which its column is scaled
    cdef Vector x[LANES]             # each level's scaled columns, and then its offset
    cdef double held[LANES]          # the part of its mu that is fixed
    cdef Py_ssize_t starts[LANES + 1]
    cdef Py_ssize_t* order           # the rows, by level
    cdef unsigned char* level        # of each row
    cdef double* ordered
    cdef double* scratch
    cdef Layout layouts[LANES]
    cdef Vector factored[WIDTH]

    cdef int reserve(self, const Rows* rows) except -1
    cdef bint find(self, const double* stress, Py_ssize_t n) noexcept nogil
    cdef void _scale(self, const double** conditions) noexcept nogil
    cdef bint _lay_out(self, const Rows* given) noexcept nogil
    cdef bint _begin(self, double* theta, bint with_b) noexcept nogil
    cdef double _climb(self, double* theta, bint with_b) noexcept nogil
    cdef bint solve(
        self, const Rows* rows, double* linked, double* root, Tally* tally) noexcept nogil
