from wearout._core._numeric._simd cimport LANES
from wearout.life._fast._estimate cimport Estimate
from wearout.life._likelihood._structs cimport Model, Rows

# Beyond this, the data sets of one call no longer fit a core's own cache.
cdef enum:
    LANE_ROWS = 512


cdef inline Py_ssize_t lane_scratch_size(Py_ssize_t n) noexcept nogil:
    """The passes' own, and room to pad each data set's times, weights and flags."""
    return 6 * LANES * n + 8


cdef inline int sets_at_once(Py_ssize_t n) noexcept nogil:
    """How many data sets of n rows to make ready at a time."""
    return LANES if n <= LANE_ROWS else 1


cdef bint suits_lanes(const Rows* rows, const Model* model) noexcept nogil
cdef unsigned solve_in_lanes(
    const Rows* sets, int count, const Model* model, double* scratch, Estimate* out,
) noexcept nogil
