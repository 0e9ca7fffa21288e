"""The check of the commonest input, at the speed of memory and with no temporary arrays."""

cimport numpy as cnp
from libc.string cimport memcpy, memset

from wearout._core._numeric._simd cimport passes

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


def clean_columns(time, failed):
    """The columns of a `Lifetimes` for contiguous float and bool arrays with nothing to remark
    on; None for anything else, valid or not."""
    if not _is_plain(time, cnp.NPY_DOUBLE):
        return None
    cdef cnp.ndarray shape = <cnp.ndarray>time
    cdef Py_ssize_t n = cnp.PyArray_SIZE(shape)
    cdef bint batch = cnp.PyArray_NDIM(shape) == 2
    cdef char* copy = NULL
    if n == 0 or not (batch or cnp.PyArray_NDIM(shape) == 1):
        return None
    if failed is None:
        flags = _like(shape, cnp.NPY_BOOL)
        memset(_bytes(flags), 1, n)
    elif not (
        _is_plain(failed, cnp.NPY_BOOL) and cnp.PyArray_SAMESHAPE(shape, <cnp.ndarray>failed)
        and _are_flags(<unsigned char*>_bytes(failed), n)
    ):
        return None
    elif batch:
        flags = failed.view()
    else:
        flags = _like(shape, cnp.NPY_BOOL)
        memcpy(_bytes(flags), _bytes(failed), n)
    if batch:
        ages = time.view()  # The caller may yet give its own array another shape.
    else:
        ages = _like(shape, cnp.NPY_DOUBLE)
        copy = _bytes(ages)
    if _are_ages(_bytes(time), n, copy):
        return ages, flags, None, None, None, None, None
