"""A stable counting sort of rows by group."""

from libc.stdint cimport int64_t

import numpy as np

ctypedef fused Cell:
    double
    unsigned char


def tally(const int64_t[::1] codes, int64_t least, Py_ssize_t span):
    """How many rows have each code from `least` on."""
    sizes = np.zeros(span, np.intp)
    cdef Py_ssize_t[::1] view = sizes
    cdef Py_ssize_t i
    cdef size_t group
    with nogil:
        for i in range(codes.shape[0]):
            group = <size_t>codes[i] - <size_t>least
            if group < <size_t>span:
                view[group] += 1
    return sizes


def scatter(
    const Cell[::1] column, const int64_t[::1] codes, int64_t least, Py_ssize_t[::1] cursor,
    Cell[::1] out,
):
    """Copy each row to its group's cursor, and move that on."""
    cdef Py_ssize_t i, n = codes.shape[0]
    cdef size_t group
    with nogil:
        for i in range(n):
            group = <size_t>codes[i] - <size_t>least
            if group < <size_t>cursor.shape[0] and cursor[group] < n:
                out[cursor[group]] = column[i]
                cursor[group] += 1
