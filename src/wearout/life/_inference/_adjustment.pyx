"""The modified likelihood root of any quantity, on any likelihood that is a sum over rows.

With ^ for the estimate and ~ for a point of the profile, l for a row's log-likelihood and s for its
score, let I = sum s^ s^', S = sum s^ s~' and q = sum s^ (l^ - l~). With n the quantity's gradient,
j the information, and J that of the Lagrangian at ~, the u of _modified_root.pxd is

    u = B(S, q) / det I * sqrt(det j^ / B(J, n))

where B(A, v) is minus the determinant of A bordered by the column v and the row n'. The border
stands in for coordinates along the constraint, so none need be chosen. It also cancels any multiple
of n n' in J, such as the spring of the profile. This is the form of Severini, "An empirical
adjustment to the likelihood ratio statistic", and needs independent rows.

A test that is stopped at a failure has none. It takes the tangent form of Fraser, Reid and Wu, "A
simple general formula for tail probabilities for frequentist and Bayesian inference". That is the
same with the derivatives in a row's age in place of l and s. In place of the first s^ is how that
age moves with the parameters, if the row's cumulative hazard is held. For a location and a scale it
comes to the form with a flat prior,

    u = the profile's slope * sqrt(B(J, n) / det j^)
"""

from libc.math cimport NAN, copysign, exp, fabs, isnan, log, sqrt
from libc.string cimport memcpy, memset

from wearout._core._numeric._linalg cimport dgemm, dgetrf
from wearout.life._likelihood._modified_root cimport LEAST_SPAN, root_shift
from wearout.life._likelihood._surface cimport APART, AT_FAILURES, PIVOTAL, SHARED, Ending

# The step of the differences in a position, as a share of the error of the law's location.
cdef double NUDGE = 1e-4
# When one failure stops every stress, its own is stopped at a failure and the others at an age.
# Each form alone then errs, on opposite sides. This share of the flat one balances the tails in
# simulations of three stresses with six to twelve failures.
cdef double FLAT_SHARE = 0.6


cdef class Adjustment:
    """With room for data sets of up to `rows`."""

    def __init__(self, Surface surface not None, Py_ssize_t rows):
        cdef int k = surface.size + 1
        self.surface, self._here = surface, surface.own(2 * k * rows + 4 * k * k + 2 * k)
        self._there, self._cross = self._here + k * rows, self._here + 2 * k * rows
        self._variance, self._weighted = self._cross + k * k, self._cross + 2 * k * k
        self._matrix = self._cross + 3 * k * k
        self.free = <int*>(self._matrix + k * (k + 1))

    cdef void _score(self, const double* x) noexcept nogil:
        """Fill `_there` with l and s, or for the tangent form with their derivatives in the age."""
        cdef double* scores = self._there + self.rows
        cdef double h = self.nudge
        memset(self._there, 0, (self.surface.size + 1) * self.rows * sizeof(double))
        self.surface.add_scores(
            x, self._there, scores, self.rows, Taken(0.5 / h if h else 1, h, False))
        if h:
            self.surface.add_scores(x, self._there, scores, self.rows, Taken(-0.5 / h, -h, False))

    cdef void _find_tangents(self, const double* estimate) noexcept nogil:
        """Leave them in `_here`, but for a factor that all share."""
        cdef Py_ssize_t i, rows = self.rows
        cdef int c, size = self.surface.size
        cdef double* hazard = self._there
        memset(self._here, 0, (size + 1) * rows * sizeof(double))
        memset(hazard, 0, (size + 1) * rows * sizeof(double))
        self.surface.add_scores(estimate, self._here, self._here + rows, rows, Taken(1, 0, True))
        for c in range(-1, 2, 2):
            self.surface.add_scores(
                estimate, hazard, hazard + rows, rows, Taken(c / self.nudge, c * self.nudge, True))
        for i in range(rows):
            for c in range(1, size + 1):
                self._here[c * rows + i] = self._here[c * rows + i] / hazard[i] if hazard[i] else 0

    cdef void _multiply(self, double* out) noexcept nogil:
        """out[i, j] is the sum of score i here times the value (j = 0) or score j - 1 there."""
        cdef int size = self.surface.size, k = size + 1, rows = self.rows
        cdef double one = 1, zero = 0
        dgemm(
            "T", "N", &k, &size, &rows, &one, self._there, &rows, self._here + rows, &rows, &zero,
            out, &k)

    cdef double _log_determinant(
        self, const double* matrix, int stride, const double* column, const double* row,
        double* sign,
    ) noexcept nogil:
        """Of the free coordinates' part of a matrix. With a border, it is that of B. `sign` is
        multiplied by the determinant's."""
        cdef int i, j, info, n = self.n, m = n + (row != NULL)
        cdef double* a = self._matrix
        cdef int* pivots = <int*>(a + m * m)
        cdef double total = 0
        for i in range(n):
            for j in range(n):
                a[i * m + j] = matrix[self.free[i] * stride + self.free[j]]
            if row:
                a[i * m + n], a[n * m + i] = column[self.free[i]], -row[self.free[i]]
                a[n * m + n] = 0
        dgetrf(&m, &m, a, &m, pivots, &info)
        for i in range(m):
            total += log(fabs(a[i * m + i]))
            sign[0] *= copysign(1, a[i * m + i]) * (1 if pivots[i] == i + 1 else -1)
        return total

    cdef void attach(
        self, const double* estimate, const double* held, const double* covariance,
    ) noexcept nogil:
        """Take up the estimate of the surface's present data."""
        cdef int c, alone, size = self.surface.size
        cdef double sign = 1, scale
        cdef Ending ending
        cdef Py_ssize_t i, rows = self.surface.n_rows()
        self.rows, self.n, self.is_weighted, self.by_rows = rows, 0, False, False
        for c in range(size):
            self.free[self.n] = c
            self.n += isnan(held[c]) != 0
        if not self.n:
            return
        self.log_information = -self._log_determinant(covariance, size, NULL, NULL, &sign)
        for i in range(rows):
            self.is_weighted |= self.surface.weight_of(i, False) != self.surface.weight_of(i, True)
        ending = self.surface.ending() if not self.is_weighted else APART
        self.is_shared = ending == SHARED
        if not rows or ending == PIVOTAL:
            return
        self.nudge = NUDGE * sqrt(min(covariance[0] or 1, 1)) if ending == AT_FAILURES else 0
        if self.nudge:
            self._find_tangents(estimate)
        self._score(estimate)
        memcpy(self._here, self._there, rows * sizeof(double))
        for alone in range(self.is_weighted, -1, -1):
            for i in range(0 if self.nudge else rows):
                scale = 1 / (self.surface.weight_of(i, alone) or 1)
                for c in range(1, size + 1):
                    self._here[c * rows + i] = scale * self._there[c * rows + i]
            self._multiply(self._weighted if alone else self._variance)
        self.orientation = 1
        self.log_variance = self._log_determinant(
            self._variance + 1, size + 1, NULL, NULL, &self.orientation)
        self.by_rows = self.log_variance - self.log_information > self.n * log(LEAST_SPAN)
        # A row that a coefficient fits exactly has no score, which leaves one pivot to round-off.
        for c in range(0 if self.nudge else self.n):
            scale = covariance[self.free[c] * (size + 1)]
            self.by_rows &= fabs(self._matrix[c * (self.n + 1)]) * scale > 1e-9

    cdef double _precision(self, const double* covariance, const double* slope) noexcept nogil:
        """The standard error that the weights would give as counts, over the one that they do.
        This is the first-order correction of Rao and Scott, for one quantity."""
        cdef double* move = self._matrix
        cdef double counted = 0, weighted = 0
        cdef int a, b, i, j, size = self.surface.size
        for i in range(self.n):
            move[i] = 0
            for j in range(self.n):
                move[i] += covariance[self.free[i] * size + self.free[j]] * slope[self.free[j]]
        for i in range(self.n):
            for j in range(self.n):
                a, b = self.free[i], self.free[j] + 1
                counted += move[i] * move[j] * self._variance[a * (size + 1) + b]
                weighted += move[i] * move[j] * self._weighted[a * (size + 1) + b]
        return sqrt(counted / weighted) if weighted > 0 else 1

    cdef double shift(
        self, const double* x, const double* information, const double* covariance,
        const double* slope, double root, double force,
    ) noexcept nogil:
        """r* - r at the point x of the profile, with r taken as positive. `force` is the slope of
        the log-likelihood in the quantity there, and `covariance` is that at the estimate."""
        cdef int c, size = self.surface.size
        cdef double sign = 1, ratio = NAN, precision = 1
        cdef double* q = self._there
        cdef Py_ssize_t i
        cdef double half = (
            self._log_determinant(information, size, slope, slope, &sign)
            - self.log_information) / 2
        if self.by_rows:
            self._score(x)
            for i in range(self.rows):
                self._there[i] = self._here[i] - self._there[i]
            self._multiply(self._cross)
            for c in range(size):
                q[c] = self._cross[c * (size + 1)]
            sign = copysign(1, force) * self.orientation
            ratio = self._log_determinant(self._cross + 1, size + 1, q, slope, &sign)
            ratio = sign * exp(ratio - self.log_variance - half) / root
        if self.is_weighted:
            precision = self._precision(covariance, slope)
        cdef double flat = fabs(force) * exp(half) / root, shift = root_shift(root, flat, ratio)
        if self.by_rows and self.is_shared:
            shift += FLAT_SHARE * (root_shift(root, flat, NAN) - shift)
        return (precision - 1) * root + shift / precision
