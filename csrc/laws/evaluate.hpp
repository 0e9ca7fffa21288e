// The passes over laws: the registry, and any function of a law at many points.
#pragma once

#include <utility>

#include "../families/registry.hpp"
#include "curves.hpp"

namespace {

constexpr int N_FAMILIES = __COUNTER__ - FIRST_COUNT;

template <int... Place>
const Entry *entries(std::integer_sequence<int, Place...>)
{
    static constexpr Entry table[] = {entry<Registered<Place>>()...};
    return table;
}

WO_INLINE const Entry &family_at(int index)
{
    return entries(std::make_integer_sequence<int, N_FAMILIES>{})[index];
}

const wo_family *describe(int index)
{
    return index >= 0 && index < N_FAMILIES ? family_at(index).about : nullptr;
}

void start(int index, double mean, double deviation, double *linked)
{
    family_at(index).start(mean, deviation, linked);
}

// A function's jet at one vector of points.
WO_INLINE void jet_at(Law &law, wo_function function, const Age &t, Doubles width, int order, Jet &out)
{
    // A threshold that is linked by its log gap u is -e^u, and so are both of its derivatives.
    const bool by_gap = law.wrappers.threshold == WO_LOG_GAP;
    const Doubles log_gap = law.linked[law.own];
    if (by_gap) law.linked[law.own] = -exp(log_gap);
    if (function == WO_ODDS) log_odds(law, t, out);
    else if (function == WO_HAZARD) log_hazard(law, t, out);
    else if (function == WO_QUANTILE) quantile(law, t.value, order > 0, out);
    else if (function == WO_MEAN) out.clear(0, law.size), out(0) = law.family.mean(law.linked);
    else law.log_chance(function, t, width, out);
    if (by_gap) {
        out.substitute(law.size, law.part, law.linked[law.own], law.linked[law.own]);
        law.linked[law.own] = log_gap;
    }
}

// The rows from `start`. Past the end the last row is repeated, so that its values are harmless.
WO_INLINE Doubles load_from(const double *x, ptrdiff_t start, ptrdiff_t n)
{
    if (start + ptrdiff_t(Doubles::size) <= n) return Doubles::load_unaligned(x + start);
    alignas(64) double lane[Doubles::size];
    WO_EACH(k, Doubles::size) lane[k] = x[start + ptrdiff_t(k) < n ? start + k : n - 1];
    return Doubles::load_aligned(lane);
}

WO_INLINE void store_from(double *x, ptrdiff_t start, ptrdiff_t n, Doubles v)
{
    if (start + ptrdiff_t(Doubles::size) <= n) return v.store_unaligned(x + start);
    alignas(64) double lane[Doubles::size];
    v.store_aligned(lane);
    for (ptrdiff_t i = start; i < n; ++i) x[i] = lane[i - start];
}

double evaluate(const wo_law *wrappers, wo_function function, const wo_points *points, int order,
                double *out, ptrdiff_t stride)
{
    constexpr ptrdiff_t lanes = Doubles::size;
    constexpr double index[] = {0, 1, 2, 3, 4, 5, 6, 7};
    Law law(*wrappers, family_at(wrappers->family));
    const int parts = order == 2 ? WO_AT(law.size + 1, 0) : order ? law.size + 1 : 1;
    const ptrdiff_t n = points->n;
    const bool takes_log = law.log_axis && !wrappers->threshold && function < WO_QUANTILE;
    Jet jet, sums;
    Doubles sizes(0);
    if (!stride) sums.clear(0, law.size);
    for (int i = 0; i < WO_MOST; ++i) law.linked[i] = Doubles(i < law.size && n ? points->linked[i][0] : 0);
    for (ptrdiff_t start = 0; start < n; start += lanes) {
        for (unsigned left = points->varying; left; left &= left - 1)
            law.linked[__builtin_ctz(left)] = load_from(points->linked[__builtin_ctz(left)], start, n);
        const Doubles age = load_from(points->age, start, n);
        Age t = {age, age};
        // An infinite age is kept finite beside its log, so that its product with zero is zero.
        if (takes_log && points->log_age) t.log = load_from(points->log_age, start, n);
        else if (takes_log) t = {min(age, Doubles(DBL_MAX)), log(max(age, Doubles(0)))};
        jet_at(law, function, t, function == WO_BETWEEN ? load_from(points->width, start, n) : age, order, jet);
        Doubles weight = points->weight ? load_from(points->weight, start, n) : Doubles(1);
        if (start + lanes > n) weight = select(Doubles::load_unaligned(index) < Doubles(n - start), weight, Doubles(0));
        sizes += abs(weight * jet(0));
        if (stride) {
            jet(0) += 0.0 * law.linked[0];  // A law that is not a number has no values.
            for (int k = 0; k < parts; ++k)
                store_from(out + k * stride, start, n, weight * (order == 2 ? jet.part[k] : jet(k)));
        } else {
            for (int k = 0; k < parts; ++k) sums.part[k] = fma(weight, jet.part[k], sums.part[k]);
        }
    }
    for (int k = 0; k < parts && !stride; ++k) out[k] += reduce_add(sums.part[k]);
    return reduce_add(sizes);
}

}  // namespace
