from wearout._core._numeric._simd cimport LANES
from wearout.life._fast._estimate cimport Estimate
from wearout.life._fast._layout cimport LINE, room_for
from wearout.life._likelihood._structs cimport Model, Rows

# Data sets take turns only while all their positions stay in a core's nearest cache.
cdef enum:
    GROUP_ROWS = 1024


cdef inline int sets_at_once(Py_ssize_t n) noexcept nogil:
    """How many data sets of n rows to make ready at a time."""
    return max(1, min(<Py_ssize_t>LANES, GROUP_ROWS // max(n, 1)))


cdef inline Py_ssize_t scratch_for(const Rows* rows, bint several) noexcept nogil:
    """What the fast path needs for one data set, or several, of up to these rows."""
    return LINE + room_for(rows, max(rows.n, (GROUP_ROWS + LANES * LINE) * several))


cdef bint suits_fast_path(const Rows* rows, const Model* model) noexcept nogil
cdef unsigned solve_several(
    const Rows* sets, int count, const Model* model, double* scratch, Estimate* out,
) noexcept nogil
cdef unsigned solve_in_single(
    const Rows* sets, const float* narrow, int count, const Model* model, double* scratch,
    Estimate* out,
) noexcept nogil
cdef double loglik_at(
    const Rows* rows, const Model* model, double mu, double sigma, double* scratch) noexcept nogil
