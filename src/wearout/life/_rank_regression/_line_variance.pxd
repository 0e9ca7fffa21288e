from wearout.life._fast._estimate cimport Estimate
from wearout.life._likelihood._structs cimport Model
from wearout.life._rank_regression._line cimport Paper, Table

cdef void variance_by_sum(
    const Model* model, const Paper* paper, double total, double mean, double spread,
    Estimate* out) noexcept nogil
cdef void variance_by_integral(
    const Model* model, Paper* paper, const Table* table, double intercept, double slope,
    Estimate* out) noexcept nogil
