"""Assigning demand to depots of limited capacity."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free, realloc

cdef struct Move:
    double cost
    Py_ssize_t point

cdef struct Heap:
    Move* moves
    Py_ssize_t size, room


cdef void _sink(Heap* heap, Py_ssize_t place, Move move) noexcept nogil:
    cdef Py_ssize_t child = 2 * place + 1
    while child < heap.size:
        child += child + 1 < heap.size and heap.moves[child + 1].cost < heap.moves[child].cost
        if not heap.moves[child].cost < move.cost:
            break
        heap.moves[place] = heap.moves[child]
        place, child = child, 2 * child + 1
    heap.moves[place] = move


cdef inline bint _push(Heap* heap, Move move) noexcept nogil:
    cdef Py_ssize_t place = heap.size
    cdef void* moves
    if place == heap.room:
        moves = realloc(heap.moves, (2 * place + 64) * sizeof(Move))
        if moves == NULL:
            return False
        heap.moves, heap.room = <Move*>moves, 2 * place + 64
    heap.size += 1
    while place > 0 and move.cost < heap.moves[(place - 1) // 2].cost:
        heap.moves[place] = heap.moves[(place - 1) // 2]
        place = (place - 1) // 2
    heap.moves[place] = move
    return True


cdef class Transport:
    """Successive shortest paths among the depots, to maximise the sum of value times flow.

    The last column of `value` and `flow` is the unserved demand, and has infinite `spare`. `flow`
    starts with each point at its best depot; it and `spare` are changed in place. The arc from
    one depot to another costs the least loss of value among the points that the first serves.
    """

    cdef const double[:, ::1] value
    cdef double[:, ::1] flow
    cdef double[::1] spare, price, distance
    cdef Py_ssize_t[::1] before, carried, settled, listed
    cdef Heap* heaps
    cdef Py_ssize_t k

    def __init__(self, value, flow, spare):
        self.value, self.flow, self.spare, self.k = value, flow, spare, len(spare)
        self.price, self.distance = np.zeros((2, self.k))
        self.before, self.carried, self.settled, self.listed = np.zeros((4, self.k), np.intp)
        self.heaps = <Heap*>calloc(self.k * self.k, sizeof(Heap))
        if self.heaps == NULL:
            raise MemoryError

    def __dealloc__(self):
        cdef Py_ssize_t i
        if self.heaps != NULL:
            for i in range(self.k * self.k):
                free(self.heaps[i].moves)
        free(self.heaps)

    cdef bint _enter(self, Py_ssize_t i, Py_ssize_t a) noexcept nogil:
        cdef Py_ssize_t b
        for b in range(self.k):
            if b != a and not _push(
                self.heaps + a * self.k + b, Move(self.value[i, a] - self.value[i, b], i)
            ):
                return False
        return True

    cdef Py_ssize_t _search(self, Py_ssize_t a) noexcept nogil:
        """Dijkstra's method from `a` to the nearest spare capacity, or -1 if memory runs out."""
        cdef Py_ssize_t i, b, best
        cdef Heap* heap
        cdef double length
        self.distance[:] = INFINITY
        self.settled[:] = False
        self.distance[a] = 0
        while not self.spare[a] > 0:
            if not self.listed[a]:
                self.listed[a] = True
                for i in range(self.flow.shape[0]):
                    if self.flow[i, a] > 0 and not self._enter(i, a):
                        return -1
            self.settled[a], best = True, -1
            for b in range(self.k):
                if self.settled[b]:
                    continue
                heap = self.heaps + a * self.k + b
                while heap.size and not self.flow[heap.moves[0].point, a] > 0:
                    heap.size -= 1
                    _sink(heap, 0, heap.moves[heap.size])
                if heap.size:
                    length = self.distance[a] + heap.moves[0].cost - self.price[a] + self.price[b]
                    if length < self.distance[b]:
                        self.distance[b], self.before[b] = length, a
                        self.carried[b] = heap.moves[0].point
                if best < 0 or self.distance[b] < self.distance[best]:
                    best = b
            a = best
            if a < 0 or self.distance[a] == INFINITY:
                return self.k
        for b in range(self.k):
            if self.settled[b]:
                self.price[b] += self.distance[a] - self.distance[b]
        return a

    cdef bint _augment(self, Py_ssize_t source, Py_ssize_t target) noexcept nogil:
        cdef double amount = min(-self.spare[source], self.spare[target])
        cdef Py_ssize_t i, b = target
        while b != source:
            # A point that would pass through a depot goes straight on.
            while self.before[b] != source and self.carried[self.before[b]] == self.carried[b]:
                self.before[b] = self.before[self.before[b]]
            amount, b = min(amount, self.flow[self.carried[b], self.before[b]]), self.before[b]
        self.spare[source] += amount
        self.spare[target] -= amount
        b = target
        while b != source:
            i = self.carried[b]
            if self.listed[b] and not self.flow[i, b] > 0 and not self._enter(i, b):
                return False
            self.flow[i, b] += amount
            b = self.before[b]
            self.flow[i, b] -= amount
        return True

    def advance(self, Py_ssize_t paths):
        """Move overload along at most this many paths. True once none is left."""
        cdef Py_ssize_t target = 0, source = 0
        with nogil:
            for _ in range(paths):
                while source < self.k and not self.spare[source] < 0:
                    source += 1
                if source == self.k:
                    break
                target = self._search(source)
                if target == self.k:
                    # The depot is empty, and its overload only rounding.
                    self.spare[source] = 0
                elif target < 0 or not self._augment(source, target):
                    target = -1
                    break
        if target < 0:
            raise MemoryError
        return source == self.k


def fill_in_order(
    const Py_ssize_t[::1] point, const Py_ssize_t[::1] depot, double[:, ::1] flow,
    double[::1] spare,
):
    """For each pair in turn, move all that fits from the last column of `flow` to the depot."""
    cdef Py_ssize_t m, last = flow.shape[1] - 1
    cdef double amount
    with nogil:
        for m in range(point.shape[0]):
            amount = min(flow[point[m], last], spare[depot[m]])
            flow[point[m], last] -= amount
            flow[point[m], depot[m]] += amount
            spare[depot[m]] -= amount
