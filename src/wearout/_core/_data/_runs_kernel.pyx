"""Sorting, searching and accumulating within each run of rows starts[g]:starts[g + 1]."""

from libc.stdint cimport uint64_t

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._sort cimport Item, sort_items

import numpy as np

ctypedef fused Value:
    double
    uint64_t


def order_within(const uint64_t[::1] keys, const Py_ssize_t[::1] starts):
    cdef Py_ssize_t[::1] order = np.empty(keys.shape[0], np.intp)
    cdef Py_ssize_t g, i, n
    scratch = np.empty(4 * np.diff(starts).max())
    cdef Item* items = <Item*>numbers(scratch)
    with nogil:
        for g in range(starts.shape[0] - 1):
            n = starts[g + 1] - starts[g]
            for i in range(n):
                items[i] = Item(keys[starts[g] + i], starts[g] + i)
            sort_items(items, items + n, n)
            for i in range(n):
                order[starts[g] + i] = items[i].row
    return order.base


def search_within(
    const Value[::1] values, const Py_ssize_t[::1] starts, const Py_ssize_t[:] owner,
    const Value[:] asked, bint right,
):
    cdef Py_ssize_t[::1] found = np.empty(asked.shape[0], np.intp)
    cdef Py_ssize_t i, first, n, half
    cdef Value wanted, middle
    cdef bint is_past
    with nogil:
        for i in range(asked.shape[0]):
            first, wanted = starts[owner[i]], asked[i]
            n = starts[owner[i] + 1] - first
            while n:
                half = n >> 1
                middle = values[first + half]
                is_past = (middle < wanted) | (right & (middle == wanted))
                first, n = first + (n - half) * is_past, half
            found[i] = first
    return found.base


def accumulate_within(const double[:] values, const Py_ssize_t[::1] starts, bint least):
    """The sums so far, or the least so far."""
    cdef double[::1] out = np.array(values)
    cdef Py_ssize_t g, i
    with nogil:
        for g in range(starts.shape[0] - 1):
            for i in range(starts[g] + 1, starts[g + 1]):
                out[i] = min(out[i - 1], out[i]) if least else out[i - 1] + out[i]
    return out.base
