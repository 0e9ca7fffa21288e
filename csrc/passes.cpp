// The passes of wearout_simd.h. Compiled once for each instruction set, with WO_ARCH naming the
// xsimd architecture and WO_NAME the set.
#include <cfloat>
#include <cmath>

#include "lanes.hpp"
#include "laws/evaluate.hpp"
#include "samples.hpp"
#include "scenarios.hpp"
#include "tails.hpp"
#include "wearout_simd.h"

namespace {

// Turn a run-time flag into a compile-time one, so that each case gets a loop of its own.
template <class Body>
WO_INLINE void specialize(bool flag, Body body)
{
    if (flag) body(std::true_type{});
    else body(std::false_type{});
}

__attribute__((noinline, cold)) Doubles mend_extreme_logs(Doubles x, double origin, Doubles logs)
{
    alignas(64) double lane[Doubles::size];
    x.store_aligned(lane);
    for (double &value : lane) value = std::log(value) - std::log(origin);
    return select(abs(logs) > Doubles(700.0), Doubles::load_aligned(lane), logs);
}

void log_ratio(const double *x, ptrdiff_t n, double origin, double *out)
{
    transform(x, n, out, [=](auto &pack) WO_BODY {
        constexpr size_t size = sizeof(pack) / sizeof(Doubles);
        Doubles given[size];
        Mask<double> extreme(false);
        WO_EACH(k, size) given[k] = pack[k];
        if (origin != 1) WO_EACH(k, size) pack[k] /= origin;
        normal_logs(pack);
        WO_EACH(k, size) extreme = extreme | (abs(pack[k]) > Doubles(700.0));
        if (any(extreme)) WO_EACH(k, size) pack[k] = mend_extreme_logs(given[k], origin, pack[k]);
    });
}

void exponentiate(const double *x, ptrdiff_t n, double *out)
{
    sweep<double>(n, [=](auto rows) WO_BODY {
        rows.store(out, bounded_exp(min(rows.load(x), Doubles(709.0))));
    });
}

void summarize_block(const double *time, const unsigned char *failed, const double *weight,
                     ptrdiff_t n, double origin, int log_axis, double *y, wo_summary *out)
{
    const double inverse = 1 / origin;
    if (log_axis)
        transform(time, n, y, [=](auto &pack) WO_BODY {
            WO_EACH(k, sizeof(pack) / sizeof(Doubles)) pack[k] *= inverse;
            normal_logs(pack);
        });
    else
        sweep<double>(n, [=](auto rows) WO_BODY {
            rows.store(y, rows.load(time, origin) * inverse);
        });
    specialize(weight, [=](auto weighted) WO_BODY {
        Doubles units(0), failures(0), sum(0), squares(0), low(out->low), high(out->high);
        sweep<double>(n, [&](auto rows) WO_BODY {
            Doubles v = rows.load(y), w = weigh<weighted>(rows, weight, Doubles(1));
            if constexpr (weighted) {
                v = select(w > Doubles(0), v, Doubles(0));
                rows.store(y, v);
                units += w;
            }
            w = w & Doubles(xsimd::bitwise_cast(rows.flags(failed)));
            Doubles wv = w * v;
            failures += w, sum += wv, squares += wv * v;
            low = min(low, v), high = max(high, v);
        });
        out->units += weighted ? reduce_add(units) : double(n);
        out->failures += reduce_add(failures), out->sum += reduce_add(sum);
        out->squares += reduce_add(squares);
        out->low = reduce_min(low), out->high = reduce_max(high);
    });
}

void summarize(const double *time, const unsigned char *failed, const double *weight, ptrdiff_t n,
               double origin, int log_axis, double *y, wo_summary *out)
{
    *out = wo_summary{};
    in_blocks<double>(n, [=](ptrdiff_t start, ptrdiff_t size) WO_BODY {
        summarize_block(time + start, failed + start, offset(weight, start), size, origin, log_axis,
                        y + start, out);
    });
}

// A block takes its exponentials in a loop of their own: a processor overlaps the iterations of
// two short loops far better than those of a long one.
template <class T, bool Weighted>
void power_block(const double *y, const double *weight, ptrdiff_t n, double centre, double top,
                 double b, double *out)
{
    using V = Vector<T>;
    const V slope = T(b), intercept = T(b * (centre - top));
    V s0(0), s1(0), s2(0), s3(0), s4(0);
    V positions[BLOCK], terms[BLOCK];
    int filled = 0;
    sweep<T>(n, [&](auto rows) WO_BODY {
        V u = positions[filled] = rows.load(y, centre);
        terms[filled++] = weigh<Weighted>(rows, weight, bounded_exp(fma(slope, u, intercept)));
    });
    for (int i = 0; i < filled; ++i) {
        V u = positions[i], e = terms[i], square = u * u, e1 = e * u, e2 = e * square;
        s0 += e, s1 += e1, s2 += e2, s3 = fma(e1, square, s3), s4 = fma(e2, square, s4);
    }
    out[0] += reduce_add(s0), out[1] += reduce_add(s1), out[2] += reduce_add(s2);
    out[3] += reduce_add(s3), out[4] += reduce_add(s4);
}

void power_sums(const double *y, const double *weight, ptrdiff_t n, double centre, double top,
                double b, int rough, double *out)
{
    for (int k = 0; k < 5; ++k) out[k] = 0;
    specialize(rough, [=](auto single) WO_BODY {
        using T = std::conditional_t<single, float, double>;
        auto block = weight ? power_block<T, true> : power_block<T, false>;
        in_blocks<T>(n, [=](ptrdiff_t start, ptrdiff_t size) WO_BODY {
            block(y + start, offset(weight, start), size, centre, top, b, out);
        });
    });
}

template <class Family, class T, bool Weighted, bool Twice>
void tail_block(const double *y, const double *weight, const unsigned char *twice, ptrdiff_t n,
                double a, double b, wo_sums *out)
{
    using V = Vector<T>;
    constexpr bool precise = std::is_same_v<T, double>;
    constexpr bool multiply = precise && !Weighted;
    int factors = 0;
    V value(0), product(1), f0(0), f1(0), s0(0), s1(0), s2(0), t0(0), t1(0), t2(0), t3(0);
    V positions[BLOCK], exponentials[BLOCK];
    int filled = 0, used = 0;
    sweep<T>(n, [&](auto rows) WO_BODY {
        V v = positions[filled] = rows.load(y);
        exponentials[filled++] = Family::exponential(fms(V(T(b)), v, V(T(a))));
    });
    sweep<T>(n, [&](auto rows) WO_BODY {
        V v = positions[used], w(1);
        if constexpr (Twice) w = select(rows.flags(twice), V(2), w);
        w = weigh<Weighted>(rows, weight, w);
        Tail<T> tail = Family::tail(fms(V(T(b)), v, V(T(a))), exponentials[used++]);
        if constexpr (multiply) {
            V factor = rows.keep(tail.factor, 1);
            // w is 0, 1 or 2, and this is factor^w.
            product *= Twice ? factor * fma(w - 1.0, factor - 1.0, V(1)) : factor;
            value = fma(w, tail.plain, value);
            if (++factors == Family::safe_factors) {
                value += Family::sign * normal_log(product);
                product = V(1), factors = 0;
            }
        } else if constexpr (precise) {
            value = fma(w, Family::log_sf(tail), value);
        }
        V first = w * tail.hazard, second = w * tail.slope, third = w * tail.bend, square = v * v;
        f0 += first, f1 = fma(first, v, f1);
        s0 += second, s1 = fma(second, v, s1), s2 = fma(second, square, s2);
        t0 += third, t1 = fma(third, v, t1), t2 = fma(third, square, t2);
        t3 = fma(third * v, square, t3);
    });
    if constexpr (multiply) value += Family::sign * normal_log(product);
    if constexpr (precise) out->value += reduce_add(value);
    out->first[0] -= reduce_add(f0), out->first[1] -= reduce_add(f1);
    out->second[0] -= reduce_add(s0), out->second[1] -= reduce_add(s1);
    out->second[2] -= reduce_add(s2), out->third[0] -= reduce_add(t0);
    out->third[1] -= reduce_add(t1), out->third[2] -= reduce_add(t2);
    out->third[3] -= reduce_add(t3);
}

template <class Family, class T>
WO_INLINE auto choose_tail_block(bool weighted, bool twice)
{
    if (weighted)
        return twice ? tail_block<Family, T, true, true> : tail_block<Family, T, true, false>;
    return twice ? tail_block<Family, T, false, true> : tail_block<Family, T, false, false>;
}

void tail_sums(wo_standard family, const double *y, const double *weight,
               const unsigned char *twice, ptrdiff_t n, double a, double b, int rough, wo_sums *out)
{
    *out = wo_sums{};
    specialize(rough, [=](auto single) WO_BODY {
        using T = std::conditional_t<single, float, double>;
        auto block = family == WO_NORMAL ? choose_tail_block<Normal, T>(weight, twice)
                                         : choose_tail_block<Logistic, T>(weight, twice);
        in_blocks<T>(n, [=](ptrdiff_t start, ptrdiff_t size) WO_BODY {
            block(y + start, offset(weight, start), offset(twice, start), size, a, b, out);
        });
    });
}

}  // namespace

#define WO_QUOTE(name) #name
#define WO_PASTE(name) wo_passes_##name
#define WO_TABLE(name)                                                                 \
    extern "C" const wo_passes WO_PASTE(name) = {                                      \
        WO_QUOTE(name), log_ratio, exponentiate, summarize, power_sums, tail_sums,     \
        log_tails, chances, summarize_lanes, power_lanes, are_ages, variates, censor,  \
        ranks, describe, start, evaluate}
WO_TABLE(WO_NAME);
