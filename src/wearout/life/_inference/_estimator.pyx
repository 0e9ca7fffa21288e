"""Any method of fitting behind one call, for single fits, batches, bootstraps and studies."""

from libc.math cimport INFINITY, NAN, isfinite, isnan, log

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._laws cimport LOG_ODDS, MOST, SAME, Link
from wearout._core._numeric._simd cimport LANES
from wearout._core._numeric._sort cimport Item
from wearout.life._fast._estimate cimport Estimate, to_record
from wearout.life._fast._solve cimport (
    GROUP_ROWS, loglik_at, scratch_for, solve_in_single, solve_several, suits_fast_path)
from wearout.life._likelihood._structs cimport (
    INVALID, OK, OUT_OF_RANGE, RECORD, Tally, are_plain, failed_units, from_row, model_of, natural,
    rows_of, some_rows, tally_of, to_link)
from wearout.life._likelihood._wrapped_search cimport WrappedSearch
from wearout.life._rank_regression._line cimport BY_INTEGRAL, Slope, Variance, fit_line, plot_points

import numpy as np

from wearout._core._errors import DataError
from wearout.life._rank_regression._line_tables import line_table

cdef enum:
    MOST_POINTS = 50_000_000
    SMALL = 2048  # Handing over the interpreter lock costs more than a fit in so much scratch.


cdef inline void _put_columns(
    const double* records, Py_ssize_t count, int width, double* table, Py_ssize_t stride,
) noexcept nogil:
    cdef Py_ssize_t j, k
    for j in range(count):
        for k in range(5):  # No record is shorter.
            table[k * stride + j] = records[j * RECORD + k]
        for k in range(5, width):
            table[k * stride + j] = records[j * RECORD + k]


cdef class Estimator:
    """A method with its scratch, for one thread.

    `recipe` is None for maximum likelihood, or the fields of `Recipe` in _line.pxd. Unless
    `in_full`, only the parameters are sure to be worked out. `single` allows single precision.
    """

    def __init__(
        self, tuple specification not None, recipe=None, bint in_full=True, bint single=False,
    ):
        self.single = single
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
                self.table = Table(numbers(values), len(values) - 1, first, density)

    cdef int reserve(self, const Rows* rows, double failures) except -1:
        """Make room for data sets of up to these rows and failed units."""
        cdef Py_ssize_t n = rows.n, points
        cdef double* block
        self.likelihood.reserve(rows)
        self.scratch = self.likelihood.own(scratch_for(rows, True))
        if not self.is_line:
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
            self.paper.knots = self.likelihood.own(7 * n + 16)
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
        if status == OK and self.in_full and are_plain(rows):
            e.loglik = loglik_at(rows, &self.model, e.mu, e.sigma, self.scratch)
        if status == OK and self.in_full and isnan(e.loglik) and self.likelihood.attach(rows):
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
            if solve_several(rows, 1, &bare, self.scratch, &plain):
                tally.loglik = plain.loglik
        return OK if isfinite(total + tally.loglik) else OUT_OF_RANGE

    cdef Status _run_slowly(
        self, const Rows* rows, const double* weights, double* record,
    ) noexcept nogil:
        cdef int j
        cdef Status status = (
            self._by_line(rows, weights, record) if self.is_line else self._by_search(rows, record))
        if status != OK:
            for j in range(self.model.size * (self.model.size + 1) + 1):
                record[j] = NAN
            tally_of(&self.model, record).extra = NAN
        return status

    cdef Status run(self, const Rows* rows, const double* weights, double* record) noexcept nogil:
        """Fit one data set, or leave NaN. `weights`, which may be null, are those of a line."""
        cdef Estimate e
        if self.is_line or not solve_several(rows, 1, &self.model, self.scratch, &e):
            return self._run_slowly(rows, weights, record)
        to_record(&self.model, &e, record)
        return OK

    cdef void run_several(
        self, const Rows* sets, int count, const double* weights, double* records, Status* status,
        const float* narrow=NULL,
    ) noexcept nogil:
        """`run` for one data set, or for up to LANES of one kind and GROUP_ROWS rows in all.

        Their records are RECORD numbers apart. `narrow`, unless null, has their ages end to end.
        """
        cdef Estimate estimates[LANES]
        cdef Rows rows
        cdef Py_ssize_t i
        cdef int k
        cdef unsigned solved = 0
        cdef bint is_fast = not self.is_line and suits_fast_path(sets, &self.model)
        cdef bint single = is_fast and self.single and are_plain(sets)
        if single:
            solved = solve_in_single(sets, narrow, count, &self.model, self.scratch, estimates)
        elif is_fast and not narrow:
            solved = solve_several(sets, count, &self.model, self.scratch, estimates)
        for k in range(count):
            if solved >> k & 1:
                to_record(&self.model, estimates + k, records + k * RECORD)
                status[k] = OK
            elif single or narrow:
                rows = sets[k]
                if narrow:
                    rows.time = self.widened
                    for i in range(rows.n):
                        self.widened[i] = narrow[i]
                status[k] = self.run(&rows, weights, records + k * RECORD)
            else:
                status[k] = self._run_slowly(sets + k, weights, records + k * RECORD)
            if narrow:
                narrow += sets[k].n

    def fit_each(self, tuple columns not None, weights, const Py_ssize_t[::1] starts):
        """Fit each run of rows starts[i]:starts[i + 1]. The ages may be float32.

        Returns a table with a record in each column, and the statuses.
        """
        cdef Rows everything = rows_of(columns), rows
        cdef const double* given = numbers(weights)
        cdef const float* narrow = NULL
        cdef Py_ssize_t i, j, count, longest = 0, sets = starts.shape[0] - 1
        cdef Py_ssize_t most = 1 if self.is_line else LANES
        cdef double failures = 0
        cdef Rows group[LANES]
        cdef double records[LANES * RECORD]
        cdef Status statuses[LANES]
        results = np.empty((self.width, sets)), np.empty(sets, np.int8)
        cdef double* table = numbers(results[0])
        cdef signed char* status = <signed char*>numbers(results[1])
        for i in range(sets):
            longest = max(longest, starts[i + 1] - starts[i])
        if columns[0].dtype == np.float32:
            narrow, self.widened = <const float*>everything.time, self.likelihood.own(longest)
        for i in range(sets if self.is_line else 0):
            rows = some_rows(&everything, starts[i], starts[i + 1] - starts[i])
            failures = max(failures, failed_units(&rows))
        rows = some_rows(&everything, 0, longest)
        self.reserve(&rows, failures)
        i = 0
        with nogil:
            while i < sets:
                count = 1
                while (count < min(most, sets - i)
                       and starts[i + count + 1] - starts[i] <= GROUP_ROWS):
                    count += 1
                for j in range(i, i + count):
                    group[j - i] = some_rows(&everything, starts[j], starts[j + 1] - starts[j])
                self.run_several(
                    group, count, from_row(given, starts[i]), records, statuses,
                    narrow + starts[i] if narrow else NULL)
                for j in range(count):
                    status[i + j] = statuses[j]
                _put_columns(records, count, self.width, table + i, sets)
                i += count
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
    cdef double[SMALL] small
    cdef double[RECORD] record
    cdef double* scratch = small
    cdef Py_ssize_t room = scratch_for(&rows, False)
    cdef Estimate e
    cdef bint solved
    if room <= SMALL:
        solved = solve_several(&rows, 1, &model, scratch, &e)
    elif suits_fast_path(&rows, &model):
        owner = np.empty(room)
        scratch = numbers(owner)
        with nogil:
            solved = solve_several(&rows, 1, &model, scratch, &e)
    else:
        solved = False
    if solved:
        to_record(&model, &e, record)
        return tuple([x for x in record[:model.size * (model.size + 1) + 3]])
