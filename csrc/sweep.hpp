// The loop over observations, written once.
//
// Everything in these headers is compiled once for each instruction set, so it lives in an
// unnamed namespace and uses no standard container: a symbol shared between the objects would
// let the linker hand AVX-512 code to the baseline path.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <xsimd/xsimd.hpp>

#define WO_INLINE inline __attribute__((always_inline))
#define WO_BODY __attribute__((always_inline))
// A loop that is written out, so that its arrays live in registers.
#define WO_EACH(k, n) \
    _Pragma("GCC unroll 16") for (size_t k = 0; k < std::extent_v<char[n]>; ++k)

namespace {

using std::ptrdiff_t;
template <class T>
using Vector = xsimd::batch<T, WO_ARCH>;
template <class T>
using Mask = xsimd::batch_bool<T, WO_ARCH>;
using Doubles = Vector<double>;
using Floats = Vector<float>;
using Bits = Vector<uint64_t>;

// A whole vector of rows, from row `start`.
template <class T>
struct Whole {
    static constexpr ptrdiff_t lanes = Vector<T>::size;
    ptrdiff_t start;

    // The shift is taken in double precision, so single-precision lanes keep their digits.
    WO_INLINE Vector<T> load(const double *x, double shift = 0) const
    {
        if constexpr (std::is_same_v<T, double>) {
            return Doubles::load_unaligned(x + start) - shift;
        } else {
            alignas(64) T narrow[lanes];
#pragma GCC unroll 1
            for (ptrdiff_t k = 0; k < lanes; ++k) narrow[k] = T(x[start + k] - shift);
            return Vector<T>::load_aligned(narrow);
        }
    }
    WO_INLINE Mask<T> flags(const unsigned char *x) const
    {
        return Mask<T>::load_unaligned(reinterpret_cast<const bool *>(x + start));
    }
    WO_INLINE Vector<T> keep(Vector<T> v, T = 0) const { return v; }
    WO_INLINE void store(double *x, Doubles v) const { v.store_unaligned(x + start); }
};

// The `left` rows that remain of `n`, in the last lanes. The lanes before them repeat earlier
// rows, so that they hold harmless values; `keep` zeroes them.
template <class T>
struct Rest {
    static constexpr ptrdiff_t lanes = Vector<T>::size;
    ptrdiff_t n, left;

    template <class U>
    WO_INLINE void pad(const U *x, U *padded) const
    {
        for (ptrdiff_t k = 0; k < lanes; ++k) padded[k] = x[k + n < lanes ? 0 : k + n - lanes];
    }
    WO_INLINE Vector<T> load(const double *x, double shift = 0) const
    {
        if (n >= lanes) return Whole<T>{n - lanes}.load(x, shift);
        double padded[lanes];
        pad(x, padded);
        return Whole<T>{0}.load(padded, shift);
    }
    WO_INLINE Mask<T> flags(const unsigned char *x) const
    {
        if (n >= lanes) return Whole<T>{n - lanes}.flags(x);
        unsigned char padded[lanes];
        pad(x, padded);
        return Whole<T>{0}.flags(padded);
    }
    WO_INLINE Vector<T> keep(Vector<T> v, T otherwise = 0) const
    {
        static constexpr T index[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
        auto fresh = Vector<T>::load_unaligned(index) >= Vector<T>(T(lanes - left));
        return select(fresh, v, Vector<T>(otherwise));
    }
    WO_INLINE void store(double *x, Doubles v) const
    {
        alignas(64) double lane[lanes];
        v.store_aligned(lane);
        for (ptrdiff_t k = 1; k <= left; ++k) x[n - k] = lane[lanes - k];
    }
};

template <class T, class Body>
WO_INLINE void sweep(ptrdiff_t n, Body body)
{
    constexpr ptrdiff_t lanes = Vector<T>::size;
    ptrdiff_t start = 0;
    for (; start + lanes <= n; start += lanes) body(Whole<T>{start});
    if (start < n) body(Rest<T>{n, n - start});
}

// Steps 0..n, PACK at a time while that many remain. One exp or log is a chain too long for a
// processor to overlap with the next by itself, so a body takes each stage for its whole pack.
constexpr int PACK = 4;

template <class Body>
WO_INLINE void in_packs(ptrdiff_t n, Body body)
{
    ptrdiff_t i = 0;
    for (; i + PACK <= n; i += PACK) body(i, std::integral_constant<int, PACK>{});
    if (n & 2) body(i, std::integral_constant<int, 2>{});
    if (n & 1) body(n - 1, std::integral_constant<int, 1>{});
}

// out = f(x), where `change` turns a pack of vectors into their f in place. `out` may be `x`.
template <class Change>
WO_INLINE void transform(const double *x, ptrdiff_t n, double *out, Change change)
{
    constexpr ptrdiff_t lanes = Doubles::size;
    in_packs(n / lanes, [=](ptrdiff_t i, auto size) WO_BODY {
        Doubles pack[size];
        WO_EACH(k, size) pack[k] = Doubles::load_unaligned(x + (i + k) * lanes);
        change(pack);
        WO_EACH(k, size) pack[k].store_unaligned(out + (i + k) * lanes);
    });
    if (const Rest<double> rest{n, n % lanes}; rest.left) {
        Doubles pack[] = {rest.keep(rest.load(x), 1)};
        change(pack);
        rest.store(out, pack[0]);
    }
}

// A hint, which is harmless at any address.
WO_INLINE void prefetch(const void *base, ptrdiff_t bytes)
{
    __builtin_prefetch(reinterpret_cast<const void *>(uintptr_t(base) + bytes), 0, 2);
}

// v times the rows' weights, with repeated lanes zeroed.
template <bool Weighted, class Rows, class V>
WO_INLINE V weigh(Rows rows, const double *weight, V v)
{
    if constexpr (Weighted) v *= rows.load(weight);
    return rows.keep(v);
}

// Long sums are taken a block of vectors at a time, which bounds their rounding.
constexpr int BLOCK = 128;

template <class T, class Body>
WO_INLINE void in_blocks(ptrdiff_t n, Body body)
{
    constexpr ptrdiff_t block = BLOCK * Vector<T>::size;
    for (ptrdiff_t start = 0; start < n; start += block)
        body(start, n - start < block ? n - start : block);
}

template <class T>
WO_INLINE const T *offset(const T *x, ptrdiff_t start)
{
    return x ? x + start : x;
}

}  // namespace
