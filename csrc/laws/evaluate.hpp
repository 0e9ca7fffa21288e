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
WO_INLINE void jet_at(Law &law, wo_function function, const Age &t, Doubles width, int order,
                      Jet &out)
{
    // A threshold that is linked by its log gap u is -e^u, and so are both of its derivatives.
    const bool by_gap = law.wrappers.threshold == WO_LOG_GAP;
    const Doubles log_gap = law.linked[law.own];
    if (by_gap) law.linked[law.own] = -exp(log_gap);
    if (function == WO_ODDS) log_odds(law, t, out);
    else if (function == WO_HAZARD) log_hazard(law, t, out);
    else if (function == WO_SPENT) spent(law, t, width, out);
    else if (function == WO_QUANTILE) quantile(law, t.value, order, out);
    else if (function == WO_MEAN) out.clear(0, law.size), out(0) = law.family.mean(law.linked);
    else law.log_chance(function, t, width, out);
    if (by_gap) {
        out.substitute(law.size, law.part, law.linked[law.own], law.linked[law.own]);
        law.linked[law.own] = log_gap;
    }
}

// The vector of rows from `start`, which at the end is a `Rest` whose other lanes weigh nothing.
WO_INLINE Doubles load_from(const double *x, ptrdiff_t start, ptrdiff_t n)
{
    if (n - start < ptrdiff_t(Doubles::size)) return Rest<double>{n, n - start}.load(x);
    return Doubles::load_unaligned(x + start);
}

WO_INLINE Doubles weights_from(const wo_points *points, ptrdiff_t start)
{
    const ptrdiff_t n = points->n;
    return Rest<double>{n, n - start}.keep(points->weight ? load_from(points->weight, start, n)
                                                          : Doubles(1));
}

WO_APART void store_rest(double *x, Rest<double> rows, Doubles v) { rows.store(x, v); }

WO_INLINE void store_from(double *x, ptrdiff_t start, ptrdiff_t n, Doubles v)
{
    if (n - start < ptrdiff_t(Doubles::size)) store_rest(x, {n, n - start}, v);
    else v.store_unaligned(x + start);
}

// `evaluate` for most terms of a likelihood: one function of a bare family, whose jets have `Size`
// parts. If a value is not finite it returns that, and leaves the sums to the general loop.
template <int Size>
WO_APART double evaluate_bare(const Law &law, wo_function event, const wo_points *points,
                              double *out, ptrdiff_t stride)
{
    constexpr ptrdiff_t lanes = Doubles::size, BLOCK = 16;
    const ptrdiff_t n = points->n;
    Rows rows[BLOCK];
    Doubles jets[BLOCK][Size], sums[Size], sizes(0);
    WO_EACH(k, Size) sums[k] = Doubles(0);
    for (ptrdiff_t begin = 0; begin < n; begin += BLOCK * lanes) {
        int count = 0;
        for (ptrdiff_t i = begin; i < n && count < BLOCK; i += lanes)
            rows[count++] = {{load_from(points->age, i, n), load_from(points->log_age, i, n)},
                             points->varying ? load_from(points->linked[0], i, n) : law.linked[0]};
        law.family.of(event)(rows, count, law.linked, jets[0]);
        for (int j = 0; j < count; ++j) {
            const ptrdiff_t i = begin + j * lanes;
            const Doubles weight = weights_from(points, i);
            sizes += abs(weight * jets[j][0]);
            if (stride) WO_EACH(k, Size) store_from(out + k * stride, i, n, weight * jets[j][k]);
            else WO_EACH(k, Size) sums[k] = fma(weight, jets[j][k], sums[k]);
        }
    }
    const double size = reduce_add(sizes);
    if (!stride && size < INFINITY) WO_EACH(k, Size) out[k] += reduce_add(sums[k]);
    return size;
}

double evaluate(const wo_law *wrappers, wo_function function, const wo_points *points, int order,
                double *out, ptrdiff_t stride)
{
    Law law(*wrappers, family_at(wrappers->family));
    const int parts = order == 2 ? WO_AT(law.size + 1, 0) : order ? law.size + 1 : 1;
    const ptrdiff_t n = points->n;
    for (int i = 0; i < WO_MOST; ++i)
        law.linked[i] = Doubles(i < law.size && n ? points->linked[i][0] : 0);
    if (law.size == law.own && order == 2 && points->log_age && points->varying <= 1 &&
        function <= WO_AFTER && function != WO_BETWEEN) {
        const auto bare = law.own == 1   ? evaluate_bare<3>
                          : law.own == 2 ? evaluate_bare<6>
                                         : evaluate_bare<10>;
        if (const double size = bare(law, function, points, out, stride); size < INFINITY)
            return size;
    }
    const bool takes_log = law.log_axis && !wrappers->threshold && function < WO_QUANTILE;
    Jet jet, sums;
    Doubles sizes(0);
    if (!stride) sums.clear(0, law.size);
    for (ptrdiff_t start = 0; start < n; start += Doubles::size) {
        for (unsigned left = points->varying; left; left &= left - 1)
            law.linked[__builtin_ctz(left)] =
                load_from(points->linked[__builtin_ctz(left)], start, n);
        const Doubles age = load_from(points->age, start, n), weight = weights_from(points, start);
        Age t = {age, age};
        // An infinite age is kept finite beside its log, so that its product with zero is zero.
        if (takes_log && points->log_age) t.log = load_from(points->log_age, start, n);
        else if (takes_log) t = {min(age, Doubles(DBL_MAX)), log(max(age, Doubles(0)))};
        const bool spans = function == WO_BETWEEN || function == WO_SPENT;
        jet_at(law, function, t, spans ? load_from(points->width, start, n) : age, order, jet);
        sizes += abs(weight * jet(0));
        if (stride) {
            jet(0) += 0.0 * law.linked[0];  // A law that is not a number has no values.
            for (int k = 0; k < parts; ++k)
                store_from(out + k * stride, start, n,
                           weight * (order == 2 ? jet.part[k] : jet(k)));
        } else {
            for (int k = 0; k < parts; ++k) sums.part[k] = fma(weight, jet.part[k], sums.part[k]);
        }
    }
    for (int k = 0; k < parts && !stride; ++k) out[k] += reduce_add(sums.part[k]);
    return reduce_add(sizes);
}

}  // namespace
