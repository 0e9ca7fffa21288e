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

// Horner's rule for a pack, a stage at a time. Packs of any size give the same bits.
template <class T, size_t N, size_t Terms>
WO_INLINE void polynomials(const Vector<T> (&x)[N], const T (&c)[Terms], Vector<T> (&out)[N])
{
    WO_EACH(k, N) out[k] = Vector<T>(c[Terms - 1]);
    WO_EACH(j, Terms - 1) WO_EACH(k, N) out[k] = fma(out[k], x[k], Vector<T>(c[Terms - 2 - j]));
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

// e = 2^(slope y). In double precision it is within 1e-15, for exponents from -1020 to 1020. In
// single it is within 1e-5 up to 126, and exponents under -60 count as about that.
template <class T, size_t N>
WO_INLINE void powers_of_two(Vector<T> slope, const Vector<T> (&y)[N], Vector<T> (&e)[N])
{
    using V = Vector<T>;
    constexpr bool precise = std::is_same_v<T, double>;
    using Word = std::conditional_t<precise, uint64_t, uint32_t>;
    // Adding this leaves the rounded exponent in the low bits.
    const V rounder(precise ? 0x1.8p52 : 0x1.8p23);
    V shifted[N], r[N];
    WO_EACH(k, N) shifted[k] = fma(slope, y[k], rounder);
    WO_EACH(k, N) r[k] = fms(slope, y[k], shifted[k] - rounder);
    if constexpr (precise) {
        polynomials(r, EXP2, e);
        WO_EACH(k, N) e[k] = fma(e[k], r[k], V(1));
    } else {
        polynomials(r, ROUGH_EXP2, e);
        WO_EACH(k, N) shifted[k] = max(shifted[k], rounder - 60);
    }
    WO_EACH(k, N) {
        auto exponent = xsimd::bitwise_cast<Word>(shifted[k]) << (precise ? 52 : 23);
        e[k] = xsimd::bitwise_cast<T>(xsimd::bitwise_cast<Word>(e[k]) + exponent);
    }
}

// log(x) for a positive normal x, within 2 ulp. Any other x gives a finite result beyond +-700.
template <size_t N>
WO_INLINE void normal_logs(Doubles (&x)[N])
{
    const uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
    Doubles s[N], square[N], rest[N];
    // Split x into 2^e m with m in [sqrt(1/2), sqrt(2)); then log m = 2 atanh((m - 1) / (m + 1)).
    WO_EACH(k, N) {
        Bits bits = xsimd::bitwise_cast<uint64_t>(x[k]) + Bits(one - root_half);
        auto m = xsimd::bitwise_cast<double>((bits & Bits(0x000fffffffffffff)) + Bits(root_half));
        x[k] = xsimd::bitwise_cast<double>((bits >> 52) | Bits(0x4330000000000000)) -
               (0x1p52 + 1023);
        s[k] = (m - 1.0) / (m + 1.0);
    }
    WO_EACH(k, N) square[k] = s[k] * s[k];
    polynomials(square, LOG, rest);
    WO_EACH(k, N) {
        Doubles log_m = fma(rest[k], square[k] * s[k], s[k] + s[k]);
        x[k] = fma(x[k], Doubles(LN2_HIGH + LN2_LOW), log_m);
    }
}

WO_INLINE Doubles normal_log(Doubles x)
{
    Doubles pack[] = {x};
    normal_logs(pack);
    return pack[0];
}

// log(1 + x) for x in [-1/2, 1]: the second term restores what rounding 1 + x lost.
WO_INLINE Doubles small_log1p(Doubles x)
{
    Doubles sum = 1.0 + x;
    return normal_log(sum) + (x - (sum - 1.0)) / sum;
}

// Sums of e u^k for k = 0..4.
template <class T>
struct PowerSums {
    Vector<T> of[5] = {T(0), T(0), T(0), T(0), T(0)};

    WO_INLINE void add(Vector<T> u, Vector<T> e)
    {
        Vector<T> square = u * u, second = e * square;
        of[0] += e, of[1] = fma(e, u, of[1]), of[2] += second;
        of[3] = fma(second, u, of[3]), of[4] = fma(second, square, of[4]);
    }
};

}  // namespace
