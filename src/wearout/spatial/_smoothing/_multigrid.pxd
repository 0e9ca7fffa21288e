cdef enum:
    # A stencil holds its nine weights by rows, and then the inverse of the middle one.
    MIDDLE = 4
    INVERSE = 9
    STENCIL = 10
    MOST_LEVELS = 32

cdef struct Level:
    # The size, with a rim of one empty cell all round.
    Py_ssize_t rows, columns
    float* stencil
    double* right
    double* solution


cdef void coarsen(Level* levels, int count) noexcept nogil
cdef void cycle(Level* levels, int count, bint five_point) noexcept nogil
