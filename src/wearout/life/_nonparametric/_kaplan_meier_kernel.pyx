"""The product-limit pass. A row is one integer key, so that a sort of plain keys orders it."""

from libc.stdint cimport int64_t, uint64_t

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._simd cimport passes
from wearout._core._numeric._sort cimport (
    Item, are_tied, key_of, sort_few_ages, sort_items, time_of)

import numpy as np

cdef enum:
    BLOCK = 256  # steps


cdef void _make_keys(
    const double* time, const unsigned char* failed, Py_ssize_t n, uint64_t* keys,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        keys[i] = key_of(time[i], failed[i])


def make_keys(const double[::1] time, const unsigned char[::1] failed):
    cdef uint64_t[::1] keys = np.empty(time.shape[0], np.uint64)
    with nogil:
        _make_keys(&time[0], &failed[0], keys.shape[0], &keys[0])
    return keys.base


def sorted_keys(
    const double[::1] time, const unsigned char[::1] failed, const Py_ssize_t[::1] starts,
):
    """The keys, in order within each run of rows."""
    cdef uint64_t[::1] keys = np.empty(time.shape[0], np.uint64)
    cdef Py_ssize_t g, i, first, n
    scratch = np.empty(4 * np.diff(starts).max())
    cdef Item* items = <Item*>numbers(scratch)
    with nogil:
        for g in range(starts.shape[0] - 1):
            first, n = starts[g], starts[g + 1] - starts[g]
            if not sort_few_ages(&time[first], &failed[first], n, &keys[first]):
                for i in range(n):
                    items[i].key = key_of(time[first + i], failed[first + i])
                sort_items(items, items + n, n)
                for i in range(n):
                    keys[first + i] = items[i].key
    return keys.base


cdef Py_ssize_t _count_risk(
    const uint64_t* keys, const int64_t* count, Py_ssize_t n, int64_t units, Py_ssize_t room,
    uint64_t* time_bits, int64_t* failures, int64_t* not_gone,
) noexcept nogil:
    cdef Py_ssize_t i, m = 0
    cdef int64_t left = units, failing = 0, size
    cdef uint64_t key, later = keys[0], first = later
    for i in range(n):
        key, size = later, count[i] if count else 1
        later = keys[i + 1] if i + 1 < n else <uint64_t>-1
        left -= size
        failing += size * <int64_t>(~key & 1)
        # Ages that tie are at most 128 floats apart.
        if later - key < 512 and are_tied(time_of(key), time_of(later)):
            continue
        if m > room:
            break
        # Always written and kept only for failures: a branch on the flag would mispredict.
        time_bits[m], failures[m], not_gone[m] = first >> 1, failing, units
        m += failing > 0
        units, failing, first = left, 0, later
    return min(m, room)


def count_risk(
    const uint64_t[::1] keys, const int64_t[::1] count, const Py_ssize_t[::1] starts,
    const int64_t[::1] units, uint64_t[::1] time_bits, int64_t[::1] failures, int64_t[::1] not_gone,
):
    """For each distinct failure time of each run of sorted keys: its failures, and the units whose
    time is not earlier. A run of tied times is one time, its first. Outputs need a place for each
    failed row, and one more. Returns where the steps of each run start.
    """
    cdef Py_ssize_t[::1] steps = np.zeros(starts.shape[0], np.intp)
    cdef Py_ssize_t g, m = 0
    cdef bint counted = count is not None
    with nogil:
        for g in range(starts.shape[0] - 1):
            m += _count_risk(
                &keys[starts[g]], &count[starts[g]] if counted else NULL, starts[g + 1] - starts[g],
                units[g], time_bits.shape[0] - 1 - m, &time_bits[m], &failures[m], &not_gone[m])
            steps[g + 1] = m
    return steps.base


cdef void _multiply_out(
    const int64_t* failures, const int64_t* at_risk, Py_ssize_t steps, double* out,
    Py_ssize_t stride,
) noexcept nogil:
    """The divisions and roots, which are most of the work, are left to the vector passes."""
    cdef double[BLOCK] failing, risk, left, hazard, kept, spread
    cdef double survival = 1, greenwood = 0, total = 0
    cdef Py_ssize_t i, n
    while steps:
        n = min(steps, BLOCK)
        for i in range(n):
            failing[i], risk[i] = failures[i], at_risk[i]
            left[i] = risk[i] - failing[i]
        passes.divide(failing, risk, n, hazard)
        passes.divide(left, risk, n, kept)
        passes.divide(hazard, left, n, spread)
        for i in range(n):
            out[stride + i] = survival * hazard[i]
            survival, total = survival * kept[i], total + hazard[i]
            # Where none is left the curve is zero, and so is the limit of its error.
            if kept[i] > 0:
                greenwood += spread[i]
            out[i], spread[i], out[3 * stride + i] = survival, greenwood, total
        passes.times_root(out, spread, n, out + 2 * stride)
        failures, at_risk, out, steps = failures + n, at_risk + n, out + n, steps - n


def product_limit(failures, at_risk, const Py_ssize_t[::1] steps):
    """Rows of the survival, the jump, Greenwood's error and the Nelson-Aalen estimate."""
    cdef Py_ssize_t g, first, size = len(failures)
    cdef const int64_t* failing = <const int64_t*>numbers(failures)
    cdef const int64_t* risk = <const int64_t*>numbers(at_risk)
    table = np.empty((4, size))
    cdef double* out = numbers(table)
    with nogil:
        for g in range(steps.shape[0] - 1):
            first = steps[g]
            _multiply_out(failing + first, risk + first, steps[g + 1] - first, out + first, size)
    return table
