# csrc/wearout_laws.h, which explains each of these.

cdef extern from "wearout_laws.h" nogil:
    ctypedef enum Link "wo_link":
        SAME "WO_SAME"
        LOG "WO_LOG"
        MINUS_LOG "WO_MINUS_LOG"
        LOG_ODDS "WO_LOG_ODDS"

    ctypedef enum Measure "wo_measure":
        NUMBER "WO_NUMBER"
        AGE "WO_AGE"

    ctypedef enum Standard "wo_standard":
        NO_STANDARD "WO_NO_STANDARD"
        EXTREME "WO_EXTREME"
        NORMAL "WO_NORMAL"
        LOGISTIC "WO_LOGISTIC"

    ctypedef struct Parameter "wo_parameter":
        const char* name
        Link link
        Measure measure
        const char* falling
        const char* rising
        double reach

    enum:
        FAMILY_MOST "WO_FAMILY_MOST"
        MOST "WO_MOST"
        JET "WO_JET"

    ctypedef struct Family "wo_family":
        const char* name
        const char* title
        const char* listed
        const char* formula
        const char* hazard
        const char* scipy
        Parameter parameters[FAMILY_MOST]
        bint plain_axis
        Standard standard

    ctypedef enum Threshold "wo_threshold":
        NO_THRESHOLD "WO_NO_THRESHOLD"
        SHIFT "WO_SHIFT"
        LOG_GAP "WO_LOG_GAP"

    ctypedef struct Law "wo_law":
        int family
        Threshold threshold
        bint mixture, defective, dead_on_arrival
        double arrival

    ctypedef enum Function "wo_function":
        DENSITY "WO_DENSITY"
        BY "WO_BY"
        BETWEEN "WO_BETWEEN"
        AFTER "WO_AFTER"
        ON_ARRIVAL "WO_ON_ARRIVAL"
        ODDS "WO_ODDS"
        SPENT "WO_SPENT"
        QUANTILE "WO_QUANTILE"
        MEAN "WO_MEAN"

    ctypedef struct Points "wo_points":
        Py_ssize_t n
        const double* age
        const double* log_age
        const double* width
        const double* weight
        const double* linked[MOST]
        unsigned varying

    int at "WO_AT"(int i, int j)
    int size_of "wo_size"(const Family* family)
    int power_of "wo_power"(const Parameter* parameter)
    int shift_of "wo_shift"(const Parameter* parameter)


cdef inline Law law_of(tuple code) except *:
    """From `Dist.code`."""
    return Law(code[0], SHIFT if code[1] else NO_THRESHOLD, code[2], code[3], code[4], 0)


cdef inline Points points_at(
    const double* age, Py_ssize_t n, const double* linked, int size,
) noexcept nogil:
    """Points with no logs, widths or weights, under one set of parameters."""
    cdef Points points
    cdef int j
    points.n, points.age, points.varying = n, age, 0
    points.log_age = points.width = points.weight = NULL
    for j in range(size):
        points.linked[j] = linked + j
    return points
