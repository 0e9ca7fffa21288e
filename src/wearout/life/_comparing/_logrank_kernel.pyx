"""The weighted log-rank statistic, of the data or of their labels shuffled.

At a step with n units at risk, of which the share p_g is in group g and d fail, that group's score
gains w (d_g - d p_g). Given the risk set, the gains have the hypergeometric covariance
v (diag p - p p'), with v = w^2 d (n - d) / (n - 1). The statistic is U' V^- U.
"""

from libc.math cimport sqrt
from libc.string cimport memset

from wearout._core._numeric._linalg cimport dgemm
from wearout._core._numeric._random cimport bitgen_t, bits_of, random_bounded_uint64

import numpy as np

cdef enum:
    BLOCK = 128  # steps, whose shares BLAS multiplies at once


cdef class Ranks:
    """`exits` and `entries` each have a row of rising steps and a row of the data's rows. A row
    leaves after the step before its exit, at which `lost` of its `count` fail. `steps` has the rows
    n, d, w and v."""

    cdef const Py_ssize_t[:, ::1] exits, entries
    cdef const double[::1] count, lost
    cdef const double[:, ::1] steps
    cdef double[:, ::1] shares, variance, sums
    cdef Py_ssize_t[::1] group
    cdef int k, rank

    def __init__(self, exits, entries, count, lost, steps, group, int k):
        self.exits, self.entries, self.count, self.lost = exits, entries, count, lost
        self.steps, self.group, self.k = steps, np.array(group), k
        self.shares, self.variance = np.empty((BLOCK, k)), np.empty((k, k))
        self.sums = np.empty((4, k))

    cdef void _sum(self) noexcept nogil:
        """Fill `variance`, and `sums` with the scores, the expected failures and diag's part."""
        cdef Py_ssize_t step, i, gone = 0, come = 0, rows = self.count.shape[0]
        cdef Py_ssize_t last = self.steps.shape[1]
        cdef int g, k = self.k, held = 0
        cdef double* at_risk = &self.sums[3, 0]
        cdef double share, root, one = 1, less = -1
        memset(&self.sums[0, 0], 0, 4 * k * sizeof(double))
        memset(&self.variance[0, 0], 0, k * k * sizeof(double))
        for step in range(last + 1):
            while come < rows and self.entries[0, come] <= step:
                i, come = self.entries[1, come], come + 1
                at_risk[self.group[i]] += self.count[i]
            while gone < rows and self.exits[0, gone] <= step:
                i, gone = self.exits[1, gone], gone + 1
                at_risk[self.group[i]] -= self.count[i]
                if self.lost[i]:
                    self.sums[0, self.group[i]] += self.steps[2, step - 1] * self.lost[i]
            if step < last:
                root = sqrt(self.steps[3, step])
                for g in range(k):
                    share = at_risk[g] / self.steps[0, step]
                    self.sums[0, g] -= self.steps[2, step] * self.steps[1, step] * share
                    self.sums[1, g] += self.steps[1, step] * share
                    # A group that is alone at risk has no variance, and must get no round-off.
                    share *= share < 1
                    self.sums[2, g] += self.steps[3, step] * share
                    self.shares[held, g] = root * share
                held += 1
            if held == BLOCK or (held and step == last):
                dgemm("N", "T", &k, &k, &held, &less, &self.shares[0, 0], &k, &self.shares[0, 0],
                      &k, &one, &self.variance[0, 0], &k)
                held = 0

    cdef double _statistic(self) noexcept nogil:
        """By elimination, which passes over each group that the earlier ones determine. There is
        one such in every set of groups that share risk sets."""
        cdef int g, i, j, k = self.k
        cdef double total = 0, pivot, ratio
        cdef double* score = &self.sums[0, 0]
        self._sum()
        self.rank = 0
        for g in range(k):
            self.variance[g, g] += self.sums[2, g]
        for g in range(k - 1):
            pivot = self.variance[g, g]
            if not pivot > 1e-10 * self.sums[2, g]:
                continue
            total, self.rank = total + score[g] * score[g] / pivot, self.rank + 1
            for i in range(g + 1, k):
                ratio = self.variance[g, i] / pivot
                score[i] -= ratio * score[g]
                for j in range(i, k):
                    self.variance[i, j] -= ratio * self.variance[g, j]
        return total

    def test(self):
        """The statistic, its degrees of freedom, and each group's expected failures."""
        cdef double statistic
        with nogil:
            statistic = self._statistic()
        return statistic, self.rank, np.array(self.sums[1])

    def shuffled(self, generator, Py_ssize_t size, const Py_ssize_t[::1] strata):
        """So many statistics, with the labels shuffled within each run of rows in `strata`."""
        cdef bitgen_t* bits = bits_of(generator)
        cdef double[::1] out = np.empty(size)
        cdef Py_ssize_t draw, s, i, j
        with nogil:
            for draw in range(size):
                for s in range(strata.shape[0] - 1):
                    for i in range(strata[s] + 1, strata[s + 1]):
                        j = strata[s] + random_bounded_uint64(bits, 0, i - strata[s], 0, False)
                        self.group[i], self.group[j] = self.group[j], self.group[i]
                out[draw] = self._statistic()
        return out.base
