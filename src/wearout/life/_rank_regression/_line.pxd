from wearout._core._numeric._sort cimport Item
from wearout.life._fast._estimate cimport Estimate
from wearout.life._likelihood._structs cimport Model, Rows, Status

cdef enum Slope:
    TIME_ON_QUANTILE
    QUANTILE_ON_TIME
    RATIO_OF_SDS

cdef enum Variance:
    NO_VARIANCE
    BY_SUM
    BY_INTEGRAL

cdef struct Recipe:
    Slope slope
    Variance variance
    bint jump_weights
    bint johnson
    bint fractional  # a failed row is one point, of the mass that its count gives

# The points of a probability plot, and the censorings between them. The arrays are the caller's.
cdef struct Paper:
    Py_ssize_t points, cuts, capacity
    double units, origin
    Item* items        # twice the rows
    double* cut        # a censoring's position,
    double* cut_share  # and its share of the units then at risk
    double* knots      # seven numbers for each censoring, and sixteen more
    double* y          # a point's position,
    double* at_risk    # the units at risk just before it,
    double* mass       # those that it stands for,
    double* weight
    double* p          # its plotting position,
    double* x          # the standard quantile of that,
    double* hazard     # and the standard hazard there

# See _line_tables.py.
cdef struct Table:
    const double* values
    Py_ssize_t rows
    double first, density

cdef Status plot_points(
    const Rows* rows, const double* weights, const Model* model, const Recipe* recipe,
    Paper* paper, Estimate* out) noexcept nogil
cdef Status fit_line(
    const Model* model, const Recipe* recipe, const Table* table, Paper* paper,
    Estimate* out) noexcept nogil
