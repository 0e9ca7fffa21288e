"""Gaussian kernels along one axis of a grid."""

from libc.math cimport M_PI, log

from wearout._core._numeric._simd cimport passes


def gaussian_rows(const double[::1] position, const double[::1] width, double[:, ::1] out):
    """Fill each row of `out` with a normal density at 0, 1, 2 and so on."""
    cdef Py_ssize_t i
    cdef int j, n = out.shape[1]
    cdef double centre, curve, height, exponent
    cdef double* row
    with nogil:
        for i in range(out.shape[0]):
            row, centre, curve = &out[i, 0], position[i], -0.5 / (width[i] * width[i])
            height = -log(width[i]) - 0.5 * log(2 * M_PI)
            for j in range(n):
                exponent = height + curve * (j - centre) * (j - centre)
                row[j] = exponent if exponent > -340 else -340
            passes.exp(row, n, row)
            # Products of smaller tails would be denormal, which is slow.
            for j in range(n):
                row[j] = row[j] if row[j] > 1e-147 else 0
