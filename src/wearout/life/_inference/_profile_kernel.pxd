from wearout.life._likelihood._loglik cimport Likelihood
from wearout.life._likelihood._surface cimport Surface

# In place of a Function: a weighted sum of one parameter's coefficients.
cdef enum:
    PARAMETER = -1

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


cdef class Profile(Surface):
    cdef Surface surface
    cdef Likelihood part  # whose law the quantity belongs to
    cdef int first        # that part's first coordinate
    cdef int function, parameter
    cdef int target       # the one coordinate that is the quantity, or -1
    cdef double argument, norm, shift
    cdef double* row      # each coordinate's weight in its parameter
    cdef double* slope    # of the quantity
    cdef double* estimate
    cdef double* spread   # the covariance there
    cdef double* inside   # the furthest point found within the limit
    cdef double* last
    cdef double* origin
    cdef double* trial
    cdef double* holding
    cdef double peak, centre, sign, wanted, force, stiffness
    cdef Restart restarts[12]
    cdef int n_restarts

    cdef void _restart(self, int coordinate, double value, bint holds) noexcept nogil
    cdef void attach(self, const double* linked, const double* root) noexcept nogil
    cdef double aim(
        self, int function, int parameter, double argument, const double* condition) noexcept nogil
    cdef double _measure(self, const double* x, double* jet) noexcept nogil
    cdef double _in_caller_terms(self, double quantity) noexcept nogil
    cdef bint _is_gap(self) noexcept nogil
    cdef Step _visit(self, const double* start, double distance, double force, double scale) noexcept nogil
    cdef bint _is_at_edge(self) noexcept nogil
    cdef double limit(self, double error, double score) noexcept nogil
    cdef double deviance(self, double error, double value, double cutoff) noexcept nogil
