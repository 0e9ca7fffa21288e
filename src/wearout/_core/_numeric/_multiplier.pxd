cdef inline Py_ssize_t multiplier_work(int r) noexcept nogil:
    return 5 * r * r + 12 * r


cdef bint solve_multiplier(
    const double* g, const double* weight, Py_ssize_t n, int r, double* multiplier,
    double* work) noexcept nogil
