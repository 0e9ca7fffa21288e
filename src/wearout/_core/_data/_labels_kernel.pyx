"""Codes for equal cells, and the cells of codes."""

from cpython.object cimport Py_EQ, PyObject_RichCompareBool
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcmp, memcpy

from wearout._core._numeric._arrays cimport numbers

import numpy as np

cdef struct Slot:
    uint64_t hash
    Py_ssize_t code  # plus one, so that an empty slot has zero


cdef inline uint64_t _mixed(uint64_t word) noexcept nogil:
    """One to one. The factor is 2^64 over the golden ratio."""
    word *= 0x9E3779B97F4A7C15ULL
    return word ^ word >> 32


cdef inline uint64_t _hash(const unsigned char* cell, Py_ssize_t width) noexcept nogil:
    """Distinct for distinct cells of up to eight bytes."""
    cdef uint64_t word = 0, total = 0
    cdef Py_ssize_t k
    if width < 8:
        for k in range(width):
            word = word << 8 | cell[k]
    else:
        for k in range((width - 1) >> 3):
            memcpy(&word, cell + 8 * k, 8)
            total = _mixed(total ^ word)
        memcpy(&word, cell + width - 8, 8)
    return _mixed(_mixed(total ^ word))


cdef class _Table:
    """Open addressing, at most a quarter full. It keeps the distinct cells side by side, since
    those in the column are scattered over far more memory."""

    cdef Slot[::1] slots
    cdef Py_ssize_t[::1] first
    cdef unsigned char[:, ::1] kept
    cdef Py_ssize_t size

    cdef int grow(self, Py_ssize_t room, Py_ssize_t width) except -1:
        cdef Slot[::1] slots = np.zeros(4 * room, [("hash", np.uint64), ("code", np.intp)])
        cdef size_t place, mask = 4 * room - 1
        cdef Py_ssize_t i
        first, kept = np.empty(room, np.intp), np.empty((room, width), np.uint8)
        if self.size:
            first[:self.size], kept[:self.size] = self.first, self.kept
            for i in range(self.slots.shape[0]):
                place = self.slots[i].hash & mask
                if self.slots[i].code:
                    while slots[place].code:
                        place = (place + 1) & mask
                    slots[place] = self.slots[i]
        self.slots, self.first, self.kept = slots, first, kept
        return 0

    cdef Py_ssize_t fill(
        self, const unsigned char* cells, Py_ssize_t start, Py_ssize_t n, Py_ssize_t* codes,
    ) noexcept nogil:
        """Code the rows from `start` until the table is full. Returns the next row."""
        cdef Py_ssize_t i, width = self.kept.shape[1]
        cdef size_t place, mask = self.slots.shape[0] - 1
        cdef Slot* slots = &self.slots[0]
        cdef unsigned char* kept = &self.kept[0, 0]
        cdef uint64_t own
        for i in range(start, n):
            own = _hash(cells + i * width, width)
            place = own & mask
            while slots[place].code and (slots[place].hash != own or width > 8 and memcmp(
                    kept + (slots[place].code - 1) * width, cells + i * width, width)):
                place = (place + 1) & mask
            if not slots[place].code:
                if self.size == self.first.shape[0]:
                    return i
                memcpy(kept + self.size * width, cells + i * width, width)
                self.first[self.size] = i
                self.size += 1
                slots[place] = Slot(own, self.size)
            codes[i] = slots[place].code - 1
        return n

    cdef Py_ssize_t fill_objects(
        self, void** cells, Py_ssize_t start, Py_ssize_t n, Py_ssize_t* codes,
    ) except -1:
        """The same for objects. One that has no hash, or cannot be compared, gets -1."""
        cdef Py_ssize_t i
        cdef size_t place, mask = self.slots.shape[0] - 1
        cdef Slot* slots = &self.slots[0]
        cdef void** kept = <void**>&self.kept[0, 0]
        cdef uint64_t own
        for i in range(start, n):
            try:
                own = _mixed(hash(<object>cells[i]))
                place = own & mask
                while slots[place].code and not (slots[place].hash == own and (
                        kept[slots[place].code - 1] == cells[i] or PyObject_RichCompareBool(
                            <object>cells[self.first[slots[place].code - 1]], <object>cells[i],
                            Py_EQ))):
                    place = (place + 1) & mask
            except TypeError:
                codes[i] = -1
                continue
            if not slots[place].code:
                if self.size == self.first.shape[0]:
                    return i
                kept[self.size], self.first[self.size] = cells[i], i
                self.size += 1
                slots[place] = Slot(own, self.size)
            codes[i] = slots[place].code - 1
        return n


def hash_bytes(const unsigned char[:, ::1] cells):
    """For at least one row of bytes: the first row with each code, and each row's code."""
    cdef Py_ssize_t done = 0, n = cells.shape[0]
    cdef Py_ssize_t[::1] codes = np.empty(n, np.intp)
    cdef _Table table = _Table()
    while done < n:
        table.grow(max(2 * table.size, 64), cells.shape[1])
        with nogil:
            done = table.fill(&cells[0, 0], done, n, &codes[0])
    return table.first.base[:table.size], codes.base


def hash_objects(cells):
    """The same for a contiguous array of at least one object."""
    cdef Py_ssize_t done = 0, n = len(cells)
    cdef Py_ssize_t[::1] codes = np.empty(n, np.intp)
    cdef _Table table = _Table()
    while done < n:
        table.grow(max(2 * table.size, 64), sizeof(void*))
        done = table.fill_objects(<void**>numbers(cells), done, n, &codes[0])
    return table.first.base[:table.size], codes.base


def some_rows(const int32_t[::1] codes):
    """A row for each code up to the greatest: one that has it, or else one of the greatest."""
    cdef Py_ssize_t i, size = np.max(codes, initial=-1) + 1
    cdef Py_ssize_t[::1] rows = np.full(size, -1)
    for i in range(codes.shape[0]):
        if 0 <= codes[i] < size:
            rows[codes[i]] = i
    for i in range(size):
        rows[i] = rows[size - 1] if rows[i] < 0 else rows[i]
    return rows.base


def rough_order(list texts not None):
    """That of nine ASCII characters, from the first that is not common to all. It leaves Python's
    own sort little to do."""
    cdef uint64_t[::1] keys = np.zeros(len(texts), np.uint64)
    cdef str text, first = texts[0]
    cdef Py_ssize_t i, k, common = len(first)
    for text in texts:
        k = 0
        while k < min(common, len(text)) and text[k] == first[k]:
            k += 1
        common = k
    for i, text in enumerate(texts):
        for k in range(common, common + 9):
            keys[i] = keys[i] << 7 | (min(ord(text[k]), 127) if k < len(text) else 0)
    return keys.base.argsort().tolist()
