"""Any method of fitting behind one call, for single fits, batches, bootstraps and studies."""

from libc.math cimport INFINITY, NAN, isfinite, isnan, log

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._laws cimport LOG_ODDS, MOST, SAME, Link
from wearout._core._numeric._simd cimport LANES
from wearout._core._numeric._sort cimport Item, sort_items
from wearout.life._fast._estimate cimport Estimate, to_record
from wearout.life._fast._halley cimport solve_quickly
from wearout.life._fast._lanes cimport LANE_ROWS, lane_scratch_size, solve_in_lanes, suits_lanes
from wearout.life._likelihood._structs cimport (
    INVALID, OK, OUT_OF_RANGE, RECORD, Tally, failed_units, from_row, model_of, natural, rows_of,
    some_rows, tally_of, to_link)
from wearout.life._likelihood._wrapped_search cimport WrappedSearch
from wearout.life._rank_regression._line cimport BY_INTEGRAL, Slope, Variance, fit_line, plot_points

import numpy as np

from wearout._core._errors import DataError
from wearout.life._rank_regression._line_tables import line_table

cdef enum:
    MOST_POINTS = 50_000_000
    FEW_ROWS = 1000  # Handing over the interpreter lock costs more than a fit of fewer.


cdef class Estimator:
    """A method with its scratch, for one thread.

    `recipe` is None for maximum likelihood, or the fields of `Recipe` in _line.pxd. Unless
    `in_full`, only the parameters are sure to be worked out.
    """

    def __init__(self, tuple specification not None, recipe=None, bint in_full=True):
        self.likelihood = Likelihood(specification)
        self.model, self.is_line, self.in_full = self.likelihood.model, recipe is not None, in_full
        cdef int n = self.model.size
        self.search = (WrappedSearch if n > self.model.own else Search)(self.likelihood)
        self.width = n * (n + 1) + 3 + (self.is_line or self.model.law.threshold)
        if self.is_line:
            self.recipe = Recipe(
                <Slope><int>recipe[0], <Variance><int>recipe[1], recipe[2], recipe[3], recipe[4])
            if self.recipe.variance == BY_INTEGRAL:
                values, first, density = line_table(self.model.standard)
                self.likelihood._owned.append(values)  # The cache may keep another thread's.
                self.table = Table(numbers(values), len(values), first, density)

    cdef int reserve(self, const Rows* rows, double failures) except -1:
        """Make room for data sets of up to these rows and failed units."""
        cdef Py_ssize_t n = rows.n, points
        cdef double* block
        self.likelihood.reserve(rows)
        if not self.is_line:
            self.scratch = self.likelihood.own(2 * n + lane_scratch_size(min(n, LANE_ROWS)))
            self.lane_scratch = self.scratch + 2 * n
            if self.model.law.mixture:
                (<WrappedSearch>self.search).items = <Item*>self.likelihood.own(4 * n)
            return 0
        if not failures <= max(MOST_POINTS, n):
            raise DataError(
                f"count adds up to over {MOST_POINTS:,} failures, each a point of the "
                "probability plot: use method='mle'")
        points = self.paper.capacity = max(<Py_ssize_t>failures, n) + 1
        block = self.likelihood.own(6 * n + 7 * points)
        self.paper.items = <Item*>block
        self.paper.cut, self.paper.cut_share = block + 4 * n, block + 5 * n
        block += 6 * n
        self.paper.y, self.paper.at_risk = block, block + points
        self.paper.mass = block + 2 * points
        self.paper.weight, self.paper.p = block + 3 * points, block + 4 * points
        self.paper.x, self.paper.hazard = block + 5 * points, block + 6 * points
        if self.recipe.variance == BY_INTEGRAL:
            self.paper.knots = self.likelihood.own(6 * (n + 2))
        return 0

    cdef Status _by_line(
        self, const Rows* rows, const double* weights, double* record,
    ) noexcept nogil:
        cdef Estimate e
        cdef double[2] x
        e.units = e.failures = e.loglik = NAN
        cdef Status status = plot_points(rows, weights, &self.model, &self.recipe, &self.paper, &e)
        if status == OK:
            status = fit_line(&self.model, &self.recipe, &self.table, &self.paper, &e)
        if status == OK and self.in_full and self.likelihood.attach(rows):
            x[:] = [e.mu, log(e.sigma)]
            self.likelihood.to_own(x, x)
            e.loglik = max(-INFINITY, self.likelihood.value_at(x) + self.likelihood.constant())
        to_record(&self.model, &e, record)
        return status

    cdef Status _by_search(self, const Rows* rows, double* record) noexcept nogil:
        cdef Tally* tally = tally_of(&self.model, record)
        cdef int j, n = self.model.size
        cdef double[MOST] x
        cdef double total = 0
        cdef Link link
        cdef Estimate plain
        cdef Model bare = self.model
        if not self.likelihood.attach(rows):
            tally.units = tally.failures = NAN
            return INVALID
        tally.units, tally.failures = self.likelihood.terms.units, self.likelihood.terms.failures
        tally.extra = self.likelihood.terms.bounds.first_dead
        cdef Status status = self.search.find()
        if status != OK:
            return status
        tally.loglik = self.search.report(
            rows.weight != NULL, x, record + n if self.in_full else NULL)
        for j in range(n):
            link = self.likelihood.parameters[j].link
            record[j] = natural(link, x[j]) if isnan(self.model.fixed[j]) else self.model.fixed[j]
            total += (
                0 * (record[j] if link == SAME or link == LOG_ODDS else to_link(link, record[j])))
        for j in range(n * n if self.in_full else 0):
            total += 0 * record[n + j]
        # With its one fraction at the end of its range, the model is the plain one, to the bit.
        bare.standard = bare.family.standard
        if n == bare.own * (1 + bare.law.mixture) + 1 and not isfinite(x[n - 1]):
            if solve_quickly(rows, &bare, self.scratch, &plain):
                tally.loglik = plain.loglik
        return OK if isfinite(total + tally.loglik) else OUT_OF_RANGE

    cdef Status run(self, const Rows* rows, const double* weights, double* record) noexcept nogil:
        """Fit one data set, or leave NaN. `weights`, which may be null, are those of a line."""
        cdef Estimate e
        cdef Status status = OK
        cdef int j
        if self.is_line:
            status = self._by_line(rows, weights, record)
        elif solve_quickly(rows, &self.model, self.scratch, &e):
            to_record(&self.model, &e, record)
        else:
            status = self._by_search(rows, record)
        if status != OK:
            for j in range(self.model.size * (self.model.size + 1) + 1):
                record[j] = NAN
            tally_of(&self.model, record).extra = NAN
        return status

    cdef void run_several(
        self, const Rows* sets, int count, const double* weights, double* records, Status* status,
    ) noexcept nogil:
        """`run` for up to LANES data sets of one kind, in order of length. Their records are RECORD
        numbers apart."""
        cdef Estimate estimates[LANES]
        cdef int k, small = count
        cdef unsigned solved = 0
        while small and (self.is_line or not suits_lanes(sets + small - 1, &self.model)):
            small -= 1
        if small:
            solved = solve_in_lanes(sets, small, &self.model, self.lane_scratch, estimates)
        for k in range(count):
            if solved >> k & 1:
                to_record(&self.model, estimates + k, records + k * RECORD)
                status[k] = OK
            else:
                status[k] = self.run(sets + k, weights, records + k * RECORD)

    def fit_each(self, tuple columns not None, weights, const Py_ssize_t[::1] starts):
        """Fit each run of rows starts[i]:starts[i + 1].

        Returns a table with a record in each column, and the statuses.
        """
        cdef Rows everything = rows_of(columns), rows
        cdef const double* given = numbers(weights)
        cdef const double* weight
        cdef Py_ssize_t i, j, k, turn, sets = starts.shape[0] - 1
        cdef Py_ssize_t width = 1 if self.is_line else LANES, count
        cdef double failures = 0
        cdef Rows group[LANES]
        cdef double records[LANES * RECORD]
        cdef Status statuses[LANES]
        results = np.empty((self.width, sets)), np.empty(sets, np.int8)
        cdef double* table = numbers(results[0])
        cdef signed char* status = <signed char*>numbers(results[1])
        cdef Item* order = <Item*>self.likelihood.own(4 * sets)
        # Data sets that share a vector are padded to the longest, so like lengths go together.
        for i in range(sets):
            rows = some_rows(&everything, starts[i], starts[i + 1] - starts[i])
            order[i] = Item(rows.n, i)
            if self.is_line:
                failures = max(failures, failed_units(&rows))
        sort_items(order, order + sets, sets)
        rows = some_rows(&everything, 0, order[sets - 1].key)
        self.reserve(&rows, failures)
        with nogil:
            for turn in range((sets + width - 1) // width):
                count = min(width, sets - turn * width)
                for j in range(count):
                    i = order[turn * width + j].row
                    group[j] = some_rows(&everything, starts[i], starts[i + 1] - starts[i])
                weight = from_row(given, starts[order[turn * width].row])
                self.run_several(group, count, weight, records, statuses)
                for j in range(count):
                    i = order[turn * width + j].row
                    status[i] = statuses[j]
                    for k in range(self.width):
                        table[k * sets + i] = records[j * RECORD + k]
        return results

    def fit(self, tuple columns not None, weights=None):
        """Returns the status, and the record as a tuple."""
        cdef Rows rows = rows_of(columns)
        cdef const double* given = numbers(weights)
        cdef double[RECORD] record
        cdef Status status
        self.reserve(&rows, failed_units(&rows) if self.is_line else 0)
        with nogil:
            status = self.run(&rows, given, record)
        return status, tuple([x for x in record[:self.width]])

    def direction(self):
        """That of `Search`, for the last fit."""
        return self.search.direction()

    def points(self, tuple columns not None):
        """The times and plotting positions of a line's points; empty if there is no line."""
        cdef Rows rows = rows_of(columns)
        cdef Estimate estimate
        self.reserve(&rows, failed_units(&rows))
        if plot_points(&rows, NULL, &self.model, &self.recipe, &self.paper, &estimate) != OK:
            return np.empty(0), np.empty(0)
        cdef Py_ssize_t n = self.paper.points
        return np.array(<double[:n]>self.paper.y), np.array(<double[:n]>self.paper.p)


def fit_quickly(tuple columns not None, tuple specification not None):
    """The record of the fast path, or None if it declines. It spares making an `Estimator`."""
    cdef Rows rows = rows_of(columns)
    cdef Model model = model_of(specification)
    cdef double[2 * FEW_ROWS] small
    cdef double[RECORD] record
    cdef double* scratch = small
    cdef Estimate e
    cdef bint solved
    if rows.n < FEW_ROWS:
        solved = solve_quickly(&rows, &model, scratch, &e)
    else:
        owner = np.empty(2 * rows.n)
        scratch = numbers(owner)
        with nogil:
            solved = solve_quickly(&rows, &model, scratch, &e)
    if solved:
        to_record(&model, &e, record)
        return tuple([x for x in record[:model.size * (model.size + 1) + 3]])
