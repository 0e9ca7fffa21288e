"""Partition of the link states into boxes, in each of which the shortest routes are the same.

A box has each link up, down or open. If its shortest routes use the open links e1 ... ek, they
serve when all of those work, and the rest splits into the boxes "e1 ... e(i-1) up, ei down".
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, frexp
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

import numpy as np

cdef enum:
    UP = 0
    OPEN = 1
    DOWN = 2
    LEVELS = 128  # boxes wait by the binary exponent of their mass
    BURST = 1000000  # links visited between checks for Ctrl-C


cdef struct Box:
    double mass
    int link  # is down
    int before  # the parent, whose link is down, or ~ the elder sibling, whose link is up
    int next  # in the same level


cdef struct Step:  # of the trie of routes
    int link, parent, child, sibling, scenario


cdef struct Entry:
    double key
    int node


cdef inline void push(Entry* heap, int size, double key, int node) noexcept nogil:
    while size and heap[(size - 1) >> 1].key >= key:
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size].key, heap[size].node = key, node


cdef inline void pop(Entry* heap, int size) noexcept nogil:
    """Drop the least entry, to leave `size`."""
    cdef int hole = 0, child = 1
    while child < size:
        child += heap[child + 1].key < heap[child].key
        if heap[child].key >= heap[size].key:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = heap[size]


cdef void* resized(void* block, size_t size) except NULL:
    block = realloc(block, size)
    if block == NULL:
        raise MemoryError("the search of routes is out of memory: lower max_searches")
    return block


cdef class Partition:
    """The joint law of the shortest routes from `origin` to the distinct nodes `targets`.

    `arcs` and `reverse` are (start of each node's arcs, head, link). The number of boxes is not
    known in advance, so this object owns them.
    """

    cdef const int[::1] start, head, link, targets
    cdef const double[::1] length, failure
    cdef double[::1] cost, ahead
    cdef int[::1] via, source, trail
    cdef unsigned char[::1] initial, state, wanted, done
    cdef Entry* heap
    cdef Box* boxes
    cdef Step* steps
    cdef double* rows  # for each scenario: mass, samples, last step, each target's length
    cdef Py_ssize_t n_boxes, n_steps, n_rows, box_room, step_room, row_room, width
    cdef int origin, level
    cdef double limit
    cdef int first[LEVELS]
    cdef double waiting[LEVELS]
    cdef readonly long long searches

    def __init__(self, arcs, reverse, length, failure, int origin, targets, double limit):
        cdef int i, nodes = len(arcs[0]) - 1
        self.length, self.failure, self.targets, self.origin = length, failure, targets, origin
        self.cost, self.ahead = np.zeros((2, nodes))
        self.via, self.source, self.trail = np.zeros((3, nodes), np.intc)
        self.wanted, self.done = np.zeros((2, nodes), np.uint8)
        self.initial = (failure > 0).astype(np.uint8) + (failure == 1)
        self.heap = <Entry*>resized(self.heap, (len(arcs[1]) + 2) * sizeof(Entry))
        self.limit, self.width = limit, 3 + len(targets)
        if len(targets) == 1:  # intact distances to the target guide an A* search
            self.start, self.head, self.link = reverse
            self.state = np.where(failure == 1, DOWN, UP).astype(np.uint8)
            self.search(targets[0])
            self.ahead = np.array(self.cost)
        self.start, self.head, self.link = arcs
        self.state = np.array(self.initial)
        for i in targets:
            self.wanted[i] = 1
        for i in range(LEVELS):
            self.first[i] = -1
        self.reserve()
        self.steps[0], self.n_steps = Step(-1, -1, -1, -1, -1), 1
        self.enqueue(1, -1, 0)

    def __dealloc__(self):
        free(self.heap)
        free(self.boxes)
        free(self.steps)
        free(self.rows)

    cdef inline bint has_room(self) noexcept nogil:
        """For one more search, whose routes have fewer links than there are nodes."""
        return (
            self.n_boxes + self.cost.shape[0] < self.box_room
            and self.n_steps + self.cost.shape[0] < self.step_room
            and self.n_rows < self.row_room
        )

    cdef int reserve(self) except -1:
        cdef Py_ssize_t nodes = self.cost.shape[0]
        if max(self.n_boxes, self.n_steps) + nodes > 1 << 29:
            raise MemoryError("the search of routes has too many cases: lower max_searches")
        if self.n_boxes + nodes >= self.box_room:
            self.box_room = 2 * (self.n_boxes + nodes) + 1024
            self.boxes = <Box*>resized(self.boxes, self.box_room * sizeof(Box))
        if self.n_steps + nodes >= self.step_room:
            self.step_room = 2 * (self.n_steps + nodes) + 1024
            self.steps = <Step*>resized(self.steps, self.step_room * sizeof(Step))
        if self.n_rows >= self.row_room:
            self.row_room = 2 * self.n_rows + 64
            self.rows = <double*>resized(self.rows, self.row_room * self.width * sizeof(double))
        return 0

    cdef inline void enqueue(self, double mass, int link, int before) noexcept nogil:
        cdef int level
        frexp(mass, &level)
        level = max(self.level, min(-level, LEVELS - 1)) if mass > 0 else LEVELS - 1
        self.boxes[self.n_boxes] = Box(mass, link, before, self.first[level])
        self.first[level] = <int>self.n_boxes
        self.waiting[level] += mass
        self.n_boxes += 1

    cdef inline void enter(self, int box) noexcept nogil:
        cdef unsigned char* state = &self.state[0]
        cdef Box* boxes = self.boxes
        cdef int index
        memcpy(state, &self.initial[0], self.state.shape[0])
        while box:
            index = ~box if box < 0 else box
            state[boxes[index].link] = UP if box < 0 else DOWN
            box = boxes[index].before

    cdef void search(self, int origin) noexcept nogil:
        """Shortest routes without the links that are down, until all targets are reached."""
        cdef double* cost = &self.cost[0]
        cdef unsigned char* done = &self.done[0]
        cdef const unsigned char* state = &self.state[0]
        cdef const double* ahead = &self.ahead[0]
        cdef const double* length = &self.length[0]
        cdef const int* head = &self.head[0]
        cdef const int* links = &self.link[0]
        cdef Entry* heap = self.heap
        cdef Py_ssize_t i, left = self.targets.shape[0]
        cdef int node, to, link, size = 1
        cdef double reach, limit = self.limit
        # Ties go to links known to be up, which split no box. The bias is below the
        # precision at which lengths are told apart.
        cdef double[3] bias = [1, 1 + 1e-13, INFINITY]
        for i in range(self.cost.shape[0]):
            cost[i], done[i] = INFINITY, 0
        cost[origin] = 0
        push(heap, 0, 0, origin)
        while size:
            node, size = heap[0].node, size - 1
            pop(heap, size)
            if done[node]:
                continue
            done[node] = 1
            left -= self.wanted[node]
            if not left:
                return
            for i in range(self.start[node], self.start[node + 1]):
                to, link = head[i], links[i]
                reach = cost[node] + length[link] * bias[state[link]]  # NaN if 0 long and down
                if (reach < cost[to]) & (reach + ahead[to] <= limit) & (done[to] == 0):
                    cost[to], self.via[to], self.source[to] = reach, link, node
                    push(heap, size, reach + ahead[to], to)
                    size += 1

    cdef inline int follow(self, int step, int link) noexcept nogil:
        cdef Step* steps = self.steps
        cdef int child = steps[step].child
        while child >= 0 and steps[child].link != link:
            child = steps[child].sibling
        if child < 0:
            child = <int>self.n_steps
            steps[child] = Step(link, step, -1, steps[step].child, -1)
            steps[step].child = child
            self.n_steps += 1
        return child

    cdef double* split(self, int box, double mass) noexcept nogil:
        """Credit the routes just found, queue the rest of the box, and return their row."""
        cdef Py_ssize_t i
        cdef int node, link, count, step = 0
        cdef double* row
        self.done[self.origin] = 2  # marks the nodes on the routes so far
        for i in range(self.targets.shape[0]):
            node, count = self.targets[i], 0
            while self.done[node] == 1:
                self.done[node], self.trail[count] = 2, node
                node, count = self.source[node], count + 1
            while count:
                count -= 1
                node = self.trail[count]
                link = self.via[node]
                self.cost[node] = self.cost[self.source[node]] + self.length[link]
                step = self.follow(step, link)
                if self.state[link] == OPEN:
                    self.enqueue(mass * self.failure[link], link, box)
                    box = ~<int>(self.n_boxes - 1)
                    mass *= 1 - self.failure[link]
        if self.steps[step].scenario < 0:
            self.steps[step].scenario = <int>self.n_rows
            row = self.rows + self.n_rows * self.width
            row[0], row[1], row[2] = 0, 0, step
            for i in range(self.targets.shape[0]):
                node = self.targets[i]
                row[3 + i] = self.cost[node] if self.done[node] else INFINITY
            self.n_rows += 1
        row = self.rows + self.steps[step].scenario * self.width
        row[0] += mass
        return row

    cdef bint advance(self, double tolerance, long long most) noexcept nogil:
        """Resolve the heaviest boxes first. True once the gap is within the tolerance."""
        cdef int box, i
        cdef double gap
        while self.level < LEVELS:
            box = self.first[self.level]
            if box < 0:
                self.level, gap = self.level + 1, 0
                for i in range(self.level, LEVELS):
                    gap += self.waiting[i]
                if gap <= tolerance:
                    return True
                continue
            if self.searches >= most or not self.has_room():
                return False
            self.first[self.level] = self.boxes[box].next
            self.waiting[self.level] -= self.boxes[box].mass
            self.enter(box)
            self.search(self.origin)
            self.split(box, self.boxes[box].mass)
            self.searches += 1
        return True

    def run(self, double tolerance, long long most):
        """Go on until `most` searches in all. Return the rough gap, or None when finished."""
        cdef int i
        cdef double gap = 0
        cdef bint finished = False
        cdef long long burst = 1 + BURST // (self.state.shape[0] + self.cost.shape[0])
        while not finished and self.searches < most:
            self.reserve()
            with nogil:
                finished = self.advance(tolerance, min(most, self.searches + burst))
            PyErr_CheckSignals()
        for i in range(self.level, LEVELS):
            gap += self.waiting[i]
        return None if finished else gap

    def unresolved(self):
        """The boxes that are left, and their masses."""
        cdef int level, box, count = 0
        cdef int[::1] index = np.empty(self.n_boxes - self.searches, np.intc)
        cdef double[::1] mass = np.empty(index.shape[0])
        for level in range(LEVELS):
            box = self.first[level]
            while box >= 0:
                index[count], mass[count] = box, self.boxes[box].mass
                box, count = self.boxes[box].next, count + 1
        return np.asarray(index), np.asarray(mass)

    def sample(self, const int[::1] boxes, const double[:, ::1] uniform):
        """Count the routes of one state of each box, drawn with a row of `uniform`."""
        cdef Py_ssize_t i, link
        cdef double* row
        for i in range(boxes.shape[0]):
            self.reserve()
            self.enter(boxes[i])
            for link in range(self.state.shape[0]):
                if self.state[link] == OPEN:
                    self.state[link] = DOWN if uniform[i, link] < self.failure[link] else UP
            self.search(self.origin)
            row = self.split(0, 0)
            row[1] += 1

    def scenarios(self):
        """The table of scenarios, and each step's link and parent. Needs one search."""
        rows = np.array(<double[:self.n_rows, :self.width]>self.rows)
        return rows, np.asarray(<int[:self.n_steps, :5]><int*>self.steps)[:, :2].copy()
