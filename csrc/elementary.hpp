// exp and log for the hot passes. They leave out the special cases that xsimd's own versions
// test for on every vector; each states the arguments that it needs.
#pragma once

#include "coefficients.hpp"
#include "sweep.hpp"

namespace {

constexpr double LOG2_E = 1.4426950408889634;
// log 2 in two parts; the first ends in 21 zero bits, so its product with an exponent is exact.
constexpr double LN2_HIGH = 0x1.62e42feep-1, LN2_LOW = 0x1.a39ef35793c76p-33;

// Two Horner chains in x^2, which halves the latency of one, for a pack, a stage at a time. Packs
// of any size give the same bits.
template <class T, size_t N, size_t Terms>
WO_INLINE void polynomials(const Vector<T> (&x)[N], const T (&c)[Terms], Vector<T> (&out)[N])
{
    using V = Vector<T>;
    V square[N], chains[2][N];
    WO_EACH(k, N) square[k] = x[k] * x[k];
    WO_EACH(j, Terms) WO_EACH(k, N) {
        V &chain = chains[(Terms - 1 - j) % 2][k];
        chain = j < 2 ? V(c[Terms - 1 - j]) : fma(chain, square[k], V(c[Terms - 1 - j]));
    }
    WO_EACH(k, N) out[k] = fma(chains[1][k], x[k], chains[0][k]);
}

template <class T, size_t Terms>
WO_INLINE Vector<T> polynomial(Vector<T> x, const T (&c)[Terms])
{
    Vector<T> out[1];
    polynomials<T, 1>({x}, c, out);
    return out[0];
}

// Below these an exponential is negligible. That of single precision keeps products of the result
// clear of the slow denormal range.
template <class T>
constexpr T LEAST_EXPONENT = std::is_same_v<T, double> ? -708 : -41;

// exp(x) = power (1 + rest), where the power is one of two, and is 1 for |x| < 0.34.
template <class T>
struct SplitExp {
    Vector<T> power, rest;
};

// For x from LEAST_EXPONENT to 709, within 2 ulp.
WO_INLINE SplitExp<double> split_exp(Doubles x)
{
    // Adding this leaves round(x / log 2) + 1023 in the low bits.
    const Doubles rounder(0x1.8p52 + 1023);
    Doubles shifted = fma(x, Doubles(LOG2_E), rounder), k = shifted - rounder;
    Doubles r = fnma(k, Doubles(LN2_LOW), fnma(k, Doubles(LN2_HIGH), x));
    return {xsimd::bitwise_cast<double>(xsimd::bitwise_cast<uint64_t>(shifted) << 52),
            fma(polynomial(r, EXP), r * r, r)};
}

// For x from LEAST_EXPONENT to 88, within 1e-5.
WO_INLINE SplitExp<float> split_exp(Floats x)
{
    const Floats rounder(0x1.8p23f + 127);
    Floats shifted = fma(x, Floats(float(LOG2_E)), rounder);
    Floats r = fnma(shifted - rounder, Floats(float(LN2_HIGH)), x);
    return {xsimd::bitwise_cast<float>(xsimd::bitwise_cast<uint32_t>(shifted) << 23),
            fma(polynomial(r, ROUGH_EXP), r * r, r)};
}

// exp(x), where arguments under LEAST_EXPONENT count as that.
template <class T>
WO_INLINE Vector<T> bounded_exp(Vector<T> x)
{
    auto [power, rest] = split_exp(max(x, Vector<T>(LEAST_EXPONENT<T>)));
    return fma(rest, power, power);
}

// exp(x), and zero for arguments under LEAST_EXPONENT.
template <class T>
WO_INLINE Vector<T> vanishing_exp(Vector<T> x)
{
    auto [power, rest] = split_exp(x);
    return where(x >= Vector<T>(LEAST_EXPONENT<T>), fma(rest, power, power));
}

// e = 2^(slope y), within 1e-15 for exponents from -1021 to 1020, or in single precision within
// 4e-6 from -125 to 126.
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
    if constexpr (precise) polynomials(r, EXP2, e);
    else polynomials(r, ROUGH_EXP2, e);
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

// The same within 2e-7 (1 + |log x|). Any other x gives a finite result beyond +-87.
template <size_t N>
WO_INLINE void normal_logs(Floats (&x)[N])
{
    using Words = Vector<uint32_t>;
    const uint32_t one = 0x3f800000, root_half = 0x3f3504f3;
    Floats r[N], ratio[N];
    WO_EACH(k, N) {
        Words bits = xsimd::bitwise_cast<uint32_t>(x[k]) + Words(one - root_half);
        r[k] = xsimd::bitwise_cast<float>((bits & Words(0x007fffff)) + Words(root_half)) - 1.0f;
        x[k] = xsimd::bitwise_cast<float>((bits >> 23) | Words(0x4b000000)) - (0x1p23f + 127);
    }
    polynomials(r, ROUGH_LOG, ratio);
    WO_EACH(k, N) x[k] = fma(x[k], Floats(float(LN2_HIGH)), ratio[k] * r[k]);
}

template <class T>
WO_INLINE Vector<T> normal_log(Vector<T> x)
{
    Vector<T> pack[] = {x};
    normal_logs(pack);
    return pack[0];
}

// log(1 + x) for x in [-1/2, 1]: the second term restores what rounding 1 + x lost.
template <class T>
WO_INLINE Vector<T> small_log1p(Vector<T> x)
{
    Vector<T> sum = T(1) + x;
    return normal_log(sum) + (x - (sum - T(1))) / sum;
}

}  // namespace
