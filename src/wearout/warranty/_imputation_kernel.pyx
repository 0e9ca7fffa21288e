"""Proportional imputation of the sale dates of units that are still working.

From Ghosh, "An Imputation Based Approach for Parameter Estimation with Application in Industrial
Supply Chain Data".
"""

from libc.math cimport log
from numpy.random cimport bitgen_t

from wearout._core._random cimport bits_of
from wearout._core._simd cimport passes
from wearout.life._mle_kernel cimport solve
from wearout.life._standard cimport probabilities, quantiles
from wearout.life._structs cimport OK, Estimate, Rows
from wearout.warranty._lag_kernel cimport Chance, Likelihood

import numpy as np


cdef class Chain:
    """`lags` are the failures' own, sorted. The laws come from `likelihood`."""

    cdef Likelihood likelihood
    cdef Py_ssize_t seen, room
    cdef double shipped, window
    cdef bint conditional
    cdef double[:, ::1] knots, table
    cdef double[::1] scratch
    cdef unsigned char[:, ::1] failed

    def __init__(self, likelihood, lags, lives, shipped, double window, bint conditional):
        self.likelihood, self.seen, self.conditional = likelihood, len(lags), conditional
        self.shipped, self.window = shipped, window
        # Rounding in each gap can take the number imputed past the number of silent units.
        self.room = int(shipped) + self.seen + 2
        knots, table = np.empty((9, self.seen + 2)), np.empty((5, self.room))
        edges = np.concatenate([[0], lags, [window]])
        with np.errstate(divide="ignore"):
            knots[:2] = np.log([edges, (window - edges).clip(0)]).clip(-1e9)
        table[0, :self.seen], table[1, :self.seen], table[2] = lags, lives, 1
        self.knots, self.table, self.scratch = knots, table, np.empty(2 * self.room)
        failed = np.ones((2, self.room), np.uint8)
        failed[1, self.seen:] = 0
        self.failed = failed

    cdef double _wanted(self, const double* laws, double sold) noexcept nogil:
        """How many to impute: the expected sales less the failures, or the conditional mean."""
        cdef Chance working, unsold
        cdef double x[4]
        if not self.conditional:
            return max(self.shipped * sold - self.seen, 0)
        x[:] = [
            (laws[0] - self.likelihood.lag.axis.base) / laws[1], 1 / laws[1],
            (laws[2] - self.likelihood.life.axis.base) / laws[3], 1 / laws[3]]
        self.likelihood.integrate(x, self.window, False, &working, &unsold)
        return (self.shipped - self.seen) * working.value / (working.value + unsold.value)

    cdef Py_ssize_t _impute(self, bitgen_t* bits, const double* laws) noexcept nogil:
        """Draw lags into the table, gap by gap between the observed ones; returns how many."""
        cdef Py_ssize_t k, n = self.seen + 2, drawn = 0, number
        cdef double* z = &self.knots[2, 0]
        cdef double* sold = &self.knots[3, 0]
        cdef double* unsold = &self.knots[4, 0]
        cdef double* working = &self.knots[5, 0]
        cdef double* share = &self.knots[6, 0]
        cdef double* lag = &self.table[0, self.seen]
        cdef double* u = &self.table[3, 0]
        cdef double total = 0, along
        for k in range(n):
            z[k] = (self.knots[0, k] - laws[0]) * (1 / laws[1])
        probabilities(self.likelihood.lag.model.family, z, sold, unsold, &self.knots[7, 0], n)
        for k in range(n):
            z[k] = (self.knots[1, k] - laws[2]) * (1 / laws[3])
        probabilities(
            self.likelihood.life.model.family, z, &self.knots[8, 0], working, &self.knots[7, 0], n)
        for k in range(n - 1):
            share[k] = (working[k] + working[k + 1]) * max(sold[k + 1] - sold[k], 0)
            total += share[k]
        total = self._wanted(laws, sold[n - 1]) / total
        if not total < 1e300:
            return 0
        for k in range(n - 1):
            number = <Py_ssize_t>(total * share[k] + bits.next_double(bits.state))
            for _ in range(min(number, self.room - self.seen - 1 - drawn)):
                along = bits.next_double(bits.state)
                u[drawn] = sold[k] + along * (sold[k + 1] - sold[k])
                lag[drawn] = unsold[k + 1] + (1 - along) * (unsold[k] - unsold[k + 1])
                drawn += 1
        quantiles(self.likelihood.lag.model.family, u, lag, &self.table[4, 0], drawn)
        along = laws[0] - log(self.window)
        for k in range(drawn):
            lag[k] = max(along + laws[1] * lag[k], -600)
        passes.exp(lag, drawn, lag)
        for k in range(drawn):
            self.table[1, self.seen + k] = self.window * max(1 - lag[k], 1e-17)
            lag[k] *= self.window
        return drawn

    def run(self, generator, start, double[:, ::1] trace):
        """Fill each row of `trace` with mu and sigma of the lag, those of the life, and the number
        imputed. Returns the rounds done, which are fewer if one had no estimate."""
        cdef bitgen_t* bits = bits_of(generator)
        cdef double[::1] first = np.array(start)
        cdef const double* laws = &first[0]
        cdef Py_ssize_t n, done = 0
        cdef Estimate lag, life
        cdef Rows rows
        cdef bint fitted
        with nogil:
            while done < trace.shape[0]:
                n = self.seen + self._impute(bits, laws)
                # One more row stands for all the unsold units.
                self.table[0, n], self.failed[0, n] = self.window, 0
                self.table[2, n] = max(self.shipped - n, 0)
                rows = Rows(
                    n + 1, &self.table[0, 0], &self.failed[0, 0], NULL, &self.table[2, 0], NULL)
                fitted = solve(&rows, &self.likelihood.lag.model, &self.scratch[0], &lag) == OK
                self.table[2, n], self.failed[0, n] = 1, 1
                rows = Rows(n, &self.table[1, 0], &self.failed[1, 0], NULL, NULL, NULL)
                if (
                    not fitted
                    or solve(&rows, &self.likelihood.life.model, &self.scratch[0], &life) != OK
                ):
                    break
                trace[done, 0], trace[done, 1], trace[done, 4] = lag.mu, lag.sigma, n - self.seen
                trace[done, 2], trace[done, 3] = life.mu, life.sigma
                laws = &trace[done, 0]
                done += 1
        return done
