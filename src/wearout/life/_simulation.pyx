"""Censored samples from a standard law."""

from libc.math cimport exp
from libc.stdint cimport int64_t, uint32_t, uint64_t
from numpy.random.c_distributions cimport random_standard_normal_fill

from wearout._core._simd cimport EXTREME, LOG_EXPONENTIAL, LOGISTIC, LOGIT, NORMAL, UNIFORM, passes
from wearout._core._sort cimport key_of, sort_items
from wearout.life._estimator cimport sets_at_once
from wearout.life._variates cimport fill_variates

import numpy as np

# As in _censoring.py, where 0 to 2 are the families and 3 is uniform.
cdef enum:
    CONSTANT = 4
    RANK = 5
    STEPS = 6
    LOG = 1
    EXP = 2


def standard_model(specification):
    """The specification under which to fit these samples: a held value is the true one."""
    family, _, mu, sigma = specification
    return family, False, OFFSET + 0 * mu, 1 + 0 * sigma


cdef void _fill(bitgen_t* bits, int source, Py_ssize_t n, double* z) noexcept nogil:
    if source == <int>NORMAL:
        random_standard_normal_fill(bits, n, z)
    elif source == <int>EXTREME:
        fill_variates(bits, LOG_EXPONENTIAL, n, z)
    else:
        fill_variates(bits, LOGIT if source == <int>LOGISTIC else UNIFORM, n, z)


cdef double[:, ::1] _alias_table(const double[::1] values, chances):
    """Walker's table: k equal slots, each with a threshold and the values under and over it."""
    cdef Py_ssize_t k = values.shape[0], small, large, lows = 0, highs = k
    cdef double[::1] share = chances * (k / chances.sum())
    cdef Py_ssize_t[::1] waiting = np.empty(k, np.intp)
    cdef double[:, ::1] table = np.empty((k, 3))
    for small in range(k):
        table[small, 0], table[small, 1], table[small, 2] = 1, values[small], values[small]
        if share[small] < 1:
            waiting[lows] = small
            lows += 1
        else:
            highs -= 1
            waiting[highs] = small
    while lows > 0 and highs < k:
        small, large = waiting[lows - 1], waiting[highs]
        table[small, 0], table[small, 2] = share[small], values[large]
        share[large] -= 1 - share[small]
        if share[large] < 1:
            waiting[lows - 1] = large
            highs += 1
        else:
            lows -= 1
    return table


cdef void _pick(
    bitgen_t* bits, const double* table, uint64_t slots, Py_ssize_t n, double* out,
) noexcept nogil:
    """Draws from an alias table, of 32 random bits each: probabilities are right to 2^-32."""
    cdef uint64_t word = 0, place
    cdef const double* slot
    cdef Py_ssize_t i
    for i in range(n):
        word = word >> 32 if i & 1 else bits.next_uint64(bits.state)
        place = <uint32_t>word * slots
        slot = table + 3 * (place >> 32)
        # The sign bit of a difference, since a comparison compiles to a branch.
        out[i] = slot[2 - ((<uint32_t>place - <uint64_t><int64_t>(slot[0] * 4294967296.0)) >> 63)]


cdef void _end_at_rank(const Rows* rows, Py_ssize_t rank, Item* items, double* ends) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(rows.n):
        items[i] = Item(key_of(max(rows.time[i] + OFFSET, 1), True), i)
    sort_items(items, items + rows.n, rows.n)
    cdef double last = rows.time[items[rank - 1].row]
    for i in range(rows.n):
        ends[i] = last


cdef class Simulator:
    """Draws samples of n units into `sets`, under a `Plan` of _censoring.py."""

    def __init__(self, int family, Py_ssize_t n, plan):
        self.family = <Family>family
        self.source, self.shift, self.stretch, self.link, self.origin, self.unit = plan[:6]
        if self.source == STEPS:
            self.alias = _alias_table(plan.steps, plan.chances)
        self.n, self.width = n, sets_at_once(n)
        self.time, self.ends = np.empty((2, n * self.width))
        self.failed = np.empty(n * self.width, np.uint8)
        self.sorting = np.empty(4 * n if self.source == RANK else 1)
        cdef int k
        for k in range(self.width):
            self.sets[k] = Rows(n, &self.time[k * n], &self.failed[k * n], NULL, NULL, NULL)

    cdef void _draw_ends(self, bitgen_t* bits, int count) noexcept nogil:
        cdef Py_ssize_t i, n = self.n * count
        cdef double* ends = &self.ends[0]
        cdef double shift = self.shift, stretch = self.stretch
        cdef double origin = self.origin, scale = 1 / self.unit
        if self.source == RANK:
            for i in range(count):
                _end_at_rank(
                    self.sets + i, <Py_ssize_t>shift, <Item*>&self.sorting[0], ends + i * self.n)
            return
        if self.source == CONSTANT:
            for i in range(n):
                ends[i] = shift
            return
        if self.source == STEPS:
            _pick(bits, &self.alias[0, 0], self.alias.shape[0], n, ends)
            return
        _fill(bits, self.source, n, ends)
        if self.link == LOG:
            for i in range(n):
                ends[i] = max(shift + stretch * ends[i], 0)
            passes.log_ratio(ends, n, 1, ends)
        elif self.link == EXP:
            for i in range(n):
                ends[i] = exp(shift + stretch * ends[i])
        if self.link:
            shift, stretch = 0, 1
        for i in range(n):
            ends[i] = (shift + stretch * ends[i] - origin) * scale

    cdef void draw(self, bitgen_t* bits, int count) noexcept nogil:
        cdef Py_ssize_t n = self.n * count
        _fill(bits, self.family, n, &self.time[0])
        self._draw_ends(bits, count)
        passes.censor(&self.time[0], &self.ends[0], n, OFFSET, &self.failed[0])
