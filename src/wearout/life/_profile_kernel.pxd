from wearout.life._likelihood cimport Sample
from wearout.life._structs cimport Estimate, Model, Rows


cdef class Profile:
    cdef Sample sample
    cdef double[::1] scratch
    cdef double a, b, peak, v11, v12, v22

    cdef void attach(
        self, const Rows* rows, const Model* model, double* scratch,
        const Estimate* estimate) noexcept nogil
    cdef double _loglik(self, double a, double b) noexcept nogil
    cdef double _search(self, double y, double z, double a, double b) noexcept nogil
    cdef double deviance_at_sigma(self, double ratio) noexcept nogil
    cdef double deviance_through(self, double place, double z) noexcept nogil
