# A location-scale fit, as the fast paths and the lines work it out. A model is z = b y - a, with y
# the position on the fitting axis: log time or time, shifted and scaled.

from libc.math cimport isfinite, isnan, log, sqrt

from wearout._core._numeric._laws cimport LOG, MINUS_LOG
from wearout.life._likelihood._structs cimport Model, Tally, natural, tally_of

cdef extern from *:
    """
    #define WO_LOG_ROOT_2PI 0.91893853320467274
    """
    const double LOG_ROOT_2PI "WO_LOG_ROOT_2PI"

# Log time, or time, is base + unit * y.
cdef struct Axis:
    double base, unit

# The covariance of (mu, sigma) is sigma^2 v.
cdef struct Estimate:
    double mu, sigma, v11, v12, v22, loglik, units, failures
    double correlation  # of a line through the probability plot


cdef inline bint in_range(const Model* model, const Estimate* out) noexcept nogil:
    """Whether the estimate is made of numbers, exp(mu) too where that is a parameter."""
    if model.family.parameters[0].link == LOG and not -744.4 < out.mu < 709.78:
        return False
    return isfinite(out.mu) and isfinite(out.sigma) and isfinite(out.v11 + out.v22)


cdef inline double log_jacobian(
    const Model* model, Axis axis, double failures, double total,
) noexcept nogil:
    """What turns the log density of y into that of time, for exact failures summing to `total`."""
    return -failures * axis.base - total if model.log_axis else -failures * log(axis.unit)


cdef inline void report(
    Axis axis, double a, double b, double aa, double ab, double bb, Estimate* out,
) noexcept nogil:
    """Turn (a, b) and its covariance into mu, sigma and v."""
    cdef double spread = 1 / b, location = a * spread
    out.mu = axis.base + axis.unit * location
    out.sigma = axis.unit * spread
    out.v11 = aa - location * (2 * ab - location * bb)
    out.v12 = (location * bb - ab) * spread
    out.v22 = bb * spread * spread


cdef inline void to_record(const Model* model, const Estimate* e, double* record) noexcept nogil:
    cdef double error = sqrt(max(e.v11, 0)), shared = e.v12 / error if error else 0
    tally_of(model, record)[0] = Tally(e.loglik, e.units, e.failures, e.correlation)
    record[0] = (
        natural(model.family.parameters[0].link, e.mu) if isnan(model.mu) else model.fixed[0])
    record[model.own] = e.sigma * error
    if model.own > 1:
        record[1] = model.fixed[1]
        if isnan(model.sigma):
            record[1] = 1 / e.sigma if model.family.parameters[1].link == MINUS_LOG else e.sigma
        record[3], record[4], record[5] = 0, shared, sqrt(max(e.v22 - shared * shared, 0))
