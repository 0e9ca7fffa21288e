"""A function to be climbed, with any of its coordinates held."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport NAN, isnan, sqrt
from libc.string cimport memcpy, memset

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._newton cimport CONVERGED, INFEASIBLE, maximize, work_size

import numpy as np


cdef class Surface:
    """A log-likelihood and its scratch, for one thread at a time.

    Its own coordinates x are scaled so that a step of one is not a large move. Python sees the
    linked parameters, in the caller's units.
    """

    cdef double* own(self, Py_ssize_t size) except NULL:
        """Scratch that lasts as long as the surface."""
        if self._owned is None:
            self._owned = []
        self._owned.append(np.empty(size + 1))
        return numbers(self._owned[len(self._owned) - 1])

    cdef int open(self, int size) except -1:
        cdef int i
        self.size = size
        self.held = self.own(size * (3 * size + 5) + work_size(size))
        self.covariance = self.held + size
        self._free = <int*>(self.covariance + size * size)
        self._point = self.covariance + size * (size + 1)  # then its gradient and information
        self._work = self._point + size * (size + 2)
        for i in range(size):
            self.held[i] = NAN
        return 0

    cdef double evaluate(
        self, const double* x, double* gradient, double* information,
    ) noexcept nogil:
        """The value at x. It fills the gradient and minus the Hessian, and sets `noise`."""
        return NAN

    cdef double value_at(self, const double* x) noexcept nogil:
        return self.evaluate(x, self._point + self.size, self._point + 2 * self.size)

    cdef Outcome climb(self, double* x, const double* held, double* value) noexcept nogil:
        """Maximise from x, in place, over the coordinates whose `held` is NaN."""
        cdef int i, j, n = 0, size = self.size
        cdef double* free = self._work
        cdef double* inverse = free + size
        cdef Outcome outcome
        for i in range(size):
            if isnan(held[i]):
                self._free[n], free[n] = i, x[i]
                n += 1
            else:
                x[i] = held[i]
        self._n_free = n
        memcpy(self._point, x, size * sizeof(double))
        memset(self.covariance, 0, size * size * sizeof(double))
        if n == 0:
            value[0] = self.value_at(x)
            return CONVERGED if value[0] - value[0] == 0 else INFEASIBLE
        outcome = maximize(_restricted, <void*>self, n, free, value, inverse, inverse + n * n)
        for i in range(n):
            x[self._free[i]] = free[i]
            for j in range(n if outcome == CONVERGED else 0):
                self.covariance[self._free[i] * size + self._free[j]] = inverse[i * n + j]
        return outcome

    cdef void to_own(self, const double* linked, double* x) noexcept nogil:
        pass

    cdef void to_linked(self, const double* x, double* linked) noexcept nogil:
        pass

    cdef void to_linked_move(self, const double* x, double* move, int stride) noexcept nogil:
        """Turn a small move from x into that of the linked parameters, in place."""

    cdef double constant(self) noexcept nogil:
        """What to add to a value, for the log-likelihood in the caller's unit of time."""
        return 0

    cdef Py_ssize_t n_rows(self) noexcept nogil:
        """The number of independent rows that it is the sum of; zero if it does not say."""
        return 0

    cdef double weight_of(self, Py_ssize_t row, bint alone) noexcept nogil:
        """What a row's terms are multiplied by: its count, times its weight unless `alone`."""
        return 1

    cdef void add_scores(
        self, const double* x, double* values, double* scores, Py_ssize_t stride, Taken taken,
    ) noexcept nogil:
        """Add each row's value at x to `values`, and its gradient to the rows of `scores`."""

    cdef Ending ending(self) noexcept nogil:
        return APART

    cdef void root_of(self, const double* x, const double* covariance, double* root) noexcept nogil:
        """A root L of the linked parameters' covariance L L', given that of x.

        This is Cholesky's method, but for the zero rows of held coordinates, which LAPACK refuses.
        """
        cdef int i, j, k, n = self.size
        cdef double rest
        memset(root, 0, n * n * sizeof(double))
        for i in range(n):
            for j in range(i + 1):
                rest = covariance[i * n + j]
                for k in range(j):
                    rest -= root[i * n + k] * root[j * n + k]
                if j == i:
                    root[i * n + i] = sqrt(max(rest, 0))
                elif root[j * n + j] > 0:
                    root[i * n + j] = rest / root[j * n + j]
        for j in range(n):
            self.to_linked_move(x, root + j, n)

    def maximize(self, start, held=()):
        """Climb from these linked parameters, also holding those whose places are in `held`.

        Returns whether that converged, the log-likelihood, the parameters, the root of their
        covariance, and the greatest variance in the surface's own coordinates.
        """
        cdef int i, n = self.size
        cdef double value, widest = 0
        given, out = np.array(start, float), np.empty((n + 3, n))
        cdef double* x = numbers(out)
        cdef double* holding = x + n
        cdef Outcome outcome
        self.to_own(numbers(given), x)
        for i in range(n):
            holding[i] = x[i] if i in held else self.held[i]
        with nogil:
            outcome = self.climb(x, holding, &value)
            self.to_linked(x, x + 2 * n)
            self.root_of(x, self.covariance, x + 3 * n)
            for i in range(n):
                widest = max(widest, self.covariance[i * n + i])
        return outcome == CONVERGED, value + self.constant(), out[2], out[3:], widest

    def loglik(self, linked):
        """At these linked parameters."""
        return self.maximize(linked, range(self.size))[1]

    def logliks(self, const double[:, ::1] linked):
        """At each row of linked parameters."""
        cdef double[::1] out = np.empty(linked.shape[0]), x = np.empty(self.size)
        cdef Py_ssize_t i
        for i in range(linked.shape[0]):
            with nogil:
                self.to_own(&linked[i, 0], &x[0])
                out[i] = self.value_at(&x[0]) + self.constant()
            PyErr_CheckSignals()
        return out.base


cdef double _restricted(
    void* surface, const double* free, double* gradient, double* information, double* noise,
) noexcept nogil:
    cdef int i, j, n = (<Surface>surface)._n_free, size = (<Surface>surface).size
    cdef const int* place = (<Surface>surface)._free
    cdef double* x = (<Surface>surface)._point
    for i in range(n):
        x[place[i]] = free[i]
    cdef double value = (<Surface>surface).value_at(x)
    noise[0] = (<Surface>surface).noise
    for i in range(n):
        gradient[i] = x[size + place[i]]
        for j in range(n):
            information[i * n + j] = x[(2 + place[i]) * size + place[j]]
    return value
