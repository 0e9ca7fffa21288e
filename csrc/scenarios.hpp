// Passes of one group's rows under many parameters at once, for pooling and for forecasts.
#pragma once

#include <cmath>

#include "laws/functions.hpp"
#include "tails.hpp"
#include "wearout_simd.h"

namespace {

// Beyond this a cumulative hazard is as good as infinite, and a sum of them is still finite.
constexpr double MOST_LOG_HAZARD = 300;

struct Extreme {};

template <class Family>
WO_INLINE Doubles log_survival(Doubles z)
{
    if constexpr (std::is_same_v<Family, Extreme>)
        return -bounded_exp(min(z, Doubles(MOST_LOG_HAZARD)));
    else
        return Family::log_sf(tail_at<Family>(z));
}

template <class Body>
WO_INLINE void for_standard(wo_standard family, Body body)
{
    if (family == WO_EXTREME) body(Extreme{});
    else if (family == WO_NORMAL) body(Normal{});
    else body(Logistic{});
}

// A group has few rows here, so the lanes are scenarios.
void log_tails(wo_standard family, const double *y, const double *weight, ptrdiff_t n,
               const wo_scenarios *at, double *out)
{
    for_standard(family, [=](auto law) {
        sweep<double>(at->n, [=](auto some) WO_BODY {
            Doubles a = some.load(at->a), b = some.load(at->b), sum(0);
            for (ptrdiff_t i = 0; i < n; ++i) {
                Doubles z = fms(b, Doubles(y[i]), a);
                sum = fma(Doubles(weight[i]), log_survival<decltype(law)>(z), sum);
            }
            some.store(out, sum);
        });
    });
}

// 1 - exp(-x), for x >= 0. Most are small, and `less_one` then has no use for the exponential.
WO_INLINE Doubles chance_of(Doubles x)
{
    if (all(x < Doubles(0.34))) return -less_one(-x, x);
    return -less_one(-x, bounded_exp(-x));
}

// The cumulative hazard from y0 to y1 in each scenario. Each stage has a loop of its own, since a
// processor overlaps the iterations of a short loop far better than those of a long one.
template <class Family>
WO_INLINE void spend(Doubles y0, Doubles y1, const wo_scenarios *at, const double *factor,
                     Doubles *spent)
{
    if constexpr (std::is_same_v<Family, Extreme>) {
        Doubles first(0);
        for (ptrdiff_t q = 0; q < at->n; ++q) {
            Doubles b(at->b[q]);
            if (!factor[q]) {
                first = -log_survival<Family>(fms(b, y1, Doubles(at->a[q])));
                first *= chance_of(b * (y1 - y0));
            }
            spent[q] = factor[q] ? first * factor[q] : first;
        }
    } else {
        Doubles z[2 * WO_MOST_SCENARIOS], e[2 * WO_MOST_SCENARIOS];
        for (ptrdiff_t q = 0; q < 2 * at->n; ++q) {
            z[q] = fms(Doubles(at->b[q / 2]), q % 2 ? y1 : y0, Doubles(at->a[q / 2]));
            e[q] = bounded_exp(Family::exponent(z[q]));
        }
        // With S = exp(plain) factor^sign, the two tails share one logarithm.
        for (ptrdiff_t q = 0; q < at->n; ++q) {
            auto from = Family::tail(z[2 * q], e[2 * q]);
            auto to = Family::tail(z[2 * q + 1], e[2 * q + 1]);
            // While neither has a plain part, the factors are near one and differ in late digits.
            auto early = (from.plain == Doubles(0)) & (to.plain == Doubles(0));
            spent[q] = from.plain - to.plain;
            e[q] = select(early, from.less_one - to.less_one, from.factor - to.factor) / to.factor;
        }
        for (ptrdiff_t q = 0; q < at->n; ++q)
            spent[q] = max(fma(Doubles(Family::sign), log1p(e[q]), spent[q]), Doubles(0));
    }
}

void chances(wo_standard family, const double *y0, const double *y1, const double *count,
             ptrdiff_t n, const wo_scenarios *at, const double *share, double *risk, double *totals)
{
    // Extreme-value scenarios of one slope differ by a factor. Zero marks the first of each run.
    double factor[WO_MOST_SCENARIOS];
    Doubles sums[WO_MOST_SCENARIOS], spent[WO_MOST_SCENARIOS];
    for (ptrdiff_t q = 0, first = 0; q < at->n; ++q) {
        if (at->b[q] != at->b[first] || !(std::fabs(at->a[q] - at->a[first]) < 100)) first = q;
        factor[q] = q == first || family != WO_EXTREME ? 0 : std::exp(at->a[first] - at->a[q]);
        sums[q] = Doubles(0);
    }
    for_standard(family, [&](auto law) {
        sweep<double>(n, [&](auto rows) WO_BODY {
            Doubles units = rows.keep(count ? rows.load(count) : Doubles(1)), own = rows.load(risk);
            spend<decltype(law)>(rows.load(y0), rows.load(y1), at, factor, spent);
            for (ptrdiff_t q = 0; q < at->n; ++q) {
                Doubles chance = chance_of(spent[q]);
                own = fma(chance, Doubles(share[q]), own), sums[q] = fma(chance, units, sums[q]);
            }
            rows.store(risk, own);
        });
    });
    for (ptrdiff_t q = 0; q < at->n; ++q) totals[q] += reduce_add(sums[q]);
}

}  // namespace
