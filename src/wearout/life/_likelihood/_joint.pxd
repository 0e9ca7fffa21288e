from wearout._core._numeric._laws cimport Function
from wearout.life._likelihood._surface cimport Surface


cdef class Joint(Surface):
    cdef readonly list parts
    cdef void** _parts
    cdef int n_parts
    cdef int* first       # each part's first coordinate, and after the last, that of any others
    cdef const double* rule
    cdef Py_ssize_t nodes
    cdef double* _at_nodes
    cdef double* _part_sums
    cdef double* slope    # after `integrate`: the first derivatives of the integral over itself,
    cdef double* bend     # and the second, in the lower triangle
    cdef object _rule

    cdef double add_links(
        self, const double* x, double* gradient, double* information) noexcept nogil
    cdef void chance(
        self, int part, const double* x, Function function, double age, double width,
        double* jet) noexcept nogil
    cdef double integrate(
        self, const double* x, int part, double lower, double upper, Function others,
        bint from_upper) noexcept nogil
