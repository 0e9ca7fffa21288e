// Passes over WO_LANES small data sets at once, one to a vector lane. Nothing is summed across
// lanes and no vector is partly filled, which is most of the cost of a small data set alone.
//
// Each array of the scratch holds strips: for as many lanes as a vector has, their first rows,
// then their second rows, and so on. A lane's result does not depend on the other lanes.
#pragma once

#include <cstring>

#include "elementary.hpp"
#include "wearout_simd.h"

namespace {

template <class T>
struct Strips {
    T *y, *weight;

    WO_INLINE Strips(const wo_lanes *lanes, int first)
    {
        auto base = reinterpret_cast<double *>((uintptr_t(lanes->scratch) + 63) & ~uintptr_t(63));
        const ptrdiff_t n = lanes->n, width = Vector<T>::size, inside = first % width;
        if constexpr (std::is_same_v<T, float>) base += 2 * WO_LANES * n;
        y = reinterpret_cast<T *>(base) + (first - inside) * n + inside;
        weight = y + WO_LANES * n;
    }
};

WO_INLINE bool any_wanted(unsigned wanted, int first, int width)
{
    return wanted >> first & ((1u << width) - 1);
}

void interleave(const double *const *columns, ptrdiff_t n, double *strip)
{
    constexpr ptrdiff_t width = Doubles::size;
    if (n < width) {
        for (ptrdiff_t i = 0; i < n; ++i)
            for (ptrdiff_t k = 0; k < width; ++k) strip[i * width + k] = columns[k][i];
        return;
    }
    const double *from[width];
    WO_EACH(k, width) from[k] = columns[k];
    for (ptrdiff_t next = 0; next < n; next += width) {
        const ptrdiff_t start = next < n - width ? next : n - width;
        Doubles square[width];
        WO_EACH(k, width) square[k] = Doubles::load_unaligned(from[k] + start);
        xsimd::transpose(square, square + width);
        WO_EACH(k, width) square[k].store_aligned(strip + (start + k) * width);
    }
}

// The flags of up to eight rows from `start`, a byte for each and the first lowest.
WO_INLINE Bits eight_flags(const unsigned char *const *failed, ptrdiff_t start, ptrdiff_t n)
{
    typedef uint64_t Words __attribute__((vector_size(sizeof(Bits))));
    const ptrdiff_t beyond = start + 8 > n ? start + 8 - n : 0;
    Words words = {};
    WO_EACH(k, Bits::size) {
        uint64_t word = 0;
        if (n >= 8) std::memcpy(&word, failed[k] + start - beyond, 8);
        else for (ptrdiff_t i = 0; i < n; ++i) word |= uint64_t(failed[k][i]) << 8 * (i + beyond);
        words[k] = word;
    }
    return Bits(Bits::register_type(words >> 8 * beyond));
}

WO_INLINE void store_narrow(float *to, Doubles v)
{
    typedef double Wide __attribute__((vector_size(sizeof(Doubles))));
    typedef float Narrow __attribute__((vector_size(sizeof(Doubles) / 2), may_alias));
    *reinterpret_cast<Narrow *>(to) = __builtin_convertvector(Wide(v.data), Narrow);
}

template <bool Weighted, bool LogAxis>
void summarize_strip(const wo_lanes *lanes, int first, wo_lane_summary *out)
{
    constexpr ptrdiff_t width = Doubles::size;
    const ptrdiff_t n = lanes->n;
    const Strips<double> wide(lanes, first);
    const Strips<float> narrow(lanes, first);
    const Doubles origin = Doubles::load_unaligned(lanes->origin + first), inverse = 1.0 / origin;
    interleave(lanes->time + first, n, wide.y);
    if constexpr (Weighted) interleave(lanes->weight + first, n, wide.weight);
    // The data sets that come next in a batch lie next in memory.
    const double *ahead = lanes->time[first];
    in_packs(n, [=](ptrdiff_t i, auto size) WO_BODY {
        Doubles y[size];
        WO_EACH(k, size) y[k] = Doubles::load_aligned(wide.y + (i + k) * width);
        WO_EACH(k, size) y[k] = (LogAxis ? y[k] : y[k] - origin) * inverse;
        WO_EACH(k, (size * sizeof(Doubles) + 63) / 64)
            prefetch(ahead, 8 * (WO_LANES * n + i * width) + 64 * k);
        if constexpr (LogAxis) normal_logs(y);
        WO_EACH(k, size) y[k].store_aligned(wide.y + (i + k) * width);
    });
    Doubles units(0), failures(0), sum(0), low(0), high(0), squares[2] = {0.0, 0.0};
    Bits flags(0);
    in_packs(n, [&](ptrdiff_t i, auto size) WO_BODY {
        // A pack never straddles two groups of eight rows.
        if (i % 8 == 0) flags = eight_flags(lanes->failed + first, i, n);
        WO_EACH(k, size) {
            const Bits bit(uint64_t(1) << 8 * k);
            Doubles failed = xsimd::bitwise_cast<double>(xsimd::bitwise_cast((flags & bit) == bit));
            Doubles y = Doubles::load_aligned(wide.y + (i + k) * width), w(1);
            if constexpr (Weighted) {
                w = Doubles::load_aligned(wide.weight + (i + k) * width);
                y = y & Doubles(xsimd::bitwise_cast(w > Doubles(0)));
                y.store_aligned(wide.y + (i + k) * width);
                store_narrow(narrow.weight + (i + k) * Floats::size, w);
                units += w;
            }
            store_narrow(narrow.y + (i + k) * Floats::size, y);
            Doubles term = (Weighted ? w * y : y) & failed;
            failures += w & failed, sum += term;
            // Two totals in turn, since this is the slowest chain of the loop.
            squares[k % 2] = fma(term, y, squares[k % 2]);
            low = min(low, y), high = max(high, y);
        }
        flags >>= 8 * size;
    });
    (Weighted ? units : Doubles(double(n))).store_unaligned(out->units + first);
    failures.store_unaligned(out->failures + first), sum.store_unaligned(out->sum + first);
    (squares[0] + squares[1]).store_unaligned(out->squares + first);
    low.store_unaligned(out->low + first), high.store_unaligned(out->high + first);
}

void summarize_lanes(const wo_lanes *lanes, unsigned wanted, int log_axis, wo_lane_summary *out)
{
    auto logged = lanes->weighted ? summarize_strip<true, true> : summarize_strip<false, true>;
    auto plain = lanes->weighted ? summarize_strip<true, false> : summarize_strip<false, false>;
    // Whole single-precision strips are filled, so that none holds stale numbers.
    for (int first = 0; first < WO_LANES; first += Doubles::size)
        if (any_wanted(wanted, first - first % Floats::size, Floats::size))
            (log_axis ? logged : plain)(lanes, first, out);
}

template <class T, bool Weighted>
void power_strips(const wo_lanes *lanes, unsigned wanted, const double *b, wo_across *out)
{
    using V = Vector<T>;
    constexpr int width = V::size;
    for (int first = 0; first < WO_LANES; first += width) {
        if (!any_wanted(wanted, first, width)) continue;
        const Strips<T> strip(lanes, first);
        const V slope = Whole<T>{first}.load(b) * T(LOG2_E);
        PowerSums<T> sums;
        in_packs(lanes->n, [&](ptrdiff_t i, auto size) WO_BODY {
            V u[size], e[size];
            WO_EACH(k, size) u[k] = V::load_aligned(strip.y + (i + k) * width);
            powers_of_two(slope, u, e);
            WO_EACH(k, size) {
                if constexpr (Weighted) e[k] *= V::load_aligned(strip.weight + (i + k) * width);
                sums.add(u[k], e[k]);
            }
        });
        WO_EACH(k, 5) {
            alignas(64) T lane[width];
            sums.of[k].store_aligned(lane);
            for (int j = 0; j < width; ++j) out[k][first + j] = lane[j];
        }
    }
}

void power_lanes(const wo_lanes *lanes, unsigned wanted, const double *b, int rough, wo_across *out)
{
    auto single = lanes->weighted ? power_strips<float, true> : power_strips<float, false>;
    auto exact = lanes->weighted ? power_strips<double, true> : power_strips<double, false>;
    (rough ? single : exact)(lanes, wanted, b, out);
}

}  // namespace
