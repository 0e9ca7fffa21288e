"""The checks of the commonest input, at the speed of memory and with no temporary arrays."""

cimport numpy as cnp
from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from wearout._core._numeric._arrays cimport numbers
from wearout._core._numeric._simd cimport BOUNDED, EQUAL, OUT_OF_ORDER, POSITIVE, passes

cnp.import_array()


cdef inline bint _is_plain(object array, int kind) noexcept:
    return (
        cnp.PyArray_CheckExact(array)
        and cnp.PyArray_TYPE(<cnp.ndarray>array) == kind
        and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>array)
    )


cdef bint _are_ages(const char* time, Py_ssize_t n, char* copy) noexcept nogil:
    """Whether all n doubles are positive and finite. Each block is copied while in cache."""
    cdef Py_ssize_t start = 0, size
    while start < n:
        size = min(n - start, 2048)
        if not passes.are_ages(<const double*>time + start, size):
            return False
        if copy:
            memcpy(copy + 8 * start, time + 8 * start, 8 * size)
        start += size
    return True


cdef bint _are_flags(const unsigned char* failed, Py_ssize_t n) noexcept nogil:
    cdef unsigned char bits = 0
    cdef Py_ssize_t i
    for i in range(n):
        bits |= failed[i]
    return bits <= 1


cdef inline cnp.ndarray _like(cnp.ndarray array, int kind):
    return cnp.PyArray_EMPTY(cnp.PyArray_NDIM(array), cnp.PyArray_DIMS(array), kind, 0)


cdef inline char* _bytes(array) noexcept:
    return cnp.PyArray_BYTES(<cnp.ndarray>array)


cdef inline bint _is_column(object array, int kind) noexcept:
    """Whether it is a plain array of one data set or of a batch."""
    return (
        _is_plain(array, kind) and 0 < cnp.PyArray_NDIM(<cnp.ndarray>array) < 3
        and cnp.PyArray_SIZE(<cnp.ndarray>array) > 0)


cdef object _clean_flags(cnp.ndarray time, failed):
    cdef Py_ssize_t n = cnp.PyArray_SIZE(time)
    if failed is None:
        flags = _like(time, cnp.NPY_BOOL)
        memset(_bytes(flags), 1, n)
    elif not (
        _is_plain(failed, cnp.NPY_BOOL) and cnp.PyArray_SAMESHAPE(time, <cnp.ndarray>failed)
        and _are_flags(<unsigned char*>_bytes(failed), n)
    ):
        return None
    elif cnp.PyArray_NDIM(time) == 2:
        flags = failed.view()
    else:
        flags = _like(time, cnp.NPY_BOOL)
        memcpy(_bytes(flags), _bytes(failed), n)
    return flags


def clean_columns(time, failed):
    """The columns of a `Lifetimes` for contiguous float and bool arrays with nothing to remark
    on; None for anything else, valid or not."""
    cdef char* copy = NULL
    if not _is_column(time, cnp.NPY_DOUBLE) or (flags := _clean_flags(time, failed)) is None:
        return None
    if cnp.PyArray_NDIM(<cnp.ndarray>time) == 2:
        ages = time.view()  # The caller may yet give its own array another shape.
    else:
        ages = _like(time, cnp.NPY_DOUBLE)
        copy = _bytes(ages)
    if _are_ages(_bytes(time), cnp.PyArray_SIZE(<cnp.ndarray>time), copy):
        return ages, flags, None, None, None, None, None


def narrow_columns(time, failed):
    """The same for a batch of float32, whose ages are copied as they are."""
    if not _is_column(time, cnp.NPY_FLOAT) or cnp.PyArray_NDIM(<cnp.ndarray>time) != 2:
        return None
    ages, flags = _like(time, cnp.NPY_FLOAT), _clean_flags(time, failed)
    cdef const uint32_t* bits = <const uint32_t*>_bytes(time)
    cdef uint32_t* copy = <uint32_t*>_bytes(ages)
    cdef uint32_t signs = 0, word
    cdef Py_ssize_t i
    for i in range(cnp.PyArray_SIZE(<cnp.ndarray>time)):
        # One less than zero, and one more in the exponent of inf or NaN, both set the sign bit.
        copy[i] = word = bits[i]
        signs |= (word - 1u) | (word + 0x800000u)
    if flags is not None and not signs >> 31:
        return ages, flags, None, None, None, None, None


def clean_intervals(lower, upper):
    """The same for the two ends of intervals."""
    if not (_is_column(lower, cnp.NPY_DOUBLE) and _is_plain(upper, cnp.NPY_DOUBLE)
            and cnp.PyArray_SAMESHAPE(<cnp.ndarray>lower, <cnp.ndarray>upper)):
        return None
    failed = _like(lower, cnp.NPY_BOOL)
    cdef int found = passes.compare_ages(
        numbers(lower), numbers(upper), lower.size, <unsigned char*>_bytes(failed))
    if found & OUT_OF_ORDER:
        return None
    keep = type(lower).view if lower.ndim == 2 else type(lower).copy
    return keep(lower), failed, keep(upper) if found & BOUNDED else None, None, None, None, None


def compare_entries(entry, time):
    """For two stored columns: whether no entry is negative, after its row's time or all but equal
    to it; whether some is equal; and whether some is late."""
    cdef int found = passes.compare_ages(numbers(entry), numbers(time), time.size, NULL)
    return not found & OUT_OF_ORDER, found & EQUAL != 0, found & POSITIVE != 0
