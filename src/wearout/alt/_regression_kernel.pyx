"""Location-scale regression: mu = x . beta, and log sigma = w . gamma.

x is a one and the stresses, centred and scaled; w is x, or its first entry, or nothing if sigma
is held. y is centred and scaled too. The parameters are beta, then gamma.
"""

cimport numpy as cnp
from libc.math cimport INFINITY, exp, fabs, isfinite, isnan, log, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport ddot, dgemv
from scipy.linalg.cython_lapack cimport dpotf2, dpotrs

from wearout._core._newton cimport CONVERGED, maximize, work_size
from wearout._core._simd cimport EXTREME, passes
from wearout._core._subspace cimport expand, project
from wearout.life._mle_kernel cimport model_of
from wearout.life._structs cimport Model, column, from_row

import numpy as np

cnp.import_array()

cdef enum:
    BLOCK = 256


cdef inline cnp.ndarray _doubles(Py_ssize_t size):
    cdef cnp.npy_intp length = size
    return cnp.PyArray_EMPTY(1, &length, cnp.NPY_DOUBLE, 0)


cdef class Regression:
    """The first `points` rows are exact or right-censored, and the rest intervals with their upper
    ends in `time`. A delayed entry is one more censored row, of negative weight.

    All arrays are contiguous. One thread at a time may use it.
    """

    cdef Model model
    cdef Py_ssize_t n, points, skip
    cdef int p, m, size, free
    cdef const unsigned char* exact
    cdef const double* weight
    cdef const double* width
    cdef const double* stress
    cdef const double* origin
    cdef const double* basis
    cdef const double* anchor
    cdef double* y
    cdef double* x
    cdef double* block
    cdef double* full
    cdef double* scales
    cdef double held, z, failures
    cdef readonly double base, unit, jacobian
    cdef object owned, scaling

    def __init__(self, tuple specification, time, exact, width, weight, stress, bint varying):
        self.model, self.n = model_of(specification), len(time)
        self.p, self.skip = cnp.PyArray_DIM(stress, 1) + 1, 1
        self.m = 0 if not isnan(self.model.sigma) else self.p if varying else 1
        self.size, self.points = self.p + self.m, self.n - (0 if width is None else len(width))
        self.exact, self.weight = <const unsigned char*>column(exact), <const double*>column(weight)
        self.stress = <const double*>column(stress)
        self.scaling = _doubles(2 * self.p)
        scratch = _doubles(self.n + (self.p + 8) * BLOCK + self.size * (2 * self.size + 2))
        self.scales, self.y = <double*>column(self.scaling), <double*>column(scratch)
        self.x = self.y + self.n
        self.block = self.x + self.p * BLOCK
        self.full = self.block + 8 * BLOCK
        self._standardize(<const double*>column(time))
        if width is not None:
            width = width / self.unit
            self.width = <const double*>column(width)
        self.owned = exact, width, weight, stress, scratch

    cdef void _standardize(self, const double* time) noexcept nogil:
        """The scales only condition the problem, so a sample of the rows will do for them."""
        cdef Py_ssize_t i, step = self.n // 64 | 1, k = self.p - 1
        cdef double total, squares, rows = (self.n - 1) // step + 1, first, scale
        cdef int a
        for a in range(k):
            total, squares, first, i = 0, 0, self.stress[a], 0
            while i < self.n:
                total += self.stress[i * k + a] - first
                squares = max(squares, fabs(self.stress[i * k + a] - first))
                i += step
            for i in range(self.n if squares == 0 else 0):
                squares = max(squares, fabs(self.stress[i * k + a] - first))
            self.scales[a + 1], self.scales[self.p + a + 1] = first + total / rows, 2 / squares
        self.scales[0], self.scales[self.p] = 0, 1
        if self.model.log_axis:
            passes.log_ratio(time, self.n, time[0], self.y)
            self.base, self.unit = log(time[0]), 1
        else:
            self.base, self.unit = time[0], 0
            for i in range(self.n):
                self.unit = max(self.unit, fabs(time[i] - self.base))
            self.unit = self.unit if self.unit > 0 else self.base
            for i in range(self.n):
                self.y[i] = (time[i] - self.base) / self.unit
        total = squares = 0
        for i in range(self.points):
            scale = self.exact[i] * (self.weight[i] if self.weight else 1)
            total += scale * self.y[i]
            squares += scale
        self.jacobian = (
            -squares * self.base - total if self.model.log_axis else -squares * log(self.unit))
        for i in range(self.points, self.n):
            squares += self.weight[i] if self.weight else 1
        self.failures, self.held = squares, log(self.model.sigma / self.unit)

    cdef int _load(self, Py_ssize_t start) noexcept nogil:
        """Put the design of a block of rows of one kind in `x`, and return its length."""
        cdef int i, a, k = self.p - 1
        cdef int rows = min((self.points if start < self.points else self.n) - start, BLOCK)
        cdef const double* stress = self.stress + start * k
        cdef double* x
        cdef double centre, scale
        for i in range(rows):
            self.x[i] = 1
        for a in range(k):
            x, centre, scale = (
                self.x + (a + 1) * BLOCK, self.scales[a + 1], self.scales[self.p + a + 1])
            for i in range(rows):
                x[i] = (stress[i * k + a] - centre) * scale
        return rows

    cdef inline void _apply(
        self, char* how, int rows, int columns, double factor, const double* v, double keep,
        double* out,
    ) noexcept nogil:
        """out = factor X v + keep out, or with X transposed."""
        cdef int block = BLOCK, one = 1
        dgemv(how, &rows, &columns, &factor, self.x, &block, <double*>v, &one, &keep, out, &one)

    cdef void _add_products(
        self, int rows, int a, int columns, const double* weight, double* out,
    ) noexcept nogil:
        """Add to `out` the sums of weight x_a times each of the first columns."""
        cdef double* scaled = self.block + 7 * BLOCK
        cdef const double* x = self.x + a * BLOCK
        cdef int i
        for i in range(rows if a else 0):
            scaled[i] = weight[i] * x[i]
        self._apply("T", rows, columns, 1, scaled if a else <double*>weight, 1, out)

    cdef double _terms(
        self, const double* theta, Py_ssize_t start, int rows, double* size,
    ) noexcept nogil:
        cdef double* residual = self.block + 5 * BLOCK
        cdef double* log_sigma = self.block + 6 * BLOCK
        memcpy(residual, self.y + start, rows * sizeof(double))
        self._apply("N", rows, self.p, -1, theta, 1, residual)
        if self.m > 1:
            self._apply("N", rows, self.m, 1, theta + self.p, 0, log_sigma)
        else:
            log_sigma[0] = theta[self.p] if self.m else self.held
        return passes.regression_terms(
            self.model.family, residual, log_sigma, self.m > 1, self.exact + start,
            from_row(self.width if start >= self.points else <double*>NULL, start - self.points),
            from_row(self.weight, start), rows, self.block, BLOCK, size)

    cdef double _evaluate(
        self, const double* theta, double* gradient, double* information, double* noise,
    ) noexcept nogil:
        cdef int rows, a, b, p = self.p, size = self.size
        cdef Py_ssize_t start = 0
        cdef double value = 0, sizes
        memset(gradient, 0, size * sizeof(double))
        memset(information, 0, size * size * sizeof(double))
        noise[0] = 1e-13 * self.failures
        while start < self.n:
            rows = self._load(start) if self.n > BLOCK or self.points < self.n else self.n
            value += self._terms(theta, start, rows, &sizes)
            noise[0] += 1e-14 * sizes
            self._apply("T", rows, p, 1, self.block, 1, gradient)
            for a in range(p):
                self._add_products(rows, a, a + 1, self.block + 2 * BLOCK, information + a * size)
            if self.m:
                self._apply("T", rows, self.m, 1, self.block + BLOCK, 1, gradient + p)
            for a in range(self.m):
                self._add_products(rows, a, p, self.block + 3 * BLOCK, information + (p + a) * size)
                self._add_products(
                    rows, a, a + 1, self.block + 4 * BLOCK, information + (p + a) * size + p)
            start += rows + (self.skip - 1) * BLOCK
        for a in range(size):
            for b in range(a):
                information[b * size + a] = information[a * size + b]
        # Beyond this the extreme-value terms are cut off.
        return value if value > -1e250 else -INFINITY

    cdef bint _start(self, double* theta) noexcept nogil:
        """Least squares on all the rows. False if the failures' conditions are nearly collinear."""
        cdef int i, a, rows, p = self.p, one = 1, info
        cdef double* gram = self.full
        cdef double* spread = self.full + p * p
        cdef double* weight = self.block
        cdef double* failed = self.block + BLOCK
        cdef double* weighted = self.block + 2 * BLOCK
        cdef double squares = 0, units, sigma, least = INFINITY
        cdef Py_ssize_t start = 0
        memset(gram, 0, 2 * p * p * sizeof(double))
        memset(theta, 0, self.size * sizeof(double))
        while start < self.n:
            rows = self._load(start)
            for i in range(rows):
                weight[i] = max(self.weight[start + i], 0) if self.weight else 1
                failed[i] = self.exact[start + i] | (start >= self.points)
                weighted[i] = weight[i] * self.y[start + i]
            squares += ddot(&rows, weighted, &one, self.y + start, &one)
            self._apply("T", rows, p, 1, weighted, 1, theta)
            for a in range(p):
                self._add_products(rows, a, a + 1, weight, gram + a * p)
                self._add_products(rows, a, a + 1, failed, spread + a * p)
            start += rows + (self.skip - 1) * BLOCK
        units = gram[0]
        dpotf2("U", &p, spread, &p, &info)
        for a in range(p):
            least = min(least, spread[a * p + a] / spread[0]) if spread[a * p + a] > 0 else 0
        if info == 0:
            dpotf2("U", &p, gram, &p, &info)
        if info or not least > 1e-7:
            return False
        memcpy(weight, theta, p * sizeof(double))
        dpotrs("U", &p, &one, gram, &p, theta, &p, &info)
        squares -= ddot(&p, weight, &one, theta, &one)
        sigma = sqrt(squares / units) if squares > 1e-12 * units else 0.1
        theta[0] += sigma * (
            (0.45 if self.model.family == EXTREME else 0)
            + 0.8 * log(max(units * self.skip / self.failures, 1)))
        if self.m:
            theta[p] = log(sigma) - (0.2 if self.model.family == EXTREME else 0)
        return isfinite(theta[0])

    def scaling_of(self):
        """Each column's centre, then each one's factor."""
        return self.scaling

    def fit(self):
        """Returns 0, or 1 if the stresses need checking, or 2 if the search failed; then the
        log-likelihood of y; and the parameters followed by their covariance."""
        cdef int size = self.size, status = 0
        cdef cnp.ndarray out = _doubles(size + size * size + work_size(size))
        cdef double* theta = <double*>column(out)
        cdef double* work = theta + size + size * size
        cdef double value = -INFINITY
        with nogil:
            # Many rows are first fitted on a sample of their blocks.
            self.skip = self.n // (32 * BLOCK) | 1
            if self.skip == 1 or not self._start(theta) or CONVERGED != maximize(
                _whole, <void*>self, size, theta, &value, theta + size, work,
            ):
                self.skip = 1
                status = not self._start(theta)
            self.skip = 1
            if status == 0 and CONVERGED != maximize(
                _whole, <void*>self, size, theta, &value, theta + size, work,
            ):
                status = 2
        return status, value, out

    def climb(self, origin, basis, anchor, double z):
        """The highest log-likelihood of y over origin + basis @ t, from t = 0.

        The intercept is also lowered by z times the sigma at the design `anchor`, which turns a
        linear constraint on mu there into one on a quantile.
        """
        cdef int n = basis.shape[1]
        cdef double[::1] scratch = np.zeros(n + n * n + work_size(n) + self.size * (n + 1) + 1)
        cdef double* t = &scratch[0]
        cdef double value
        self.origin, self.basis = <const double*>column(origin), <const double*>column(basis)
        self.anchor, self.z, self.free = <const double*>column(anchor), z, n
        with nogil:
            self._load(0)
            maximize(_within, <void*>self, n, t, &value, t + n, t + n + n * n)
        return value

    def scores(self, const double[::1] theta):
        """Each row's gradient in its own mu and log sigma."""
        cdef double[:, ::1] out = np.empty((2, self.n))
        cdef Py_ssize_t start = 0
        cdef double size
        cdef int rows
        while start < self.n:
            rows = self._load(start)
            self._terms(&theta[0], start, rows, &size)
            memcpy(&out[0, start], self.block, rows * sizeof(double))
            memcpy(&out[1, start], self.block + BLOCK, rows * sizeof(double))
            start += rows
        return out.base

    cdef double _restricted(
        self, const double* t, double* gradient, double* information, double* noise,
    ) noexcept nogil:
        cdef int a, b, size = self.size, p = self.p
        cdef double* full = self.full
        cdef double* theta = full + size * size
        cdef double* slope = theta + size
        cdef double value, drop = 0 if self.m else self.held, factor
        expand(self.origin, self.basis, size, self.free, t, theta)
        for a in range(self.m):
            drop += self.anchor[a] * theta[p + a]
        drop = self.z * exp(drop)
        theta[0] -= drop
        value = self._evaluate(theta, slope, full, noise)
        # The chain rule, for an intercept that depends on gamma.
        for a in range(self.m):
            factor = -drop * self.anchor[a]
            slope[p + a] += factor * slope[0]
            for b in range(size):
                full[(p + a) * size + b] += factor * full[b]
            for b in range(size):
                full[b * size + p + a] += factor * full[b * size]
        for a in range(self.m):
            for b in range(self.m):
                full[(p + a) * size + p + b] += slope[0] * drop * self.anchor[a] * self.anchor[b]
        project(self.basis, size, self.free, slope, full, gradient, information)
        return value


cdef double _whole(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    return (<Regression>problem)._evaluate(x, gradient, information, noise)


cdef double _within(
    void* problem, const double* t, double* gradient, double* information, double* noise,
) noexcept nogil:
    return (<Regression>problem)._restricted(t, gradient, information, noise)
