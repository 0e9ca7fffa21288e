"""A Galerkin multigrid cycle for symmetric stencils on a masked grid.

Coarse cell i lies on fine cell 2i - 1, and interpolation is bilinear. A cell is masked if its
middle weight is zero. The cycle only preconditions, so single precision serves for the weights.
"""

from libc.string cimport memset


cdef void _coarsen(const Level* fine, Level* coarse) noexcept nogil:
    cdef Py_ssize_t i, j, a, b, w = coarse.columns
    cdef int u, v, m, n
    cdef const float* s
    cdef float* target
    cdef float share
    cdef float across[3][3]
    cdef float block[3][3]
    memset(coarse.stencil, 0, coarse.rows * w * STENCIL * sizeof(float))
    for i in range(1, fine.rows - 1):
        for j in range(1, fine.columns - 1):
            s = fine.stencil + (i * fine.columns + j) * STENCIL
            if s[MIDDLE] == 0:
                continue
            # This cell's row of A P, about the coarse cell at or before it.
            for u in range(3):
                _spread(s + 3 * u, 1, j & 1, &across[u][0])
            for v in range(3):
                _spread(&across[0][v], 3, i & 1, &block[0][v])
            a, b = (i + 1) // 2, (j + 1) // 2
            share = (1.0 if i & 1 else 0.5) * (1.0 if j & 1 else 0.5)
            for m in range(2 - (i & 1)):
                for n in range(2 - (j & 1)):
                    target = coarse.stencil + ((a + m) * w + b + n) * STENCIL
                    for u in range(m, 3):
                        for v in range(n, 3):
                            target[3 * (u - m) + v - n] += share * block[u][v]
    for i in range(coarse.rows * w):
        target = coarse.stencil + i * STENCIL
        target[INVERSE] = 1 / target[MIDDLE] if target[MIDDLE] > 0 else 0


cdef inline void _spread(const float* s, int stride, bint on_coarse, float* out) noexcept nogil:
    """Three fine weights in a line, as weights on three coarse cells."""
    cdef float before = s[0], here = s[stride], after = s[2 * stride], half = 0.5
    if on_coarse:
        out[0], out[stride] = half * before, here + half * (before + after)
        out[2 * stride] = half * after
    else:
        out[0], out[stride], out[2 * stride] = 0, before + half * here, after + half * here


cdef void coarsen(Level* levels, int count) noexcept nogil:
    """Make each level's stencil from the one before it."""
    cdef int k
    for k in range(count - 1):
        _coarsen(levels + k, levels + k + 1)


cdef inline double _row(const float* s, const double* x, bint five_point) noexcept nogil:
    return s[1] * x[0] if five_point else s[0] * (x - 1)[0] + s[1] * x[0] + s[2] * x[1]


cdef inline void _descend(Level* level, Level* coarse, bint five_point) noexcept nogil:
    """Sweep forward from zero, and pass the residual to `coarse` unless that is NULL."""
    cdef Py_ssize_t i, j, p, w = level.columns
    cdef double* x = level.solution
    cdef double* target
    cdef const float* s
    cdef double last, scale, here, before, after
    for i in range(1, level.rows - 1):
        last = 0
        for p in range(i * w + 1, (i + 1) * w - 1):
            s = level.stencil + p * STENCIL
            scale = s[INVERSE]
            last = (level.right[p] - _row(s, x + p - w, five_point)) * scale - s[3] * scale * last
            x[p] = last
    if coarse == NULL:
        return
    memset(coarse.right, 0, coarse.rows * coarse.columns * sizeof(double))
    for i in range(1, level.rows - 1):
        target = coarse.right + (i + 1) // 2 * coarse.columns + 1
        before = 0
        for j in range(w // 2):
            p = i * w + 2 * j + 1
            here = _residual(level, p, five_point) if 2 * j + 2 < w else 0
            after = _residual(level, p + 1, five_point) if 2 * j + 3 < w else 0
            here += 0.5 * (before + after)
            before = after
            if i & 1:
                target[j] += here
            else:
                target[j] += 0.5 * here
                target[j + coarse.columns] += 0.5 * here


cdef inline double _residual(const Level* level, Py_ssize_t p, bint five_point) noexcept nogil:
    """After a forward sweep from zero, only the later neighbours are unaccounted for."""
    cdef const float* s = level.stencil + p * STENCIL
    cdef const double* x = level.solution + p
    return -s[5] * x[1] - _row(s + 6, x + level.columns, five_point)


cdef inline void _ascend(Level* level, const Level* coarse, bint five_point) noexcept nogil:
    """Add the correction from `coarse` unless that is NULL, and sweep backward."""
    cdef Py_ssize_t i, j, p, w = level.columns
    cdef double* x = level.solution
    cdef const double* below
    cdef const double* above
    cdef const float* s
    cdef double last, scale, rest
    if coarse != NULL:
        for i in range(1, level.rows - 1):
            below = coarse.solution + (i + 1) // 2 * coarse.columns + 1
            above = coarse.solution + (i + 2) // 2 * coarse.columns + 1
            for j in range((w - 1) // 2):
                p = i * w + 2 * j + 1
                x[p] += 0.5 * (below[j] + above[j])
                x[p + 1] += 0.25 * (below[j] + above[j] + below[j + 1] + above[j + 1])
            x[(i + 1) * w - 1] = 0
    for i in range(level.rows - 2, 0, -1):
        last = 0
        for p in range((i + 1) * w - 2, i * w, -1):
            s = level.stencil + p * STENCIL
            scale = s[INVERSE]
            rest = _row(s, x + p - w, five_point) + _row(s + 6, x + p + w, five_point)
            last = (level.right[p] - rest - s[3] * x[p - 1]) * scale - s[5] * scale * last
            x[p] = last


cdef void cycle(Level* levels, int count, bint five_point) noexcept nogil:
    """One symmetric V-cycle from zero: the first level's `solution` for its `right`."""
    cdef Level* coarse = levels + 1 if count > 1 else NULL
    # Each call has a constant flag, so that the compiler makes a loop for each.
    if five_point:
        _descend(levels, coarse, True)
    else:
        _descend(levels, coarse, False)
    if count > 1:
        cycle(coarse, count - 1, False)
    if five_point:
        _ascend(levels, coarse, True)
    else:
        _ascend(levels, coarse, False)
