// From the lanes of a vector to one number. A small data set spends much of its time here, so
// several vectors are folded together where they can be.
#pragma once

#include "sweep.hpp"
#include "wearout_simd.h"

namespace {

// Halves a vector until N lanes are left.
template <size_t N, class T, class V, class Join>
WO_INLINE auto fold(V v, Join join)
{
    constexpr size_t size = sizeof(V) / sizeof(T);
    if constexpr (size <= N) {
        return v;
    } else {
        return [&]<size_t... K>(std::index_sequence<K...>) WO_BODY {
            return fold<N, T>(join(pick<K...>(v, v), pick<(K + size / 2)...>(v, v)), join);
        }(std::make_index_sequence<size / 2>{});
    }
}

template <class T, class Join>
WO_INLINE double reduced(Vector<T> v, Join join)
{
    auto pair = fold<2, T>(typename Native<T, Vector<T>::size>::type(v.data), join);
    return join(pair[0], pair[1]);
}

constexpr auto PLUS = [](auto x, auto y) WO_BODY { return x + y; };

template <class T>
WO_INLINE double total(Vector<T> v)
{
    return reduced(v, PLUS);
}

template <class T>
WO_INLINE double least(Vector<T> v)
{
    return reduced(v, [](auto x, auto y) WO_BODY { return x < y ? x : y; });
}

template <class T>
WO_INLINE double greatest(Vector<T> v)
{
    return reduced(v, [](auto x, auto y) WO_BODY { return x > y ? x : y; });
}

// Puts the totals of four vectors in out[0..3].
template <class T>
WO_INLINE void put_totals(double *out, Vector<T> a, Vector<T> b, Vector<T> c, Vector<T> d)
{
    auto four = [](Vector<T> v) WO_BODY {
        return fold<4, T>(typename Native<T, Vector<T>::size>::type(v.data), PLUS);
    };
    if constexpr (Vector<T>::size < 4) {
        out[0] = total(a), out[1] = total(b), out[2] = total(c), out[3] = total(d);
    } else {
        auto pairs = [](auto x, auto y) WO_BODY {
            return pick<0, 4, 2, 6>(x, y) + pick<1, 5, 3, 7>(x, y);
        };
        auto x = pairs(four(a), four(b)), y = pairs(four(c), four(d));
        auto sums = pick<0, 1, 4, 5>(x, y) + pick<2, 3, 6, 7>(x, y);
        WO_EACH(k, 4) out[k] = sums[k];
    }
}

// The totals of vectors that are in the order of the fields.
template <class T>
WO_INLINE void put_sums(wo_sums *out, const Vector<T> (&v)[10])
{
    double sums[10];
    sums[0] = total(v[0]), sums[1] = total(v[1]);
    put_totals(sums + 2, v[2], v[3], v[4], v[5]), put_totals(sums + 6, v[6], v[7], v[8], v[9]);
    *out = {sums[0], {sums[1], sums[2]}, {sums[3], sums[4], sums[5]},
            {sums[6], sums[7], sums[8], sums[9]}};
}

}  // namespace
