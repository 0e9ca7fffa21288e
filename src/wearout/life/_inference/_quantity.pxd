from wearout._core._laws cimport JET
from wearout.life._likelihood._loglik cimport Likelihood

# In place of a Function: a weighted sum of one parameter's coefficients.
cdef enum:
    PARAMETER = -1


cdef class Quantity:
    cdef Likelihood part  # whose law it belongs to; or None, for a coordinate that is no law's
    cdef int first, size  # that part's first coordinate, and the number in the whole surface
    cdef int function, parameter
    cdef int target       # the one coordinate that is the quantity, or -1
    cdef bint is_gap      # whether it is a threshold, which falls as its coordinate rises
    cdef double argument
    cdef double shift, norm  # the caller's linked parameter or position is shift + norm g
    cdef double* row      # each coordinate's weight in its parameter
    cdef double* slope    # after `measure`: the derivatives in the coordinates,
    cdef double[JET] jet  # and in the law's linked parameters

    cdef void aim(
        self, int function, int parameter, double argument, const double* condition) noexcept nogil
    cdef double measure(self, const double* x) noexcept nogil
    cdef void add_bend(self, double factor, double* matrix) noexcept nogil
    cdef double in_caller_terms(self, double g) noexcept nogil
