from wearout._core._numeric._laws cimport MOST, Function, Law

cdef enum:
    NODES = 15  # of the Gauss-Kronrod rule

# One law of a series. It sees an age as (age - origin) / unit.
cdef struct Part:
    Law law
    int first, size  # its place among the linked parameters of the series, and their number
    double origin, unit

# A part as one question sees it: without the wrappers that the question takes care of itself.
cdef struct View:
    Law law
    int size
    int place[MOST]  # each parameter's, in a jet of the series
    double linked[MOST]
    double age, scale  # in its own terms, and what turns a width of the series into its own


cdef class Series:
    cdef Part* parts
    cdef View* _views
    cdef int n_parts, size
    cdef int _length    # of the jets of the present question
    cdef int _splits    # that the present integral may yet make
    cdef double* jet    # the answer
    cdef double* _nodes  # a row of NODES for each entry of a jet
    cdef double* _panel
    cdef double* _other
    cdef object _memory

    cdef int open(self, int n_parts) except -1
    cdef void add(self, int k, const Law* law, int size, double origin, double unit) noexcept nogil
    cdef bint is_by_age(self, double age) noexcept nogil
    cdef void _look(self, const double* linked, double age, bint from_threshold) noexcept nogil
    cdef void _spend(self, const double* widths, int n) noexcept nogil
    cdef void _take(self, int node, double* jet) noexcept nogil
    cdef void _chain(self, double* jet, double value, double first, double second) noexcept nogil
    cdef double _guess(self, double goal) noexcept nogil
    cdef double _solve(self, double goal, double* step) noexcept nogil
    cdef void _quantile(self, double goal) noexcept nogil
    cdef double _integrate(self, double low, double high, double top) noexcept nogil
    cdef bint _add_tail(self, double y, double top) noexcept nogil
    cdef void _mean(self, double end) noexcept nogil
    cdef void _own_mean(self, const double* linked) noexcept nogil
    cdef void evaluate(
        self, Function function, const double* linked, double age, double argument, int order,
    ) noexcept nogil
