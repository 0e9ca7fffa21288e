// The loop over observations, written once.
//
// Everything in these headers is compiled once for each instruction set, so it lives in an
// unnamed namespace and uses no standard container: a symbol shared between the objects would
// let the linker hand AVX-512 code to the baseline path.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>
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
// Whether a mask is a register of its own, with a bit for each lane.
constexpr bool HAS_MASKS = sizeof(Mask<double>) < sizeof(Doubles);

// The compiler's own vectors, which come in every width.
template <class T, size_t N>
struct Native {
    typedef T type __attribute__((vector_size(N * sizeof(T))));
};

// The lanes K of x followed by y.
template <size_t... K, class V>
WO_INLINE auto pick(V x, V y)
{
#if __has_builtin(__builtin_shufflevector)
    return __builtin_shufflevector(x, y, K...);
#else
    using T = std::decay_t<decltype(x[0])>;
    constexpr size_t n = sizeof(V) / sizeof(T);
    return typename Native<T, sizeof...(K)>::type{(K < n ? x[K % n] : y[K % n])...};
#endif
}

// Turn a run-time flag into a compile-time one, so that each case gets a loop of its own.
template <class Body>
WO_INLINE void specialize(bool flag, Body body)
{
    if (flag) body(std::true_type{});
    else body(std::false_type{});
}

// v in the lanes that are chosen, and zero in the others, whatever v holds there.
template <class T>
WO_INLINE Vector<T> where(Mask<T> chosen, Vector<T> v)
{
    if constexpr (HAS_MASKS) return select(chosen, v, Vector<T>(0));
    else return v & Vector<T>(xsimd::bitwise_cast(chosen));
}

// A whole vector of rows, from row `start`.
template <class T>
struct Whole {
    static constexpr ptrdiff_t lanes = Vector<T>::size;
    ptrdiff_t start;

    // The shift is taken before narrowing, so single-precision lanes keep their digits.
    template <class S>
    WO_INLINE Vector<T> load(const S *x, double shift = 0) const
    {
        if constexpr (std::is_same_v<S, T>) {
            return Vector<T>::load_unaligned(x + start) - T(shift);
        } else {
            using Half = Native<T, lanes / 2>::type;
            auto half = [=](ptrdiff_t from) WO_BODY {
                typename Native<S, lanes / 2>::type wide;
                std::memcpy(&wide, x + from, sizeof(wide));
                return __builtin_convertvector(wide - shift, Half);
            };
            return [&]<size_t... K>(std::index_sequence<K...>) WO_BODY {
                return typename Vector<T>::register_type(
                    pick<K...>(half(start), half(start + lanes / 2)));
            }(std::make_index_sequence<lanes>{});
        }
    }
    WO_INLINE Mask<T> flags(const unsigned char *x) const
    {
        const bool *own = reinterpret_cast<const bool *>(x + start);
        using Word = xsimd::as_unsigned_integer_t<T>;
        if constexpr (HAS_MASKS) {
            // With AVX-512, xsimd has one instruction for a mask of integers alone.
            return Mask<T>(Mask<Word>::load_unaligned(own).data);
        } else if constexpr (sizeof(Doubles) > 16) {
            return Mask<T>::load_unaligned(own);
        } else {
            // For a narrow vector it goes through memory, and waits for its own stores.
            typename Native<Word, lanes>::type words{};
            WO_EACH(k, lanes) words[k] = x[start + k];
            return Mask<T>(typename Mask<T>::register_type(-words));
        }
    }
    WO_INLINE Vector<T> keep(Vector<T> v, T = 0) const { return v; }
    WO_INLINE void store(T *x, Vector<T> v) const { v.store_unaligned(x + start); }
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
    template <class S>
    WO_INLINE Vector<T> load(const S *x, double shift = 0) const
    {
        if (n >= lanes) return Whole<T>{n - lanes}.load(x, shift);
        S padded[lanes];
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
    WO_INLINE Mask<T> fresh() const
    {
        static constexpr T index[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
        return Vector<T>::load_unaligned(index) >= Vector<T>(T(lanes - left));
    }
    WO_INLINE Vector<T> keep(Vector<T> v) const { return where(fresh(), v); }
    WO_INLINE Vector<T> keep(Vector<T> v, T otherwise) const
    {
        return select(fresh(), v, Vector<T>(otherwise));
    }
    WO_INLINE void store(T *x, Vector<T> v) const
    {
        alignas(64) T lane[lanes];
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

// A vector of a pack, which is the `Rest` if it is the last. That is known at compile time.
template <class T>
struct InPack {
    bool is_last;
    Whole<T> whole;
    Rest<T> rest;

    template <class S>
    WO_INLINE Vector<T> load(const S *x, double shift = 0) const
    {
        return whole.load(x, shift);
    }
    WO_INLINE Mask<T> flags(const unsigned char *x) const { return whole.flags(x); }
    WO_INLINE Vector<T> keep(Vector<T> v) const { return is_last ? rest.keep(v) : v; }
    WO_INLINE Vector<T> keep(Vector<T> v, T otherwise) const
    {
        return is_last ? rest.keep(v, otherwise) : v;
    }
    WO_INLINE void store(T *x, Vector<T> v) const { whole.store(x, v); }
};

// As `sweep`, but the body gets an array of vectors of rows. A lone vector would take nearly as
// long as a pack, so the last pack has from 2 to PACK + 1. Its last vector overlaps the one before
// it: a body that writes over its input must load the whole pack first.
template <class T, class Body>
WO_INLINE void sweep_packs(ptrdiff_t n, Body body)
{
    constexpr ptrdiff_t lanes = Vector<T>::size;
    if (n <= lanes) {
        if (Rest<T> rows[] = {{n, n}}; n) body(rows);
        return;
    }
    ptrdiff_t start = 0;
    for (; n - start > (PACK + 1) * lanes; start += PACK * lanes) {
        Whole<T> rows[PACK];
        WO_EACH(k, PACK) rows[k].start = start + k * lanes;
        body(rows);
    }
    auto finish = [&]<size_t Size>(std::integral_constant<size_t, Size>) WO_BODY {
        InPack<T> rows[Size];
        WO_EACH(k, Size) rows[k] = {false, {ptrdiff_t(start + k * lanes)}, {}};
        rows[Size - 1] = {true, {n - lanes}, {n, ptrdiff_t(n - start - (Size - 1) * lanes)}};
        body(rows);
    };
    [&]<size_t... K>(std::index_sequence<K...>) WO_BODY {
        const size_t size = size_t(n - start - 1) / lanes + 1;
        ((size == K + 2 && (finish(std::integral_constant<size_t, K + 2>{}), true)) || ...);
    }(std::make_index_sequence<PACK>{});
}

// out = f(x), where `change` turns a pack of vectors into their f in place. `out` may be `x`. Each
// pack of f is then shown to `see`, with its rows.
template <class S, class T, class Change, class See>
WO_INLINE void transform(const S *x, ptrdiff_t n, T *out, Change change, See see)
{
    sweep_packs<T>(n, [&](auto &rows) WO_BODY {
        constexpr size_t size = sizeof(rows) / sizeof(rows[0]);
        Vector<T> pack[size];
        WO_EACH(k, size) pack[k] = rows[k].load(x);
        change(pack);
        WO_EACH(k, size) rows[k].store(out, pack[k]), see(rows[k], pack[k]);
    });
}

template <class S, class T, class Change>
WO_INLINE void transform(const S *x, ptrdiff_t n, T *out, Change change)
{
    transform(x, n, out, change, [](auto, auto) WO_BODY {});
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

// Fills `out`, which is a struct of doubles, with the sum of what body(start, size, &part) finds in
// each block. A small data set is one block, and pays for no sum.
template <class T, class Out, class Body>
WO_INLINE void sum_blocks(ptrdiff_t n, Out *out, Body body)
{
    constexpr size_t size = sizeof(Out) / sizeof(double);
    if (n <= BLOCK * ptrdiff_t(Vector<T>::size)) return body(0, n, out);
    double sums[size] = {}, terms[size];
    in_blocks<T>(n, [&](ptrdiff_t start, ptrdiff_t rows) WO_BODY {
        body(start, rows, out);
        std::memcpy(terms, out, sizeof(terms));
        WO_EACH(k, size) sums[k] += terms[k];
    });
    std::memcpy(out, sums, sizeof(sums));
}

template <class T>
WO_INLINE const T *offset(const T *x, ptrdiff_t start)
{
    return x ? x + start : x;
}

}  // namespace
