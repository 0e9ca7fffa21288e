"""Cox's partial likelihood, with the ties of Efron or of Breslow.

A row has the risk w = mass exp(x . beta). At a step, S is the sum of w over the risk set, and D
that over its d failures. Efron's term is minus the sum of log(S - f D), over f = 0, 1/d, ..., (d -
1)/d. Breslow's has every f at zero.

The information is a sum over steps of covariances of x. Its second moments are summed by row
instead, as X' diag(w H) X, where H is the baseline hazard that the row was exposed to. So one sweep
needs only the means, and both matrix products go to BLAS.
"""

from libc.math cimport INFINITY, fabs, floor, log, sqrt
from libc.string cimport memcpy, memset

from wearout._core._numeric._linalg cimport dgemm, dgemv
from wearout._core._numeric._simd cimport passes
from wearout.life._likelihood._surface cimport Surface

import numpy as np

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)

cdef enum:
    BLOCK = 256  # rows or steps in one matrix product, which then stays in the cache

# Sums over f of log(e), 1 / e, f / e, 1 / e^2, f / e^2 and f^2 / e^2, where e is 1 - f D / S.
cdef struct Ties:
    double logs, a0, a1, b0, b1, b2


cdef inline void _add_tie(Ties* t, double times, double f, double e) noexcept nogil:
    cdef double inverse = 1 / e, once = times * inverse, twice = once * inverse
    t.a0, t.a1 = t.a0 + once, t.a1 + f * once
    t.b0, t.b1, t.b2 = t.b0 + twice, t.b1 + f * twice, t.b2 + f * f * twice


cdef inline Ties _efron(double d, double share) noexcept nogil:
    """Counted from the last failure, terms change slowly once they are far from it. A run of them
    that is under 1/128 of that distance takes the two-point Gauss rule of a sum, which is right to
    1e-10. So a count of 1e15 takes some thousands of terms."""
    cdef Ties t = Ties(0, 0, 0, 0, 0, 0)
    cdef double done = 0, step = 1 / d, product = 1, size, left, spread, e
    cdef int side
    while done < min(d, 1024):  # One log serves many terms, of which none is under 1 / d.
        done += 1
        e = 1 - share + share * done * step
        _add_tie(&t, 1, 1 - done * step, e)
        product *= e
        if product < 1e-280:
            t.logs, product = t.logs + log(product), 1
    t.logs += log(product)
    while done < d:
        size = min(floor(done / 128), d - done)
        spread = sqrt((size * size - 1) / 12)
        for side in range(-1, 2, 2):
            left = (done + (size + 1) / 2 + side * spread) * step
            e = 1 - share + share * left
            _add_tie(&t, size / 2, 1 - left, e)
            t.logs += size / 2 * log(e)
        done += size
    return t


def standardized(const double[:, ::1] x, const Py_ssize_t[::1] rows, const Py_ssize_t[::1] ends):
    """These rows, centred within each run between `ends`, and scaled; the centres; and the scales.

    Each run's first row is taken away first, so that a constant becomes exactly zero.
    """
    cdef Py_ssize_t s, i, j, p = x.shape[1]
    cdef double[:, ::1] out = np.empty((rows.shape[0], p)), centres = np.zeros((len(ends) - 1, p))
    cdef double[::1] scale = np.zeros(p), factor = np.empty(p)
    cdef const double* first
    cdef const double* row
    cdef double move
    with nogil:
        for s in range(ends.shape[0] - 1):
            for i in range(ends[s], ends[s + 1]):
                first, row = &x[rows[ends[s]], 0], &x[rows[i], 0]
                for j in range(2 * (i + 16 < rows.shape[0])):
                    prefetch(&x[rows[i + 16], j * (p - 1)])
                for j in range(p):
                    move = out[i, j] = row[j] - first[j]
                    centres[s, j] += move
                    scale[j] += move * move
            for j in range(p if ends[s] < ends[s + 1] else 0):
                scale[j] -= centres[s, j] * centres[s, j] / (ends[s + 1] - ends[s])
                centres[s, j] /= ends[s + 1] - ends[s]
        for j in range(p):
            scale[j] = sqrt(max(scale[j], 0) / rows.shape[0])
            factor[j] = 1 / scale[j]
        for s in range(ends.shape[0] - 1):
            for i in range(ends[s], ends[s + 1]):
                for j in range(p):
                    out[i, j] = (out[i, j] - centres[s, j]) * factor[j]
            for j in range(p if ends[s] < ends[s + 1] else 0):
                centres[s, j] += x[rows[ends[s]], j]
    return out.base, centres.base, scale.base


cdef class Partial(Surface):
    """The rows are in order of `stop`, and each is at risk at the steps first:stop. `late` lists
    those that miss their stratum's first step, in order of `first`. `last` marks each stratum's
    last step. A step has `units` failures, and its terms are multiplied by `factor`."""

    cdef const double[:, ::1] x
    cdef const double[::1] mass, units, factor
    cdef const unsigned char[::1] failed, last
    cdef const Py_ssize_t[::1] first, stop, late
    cdef bint efron
    cdef double[::1] risk, emphasis
    cdef double[:, ::1] hazard    # after each step: its sum, the round-off, the relief, its own
    cdef double[:, ::1] block, sums
    cdef double[:, :, ::1] means  # if it has any steps: of x over the risk set and the failures
    cdef double[:, ::1] ties      # and then S, and the last five of the `Ties`
    cdef double top               # the greatest x . beta, which is taken from all

    def __init__(self, x, mass, failed, first, stop, late, last, units, factor, bint efron):
        self.open(x.shape[1])
        self.x, self.mass, self.failed, self.first, self.stop = x, mass, failed, first, stop
        self.late, self.last, self.units, self.factor, self.efron = late, last, units, factor, efron
        self.risk, self.emphasis = np.empty(len(x)), np.ones(len(units))
        self.hazard, self.sums = np.zeros((len(units) + 1, 4)), np.empty((2, self.size))
        self.block = np.empty((BLOCK + 2, self.size))
        self.means, self.ties = np.empty((2, 0, self.size)), np.empty((0, 6))

    cdef void to_own(self, const double* linked, double* x) noexcept nogil:
        memcpy(x, linked, self.size * sizeof(double))

    cdef void to_linked(self, const double* x, double* linked) noexcept nogil:
        memcpy(linked, x, self.size * sizeof(double))

    cdef double _risks(self, const double* beta) noexcept nogil:
        """Fill `risk`. Returns the failures' own part of the value."""
        cdef Py_ssize_t i, start = 0, n = self.x.shape[0]
        cdef int rows, p = self.size, one = 1
        cdef double unit = 1, zero = 0, top = -INFINITY, value = 0
        cdef double* risk = &self.risk[0]
        while start < n:
            rows = min(n - start, BLOCK)
            dgemv("T", &p, &rows, &unit, <double*>&self.x[start, 0], &p, <double*>beta, &one,
                  &zero, risk + start, &one)
            start += rows
        for i in range(n):
            top = max(top, risk[i])
        for i in range(n):
            risk[i] -= top
            value += self.failed[i] * self.mass[i] * risk[i]
        passes.exp(risk, n, risk)
        for i in range(n):
            risk[i] *= self.mass[i]
        self.top = top
        return value

    cdef inline double _add_row(self, double* sums, Py_ssize_t i, double sign) noexcept nogil:
        cdef const double* x = &self.x[i, 0]
        cdef double w = sign * self.risk[i]
        cdef int j, p = self.size
        for j in range(p):
            sums[j] += w * x[j]
        return w

    cdef void _take_block(self, int rows, double* information) noexcept nogil:
        cdef int p = self.size
        cdef double less = -1, one = 1
        dgemm("N", "T", &p, &p, &rows, &less, &self.block[0, 0], &p, &self.block[0, 0], &p, &one,
              information, &p)

    cdef double _sweep(self, double* information) noexcept nogil:
        """From the last step to the first. Returns the sum of the logs, takes the squared means
        from the information, and leaves each step's hazard and its failures' relief from it."""
        cdef Py_ssize_t k, i, row = self.x.shape[0], late = self.late.shape[0], end = row
        cdef int j, p = self.size, held = 0
        cdef double* at_risk = &self.sums[0, 0]
        cdef double* failing = &self.sums[1, 0]
        cdef double total = 0, most = 0, dead, logs = 0, g, scale, along, across, own
        cdef int tied, apart
        cdef Ties t
        for k in range(self.units.shape[0] - 1, -1, -1):
            if self.last[k]:
                total, most, end = 0, 0, row
                memset(at_risk, 0, p * sizeof(double))
            while late and self.first[self.late[late - 1]] > k:
                late -= 1
                total += self._add_row(at_risk, self.late[late], -1)
            if total < 1e-5 * most:  # What has left outweighs what stays, which is now round-off.
                total = 0
                memset(at_risk, 0, p * sizeof(double))
                for i in range(row, end):
                    total += self._add_row(at_risk, i, 1) if self.first[i] <= k else 0
                most = total
            tied, dead = self.efron and self.units[k] > 1, 0
            memset(failing, 0, p * sizeof(double))
            while row and self.stop[row - 1] > k:
                row -= 1
                # With no branch on the status, which is as good as random.
                apart = tied & self.failed[row]
                own = self._add_row(at_risk + p * apart, row, 1)
                total, dead = total + own, dead + own * apart
            for j in range(p if tied else 0):
                at_risk[j] += failing[j]
            most, scale = max(most, total), 1 / total
            t = Ties(0, self.units[k], 0, self.units[k], 0, 0)
            if tied:
                t = _efron(self.units[k], min(dead * scale, 1))
            g = self.factor[k] * self.emphasis[k]
            logs += g * (t.logs + self.units[k] * log(total))
            self.hazard[k + 1, 3], self.hazard[k + 1, 2] = g * t.a0 * scale, g * t.a1 * scale
            # The squared means are a form in S's and D's sums, and so two squares.
            along, across = sqrt(g * t.b0) * scale, t.b1 / t.b0
            for j in range(p):
                self.block[held, j] = along * (at_risk[j] - across * failing[j])
            along = sqrt(g * max(t.b2 - t.b1 * across, 0)) * scale
            for j in range(p if tied else 0):
                self.block[held + 1, j] = along * failing[j]
            held += 1 + tied
            if held >= BLOCK or k == 0:
                self._take_block(held, information)
                held = 0
            if self.ties.shape[0]:
                self.ties[k, 0] = total
                memcpy(&self.ties[k, 1], &t.a0, 5 * sizeof(double))
                for j in range(p):
                    self.means[0, k, j] = at_risk[j] * scale
                    self.means[1, k, j] = failing[j] * scale
        return logs

    cdef void _accumulate(self) noexcept nogil:
        """The running sum of the hazards, with its round-off beside it, since a late row's share is
        a difference of two such sums. This is Knuth's two-sum."""
        cdef Py_ssize_t k
        cdef double before, step, part
        for k in range(1, self.hazard.shape[0]):
            before, step = self.hazard[k - 1, 0], self.hazard[k, 3]
            self.hazard[k, 0] = before + step
            part = self.hazard[k, 0] - before
            self.hazard[k, 1] = self.hazard[k - 1, 1] + (
                (before - (self.hazard[k, 0] - part)) + (step - part))

    cdef inline double _over(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """The hazard of the steps a:b, summed afresh if even the round-off's digits are used up."""
        cdef double total = self.hazard[b, 0] - self.hazard[a, 0]
        cdef Py_ssize_t k
        total += self.hazard[b, 1] - self.hazard[a, 1]
        if total < 1e-17 * self.hazard[b, 0]:
            total = 0
            for k in range(a, b):
                total += self.hazard[k + 1, 3]
        return total

    cdef double evaluate(
        self, const double* beta, double* gradient, double* information,
    ) noexcept nogil:
        cdef Py_ssize_t i, a, b, start = 0, n = self.x.shape[0]
        cdef int j, r, rows, p = self.size, one = 1
        cdef double[BLOCK] residual
        cdef const double* source
        cdef double* target
        cdef double unit = 1, expected, own = self._risks(beta)
        memset(gradient, 0, p * sizeof(double))
        memset(information, 0, p * p * sizeof(double))
        cdef double logs = self._sweep(information)
        self._accumulate()
        while start < n:
            rows = min(n - start, BLOCK)
            for r in range(rows):
                i = start + r
                a, b = self.first[i], self.stop[i]
                expected = self.risk[i] * (self._over(a, b) - self.failed[i] * self.hazard[b, 2])
                residual[r] = self.failed[i] * self.mass[i] * self.emphasis[b - 1] - expected
                source, target = &self.x[i, 0], &self.block[r, 0]
                for j in range(p):
                    target[j] = expected * source[j]
            dgemv("N", &p, &rows, &unit, <double*>&self.x[start, 0], &p, residual, &one, &unit,
                  gradient, &one)
            dgemm("N", "T", &p, &p, &rows, &unit, &self.block[0, 0], &p,
                  <double*>&self.x[start, 0], &p, &unit, information, &p)
            start += rows
        # Plain sums of n terms lose about root n units in their last place.
        self.noise = 2e-16 * (30 + sqrt(n)) * (fabs(own) + fabs(logs) + 1)
        return own - logs

    def derivatives(self, const double[::1] beta, emphasis=None):
        """The value, the score and the information. With `emphasis`, each step's part of the last
        two is multiplied by that, which must not be negative."""
        cdef double[:, ::1] out = np.empty((self.size + 1, self.size))
        cdef double value
        usual = self.emphasis
        self.emphasis = usual if emphasis is None else np.array(emphasis, float)
        with nogil:
            value = self.evaluate(&beta[0], &out[0, 0], &out[1, 0])
        self.emphasis = usual
        return value, out.base[0], out.base[1:]

    def steps(self, beta):
        """What is taken from each x . beta; and for each step, `ties` and `means`."""
        ties, means = np.empty((len(self.units), 6)), np.empty((2, len(self.units), self.size))
        self.ties, self.means = ties, means
        self.derivatives(beta)
        self.ties = ties[:0]
        return self.top, ties, means
