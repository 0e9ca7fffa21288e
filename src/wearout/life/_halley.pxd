from wearout.life._structs cimport Estimate, Model, Rows

cdef bint solve_quickly(
    const Rows* rows, const Model* model, double* scratch, Estimate* out) noexcept nogil
