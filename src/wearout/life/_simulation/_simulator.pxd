from wearout._core._numeric._random cimport bitgen_t
from wearout._core._numeric._simd cimport LANES
from wearout.life._likelihood._structs cimport Rows


cdef class Source:
    cdef Rows sets[LANES]
    cdef int width
    cdef double most_failures  # in one data set

    cdef void draw(self, bitgen_t* bits, int count) noexcept nogil
