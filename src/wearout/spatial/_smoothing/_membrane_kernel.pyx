"""The least-rough non-negative membrane with given zone totals: active set, projected CG."""

import numpy as np

from libc.string cimport memset

from wearout.spatial._smoothing._multigrid cimport (
    INVERSE, MIDDLE, MOST_LEVELS, STENCIL, Level, coarsen, cycle)

cdef struct Run:
    # Free cells next to each other in one row and zone.
    int start, stop, row, zone


cdef class Membrane:
    """Grids have a rim of one cell, labelled -1 like all that is outside.

    `across` and `up` weigh each row's differences, and those between it and the next row.
    `x` and `free` hold the start, and are changed in place.
    """

    cdef const int[::1] label
    cdef const double[::1] area, across, up, diagonal, total
    cdef double[::1] x, bump, direction, product, by_zone
    cdef unsigned char[::1] free
    cdef Run* runs
    cdef Py_ssize_t rows, w, run_count
    cdef Level levels[MOST_LEVELS]
    cdef int depth
    cdef bint zero_edge
    cdef list arrays

    def __init__(self, label, area, across, up, diagonal, total, zero_edge, x, free):
        self.rows, self.w = label.shape
        self.label, self.diagonal = label.reshape(-1), diagonal.reshape(-1)
        self.area, self.across, self.up, self.total = area, across, up, total
        self.x, self.free, self.zero_edge = x.reshape(-1), free.reshape(-1), zero_edge
        self.bump, self.direction, self.product = np.zeros((3, label.size))
        self.by_zone = np.zeros(len(total))
        cdef int[:, ::1] runs = np.empty((label.size, 4), np.intc)
        cdef float[::1] stencil
        cdef double[:, ::1] vectors
        self.runs, self.arrays = <Run*>&runs[0, 0], [runs]
        rows, columns = label.shape
        for self.depth in range(1, MOST_LEVELS + 1):
            stencil = np.zeros(rows * columns * STENCIL, np.float32)
            vectors = np.zeros((2, rows * columns))
            self.arrays += [stencil, vectors]
            self.levels[self.depth - 1] = Level(
                rows, columns, &stencil[0], &vectors[0, 0], &vectors[1, 0])
            if max(rows, columns) <= 4:
                break
            rows, columns = rows // 2 + 2, columns // 2 + 2

    cdef void _find_runs(self) noexcept nogil:
        """Also leaves each zone's count of free cells in `by_zone`."""
        cdef Py_ssize_t i, p
        cdef Run* run = self.runs
        self.run_count = 0
        self.by_zone[:] = 0
        for i in range(1, self.rows - 1):
            for p in range(i * self.w + 1, (i + 1) * self.w - 1):
                if not self.free[p]:
                    continue
                if not self.free[p - 1] or self.label[p - 1] != self.label[p]:
                    run = self.runs + self.run_count
                    run[0] = Run(p, p, i, self.label[p])
                    self.run_count += 1
                run.stop = p + 1
        for i in range(self.run_count):
            self.by_zone[self.runs[i].zone] += self.runs[i].stop - self.runs[i].start

    cdef void _make_stencils(self) noexcept nogil:
        cdef Py_ssize_t k, p, w = self.w
        cdef float* s
        cdef double shift
        cdef Run run
        memset(self.levels[0].stencil, 0, self.rows * w * STENCIL * sizeof(float))
        for k in range(self.run_count):
            run = self.runs[k]
            # The shift stands in for the constraint, which stiffens the zone's smoothest mode.
            shift = 10 / self.by_zone[run.zone] * min(self.across[run.row], self.up[run.row])
            for p in range(run.start, run.stop):
                s = self.levels[0].stencil + p * STENCIL
                s[1], s[7] = -self.up[run.row - 1] * self.free[p - w], (
                    -self.up[run.row] * self.free[p + w])
                s[3], s[5] = -self.across[run.row] * self.free[p - 1], (
                    -self.across[run.row] * self.free[p + 1])
                s[MIDDLE] = self.diagonal[p] * (1 + 1e-6) + shift
                s[INVERSE] = 1 / s[MIDDLE]
        coarsen(self.levels, self.depth)

    cdef inline double _depth_by(self, Py_ssize_t q, int zone) noexcept nogil:
        """A cell's distance to its zone's rim by way of its neighbour q."""
        if self.free[q] and self.label[q] == zone:
            return self.bump[q] + 1
        return 0.5 if self.zero_edge or self.label[q] >= 0 else self.rows + self.w

    cdef void _make_bumps(self) noexcept nogil:
        """Each zone's bump holds one unit of mass, and falls to nothing at the zone's rim."""
        cdef Py_ssize_t k, p
        cdef Run run
        cdef double* bump = &self.bump[0]
        cdef double scale
        for k in range(self.run_count):
            run = self.runs[k]
            for p in range(run.start, run.stop):
                bump[p] = min(self._depth_by(p - 1, run.zone), self._depth_by(p - self.w, run.zone))
        for k in range(self.run_count - 1, -1, -1):
            run = self.runs[k]
            for p in range(run.stop - 1, run.start - 1, -1):
                bump[p] = min(
                    bump[p], self._depth_by(p + 1, run.zone), self._depth_by(p + self.w, run.zone))
        self._masses(bump)
        for k in range(self.run_count):
            scale = 1 / self.by_zone[self.runs[k].zone]
            for p in range(self.runs[k].start, self.runs[k].stop):
                bump[p] *= scale

    cdef void _masses(self, const double* v) noexcept nogil:
        cdef Py_ssize_t k, p
        cdef double part
        self.by_zone[:] = 0
        for k in range(self.run_count):
            part = 0
            for p in range(self.runs[k].start, self.runs[k].stop):
                part += v[p]
            self.by_zone[self.runs[k].zone] += part * self.area[self.runs[k].row]

    cdef void _restore_totals(self) noexcept nogil:
        cdef Py_ssize_t k, p
        cdef double lack
        self._masses(&self.x[0])
        for k in range(self.run_count):
            lack = self.total[self.runs[k].zone] - self.by_zone[self.runs[k].zone]
            for p in range(self.runs[k].start, self.runs[k].stop):
                self.x[p] += lack * self.bump[p]

    cdef double _multiply(self, const double* v) noexcept nogil:
        """Put Q v in `product` and each zone's bump . Q v in `by_zone`; return v . Q v."""
        cdef Py_ssize_t k, p, w = self.w
        cdef double* out = &self.product[0]
        cdef const double* diagonal = &self.diagonal[0]
        cdef const double* bump = &self.bump[0]
        cdef double across, below, above, value, part, energy = 0
        cdef Run run
        self.by_zone[:] = 0
        for k in range(self.run_count):
            run, part = self.runs[k], 0
            across, below, above = self.across[run.row], self.up[run.row - 1], self.up[run.row]
            for p in range(run.start, run.stop):
                value = (diagonal[p] * v[p] - across * (v[p - 1] + v[p + 1])
                         - below * v[p - w] - above * v[p + w])
                out[p] = value
                part += bump[p] * value
                energy += v[p] * value
            self.by_zone[run.zone] += part
        return energy

    cdef void _advance(self, double step) noexcept nogil:
        """Move along `direction`, and take the projected `product` from the residual."""
        cdef Py_ssize_t k, p
        cdef double* residual = self.levels[0].right
        cdef double* x = &self.x[0]
        cdef const double* product = &self.product[0]
        cdef const double* direction = &self.direction[0]
        cdef double pressure
        for k in range(self.run_count):
            pressure = self.by_zone[self.runs[k].zone] * self.area[self.runs[k].row]
            for p in range(self.runs[k].start, self.runs[k].stop):
                x[p] += step * direction[p]
                residual[p] -= step * (product[p] - pressure)

    cdef double _turn(self, double previous) noexcept nogil:
        """Precondition the residual and make the next direction; return their product."""
        cdef Py_ssize_t k, p
        cdef const double* z = self.levels[0].solution
        cdef const double* residual = self.levels[0].right
        cdef const double* bump = &self.bump[0]
        cdef double* direction = &self.direction[0]
        cdef double part, keep, size = 0
        cycle(self.levels, self.depth, True)
        self.by_zone[:] = 0
        for k in range(self.run_count):
            part = 0
            for p in range(self.runs[k].start, self.runs[k].stop):
                part += z[p]
                size += z[p] * residual[p]
            self.by_zone[self.runs[k].zone] += part * self.area[self.runs[k].row]
        keep = size / previous if previous > 0 else 0
        for k in range(self.run_count):
            part = self.by_zone[self.runs[k].zone]
            for p in range(self.runs[k].start, self.runs[k].stop):
                direction[p] = z[p] - part * bump[p] + keep * direction[p]
        return size

    cdef double _restart(self) noexcept nogil:
        self.direction[:] = 0
        memset(self.levels[0].right, 0, self.rows * self.w * sizeof(double))
        self._restore_totals()
        self._multiply(&self.x[0])
        self._advance(1)
        return self._turn(0)

    def prepare(self):
        """Take up the present free cells; return the squared error in the energy's norm."""
        cdef double size
        with nogil:
            self._find_runs()
            self._make_stencils()
            self._make_bumps()
            size = self._restart()
        return size

    def improve(self, double size, double goal, int steps):
        """Conjugate gradients, from the error last returned until it is below `goal`."""
        cdef double energy
        with nogil:
            for _ in range(steps):
                if not size > goal:
                    break
                energy = self._multiply(&self.direction[0])
                if not energy > 0:
                    size = 0
                    break
                self._advance(size / energy)
                size = self._turn(size)
        return size

    def exchange(self, double slack):
        """Fix negative cells, and free those pulled up by more than `slack`. Count them."""
        cdef Py_ssize_t i, p, changes = 0, w = self.w
        cdef double* x = &self.x[0]
        cdef double pull
        cdef int zone
        with nogil:
            self._restore_totals()
            self._multiply(x)
            for i in range(1, self.rows - 1):
                for p in range(i * w + 1, (i + 1) * w - 1):
                    zone = self.label[p]
                    if not self.free[p] and zone >= 0 and self.total[zone] > 0:
                        pull = (self.across[i] * (x[p - 1] + x[p + 1]) + self.up[i - 1] * x[p - w]
                                + self.up[i] * x[p + w] + self.by_zone[zone] * self.area[i])
                        self.free[p] = pull > slack
                        changes += self.free[p]
            for p in range(self.rows * w):
                if x[p] < 0:
                    x[p], self.free[p] = 0, False
                    changes += 1
        return changes
