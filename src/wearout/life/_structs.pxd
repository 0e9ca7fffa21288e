# What the life kernels share. A model is z = b y - a, with y the position on the fitting axis:
# log time or time, shifted and scaled. In (a, b) the likelihood of untruncated data is concave.

cimport numpy as cnp
from libc.math cimport isfinite, log

from wearout._core._simd cimport NORMAL, Family

# _status.py gives each a name and an explanation, in this order.
cdef enum Status:
    OK
    NO_FAILURES
    NO_SURVIVORS
    NO_SPREAD
    NO_TREND
    EARLY_LIFE_UNSEEN
    OUT_OF_RANGE
    NOT_CONVERGED
    INVALID
    TOO_FEW_FAILURES
    FALLING_LINE

# The columns of Lifetimes. The last three may be null.
cdef struct Rows:
    Py_ssize_t n
    const double* time
    const unsigned char* failed
    const double* upper
    const double* count
    const double* entry

cdef struct Model:
    Family family
    bint log_axis
    double mu, sigma  # held values, or NaN

# Log time, or time, is base + unit * y.
cdef struct Axis:
    double base, unit

# One row of a table of fits. The covariance of (mu, sigma) is sigma^2 v, which keeps the unit
# of time, and its square, out of the table.
cdef struct Estimate:
    double mu, sigma, v11, v12, v22, loglik, units, failures
    double correlation  # of a line through the probability plot


cdef inline const void* column(object array) noexcept:
    """The data of a contiguous array, or null for None; far cheaper than a memoryview."""
    return NULL if array is None else cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline Rows rows_of(tuple columns) noexcept:
    """The rows of a checked `Lifetimes`; a batch's data sets lie end to end."""
    return Rows(
        cnp.PyArray_SIZE(<cnp.ndarray>columns[0]),
        <const double*>column(columns[0]), <const unsigned char*>column(columns[1]),
        <const double*>column(columns[2]), <const double*>column(columns[3]),
        <const double*>column(columns[4]))


cdef inline const double* from_row(const double* values, Py_ssize_t start) noexcept nogil:
    if values == NULL:
        return NULL
    return values + start


cdef inline Rows some_rows(const Rows* rows, Py_ssize_t start, Py_ssize_t n) noexcept nogil:
    return Rows(
        n, rows.time + start, rows.failed + start, from_row(rows.upper, start),
        from_row(rows.count, start), from_row(rows.entry, start))


cdef inline Py_ssize_t scratch_size(const Rows* rows) noexcept nogil:
    return rows.n * (2 + (3 if rows.upper else 0) + (2 if rows.entry else 0))


cdef inline double failed_units(const Rows* rows) noexcept nogil:
    """An upper bound: the number of rows if there are no counts."""
    cdef double total = 0
    cdef Py_ssize_t i
    if not rows.count:
        return rows.n
    for i in range(rows.n):
        total += rows.count[i] * (rows.failed[i] != 0)
    return total


cdef inline bint in_range(const Model* model, const Estimate* out) noexcept nogil:
    """Whether the estimate is made of numbers, exp(mu) too where that is a parameter."""
    if model.log_axis and model.family != NORMAL and not -744.4 < out.mu < 709.78:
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
