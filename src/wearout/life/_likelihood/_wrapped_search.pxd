from wearout._core._numeric._laws cimport MOST
from wearout._core._numeric._sort cimport Item
from wearout.life._likelihood._search cimport Search, Sketch
from wearout.life._likelihood._structs cimport Status


cdef class WrappedSearch(Search):
    cdef Item* items        # room for twice the rows, for a mixture
    cdef double whole[MOST]  # the peak with every fraction at its end
    cdef int fraction, dead  # their places among the parameters, or -1

    cdef bint _is_held(self) noexcept nogil
    cdef bint _cancels(self, int place, int kind) noexcept nogil
    cdef void _neutral(self, bint inside) noexcept nogil
    cdef void _with_sound_units(self, Sketch sketch) noexcept nogil
    cdef bint _with_gap(self, double log_gap) noexcept nogil
    cdef void _at_corner(self, double low, double high) noexcept nogil
    cdef Status _with_threshold(self) noexcept nogil
    cdef void _quartiles(self, int first, double* out) noexcept nogil
    cdef void _stretch(self, double begin, double end, double* sums) noexcept nogil
    cdef void _two_parts(self, const double* one, const double* other, double share) noexcept nogil
    cdef Status _with_mixture(self) noexcept nogil
