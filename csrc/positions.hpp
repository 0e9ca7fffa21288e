// From ages to positions on the fitting axis, with the sums that a search starts from.
#pragma once

#include "elementary.hpp"
#include "totals.hpp"

namespace {

// y = log(age / origin), or age / origin - 1. `y` may be `age`. Calls see(rows, y) for each vector.
template <class S, class T, class See>
WO_INLINE void place(const S *age, ptrdiff_t n, double origin, int log_axis, T *y, See see)
{
    const T inverse = T(1 / origin);
    auto logs = [=](auto &pack) WO_BODY {
        WO_EACH(k, sizeof(pack) / sizeof(pack[0])) pack[k] *= inverse;
        normal_logs(pack);
    };
    if (log_axis) return transform(age, n, y, logs, see);
    sweep_packs<T>(n, [&](auto &rows) WO_BODY {
        constexpr size_t size = sizeof(rows) / sizeof(rows[0]);
        Vector<T> pack[size];
        WO_EACH(k, size) pack[k] = rows[k].load(age, origin) * inverse;
        WO_EACH(k, size) rows[k].store(y, pack[k]), see(rows[k], pack[k]);
    });
}

template <bool Weighted, class S, class T>
WO_INLINE wo_summary add_up(const S *time, const unsigned char *failed, const double *weight,
                            ptrdiff_t n, double origin, int log_axis, T *y)
{
    using V = Vector<T>;
    V units(0), failures(0), sum(0), squares(0), low(0), high(0);
    place(time, n, origin, log_axis, y, [&](auto rows, V v) WO_BODY {
        V w = weigh<Weighted>(rows, weight, V(1));
        if constexpr (Weighted) {
            v = where(rows.load(weight) > V(0), v);
            rows.store(y, v);
            units += w;
        }
        const auto flags = rows.flags(failed);
        V term = where(flags, weigh<Weighted>(rows, weight, v));
        failures += where(flags, w), sum += term, squares = fma(term, v, squares);
        low = min(low, v), high = max(high, v);
    });
    double totals[4];
    put_totals(totals, units, failures, sum, squares);
    return {Weighted ? totals[0] : n, totals[1], totals[2], totals[3], least(low), greatest(high)};
}

template <class S, class T>
void summarize_as(const S *time, const unsigned char *failed, const double *weight, ptrdiff_t n,
                  double origin, int log_axis, T *y, wo_summary *out)
{
    auto block = [=](ptrdiff_t start, ptrdiff_t size) WO_BODY {
        const unsigned char *flags = failed + start;
        if (weight)
            return add_up<true>(time + start, flags, weight + start, size, origin, log_axis,
                                y + start);
        return add_up<false>(time + start, flags, nullptr, size, origin, log_axis, y + start);
    };
    if (n <= BLOCK * ptrdiff_t(Vector<T>::size)) return void(*out = block(0, n));
    wo_summary all{};
    in_blocks<T>(n, [&](ptrdiff_t start, ptrdiff_t size) WO_BODY {
        const wo_summary part = block(start, size);
        all.units += part.units, all.failures += part.failures;
        all.sum += part.sum, all.squares += part.squares;
        if (part.low < all.low) all.low = part.low;
        if (part.high > all.high) all.high = part.high;
    });
    *out = all;
}

constexpr auto summarize = summarize_as<double, double>;

void summarize_single(const double *time, const float *narrow, const unsigned char *failed,
                      const double *weight, ptrdiff_t n, double origin, int log_axis, float *y,
                      wo_summary *out)
{
    if (narrow) summarize_as(narrow, failed, weight, n, origin, log_axis, y, out);
    else summarize_as(time, failed, weight, n, origin, log_axis, y, out);
}

void place_starts(const double *start, const double *end, const double *weight, ptrdiff_t n,
                  double origin, int log_axis, double *y, wo_stretches *out)
{
    const Doubles zero(0);
    Doubles length(0), low(0), shortest(-WO_NEVER);
    place(start, n, origin, log_axis, y, [](auto, auto) WO_BODY {});
    specialize(weight, [&](auto weighted) WO_BODY {
        sweep<double>(n, [&](auto rows) WO_BODY {
            auto begun = rows.load(start) > zero;
            if constexpr (weighted) begun = begun & (rows.load(weight) > zero);
            Doubles v = rows.load(y);
            // Repeated lanes have been here before.
            low = min(low, rows.keep(where(begun, v)));
            v = select(begun, v, Doubles(WO_NEVER));
            rows.store(y, v);
            if (!end) return;
            Doubles gap = rows.load(end) - v;
            length += weigh<weighted>(rows, weight, gap), shortest = min(shortest, gap);
        });
    });
    *out = {least(low), total(length), least(shortest)};
}

}  // namespace
