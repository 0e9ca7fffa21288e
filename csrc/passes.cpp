// The passes of wearout_simd.h. Compiled once for each instruction set, with WO_ARCH naming the
// xsimd architecture and WO_NAME the set.
#include <cfloat>
#include <cmath>

#include "laws/evaluate.hpp"
#include "positions.hpp"
#include "samples.hpp"
#include "scenarios.hpp"
#include "spans.hpp"
#include "wearout_simd.h"

namespace {

__attribute__((noinline, cold)) Doubles mend_extreme_logs(Doubles x, double origin, Doubles logs)
{
    alignas(64) double lane[Doubles::size];
    x.store_aligned(lane);
    for (double &value : lane) value = std::log(value) - std::log(origin);
    return select(abs(logs) > Doubles(700.0), Doubles::load_aligned(lane), logs);
}

void log_ratio(const double *x, ptrdiff_t n, double origin, double *out)
{
    transform(x, n, out, [=](auto &pack) WO_BODY {
        constexpr size_t size = sizeof(pack) / sizeof(Doubles);
        Doubles given[size];
        Mask<double> extreme(false);
        WO_EACH(k, size) given[k] = pack[k];
        if (origin != 1) WO_EACH(k, size) pack[k] /= origin;
        normal_logs(pack);
        WO_EACH(k, size) extreme = extreme | (abs(pack[k]) > Doubles(700.0));
        if (any(extreme)) WO_EACH(k, size) pack[k] = mend_extreme_logs(given[k], origin, pack[k]);
    });
}

void exponentiate(const double *x, ptrdiff_t n, double *out)
{
    sweep<double>(n, [=](auto rows) WO_BODY {
        rows.store(out, bounded_exp(min(rows.load(x), Doubles(709.0))));
    });
}

void divide(const double *x, const double *y, ptrdiff_t n, double *out)
{
    sweep<double>(n, [=](auto rows) WO_BODY { rows.store(out, rows.load(x) / rows.load(y)); });
}

void times_root(const double *x, const double *y, ptrdiff_t n, double *out)
{
    sweep<double>(n, [=](auto rows) WO_BODY {
        rows.store(out, rows.load(x) * sqrt(rows.load(y)));
    });
}

void cubics(const double *table, ptrdiff_t rows, const double *places, ptrdiff_t n, double *out)
{
    for (ptrdiff_t i = 0; i < n; ++i) {
        const ptrdiff_t whole = ptrdiff_t(places[i]), row = whole < rows ? whole : rows - 1;
        const Doubles t(places[i] - row);
        for (size_t k = 0; k < 6; k += Doubles::size) {
            auto term = [=](int power) WO_BODY {
                return Doubles::load_unaligned(table + 24 * row + 6 * power + k);
            };
            fma(fma(fma(term(3), t, term(2)), t, term(1)), t, term(0))
                .store_unaligned(out + 6 * i + k);
        }
    }
}

}  // namespace

#define WO_QUOTE(name) #name
#define WO_PASTE(name) wo_passes_##name
#define WO_TABLE(name)                                                                 \
    extern "C" const wo_passes WO_PASTE(name) = {                                      \
        WO_QUOTE(name), log_ratio, exponentiate, divide, times_root, summarize,        \
        summarize_single, place_starts, power_sums, tail_sums, span_sums, log_tails,   \
        chances, are_ages, compare_ages, variates, censor, ranks, cubics, describe,    \
        start, evaluate}
WO_TABLE(WO_NAME);
