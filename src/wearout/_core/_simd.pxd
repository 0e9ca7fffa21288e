cdef extern from "wearout_simd.h" nogil:
    ctypedef enum Family "wo_family":
        EXTREME "WO_EXTREME"
        NORMAL "WO_NORMAL"
        LOGISTIC "WO_LOGISTIC"

    ctypedef struct Summary "wo_summary":
        double units, failures, sum, squares, low, high

    ctypedef struct Sums "wo_sums":
        double value
        double first[2]
        double second[3]
        double third[4]

    ctypedef struct Passes "wo_passes":
        const char* name
        void (*log_ratio)(const double*, Py_ssize_t, double, double*) noexcept nogil
        void (*exp)(const double*, Py_ssize_t, double*) noexcept nogil
        void (*summarize)(
            const double*, const unsigned char*, const double*, Py_ssize_t, double, int,
            double*, Summary*) noexcept nogil
        void (*power_sums)(
            const double*, const double*, Py_ssize_t, double, double, double, int,
            double*) noexcept nogil
        void (*tail_sums)(
            Family, const double*, const double*, const unsigned char*, Py_ssize_t, double,
            double, int, Sums*) noexcept nogil
        void (*interval_sums)(
            Family, const double*, const double*, const double*, Py_ssize_t, double, double,
            Sums*) noexcept nogil
        double (*regression_terms)(
            Family, const double*, const double*, int, const unsigned char*, const double*,
            const double*, Py_ssize_t, double*, Py_ssize_t, double*) noexcept nogil

cdef const Passes* passes
