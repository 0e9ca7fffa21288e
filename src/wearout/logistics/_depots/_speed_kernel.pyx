"""A table of polynomials, evaluated at many places."""

cdef enum:
    BLOCK = 256


def interpolate(
    const double[:, ::1] table, const double[::1] x, double slope, double offset, double[::1] out
):
    """Row i holds six coefficients about i. Evaluate at offset + slope x, clipped to the table."""
    cdef Py_ssize_t block, i, size
    cdef double u, square, last = table.shape[0] - 1
    cdef const double* c
    cdef const double* given
    cdef double place[BLOCK]
    cdef int piece[BLOCK]
    with nogil:
        for block in range((x.shape[0] + BLOCK - 1) // BLOCK):
            given, size = &x[block * BLOCK], min(x.shape[0] - block * BLOCK, BLOCK)
            # Apart, the first two loops become vector instructions without branches.
            for i in range(size):
                u = offset + slope * given[i]
                u = u if u > 0 else 0
                place[i] = u if u < last else last
            for i in range(size):
                piece[i] = <int>(place[i] + 0.5)
                place[i] -= piece[i]
            for i in range(size):
                u, c = place[i], &table[0, 0] + 6 * piece[i]
                square = u * u
                out[block * BLOCK + i] = c[0] + c[1] * u + square * (
                    c[2] + c[3] * u + square * (c[4] + c[5] * u))
