"""The likelihood of competing power-law processes, with masking, covariates and gamma frailty.

The parameters are, for each mode, theta = (level, shape, coefficients), and last the frailty
variance. With v = (1, y, covariates), a mode expects exp(theta . v) failures by age y. Failures
of a known mode enter only through the sum of their v.
"""

from libc.math cimport INFINITY, exp, fabs, log, log1p
from libc.string cimport memcpy, memset

from wearout._core._newton cimport CONVERGED, maximize, work_size

import numpy as np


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


cdef class Likelihood:
    """See `Statistics` in _competing.py for the arguments. One thread at a time may use it."""

    cdef const double[:, ::1] systems, known, masked
    cdef const double[::1] failures, count, exceeding
    cdef const Py_ssize_t[::1] code
    cdef const unsigned char[:, ::1] sets
    cdef Py_ssize_t[::1] slot
    cdef double[::1] theta, gradient, share, score, offset
    cdef double[:, ::1] information, expected
    cdef int modes, width, size, free
    cdef bint completed
    cdef double noise

    def __init__(self, systems, failures, exceeding, known, masked, count, code, sets):
        self.systems, self.failures, self.exceeding, self.known = systems, failures, exceeding, known
        self.masked, self.count, self.code, self.sets = masked, count, code, sets.view(np.uint8)
        self.modes, self.width = known.shape
        self.size = self.modes * self.width + 1
        self.gradient, self.score = np.empty(self.size), np.empty(self.size)
        self.share, self.offset = np.empty(self.modes), np.empty(self.modes)
        self.information, self.expected = np.empty((self.size, self.size)), np.array(known)

    cdef inline void _add_outer(self, const double* v, double weight, double across) noexcept nogil:
        """Add weight * share[j] v v' to each mode's block, and across * score score' to all."""
        cdef int j, a, b, n = self.size, q = self.width
        cdef double* row
        cdef double* score = &self.score[0]
        cdef double own
        for j in range(self.modes):
            for a in range(q):
                row = &self.information[0, 0] + (j * q + a) * n
                own = weight * score[j * q + a]
                for b in range(a + 1):
                    row[j * q + b] += own * v[b]
                own = across * score[j * q + a]
                if own != 0:
                    for b in range(j * q + a + 1):
                        row[b] += own * score[b]

    cdef double _add_systems(self) noexcept nogil:
        """Each system's chance of no other failure, averaged over its frailty."""
        cdef int j, a, q = self.width, last = self.size - 1
        cdef double variance = self.theta[last], value = 0, total, n, x, scale, lead, step
        cdef double ratio[3]
        cdef const double* v
        cdef Py_ssize_t k
        for k in range(self.systems.shape[0]):
            v, n, total = &self.systems[k, 0], self.failures[k], 0
            for j in range(self.modes):
                x = exp(_dot(&self.theta[j * q], v, q))
                total += x
                for a in range(q):
                    self.score[j * q + a] = x * v[a]
            x = variance * total
            scale = 1 / (1 + x)
            lead = (1 + n * variance) * scale
            for a in range(last):
                self.gradient[a] -= lead * self.score[a]
            self._add_outer(v, lead, -variance * lead * scale)
            if self.exceeding.shape[0] == 0:
                value -= total
                continue
            _log_ratio(x, ratio)
            value -= (n * x + total) * ratio[0]
            self.gradient[last] -= total * (n * scale + total * ratio[1])
            self.information[last, last] += total * total * (total * ratio[2] - n * scale * scale)
            for a in range(last):
                self.information[last, a] += (n - total) * scale * scale * self.score[a]
        self.noise += fabs(value)
        for k in range(self.exceeding.shape[0]):
            step = k / (1 + k * variance)
            value += self.exceeding[k] * log1p(k * variance)
            self.gradient[last] += self.exceeding[k] * step
            self.information[last, last] += self.exceeding[k] * step * step
        return value

    cdef double _add_masked(self, bint derivatives) noexcept nogil:
        """A masked failure has the summed intensity of its set. Adds its v to `expected`, shared
        among the modes by their posterior, and to the information what the masking loses."""
        cdef int j, a, top = 0, q = self.width
        cdef double value = 0, total, best, count, product = 1
        cdef double* share = &self.share[0]
        cdef const double* v
        cdef const unsigned char* allowed
        cdef Py_ssize_t i
        for j in range(self.modes):
            self.offset[j] = log(self.theta[j * q + 1])
        for i in range(self.masked.shape[0]):
            v, allowed, count = &self.masked[i, 0], &self.sets[self.code[i], 0], self.count[i]
            best, total = -INFINITY, 0
            for j in range(self.modes):
                share[j] = self.offset[j] + _dot(&self.theta[j * q], v, q) if allowed[j] else -INFINITY
                if share[j] > best:
                    best, top = share[j], j
            for j in range(self.modes):
                share[j] = 1 if j == top else exp(share[j] - best) if allowed[j] else 0
                total += share[j]
            if count == 1 and product < 1e300:
                product *= total
                value += best
            else:
                value += count * (best + log(total)) + log(product)
                product = 1
            total = 1 / total
            for j in range(self.modes):
                share[j] *= total
                for a in range(q):
                    self.score[j * q + a] = share[j] * v[a]
                    self.expected[j, a] += count * self.score[j * q + a]
            if derivatives:
                self._add_lost(v, count)
        return value + log(product)

    cdef inline void _add_lost(self, const double* v, double count) noexcept nogil:
        """The missing information: the posterior covariance of the complete-data score, which for
        mode j is v plus 1 / shape in the shape's place."""
        cdef int j, a, b, q = self.width
        cdef double* row
        cdef double inverse, own
        for j in range(self.modes):
            inverse = 1 / self.theta[j * q + 1]
            self.score[j * q + 1] += self.share[j] * inverse
            for a in range(q):
                row, own = &self.information[j * q + a, 0], count * self.score[j * q + a]
                for b in range(j * q + a + 1):
                    row[b] += own * self.score[b]
                for b in range(a + 1):
                    row[j * q + b] -= own * (v[b] + inverse if b == 1 else v[b])

    cdef double _evaluate(self) noexcept nogil:
        """At `theta`. If `completed`, the likelihood is that of the last E-step's statistics."""
        cdef int j, a, b, q = self.width
        cdef double value = 0, shape, term
        cdef const double* stated
        memset(&self.gradient[0], 0, self.size * sizeof(double))
        memset(&self.information[0, 0], 0, self.size * self.size * sizeof(double))
        for j in range(self.modes):
            if not self.theta[j * q + 1] > 0:
                return -INFINITY
        if not self.completed:
            memcpy(&self.expected[0, 0], &self.known[0, 0], (self.size - 1) * sizeof(double))
            value = self._add_masked(True)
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
        value += self._add_systems()
        for a in range(self.size):
            for b in range(a):
                self.information[b, a] = self.information[a, b]
        return value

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
                memcpy(&self.expected[0, 0], &self.known[0, 0], (self.size - 1) * sizeof(double))
                self._add_masked(False)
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
