from wearout._core._numeric._laws cimport MOST, Law, Parameter, Points
from wearout.life._likelihood._structs cimport Model, Rows
from wearout.life._likelihood._surface cimport Surface
from wearout.life._likelihood._terms cimport Terms

# A coefficient multiplies (stress[column] - centre) * factor, or for an intercept, one.
cdef struct Coefficient:
    int parameter, column
    double centre, factor
    double fixed  # its held value, linked; or NaN


cdef class Likelihood(Surface):
    cdef Model model
    cdef Law law  # the model's, as the terms are measured
    cdef Rows rows
    cdef Terms terms
    cdef bint is_valid  # of the rows that it was made with
    cdef Parameter parameters[MOST]
    cdef int first[MOST + 1]  # each parameter's intercept, which its other coefficients follow
    cdef Coefficient* coefficients
    cdef double low[MOST]  # the walls
    cdef double high[MOST]
    cdef double stretch[MOST]  # a linked parameter is x * stretch + offset
    cdef double offset[MOST]
    cdef double failed  # the weight of the failures, and at least one
    cdef const double* stress
    cdef Py_ssize_t columns
    cdef Py_ssize_t skip  # only one block of terms in so many counts
    cdef bint by_squares  # whether it is a least-squares fit of the failures' positions
    cdef double* _scratch
    cdef double* _design
    cdef double* _products
    cdef double* _jets
    cdef double* _sums
    cdef double* _scores

    cdef int reserve(self, const Rows* rows) except -1
    cdef bint attach(self, const Rows* rows) noexcept nogil
    cdef void _scale_column(self, Coefficient* coefficient) noexcept nogil
    cdef Points points(self, Py_ssize_t start, Py_ssize_t n, const double* x) noexcept nogil
    cdef int reserve_blocks(self) except -1
    cdef void _load(
        self, const Py_ssize_t* rows, int n, const double* x, Points* points) noexcept nogil
    cdef void _add_block(self, int n, double scale) noexcept nogil
    cdef double _by_blocks(self, const double* x, double* value) noexcept nogil
    cdef void _unpack(self, double* gradient, double* information) noexcept nogil
    cdef double finish(
        self, const double* x, double sizes, double* gradient, double* information) noexcept nogil
    cdef bint is_walled(self, const double* x, int c) noexcept nogil
    cdef void residual_range(self, const double* x, double* low, double* high) noexcept nogil
    cdef void sandwich(self, const double* x, double* covariance) noexcept nogil
