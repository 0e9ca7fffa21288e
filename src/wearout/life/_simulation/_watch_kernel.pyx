"""From lives, and the ages at which units leave, to the rows that would be recorded."""

from libc.math cimport INFINITY

import numpy as np


cdef inline Py_ssize_t _passed(const double* ages, Py_ssize_t n, double age) noexcept nogil:
    """How many of these sorted ages are earlier, by a bisection with no branch to mispredict."""
    cdef Py_ssize_t first = 0, half
    while n > 1:
        half = n >> 1
        first += half * (ages[first + half - 1] < age)
        n -= half
    return first + (ages[first] < age)


def observe(
    double[:, ::1] lives, const double[:, :] ends, const double[::1] entry, inspections,
    double least,
):
    """Turns `lives` into the column `time`, with a data set in each row, and returns `failed` and
    `upper`. No failure is earlier than `least`, nor than the unit's entry."""
    cdef Py_ssize_t row, i, k, sets = lives.shape[0], n = lives.shape[1]
    cdef bint inspected = inspections is not None, is_failed
    cdef const double[::1] marks = np.concatenate([[0], inspections if inspected else [], [np.inf]])
    cdef unsigned char[:, ::1] failed = np.empty((sets, n), np.uint8)
    cdef double[:, ::1] upper = np.empty((sets, n * inspected))
    cdef Py_ssize_t size = marks.shape[0] - 2
    cdef double life, end, time, last, longest
    cdef double[2] either
    with nogil:
        for row in range(sets):
            longest = 0
            for i in range(n):
                # Past this, an age no longer ties with the entry.
                life, end = max(lives[row, i], entry[i] * (1 + 1e-13), least), ends[row, i]
                if inspected and end == INFINITY:
                    end = marks[size]
                end = max(end, entry[i])
                is_failed, time = (life <= end) & (life < INFINITY), min(life, end)
                if inspected:
                    k = _passed(&marks[1], size, life)
                    either[0], either[1] = end, max(marks[k], entry[i])
                    time = either[is_failed]
                    either[0], either[1] = INFINITY, min(marks[k + 1], end)
                    upper[row, i] = either[is_failed]
                lives[row, i], failed[row, i], longest = time, is_failed, max(longest, time)
            if longest == INFINITY:
                # A unit that never fails, and is never removed, is followed as long as any other.
                last = 5e-324
                for i in range(n):
                    last = max(last, lives[row, i] if lives[row, i] < INFINITY else entry[i])
                for i in range(n):
                    lives[row, i] = min(lives[row, i], last)
    return failed.base.view(bool), upper.base if inspected else None
