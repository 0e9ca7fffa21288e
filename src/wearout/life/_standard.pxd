from wearout._core._simd cimport EXTREME, NORMAL, Family


cdef inline double log_slope(Family family, double z, double hazard) noexcept nogil:
    """The derivative of the log density."""
    return -z if family == NORMAL else 1 - hazard * (1 if family == EXTREME else 2)


cdef inline double log_bend(Family family, double hazard) noexcept nogil:
    """Its second derivative."""
    return -1 if family == NORMAL else -hazard * (1 if family == EXTREME else 2 * (1 - hazard))


cdef void quantiles(
    Family family, const double* failed, double* z, double* hazard, Py_ssize_t n) noexcept nogil
cdef void probabilities(
    Family family, const double* z, double* failed, double* alive, double* hazard,
    Py_ssize_t n) noexcept nogil
