"""The likelihood of competing power-law processes, with masking, covariates and gamma frailty.

The parameters are, for each mode, theta = (level, shape, coefficients), and last the frailty
variance. With v = (1, y, covariates), a mode expects exp(theta . v) failures by age y. Failures
of a known mode enter only through the sum of their v.

What is spread over stretches of age, as a system's windows or a failure's period, has for each mode
a mean and a mean square in place of y and y^2.
"""

from libc.math cimport INFINITY, fabs, log, log1p
from libc.string cimport memset

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._linalg cimport dgemm
from wearout._core._numeric._newton cimport CONVERGED, maximize, work_size
from wearout._core._numeric._simd cimport passes
from wearout.repairable._process._spans cimport (
    SPANS, Spans, bend_of, expose, from_system, shrink, spans_of)

import numpy as np

cdef enum:
    BLOCK = SPANS


cdef inline double _dot(const double* a, const double* b, int n) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(n):
        total += a[i] * b[i]
    return total


cdef inline void _log_ratio(double x, double* out) noexcept nogil:
    """log(1 + x) / x and two derivatives; by its series where the closed forms cancel."""
    cdef double power = 1
    cdef int k
    if x > 0.02:
        out[0] = log1p(x) / x
        out[1] = (1 / (1 + x) - out[0]) / x
        out[2] = (-1 / ((1 + x) * (1 + x)) - 2 * out[1]) / x
        return
    out[0] = out[1] = out[2] = 0
    for k in range(11):
        out[0] += power / (k + 1)
        out[1] -= power * (k + 1) / (k + 2)
        out[2] += power * (k + 1) * (k + 2) / (k + 3)
        power *= -x


def split_failures(
    const double[::1] y, const double[::1] count, const Py_ssize_t[::1] code,
    const Py_ssize_t[::1] system, const double[:, ::1] x, Py_ssize_t modes,
):
    """The sum of v over each mode's known failures, and the rows of the masked ones."""
    cdef Py_ssize_t i, a, j, hidden = 0
    cdef double[:, ::1] known = np.zeros((modes + 1, 2 + x.shape[1]))
    cdef Py_ssize_t[::1] rows = np.empty(y.shape[0] + 1, np.intp)
    with nogil:
        for i in range(y.shape[0]):
            j = min(code[i], modes)
            known[j, 0] += count[i]
            known[j, 1] += count[i] * y[i]
            for a in range(x.shape[1]):
                known[j, 2 + a] += count[i] * x[system[i], a]
            rows[hidden] = i
            hidden += j == modes
    return np.asarray(known)[:modes], np.asarray(rows)[:hidden]


cdef class Likelihood:
    """See `Statistics` in _competing.py for the arguments. One thread at a time may use it.

    Rows are taken a block at a time. `terms` has a row for each mode, and `left` one for each
    mode and entry of v; all the sums over a block are then one product of `left` and `right`.
    """

    cdef const double[:, ::1] systems, known, masked, closed
    cdef const double[::1] failures, copies, count, exceeding
    cdef const Py_ssize_t[::1] code
    cdef Py_ssize_t[::1] slot
    cdef double[::1] theta, gradient
    cdef double[:, ::1] information, expected, terms, left, right, sums
    cdef int modes, width, size, free
    cdef bint completed
    cdef double noise
    cdef object _kept
    cdef Spans windows
    cdef const double* lower
    cdef double[:, ::1] means, squares
    cdef double[::1] bends

    def __init__(
        self, systems, failures, copies, exceeding, known, masked, count, code, sets, windows,
        lower,
    ):
        self._kept, self.windows, self.lower = (windows, lower), spans_of(windows), numbers(lower)
        self.means, self.squares = np.empty((2, len(known), BLOCK))
        self.bends = np.zeros(len(known))
        known = known * (lower is None)
        self.systems, self.failures, self.copies = systems, failures, copies
        self.exceeding, self.known = exceeding, known
        self.masked, self.count, self.code = masked, count, code
        self.closed = np.where(sets, 0, -1e300)
        self.modes, self.width = known.shape
        self.size = self.modes * self.width + 1
        self.gradient, self.expected = np.empty(self.size), np.array(known)
        self.information = np.empty((self.size, self.size))
        self.terms, self.left = np.empty((self.modes, BLOCK)), np.empty((self.size - 1, BLOCK))
        self.right = np.zeros((self.size + self.width, BLOCK))
        self.sums = np.empty((self.size - 1, self.size + self.width))

    cdef void _predict(self, const double* v, Py_ssize_t stride, int m) noexcept nogil:
        """terms = theta . v"""
        cdef int i, j, a
        cdef double* row
        cdef double factor
        for j in range(self.modes):
            row, factor = &self.terms[j, 0], self.theta[j * self.width]
            for i in range(m):
                row[i] = factor
            for a in range(1, self.width):
                factor = self.theta[j * self.width + a]
                for i in range(m):
                    row[i] += factor * v[a * stride + i]

    cdef void _accumulate(
        self, const double* v, Py_ssize_t stride, int m, const double* across, const double* own,
        bint spread,
    ) noexcept nogil:
        """With s = terms * v, add to `sums` across * s s', then own * s v', then s times the
        last row of `right`."""
        cdef int i, j, a, q = self.width, n = self.size - 1, wide = self.size + q, block = BLOCK
        cdef double one = 1
        cdef double* left
        cdef double* right
        cdef const double* terms
        cdef const double* entry
        for j in range(self.modes if spread else 0):
            for i in range(m):
                self.bends[j] += own[i] * self.terms[j, i] * self.squares[j, i]
        for a in range(q):
            right = &self.right[n + a, 0]
            for i in range(m):
                right[i] = own[i] * v[a * stride + i]
            for j in range(self.modes):
                left, right = &self.left[j * q + a, 0], &self.right[j * q + a, 0]
                terms = &self.terms[j, 0]
                entry = v + a * stride
                if spread and a == 1:
                    entry = &self.means[j, 0]
                for i in range(m):
                    left[i] = terms[i] * entry[i]
                for i in range(m):
                    right[i] = across[i] * left[i]
        dgemm(
            "T", "N", &wide, &n, &m, &one, &self.right[0, 0], &block, &self.left[0, 0], &block,
            &one, &self.sums[0, 0], &wide)

    cdef void _fold(self, double sign, bint spread) noexcept nogil:
        """Add the sums over s s' to the information, and those over s v' to each mode's block."""
        cdef int a, b, q = self.width, n = self.size - 1
        # The product has one y for all modes on its right, so that column comes from the row.
        for b in range(self.modes if spread else 0):
            for a in range(q):
                self.sums[b * q + a, n + 1] = self.sums[b * q + 1, n + a]
            self.sums[b * q + 1, n + 1], self.bends[b] = self.bends[b], 0
        for a in range(n):
            for b in range(n):
                self.information[a, b] += self.sums[a, b]
            for b in range(q):
                self.information[a, a - a % q + b] += sign * self.sums[a, n + b]

    cdef void _expose(self, Py_ssize_t start, int m, int j) noexcept nogil:
        """Multiply a mode's terms, which are at y = 0, by the exposure of each system's windows."""
        cdef double total[BLOCK]
        cdef Spans windows = from_system(self.windows, start)
        cdef double* mean = &self.means[j, 0]
        cdef double* square = &self.squares[j, 0]
        cdef double scale
        cdef int i
        expose(&windows, m, self.theta[j * self.width + 1], 0, total, mean, square)
        for i in range(m):
            scale = 1 / max(total[i], 1e-300)
            self.terms[j, i] *= total[i]
            mean[i], square[i] = mean[i] * scale, square[i] * scale

    cdef void _spread(self, Py_ssize_t start, int m, int j) noexcept nogil:
        """Turn a mode's terms, which are at the periods' ends, into logs of what those expect.

        As for a known age, the score's 1 / shape is left out of the mean.
        """
        cdef double[BLOCK] kept, rise
        cdef double shape = self.theta[j * self.width + 1], inverse = 1 / shape, mean, bend
        cdef const double* upper = &self.masked[1, start]
        cdef const double* lower = self.lower + start
        cdef int i
        shrink(lower, upper, m, shape, kept, rise)
        passes.log_ratio(kept, m, 1, kept)
        for i in range(m):
            self.terms[j, i] += kept[i]
            mean = self.means[j, i] = upper[i] + (rise[i] - 1) * inverse
            bend = bend_of(rise[i], shape, upper[i] - lower[i])
            self.squares[j, i] = mean * mean + (1 - bend) * inverse * inverse

    cdef double _add_systems(self) noexcept nogil:
        """Each system's chance of no other failure, averaged over its frailty."""
        cdef int i, j, m, last = self.size - 1
        cdef double variance = self.theta[last], value = 0, total, n, copies, x, scale, step
        cdef double ratio[3]
        cdef double own[BLOCK]
        cdef double across[BLOCK]
        cdef Py_ssize_t k, start = 0, length = self.systems.shape[1]
        memset(&self.sums[0, 0], 0, last * self.sums.shape[1] * sizeof(double))
        while start < length:
            m = min(length - start, BLOCK)
            self._predict(&self.systems[0, start], length, m)
            for j in range(self.modes):
                passes.exp(&self.terms[j, 0], m, &self.terms[j, 0])
                if self.windows.first:
                    self._expose(start, m, j)
            for i in range(m):
                n, copies, total = self.failures[start + i], self.copies[start + i], 0
                for j in range(self.modes):
                    total += self.terms[j, i]
                if self.exceeding.shape[0] == 0:
                    own[i], across[i] = copies, 0
                    value -= copies * total
                    continue
                x = variance * total
                scale = 1 / (1 + x)
                own[i] = copies * (1 + n * variance) * scale
                across[i] = -variance * own[i] * scale
                _log_ratio(x, ratio)
                value -= copies * (n * x + total) * ratio[0]
                self.gradient[last] -= copies * total * (n * scale + total * ratio[1])
                self.information[last, last] += (
                    copies * total * total * (total * ratio[2] - n * scale * scale))
                self.right[last + self.width, i] = copies * (n - total) * scale * scale
            self._accumulate(
                &self.systems[0, start], length, m, across, own, self.windows.first != NULL)
            start += m
        self._fold(1, self.windows.first != NULL)
        for j in range(last):
            self.gradient[j] -= self.sums[j, last]
            self.information[last, j] = self.information[j, last] = self.sums[j, last + self.width]
        self.noise += fabs(value)
        for k in range(self.exceeding.shape[0]):
            step = k / (1 + k * variance)
            value += self.exceeding[k] * log1p(k * variance)
            self.gradient[last] += self.exceeding[k] * step
            self.information[last, last] += self.exceeding[k] * step * step
        return value

    cdef double _share_out(self, Py_ssize_t start, int m) noexcept nogil:
        """Put each mode's posterior in `terms`, and return the log of the summed intensities."""
        cdef double best[BLOCK]
        cdef double total[BLOCK]
        cdef double logs[BLOCK]
        cdef double* row
        cdef double offset, value = 0
        cdef int i, j
        self._predict(&self.masked[0, start], self.masked.shape[1], m)
        for i in range(m):
            best[i], total[i] = -1e300, 0
        for j in range(self.modes):
            row, offset = &self.terms[j, 0], log(self.theta[j * self.width + 1])
            if self.lower:
                offset = 0
                self._spread(start, m, j)
            for i in range(m):
                row[i] += offset + self.closed[self.code[start + i], j]
            for i in range(m):
                best[i] = max(best[i], row[i])
        for j in range(self.modes):
            row = &self.terms[j, 0]
            for i in range(m):
                row[i] -= best[i]
            passes.exp(row, m, row)
            for i in range(m):
                total[i] += row[i]
        passes.log_ratio(total, m, 1, logs)
        for i in range(m):
            value += self.count[start + i] * (best[i] + logs[i])
        for i in range(m):
            total[i] = 1 / total[i]
        for j in range(self.modes):
            row = &self.terms[j, 0]
            for i in range(m):
                row[i] *= total[i]
        return value

    cdef double _add_masked(self) noexcept nogil:
        """The E-step. A masked failure's v goes into `expected`, shared out by the posterior.

        The information loses the posterior covariance of the complete-data score, which for a
        mode is v with 1 / shape added in the shape's place.
        """
        cdef int a, j, m, q = self.width, n = self.size - 1
        cdef double value = 0, inverse
        cdef const double* count
        cdef Py_ssize_t start = 0, length = self.masked.shape[1]
        memset(&self.sums[0, 0], 0, n * self.sums.shape[1] * sizeof(double))
        while start < length:
            m, count = min(length - start, BLOCK), &self.count[start]
            value += self._share_out(start, m)
            self._accumulate(&self.masked[0, start], length, m, count, count, self.lower != NULL)
            start += m
        self._fold(-1, self.lower != NULL)
        for j in range(self.modes):
            inverse = 1 / self.theta[j * q + 1]
            for a in range(q):
                self.expected[j, a] = self.known[j, a] + self.sums[j * q + a, n]
            for a in range(n):
                self.information[j * q + 1, a] += inverse * self.information[j * q, a]
            for a in range(n):
                self.information[a, j * q + 1] += inverse * self.information[a, j * q]
        return value

    cdef double _evaluate(self) noexcept nogil:
        """At `theta`. If `completed`, the likelihood is that of the last E-step's statistics."""
        cdef int j, a, q = self.width
        cdef double value = 0, shape, term
        cdef const double* stated
        memset(&self.gradient[0], 0, self.size * sizeof(double))
        memset(&self.information[0, 0], 0, self.size * self.size * sizeof(double))
        for j in range(self.modes):
            if not self.theta[j * q + 1] > 0:
                return -INFINITY
        if not self.completed:
            value = self._add_masked()
        self.noise = 1 + 8 * fabs(value)
        for j in range(self.modes):
            shape = self.theta[j * q + 1]
            stated = &self.known[j, 0]
            if self.completed:
                stated = &self.expected[j, 0]
            term = _dot(&self.theta[j * q], stated, q)
            value += term + stated[0] * log(shape)
            self.noise += fabs(term) + stated[0] * (1 + fabs(log(shape)))
            for a in range(q):
                self.gradient[j * q + a] += self.expected[j, a]
            self.gradient[j * q + 1] += self.expected[j, 0] / shape
            self.information[j * q + 1, j * q + 1] += self.expected[j, 0] / (shape * shape)
        return value + self._add_systems()

    def evaluate(self, theta):
        """The log-likelihood at these parameters, its gradient and its information."""
        self.theta, self.completed = np.array(theta), False
        return self._evaluate(), np.array(self.gradient), np.array(self.information)

    def climb(self, start, slot, int em_steps):
        """Maximise from `start`, after some steps of EM.

        Parameters with one slot are equal, and those with slot -1 are held. Returns whether that
        converged, the log-likelihood, the parameters and their information.
        """
        self.theta, self.slot, self.free = np.array(start), np.array(slot), max(slot) + 1
        cdef double[::1] x = np.empty(self.free), inverse = np.empty(self.free * self.free)
        cdef double[::1] work = np.empty(work_size(self.free))
        cdef double value
        cdef bint converged
        cdef int i
        for i in range(self.size):
            if self.slot[i] >= 0:
                x[self.slot[i]] = self.theta[i] if i < self.size - 1 else start[i] ** 0.5
        with nogil:
            self.completed = True
            for _ in range(em_steps):
                self._add_masked()
                maximize(_objective, <void*>self, self.free, &x[0], &value, &inverse[0], &work[0])
                self._place(&x[0])
            self.completed = False
            converged = CONVERGED == maximize(
                _objective, <void*>self, self.free, &x[0], &value, &inverse[0], &work[0])
            if self._place(&x[0]):
                self._evaluate()
        return converged, value, np.array(self.theta), np.array(self.information)

    cdef bint _place(self, const double* x) noexcept nogil:
        """Set `theta`, and tell whether it moved. The driver holds the variance's root, which
        makes zero an ordinary smooth maximum."""
        cdef bint moved = False
        cdef double value
        cdef int i
        for i in range(self.size):
            if self.slot[i] >= 0:
                value = x[self.slot[i]] * (x[self.slot[i]] if i == self.size - 1 else 1)
                moved |= value != self.theta[i]
                self.theta[i] = value
        return moved


cdef double _objective(
    void* problem, const double* x, double* gradient, double* information, double* noise,
) noexcept nogil:
    cdef int a, b, n = (<Likelihood>problem).free, last = (<Likelihood>problem).size - 1
    cdef const Py_ssize_t* slot = &(<Likelihood>problem).slot[0]
    cdef const double* slope = &(<Likelihood>problem).gradient[0]
    cdef const double* full = &(<Likelihood>problem).information[0, 0]
    (<Likelihood>problem)._place(x)
    cdef double value = (<Likelihood>problem)._evaluate(), stretch = 0, factor
    noise[0] = 8e-15 * (<Likelihood>problem).noise
    memset(gradient, 0, n * sizeof(double))
    memset(information, 0, n * n * sizeof(double))
    if slot[last] >= 0:
        stretch = 2 * x[slot[last]]
        information[slot[last] * (n + 1)] = -2 * slope[last]
    for a in range(last + 1):
        if slot[a] >= 0:
            factor = stretch if a == last else 1
            gradient[slot[a]] += factor * slope[a]
            for b in range(last + 1):
                if slot[b] >= 0:
                    information[slot[a] * n + slot[b]] += (
                        factor * full[a * (last + 1) + b] * (stretch if b == last else 1))
    return value
