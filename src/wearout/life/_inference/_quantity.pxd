from wearout.life._families._series cimport Series
from wearout.life._likelihood._loglik cimport Likelihood

# In place of a Function: a weighted sum of one parameter's coefficients.
cdef enum:
    PARAMETER = -1

# What is asked. `function` is PARAMETER, ODDS, QUANTILE or MEAN; `Series.evaluate` explains the
# argument and the age. `condition` has a weight for each coefficient, and is all ones if null.
cdef struct Question:
    int function, parameter
    double argument, age
    const double* condition


cdef class Quantity:
    cdef Series series    # of the laws that it belongs to; of none, for a coordinate alone
    cdef Likelihood part  # the first of those
    cdef void** _parts
    cdef Question asked
    cdef int first, stop, size  # the range of those laws' coordinates, and the number in all
    cdef int target       # the one coordinate that is the quantity, or -1
    cdef bint is_gap      # whether it is a threshold, which falls as its coordinate rises
    cdef double shift, norm  # the caller's linked parameter or position is shift + norm g
    cdef int* owner       # each coordinate's parameter, counted from one as in a jet
    cdef double* row      # and its weight in that
    cdef double* linked
    cdef double* slope    # after `measure`: the derivatives in the coordinates

    cdef void aim(self, const Question* asked) noexcept nogil
    cdef void _aim_at_parameter(self) noexcept nogil
    cdef bint _is_by_series(self) noexcept nogil
    cdef double measure(self, const double* x) noexcept nogil
    cdef double room(self) noexcept nogil
    cdef void move_to(self, double* x, double wanted, const double* covariance) noexcept nogil
    cdef void add_bend(self, double factor, double* matrix) noexcept nogil
    cdef double in_caller_terms(self, double g) noexcept nogil
    cdef double in_own_terms(self, double value) noexcept nogil
