// What the passes should give: the definitions in long double on libm, with derivatives by dual
// numbers. No formula or coefficient is shared with the passes.
#pragma once

#include <cmath>

#include "wearout_simd.h"

namespace reference {

using Real = long double;
using std::erfc, std::exp, std::expm1, std::log, std::log1p;

const Real ROOT_2 = std::sqrt(2.0L), ROOT_PI = std::sqrt(std::acos(-1.0L));

// A value and its derivative. Nested, they carry higher derivatives.
template <class T>
struct Dual {
    T x, d;
    Dual(Real constant = 0) : x(constant), d(0) {}
    Dual(T value, T slope) : x(value), d(slope) {}
    explicit operator Real() const { return Real(x); }

    friend Dual operator-(Dual u) { return {-u.x, -u.d}; }
    friend Dual operator+(Dual u, Dual v) { return {u.x + v.x, u.d + v.d}; }
    friend Dual operator-(Dual u, Dual v) { return {u.x - v.x, u.d - v.d}; }
    friend Dual operator*(Dual u, Dual v) { return {u.x * v.x, u.d * v.x + u.x * v.d}; }
    friend Dual operator/(Dual u, Dual v) { return {u.x / v.x, (u.d - u.x / v.x * v.d) / v.x}; }
    friend Dual exp(Dual u) { return {exp(u.x), u.d * exp(u.x)}; }
    friend Dual expm1(Dual u) { return {expm1(u.x), u.d * exp(u.x)}; }
    friend Dual log(Dual u) { return {log(u.x), u.d / u.x}; }
    friend Dual log1p(Dual u) { return {log1p(u.x), u.d / (1 + u.x)}; }
    friend Dual erfc(Dual u) { return {erfc(u.x), -2 / ROOT_PI * u.d * exp(-u.x * u.x)}; }
};

struct OneWay {
    Real value, first, second, third;
};

template <class F>
OneWay derivatives(F f, Real z)
{
    auto l = f(Dual<Dual<Dual<Real>>>{{{z, 1}, 1}, 1});
    return {l.x.x.x, l.d.x.x, l.d.d.x, l.d.d.d};
}

struct TwoWay {
    Real value, u, v, uu, uv, vv;
};

template <class F>
TwoWay derivatives(F f, Real u, Real v)
{
    using D = Dual<Dual<Real>>;
    D uu = f(D{{u, 1}, 1}, D(v)), uv = f(D{{u, 1}, 0}, D{{v, 0}, 1}), vv = f(D(u), D{{v, 1}, 1});
    return {uu.x.x, uu.d.x, vv.d.x, uu.d.d, uv.d.d, vv.d.d};
}

template <class T>
T log_pdf(wo_standard family, T z)
{
    if (family == WO_EXTREME) return z - exp(z);
    if (family == WO_NORMAL) return -z * z / 2 - log(ROOT_2 * ROOT_PI);
    T far = Real(z) > 0 ? -z : z;
    return far - 2 * log1p(exp(far));
}

template <class T>
T log_sf(wo_standard family, T z)
{
    if (family == WO_EXTREME) return -exp(z);
    if (family == WO_LOGISTIC) return Real(z) > 0 ? -z - log1p(exp(-z)) : -log1p(exp(z));
    if (Real(z) < 0) return log1p(-erfc(-z / ROOT_2) / 2);
    if (Real(z) < 5) return log(erfc(z / ROOT_2) / 2);
    // Laplace's continued fraction for the hazard, which has converged to 1e-22 by this depth.
    T hazard = z;
    for (int k = 60; k > 0; --k) hazard = z + k / hazard;
    return log_pdf(family, z) - log(hazard);
}

template <class T>
T log_cdf(wo_standard family, T z)
{
    if (family != WO_EXTREME) return log_sf(family, -z);
    return Real(z) > 0 ? log1p(-exp(-exp(z))) : log(-expm1(-exp(z)));
}

// log(F(high) - F(high - d)).
template <class T>
T log_mass(wo_standard family, T high, T d)
{
    T low = high - d, middle = high - d / 2, at_middle = log_pdf(family, middle);
    Real steepness = std::abs(log_pdf(family, Dual<Real>{Real(high), 1}).d);
    if (Real(d) * (1 + steepness) < 0.1) {
        // The ends nearly cancel, so integrate the density by the five-point Gauss-Legendre rule.
        T mean = 64 / 225.0L;
        for (Real sign : {-1, 1}) {
            Real node = std::sqrt(5 + sign * 2 * std::sqrt(10 / 7.0L)) / 6;
            Real weight = (322 - sign * 13 * std::sqrt(70.0L)) / 1800;
            for (Real step : {-node, node})
                mean = mean + weight * exp(log_pdf(family, middle + step * d) - at_middle);
        }
        return at_middle + log(d) + log(mean);
    }
    bool upper = Real(middle) > 0;
    T near = upper ? log_sf(family, low) : log_cdf(family, high);
    T far = upper ? log_sf(family, high) : log_cdf(family, low);
    return near + log1p(-exp(far - near));
}

}  // namespace reference
