from wearout.life._line cimport Paper, Table
from wearout.life._structs cimport Estimate, Model

cdef void variance_by_sum(
    const Model* model, const Paper* paper, double total, double mean, double spread,
    Estimate* out) noexcept nogil
cdef void variance_by_integral(
    const Model* model, Paper* paper, const Table* table, double intercept, double slope,
    Estimate* out) noexcept nogil
