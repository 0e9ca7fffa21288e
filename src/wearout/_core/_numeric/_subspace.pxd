from libc.string cimport memset


cdef inline void expand(
    const double* origin, const double* basis, int size, int n, const double* t, double* x,
) noexcept nogil:
    """x = origin + basis t, where the basis has `size` rows of n."""
    cdef int i, a
    for i in range(size):
        x[i] = origin[i]
        for a in range(n):
            x[i] += basis[i * n + a] * t[a]


cdef inline void project(
    const double* basis, int size, int n, const double* slope, const double* full,
    double* gradient, double* information,
) noexcept nogil:
    """A gradient and an information in x, as those in t. The basis is mostly zeros."""
    cdef int i, j, a, b
    cdef double factor
    memset(information, 0, n * n * sizeof(double))
    for a in range(n):
        gradient[a] = 0
        for i in range(size):
            factor = basis[i * n + a]
            if factor != 0:
                gradient[a] += factor * slope[i]
                for j in range(size):
                    for b in range(n):
                        information[a * n + b] += factor * full[size * i + j] * basis[j * n + b]
