from wearout.life._inference._adjustment cimport Adjustment
from wearout.life._inference._quantity cimport Quantity, Question
from wearout.life._likelihood._loglik cimport Likelihood
from wearout.life._likelihood._surface cimport Surface

# A logit or a log gap at the end of its range stands here: its parameter is there to rounding.
cdef enum:
    END = 38

# Another start for each climb: one coordinate at another value, or with -1, a whole other point.
cdef struct Restart:
    int coordinate
    double value
    bint holds
    const double* point

# A point of the profile, as seen from the estimate in the direction of the search.
cdef struct Step:
    double distance  # of the quantity
    double root      # of the deviance
    double rate      # of that root with the distance
    bint sure        # whether the climb ended at a peak, and not on a plateau or a narrow ridge
    bint regular     # whether it did so with the same coordinates free as at the estimate


cdef class Spring(Surface):
    cdef Surface surface
    cdef Likelihood part
    cdef Quantity quantity
    cdef Adjustment adjustment  # None, for the plain likelihood ratio
    cdef double* estimate
    cdef double* spread   # the covariance there
    cdef double* inside   # the furthest point found within the limit
    cdef double* last     # that of the last visit
    cdef double* origin
    cdef double* trial
    cdef double* holding
    cdef double peak, centre, error  # the estimate's value, its quantity and that one's error
    cdef double sign, wanted, force, stiffness  # of the spring
    cdef double allowance  # of evaluations, that the present search has left
    cdef Step step     # of the last visit
    cdef double shift  # the adjustment of the root, as last worked out
    cdef Restart restarts[12]
    cdef int n_restarts, n_tried  # those planned, and those that a visit now tries
    cdef bint is_wary  # whether a visit also climbs from where the spring is at rest
    cdef bint are_rare  # whether they so seldom matter that only a limit once found is put to them

    cdef int adjust(self, Py_ssize_t rows) except -1
    cdef void _restart(self, int coordinate, double value, bint holds) noexcept nogil
    cdef void _plan_restarts(self, int i, bint pinned) noexcept nogil
    cdef void attach(self, const double* linked, const double* root) noexcept nogil
    cdef bint aim(self, const Question* asked) noexcept nogil
    cdef bint _prepare(self, const Restart* restart) noexcept nogil
    cdef Step _visit(
        self, const double* start, double distance, double force, double scale) noexcept nogil
    cdef bint _work_out_shift(self) noexcept nogil
    cdef bint _is_at_edge(self) noexcept nogil
