from wearout.life._line cimport Paper, Recipe, Table
from wearout.life._structs cimport Estimate, Model, Rows, Status


cdef class Estimator:
    cdef Model model
    cdef bint is_line, with_loglik
    cdef Recipe recipe
    cdef Paper paper
    cdef Table table
    cdef double* scratch
    cdef list owned

    cdef void* _own(self, Py_ssize_t size) except NULL
    cdef int reserve(self, const Rows* rows, double failures) except -1
    cdef Status run(self, const Rows* rows, const double* weights, Estimate* out) noexcept nogil
