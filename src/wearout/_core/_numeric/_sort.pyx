"""A stable sort for use inside kernels, where NumPy's is out of reach."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from wearout._core._numeric._simd cimport LANES, passes

cdef enum:
    MOST_BUCKETS = 1024
    FEW = 16  # rows that are left to insertion
    RANKED = 160  # rows up to which comparing all pairs is the faster


cdef inline int _shift_for(uint64_t span, uint64_t most) noexcept nogil:
    """The least shift that brings `span` under `most`."""
    cdef int shift = 0, step = 32
    while step:
        if span >> (shift + step - 1) >= most:
            shift += step
        step >>= 1
    return shift


cdef void _rank(Item* items, Item* spare, Py_ssize_t n) noexcept nogil:
    """Order by the leading 23 bits of the keys' own range, and ties in those by position."""
    cdef int32_t keys[RANKED + LANES]
    cdef int32_t ranks[RANKED + LANES]
    cdef uint64_t low = items[0].key, high = low
    cdef Py_ssize_t i
    for i in range(n):
        low, high = min(low, items[i].key), max(high, items[i].key)
    cdef int shift = _shift_for(high - low, 1 << 23)
    for i in range(n):
        keys[i] = (items[i].key - low) >> shift << 8 | i
    memset(keys + n, 0, LANES * sizeof(int32_t))
    passes.ranks(keys, n, ranks)
    memcpy(spare, items, n * sizeof(Item))
    for i in range(n):
        items[ranks[i]] = spare[i]


cdef void _distribute(Item* items, Item* spare, Py_ssize_t n) noexcept nogil:
    """Order by the leading bits of the keys' own range, until every run of ties in them is short.

    Each level takes at least four of the 64 bits, which bounds the depth.
    """
    cdef Py_ssize_t ends[MOST_BUCKETS]
    cdef Py_ssize_t i, size, start = 0, buckets, longest = 0
    cdef uint64_t low = items[0].key, high = low
    for i in range(n):
        low, high = min(low, items[i].key), max(high, items[i].key)
    if low == high:
        return
    cdef int shift = _shift_for(high - low, min(2 * n, MOST_BUCKETS))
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
    if n > RANKED:
        _distribute(items, spare, n)
    elif n > 4:
        _rank(items, spare, n)
    for i in range(1, n):
        if items[i].key < items[i - 1].key:
            item, j = items[i], i
            while j > 0 and item.key < items[j - 1].key:
                items[j] = items[j - 1]
                j -= 1
            items[j] = item


cdef void sort_ages(Item* items, Item* spare, Py_ssize_t n) noexcept nogil:
    """As `sort_items` for keys from `key_of`, with censorings after all failures that they tie."""
    cdef Py_ssize_t i
    cdef double earlier, later, last
    cdef bint near = False
    sort_items(items, spare, n)
    for i in range(1, n):
        earlier, later = time_of(items[i - 1].key), time_of(items[i].key)
        near |= are_tied(earlier, later) & (earlier != later)
    if not near:
        return
    earlier = last = time_of(items[n - 1].key)
    for i in reversed(range(n)):
        later, earlier = earlier, time_of(items[i].key)
        if not are_tied(earlier, later):
            last = earlier
        if items[i].key & 1:
            items[i].key = key_of(last, False)
    sort_items(items, spare, n)


cdef bint sort_few_ages(
    const double* time, const unsigned char* failed, Py_ssize_t n, uint64_t* keys,
) noexcept nogil:
    """The keys that `sort_ages` would give, without their rows, in half the time. It declines many
    rows, ages that are not positive and finite, and ages that all but tie."""
    cdef int32_t short_keys[RANKED + LANES]
    cdef int32_t ranks[RANKED + LANES]
    cdef const uint64_t* bits = <const uint64_t*>time
    cdef uint64_t low = <uint64_t>-1, high = 0, key, gap, doubts = 0
    cdef int i, j
    if n > RANKED:
        return False
    for i in range(n):
        low, high = min(low, bits[i]), max(high, bits[i])
    if low == 0 or high >= key_of(INFINITY, True) >> 1:
        return False
    # The leading 22 bits of the ages' own range, then the flag, and then the row.
    cdef int shift = _shift_for(high - low, 1 << 22)
    for i in range(n):
        short_keys[i] = <int32_t>((bits[i] - low) >> shift) << 9 | (failed[i] == 0) << 8 | i
    memset(short_keys + n, 0, LANES * sizeof(int32_t))
    passes.ranks(short_keys, n, ranks)
    for i in range(n):
        keys[ranks[i]] = bits[i] << 1 | (failed[i] == 0)
    for i in range(1, n):
        # Ages that tie are at most 128 floats apart. This is negative for any such gap but zero.
        gap = (keys[i] >> 1) - (keys[i - 1] >> 1)
        doubts |= (gap - 256) & (gap | -gap)
    if <int64_t>doubts >= 0:
        return True
    for i in range(1, n):
        key, j = keys[i], i
        while j > 0 and key < keys[j - 1]:
            keys[j] = keys[j - 1]
            j -= 1
        keys[j] = key
    for i in range(1, n):
        if 0 < (keys[i] >> 1) - (keys[i - 1] >> 1) < 256:
            return False
    return True
