"""Proportional imputation of the sale dates of units that are still working.

From Ghosh, "An Imputation Based Approach for Parameter Estimation with Application in Industrial
Supply Chain Data".
"""

from libc.math cimport exp

from wearout._core._numeric._laws cimport (
    AFTER, BY, FAMILY_MOST, QUANTILE, Function, Points, points_at)
from wearout._core._numeric._random cimport bitgen_t, bits_of
from wearout._core._numeric._simd cimport passes
from wearout.life._inference cimport Estimator
from wearout.life._likelihood cimport OK, RECORD, Joint, Rows, plain_rows, to_link

import numpy as np


cdef class Chain:
    """`lags` are the failures' own, sorted. A state is the linked parameters of the lag and of the
    life, and then the number imputed."""

    cdef Joint likelihood
    cdef Estimator lag, life
    cdef Py_ssize_t seen, room
    cdef double shipped, window
    cdef bint conditional
    cdef double[:, ::1] knots, table
    cdef unsigned char[:, ::1] failed

    def __init__(
        self, likelihood, lag, life, lags, lives, shipped, double window, bint conditional,
    ):
        self.likelihood, self.seen, self.conditional = likelihood, len(lags), conditional
        self.lag, self.life, self.shipped, self.window = lag, life, shipped, window
        # The expected sales less the failures can be more than the silent units.
        self.room = int(shipped) + self.seen + 2
        knots, table = np.empty((6, self.seen + 2)), np.empty((3, self.room))
        knots[0] = np.concatenate([[0], lags, [window]])
        knots[1] = (window - knots[0]).clip(0)
        table[0, :self.seen], table[1, :self.seen], table[2] = lags, lives, 1
        self.knots, self.table = knots, table
        failed = np.ones((2, self.room), np.uint8)
        failed[1, self.seen:] = 0
        self.failed = failed
        cdef Rows rows = plain_rows(self.room, NULL, NULL, &self.table[2, 0])
        self.lag.reserve(&rows, 0)
        self.life.reserve(&rows, 0)

    cdef void _curve(
        self, Estimator law, const double* linked, Function function, const double* argument,
        Py_ssize_t n, double* out,
    ) noexcept nogil:
        """A chance, or a quantile as an age."""
        cdef Points points = points_at(argument, n, linked, law.model.size)
        passes.evaluate(&law.model.law, function, &points, 0, out, n + 1)
        passes.exp(out, n, out)

    cdef double _wanted(self, const double* state, double sold, double unsold) noexcept nogil:
        """How many to impute: the expected sales less the failures, or the conditional mean."""
        cdef double[2 * FAMILY_MOST + 1] x
        if not self.conditional:
            return max(self.shipped * sold - self.seen, 0)
        self.likelihood.to_own(state, x)
        cdef double working = exp(self.likelihood.integrate(x, 0, 0, self.window, AFTER, True))
        return (self.shipped - self.seen) * working / (working + unsold)

    cdef Py_ssize_t _impute(self, bitgen_t* bits, const double* state) noexcept nogil:
        """Draw lags into the table, gap by gap between the observed ones; returns how many."""
        cdef Py_ssize_t k, n = self.seen + 2, drawn = 0, number
        cdef double* sold = &self.knots[2, 0]
        cdef double* unsold = &self.knots[3, 0]
        cdef double* working = &self.knots[4, 0]
        cdef double* share = &self.knots[5, 0]
        cdef double* lag = &self.table[0, self.seen]
        cdef double total = 0, along, left
        self._curve(self.lag, state, BY, &self.knots[0, 0], n, sold)
        self._curve(self.lag, state, AFTER, &self.knots[0, 0], n, unsold)
        self._curve(self.life, state + self.lag.model.size, AFTER, &self.knots[1, 0], n, working)
        for k in range(n - 1):
            share[k] = (working[k] + working[k + 1]) * max(sold[k + 1] - sold[k], 0)
            total += share[k]
        total = self._wanted(state, sold[n - 1], unsold[n - 1]) / total
        if not total < 1e300:
            return 0
        # Each gap passes its remainder on, so that the whole is within one unit of what is wanted.
        # Any shortfall counts as unsold, and rounding each gap apart would lengthen the lag.
        left = bits.next_double(bits.state)
        for k in range(n - 1):
            left += total * share[k]
            number = <Py_ssize_t>left
            left -= number
            for _ in range(min(number, self.room - self.seen - 1 - drawn)):
                along = bits.next_double(bits.state)
                lag[drawn] = (sold[k] + along * (sold[k + 1] - sold[k])) / (
                    unsold[k + 1] + (1 - along) * (unsold[k] - unsold[k + 1]))
                drawn += 1
        passes.log_ratio(lag, drawn, 1, lag)
        self._curve(self.lag, state, QUANTILE, lag, drawn, lag)
        for k in range(drawn):
            lag[k] = max(lag[k], 1e-260 * self.window)
            self.table[1, self.seen + k] = max(self.window - lag[k], 1e-17 * self.window)
        return drawn

    cdef bint _refit(self, Estimator law, Rows rows, double* state) noexcept nogil:
        cdef double[RECORD] record
        cdef int j
        if law.run(&rows, NULL, record) != OK:
            return False
        for j in range(law.model.size):
            state[j] = to_link(law.model.family.parameters[j].link, record[j])
        return True

    def run(self, generator, start, double[:, ::1] trace):
        """Fill each row of `trace` with a state. Returns the rounds done, which are fewer if one
        had no estimate."""
        cdef bitgen_t* bits = bits_of(generator)
        cdef double[::1] first = np.array(start)
        cdef const double* state = &first[0]
        cdef Py_ssize_t n, done = 0
        cdef bint fitted
        with nogil:
            while done < trace.shape[0]:
                n = self.seen + self._impute(bits, state)
                # One more row stands for all the unsold units.
                self.table[0, n], self.failed[0, n] = self.window, 0
                self.table[2, n] = max(self.shipped - n, 0)
                fitted = self._refit(
                    self.lag,
                    plain_rows(n + 1, &self.table[0, 0], &self.failed[0, 0], &self.table[2, 0]),
                    &trace[done, 0])
                self.table[2, n], self.failed[0, n] = 1, 1
                if not fitted or not self._refit(
                    self.life, plain_rows(n, &self.table[1, 0], &self.failed[1, 0], NULL),
                    &trace[done, self.lag.model.size],
                ):
                    break
                trace[done, trace.shape[1] - 1] = n - self.seen
                state = &trace[done, 0]
                done += 1
        return done
