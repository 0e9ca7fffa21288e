// log S(z) and its derivatives for one vector of rows. Both tails keep full relative accuracy
// down to 1e-307.
#pragma once

#include "elementary.hpp"

namespace {

constexpr double LOG_ROOT_2PI = 0.91893853320467274;

// log S = plain + sign * log(factor), so that a pass can take one logarithm of many factors:
// the squares of `safe_factors` of them have a product within range. `less_one` is factor - 1
// without its rounding, wherever the factor is near one.
template <class T>
struct Tail {
    Vector<T> plain, factor, less_one;
    Vector<T> hazard, slope, bend;  // -l', -l'' and -l'''
    Vector<T> excess;               // the normal hazard less z, without the subtraction
};

// A family's `tail` takes z, and the exponential of its `exponent`.
struct Logistic {
    static constexpr double sign = -1;
    static constexpr int safe_factors = BLOCK;  // each in [1, 2]

    template <class T>
    static WO_INLINE Vector<T> exponent(Vector<T> z)
    {
        return -abs(z);
    }

    template <class T>
    static WO_INLINE Tail<T> tail(Vector<T> z, Vector<T> e)
    {
        Vector<T> factor = T(1) + e;
        Vector<T> large = T(1) / factor, small = e * large, slope = large * small;
        auto upper = z > Vector<T>(0);
        Vector<T> hazard = select(upper, large, small);
        return {-max(z, Vector<T>(0)), factor, e, hazard, slope,
                slope * fnma(Vector<T>(2), hazard, Vector<T>(1))};
    }

    template <class T>
    static WO_INLINE Vector<T> log_sf(const Tail<T> &t)
    {
        return t.plain - small_log1p(t.less_one);
    }
};

struct Normal {
    static constexpr double sign = 1;
    static constexpr int safe_factors = 15;  // each in [1e-10, 1]

    template <class T>
    static WO_INLINE Vector<T> log_density(Vector<T> z)
    {
        return fnma(T(0.5) * z, z, Vector<T>(T(-LOG_ROOT_2PI)));
    }

    template <class T>
    static WO_INLINE Vector<T> exponent(Vector<T> z)
    {
        return log_density(z);
    }

    template <class T>
    struct Ratio {
        Vector<T> x, p, q;
    };

    // For x = |z|, the hazard at x is x + P/Q. That ratio is within 4e-17 (4e-6 in single
    // precision) on the whole half line.
    template <class T>
    static WO_INLINE Ratio<T> excess_ratio(Vector<T> z)
    {
        // The caps keep x Q from overflowing. Beyond them log(factor) is below the rounding of z^2.
        if constexpr (std::is_same_v<T, double>) {
            Vector<T> x = min(abs(z), Vector<T>(1e10));
            return {x, polynomial(x, EXCESS_TOP), polynomial(x, EXCESS_BOTTOM)};
        } else {
            Vector<T> x = min(abs(z), Vector<T>(1e6f));
            return {x, polynomial(x, ROUGH_EXCESS_TOP), polynomial(x, ROUGH_EXCESS_BOTTOM)};
        }
    }

    // With N = x Q + P, S(x) = phi Q/N, and the hazard at -x is phi N/(N - phi Q).
    template <class T>
    static WO_INLINE Tail<T> tail(Vector<T> z, Vector<T> phi)
    {
        using V = Vector<T>;
        auto [x, p, q] = excess_ratio(z);
        V n = fma(x, q, p), log_phi = log_density(z);
        auto upper = z > V(0);
        V bottom = select(upper, q, fnma(phi, q, n));
        V part = select(upper, p, phi * n) / bottom;
        V hazard = part + max(z, V(0)), excess = part - min(z, V(0)), slope = hazard * excess;
        return {select(upper, log_phi, V(0)), bottom / n, -phi * q / n, hazard, slope,
                fma(slope, excess + hazard, -hazard), excess};
    }

    template <class T>
    static WO_INLINE Vector<T> log_sf(const Tail<T> &t)
    {
        Vector<T> lost = (t.less_one - (t.factor - T(1))) / t.factor;
        return normal_log(t.factor) + select(t.plain < Vector<T>(0), t.plain, lost);
    }
};

template <class Family>
WO_INLINE Tail<double> tail_at(Doubles z)
{
    return Family::tail(z, bounded_exp(Family::exponent(z)));
}

}  // namespace
