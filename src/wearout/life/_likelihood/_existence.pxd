from wearout.life._likelihood._loglik cimport Likelihood
from wearout.life._likelihood._structs cimport Status
from wearout.life._likelihood._terms cimport SEEN_AFTER, SEEN_BY

# The highest value that the likelihood approaches at an edge of the parameter space.
cdef struct Edge:
    double value
    Status reason


cdef inline bint is_log_concave(Likelihood likelihood) noexcept nogil:
    """Whether the rules of _existence.pyx know all the edges of this likelihood."""
    return (
        likelihood.model.standard and not likelihood.stress
        and likelihood.terms.start[<int>SEEN_BY] == likelihood.terms.start[<int>SEEN_AFTER])


cdef Status diagnose(Likelihood likelihood) noexcept nogil
cdef double long_ago_limit(Likelihood likelihood) noexcept nogil
cdef Edge highest_edge(Likelihood likelihood) noexcept nogil
