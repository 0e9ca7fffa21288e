# Ages are measured as y = log(age / reference), with the reference at the fleet's greatest end or
# above. A system is then expected to fail exp(level + shape * y) times by age y.

from wearout.repairable._process._spans cimport Spans

# All that the likelihood of one process needs. A row may stand for several systems.
cdef struct Fleet:
    Py_ssize_t n
    double* end      # y at each end
    double* count    # each system's failures
    double* copies   # null for one each
    double failures  # their total,
    double log_ages  # and the sum of y over them, or over the ends of their periods
    Spans windows    # none if each system was observed from new to its end
    Spans periods    # none if each failure's age is known
    double* found    # the failures in each period
    double held      # the shape, or zero if that is to be estimated
    double guess     # a shape to start from, or zero

cdef struct Process:
    double level, shape
    double v_level, v_both, v_shape  # the covariance of those two
    double loglik                    # of the failures' y; for periods, less the factorials

# The failures' own part of the log-likelihood, beyond level + shape * y for each. Its derivatives
# in the shape are rise / shape and -bend / shape^2.
cdef struct Own:
    double value, rise, bend


cdef class Fleets:
    cdef tuple given
    cdef Fleet whole
    cdef const Py_ssize_t[::1] starts
    cdef const double[::1] failures, totals

    cdef Fleet one(self, Py_ssize_t i) noexcept nogil


cdef Own own_terms(const Fleet* fleet, double shape) noexcept nogil
cdef bint fit_process(const Fleet* fleet, Process* out) noexcept nogil
