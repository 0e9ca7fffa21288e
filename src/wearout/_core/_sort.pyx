"""A stable sort for use inside kernels, where NumPy's is out of reach."""

from libc.string cimport memset

cdef enum:
    MOST_BUCKETS = 1024
    FEW = 16  # rows that are left to insertion


cdef void _distribute(Item* items, Item* spare, Py_ssize_t n) noexcept nogil:
    """Order by the leading bits of the keys' own range, until every run of ties in them is short.

    Each level takes at least four of the 64 bits, which bounds the depth.
    """
    cdef Py_ssize_t ends[MOST_BUCKETS]
    cdef Py_ssize_t i, size, start = 0, buckets, longest = 0
    cdef uint64_t low = items[0].key, high = low, most = min(2 * n, MOST_BUCKETS)
    cdef int shift = 0, step = 32
    for i in range(n):
        low, high = min(low, items[i].key), max(high, items[i].key)
    if low == high:
        return
    while step:
        if (high - low) >> (shift + step - 1) >= most:
            shift += step
        step >>= 1
    buckets = ((high - low) >> shift) + 1
    memset(ends, 0, buckets * sizeof(Py_ssize_t))
    for i in range(n):
        ends[(items[i].key - low) >> shift] += 1
    for i in range(buckets):
        size, ends[i] = ends[i], start
        start += size
        longest = max(longest, size)
    for i in range(n):
        size = (items[i].key - low) >> shift
        spare[ends[size]] = items[i]
        ends[size] += 1
    memcpy(items, spare, n * sizeof(Item))
    if longest > FEW:
        start = 0
        for i in range(buckets):
            if ends[i] - start > FEW:
                _distribute(items + start, spare, ends[i] - start)
            start = ends[i]


cdef void sort_items(Item* items, Item* spare, Py_ssize_t n) noexcept nogil:
    """Sort n items by key, with room for n more in `spare`."""
    cdef Py_ssize_t i, j
    cdef Item item
    if n > FEW:
        _distribute(items, spare, n)
    for i in range(1, n):
        if items[i].key < items[i - 1].key:
            item, j = items[i], i
            while j > 0 and item.key < items[j - 1].key:
                items[j] = items[j - 1]
                j -= 1
            items[j] = item
