// The sums that a location-scale search needs from exact and right-censored rows. `S` is the type
// in which the positions are kept, and `T` that of the arithmetic.
#pragma once

#include "tails.hpp"
#include "totals.hpp"

namespace {

// Calls body(y, T()) with the types that a precision stands for.
template <class Body>
WO_INLINE void in_precision(wo_precision precision, const void *y, Body body)
{
    if (precision == WO_PRECISE) body(static_cast<const double *>(y), double());
    else if (precision == WO_ROUGH) body(static_cast<const double *>(y), float());
    else body(static_cast<const float *>(y), float());
}

template <class T, bool Weighted, bool Centred, class S>
void power_block(const S *y, const double *weight, ptrdiff_t n, double centre, double top, double b,
                 double *out)
{
    using V = Vector<T>;
    const V slope = T(b * LOG2_E), shift = T(top - centre);
    const V floor = T(LEAST_EXPONENT<T> / b);
    V s0(0), s1(0), s2(0), s3(0), s4(0);
    sweep_packs<T>(n, [&](auto &rows) WO_BODY {
        constexpr size_t size = sizeof(rows) / sizeof(rows[0]);
        V below[size], e[size];
        WO_EACH(k, size) below[k] = max(rows[k].load(y, top), floor);
        powers_of_two(slope, below, e);
        WO_EACH(k, size) {
            V term = weigh<Weighted>(rows[k], weight, e[k]);
            V u = Centred ? below[k] + shift : below[k], square = u * u, second = term * square;
            s0 += term, s1 = fma(term, u, s1), s2 += second;
            s3 = fma(second, u, s3), s4 = fma(second, square, s4);
        }
    });
    put_totals(out, s0, s1, s2, s3), out[4] = total(s4);
}

void power_sums(const void *positions, const double *weight, ptrdiff_t n, double centre, double top,
                double b, wo_precision precision, double *out)
{
    in_precision(precision, positions, [&]<class S, class T>(const S *y, T) WO_BODY {
        auto block = weight          ? power_block<T, true, true, S>
                     : centre != top ? power_block<T, false, true, S>
                                     : power_block<T, false, false, S>;
        auto *five = reinterpret_cast<double (*)[5]>(out);
        sum_blocks<T>(n, five, [&](ptrdiff_t start, ptrdiff_t size, auto *part) WO_BODY {
            block(y + start, offset(weight, start), size, centre, top, b, *part);
        });
    });
}

// A block takes its exponentials in a loop of their own: a processor overlaps the iterations of
// two short loops far better than those of a long one.
template <class Family, class S, class T, bool Weighted, bool Twice>
void tail_block(const S *y, const double *weight, const unsigned char *twice, ptrdiff_t n, double a,
                double b, wo_sums *out)
{
    using V = Vector<T>;
    constexpr bool valued = std::is_same_v<S, T>;
    constexpr bool multiply = std::is_same_v<T, double> && !Weighted;
    int factors = 0;
    V value(0), product(1), f0(0), f1(0), s0(0), s1(0), s2(0), t0(0), t1(0), t2(0), t3(0);
    V positions[BLOCK], exponentials[BLOCK];
    int filled = 0, used = 0;
    sweep<T>(n, [&](auto rows) WO_BODY {
        V v = positions[filled] = rows.load(y);
        exponentials[filled++] = vanishing_exp(Family::exponent(fms(V(T(b)), v, V(T(a)))));
    });
    sweep<T>(n, [&](auto rows) WO_BODY {
        V v = positions[used], w(1);
        if constexpr (Twice) w = select(rows.flags(twice), V(2), w);
        w = weigh<Weighted>(rows, weight, w);
        Tail<T> tail = Family::tail(fms(V(T(b)), v, V(T(a))), exponentials[used++]);
        if constexpr (multiply) {
            V factor = rows.keep(tail.factor, 1);
            if constexpr (Twice) factor = select(rows.flags(twice), factor * factor, factor);
            product *= factor;
            value = fma(w, tail.plain, value);
            if (++factors == Family::safe_factors) {
                value += Family::sign * normal_log(product);
                product = V(1), factors = 0;
            }
        } else if constexpr (valued) {
            value = fma(w, Family::log_sf(tail), value);
        }
        V first = w * tail.hazard, second = w * tail.slope, third = w * tail.bend, square = v * v;
        f0 -= first, f1 = fnma(first, v, f1);
        s0 -= second, s1 = fnma(second, v, s1), s2 = fnma(second, square, s2);
        t0 -= third, t1 = fnma(third, v, t1), t2 = fnma(third, square, t2);
        t3 = fnma(third * v, square, t3);
    });
    if constexpr (multiply) value += Family::sign * normal_log(product);
    put_sums<T>(out, {value, f0, f1, s0, s1, s2, t0, t1, t2, t3});
}

template <class Family, class S, class T>
WO_INLINE auto choose_tail_block(bool weighted, bool twice)
{
    // Only the logistic density is a multiple of log S.
    if constexpr (std::is_same_v<Family, Logistic>)
        if (twice)
            return weighted ? tail_block<Family, S, T, true, true>
                            : tail_block<Family, S, T, false, true>;
    return weighted ? tail_block<Family, S, T, true, false>
                    : tail_block<Family, S, T, false, false>;
}

void tail_sums(wo_standard family, const void *positions, const double *weight,
               const unsigned char *twice, ptrdiff_t n, double a, double b, wo_precision precision,
               wo_sums *out)
{
    in_precision(precision, positions, [=]<class S, class T>(const S *y, T) WO_BODY {
        auto block = family == WO_NORMAL ? choose_tail_block<Normal, S, T>(weight, twice)
                                         : choose_tail_block<Logistic, S, T>(weight, twice);
        sum_blocks<T>(n, out, [=](ptrdiff_t start, ptrdiff_t size, wo_sums *part) WO_BODY {
            block(y + start, offset(weight, start), offset(twice, start), size, a, b, part);
        });
    });
}

}  // namespace
