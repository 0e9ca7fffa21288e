from wearout.life._inference._spring cimport Spring


cdef class Profile(Spring):
    cdef bint _is_cut_off(self) noexcept nogil
    cdef double _reach(self, double score) noexcept nogil
    cdef double _distance_to(self, double score, double reach, bint adjusted) noexcept nogil
    cdef bint _probe(self, double root, double reach) noexcept nogil
    cdef double _shift_by_probes(self, double score, double reach) noexcept nogil
    cdef double limit(self, double score) noexcept nogil
    cdef double root_at(self, double value, double cutoff) noexcept nogil
