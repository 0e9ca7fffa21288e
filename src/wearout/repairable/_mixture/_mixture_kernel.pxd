from wearout.repairable._process._power_law cimport Fleet, Process

# Rates are the expected failures by the reference age.
cdef struct Mixture:
    double low, high, shape, fraction
    double gain  # in log-likelihood over one process; zero if the best fit is one

cdef Py_ssize_t mixture_scratch(Py_ssize_t n) noexcept nogil
cdef bint fit_mixture(
    const Fleet* fleet, double* scratch, Process* single, Mixture* out,
    double* covariance) noexcept nogil
