"""The product-limit pass. A row is one integer key, so that a sort of plain keys orders it."""

from libc.math cimport sqrt
from libc.stdint cimport int64_t, uint64_t

from wearout._core._numeric._sort cimport are_tied, key_of, time_of


def make_keys(const double[::1] time, const unsigned char[::1] failed, uint64_t[::1] keys):
    cdef Py_ssize_t i
    with nogil:
        for i in range(keys.shape[0]):
            keys[i] = key_of(time[i], failed[i])


def count_risk(
    const uint64_t[::1] keys, const int64_t[::1] count, int64_t units,
    uint64_t[::1] time_bits, int64_t[::1] failures, int64_t[::1] not_gone,
):
    """For each distinct failure time of the sorted keys: its failures, and the units whose time
    is not earlier. A run of tied times is one time, its first. Outputs need a place for each failed
    row, and one more. Returns their length.
    """
    cdef Py_ssize_t i, m = 0, n = keys.shape[0], last = time_bits.shape[0] - 1
    cdef int64_t leaving = 0, failing = 0, size
    cdef uint64_t key, first = keys[0] if n else 0
    cdef bint counted = count is not None
    with nogil:
        for i in range(n):
            key, size = keys[i], count[i] if counted else 1
            leaving += size
            failing += size * <int64_t>(~key & 1)
            if i + 1 < n and are_tied(time_of(key), time_of(keys[i + 1])):
                continue
            # Always written and kept only for failures: a branch on the flag would mispredict.
            time_bits[m], failures[m], not_gone[m] = first >> 1, failing, units
            m += (failing > 0) & (m < last)
            units -= leaving
            leaving = failing = 0
            first = keys[min(i + 1, n - 1)]
    return m


def product_limit(const int64_t[::1] failures, const int64_t[::1] at_risk, double[:, ::1] out):
    """Fill the rows of `out`: survival, jump, Greenwood's error and the Nelson-Aalen estimate."""
    cdef Py_ssize_t i
    cdef double survival = 1, greenwood = 0, total = 0, hazard, left
    with nogil:
        for i in range(failures.shape[0]):
            hazard = <double>failures[i] / at_risk[i]
            left = at_risk[i] - failures[i]
            out[1, i] = survival * hazard
            survival *= left / at_risk[i]
            # Where none is left the curve is zero, and so is the limit of its error.
            if left > 0:
                greenwood += hazard / left
            total += hazard
            out[0, i], out[2, i], out[3, i] = survival, survival * sqrt(greenwood), total
