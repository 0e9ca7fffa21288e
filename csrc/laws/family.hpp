// What a family's header provides, and how that becomes an entry of the registry.
//
// A family is a struct with these static members, where p points to its linked parameters:
//
//   about               a wo_family: its names, parameters and texts
//   start(mean, sd, p)  sets p to a law whose position has roughly this mean and deviation
//   log_pdf(t, p), log_sf(t, p), log_cdf(t, p)
//                       templates on the number type, for ages within the law's range; log_sf
//                       keeps its relative accuracy near zero
//   quantile(split, p)  the position by which that fraction has failed; or `rough_quantile`, a
//                       start from which the position is solved for
//   mean(p)
//
// The header ends with WO_REGISTER of that struct.
#pragma once

#include "functions.hpp"

namespace {

struct Age {
    Doubles value, log;
};

// A vector of rows: their ages, and the first parameter, which stresses move.
struct Rows {
    Age t;
    Doubles first;
};

// A family with its types erased. Wrappers and rows are compiled once, and call it through this.
struct Entry {
    const wo_family *about;
    void (*start)(double mean, double deviation, double *linked);
    using Function = void (*)(const Rows *, int count, const Doubles *linked, Doubles *jets);
    Function log_pdf, log_sf, log_cdf;
    Doubles (*quantile)(Split, const Doubles *linked);
    bool is_rough;
    Doubles (*mean)(const Doubles *linked);

    WO_INLINE Function of(wo_function event) const
    {
        return event == WO_DENSITY ? log_pdf : event == WO_AFTER ? log_sf : log_cdf;
    }
};

// The jets of several vectors, end to end. What the other parameters decide is worked out once.
template <int N, Dual<N> (*function)(const Age &, const Dual<N> *)>
void differentiate(const Rows *rows, int count, const Doubles *linked, Doubles *jets)
{
    Dual<N> p[N];
    WO_EACH(i, N) p[i] = Dual<N>::variable(i + 1, linked[i]);
    do {
        p[0].part[0] = rows->first;
        const Dual<N> result = function(rows++->t, p);
        WO_EACH(k, Dual<N>::size) *jets++ = result.part[k];
    } while (--count);
}

template <class Family>
constexpr Entry entry()
{
    constexpr const wo_parameter *own = Family::about.parameters;
    constexpr int N = 1 + (own[1].name != nullptr) + (own[2].name != nullptr);
    Entry e = {.about = &Family::about,
               .start = Family::start,
               .log_pdf = differentiate<N, Family::template log_pdf<Dual<N>>>,
               .log_sf = differentiate<N, Family::template log_sf<Dual<N>>>,
               .log_cdf = differentiate<N, Family::template log_cdf<Dual<N>>>,
               .mean = Family::mean};
    if constexpr (requires { Family::quantile; }) e.quantile = Family::quantile;
    else e.quantile = Family::rough_quantile, e.is_rough = true;
    return e;
}

// Families are numbered in the order in which families/registry.hpp includes them.
template <int Place>
struct Registered;
constexpr int FIRST_COUNT = __COUNTER__ + 1;
#define WO_REGISTER(Family) \
    template <>             \
    struct Registered<__COUNTER__ - FIRST_COUNT> : Family {}

// Applies a function of one double to each lane, for the rare ones that have no vector form.
template <class Function>
WO_INLINE Doubles each_lane(Doubles x, Function function)
{
    alignas(64) double lane[Doubles::size];
    x.store_aligned(lane);
    for (double &value : lane) value = function(value);
    return Doubles::load_aligned(lane);
}

}  // namespace
