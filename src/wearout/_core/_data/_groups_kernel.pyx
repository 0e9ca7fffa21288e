"""A stable counting sort of rows by group."""

from libc.math cimport fabs
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np


cdef extern from *:
    void __builtin_prefetch(const void*, int) nogil

ctypedef fused Code:
    int8_t
    int16_t
    int32_t
    int64_t

cdef enum:
    AHEAD = 64  # rows between asking for a cache line and writing to it


def tally(const Code[::1] codes, int64_t least, Py_ssize_t span):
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
    const double[::1] column, const unsigned char[::1] flags, const Code[::1] codes,
    int64_t least, Py_ssize_t[::1] cursor, double[::1] out, unsigned char[::1] flags_out,
):
    """Copy each row's size to its group's cursor, and move that on.

    The scattered writes are the cost, so a flag, if any, rides in the sign bit.
    """
    cdef Py_ssize_t i, place, n = codes.shape[0]
    cdef size_t group, span = cursor.shape[0]
    if n == 0:
        return
    cdef const unsigned char* flag = NULL if flags is None else &flags[0]
    cdef const Code* code = &codes[0]
    cdef Py_ssize_t* ends = &cursor[0]
    cdef double* target = &out[0]
    cdef uint64_t bits, size = (<uint64_t>1 << 63) - 1
    with nogil:
        for i in range(n):
            group = <size_t>code[min(i + AHEAD, n - 1)] - <size_t>least
            if group < span:
                __builtin_prefetch(target + ends[group], 1)
            group = <size_t>code[i] - <size_t>least
            if group < span and ends[group] < n:
                place = ends[group]
                ends[group] = place + 1
                memcpy(&bits, &column[i], 8)
                bits = bits & size | (<uint64_t>flag[i] << 63 if flag else 0)
                memcpy(target + place, &bits, 8)
        if flag:
            _unpack(target, &flags_out[0], n)


cdef void _unpack(double* values, unsigned char* flags, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef uint64_t bits
    for i in range(n):
        memcpy(&bits, &values[i], 8)
        flags[i] = bits >> 63
        values[i] = fabs(values[i])
