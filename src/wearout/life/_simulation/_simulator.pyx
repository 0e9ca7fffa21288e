"""Samples for bootstraps and studies: drawn from a standard law, given, or reweighted."""

from libc.math cimport exp
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._laws cimport EXTREME, LOGISTIC, NORMAL
from wearout._core._numeric._random cimport (
    binomial_t, bits_of, random_binomial, random_bounded_uint64, random_standard_gamma,
    random_standard_normal_fill)
from wearout._core._numeric._simd cimport EXPONENTIAL, LOG_EXPONENTIAL, LOGIT, UNIFORM, passes
from wearout._core._numeric._sort cimport Item, key_of, sort_items
from wearout.life._fast._solve cimport sets_at_once
from wearout.life._likelihood._structs cimport failed_units, plain_rows, rows_of, some_rows
from wearout.life._simulation._variates cimport fill_variates

import numpy as np

# As in _plan.py, where 0 is uniform and 1 to 3 are the standard laws.
cdef enum:
    CONSTANT = 4
    RANK = 5
    STEPS = 6
    LOG = 1
    EXP = 2

# Standard samples are fitted on the plain axis, which saves an exp and a log for each unit. This
# shift, which _samples.py has too, makes them valid ages.
cdef enum:
    OFFSET = 256


cdef class Source:
    """Each `draw` puts up to `width` new data sets in `sets`."""

    cdef void draw(self, bitgen_t* bits, int count) noexcept nogil:
        pass


cdef class Given(Source):
    """The data sets of n rows each that lie end to end in `columns`, in turn."""

    cdef object columns
    cdef Rows left

    def __init__(self, tuple columns not None, Py_ssize_t n):
        self.columns, self.left, self.width = columns, rows_of(columns), sets_at_once(n)
        self.sets[0], self.most_failures = some_rows(&self.left, 0, n), n

    cdef void draw(self, bitgen_t* bits, int count) noexcept nogil:
        cdef Py_ssize_t k, n = self.sets[0].n
        for k in range(count):
            self.sets[k] = some_rows(&self.left, 0, n)
            self.left = some_rows(&self.left, n, self.left.n - n)


cdef void _fill(bitgen_t* bits, int source, Py_ssize_t n, double* z) noexcept nogil:
    if source == <int>NORMAL:
        random_standard_normal_fill(bits, n, z)
    elif source == <int>EXTREME:
        fill_variates(bits, LOG_EXPONENTIAL, n, z)
    else:
        fill_variates(bits, LOGIT if source == <int>LOGISTIC else UNIFORM, n, z)


def variates(generator, int standard, tuple shape not None):
    """Draws of z, or with a `standard` of zero, uniform ones."""
    out = np.empty(shape)
    cdef bitgen_t* bits = bits_of(generator)
    cdef double* z = numbers(out)
    cdef Py_ssize_t n = out.size
    with nogil:
        _fill(bits, standard, n, z)
    return out


cdef double[:, ::1] _alias_table(const double[::1] values, chances):
    """Walker's table: k equal slots, each with a threshold out of 2^32, and the values under and
    over it."""
    cdef Py_ssize_t k = values.shape[0], small, large, lows = 0, highs = k
    cdef double[::1] share = chances * (k / chances.sum())
    cdef Py_ssize_t[::1] waiting = np.empty(k, np.intp)
    cdef double[:, ::1] table = np.empty((k, 3))
    for small in range(k):
        table[small, 0], table[small, 1], table[small, 2] = 2.0**32, values[small], values[small]
        if share[small] < 1:
            waiting[lows] = small
            lows += 1
        else:
            highs -= 1
            waiting[highs] = small
    while lows > 0 and highs < k:
        small, large = waiting[lows - 1], waiting[highs]
        table[small, 0], table[small, 2] = share[small] * 2.0**32, values[large]
        share[large] -= 1 - share[small]
        if share[large] < 1:
            waiting[lows - 1] = large
            highs += 1
        else:
            lows -= 1
    return table


cdef inline double _picked(const double* table, uint64_t place) noexcept nogil:
    cdef const double* slot = table + 3 * (place >> 32)
    # The sign bit of a difference, since a comparison compiles to a branch.
    return slot[2 - ((<uint32_t>place - <uint64_t><int64_t>slot[0]) >> 63)]


cdef void _pick(
    bitgen_t* bits, const double* table, uint64_t slots, Py_ssize_t n, double* out,
) noexcept nogil:
    """Draws from an alias table, of 32 random bits each: probabilities are right to 2^-32."""
    cdef uint64_t word
    cdef Py_ssize_t i
    for i in range(n >> 1):
        word = bits.next_uint64(bits.state)
        out[2 * i] = _picked(table, <uint32_t>word * slots)
        out[2 * i + 1] = _picked(table, (word >> 32) * slots)
    if n & 1:
        out[n - 1] = _picked(table, <uint32_t>bits.next_uint64(bits.state) * slots)


cdef void _end_at_rank(const Rows* rows, Py_ssize_t rank, Item* items, double* ends) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(rows.n):
        items[i] = Item(key_of(max(rows.time[i] + OFFSET, 1), True), i)
    sort_items(items, items + rows.n, rows.n)
    cdef double last = rows.time[items[rank - 1].row]
    for i in range(rows.n):
        ends[i] = last


cdef class Simulator(Source):
    """Samples of n units from a standard law, under a `Plan` of _plan.py."""

    cdef Py_ssize_t n
    cdef int standard, source, link
    cdef double shift, stretch, origin, unit
    cdef double[::1] time, ends, sorting
    cdef unsigned char[::1] failed
    cdef double[:, ::1] alias

    def __init__(self, int standard, Py_ssize_t n, plan):
        self.standard, self.most_failures = standard, n
        self.source, self.shift, self.stretch, self.link, self.origin, self.unit = plan[:6]
        if self.source == STEPS:
            self.alias = _alias_table(plan.steps, plan.chances)
        self.n, self.width = n, sets_at_once(n)
        self.time, self.ends = np.empty((2, n * self.width))
        self.failed = np.empty(n * self.width, np.uint8)
        self.sorting = np.empty(4 * n if self.source == RANK else 1)
        cdef int k
        for k in range(self.width):
            self.sets[k] = plain_rows(n, &self.time[k * n], &self.failed[k * n], NULL)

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
        for i in range(n):
            ends[i] = shift + stretch * ends[i]
        if self.link == LOG:
            for i in range(n):
                ends[i] = max(ends[i], 0)
            passes.log_ratio(ends, n, 1, ends)
        elif self.link == EXP:
            for i in range(n):
                ends[i] = exp(ends[i])
        # A plan with no link has an origin of zero and a unit of one.
        for i in range(n if self.link else 0):
            ends[i] = (ends[i] - origin) * scale

    cdef void draw(self, bitgen_t* bits, int count) noexcept nogil:
        cdef Py_ssize_t n = self.n * count
        _fill(bits, self.standard, n, &self.time[0])
        self._draw_ends(bits, count)
        passes.censor(&self.time[0], &self.ends[0], n, OFFSET, &self.failed[0])


cdef void _tally_draws(bitgen_t* bits, uint64_t n, double* count) noexcept nogil:
    """Count n draws from 0..n-1.

    A random fraction times n gives a draw, and its remainder the next. Each word gives as many
    as use up 32 of its 64 bits, so probabilities are right to a part in 2^32.
    """
    cdef uint64_t _, high, low, word, span = n, each = 1, left = n
    if n >> 32:
        for _ in range(n):
            count[random_bounded_uint64(bits, 0, n - 1, 0, False)] += 1
        return
    while not span * n >> 32 and each < n:
        span, each = span * n, each + 1
    while left:
        word = bits.next_uint64(bits.state)
        high, low = word >> 32, <uint32_t>word
        for _ in range(min(each, left)):
            low *= n
            high = high * n + (low >> 32)
            count[high >> 32] += 1
            high, low = <uint32_t>high, <uint32_t>low
        left -= min(each, left)


cdef void _draw_units(bitgen_t* bits, const Rows* rows, double units, double* count) noexcept nogil:
    """How often each row comes up among as many units, drawn with replacement."""
    cdef Py_ssize_t i
    cdef int64_t left = <int64_t>units
    cdef binomial_t state
    if not rows.count:
        memset(count, 0, rows.n * sizeof(double))
        _tally_draws(bits, rows.n, count)
        return
    state.has_binomial = 0
    for i in range(rows.n):
        count[i] = 0
        if rows.count[i] > 0:
            count[i] = random_binomial(bits, rows.count[i] / units, left, &state)
        left -= <int64_t>count[i]
        units -= rows.count[i]


cdef void _draw_weights(
    bitgen_t* bits, const Rows* rows, double units, double* count,
) noexcept nogil:
    """An exponential weight for each unit, scaled so that they add up to the number of units."""
    cdef Py_ssize_t i, k
    cdef double scale
    cdef double[4] totals = [0, 0, 0, 0]
    if rows.count:
        for i in range(rows.n):
            count[i] = random_standard_gamma(bits, rows.count[i])
    else:
        fill_variates(bits, EXPONENTIAL, rows.n, count)
    # Four running totals, since each addition waits for the one before it.
    for i in range(rows.n >> 2):
        for k in range(4):
            totals[k] += count[4 * i + k]
    for i in range(rows.n >> 2 << 2, rows.n):
        totals[0] += count[i]
    scale = units / ((totals[0] + totals[1]) + (totals[2] + totals[3]))
    for i in range(rows.n):
        count[i] *= scale


cdef class Resampler(Source):
    """New counts for the same rows: whole ones, or `fractional`."""

    cdef object columns
    cdef Rows original
    cdef double units
    cdef bint fractional
    cdef double[:, ::1] counts

    def __init__(self, tuple columns not None, double units, bint fractional):
        cdef int k
        self.columns, self.original, self.units = columns, rows_of(columns), units
        self.fractional, self.width = fractional, sets_at_once(self.original.n)
        self.counts = np.empty((self.width, self.original.n))
        # The chance that a resample has more failures than this is under 1e-100.
        self.most_failures = min(units, 2 * failed_units(&self.original) + 400)
        for k in range(self.width):
            self.sets[k] = self.original
            self.sets[k].count = &self.counts[k, 0]

    cdef void draw(self, bitgen_t* bits, int count) noexcept nogil:
        cdef int k
        for k in range(count):
            if self.fractional:
                _draw_weights(bits, &self.original, self.units, &self.counts[k, 0])
            else:
                _draw_units(bits, &self.original, self.units, &self.counts[k, 0])
