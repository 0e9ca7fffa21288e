"""The safeguarded Newton driver. It knows nothing of the likelihoods that it climbs."""

from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.string cimport memcpy

from wearout._core._numeric._interrupt cimport interrupted
from wearout._core._numeric._linalg cimport dpotf2, dpotri, dsyev, dtrsv

import numpy as np

cdef enum:
    MAX_ITERATIONS = 300
    MAX_HALVINGS = 60
    MAX_DOUBLINGS = 12

# Less curvature than this counts as none, which keeps the step finite.
cdef double FLAT = 1e-140

cdef struct Point:
    double value, noise
    double* x
    double* gradient
    double* information

cdef struct Climb:
    Objective objective
    void* problem
    int n
    double* step
    Point here, best, trial
    double due  # of the next look for Ctrl-C


cdef bint _invert(int n, const double* a, double* inverse) noexcept nogil:
    """Invert a symmetric matrix of one or two rows; false unless it is positive definite."""
    cdef double determinant
    if n == 1:
        inverse[0] = 1 / a[0]
        return a[0] > FLAT
    determinant = a[0] * a[3] - a[1] * a[1]
    inverse[0] = a[3] / determinant
    inverse[1] = inverse[2] = -a[1] / determinant
    inverse[3] = a[0] / determinant
    # A determinant under the rounding of its two products has no sign.
    return min(a[0], a[3]) > FLAT and determinant > 1e-15 * a[1] * a[1]


cdef void _invert_absolute(int n, const double* a, double* inverse, double* work) noexcept nogil:
    """Invert with each eigenvalue replaced by its size, so that the step still goes uphill."""
    cdef double* vectors = work
    cdef double* values = work + n * n
    cdef double* scale = values + n
    cdef int info, i, j, k, size = 3 * n
    for i in range(n):
        scale[i] = 1 / sqrt(max(fabs(a[i * n + i]), FLAT))
    for i in range(n):
        for j in range(n):
            vectors[i * n + j] = a[i * n + j] * scale[i] * scale[j]
    dsyev("V", "U", &n, vectors, &n, values, scale + n, &size, &info)
    for i in range(n):
        for j in range(n):
            inverse[i * n + j] = 0
            for k in range(n):
                inverse[i * n + j] += (
                    vectors[k * n + i] * vectors[k * n + j] / max(fabs(values[k]), 1e-14))
            inverse[i * n + j] *= scale[i] * scale[j]


cdef bint _factor(int n, const double* a, double* factor) noexcept nogil:
    """Cholesky's factor; false if the diagonal had to be raised, which keeps the step uphill."""
    cdef double ridge = 0
    cdef int info = 0, i
    for i in range(n):
        if not a[i * n + i] > FLAT:
            ridge = 2
    for _ in range(40):
        memcpy(factor, a, n * n * sizeof(double))
        for i in range(n):
            factor[i * n + i] += ridge * max(fabs(a[i * n + i]), FLAT)
        dpotf2("U", &n, factor, &n, &info)
        if info == 0:
            break
        ridge = max(4 * ridge, 0.004) if ridge < 1e3 else ridge * 1e5
    return ridge == 0


cdef bint _direction(Climb* climb, double* matrix) noexcept nogil:
    """Set the step, leaving in `matrix` the information's inverse or, past two rows, its factor."""
    cdef int i, j, n = climb.n, one = 1
    cdef bint definite
    if n > 2:
        definite = _factor(n, climb.here.information, matrix)
        memcpy(climb.step, climb.here.gradient, n * sizeof(double))
        dtrsv("U", "T", "N", &n, matrix, &n, climb.step, &one)
        dtrsv("U", "N", "N", &n, matrix, &n, climb.step, &one)
        return definite
    definite = _invert(n, climb.here.information, matrix)
    if not definite:
        _invert_absolute(n, climb.here.information, matrix, climb.step + n)
    for i in range(n):
        climb.step[i] = 0
        for j in range(n):
            climb.step[i] += matrix[i * n + j] * climb.here.gradient[j]
    return definite


cdef bint _evaluate(Climb* climb, Point* point) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(climb.n):
        total += point.x[i]
    if interrupted(&climb.due):
        total = INFINITY
    if isfinite(total):
        point.value = climb.objective(
            climb.problem, point.x, point.gradient, point.information, &point.noise)
        total = point.value
        for i in range(climb.n):
            total += point.gradient[i]
        for i in range(climb.n * climb.n):
            total += point.information[i]
    if not isfinite(total):
        point.value = -INFINITY
    return isfinite(total)


cdef bint _advance(Climb* climb, double length, double least) noexcept nogil:
    """Try a step of this length, and keep it as the best if its value reaches `least`."""
    cdef int i
    for i in range(climb.n):
        climb.trial.x[i] = climb.here.x[i] + length * climb.step[i]
    if not _evaluate(climb, &climb.trial) or climb.trial.value < least:
        return False
    climb.best, climb.trial = climb.trial, climb.best
    return True


cdef double _search(Climb* climb, double gain) noexcept nogil:
    """Search along the step, whose slope is `gain`. Returns the length taken, or zero."""
    cdef double reach = 0, length, value = climb.here.value, noise = climb.here.noise
    cdef int i
    # Where the function is nearly linear, the Newton step is far too long.
    for i in range(climb.n):
        reach = max(reach, fabs(climb.step[i]) / (4 + 4 * fabs(climb.here.x[i])))
    length = 1 if reach < 1 else 1 / reach
    for _ in range(MAX_HALVINGS):
        if _advance(climb, length, value + 1e-4 * length * gain - noise):
            break
        length /= 2
    else:
        return 0
    # A parabola gains half its slope. Well over that means an exponential wall, down which
    # Newton steps would move one unit at a time.
    if length == 1 and climb.best.value - value > 0.6 * gain + 4 * noise:
        for _ in range(MAX_DOUBLINGS):
            if 2 * length * reach > 1 or not _advance(climb, 2 * length, climb.best.value + noise):
                break
            length *= 2
    return length


cdef inline bint _is_slight(const double* step, int n) noexcept nogil:
    """Whether it leaves the information as it is to nine digits, and so needs no evaluation."""
    cdef int i
    for i in range(n):
        if not fabs(step[i]) < 1e-9:
            return False
    return True


cdef inline Point _point(double* work, int n) noexcept nogil:
    return Point(0, 0, work, work + n, work + 2 * n)


cdef Outcome maximize(
    Objective objective, void* problem, int n, double* x, double* value, double* covariance,
    double* work,
) noexcept nogil:
    """Climb from `x`, leaving there the last point and in `value` its value.

    `covariance` (n by n) is the inverse information at a converged point. `work` holds
    `work_size(n)` numbers. Scale the variables so that a step of one is not a large move.
    """
    cdef int i, j, size = n * n + 2 * n
    cdef Climb climb = Climb(
        objective, problem, n, work + 3 * size,
        _point(work, n), _point(work + size, n), _point(work + 2 * size, n), 0)
    cdef Outcome outcome = EXHAUSTED
    cdef double gain, length, last_gain = INFINITY
    cdef bint definite

    memcpy(climb.here.x, x, n * sizeof(double))
    if not _evaluate(&climb, &climb.here):
        value[0] = -INFINITY
        return INFEASIBLE
    for _ in range(MAX_ITERATIONS):
        definite = _direction(&climb, covariance)
        gain = 0
        for i in range(n):
            gain += climb.step[i] * climb.here.gradient[i]
        # The gradient resolves far smaller gains than the value does, so go on past the value's
        # rounding for as long as the gain keeps falling quadratically.
        if gain <= climb.here.noise * (1 if gain > last_gain / 16 else 1e-8):
            outcome = CONVERGED if definite else STALLED
            break
        if definite and gain <= 1e-5 * climb.here.noise and _is_slight(climb.step, n):
            for i in range(n):
                climb.here.x[i] += climb.step[i]
            outcome = CONVERGED
            break
        last_gain = gain
        length = _search(&climb, gain)
        if length < 1 and length * gain <= climb.here.noise:
            outcome = CONVERGED if definite and gain <= 16 * climb.here.noise else STALLED
            break
        if not length > 0:
            break
        climb.here, climb.best = climb.best, climb.here
    if outcome == CONVERGED and n > 2:
        dpotri("U", &n, covariance, &n, &i)
        for i in range(n):
            for j in range(i):
                covariance[j * n + i] = covariance[i * n + j]
    memcpy(x, climb.here.x, n * sizeof(double))
    value[0] = climb.here.value
    return outcome


cdef double _call(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept with gil:
    function, n, rounding = <tuple>problem
    value, slope, hessian = function(np.array([x[i] for i in range(n)]))
    for i in range(n):
        gradient[i] = slope[i]
        for j in range(n):
            information[i * n + j] = -hessian[i][j]
    noise[0] = rounding + 1e-15 * (1 + abs(value))
    return value


def maximize_function(function, start, rounding=0.0):
    """The driver on a Python function of x that returns value, gradient and Hessian.

    `rounding` is the value's error, if it is a sum whose terms cancel.
    """
    cdef double[::1] x = np.array(start, dtype=float)
    cdef int n = x.shape[0]
    cdef double[::1] covariance = np.empty(n * n), work = np.empty(work_size(n))
    cdef double value
    problem = (function, n, rounding)
    outcome = maximize(_call, <void*>problem, n, &x[0], &value, &covariance[0], &work[0])
    return outcome == CONVERGED, np.asarray(x), np.asarray(covariance).reshape(n, n)
