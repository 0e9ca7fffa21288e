from wearout.life._likelihood cimport Sample
from wearout.life._structs cimport Status

# The highest value that the likelihood approaches at an edge of the parameter space.
cdef struct Edge:
    double value
    Status reason

cdef Status diagnose(const Sample* sample) noexcept nogil
cdef double long_ago_limit(const Sample* sample) noexcept nogil
cdef Edge highest_edge(const Sample* sample) noexcept nogil
