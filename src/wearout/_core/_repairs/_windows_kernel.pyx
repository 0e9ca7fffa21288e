"""Walks along the windows of each system. The arguments are the fields of `Windows`."""

from wearout._core._numeric._sort cimport are_tied

import numpy as np


def find(
    const Py_ssize_t[::1] first, const double[::1] lower, const double[::1] upper,
    const Py_ssize_t[:] system, const double[:] age,
):
    """The window that holds each of these systems' ages, or -1."""
    cdef Py_ssize_t[::1] out = np.empty(age.shape[0], np.intp)
    cdef Py_ssize_t i, row, stop, left, half
    with nogil:
        for i in range(age.shape[0]):
            row, stop = first[system[i]], first[system[i] + 1]
            left = stop - row
            while left > 1:
                half = left >> 1
                row += half * (not are_tied(upper[row + half - 1], age[i]))
                left -= half
            out[i] = -1
            if left and are_tied(upper[row], age[i]) and not are_tied(lower[row], age[i]):
                out[i] = row
    return np.asarray(out)


def without(
    const Py_ssize_t[::1] first, const double[::1] lower, const double[::1] upper,
    const Py_ssize_t[::1] holes, const double[::1] opens, const double[::1] closes,
):
    """The windows less the holes. Each hole adds at most one."""
    cdef Py_ssize_t[::1] starts = np.zeros(first.shape[0], np.intp)
    cdef double[:, ::1] out = np.empty((2, lower.shape[0] + opens.shape[0] + 1))
    cdef Py_ssize_t i, row, hole, n = 0
    cdef double start
    with nogil:
        for i in range(first.shape[0] - 1):
            hole = holes[i]
            for row in range(first[i], first[i + 1]):
                start = lower[row]
                while hole < holes[i + 1] and opens[hole] < upper[row]:
                    out[0, n], out[1, n] = start, opens[hole]
                    n += not are_tied(start, opens[hole])
                    start = max(start, closes[hole])
                    if closes[hole] >= upper[row]:  # It may reach into the next window.
                        break
                    hole += 1
                out[0, n], out[1, n] = start, upper[row]
                n += not are_tied(start, upper[row])
            starts[i + 1] = n
    return np.asarray(starts), np.asarray(out[0, :n]), np.asarray(out[1, :n])
