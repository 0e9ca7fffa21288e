from wearout.life._fast._estimate cimport Estimate
from wearout.life._fast._layout cimport Layout
from wearout.life._likelihood._structs cimport Model


cdef unsigned solve_by_halley(
    const Layout* sets, unsigned live, const Model* model, Estimate* out) noexcept nogil
