from wearout._core._simd cimport LANES
from wearout.life._lanes cimport LANE_ROWS
from wearout.life._line cimport Paper, Recipe, Table
from wearout.life._structs cimport Estimate, Model, Rows, Status


cdef inline int sets_at_once(Py_ssize_t n) noexcept nogil:
    """How many data sets of n rows to make ready for each `run_several`."""
    return LANES if n <= LANE_ROWS else 1


cdef class Estimator:
    cdef Model model
    cdef bint is_line, with_loglik
    cdef Recipe recipe
    cdef Paper paper
    cdef Table table
    cdef double* scratch
    cdef double* lane_scratch
    cdef list owned

    cdef void* _own(self, Py_ssize_t size) except NULL
    cdef int reserve(self, const Rows* rows, double failures) except -1
    cdef Status run(self, const Rows* rows, const double* weights, Estimate* out) noexcept nogil
    cdef void run_several(
        self, const Rows* sets, int count, const double* weights, Estimate* out, Status* status,
    ) noexcept nogil
