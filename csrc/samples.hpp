// Passes that check, make and order samples.
#pragma once

#include "elementary.hpp"
#include "wearout_simd.h"

namespace {

int are_ages(const double *x, ptrdiff_t n)
{
    // One less than zero, and one more in the exponent of inf or NaN, both set the sign bit.
    Bits signs(0);
    sweep<double>(n, [&](auto rows) WO_BODY {
        // A large batch waits on memory, and the processor's own prefetch stops at each page.
        if constexpr (requires { rows.start; }) prefetch(x + rows.start, 4096);
        Bits bits = xsimd::bitwise_cast<uint64_t>(rows.load(x));
        signs |= (bits - Bits(1)) | (bits + Bits(uint64_t(1) << 52));
    });
    return all((signs >> 63) == Bits(0));
}

int compare_ages(const double *x, const double *y, ptrdiff_t n, unsigned char *finite)
{
    const Doubles zero(0), never(INFINITY), just_before(1 - 0x1p-46);  // TIE of _ties.py
    Mask<double> ordered(true), equal(false), positive(false), bounded(false);
    sweep<double>(n, [&](auto rows) WO_BODY {
        const Doubles first = rows.load(x), second = rows.load(y);
        const auto same = first == second, earlier = first < second * just_before;
        const auto ends = second < never;
        ordered = ordered & (first >= zero) & (earlier | (same & ends));
        equal = equal | same, positive = positive | (first > zero);
        bounded = bounded | (earlier & ends);
        if constexpr (std::is_same_v<decltype(rows), Whole<double>>)
            if (finite) ends.store_unaligned(reinterpret_cast<bool *>(finite + rows.start));
    });
    for (ptrdiff_t i = n - n % Doubles::size; finite && i < n; ++i) finite[i] = y[i] < INFINITY;
    return WO_OUT_OF_ORDER * !all(ordered) | WO_EQUAL * any(equal) | WO_POSITIVE * any(positive) |
           WO_BOUNDED * any(bounded);
}

void variates(wo_variate law, double *x, ptrdiff_t n)
{
    transform(x, n, x, [=](auto &pack) WO_BODY {
        constexpr size_t size = sizeof(pack) / sizeof(Doubles);
        if (law == WO_LOGIT) WO_EACH(k, size) pack[k] = (pack[k] - 1.0) / (2.0 - pack[k]);
        else WO_EACH(k, size) pack[k] -= 1.0;
        if (law != WO_UNIFORM) normal_logs(pack);
        if (law == WO_EXPONENTIAL || law == WO_LOG_EXPONENTIAL) WO_EACH(k, size) pack[k] = -pack[k];
    });
    // A loop of its own: two logs in a row are too long a chain.
    if (law == WO_LOG_EXPONENTIAL)
        transform(x, n, x, [](auto &pack) WO_BODY { normal_logs(pack); });
}

void censor(double *time, const double *end, ptrdiff_t n, double shift, unsigned char *failed)
{
    constexpr ptrdiff_t lanes = Doubles::size;
    ptrdiff_t i = 0;
    for (; i + lanes <= n; i += lanes) {
        Doubles life = Doubles::load_unaligned(time + i), last = Doubles::load_unaligned(end + i);
        (life <= last).store_unaligned(reinterpret_cast<bool *>(failed + i));
        max(min(life, last) + shift, Doubles(1)).store_unaligned(time + i);
    }
    for (; i < n; ++i) {
        failed[i] = time[i] <= end[i];
        const double seen = (failed[i] ? time[i] : end[i]) + shift;
        time[i] = seen > 1 ? seen : 1;
    }
}

// Every pair is compared, which for few keys costs less than a sort's mispredicted branches.
void ranks(const int32_t *keys, ptrdiff_t n, int32_t *out)
{
    using Ints = Vector<int32_t>;
    constexpr ptrdiff_t lanes = Ints::size;
    in_packs((n + lanes - 1) / lanes, [=](ptrdiff_t i, auto size) WO_BODY {
        Ints own[size], below[size];
        WO_EACH(k, size) own[k] = Ints::load_unaligned(keys + (i + k) * lanes), below[k] = Ints(0);
        for (ptrdiff_t j = 0; j < n; ++j)
            WO_EACH(k, size) below[k] = xsimd::incr_if(below[k], own[k] > Ints(keys[j]));
        WO_EACH(k, size) below[k].store_unaligned(out + (i + k) * lanes);
    });
}

}  // namespace
