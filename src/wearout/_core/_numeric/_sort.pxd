from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef struct Item:
    uint64_t key
    Py_ssize_t row


cdef inline uint64_t key_of(double time, bint failed) noexcept nogil:
    """The bits of an age, which sort as it does, then a bit that is set for a running unit.

    So failures sort before the censorings tied with them.
    """
    cdef uint64_t bits
    memcpy(&bits, &time, 8)
    return bits << 1 | (not failed)


cdef inline double time_of(uint64_t key) noexcept nogil:
    cdef double time
    key >>= 1
    memcpy(&time, &key, 8)
    return time


cdef inline bint are_tied(double earlier, double later) noexcept nogil:
    """Whether two ages, in order, differ by round-off at most. 2^-46 is TIE of _ties.py."""
    return earlier >= later * (1 - 1.4210854715202004e-14)


cdef void sort_items(Item* items, Item* spare, Py_ssize_t n) noexcept nogil
cdef void sort_ages(Item* items, Item* spare, Py_ssize_t n) noexcept nogil
cdef bint sort_few_ages(
    const double* time, const unsigned char* failed, Py_ssize_t n, uint64_t* keys) noexcept nogil
