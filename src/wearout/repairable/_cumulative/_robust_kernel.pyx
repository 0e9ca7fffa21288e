"""Lawless and Nadeau's variance of a mean cumulative function, with no table of systems by ages.

It is the sum of the squares of the systems' residuals. At a step with n systems at risk, each of
them gains its own failures over n, and loses all the step's failures over n^2.
"""

import numpy as np


def robust_variance(
    const Py_ssize_t[::1] starts, const double[::1] common, const double[::1] at_risk,
    const Py_ssize_t[:, ::1] rows, const double[::1] gains, const Py_ssize_t[:, ::1] entries,
    const Py_ssize_t[:, ::1] exits, Py_ssize_t systems,
):
    """Curve g has the steps starts[g]:starts[g + 1], and `common` is what each step takes away.

    The failure `rows`, with their `gains`, and the `entries` and `exits` each have a row of rising
    steps and a row of systems. A system's exit is at the first step that it misses.
    """
    cdef double[::1] out = np.empty(common.shape[0])
    # While a system is at risk, this is its residual plus all that has been taken.
    cdef double[::1] residual = np.zeros(systems)
    cdef double squares = 0, active = 0, taken = 0
    cdef Py_ssize_t g, k, i, row = 0, entry = 0, gone = 0
    with nogil:
        for g in range(starts.shape[0] - 1):
            for k in range(starts[g], starts[g + 1]):
                while gone < exits.shape[1] and exits[0, gone] <= k:
                    i, gone = exits[1, gone], gone + 1
                    residual[i] -= taken
                    active -= residual[i]
                if k == starts[g]:
                    squares = active = taken = 0
                while entry < entries.shape[1] and entries[0, entry] <= k:
                    i, entry = entries[1, entry], entry + 1
                    active += residual[i]
                    residual[i] += taken
                squares += common[k] * (at_risk[k] * common[k] - 2 * active)
                active, taken = active - at_risk[k] * common[k], taken + common[k]
                while row < rows.shape[1] and rows[0, row] <= k:
                    i = rows[1, row]
                    squares += gains[row] * (2 * (residual[i] - taken) + gains[row])
                    residual[i] += gains[row]
                    active, row = active + gains[row], row + 1
                out[k] = max(squares, 0)
    return np.asarray(out)
