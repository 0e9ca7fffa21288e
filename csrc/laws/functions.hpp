// The functions that families are written with. Each takes a vector of doubles or a dual number,
// over its whole range, and keeps its relative accuracy there.
#pragma once

#include <cfloat>
#include <cmath>

#include "../tails.hpp"
#include "dual.hpp"

#define WO_APART __attribute__((noinline))
// A function of its arguments alone, which a loop over rows calls once if those are parameters.
#define WO_PURE __attribute__((noinline, const))

namespace {

constexpr double LOG_2 = 0.69314718055994531;
// Gauss's two-point rule on (0, 1) has its nodes this far from each end.
constexpr double GAUSS_NODE = 0.21132486540518712;

// Results under 1e-307 are zero, which keeps later products clear of slow subnormal numbers.
WO_PURE Doubles exp(Doubles x)
{
    Doubles inside = bounded_exp(min(x, Doubles(709.0)));
    if (all(abs(x) <= Doubles(708.0))) return inside;
    // The last factor of e^0.78 below overflow is beyond bounded_exp.
    Doubles high = inside * bounded_exp(clip(x - 709.0, Doubles(0), Doubles(1)));
    return select(isnan(x), x, select(x < Doubles(-708.0), Doubles(0), high));
}

WO_PURE Doubles log(Doubles x)
{
    Doubles quick = normal_log(x);
    const auto usual = abs(quick) < Doubles(700.0);
    if (all(usual)) return quick;
    alignas(64) double lane[Doubles::size];
    x.store_aligned(lane);
    for (double &value : lane) value = std::log(value);
    return select(usual, quick, Doubles::load_aligned(lane));
}

// e^x - 1, given e^x. The polynomial holds up to log(2) / 2, where the difference loses two bits.
WO_INLINE Doubles less_one(Doubles x, Doubles e)
{
    return select(abs(x) < Doubles(0.34), fma(polynomial(x, EXP), x * x, x), e - 1.0);
}

// log(1 + x): the second term restores what rounding 1 + x lost.
WO_INLINE Doubles log1p(Doubles x)
{
    Doubles sum = 1.0 + x;
    return log(sum) + select(abs(x) < Doubles(0.5), (x - (sum - 1.0)) / sum, Doubles(0));
}

// sqrt(1 + x^2), without overflow.
WO_INLINE Doubles secant(Doubles x)
{
    return select(abs(x) > Doubles(1e150), abs(x), sqrt(fma(x, x, Doubles(1))));
}

WO_PURE Doubles arcsinh(Doubles x)
{
    const Doubles size = min(abs(x), Doubles(1e307));
    return select(isfinite(x), copysign(log1p(size + size * (size / (1.0 + secant(size)))), x), x);
}

// log(1 - p) from x = log p, and the odds p / (1 - p), which are minus its derivative.
WO_APART Doubles complement(Doubles x, Doubles &odds)
{
    x = select(x > Doubles(0), Doubles(0), x);
    Doubles p = exp(x), rest = 0.0 - less_one(x, p), inverse = 1.0 / rest;
    odds = p * inverse;
    return log(rest) + select(p < Doubles(0.5), (1.0 - rest - p) * inverse, Doubles(0));
}

WO_INLINE Doubles complement(Doubles x)
{
    Doubles odds;
    return complement(x, odds);
}

// log(1 / (1 + e^-x)), the log of a fraction whose logit is x.
WO_PURE Dual<1> log_expit(Doubles x)
{
    Tail<double> t = Logistic::tail(-x, exp(-abs(x)));
    return chain(Dual<1>::variable(1, x), Logistic::log_sf(t), t.hazard, -t.slope);
}

WO_PURE Tail<double> normal_tail(Doubles z)
{
    return Normal::tail(z, exp(Normal::log_density(z)));
}

// (e^u - 1 - u) / u^2. Its derivatives cancel in that form, so up to |u| = 1 it is the series of
// u^k / (k + 2)!, whose 19 terms leave 1e-17 in the second derivative.
WO_PURE Dual<1> exp_remainder(Doubles u)
{
    Doubles f(0), first(0), second(0);
    double term = 1 / 2432902008176640000.0;  // 1 / 20!
#pragma GCC unroll 1
    for (int k = 18; k >= 0; term *= k-- + 2)
        second = fma(second, u, first), first = fma(first, u, f), f = fma(f, u, Doubles(term));
    const auto near = abs(u) <= Doubles(1);
    second += second;
    if (!all(near)) {
        Doubles e = exp(u), r = 1.0 / u;
        Doubles far = ((e - 1.0) * r - 1.0) * r, slope = ((e - 1.0) * r - 2.0 * far) * r;
        f = select(near, f, far), first = select(near, first, slope);
        second = select(near, second, ((e - 2.0 * far) * r - 4.0 * slope) * r);
    }
    return chain(Dual<1>::variable(1, u), f, first, second);
}

template <int N>
WO_INLINE Dual<N> exp(const Dual<N> &x)
{
    Doubles e = exp(x.value());
    return chain(x, e, e, e);
}

template <int N>
WO_INLINE Dual<N> expm1(const Dual<N> &x)
{
    Doubles e = exp(x.value());
    return chain(x, less_one(x.value(), e), e, e);
}

template <int N>
WO_INLINE Dual<N> log(const Dual<N> &x)
{
    // Dividing first keeps the square of 1 / x from overflowing.
    return chain(x * (1.0 / x.value()), log(x.value()), Doubles(1), Doubles(-1));
}

template <int N>
WO_INLINE Dual<N> sqrt(const Dual<N> &x)
{
    Doubles root = sqrt(x.value());
    return chain(x * (1.0 / x.value()), root, 0.5 * root, -0.25 * root);
}

template <int N>
WO_INLINE Dual<N> reciprocal(const Dual<N> &x)
{
    Doubles r = 1.0 / x.value();
    return chain(x * r, r, -r, 2.0 * r);
}

template <int N>
WO_INLINE Dual<N> complement(const Dual<N> &x)
{
    Doubles odds, value = complement(x.value(), odds);
    // The second derivative is -odds (1 + odds), whose factors are kept apart against overflow.
    Dual<N> y = x * -odds;
    y.part[0] = value;
    WO_PAIRS(i, j, N) y.part[WO_AT(i, j)] += y.slope(i) * (x.slope(j) - y.slope(j));
    return y;
}

template <int N>
WO_INLINE Dual<N> log_expit(const Dual<N> &x) { return apply(log_expit(x.value()), x); }

template <int N>
WO_INLINE Dual<N> exp_remainder(const Dual<N> &x) { return apply(exp_remainder(x.value()), x); }

template <int N>
WO_INLINE Dual<N> normal_log_pdf(const Dual<N> &z)
{
    return chain(z, Normal::log_density(z.value()), -z.value(), Doubles(-1));
}

template <int N>
WO_INLINE Dual<N> normal_log_sf(const Dual<N> &z)
{
    Tail<double> t = normal_tail(z.value());
    return chain(z, Normal::log_sf(t), -t.hazard, -t.slope);
}

// The normal hazard less z, which falls from -z far below zero to 1 / z far above.
template <int N>
WO_INLINE Dual<N> normal_excess(const Dual<N> &z)
{
    Tail<double> t = normal_tail(z.value());
    return chain(z, t.excess, t.slope - 1.0, t.bend);
}

// log(1 - exp(-H)) from log H: the log of the fraction failed, given the cumulative hazard.
template <int N>
WO_INLINE Dual<N> log_failed(const Dual<N> &log_hazard)
{
    // It is log H to the last digit under -40, and zero over log(750).
    Doubles x = log_hazard.value(), odds, h = exp(clip(x, Doubles(-40.0), Doubles(7.0)));
    Doubles value = complement(-h, odds), first = h * odds;
    const auto small = x < Doubles(-40.0);
    return chain(log_hazard, select(small, x, value), first,
                 select(small, Doubles(0), first * (1.0 - h - first)));
}

// A probability p, as log p and log(1 - p), so that neither tail loses digits.
struct Split {
    Doubles below, above;

    WO_INLINE Split mirrored() const { return {above, below}; }
    WO_INLINE Doubles odds() const { return below - above; }
};

WO_INLINE Split split(Doubles odds)
{
    const Doubles larger = -small_log1p(exp(-abs(odds)));
    return {select(odds > Doubles(0), larger, larger + odds),
            select(odds < Doubles(0), larger, larger - odds)};
}

// log(-log(1 - p)), which under 4e-18 is log p.
WO_INLINE Doubles extreme_quantile(Split p)
{
    return select(p.below < Doubles(-40.0), p.below, log(-p.above));
}

WO_APART Doubles normal_quantile(Split p)
{
    // The start has the right slope at the centre and in the tail. Each of Halley's steps on
    // log S, which is nearly a parabola, cubes the error.
    const Doubles target = min(p.below, p.above);
    Doubles z = sqrt(0.64 - 2.0 * (target + LOG_2)) - 0.8;
    for (int step = 0; step < 3; ++step) {
        Tail<double> t = normal_tail(z);
        Doubles move = (Normal::log_sf(t) - target) / t.hazard;
        z += move / (1.0 + 0.5 * move * t.excess);
    }
    return select(p.below == p.above, Doubles(0), select(p.below < p.above, -z, z));
}

}  // namespace
