#pragma once

#include "../laws/family.hpp"

namespace {

struct Exponential {
    static constexpr wo_family about = {
        .name = "exponential",
        .title = "exponential",
        .listed = "scale",
        .formula = "R(t) = exp(-t / scale)",
        .hazard = "is constant",
        .scipy = "expon(0, scale)",
        .parameters = {{"scale", WO_LOG, WO_AGE}},
        .standard = WO_EXTREME,  // with sigma at 1
    };

    // The mean of log t lies Euler's constant below log scale.
    static void start(double mean, double, double *p) { p[0] = mean + 0.5772; }

    template <class T> static T log_pdf(const Age &t, const T *p) { return log_sf(t, p) - p[0]; }
    template <class T> static T log_sf(const Age &t, const T *p) { return -exp(t.log - p[0]); }
    template <class T>
    static T log_cdf(const Age &t, const T *p)
    {
        return log_failed(t.log - p[0]);
    }

    static Doubles quantile(Split f, const Doubles *p) { return p[0] + extreme_quantile(f); }
    static Doubles mean(const Doubles *p) { return exp(p[0]); }
};
WO_REGISTER(Exponential);

}  // namespace
