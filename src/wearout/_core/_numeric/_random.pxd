# What the kernels use of NumPy's random C API. NumPy's own declarations bring in all of its array
# API too, which takes Cython a second to read for each module.

from libc.stdint cimport int64_t, uint64_t


cdef extern from "Python.h":
    void* PyCapsule_GetPointer(object capsule, const char* name) except NULL

cdef extern from "numpy/random/distributions.h" nogil:
    ctypedef struct bitgen_t:
        void* state
        uint64_t (*next_uint64)(void* state) noexcept nogil
        double (*next_double)(void* state) noexcept nogil

    ctypedef struct binomial_t:
        int has_binomial

    double random_standard_normal(bitgen_t* bits)
    double random_standard_exponential(bitgen_t* bits)
    double random_standard_gamma(bitgen_t* bits, double shape)
    double random_beta(bitgen_t* bits, double a, double b)
    int64_t random_poisson(bitgen_t* bits, double mean)
    void random_standard_normal_fill(bitgen_t* bits, Py_ssize_t n, double* out)
    void random_standard_exponential_fill(bitgen_t* bits, Py_ssize_t n, double* out)
    int64_t random_binomial(bitgen_t* bits, double p, int64_t n, binomial_t* state)
    uint64_t random_bounded_uint64(
        bitgen_t* bits, uint64_t offset, uint64_t span, uint64_t mask, bint masked)


cdef inline bitgen_t* bits_of(generator) except NULL:
    """The bit source of a Generator that no other thread uses, and that the caller keeps alive."""
    return <bitgen_t*>PyCapsule_GetPointer(generator.bit_generator.capsule, "BitGenerator")
