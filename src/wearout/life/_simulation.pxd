from numpy.random cimport bitgen_t

from wearout._core._simd cimport LANES, Family
from wearout._core._sort cimport Item
from wearout.life._structs cimport Rows

# Samples are drawn on the standard axis and fitted on the plain one, which saves an exp and a
# log for each unit. This shift makes them valid ages.
cdef enum:
    OFFSET = 256


cdef class Simulator:
    cdef Py_ssize_t n
    cdef int width  # the most samples of one draw
    cdef Rows sets[LANES]
    cdef Family family
    cdef int source, link
    cdef double shift, stretch, origin, unit
    cdef double[::1] time, ends
    cdef unsigned char[::1] failed
    cdef double[:, ::1] alias
    cdef double[::1] sorting

    cdef void draw(self, bitgen_t* bits, int count) noexcept nogil
    cdef void _draw_ends(self, bitgen_t* bits, int count) noexcept nogil
