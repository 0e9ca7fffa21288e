from wearout.life._likelihood._loglik cimport Likelihood
from wearout.life._likelihood._search cimport Search
from wearout.life._likelihood._structs cimport Model, Rows, Status
from wearout.life._rank_regression._line cimport Paper, Recipe, Table


cdef class Estimator:
    cdef Model model
    cdef readonly int width  # of a record
    cdef bint is_line, in_full, single
    cdef Recipe recipe
    cdef Paper paper
    cdef Table table
    cdef Likelihood likelihood
    cdef Search search
    cdef double* scratch
    cdef double* widened  # room for the ages of a data set that came as floats

    cdef int reserve(self, const Rows* rows, double failures) except -1
    cdef Status _by_line(
        self, const Rows* rows, const double* weights, double* record) noexcept nogil
    cdef Status _by_search(self, const Rows* rows, double* record) noexcept nogil
    cdef Status _run_slowly(
        self, const Rows* rows, const double* weights, double* record) noexcept nogil
    cdef Status run(self, const Rows* rows, const double* weights, double* record) noexcept nogil
    cdef void run_several(
        self, const Rows* sets, int count, const double* weights, double* records, Status* status,
        const float* narrow=*,
    ) noexcept nogil
