from wearout._core._simd cimport Family
from wearout.life._structs cimport Estimate, Model, Rows, Status


cdef inline Model model_of(tuple model) except *:
    """From (family, log_axis, held mu, held sigma)."""
    return Model(<Family><int>model[0], model[1], model[2], model[3])


cdef Status solve(
    const Rows* rows, const Model* model, double* scratch, Estimate* out) noexcept nogil
cdef double loglik_at(
    const Rows* rows, const Model* model, double mu, double sigma, double* scratch) noexcept nogil
