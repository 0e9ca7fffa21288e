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

struct Logistic {
    static constexpr double sign = -1;
    static constexpr int safe_factors = BLOCK;  // each in [1, 2]

    template <class T>
    static WO_INLINE Vector<T> exponential(Vector<T> z)
    {
        return bounded_exp(-abs(z));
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

    static WO_INLINE Doubles log_sf(const Tail<double> &t)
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
    static WO_INLINE Vector<T> exponential(Vector<T> z)
    {
        return bounded_exp(log_density(z));
    }

    // For x = |z|, the hazard at x is x + P/Q = N/Q. So S(x) = phi Q/N, and the hazard at -x is
    // phi N/(N - phi Q). P/Q is within 4e-17 (4e-6 in single precision) on the whole half line.
    template <class T>
    static WO_INLINE Tail<T> tail(Vector<T> z, Vector<T> phi)
    {
        using V = Vector<T>;
        V x, p, q;
        // The caps keep N from overflowing. Beyond them log(factor) is below the rounding of z^2.
        if constexpr (std::is_same_v<T, double>) {
            x = min(abs(z), V(1e10));
            p = polynomial(x, EXCESS_TOP), q = polynomial(x, EXCESS_BOTTOM);
        } else {
            x = min(abs(z), V(1e6f));
            p = polynomial(x, ROUGH_EXCESS_TOP), q = polynomial(x, ROUGH_EXCESS_BOTTOM);
        }
        V n = fma(x, q, p), log_phi = log_density(z);
        auto upper = z > V(0);
        V bottom = select(upper, q, fnma(phi, q, n));
        V part = select(upper, p, phi * n) / bottom;
        V hazard = part + max(z, V(0)), excess = part - min(z, V(0)), slope = hazard * excess;
        return {select(upper, log_phi, V(0)), bottom / n, -phi * q / n, hazard, slope,
                fma(slope, excess + hazard, -hazard), excess};
    }

    static WO_INLINE Doubles log_sf(const Tail<double> &t)
    {
        Doubles lost = (t.less_one - (t.factor - 1.0)) / t.factor;
        return normal_log(t.factor) + select(t.plain < Doubles(0), t.plain, lost);
    }
};

template <class Family>
WO_INLINE Tail<double> tail_at(Doubles z)
{
    return Family::tail(z, Family::exponential(z));
}

}  // namespace
