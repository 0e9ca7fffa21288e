"""Resampling and refitting. Each function returns rows of mu and sigma; NaN for no estimate."""

cimport numpy as cnp
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset
from numpy.random cimport bitgen_t
from numpy.random.c_distributions cimport (
    binomial_t, random_binomial, random_bounded_uint64, random_standard_gamma)

from wearout._core._random cimport bits_of
from wearout._core._simd cimport EXPONENTIAL, LANES
from wearout.life._estimator cimport Estimator, sets_at_once
from wearout.life._simulation cimport OFFSET, Simulator
from wearout.life._structs cimport Estimate, Rows, Status, column, failed_units, rows_of
from wearout.life._variates cimport fill_variates

import numpy as np

from wearout.life._simulation import standard_model

cnp.import_array()


cdef void _refit(
    Estimator estimator, const Rows* sets, int count, const double* weights, double offset,
    double* mu, double* sigma,
) noexcept nogil:
    cdef Estimate estimates[LANES]
    cdef Status statuses[LANES]
    cdef int k
    estimator.run_several(sets, count, weights, estimates, statuses)
    for k in range(count):
        mu[k], sigma[k] = estimates[k].mu - offset, estimates[k].sigma


def from_model(generator, Py_ssize_t size, specification, recipe, Py_ssize_t n, plan):
    """New lifetimes and censoring. Results are for the standard law."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef Simulator simulator = Simulator(specification[0], n, plan)
    cdef Estimator estimator = Estimator(standard_model(specification), recipe)
    cdef double[:, ::1] out = np.empty((2, size))
    cdef Py_ssize_t done = 0, count
    estimator.reserve(simulator.sets, n)
    with nogil:
        while done < size:
            count = min(simulator.width, size - done)
            simulator.draw(bits, count)
            _refit(estimator, simulator.sets, count, NULL, OFFSET, &out[0, done], &out[1, done])
            done += count
    return np.asarray(out)


cdef void _tally_draws(bitgen_t* bits, uint64_t n, double* count) noexcept nogil:
    """Count n draws from 0..n-1.

    A random fraction times n gives a draw, and its remainder the next. Each word gives as many
    as use up 32 of its 64 bits, so probabilities are right to a part in 2^32.
    """
    cdef uint64_t _, high, low, word, span = n, each = 1, left = n
    if n >> 32:
        for _ in range(n):
            count[random_bounded_uint64(bits, 0, n - 1, 0, False)] += 1
        return
    while not span * n >> 32 and each < n:
        span, each = span * n, each + 1
    while left:
        word = bits.next_uint64(bits.state)
        high, low = word >> 32, <uint32_t>word
        for _ in range(min(each, left)):
            low *= n
            high = high * n + (low >> 32)
            count[high >> 32] += 1
            high, low = <uint32_t>high, <uint32_t>low
        left -= min(each, left)


cdef void _draw_units(bitgen_t* bits, const Rows* rows, double units, double* count) noexcept nogil:
    """How often each row comes up among as many units, drawn with replacement."""
    cdef Py_ssize_t i
    cdef int64_t left = <int64_t>units
    cdef binomial_t state
    if not rows.count:
        memset(count, 0, rows.n * sizeof(double))
        _tally_draws(bits, rows.n, count)
        return
    state.has_binomial = 0
    for i in range(rows.n):
        count[i] = 0
        if rows.count[i] > 0:
            count[i] = random_binomial(bits, rows.count[i] / units, left, &state)
        left -= <int64_t>count[i]
        units -= rows.count[i]


cdef void _draw_weights(
    bitgen_t* bits, const Rows* rows, double units, double* count,
) noexcept nogil:
    """An exponential weight for each unit, scaled so that they add up to the number of units."""
    cdef Py_ssize_t i, k
    cdef double scale
    cdef double[4] totals = [0, 0, 0, 0]
    if rows.count:
        for i in range(rows.n):
            count[i] = random_standard_gamma(bits, rows.count[i])
    else:
        fill_variates(bits, EXPONENTIAL, rows.n, count)
    # Four running totals, since each addition waits for the one before it.
    for i in range(rows.n >> 2):
        for k in range(4):
            totals[k] += count[4 * i + k]
    for i in range(rows.n >> 2 << 2, rows.n):
        totals[0] += count[i]
    scale = units / ((totals[0] + totals[1]) + (totals[2] + totals[3]))
    for i in range(rows.n):
        count[i] *= scale


def from_rows(
    generator, Py_ssize_t size, specification, recipe, tuple columns not None, weights,
    double units, bint fractional,
):
    """New counts for the same rows."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef Rows original = rows_of(columns)
    cdef const double* given = <const double*>column(weights)
    cdef Estimator estimator = Estimator(specification, recipe)
    cdef Py_ssize_t k, count, done = 0, width = sets_at_once(original.n)
    cdef double[:, ::1] counts = np.empty((width, original.n))
    cdef double[:, ::1] out = np.empty((2, size))
    cdef Rows sets[LANES]
    # The chance that a resample has more failures than this is under 1e-100.
    estimator.reserve(&original, min(units, 2 * failed_units(&original) + 400))
    for k in range(width):
        sets[k] = original
        sets[k].count = &counts[k, 0]
    with nogil:
        while done < size:
            count = min(width, size - done)
            for k in range(count):
                if fractional:
                    _draw_weights(bits, &original, units, &counts[k, 0])
                else:
                    _draw_units(bits, &original, units, &counts[k, 0])
            _refit(estimator, sets, count, given, 0, &out[0, done], &out[1, done])
            done += count
    return np.asarray(out)
