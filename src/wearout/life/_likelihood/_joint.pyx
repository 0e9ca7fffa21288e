"""Several laws that are fitted together, because some rows depend on more than one of them."""

from libc.math cimport INFINITY, exp, log
from libc.string cimport memcpy, memset

from wearout._core._numeric._arrays cimport length, numbers
from wearout._core._numeric._laws cimport (
    AFTER, BETWEEN, BY, DENSITY, FAMILY_MOST, JET, QUANTILE, Points, at, points_at)
from wearout._core._numeric._linalg cimport ddot
from wearout._core._numeric._simd cimport passes
from wearout.life._likelihood._loglik cimport Likelihood
from wearout.life._likelihood._surface cimport Taken


cdef class Joint(Surface):
    """The sum of the parts' own likelihoods, and of the terms that a subclass adds to link them.

    The parts are bare families on the log axis. Their coordinates lie end to end, and then come
    `extra` more.
    """

    def __init__(self, list parts not None, int extra=0):
        cdef Likelihood part
        cdef int k
        self.parts, self.n_parts = parts, len(parts)
        self._parts, self.first = <void**>self.own(len(parts)), <int*>self.own(len(parts) + 1)
        self.first[0] = 0
        for k, part in enumerate(parts):
            self._parts[k], self.first[k + 1] = <void*>part, self.first[k] + part.size
        self.open(self.first[self.n_parts] + extra)
        self.slope = self.own(self.size * (self.size + 1) + FAMILY_MOST * FAMILY_MOST)
        self.bend = self.slope + self.size
        self._part_sums = self.bend + self.size * self.size

    def use_rule(self, rule):
        """Rows of nodes on (0, 1), of their complements, and of their weights."""
        self._rule, self.rule, self.nodes = rule, numbers(rule), length(rule, 1)
        self._at_nodes = self.own(self.nodes * (4 + self.n_parts * at(FAMILY_MOST + 1, 0)))

    cdef void to_own(self, const double* linked, double* x) noexcept nogil:
        cdef int k
        memcpy(x, linked, self.size * sizeof(double))
        for k in range(self.n_parts):
            (<Likelihood>self._parts[k]).to_own(linked + self.first[k], x + self.first[k])

    cdef void to_linked(self, const double* x, double* linked) noexcept nogil:
        cdef int k
        memcpy(linked, x, self.size * sizeof(double))
        for k in range(self.n_parts):
            (<Likelihood>self._parts[k]).to_linked(x + self.first[k], linked + self.first[k])

    cdef void to_linked_move(self, const double* x, double* move, int stride) noexcept nogil:
        cdef int k
        for k in range(self.n_parts):
            (<Likelihood>self._parts[k]).to_linked_move(
                x + self.first[k], move + self.first[k] * stride, stride)

    cdef double constant(self) noexcept nogil:
        cdef double total = 0
        cdef int k
        for k in range(self.n_parts):
            total += (<Likelihood>self._parts[k]).constant()
        return total

    cdef double add_links(
        self, const double* x, double* gradient, double* information,
    ) noexcept nogil:
        """The linking terms' value. It adds to the gradient, to the lower triangle of the
        information, and to `noise`."""
        return 0

    cdef double evaluate(
        self, const double* x, double* gradient, double* information,
    ) noexcept nogil:
        cdef int i, j, k, first, n, size = self.size
        cdef double value = 0
        memset(gradient, 0, size * sizeof(double))
        memset(information, 0, size * size * sizeof(double))
        self.noise = 0
        for k in range(self.n_parts):
            first, n = self.first[k], self.first[k + 1] - self.first[k]
            value += (<Likelihood>self._parts[k]).evaluate(
                x + first, gradient + first, self._part_sums)
            self.noise += (<Likelihood>self._parts[k]).noise
            for i in range(n):
                memcpy(
                    information + (first + i) * size + first, self._part_sums + i * n,
                    n * sizeof(double))
        value += self.add_links(x, gradient, information)
        for i in range(size):
            for j in range(i):
                information[j * size + i] = information[i * size + j]
        return value

    cdef void chance(
        self, int part, const double* x, Function function, double age, double width, double* jet,
    ) noexcept nogil:
        """The jet of a log chance under one part. Ages are in the caller's unit."""
        cdef double unit = (<Likelihood>self._parts[part]).terms.unit
        cdef Points points = points_at(
            &age, 1, x + self.first[part], self.first[part + 1] - self.first[part])
        age, width, points.width = age / unit, width / unit, &width
        passes.evaluate(&(<Likelihood>self._parts[part]).law, function, &points, 2, jet, 1)

    cdef double integrate(
        self, const double* x, int part, double lower, double upper, Function others,
        bint from_upper,
    ) noexcept nogil:
        """The log of the integral, from `lower` to `upper`, of one part's density at t times the
        chance `others` of each other part: at t, or `from_upper`, at upper - t.

        The variable is the part's own F(t), so the nodes follow its law. Derivatives are integrals
        too, of the score s and of H + s s', where H is the Hessian of the integrand's log.
        """
        cdef Py_ssize_t i, n = self.nodes, stride = n * at(FAMILY_MOST + 1, 0)
        cdef double* age = self._at_nodes
        cdef double* own = age + n
        cdef double* share = age + 2 * n
        cdef double* weighted = age + 3 * n
        cdef double* jets = age + 4 * n
        cdef double[JET] jet
        cdef double below = 0, above, log_mass, mass, top = -INFINITY, total = 0, unit
        cdef int a, b, k, m, size = self.size
        cdef const double* score
        cdef Points points
        if lower > 0:
            self.chance(part, x, BY, lower, 0, jet)
            below = exp(jet[0])
        self.chance(part, x, AFTER, upper, 0, jet)
        above = exp(jet[0])
        self.chance(part, x, BETWEEN if lower else BY, lower or upper, upper - lower, jet)
        log_mass, mass = jet[0], exp(jet[0])
        for i in range(n):
            own[i] = (
                max(below + mass * self.rule[i], 1e-300)
                / max(above + mass * self.rule[n + i], 1e-300))
            share[i] = 0
        passes.log_ratio(own, n, 1, own)
        points = points_at(own, n, x + self.first[part], self.first[part + 1] - self.first[part])
        passes.evaluate(&(<Likelihood>self._parts[part]).law, QUANTILE, &points, 0, age, n)
        passes.exp(age, n, age)
        for k in range(self.n_parts):
            unit = (<Likelihood>self._parts[part]).terms.unit
            for i in range(n):
                own[i] = age[i] * unit
                if from_upper and k != part:
                    own[i] = max(upper - own[i], 1e-17 * upper)
            unit = 1 / (<Likelihood>self._parts[k]).terms.unit
            for i in range(n):
                own[i] *= unit
            points = points_at(own, n, x + self.first[k], self.first[k + 1] - self.first[k])
            passes.evaluate(
                &(<Likelihood>self._parts[k]).law, DENSITY if k == part else others, &points, 2,
                jets + k * stride, n)
            for i in range(n if k != part else 0):
                share[i] += jets[k * stride + i]
        for i in range(n):
            top = max(top, share[i])
        for i in range(n):
            share[i] -= top
            # A node of no account may lie so far in a tail that its derivatives overflow.
            if not share[i] > -300:
                for a in range(self.n_parts * at(FAMILY_MOST + 1, 0)):
                    jets[a * n + i] = 0
        passes.exp(share, n, share)
        for i in range(n):
            share[i] *= self.rule[2 * n + i]
            total += share[i]
        for k in range(self.n_parts):
            for a in range(self.first[k + 1] - self.first[k]):
                score = jets + k * stride + at(a + 1, 0) * n
                self.slope[self.first[k] + a] = _dot(share, score, n) / total
                for i in range(n):
                    weighted[i] = share[i] * score[i]
                for m in range(k + 1):
                    for b in range(a + 1 if m == k else self.first[m + 1] - self.first[m]):
                        self.bend[(self.first[k] + a) * size + self.first[m] + b] = (
                            _dot(weighted, jets + m * stride + at(b + 1, 0) * n, n)
                            + (_dot(share, score + (b + 1) * n, n) if m == k else 0)) / total
        return log_mass + top + log(total)


cdef inline double _dot(const double* one, const double* other, int n) noexcept nogil:
    cdef int step = 1
    return ddot(&n, <double*>one, &step, <double*>other, &step)


cdef class Modes(Joint):
    """Competing modes. A unit found failed by mode j, between two inspections, has the chance that
    j came in that interval while every other mode was yet to come.

    `found` has a row for each kind of such unit: its mode, the interval's two ends, its entry age
    and its count. The parts all have the same other rows.
    """

    cdef const double* found
    cdef Py_ssize_t n_found

    def __init__(self, list parts not None, found):
        Joint.__init__(self, parts)
        self._owned.append(found)
        self.found, self.n_found = numbers(found), length(found, 0)

    cdef double _link(self, const double* x, const double* row) noexcept nogil:
        """One unit's term. Its gradient is left in `slope`, and its Hessian in `bend`."""
        cdef double term = self.integrate(x, <int>row[0], row[1], row[2], AFTER, False)
        cdef double[JET] jet
        cdef int i, j, k, first, size = self.size
        for i in range(size):
            for j in range(i + 1):
                self.bend[i * size + j] -= self.slope[i] * self.slope[j]
        for k in range(self.n_parts if row[3] > 0 else 0):
            self.chance(k, x, AFTER, row[3], 0, jet)
            term, first = term - jet[0], self.first[k]
            for i in range(self.first[k + 1] - first):
                self.slope[first + i] -= jet[at(i + 1, 0)]
                for j in range(i + 1):
                    self.bend[(first + i) * size + first + j] -= jet[at(i + 1, j + 1)]
        return term

    cdef double add_links(
        self, const double* x, double* gradient, double* information,
    ) noexcept nogil:
        cdef double value = 0, term, count
        cdef Py_ssize_t r
        cdef int i, j, size = self.size
        for r in range(self.n_found):
            term, count = self._link(x, self.found + 5 * r), self.found[5 * r + 4]
            value += count * term
            self.noise += 1e-13 * count * (1 - term)
            for i in range(size):
                gradient[i] += count * self.slope[i]
                for j in range(i + 1):
                    information[i * size + j] -= count * self.bend[i * size + j]
        return value

    cdef Py_ssize_t n_rows(self) noexcept nogil:
        return self.n_found + (<Likelihood>self._parts[0]).rows.n

    cdef double weight_of(self, Py_ssize_t row, bint alone) noexcept nogil:
        if row < self.n_found:
            return self.found[5 * row + 4]
        return (<Likelihood>self._parts[0]).weight_of(row - self.n_found, alone)

    cdef void add_scores(
        self, const double* x, double* values, double* scores, Py_ssize_t stride, Taken taken,
    ) noexcept nogil:
        cdef Py_ssize_t r, n = self.n_found
        cdef int k
        for r in range(n):
            values[r] += self.found[5 * r + 4] * self._link(x, self.found + 5 * r)
            for k in range(self.size):
                scores[k * stride + r] += self.found[5 * r + 4] * self.slope[k]
        for k in range(self.n_parts):
            (<Likelihood>self._parts[k]).add_scores(
                x + self.first[k], values + n, scores + self.first[k] * stride + n, stride, taken)
