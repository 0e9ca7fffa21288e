"""Fleets drawn again and refitted, as sufficient statistics alone. NaN marks no estimate."""

from libc.math cimport INFINITY, NAN, exp, log
from libc.string cimport memset

from wearout._core._numeric._random cimport (
    bitgen_t, bits_of, random_beta, random_bounded_uint64, random_poisson, random_standard_gamma)
from wearout.repairable._mixture._mixture_kernel cimport Mixture, fit_mixture, mixture_scratch
from wearout.repairable._process._power_law cimport Fleet, Process, fit_process

import numpy as np


cdef void _draw_fleet(
    bitgen_t* bits, double level, double shape, const double* limit, const double* expected,
    const double* most, Fleet* fleet,
) noexcept nogil:
    """Each system runs to its limit on y, by which it expects so many failures, or to its `most`.

    Given the counts and ends, shape * (end - y) is exponential for each failure but one that
    stopped its system, so the sum of those is one gamma variate.
    """
    cdef double free = 0, count, reached
    cdef Py_ssize_t i
    fleet.failures = fleet.log_ages = 0
    for i in range(fleet.n):
        count = random_poisson(bits, expected[i]) if expected[i] < 1e17 else INFINITY
        fleet.end[i] = limit[i]
        if count >= most[i]:
            if count == INFINITY:
                reached = random_standard_gamma(bits, most[i])
            else:
                reached = expected[i] * random_beta(bits, most[i], count - most[i] + 1)
            fleet.end[i], count = (log(reached) - level) / shape, most[i]
            free -= 1
        fleet.count[i] = count
        fleet.failures += count
        fleet.log_ages += count * fleet.end[i]
    fleet.log_ages -= random_standard_gamma(bits, free + fleet.failures) / shape


cdef double _dispersion(const Fleet* fleet) noexcept nogil:
    """Lee's statistic: Pearson's, for the counts against the pooled fit."""
    cdef Process single
    cdef double total = 0, expected
    cdef Py_ssize_t i
    if not fit_process(fleet, &single):
        return NAN
    for i in range(fleet.n):
        expected = exp(single.level + single.shape * fleet.end[i])
        if expected > 0:
            total += (fleet.count[i] - expected) * (fleet.count[i] - expected) / expected
    return total


def under_one_process(
    generator, Py_ssize_t size, double level, double shape, limits, mosts, bint mixture,
):
    """The mixture's likelihood-ratio statistic, or Lee's, for fleets from one process."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef double[::1] limit = np.array(limits), most = np.array(mosts), out = np.empty(size)
    cdef double[::1] expected = np.exp(np.minimum(level + shape * limits, 50))
    cdef Py_ssize_t i, n = limit.shape[0]
    cdef double[::1] scratch = np.empty(2 * n + mixture_scratch(n))
    cdef Fleet fleet = Fleet(n, &scratch[0], &scratch[n], NULL, 0, 0)
    cdef Process single
    cdef Mixture best
    with nogil:
        for i in range(size):
            _draw_fleet(bits, level, shape, &limit[0], &expected[0], &most[0], &fleet)
            if mixture:
                fit_mixture(&fleet, &scratch[2 * n], &single, &best, NULL)
            out[i] = 2 * best.gain if mixture else _dispersion(&fleet)
    return np.asarray(out)


def over_systems(generator, Py_ssize_t size, ends, counts, log_ages):
    """A `Mixture` in each row, for systems drawn with replacement."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef double[::1] end = np.array(ends), count = np.array(counts), ages = np.array(log_ages)
    cdef Py_ssize_t i, k, n = end.shape[0]
    cdef double[::1] copies = np.empty(n), scratch = np.empty(mixture_scratch(n))
    cdef double[:, ::1] out = np.empty((size, 5))
    cdef Fleet fleet = Fleet(n, &end[0], &count[0], &copies[0], 0, 0)
    cdef Process single
    with nogil:
        for i in range(size):
            memset(fleet.copies, 0, n * sizeof(double))
            fleet.failures = fleet.log_ages = 0
            for _ in range(n):
                k = random_bounded_uint64(bits, 0, n - 1, 0, False)
                copies[k] += 1
                fleet.failures += count[k]
                fleet.log_ages += ages[k]
            fit_mixture(&fleet, &scratch[0], &single, <Mixture*>&out[i, 0], NULL)
    return np.asarray(out)
