"""One power-law process, fitted to a fleet."""

from libc.math cimport INFINITY, NAN, fabs, log

from wearout._core._numeric._newton cimport CONVERGED, SMALL_WORK, maximize
from wearout._core._numeric._simd cimport PRECISE, passes

import numpy as np

cdef struct Profile:
    const Fleet* fleet
    double top, unit, total, mean


cdef double _profile(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    """The log-likelihood for each failure, with the level profiled out; concave in the shape."""
    cdef Profile* p = <Profile*>problem
    cdef double shape = x[0] * p.unit, lead = p.fleet.log_ages / p.fleet.failures - p.top
    cdef double sums[5]
    if not shape > 0:
        return -INFINITY
    passes.power_sums(p.fleet.end, p.fleet.copies, p.fleet.n, p.top, p.top, shape, PRECISE, sums)
    p.total, p.mean = sums[0], sums[1] / sums[0]
    gradient[0] = p.unit * (1 / shape + lead - p.mean)
    information[0] = p.unit * p.unit * (1 / (shape * shape) + sums[2] / sums[0] - p.mean * p.mean)
    noise[0] = 4e-15 * (1 + fabs(log(shape)) - shape * lead + fabs(log(p.total)))
    return log(shape) + shape * lead - log(p.total)


cdef bint fit_process(const Fleet* fleet, Process* out) noexcept nogil:
    """There is an estimate just when some failure comes before the greatest end."""
    cdef Profile p = Profile(fleet, -INFINITY, 0, 0, 0)
    cdef double work[SMALL_WORK]
    cdef double x = 1, value, variance, n = fleet.failures, mean
    cdef Py_ssize_t i
    out[0] = Process(NAN, NAN, NAN, NAN, NAN, NAN)
    for i in range(fleet.n):
        if not fleet.copies or fleet.copies[i] > 0:
            p.top = max(p.top, fleet.end[i])
    if not (n > 0 and p.top * n - fleet.log_ages > 1e-14 * n * fabs(p.top)):
        return False
    # This is the estimate if all ends are equal, and otherwise lies below it.
    p.unit = n / (p.top * n - fleet.log_ages)
    if maximize(_profile, &p, 1, &x, &value, &variance, work) != CONVERGED:
        return False
    _profile(&p, &x, work, work + 1, work + 2)
    mean = p.mean + p.top
    out.shape, out.v_shape = x * p.unit, variance * p.unit * p.unit / n
    out.level = log(n / p.total) - out.shape * p.top
    out.v_level, out.v_both = 1 / n + mean * mean * out.v_shape, -mean * out.v_shape
    out.loglik = n * (value + log(n) - 1)
    return True


def fit_each(
    ends, const Py_ssize_t[::1] starts, const double[::1] failures, const double[::1] log_ages,
):
    """Fit the systems starts[i]:starts[i + 1]; a row of the result is a `Process`."""
    cdef double[::1] end = np.array(ends)
    cdef double[:, ::1] out = np.empty((failures.shape[0], 6))
    cdef Fleet fleet
    cdef Py_ssize_t i
    with nogil:
        for i in range(failures.shape[0]):
            fleet = Fleet(
                starts[i + 1] - starts[i], &end[starts[i]], NULL, NULL, failures[i], log_ages[i])
            fit_process(&fleet, <Process*>&out[i, 0])
    return np.asarray(out)
