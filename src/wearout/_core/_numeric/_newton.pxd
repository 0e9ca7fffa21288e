# A function to maximise. It fills the gradient, the information (minus the Hessian, n by n) and
# the rounding error of its value, and returns that value: -inf or NaN outside its domain.
ctypedef double (*Objective)(
    void* problem, const double* x, double* gradient, double* information,
    double* noise) noexcept nogil

cdef enum Outcome:
    CONVERGED   # a local maximum with positive definite information
    STALLED     # no step gains more than rounding: an edge of the domain, or a plateau
    EXHAUSTED   # still climbing at the iteration limit
    INFEASIBLE  # the start is outside the domain

cdef enum:
    SMALL_WORK = 48  # work_size(2), rounded up, for callers that keep it on the stack


cdef inline Py_ssize_t work_size(int n) noexcept nogil:
    return 4 * n * n + 12 * n


cdef Outcome maximize(
    Objective objective, void* problem, int n, double* x, double* value, double* covariance,
    double* work) noexcept nogil
