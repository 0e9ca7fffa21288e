"""Resampling and refitting. Each function returns rows of mu and sigma; NaN for no estimate."""

cimport numpy as cnp
from libc.stdint cimport int64_t
from libc.string cimport memset
from numpy.random cimport bitgen_t
from numpy.random.c_distributions cimport (
    binomial_t, random_binomial, random_bounded_uint64, random_standard_exponential_fill,
    random_standard_gamma)

from wearout._core._random cimport bits_of
from wearout.life._estimator cimport Estimator
from wearout.life._simulation cimport OFFSET, Simulator
from wearout.life._structs cimport Estimate, Rows, column, failed_units, rows_of

import numpy as np

from wearout.life._simulation import standard_model

cnp.import_array()


def from_model(generator, Py_ssize_t size, specification, recipe, Py_ssize_t n, plan):
    """New lifetimes and censoring. Results are for the standard law."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef Simulator simulator = Simulator(specification[0], n, plan)
    cdef Estimator estimator = Estimator(standard_model(specification), recipe)
    cdef double[:, ::1] out = np.empty((2, size))
    cdef Estimate estimate
    cdef Py_ssize_t i
    estimator.reserve(&simulator.rows, n)
    with nogil:
        for i in range(size):
            simulator.draw(bits)
            estimator.run(&simulator.rows, NULL, &estimate)
            out[0, i], out[1, i] = estimate.mu - OFFSET, estimate.sigma
    return np.asarray(out)


cdef void _draw_units(bitgen_t* bits, const Rows* rows, double units, double* count) noexcept nogil:
    """How often each row comes up among as many units, drawn with replacement."""
    cdef Py_ssize_t i
    cdef int64_t left = <int64_t>units
    cdef binomial_t state
    if not rows.count:
        memset(count, 0, rows.n * sizeof(double))
        for _ in range(rows.n):
            count[random_bounded_uint64(bits, 0, rows.n - 1, 0, False)] += 1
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
    cdef Py_ssize_t i
    cdef double total = 0
    if rows.count:
        for i in range(rows.n):
            count[i] = random_standard_gamma(bits, rows.count[i])
    else:
        random_standard_exponential_fill(bits, rows.n, count)
    for i in range(rows.n):
        total += count[i]
    total = units / total
    for i in range(rows.n):
        count[i] *= total


def from_rows(
    generator, Py_ssize_t size, specification, recipe, tuple columns not None, weights,
    double units, bint fractional,
):
    """New counts for the same rows."""
    cdef bitgen_t* bits = bits_of(generator)
    cdef Rows original = rows_of(columns), rows = original
    cdef const double* given = <const double*>column(weights)
    cdef Estimator estimator = Estimator(specification, recipe)
    cdef double[::1] count = np.empty(rows.n)
    cdef double[:, ::1] out = np.empty((2, size))
    cdef Estimate estimate
    cdef Py_ssize_t i
    # The chance that a resample has more failures than this is under 1e-100.
    estimator.reserve(&rows, min(units, 2 * failed_units(&original) + 400))
    rows.count = &count[0]
    with nogil:
        for i in range(size):
            if fractional:
                _draw_weights(bits, &original, units, &count[0])
            else:
                _draw_units(bits, &original, units, &count[0])
            estimator.run(&rows, given, &estimate)
            out[0, i], out[1, i] = estimate.mu, estimate.sigma
    return np.asarray(out)
