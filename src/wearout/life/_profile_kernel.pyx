"""Profiles of a fitted likelihood, for likelihood-ratio intervals."""

cimport numpy as cnp
from libc.math cimport INFINITY, NAN, isnan

from wearout._core._newton cimport EXHAUSTED, Outcome
from wearout.life._existence cimport long_ago_limit
from wearout.life._likelihood cimport loglik, maximize_a, maximize_through, prepare
from wearout.life._mle_kernel cimport model_of
from wearout.life._structs cimport rows_of, scratch_size

import numpy as np

cnp.import_array()


cdef class Profile:
    """Each method returns a deviance: twice the fall of the log-likelihood from its maximum.

    Places on the axis are given as the z that the fit assigns to them, which keeps the search
    free of the unit of time. A search that does not converge gives NaN.
    """

    def __init__(self, tuple columns not None, tuple specification not None, numbers):
        cdef Rows rows = rows_of(columns)
        cdef Model model = model_of(specification)
        cdef Estimate estimate
        estimate.mu, estimate.sigma, estimate.v11, estimate.v12, estimate.v22 = numbers[:5]
        self.scratch = np.empty(scratch_size(&rows))
        self.attach(&rows, &model, &self.scratch[0], &estimate)

    cdef void attach(
        self, const Rows* rows, const Model* model, double* scratch, const Estimate* estimate,
    ) noexcept nogil:
        prepare(rows, model, scratch, &self.sample)
        self.v11, self.v12, self.v22 = estimate.v11, estimate.v12, estimate.v22
        self.a = (estimate.mu - self.sample.axis.base) / estimate.sigma
        self.b = self.sample.axis.unit / estimate.sigma
        self.peak = self._loglik(self.a, self.b)

    cdef double _loglik(self, double a, double b) noexcept nogil:
        cdef double[2] x = [a, b]
        cdef double unused[7]
        cdef double value = loglik(&self.sample, x, unused, unused + 2, unused + 6)
        return -INFINITY if isnan(value) else value

    cdef double _search(self, double y, double z, double a, double b) noexcept nogil:
        """The highest likelihood through (y, z), or at this b if y is NaN."""
        cdef double[3] shifts = [0, 3, -3], stretches = [1, 4, 0.1]
        cdef double x[2]
        cdef double value, variance, best = -INFINITY
        cdef Outcome outcome
        cdef bint settled = False
        cdef int i
        # With delayed entry a profile can have two peaks.
        for i in range(3 if self.sample.truncated else 1):
            if isnan(y):
                x[:] = [a + shifts[i], b]
                outcome = maximize_a(&self.sample, x, &value, &variance)
            else:
                x[:] = [a, b * stretches[i]]
                outcome = maximize_through(&self.sample, y, z, x, &value, &variance)
            best = max(best, value)
            settled = settled or outcome != EXHAUSTED
        return 2 * (self.peak - best) if settled else NAN

    cdef double deviance_at_sigma(self, double ratio) noexcept nogil:
        if isnan(self.sample.model.mu):
            return self._search(NAN, 0, self.a, self.b / ratio)
        return 2 * (self.peak - self._loglik(self.a / ratio, self.b / ratio))

    cdef double deviance_through(self, double place, double z) noexcept nogil:
        if not isnan(self.sample.model.sigma):
            return 2 * (self.peak - self._loglik(self.a + place - z, self.b))
        # The start is the maximum of the quadratic approximation under this linear constraint.
        cdef double pull = self.v12 + place * self.v22
        cdef double stretch = 1 + (z - place) * pull / (self.v11 + place * (self.v12 + pull))
        return self._search(
            (self.a + place) / self.b, z, 0, self.b * (stretch if stretch > 0.1 else 0.1))

    def at_sigma(self, double ratio):
        """At ratio * sigma, maximised over mu unless that is held."""
        cdef double deviance
        with nogil:
            deviance = self.deviance_at_sigma(ratio)
        return deviance

    def through(self, double place, double z):
        """Maximised over the laws that give `place` the standardised value z; mu must be free."""
        cdef double deviance
        with nogil:
            deviance = self.deviance_through(place, z)
        return deviance

    def long_ago(self):
        """In the limit as mu falls without bound; finite only if every unit entered late."""
        return 2 * (self.peak - long_ago_limit(&self.sample))
