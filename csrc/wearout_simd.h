/* Vector passes over observations, and the choice of instruction set.
 *
 * A "row" has a position y on the fitting axis and a standardised position z = b y - a.
 * A null `weight` means that every weight is one. Flags are bytes that hold 0 or 1.
 * No pass reads or writes outside its n elements, whatever their values.
 */
#ifndef WEAROUT_SIMD_H
#define WEAROUT_SIMD_H

#include <stddef.h>
#include <stdint.h>

#include "wearout_laws.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    double units;    /* sum of weights */
    double failures; /* sum of the failures' weights */
    double sum;      /* weighted sum of the failures' y */
    double squares;  /* weighted sum of the failures' y^2 */
    double low, high; /* range of y, widened to hold zero */
} wo_summary;

/* Weighted sums of a term l(z) and its derivatives in z, times powers of y:
 * first[k] sums l' y^k, second[k] sums l'' y^k and third[k] sums l''' y^k. */
typedef struct {
    double value, first[2], second[3], third[4];
} wo_sums;

/* What is made of a uniform u: u, -log u, log(-log u) or log(u / (1 - u)). */
typedef enum { WO_UNIFORM, WO_EXPONENTIAL, WO_LOG_EXPONENTIAL, WO_LOGIT } wo_variate;

/* Of a pass: double precision; single precision, to about five digits, from positions that are
 * doubles; or single precision from positions that are floats. */
typedef enum { WO_PRECISE, WO_ROUGH, WO_SINGLE } wo_precision;

/* The position of a row's start at age zero. For any b above 1e-5, S is exactly one there, and
 * its fourth power is still a float. */
#define WO_NEVER (-1e9)

/* Of the stretches from the rows' starts to their ends. */
typedef struct {
    double low;      /* the least start but WO_NEVER, or zero if that is less */
    double length;   /* weighted sum of end - start */
    double shortest; /* the least end - start */
} wo_stretches;

/* What occurs among pairs of ages x and y. They are in order if 0 <= x <= y, and if they differ,
 * by more than round-off. */
enum { WO_OUT_OF_ORDER = 1, WO_EQUAL = 2, WO_POSITIVE = 4, WO_BOUNDED = 8 };

/* The most numbers in a vector. */
enum { WO_LANES = 16 };

enum { WO_MOST_SCENARIOS = 48 };

/* Up to that many pairs of a and b. */
typedef struct {
    ptrdiff_t n;
    const double *a, *b;
} wo_scenarios;

typedef struct {
    const char *name;

    /* out = log(x / origin), for positive finite x and origin. `out` may be `x`. */
    void (*log_ratio)(const double *x, ptrdiff_t n, double origin, double *out);

    /* out = exp(x), with x held within [-708, 709]. `out` may be `x`. */
    void (*exp)(const double *x, ptrdiff_t n, double *out);

    /* out = x / y, and out = x sqrt(y), both rounded as in C. `out` is neither x nor y. */
    void (*divide)(const double *x, const double *y, ptrdiff_t n, double *out);
    void (*times_root)(const double *x, const double *y, ptrdiff_t n, double *out);

    /* y = log(time / origin), or time / origin - 1, and its summary. Rows of zero weight get
     * y = 0. On the log axis a ratio that is not a positive normal number gives |y| > 700. */
    void (*summarize)(const double *time, const unsigned char *failed, const double *weight,
                      ptrdiff_t n, double origin, int log_axis, double *y, wo_summary *out);

    /* The same in single precision, of `narrow` unless that is null. The bad |y| are over 87. */
    void (*summarize_single)(const double *time, const float *narrow, const unsigned char *failed,
                             const double *weight, ptrdiff_t n, double origin, int log_axis,
                             float *y, wo_summary *out);

    /* y = the position of the age at which each row's stretch starts, or WO_NEVER for an age or a
     * weight of zero. `end` holds the positions of the ends. If it is null only `low` is found. */
    void (*place_starts)(const double *start, const double *end, const double *weight, ptrdiff_t n,
                         double origin, int log_axis, double *y, wo_stretches *out);

    /* out[k] = sum of weight (y - centre)^k exp(b (y - top)) for k = 0..4, where b > 0 and no
     * exponent is over 80. A y whose term is negligible is taken at the place where that begins. */
    void (*power_sums)(const void *y, const double *weight, ptrdiff_t n, double centre, double top,
                       double b, wo_precision precision, double *out);

    /* Sums of l = log S(z) for the normal or logistic family. Logistic rows flagged in `twice`,
     * which may be null, count double. WO_ROUGH leaves `value` zero. */
    void (*tail_sums)(wo_standard family, const void *y, const double *weight,
                      const unsigned char *twice, ptrdiff_t n, double a, double b,
                      wo_precision precision, wo_sums *out);

    /* Sums of l = log(S(z0) - S(z1)), with the derivatives in each z taken times powers of its own
     * y. first[0] is NaN if a difference is too small to trust. There is no WO_SINGLE. */
    void (*span_sums)(wo_standard family, const double *y0, const double *y1, const double *weight,
                      ptrdiff_t n, double a, double b, wo_precision precision, wo_sums *out);

    /* out[q] = the sum of weight log S(z) in scenario q. Weights may be negative, and not null. */
    void (*log_tails)(wo_standard family, const double *y, const double *weight, ptrdiff_t n,
                      const wo_scenarios *at, double *out);

    /* With p the chance that a row which has reached y0 fails by y1 in scenario q, adds share[q] p
     * to its `risk`, and count p to totals[q]. `count` may be null. */
    void (*chances)(wo_standard family, const double *y0, const double *y1, const double *count,
                    ptrdiff_t n, const wo_scenarios *at, const double *share, double *risk,
                    double *totals);

    /* Whether all n numbers are positive and finite. */
    int (*are_ages)(const double *x, ptrdiff_t n);

    /* Whether some pair is out of order, has x = y, has x > 0, or has x < y < inf. An infinite x is
     * out of order. Unless it is null, `finite` gets y < inf. */
    int (*compare_ages)(const double *x, const double *y, ptrdiff_t n, unsigned char *finite);

    /* Replace each x = 1 + u, with u strictly between 0 and 1, by a variate. */
    void (*variates)(wo_variate law, double *x, ptrdiff_t n);

    /* failed = time <= end, and then time = max(min(time, end) + shift, 1). */
    void (*censor)(double *time, const double *end, ptrdiff_t n, double shift,
                   unsigned char *failed);

    /* out[i] = the number of keys below keys[i], in quadratic time. The lengths of both arrays
     * are n rounded up to a multiple of WO_LANES. */
    void (*ranks)(const int32_t *keys, ptrdiff_t n, int32_t *out);

    /* Reads six piecewise cubics at each of n places from 0 to `rows`, into six numbers of `out`. A
     * row of the table has their constant terms, then their linear ones, and so on. The table and
     * `out` have two numbers to spare at their ends. */
    void (*cubics)(const double *table, ptrdiff_t rows, const double *places, ptrdiff_t n,
                   double *out);

    /* The family at this place in the registry; null past the last. */
    const wo_family *(*describe)(int family);

    /* The linked parameters at which a family's position has roughly this mean and deviation. */
    void (*start)(int family, double mean, double deviation, double *linked);

    /* A function of a law, times each point's weight. `out` gets rows of `stride`: the values
     * alone for order 0, with the first derivatives for order 1, and the whole jet for order 2.
     * With a stride of zero, whole jets are instead added up into `out`. Returns the sum of the
     * values' sizes, which sets their rounding. */
    double (*evaluate)(const wo_law *law, wo_function function, const wo_points *points, int order,
                       double *out, ptrdiff_t stride);
} wo_passes;

/* The instruction sets that this processor can run, slowest first; null past the last. */
const wo_passes *wo_supported(int index);

#ifdef __cplusplus
}
#endif

#endif
