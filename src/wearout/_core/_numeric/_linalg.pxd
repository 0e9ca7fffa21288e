# SciPy's BLAS and LAPACK. Its own declarations take Cython several seconds to read, so one module
# reads them and the others call through these.

cdef double (*ddot)(int*, double*, int*, double*, int*) noexcept nogil
cdef void (*dgemv)(
    char*, int*, int*, double*, double*, int*, double*, int*, double*, double*, int*) noexcept nogil
cdef void (*dgemm)(
    char*, char*, int*, int*, int*, double*, double*, int*, double*, int*, double*, double*,
    int*) noexcept nogil
cdef void (*dtrmm)(
    char*, char*, char*, char*, int*, int*, double*, double*, int*, double*, int*) noexcept nogil
cdef void (*dtrsv)(char*, char*, char*, int*, double*, int*, double*, int*) noexcept nogil
cdef void (*dgetrf)(int*, int*, double*, int*, int*, int*) noexcept nogil
cdef void (*dpotf2)(char*, int*, double*, int*, int*) noexcept nogil
cdef void (*dpotrf)(char*, int*, double*, int*, int*) noexcept nogil
cdef void (*dpotri)(char*, int*, double*, int*, int*) noexcept nogil
cdef void (*dsyev)(char*, char*, int*, double*, int*, double*, double*, int*, int*) noexcept nogil
