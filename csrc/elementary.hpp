// exp and log for the hot passes. They leave out the special cases that xsimd's own versions
// test for on every vector; each states the arguments that it needs.
#pragma once

#include "coefficients.hpp"
#include "sweep.hpp"

namespace {

constexpr double LOG2_E = 1.4426950408889634;
// log 2 in two parts; the first ends in 21 zero bits, so its product with an exponent is exact.
constexpr double LN2_HIGH = 0x1.62e42feep-1, LN2_LOW = 0x1.a39ef35793c76p-33;

// Two Horner chains in x^2, which halves the latency of one.
template <class T, size_t N>
WO_INLINE Vector<T> polynomial(Vector<T> x, const T (&c)[N])
{
    Vector<T> square = x * x, lead(c[N - 1]), next(c[N - 2]);
#pragma GCC unroll 16
    for (int k = int(N) - 3; k >= 0; k -= 2) {
        lead = fma(lead, square, Vector<T>(c[k]));
        if (k > 0) next = fma(next, square, Vector<T>(c[k - 1]));
    }
    return N % 2 ? fma(next, x, lead) : fma(lead, x, next);
}

// exp(x) for x <= 709, within 2 ulp. Arguments under -708 count as -708.
WO_INLINE Doubles bounded_exp(Doubles x)
{
    // Adding this leaves round(x / log 2) + 1023 in the low bits.
    const Doubles rounder(0x1.8p52 + 1023);
    x = max(x, Doubles(-708.0));
    Doubles shifted = fma(x, Doubles(LOG2_E), rounder), k = shifted - rounder;
    Doubles r = fnma(k, Doubles(LN2_LOW), fnma(k, Doubles(LN2_HIGH), x));
    Doubles power = xsimd::bitwise_cast<double>(xsimd::bitwise_cast<uint64_t>(shifted) << 52);
    return fma(fma(polynomial(r, EXP), r * r, r), power, power);
}

// exp(x) for x <= 88, within 1e-5. Arguments under -41 count as -41, which keeps products of
// the result clear of the slow denormal range.
WO_INLINE Floats bounded_exp(Floats x)
{
    const Floats rounder(0x1.8p23f + 127);
    x = max(x * float(LOG2_E), Floats(-60.0f));
    Floats shifted = x + rounder, r = x - (shifted - rounder);
    Floats power = xsimd::bitwise_cast<float>(xsimd::bitwise_cast<uint32_t>(shifted) << 23);
    return polynomial(r, ROUGH_EXP2) * power;
}

// log(x) for a positive normal x, within 2 ulp. Any other x gives a finite result beyond +-700.
WO_INLINE Doubles normal_log(Doubles x)
{
    using Bits = Vector<uint64_t>;
    const uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
    // Split x into 2^k m with m in [sqrt(1/2), sqrt(2)); then log m = 2 atanh((m - 1) / (m + 1)).
    Bits bits = xsimd::bitwise_cast<uint64_t>(x) + Bits(one - root_half);
    Doubles m = xsimd::bitwise_cast<double>((bits & Bits(0x000fffffffffffff)) + Bits(root_half));
    Doubles k = xsimd::bitwise_cast<double>((bits >> 52) | Bits(0x4330000000000000)) -
                (0x1p52 + 1023);
    Doubles s = (m - 1.0) / (m + 1.0), square = s * s;
    Doubles log_m = fma(polynomial(square, LOG), square * s, s + s);
    return fma(k, Doubles(LN2_HIGH + LN2_LOW), log_m);
}

// log(1 + x) for x in [-1/2, 1]: the second term restores what rounding 1 + x lost.
WO_INLINE Doubles small_log1p(Doubles x)
{
    Doubles sum = 1.0 + x;
    return normal_log(sum) + (x - (sum - 1.0)) / sum;
}

}  // namespace
