"""The fast path of a regression: a standard law with one sigma, tested at a few levels.

The rows of a level share one a in z = b y - a, and so take the passes of a plain fit. With x a
level's free columns and o the part of its mu that is held, a = x . alpha + b o. The log-likelihood
is concave in theta = (alpha, b), so a point at which Newton's step vanishes is the maximum.
"""

from libc.math cimport INFINITY, NAN, exp, fabs, isfinite, isnan, log, sqrt
from libc.string cimport memcmp, memset

from wearout._core._numeric._simd cimport PRECISE, Summary, Sums
from wearout.life._fast._estimate cimport Axis, log_jacobian
from wearout.life._fast._layout cimport LINE, aligned, lay_out, origin_of, room_for
from wearout.life._fast._sums cimport shape_of, sum_terms
from wearout.life._likelihood._loglik cimport Coefficient
from wearout.life._likelihood._structs cimport Model, some_rows

cdef enum:
    MOST_STEPS = 25


cdef inline bint _factor(Vector* m, int n) noexcept nogil:
    """Turn a lower triangle into L of L D L', with 1 / D on the diagonal. False if a pivot has lost
    seven digits. At these sizes a call of LAPACK would cost more than the passes."""
    cdef Vector scaled
    cdef double pivot
    cdef int i, j, k
    for i in range(n):
        pivot = m[i][i]
        for j in range(i):
            scaled[j] = m[i][j]
            for k in range(j):
                scaled[j] -= scaled[k] * m[j][k]
            m[i][j] = scaled[j] * m[j][j]
            pivot -= scaled[j] * m[i][j]
        if not 1e-7 * m[i][i] < pivot < INFINITY:
            return False
        m[i][i] = 1 / pivot
    return True


cdef inline void _substitute_back(const Vector* m, int n, double* v) noexcept nogil:
    cdef int i, j
    for i in reversed(range(n)):
        for j in range(i + 1, n):
            v[i] -= m[j][i] * v[j]


cdef inline void _divide(const Vector* m, int n, double* v) noexcept nogil:
    """By a matrix that has been factored."""
    cdef int i, j
    for i in range(n):
        for j in range(i):
            v[i] -= m[i][j] * v[j]
    for i in range(n):
        v[i] *= m[i][i]
    _substitute_back(m, n, v)


cdef inline double _dot(const double* u, const double* v, int n) noexcept nogil:
    cdef double total = 0
    cdef int j
    for j in range(n):
        total += u[j] * v[j]
    return total


cdef inline void _add_square(Vector* m, int n, const double* u, double weight) noexcept nogil:
    cdef int i, j
    for i in range(n):
        for j in range(i + 1):
            m[i][j] += weight * u[i] * u[j]


cdef inline double _middle(const Summary* whole) noexcept nogil:
    return whole.sum / whole.failures if whole.failures else whole.high


cdef class Levels:
    """`find` takes up the stresses, and `solve` a data set. Either may decline."""

    def __init__(self, Likelihood likelihood not None, bint single):
        cdef int c, width = likelihood.first[1]
        # The square of the last step, which leaves about that error in the estimate, and its root
        # in the covariance.
        self.likelihood, self.tolerance = likelihood, 1e-6 if single else 1e-14
        free = [c for c in range(width) if isnan(likelihood.coefficients[c].fixed)]
        self.suits = (
            likelihood.model.standard and likelihood.size == width + likelihood.model.own - 1
            and 0 < len(free) < WIDTH)
        self.free, self.centred = len(free), 0 in free
        for c in range(self.free * self.suits):
            self.place[c] = free[c]

    cdef int reserve(self, const Rows* rows) except -1:
        self.suits &= not (rows.entry or rows.limit or rows.weight)
        if self.suits:
            self.order = <Py_ssize_t*>self.likelihood.own(rows.n)
            self.level = <unsigned char*>self.likelihood.own(rows.n // 8 + 1)
            self.ordered = self.likelihood.own(4 * rows.n)
            self.scratch = aligned(
                self.likelihood.own(LINE + room_for(rows, rows.n + LANES * LINE)))
        return 0

    cdef bint find(self, const double* stress, Py_ssize_t n) noexcept nogil:
        cdef const double* conditions[LANES]
        cdef Py_ssize_t cursor[LANES]
        cdef Py_ssize_t i, columns = self.likelihood.columns
        cdef int k = 0, levels = 0
        if not self.suits:
            return False
        memset(self.starts, 0, sizeof(self.starts))
        self.in_order = True
        for i in range(n):
            if not i or memcmp(stress + i * columns, conditions[k], columns * sizeof(double)):
                k = 0
                while k < levels and memcmp(
                        stress + i * columns, conditions[k], columns * sizeof(double)):
                    k += 1
                if k == LANES:
                    return False
                self.in_order &= k == levels
                conditions[k], levels = stress + i * columns, max(levels, k + 1)
            self.level[i] = k
            self.starts[k + 1] += 1
        for k in range(levels):
            cursor[k] = self.starts[k]
            self.starts[k + 1] += self.starts[k]
        for i in range(n):
            self.order[cursor[self.level[i]]] = i
            cursor[self.level[i]] += 1
        self.n_levels = levels
        self._scale(conditions)
        return True

    cdef void _scale(self, const double** conditions) noexcept nogil:
        cdef const Coefficient* every = self.likelihood.coefficients
        cdef int j, k, column
        cdef double reach
        for k in range(self.n_levels):
            self.held[k] = 0
            for j in range(self.likelihood.first[1]):
                if not isnan(every[j].fixed):
                    self.held[k] += every[j].fixed * (conditions[k][every[j].column] if j else 1)
        for j in range(self.free):
            column, reach = every[self.place[j]].column, 0
            self.centre[j] = conditions[0][column] if self.centred and j else 0
            for k in range(self.n_levels):
                self.x[k][j] = 1 if column < 0 else conditions[k][column] - self.centre[j]
                reach = max(reach, fabs(self.x[k][j]))
            # Scaling would magnify the round-off in a stress that has one level.
            self.factor[j] = 1 / reach if reach > 1e-9 * fabs(self.centre[j]) else NAN
            for k in range(self.n_levels):
                self.x[k][j] *= self.factor[j]

    cdef bint _lay_out(self, const Rows* given) noexcept nogil:
        cdef Rows rows = given[0], part
        cdef double* scratch = self.scratch
        cdef double origin = INFINITY
        cdef Py_ssize_t i, n = rows.n
        cdef int k
        if not self.in_order:
            rows.time, rows.failed = self.ordered, <unsigned char*>(self.ordered + 3 * n)
            rows.upper = self.ordered + n if rows.upper else NULL
            rows.count = self.ordered + 2 * n if rows.count else NULL
            for i in range(n):
                self.ordered[i] = given.time[self.order[i]]
                (<unsigned char*>rows.failed)[i] = given.failed[self.order[i]]
                if rows.upper:
                    self.ordered[n + i] = given.upper[self.order[i]]
                if rows.count:
                    self.ordered[2 * n + i] = given.count[self.order[i]]
        # A summary's range holds zero, so that goes among the shortest lives.
        for k in range(self.n_levels):
            part = some_rows(&rows, self.starts[k], self.starts[k + 1] - self.starts[k])
            origin = min(origin, origin_of(&part) or INFINITY)
        for k in range(self.n_levels * (origin < INFINITY)):
            part = some_rows(&rows, self.starts[k], self.starts[k + 1] - self.starts[k])
            if not lay_out(&part, &self.likelihood.model, origin, scratch, self.layouts + k):
                return False
            scratch += room_for(&part, part.n)
        return origin < INFINITY

    cdef bint _begin(self, double* theta, bint with_b) noexcept nogil:
        """From the least-squares line through the failures. False if they do not fix one."""
        cdef Vector line, shift
        cdef const Summary* own
        cdef double failures = 0, units = 0, squares = 0, centre, mu
        cdef int j, k, p = self.free
        memset(self.factored, 0, p * sizeof(Vector))
        for j in range(p):
            line[j] = shift[j] = 0
        for k in range(self.n_levels):
            own = &self.layouts[k].whole
            if own.failures:
                failures, units = failures + own.failures, units + own.units
                centre = shape_of(
                    self.likelihood.model.standard, own.failures / own.units,
                    log(own.units / own.failures)).centre
                _add_square(self.factored, p, self.x[k], own.failures)
                for j in range(p):
                    line[j] += self.x[k][j] * (own.sum - own.failures * self.x[k][p])
                    shift[j] += self.x[k][j] * own.failures * centre
        if not _factor(self.factored, p):
            return False
        _divide(self.factored, p, line)
        _divide(self.factored, p, shift)
        if with_b:
            for k in range(self.n_levels):
                own, mu = &self.layouts[k].whole, _dot(self.x[k], line, p) + self.x[k][p]
                squares += own.squares - mu * (2 * own.sum - mu * own.failures)
            theta[p] = sqrt(failures / squares) * shape_of(
                self.likelihood.model.standard, failures / units, log(units / failures)).spread
        for j in range(p):
            theta[j] = theta[p] * line[j] - shift[j]
        return 1e-4 < theta[p] < 1e4

    cdef double _climb(self, double* theta, bint with_b) noexcept nogil:
        """The log-likelihood of y at the maximum, or NaN. The information is left factored."""
        cdef Sums sums[LANES]
        cdef Vector gradient, step
        cdef double exact = 0, value, size, move, b
        cdef int j, k, p = self.free, n = p + with_b
        cdef Vector* m = self.factored
        for k in range(self.n_levels):
            exact += self.layouts[k].summary.failures
        for _ in range(<int>MOST_STEPS):
            b, value = theta[p], 0
            for k in range(self.n_levels):
                sum_terms(
                    self.layouts + k, self.likelihood.model.standard,
                    _dot(self.x[k], theta, p + 1), b, PRECISE, sums + k)
            memset(m, 0, (p + 1) * sizeof(Vector))
            memset(gradient, 0, sizeof(Vector))
            gradient[p], m[p][p] = exact / b, exact / (b * b)
            for k in range(self.n_levels):
                value += sums[k].value
                _add_square(m, p + 1, self.x[k], -sums[k].second[0])
                for j in range(p + 1):
                    gradient[j] -= sums[k].first[0] * self.x[k][j]
                    m[p][j] += sums[k].second[1] * self.x[k][j]
                gradient[p] += sums[k].first[1]
                m[p][p] += sums[k].second[1] * self.x[k][p] - sums[k].second[2]
            if not _factor(m, n):
                break
            for j in range(p + 1):
                step[j] = gradient[j] if j < n else 0
            _divide(m, n, step)
            size = (step[p] / b) ** 2
            for k in range(self.n_levels):
                move = _dot(self.x[k], step, p + 1) - step[p] * _middle(&self.layouts[k].whole)
                size = max(size, move * move)
            # Neither overshoot, nor let b reach zero.
            move = 1
            if size > 0.36:
                move = min(2 / sqrt(size), 0.6 * b / -step[p] if step[p] < 0 else 1)
            for j in range(n):
                theta[j] += min(move, 1) * step[j]
            if size < self.tolerance:
                return value + exact * log(b) + 0.5 * _dot(gradient, step, n)
        return NAN

    cdef bint solve(
        self, const Rows* rows, double* linked, double* root, Tally* tally,
    ) noexcept nogil:
        """Fill in the linked coefficients, and a root of their covariance."""
        cdef const Model* model = &self.likelihood.model
        cdef int i, j, k, p = self.free, size = self.likelihood.size
        cdef double log_sigma = self.likelihood.coefficients[size - 1].fixed if model.own > 1 else 0
        cdef bint with_b = isnan(log_sigma)
        cdef Vector theta, move
        cdef const Layout* data
        if not self._lay_out(rows):
            return False
        cdef double origin = self.layouts[0].origin, sigma, term
        cdef Axis axis = Axis(log(origin), 1) if model.log_axis else Axis(origin, origin)
        # A free intercept takes up what the offsets have in common.
        cdef double common = self.held[0] if self.centred else axis.base
        for k in range(self.n_levels):
            self.x[k][p] = (self.held[k] - common) / axis.unit
        theta[p] = NAN if with_b else axis.unit * exp(-log_sigma)
        if not self._begin(theta, with_b):
            return False
        tally.loglik, tally.units, tally.failures = self._climb(theta, with_b), 0, 0
        for k in range(self.n_levels):
            data = self.layouts + k
            tally.loglik += log_jacobian(model, axis, data.summary.failures, data.summary.sum)
            tally.units += data.whole.units
            tally.failures += data.whole.failures
            # Each of these guards a difference that has lost four digits.
            if theta[p] * fabs(_middle(&data.whole)) > 100 or (
                    data.spans and theta[p] * data.narrowest < 1e-4):
                return False
        if not (isfinite(tally.loglik) and theta[p] > 1e-4):
            return False
        sigma = axis.unit / theta[p]
        for j in range(size):
            linked[j] = self.likelihood.coefficients[j].fixed
        if with_b:
            linked[size - 1] = log(sigma)
        for j in range(p):
            term = linked[self.place[j]] = sigma * theta[j] * self.factor[j]
            if self.centred:
                linked[0] -= term * self.centre[j] if j else common - axis.base
        # Each column of the inverse of L' D^(1/2) is one independent error of theta.
        memset(root, 0, size * size * sizeof(double))
        for i in range(p + with_b):
            memset(move, 0, sizeof(Vector))
            move[i] = sqrt(self.factored[i][i])
            _substitute_back(self.factored, i + 1, move)
            k = self.place[i] if i < p else size - 1
            if with_b:
                root[(size - 1) * size + k] = -move[p] / theta[p]
            for j in range(p):
                term = sigma * self.factor[j] * (move[j] - theta[j] * move[p] / theta[p])
                root[self.place[j] * size + k] = term
                root[k] -= term * self.centre[j]
        return True
