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
        OUT_OF_ORDER "WO_OUT_OF_ORDER"
        EQUAL "WO_EQUAL"
        POSITIVE "WO_POSITIVE"
        BOUNDED "WO_BOUNDED"

    ctypedef struct Scenarios "wo_scenarios":
        Py_ssize_t n
        const double* a
        const double* b

    ctypedef enum Precision "wo_precision":
        PRECISE "WO_PRECISE"
        ROUGH "WO_ROUGH"
        SINGLE "WO_SINGLE"

    const double NEVER "WO_NEVER"

    ctypedef struct Stretches "wo_stretches":
        double low, length, shortest

    ctypedef struct Passes "wo_passes":
        const char* name
        void (*log_ratio)(const double*, Py_ssize_t, double, double*) noexcept nogil
        void (*exp)(const double*, Py_ssize_t, double*) noexcept nogil
        void (*divide)(const double*, const double*, Py_ssize_t, double*) noexcept nogil
        void (*times_root)(const double*, const double*, Py_ssize_t, double*) noexcept nogil
        void (*summarize)(
            const double*, const unsigned char*, const double*, Py_ssize_t, double, int,
            double*, Summary*) noexcept nogil
        void (*summarize_single)(
            const double*, const float*, const unsigned char*, const double*, Py_ssize_t, double,
            int, float*, Summary*) noexcept nogil
        void (*place_starts)(
            const double*, const double*, const double*, Py_ssize_t, double, int, double*,
            Stretches*) noexcept nogil
        void (*power_sums)(
            const void*, const double*, Py_ssize_t, double, double, double, Precision,
            double*) noexcept nogil
        void (*tail_sums)(
            Standard, const void*, const double*, const unsigned char*, Py_ssize_t, double,
            double, Precision, Sums*) noexcept nogil
        void (*span_sums)(
            Standard, const double*, const double*, const double*, Py_ssize_t, double, double,
            Precision, Sums*) noexcept nogil
        void (*log_tails)(
            Standard, const double*, const double*, Py_ssize_t, const Scenarios*,
            double*) noexcept nogil
        void (*chances)(
            Standard, const double*, const double*, const double*, Py_ssize_t, const Scenarios*,
            const double*, double*, double*) noexcept nogil
        int (*are_ages)(const double*, Py_ssize_t) noexcept nogil
        int (*compare_ages)(const double*, const double*, Py_ssize_t, unsigned char*) noexcept nogil
        void (*variates)(Variate, double*, Py_ssize_t) noexcept nogil
        void (*censor)(double*, const double*, Py_ssize_t, double, unsigned char*) noexcept nogil
        void (*ranks)(const int32_t*, Py_ssize_t, int32_t*) noexcept nogil
        void (*cubics)(
            const double*, Py_ssize_t, const double*, Py_ssize_t, double*) noexcept nogil
        const Family* (*describe)(int) noexcept nogil
        void (*start)(int, double, double, double*) noexcept nogil
        double (*evaluate)(
            const Law*, Function, const Points*, int, double*, Py_ssize_t) noexcept nogil

cdef const Passes* passes
