"""Any method of fitting behind one call, for batches, bootstraps and studies."""

cimport numpy as cnp
from libc.math cimport NAN, isfinite

from wearout._core._sort cimport Item, sort_items
from wearout.life._lanes cimport lane_scratch_size, solve_in_lanes, suits_lanes
from wearout.life._line cimport BY_INTEGRAL, Slope, Variance, fit_line, plot_points
from wearout.life._mle_kernel cimport loglik_at, model_of, solve
from wearout.life._structs cimport (
    OK, column, failed_units, from_row, in_range, rows_of, scratch_size, some_rows)

import numpy as np

from wearout._core._errors import DataError
from wearout.life._line_tables import line_table

cnp.import_array()

cdef enum:
    MOST_POINTS = 50_000_000


cdef class Estimator:
    """A method with its scratch, for one thread.

    `recipe` is None for maximum likelihood, or the fields of `Recipe` in _line.pxd.
    """

    def __init__(self, tuple specification not None, recipe, bint with_loglik=False):
        self.model = model_of(specification)
        self.is_line, self.with_loglik, self.owned = recipe is not None, with_loglik, []
        if self.is_line:
            self.recipe = Recipe(
                <Slope><int>recipe[0], <Variance><int>recipe[1], recipe[2], recipe[3], recipe[4])
            if self.recipe.variance == BY_INTEGRAL:
                values, first, density = line_table(specification[0])
                self.table = Table(<const double*>column(values), len(values), first, density)
                self.owned.append(values)

    cdef void* _own(self, Py_ssize_t size) except NULL:
        array = np.empty(size + 1)
        self.owned.append(array)
        return <void*>column(array)

    cdef int reserve(self, const Rows* rows, double failures) except -1:
        """Make room for data sets of up to these rows and failed units."""
        cdef Py_ssize_t n = rows.n, points
        cdef double* block
        self.scratch = <double*>self._own(scratch_size(rows))
        if not self.is_line:
            self.lane_scratch = <double*>self._own(lane_scratch_size(min(n, LANE_ROWS)))
            return 0
        if not failures <= max(MOST_POINTS, n):
            raise DataError(
                f"count adds up to over {MOST_POINTS:,} failures, each a point of the "
                "probability plot: use method='mle'")
        points = self.paper.capacity = max(<Py_ssize_t>failures, n) + 1
        self.paper.items = <Item*>self._own(4 * n)
        self.paper.cut, self.paper.cut_share = <double*>self._own(n), <double*>self._own(n)
        if self.recipe.variance == BY_INTEGRAL:
            self.paper.knots = <double*>self._own(6 * (n + 2))
        block = <double*>self._own(7 * points)
        self.paper.y, self.paper.at_risk = block, block + points
        self.paper.mass = block + 2 * points
        self.paper.weight, self.paper.p = block + 3 * points, block + 4 * points
        self.paper.x, self.paper.hazard = block + 5 * points, block + 6 * points
        return 0

    cdef Status run(self, const Rows* rows, const double* weights, Estimate* out) noexcept nogil:
        """Fit one data set. `weights`, which may be null, are those of a line's points."""
        cdef Status status
        if not self.is_line:
            return solve(rows, &self.model, self.scratch, out)
        out.loglik = NAN
        status = plot_points(rows, weights, &self.model, &self.recipe, &self.paper, out)
        if status == OK:
            status = fit_line(&self.model, &self.recipe, &self.table, &self.paper, out)
        if status != OK:
            out.mu = out.sigma = out.v11 = out.v12 = out.v22 = out.correlation = NAN
        elif self.with_loglik:
            out.loglik = loglik_at(rows, &self.model, out.mu, out.sigma, self.scratch)
        return status

    cdef void run_several(
        self, const Rows* sets, int count, const double* weights, Estimate* out, Status* status,
    ) noexcept nogil:
        """`run` for up to LANES data sets of one kind, in order of length."""
        cdef int k, small = count
        cdef unsigned solved = 0
        while small and (self.is_line or not suits_lanes(sets + small - 1, &self.model)):
            small -= 1
        if small:
            solved = solve_in_lanes(sets, small, &self.model, self.lane_scratch, out)
        for k in range(count):
            if solved >> k & 1 and in_range(&self.model, out + k) and isfinite(out[k].loglik):
                status[k] = OK
            else:
                status[k] = self.run(sets + k, weights, out + k)

    def fit_each(self, tuple columns not None, weights, const Py_ssize_t[::1] starts):
        """Fit each run of rows starts[i]:starts[i + 1].

        Returns a table with the fields of `Estimate` as its rows, and the statuses.
        """
        cdef Rows everything = rows_of(columns), rows
        cdef const double* given = <const double*>column(weights)
        cdef const double* weight
        cdef Py_ssize_t i, j, k, turn, sets = starts.shape[0] - 1, fields = 8 + self.is_line
        cdef Py_ssize_t width = 1 if self.is_line else LANES, count
        cdef double failures = 0
        cdef Rows group[LANES]
        cdef Estimate estimates[LANES]
        cdef Status statuses[LANES]
        results = np.empty((fields, sets)), np.empty(sets, np.int8)
        cdef double[:, ::1] table = results[0]
        cdef signed char[::1] status = results[1]
        cdef Item* order = <Item*>self._own(4 * sets)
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
                self.run_several(group, count, weight, estimates, statuses)
                for j in range(count):
                    i = order[turn * width + j].row
                    status[i] = statuses[j]
                    for k in range(fields):
                        table[k, i] = (<double*>&estimates[j])[k]
        return results

    def points(self, tuple columns not None):
        """The times and plotting positions of a line's points; empty if there is no line."""
        cdef Rows rows = rows_of(columns)
        cdef Estimate estimate
        self.reserve(&rows, failed_units(&rows))
        if plot_points(&rows, NULL, &self.model, &self.recipe, &self.paper, &estimate) != OK:
            return np.empty(0), np.empty(0)
        cdef Py_ssize_t n = self.paper.points
        return np.array(<double[:n]>self.paper.y), np.array(<double[:n]>self.paper.p)
