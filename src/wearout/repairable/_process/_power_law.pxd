# Ages are measured as y = log(age / reference), with the reference at the fleet's greatest end or
# above. A system is then expected to fail exp(level + shape * y) times by age y.

# All that the likelihood of one process needs. A row may stand for several systems.
cdef struct Fleet:
    Py_ssize_t n
    double* end      # y at each end
    double* count    # each system's failures
    double* copies   # null for one each
    double failures  # their total,
    double log_ages  # and the sum of y over them

cdef struct Process:
    double level, shape
    double v_level, v_both, v_shape  # the covariance of those two
    double loglik                    # of the failures' y

cdef bint fit_process(const Fleet* fleet, Process* out) noexcept nogil
