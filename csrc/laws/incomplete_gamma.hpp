// The law of z = log(q^2 x) / q, where x is gamma with shape a = 1 / q^2. It is the standard normal
// at q = 0 and the smallest extreme value at q = 1, and the law at -q is its mirror image.
//
// Its tails are incomplete gamma functions, here with their derivatives in a, which SciPy lacks.
// They are right to about 1e-13 for |q| up to 25; tests/life/test_families.py holds them to it.
#pragma once

#include "functions.hpp"

namespace {

// log Gamma(a) less Stirling's (a - 1/2) log a - a + log sqrt(2 pi), as a function of s = 1 / a.
WO_PURE Dual<1> stirling_error(Doubles inverse)
{
    using T = Dual<1>;
    // B(2k) / (2k (2k - 1)), highest first. From a = 10 the next term is under 2e-18.
    constexpr double series[] = {-3617.0 / 122400, 1.0 / 156,  -691.0 / 360360, 1.0 / 1188,
                                 -1.0 / 1680,      1.0 / 1260, -1.0 / 360,      1.0 / 12};
    const auto large = inverse <= Doubles(0.1);
    T s = T::variable(1, inverse), raised(0.0);
    if (!all(large)) {
        // Gamma(a + 10) = a (a + 1) ... (a + 9) Gamma(a), with each factor over a + 10.
        T a = reciprocal(s), less = reciprocal(a + 10.0), product = a * less;
        raised = (0.5 - a) * log(product) - 10.0;
#pragma GCC unroll 1
        for (int k = 1; k < 10; ++k) product = product * (1.0 - less * (10.0 - k));
        raised = select(large, T(0.0), raised - log(product));
        s = select(large, s, less);
    }
    T square = s * s, sum(0.0);
#pragma GCC unroll 1
    for (double c : series) sum = sum * square + c;
    return sum * s + raised;
}

// -a (e^u - 1 - u) with u = q z, in a form that holds at q = 0.
template <int N>
WO_INLINE Dual<N> prentice_log_pdf(const Dual<N> &z, const Dual<N> &q, const Dual<1> &constant)
{
    return -(z * z * exp_remainder(q * z)) - apply(constant, q * q) - LOG_ROOT_2PI;
}

template <int N>
WO_INLINE Dual<N> prentice_log_pdf(const Dual<N> &z, const Dual<N> &q)
{
    return prentice_log_pdf(z, q, stirling_error(q.value() * q.value()));
}

// Temme's uniform expansion of log S, for a >= 10 and |eta| <= 1, where eta^2 / 2 = e^u - 1 - u.
// S = Phi(-zeta) + phi(zeta) q B(eta) / Gamma*(a), with zeta = eta / q. The coefficients of B come
// by the backward recursion of Gil, Segura and Temme, "Efficient and accurate algorithms for the
// computation and inversion of the incomplete gamma function ratios".
WO_APART Dual<2> tail_by_expansion(const Dual<2> &z, const Dual<2> &q)
{
    using T = Dual<2>;
    T zeta = z * sqrt(2.0 * exp_remainder(q * z)), eta = q * zeta, s = q * q;
    T sum(0.0), b(0.0), after(0.0);
#pragma GCC unroll 1
    for (int m = std::extent_v<decltype(TEMME)> - 1; m > 0; --m) {
        T next = after * s * (m + 1.0) + TEMME[m];
        sum = sum * eta + next, after = b, b = next;
    }
    const Tail<double> t = normal_tail(zeta.value());
    T excess = chain(zeta, t.hazard, t.slope, t.bend) * q * sum * reciprocal(1.0 + after * s);
    Doubles first = 1.0 / (1.0 + excess.value());
    return normal_log_sf(zeta) + chain(excess, log1p(excess.value()), first, -first * first);
}

// The sum of x^n / (a (a + 1) ... (a + n)), which is P(a, x) over x^a e^-x / Gamma(a), as a
// function of a and log x. A term's log has the derivatives -h and n, and h has -h2.
WO_APART Dual<2> lower_series(Doubles a, Doubles x)
{
    Dual<2> sum(0.0);
    Doubles term(1), h(0), h2(0);
    for (double n = 0; n < 200; ++n, term *= x) {
        Doubles r = 1.0 / (a + n);
        term *= r, h += r, h2 = fma(r, r, h2);
        Doubles by_a = term * h, by_x = term * n;
        sum.part[0] += term, sum.part[WO_AT(1, 0)] -= by_a, sum.part[WO_AT(2, 0)] += by_x;
        sum.part[WO_AT(1, 1)] += fma(by_a, h, term * h2);
        sum.part[WO_AT(2, 1)] -= by_a * n, sum.part[WO_AT(2, 2)] += by_x * n;
        if (!any(term > 1e-17 * sum.value())) break;
        // A lane that has finished adds nothing more, so its neighbours do not change its bits.
        term = select(term > 1e-17 * sum.value(), term, Doubles(0));
    }
    return sum;
}

// Legendre's continued fraction for x^a e^-x / Gamma(a) over Q(a, x), from its far end. The depth
// gives 1e-15 wherever `prentice_log_sf` calls for it.
WO_APART Dual<2> upper_fraction(const Dual<2> &a, const Dual<2> &x)
{
    constexpr int DEPTH = 40;
    const Dual<2> gap = x - a;
    Dual<2> rest = gap + (2.0 * DEPTH + 1);
#pragma GCC unroll 1
    for (double n = DEPTH; n > 0; --n) rest = gap + (2 * n - 1) + (a - n) * n * reciprocal(rest);
    return rest;
}

// log P(Z > z), as a function of z and q.
// `constant` is the Stirling error at q^2.
WO_APART Dual<2> prentice_log_sf(Doubles at, Doubles skew, Dual<1> constant)
{
    using T = Dual<2>;
    const T z = T::variable(1, at), q = T::variable(2, skew);
    // |eta| is under 1 for u from -1.19 to 0.85.
    const Doubles u = at * skew;
    const auto uniform = (skew * skew <= Doubles(0.1)) & (abs(u + 0.17) <= Doubles(1.02));
    T result = any(uniform) ? tail_by_expansion(z, q) : T(0.0);
    if (all(uniform)) return result;

    // Lanes that another method serves get harmless arguments, which end the loops soon.
    const T a = select(uniform, T(1.0), reciprocal(q * q)), log_x = log(a) + q * z, x = exp(log_x);
    const T front = prentice_log_pdf(z, q, constant) + 0.5 * log(a);  // log of x^a e^-x / Gamma(a)
    // The series is the cheaper, so it goes on until Q, as 1 - P, has lost two digits.
    const Doubles shape = a.value();
    const auto low = ~uniform & (x.value() < shape + 2.0 * sqrt(shape) + 2.5) &
                     ((shape < Doubles(10)) | (u < Doubles(0)));
    T tail(0.0);
    if (any(low)) {
        Dual<2> sum = lower_series(shape, select(low, x.value(), Doubles(0)));
        tail = apply(log(sum), a, log_x);
    }
    if (any(~low & ~uniform)) tail = select(low, tail, -log(upper_fraction(a, x)));
    // Past overflow in x there is nothing left of the upper tail.
    tail = select(x.value() > Doubles(1e300), T(-INFINITY), front + tail);
    // A negative q turns the upper tail of x into the lower one of z.
    const auto own = low ^ (skew > Doubles(0));
    return select(uniform, result, all(own) ? tail : select(own, tail, complement(tail)));
}

template <int N>
WO_INLINE Dual<N> prentice_log_sf(const Dual<N> &z, const Dual<N> &q)
{
    const Dual<1> constant = stirling_error(q.value() * q.value());
    return apply(prentice_log_sf(z.value(), q.value(), constant), z, q);
}

// Near the quantile of p: the cube root of x is nearly normal (Wilson and Hilferty). Where that
// root would be negative, the lower tail of x is x^a / Gamma(a + 1).
WO_INLINE Doubles rough_prentice_quantile(Split p, Doubles q)
{
    Doubles z = normal_quantile(p), rise = q * (z / 3.0 - q / 9.0);
    Doubles far = q * select(q > Doubles(0), p.below, p.above) - 1.0 / q;
    return select(abs(q) < Doubles(1e-8), z,
                  select(rise > Doubles(-0.7), 3.0 * log1p(rise) / q, far));
}

}  // namespace
