"""The standard laws, over arrays. A probability travels with its complement, to keep both tails."""

from libc.math cimport M_SQRT1_2, copysign, erfc, exp
from scipy.special.cython_special cimport ndtri

from wearout._core._simd cimport LOGISTIC, passes
from wearout.life._likelihood cimport LOG_ROOT_2PI


cdef void quantiles(
    Family family, const double* failed, double* z, double* hazard, Py_ssize_t n,
) noexcept nogil:
    """`z` comes in as the complements of `failed`, and goes out as their quantiles."""
    cdef Py_ssize_t i
    cdef double p, x
    if family == EXTREME:
        passes.log_ratio(z, n, 1, hazard)
        for i in range(n):
            p = failed[i]
            # Under 1e-4 the series for -log(1 - p) is the more exact.
            hazard[i] = -hazard[i] if p > 1e-4 else p * (1 + p * (0.5 + p / 3))
        passes.log_ratio(hazard, n, 1, z)
    elif family == LOGISTIC:
        for i in range(n):
            hazard[i] = failed[i]
            z[i] = failed[i] / z[i]
        passes.log_ratio(z, n, 1, z)
    else:
        for i in range(n):
            x = copysign(ndtri(min(failed[i], z[i])), failed[i] - z[i])
            hazard[i] = exp(-0.5 * x * x - LOG_ROOT_2PI) / z[i]
            z[i] = x


cdef void probabilities(
    Family family, const double* z, double* failed, double* alive, double* hazard, Py_ssize_t n,
) noexcept nogil:
    """F, S and the hazard at each z. Tails are right down to 1e-300, and are not zero there."""
    cdef Py_ssize_t i
    cdef double h, x
    if family == NORMAL:
        for i in range(n):
            x = max(min(z[i], 37), -37)
            h = 0.5 * erfc(copysign(x, 1) * M_SQRT1_2)
            failed[i], alive[i] = (1 - h, h) if x > 0 else (h, 1 - h)
            hazard[i] = exp(-0.5 * x * x - LOG_ROOT_2PI) / alive[i]
        return
    for i in range(n):
        hazard[i] = min(z[i], 6.5 if family == EXTREME else 690.0)
    passes.exp(hazard, n, hazard)
    if family == LOGISTIC:
        for i in range(n):
            alive[i] = 1 / (1 + hazard[i])
            failed[i] = hazard[i] = hazard[i] * alive[i]
        return
    for i in range(n):
        alive[i] = -hazard[i]
    passes.exp(alive, n, alive)
    for i in range(n):
        h = hazard[i]
        failed[i] = 1 - alive[i] if h > 1e-4 else h * (1 - h * (0.5 - h / 6))
