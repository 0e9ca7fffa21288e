from wearout.life._fast._estimate cimport Axis
from wearout.life._fast._extreme cimport Cumulants
from wearout.life._likelihood._structs cimport Model, Rows

# What a limit is of: log sigma, the position of a quantile, the z of a position, or the log mean.
cdef enum Bounded:
    SPREAD
    POSITION
    DEVIATE
    LOG_MEAN

# The passes at one b. A sum is of u^k exp(b (u - reach)), for k from 0 to 4.
cdef struct Sums:
    double b, level  # level is K(b)
    Cumulants k
    double failed[5]  # over the failures
    double mixed[5]   # over all rows, with the estimate's b added to this one

# A data set and its estimate.
cdef struct Peak:
    const Rows* rows
    const double* y
    const double* failed  # each row's count if it failed, and otherwise zero
    Axis axis             # whose origin is the failures' mean
    double failures, mean, high, squares
    bint adjusted, is_empirical
    Sums sums
    double own[3]  # the sums of u^k times the square of the martingale residual, failed - e^z,
    double dead[3]  # and of u^k times the failures' residual
    double variance  # the determinant of the scores' sum of squares


cdef bint take_up(
    const Rows* rows, const Model* model, double mu, double sigma, bint adjusted, double* scratch,
    Peak* peak) noexcept nogil
cdef double bound_quickly(
    const Peak* peak, Bounded what, double argument, double score) noexcept nogil
