from libc.stdint cimport int32_t

from wearout._core._numeric._laws cimport Family, Function, Law, Points, Standard


cdef extern from "wearout_simd.h" nogil:
    ctypedef struct Summary "wo_summary":
        double units, failures, sum, squares, low, high

    ctypedef struct Sums "wo_sums":
        double value
        double first[2]
        double second[3]
        double third[4]

    ctypedef enum Variate "wo_variate":
        UNIFORM "WO_UNIFORM"
        EXPONENTIAL "WO_EXPONENTIAL"
        LOG_EXPONENTIAL "WO_LOG_EXPONENTIAL"
        LOGIT "WO_LOGIT"

    enum:
        LANES "WO_LANES"
        MOST_SCENARIOS "WO_MOST_SCENARIOS"

    ctypedef struct Scenarios "wo_scenarios":
        Py_ssize_t n
        const double* a
        const double* b

    ctypedef double[LANES] Across "wo_across"

    ctypedef struct Lanes "wo_lanes":
        Py_ssize_t n
        int weighted
        const double* time[LANES]
        const double* weight[LANES]
        const unsigned char* failed[LANES]
        Across origin
        double* scratch

    ctypedef struct LaneSummary "wo_lane_summary":
        Across units, failures, sum, squares, low, high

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
            Standard, const double*, const double*, const unsigned char*, Py_ssize_t, double,
            double, int, Sums*) noexcept nogil
        void (*log_tails)(
            Standard, const double*, const double*, Py_ssize_t, const Scenarios*,
            double*) noexcept nogil
        void (*chances)(
            Standard, const double*, const double*, const double*, Py_ssize_t, const Scenarios*,
            const double*, double*, double*) noexcept nogil
        void (*summarize_lanes)(const Lanes*, unsigned, int, LaneSummary*) noexcept nogil
        void (*power_lanes)(const Lanes*, unsigned, const double*, int, Across*) noexcept nogil
        int (*are_ages)(const double*, Py_ssize_t) noexcept nogil
        void (*variates)(Variate, double*, Py_ssize_t) noexcept nogil
        void (*censor)(double*, const double*, Py_ssize_t, double, unsigned char*) noexcept nogil
        void (*ranks)(const int32_t*, Py_ssize_t, int32_t*) noexcept nogil
        const Family* (*describe)(int) noexcept nogil
        void (*start)(int, double, double, double*) noexcept nogil
        double (*evaluate)(
            const Law*, Function, const Points*, int, double*, Py_ssize_t) noexcept nogil

cdef const Passes* passes
