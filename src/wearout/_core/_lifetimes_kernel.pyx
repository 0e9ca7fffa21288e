"""The check of the commonest input, at the speed of memory and with no temporary arrays."""

cimport numpy as cnp
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

cnp.import_array()


cdef inline bint _is_plain(object array, int kind) noexcept:
    return (
        cnp.PyArray_CheckExact(array)
        and cnp.PyArray_TYPE(<cnp.ndarray>array) == kind
        and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>array)
    )


cdef bint _is_clean(const char* time, const unsigned char* failed, Py_ssize_t n) noexcept nogil:
    """Whether all times are positive and finite, and all flags 0 or 1."""
    cdef uint64_t bits, signs = 0
    cdef unsigned char flags = 0
    cdef Py_ssize_t i
    # One less than zero, and one more in the exponent of inf or NaN, both set the sign bit.
    for i in range(n):
        memcpy(&bits, time + 8 * i, 8)
        signs |= (bits - 1) | (bits + (<uint64_t>1 << 52))
    for i in range(n):
        flags |= failed[i]
    return not signs >> 63 and flags <= 1


cdef inline cnp.ndarray _copy(cnp.ndarray array):
    cdef cnp.ndarray copy = cnp.PyArray_EMPTY(
        1, cnp.PyArray_DIMS(array), cnp.PyArray_TYPE(array), 0)
    memcpy(cnp.PyArray_DATA(copy), cnp.PyArray_DATA(array), cnp.PyArray_NBYTES(array))
    return copy


def clean_columns(time, failed):
    """The columns of a `Lifetimes` for contiguous float and bool arrays with nothing to remark
    on; None for anything else, valid or not."""
    if not _is_plain(time, cnp.NPY_DOUBLE):
        return None
    cdef cnp.ndarray t = <cnp.ndarray>time, f
    cdef Py_ssize_t n = cnp.PyArray_SIZE(t)
    cdef int ndim = cnp.PyArray_NDIM(t)
    if n == 0 or not 1 <= ndim <= 2:
        return None
    if failed is None:
        f = cnp.PyArray_EMPTY(ndim, cnp.PyArray_DIMS(t), cnp.NPY_BOOL, 0)
        memset(cnp.PyArray_DATA(f), 1, n)
    elif _is_plain(failed, cnp.NPY_BOOL) and cnp.PyArray_SAMESHAPE(t, <cnp.ndarray>failed):
        f = _copy(<cnp.ndarray>failed) if ndim == 1 else <cnp.ndarray>failed
    else:
        return None
    if ndim == 1:
        t = _copy(t)
    if _is_clean(<const char*>cnp.PyArray_DATA(t), <const unsigned char*>cnp.PyArray_DATA(f), n):
        return t, f, None, None, None
    return None
