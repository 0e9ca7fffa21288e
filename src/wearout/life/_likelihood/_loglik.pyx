"""The one log-likelihood of life data: any law, any rows, and any design for each parameter.

Linked parameter j of row i is X_j[i] . beta_j, where X_j is a one and some of the stresses. With
g and H the derivatives of the rows' terms in the linked parameters, the gradient is X_j' g_j and
the Hessian X_j' diag(H_jk) X_k. A plain fit has the ones alone, and then those are just sums.
"""

from libc.math cimport INFINITY, exp, fabs, isfinite, isnan, log, pow, sqrt
from libc.string cimport memcpy, memset

from wearout._core._numeric._arrays cimport length, numbers
from wearout._core._numeric._laws cimport (
    AFTER, AGE, BETWEEN, DENSITY, JET, LOG_GAP, LOG_ODDS, MINUS_LOG, NUMBER, ON_ARRIVAL, SAME, at,
    points_at, power_of, shift_of)
from wearout._core._numeric._linalg cimport ddot, dgemm, dgemv
from wearout._core._numeric._simd cimport passes
from wearout.life._likelihood._structs cimport from_row, to_link, model_of, rows_of
from wearout.life._likelihood._surface cimport APART, AT_FAILURES, PIVOTAL, SHARED, Ending, Taken
from wearout.life._likelihood._terms cimport (
    KINDS, failed_weight, function_of, is_stopped_by_failures, is_truncated, middle_of,
    room_for, sort_rows, stops_others)

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)

cdef enum:
    BLOCK = 256  # terms, whose design and jets stay in the fastest cache


cdef class Likelihood(Surface):
    """Of one data set at a time, which `attach` changes.

    `design` lists each coefficient as (parameter, column of `stress` or -1, held value or NaN),
    in order of parameter and with the intercept first. By default there are the intercepts alone.
    """

    def __init__(self, tuple specification not None, columns=None, stress=None, design=None):
        cdef int j, c, own
        self.model, self.skip = model_of(specification), 1
        self.open(len(design) if design else self.model.size)
        self.coefficients = <Coefficient*>self.own(4 * self.size)
        self._owned += [columns, stress]
        own = self.model.own
        for j in range(self.model.size):
            if j < own * (1 + self.model.law.mixture):
                self.parameters[j] = self.model.family.parameters[j % own]
            elif j == own and self.model.law.threshold:
                self.parameters[j] = Parameter(NULL, SAME, AGE, NULL, NULL, 0)
            else:
                self.parameters[j] = Parameter(NULL, LOG_ODDS, NUMBER, NULL, NULL, 0)
        for c in range(self.size):
            j, column, held = design[c] if design else (
                c, -1, to_link(self.parameters[c].link, self.model.fixed[c]))
            self.coefficients[c] = Coefficient(j, column, 0, 1, held)
            self.first[j + 1] = c + 1
        if design:
            self.stress, self.columns = numbers(stress), length(stress, 1)
        if columns is not None:
            self.rows = rows_of(columns)
            self.reserve(&self.rows)
            self.is_valid = self.attach(&self.rows)

    cdef int reserve(self, const Rows* rows) except -1:
        """Make room for data sets like this one, and no longer."""
        self._scratch = self.own(room_for(rows))
        if self.stress or rows.weight:
            self.reserve_blocks()
            self._scores = self.own((self.size + 1) * rows.n)
        return 0

    cdef int reserve_blocks(self) except -1:
        """Make the room that a regression, a sandwich and `add_scores` need."""
        cdef int i, size = self.size, k = self.model.size
        if self._design:
            return 0
        self._design = self.own(BLOCK * (2 * size + 1 + at(k + 1, 0) + k) + size * (size + 1))
        for i in range(BLOCK * size):
            self._design[i] = 1  # as the intercepts' columns remain
        self._products = self._design + BLOCK * size
        self._jets = self._products + BLOCK * (size + 1)
        self._sums = self._jets + BLOCK * (at(k + 1, 0) + k)
        return 0

    cdef bint attach(self, const Rows* rows) noexcept nogil:
        """Take up a data set, and choose the coordinates for it. False if a row is not valid."""
        cdef const Terms* terms = &self.terms
        cdef const Parameter* about
        cdef int j, c, own = self.model.own
        self.rows = rows[0]
        if not sort_rows(rows, &self.model, self._scratch, &self.terms):
            return False
        self.failed = max(1, failed_weight(terms))
        self.law = self.model.law
        self.law.arrival = -INFINITY
        for j in range(self.model.size):
            about = self.parameters + j
            self.stretch[j] = pow(terms.unit, power_of(about)) if power_of(about) else 1
            self.offset[j] = (
                terms.origin if power_of(about) > 0 else shift_of(about) * log(terms.unit))
            self.high[j] = about.reach or INFINITY
            self.low[j] = -self.high[j]
        if self.law.threshold and isnan(self.model.fixed[own]):
            # Beyond these the threshold is at the first failure, or as good as infinitely far.
            self.law.threshold, self.low[own], self.high[own] = LOG_GAP, -19, 8
        for c in range(self.size):
            self._scale_column(self.coefficients + c)
            self._point[c] = self.coefficients[c].fixed
        self.to_own(self._point, self.held)
        return True

    cdef void _scale_column(self, Coefficient* coefficient) noexcept nogil:
        """The scales only condition the problem, so a sample of the rows will do for them."""
        if coefficient.column < 0:
            return
        cdef const double* column = self.stress + coefficient.column
        cdef Py_ssize_t i, n = self.rows.n, step = n // 64 | 1, taken = (n - 1) // step + 1
        cdef double total = 0, reach = 0, first = column[0]
        # An intercept that is held must keep its meaning.
        cdef bint centred = isnan(self.coefficients[self.first[coefficient.parameter]].fixed)
        for i in range(taken):
            total += column[i * step * self.columns] - first
            reach = max(reach, fabs(column[i * step * self.columns] - first * centred))
        for i in range(n if reach == 0 else 0):
            reach = max(reach, fabs(column[i * self.columns] - first * centred))
        coefficient.centre = (first + total / taken) * centred
        coefficient.factor = 2 / reach if reach > 0 else 1

    cdef void to_own(self, const double* linked, double* x) noexcept nogil:
        cdef int j, c, first
        cdef double intercept
        for j in range(self.model.size):
            first = self.first[j]
            intercept = linked[first] - self.offset[j]
            for c in range(first + 1, self.first[j + 1]):
                x[c] = linked[c] / self.stretch[j] / self.coefficients[c].factor
                if self.coefficients[c].centre:
                    intercept += linked[c] * self.coefficients[c].centre
            x[first] = intercept / self.stretch[j]
        if self.law.threshold == LOG_GAP:
            c = self.first[self.model.own]
            x[c] = log(-x[c]) if x[c] else -40  # which rounds to the first failure

    cdef void to_linked(self, const double* x, double* linked) noexcept nogil:
        cdef int j
        memcpy(linked, x, self.size * sizeof(double))
        if self.law.threshold == LOG_GAP:
            # The gap is its own derivative, so a move of one gives it.
            j = self.first[self.model.own]
            linked[j] = x[j] > -40
        self.to_linked_move(x, linked, 1)
        for j in range(self.model.size):
            linked[self.first[j]] += self.offset[j]

    cdef void to_linked_move(self, const double* x, double* move, int stride) noexcept nogil:
        cdef int j, c, first
        for j in range(self.model.size):
            first = self.first[j]
            if j == self.model.own and self.law.threshold == LOG_GAP:
                move[first * stride] *= -exp(x[first])
            move[first * stride] *= self.stretch[j]
            for c in range(first + 1, self.first[j + 1]):
                move[c * stride] *= self.stretch[j] * self.coefficients[c].factor
                move[first * stride] -= move[c * stride] * self.coefficients[c].centre

    cdef double constant(self) noexcept nogil:
        return -self.terms.total[<int>DENSITY] * log(self.terms.unit)

    cdef Points points(self, Py_ssize_t start, Py_ssize_t n, const double* x) noexcept nogil:
        """Some terms, under the intercepts alone."""
        cdef Points points = points_at(self.terms.age + start, n, x, 0)
        cdef int j
        points.log_age, points.weight = self.terms.position + start, self.terms.weight + start
        points.width = from_row(self.terms.width, start)
        for j in range(self.model.size):
            points.linked[j] = x + self.first[j]
        return points

    cdef void _load(
        self, const Py_ssize_t* rows, int n, const double* x, Points* points,
    ) noexcept nogil:
        """Put the design of these rows in `_design`, and their linked parameters in `points`."""
        cdef int i, j, c, width, block = BLOCK, one = 1
        cdef double unit = 1, zero = 0
        cdef double* column
        cdef const double* stress
        cdef Py_ssize_t stride = self.columns
        cdef Coefficient own
        for c in range(self.size):
            own, column = self.coefficients[c], self._design + c * BLOCK
            if own.column >= 0:
                stress = self.stress + own.column
                for i in range(n):
                    column[i] = (stress[rows[i] * stride] - own.centre) * own.factor
        for j in range(self.model.size):
            c, width = self.first[j], self.first[j + 1] - self.first[j]
            if width > 1:
                column = self._sums - (j + 1) * BLOCK
                dgemv("N", &n, &width, &unit, self._design + c * BLOCK, &block, <double*>x + c,
                      &one, &zero, column, &one)
                points.linked[j] = column
                points.varying |= 1 << j

    cdef void _add_block(self, int n, double scale) noexcept nogil:
        """Add X_j' [H_jj X_j, H_j+1,j X_j+1, ..., g_j] to `_sums`, for each parameter j."""
        cdef int i, j, c, first, width, columns, block = BLOCK, size = self.size
        cdef const double* second
        cdef const double* column
        cdef double* product
        cdef double unit = 1
        for j in range(self.model.size):
            first, width = self.first[j], self.first[j + 1] - self.first[j]
            columns, product = size - first + 1, self._products
            for c in range(first, size):
                second = self._jets + at(self.coefficients[c].parameter + 1, j + 1) * BLOCK
                column = self._design + c * BLOCK
                for i in range(n):
                    product[i] = second[i] * column[i]
                product += BLOCK
            memcpy(product, self._jets + at(j + 1, 0) * BLOCK, n * sizeof(double))
            dgemm("T", "N", &width, &columns, &n, &scale, self._design + first * BLOCK, &block,
                  self._products, &block, &unit, self._sums + first * (size + 1), &size)

    cdef void _unpack(self, double* gradient, double* information) noexcept nogil:
        cdef int i, j, n = self.size
        for i in range(n):
            gradient[i] = self._sums[n * n + i]
            for j in range(i + 1):
                information[i * n + j] = information[j * n + i] = -self._sums[i * n + j]

    cdef double _by_blocks(self, const double* x, double* value) noexcept nogil:
        """Fill `_sums` and add to `value`. Returns the sum of the terms' sizes."""
        cdef Py_ssize_t start, stop, blocks
        cdef int i, n, kind, one = 1
        cdef double sizes = 0, scale, miss
        cdef Points points
        memset(self._sums, 0, self.size * (self.size + 1) * sizeof(double))
        for kind in range(AFTER if self.by_squares else KINDS):
            start, stop = self.terms.start[kind], self.terms.start[kind + 1]
            blocks = (stop - start + BLOCK - 1) // BLOCK
            scale = blocks / <double>max((blocks + self.skip - 1) // self.skip, 1)
            while start < stop:
                n = min(stop - start, BLOCK)
                points = self.points(start, n, x)
                self._load(self.terms.row + start, n, x, &points)
                # Terms skip the rows of other kinds, which hinders the processor's prefetch.
                for i in range(min(stop - start - n, BLOCK)):
                    prefetch(self.stress + self.terms.row[start + n + i] * self.columns)
                if self.by_squares:
                    memset(self._jets, 0, at(self.model.size + 1, 0) * BLOCK * sizeof(double))
                    for i in range(n):
                        miss = (
                            middle_of(&self.terms, start + i)
                            - points.linked[0][i * (points.varying & 1)])
                        self._jets[i] = -0.5 * points.weight[i] * miss * miss
                        self._jets[BLOCK + i] = points.weight[i] * miss
                        self._jets[2 * BLOCK + i] = -points.weight[i]
                else:
                    sizes += passes.evaluate(
                        &self.law, function_of(kind), &points, 2, self._jets, BLOCK)
                value[0] += scale * ddot(&n, self._jets, &one, self._design, &one)
                self._add_block(n, scale)
                start += BLOCK * self.skip
        return sizes

    cdef double evaluate(
        self, const double* x, double* gradient, double* information,
    ) noexcept nogil:
        cdef double jet[JET]
        cdef double value = 0, sizes = 0
        cdef int i, j, kind, n = self.size
        cdef const Py_ssize_t* start = self.terms.start
        cdef Points points
        if self.stress:
            sizes = self._by_blocks(x, &value)
            self._unpack(gradient, information)
        else:
            memset(jet, 0, at(n + 1, 0) * sizeof(double))
            for kind in range(KINDS):
                if start[kind] < start[kind + 1]:
                    points = self.points(start[kind], start[kind + 1] - start[kind], x)
                    sizes += passes.evaluate(&self.law, function_of(kind), &points, 2, jet, 0)
            value = jet[0]
            for i in range(n):
                gradient[i] = jet[at(i + 1, 0)]
                for j in range(i + 1):
                    information[i * n + j] = information[j * n + i] = -jet[at(i + 1, j + 1)]
        return value + self.finish(x, sizes, gradient, information)

    cdef double finish(
        self, const double* x, double sizes, double* gradient, double* information,
    ) noexcept nogil:
        """Set `noise`, given the sum of the terms' sizes, and add the walls. Returns their
        value."""
        cdef double value = 0, beyond
        cdef int i, j, n = self.size
        # Each term is good to some units in its last place, and also carries the rounding of x. An
        # interval just too wide for Gauss's rule has lost three digits.
        self.noise = 1e-14 * (sizes + self.failed + 30 * self.terms.total[<int>BETWEEN])
        for j in range(self.model.size):
            i = self.first[j]
            if isnan(self.held[i]) and isfinite(x[i]):
                self.noise += 4e-15 * fabs(x[i]) * sqrt(fabs(information[i * n + i]) * self.failed)
                # A wall gives a little, so that a climb can slide along it.
                beyond = x[i] - min(max(x[i], self.low[j]), self.high[j])
                value -= 0.5 * self.failed * beyond * beyond
                gradient[i] -= self.failed * beyond
                information[i * n + i] += self.failed * (beyond != 0)
        return value

    cdef bint is_walled(self, const double* x, int c) noexcept nogil:
        cdef int j = self.coefficients[c].parameter
        return c == self.first[j] and not self.low[j] <= x[c] <= self.high[j]

    cdef void residual_range(self, const double* x, double* low, double* high) noexcept nogil:
        """The least and greatest position of the rows' ends, less any effect of the stresses."""
        cdef Py_ssize_t start = 0, stop = self.terms.start[<int>ON_ARRIVAL]
        cdef double least = INFINITY, most = -INFINITY, y
        cdef int i, n
        cdef Points points
        while start < stop:
            n = min(stop - start, BLOCK)
            points = self.points(start, n, x)
            if self.stress:
                self._load(self.terms.row + start, n, x, &points)
            for i in range(n):
                y = points.log_age[i] - (points.linked[0][i] - x[0] if points.varying & 1 else 0)
                least, most = min(least, y), max(most, y)
            start += BLOCK * self.skip
        low[0], high[0] = least, most

    cdef Py_ssize_t n_rows(self) noexcept nogil:
        return self.rows.n

    cdef double weight_of(self, Py_ssize_t row, bint alone) noexcept nogil:
        cdef double count = self.rows.count[row] if self.rows.count else 1
        if alone or not self.rows.weight:
            return count
        return count * self.rows.weight[row] / self.terms.mean_weight

    cdef void add_scores(
        self, const double* x, double* values, double* scores, Py_ssize_t stride, Taken taken,
    ) noexcept nogil:
        cdef Py_ssize_t start
        cdef const Py_ssize_t* row
        cdef const double* slope
        cdef double[BLOCK] ages, positions
        cdef double ratio = exp(taken.nudge)
        cdef int i, c, n, kind
        cdef Points points
        for kind in range(KINDS):
            start = self.terms.start[kind]
            while start < self.terms.start[kind + 1]:
                n, row = min(self.terms.start[kind + 1] - start, BLOCK), self.terms.row + start
                points = self.points(start, n, x)
                self._load(row, n, x, &points)
                if taken.nudge and kind < ON_ARRIVAL:
                    for i in range(n):
                        positions[i] = points.log_age[i] + taken.nudge
                        ages[i] = points.age[i] * ratio if self.model.log_axis else positions[i]
                    points.age, points.log_age = ages, positions
                passes.evaluate(
                    &self.law, AFTER if taken.running else function_of(kind), &points, 2,
                    self._jets, BLOCK)
                for i in range(n):
                    values[row[i]] += taken.factor * self._jets[i]
                for c in range(self.size):
                    slope = self._jets + at(self.coefficients[c].parameter + 1, 0) * BLOCK
                    for i in range(n):
                        scores[c * stride + row[i]] += (
                            taken.factor * slope[i] * self._design[c * BLOCK + i])
                start += n

    cdef Ending ending(self) noexcept nogil:
        cdef const Terms* terms = &self.terms
        cdef int own = self.model.own
        if self.model.size > own or not is_stopped_by_failures(terms):
            return APART
        if is_truncated(terms):
            return AT_FAILURES if terms.total[<int>AFTER] else APART
        # The location may follow the stresses, if the scale follows none.
        cdef bint pivotal = self.model.standard or (
            own == 2 and self.parameters[1].link == MINUS_LOG)
        pivotal = pivotal and isnan(self.held[0]) and self.size == self.first[1] + own - 1
        if not pivotal:
            return AT_FAILURES
        return SHARED if self.stress and stops_others(terms, self.stress, self.columns) else PIVOTAL

    cdef void sandwich(self, const double* x, double* covariance) noexcept nogil:
        """Turn the inverse information V into White's V M V, where M sums each unit's score times
        itself. A row of c units, whose score is s in all, adds s s' / c."""
        cdef int c, size = self.size, rows = self.rows.n
        cdef Py_ssize_t i
        cdef double* scores = self._scores + rows
        cdef double* meat = self._point + 2 * size
        cdef double unit = 1, zero = 0, scale
        memset(self._scores, 0, (size + 1) * self.rows.n * sizeof(double))
        self.add_scores(x, self._scores, scores, rows, Taken(1, 0, False))
        for i in range(rows if self.rows.count else 0):
            scale = 1 / sqrt(self.rows.count[i] or 1)
            for c in range(size):
                scores[c * self.rows.n + i] *= scale
        dgemm(
            "T", "N", &size, &size, &rows, &unit, scores, &rows, scores, &rows, &zero, meat, &size)
        dgemm(
            "N", "N", &size, &size, &size, &unit, meat, &size, covariance, &size, &zero,
            self._sums, &size)
        memcpy(meat, covariance, size * size * sizeof(double))
        dgemm(
            "N", "N", &size, &size, &size, &unit, meat, &size, self._sums, &size, &zero,
            covariance, &size)
