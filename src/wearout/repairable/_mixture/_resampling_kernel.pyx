"""Fleets drawn again and refitted, as sufficient statistics alone. NaN marks no estimate."""

from libc.math cimport INFINITY, NAN, exp, expm1, log
from libc.string cimport memset

from wearout._core._numeric._random cimport (
    bitgen_t, bits_of, random_beta, random_bounded_uint64, random_poisson,
    random_standard_exponential, random_standard_gamma)
from wearout.repairable._mixture._mixture_kernel cimport Mixture, fit_mixture, mixture_scratch
from wearout.repairable._process._power_law cimport Fleet, Fleets, Process, fit_process
from wearout.repairable._process._spans cimport Spans, expose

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


cdef void _draw_windows(
    bitgen_t* bits, double level, double shape, const double* planned, const double* most,
    Fleet* fleet,
) noexcept nogil:
    """Failure by failure. A window ends where it was `planned` to, or at the system's `most`."""
    cdef Spans windows = fleet.windows
    cdef Py_ssize_t i, row
    cdef double y, reached
    fleet.failures = fleet.log_ages = 0
    for i in range(fleet.n):
        fleet.count[i] = 0
        for row in range(windows.first[i], windows.first[i + 1]):
            y = windows.lower[row]
            reached = exp(level + shape * y)
            while fleet.count[i] < most[i]:
                reached += random_standard_exponential(bits)
                y = (log(reached) - level) / shape
                if not y < planned[row]:
                    break
                fleet.count[i] += 1
                fleet.log_ages += y
            windows.upper[row] = max(min(y, planned[row]), windows.lower[row])
        fleet.failures += fleet.count[i]


cdef void _draw_periods(bitgen_t* bits, double level, double shape, Fleet* fleet) noexcept nogil:
    cdef Spans periods = fleet.periods
    cdef Py_ssize_t i, row
    cdef double upper
    fleet.failures = fleet.log_ages = 0
    for i in range(fleet.n):
        fleet.count[i] = 0
        for row in range(periods.first[i], periods.first[i + 1]):
            upper = periods.upper[row]
            fleet.found[row] = random_poisson(bits, min(
                exp(level + shape * upper) * -expm1(shape * (periods.lower[row] - upper)), 1e17))
            fleet.count[i] += fleet.found[row]
            fleet.log_ages += fleet.found[row] * upper
        fleet.failures += fleet.count[i]


cdef double _dispersion(const Fleet* fleet, double* scratch) noexcept nogil:
    """Lee's statistic: Pearson's, for the counts against the pooled fit."""
    cdef Process single
    cdef double total = 0, expected
    cdef Py_ssize_t i, n = fleet.n
    if not fit_process(fleet, &single):
        return NAN
    if fleet.windows.first:
        expose(&fleet.windows, n, single.shape, 0, scratch, scratch + n, scratch + 2 * n)
    for i in range(n):
        expected = exp(single.level) * scratch[i] if fleet.windows.first else exp(
            single.level + single.shape * fleet.end[i])
        if expected > 0:
            total += (fleet.count[i] - expected) * (fleet.count[i] - expected) / expected
    return total


def under_one_process(
    generator, Py_ssize_t size, Fleets plan not None, double level, double shape, mosts,
    bint mixture,
):
    """The mixture's likelihood-ratio statistic, or Lee's, for fleets from one process.

    The ends and the windows of `plan` reach to each system's limit on age.
    """
    cdef bitgen_t* bits = bits_of(generator)
    cdef Fleet planned = plan.one(0), fleet = planned
    cdef Py_ssize_t i, n = fleet.n
    cdef Spans spans = fleet.periods if fleet.periods.first else fleet.windows
    cdef double[::1] most = np.array(mosts), out = np.empty(size)
    cdef double[::1] expected = np.exp(np.minimum(level + shape * plan.given[0], 50))
    cdef double[::1] scratch = np.empty(2 * n + mixture_scratch(n))
    cdef double[::1] drawn = np.empty(1 + (spans.first[n] if spans.first else 0))
    cdef Process single
    cdef Mixture best
    fleet.count = &scratch[n]
    with nogil:
        for i in range(size):
            if fleet.periods.first:
                fleet.found = &drawn[0]
                _draw_periods(bits, level, shape, &fleet)
            elif fleet.windows.first:
                fleet.windows.upper = &drawn[0]
                _draw_windows(bits, level, shape, planned.windows.upper, &most[0], &fleet)
            else:
                fleet.end = &scratch[0]
                _draw_fleet(bits, level, shape, planned.end, &expected[0], &most[0], &fleet)
            if mixture:
                fit_mixture(&fleet, &scratch[2 * n], &single, &best, NULL)
            out[i] = 2 * best.gain if mixture else _dispersion(&fleet, &scratch[2 * n])
    return np.asarray(out)


def over_systems(generator, Py_ssize_t size, Fleets given not None, counts, log_ages):
    """A `Mixture` in each row, for systems drawn with replacement."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef double[::1] count = np.array(counts), ages = np.array(log_ages)
    cdef Fleet fleet = given.one(0)
    cdef Py_ssize_t i, k, n = fleet.n
    cdef double[::1] copies = np.empty(n), scratch = np.empty(mixture_scratch(n))
    cdef double[:, ::1] out = np.empty((size, 5))
    cdef Process single
    fleet.count, fleet.copies = &count[0], &copies[0]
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
