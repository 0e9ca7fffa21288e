from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from wearout._core._numeric._random cimport bitgen_t
from wearout._core._numeric._simd cimport Variate, passes


cdef inline void _put(uint64_t word, double* out) noexcept nogil:
    """1 + the middle of the cell, out of 2^32, that the word's upper half names."""
    word = word >> 32 << 20 | <uint64_t>0x3ff0000000080000
    memcpy(out, &word, 8)


cdef inline void fill_variates(
    bitgen_t* bits, Variate law, Py_ssize_t n, double* out,
) noexcept nogil:
    """Variates by inversion, of 32 random bits each: the generator's call is most of the cost,
    and this takes two from each."""
    cdef uint64_t word
    cdef Py_ssize_t i
    for i in range(n >> 1):
        word = bits.next_uint64(bits.state)
        _put(word, out + 2 * i)
        _put(word << 32, out + 2 * i + 1)
    if n & 1:
        _put(bits.next_uint64(bits.state), out + n - 1)
    passes.variates(law, out, n)
