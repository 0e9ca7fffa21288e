// With w = log(t / scale), z = 2 sinh(w / 2) / shape is standard normal.
#pragma once

#include "../laws/family.hpp"

namespace {

struct BirnbaumSaunders {
    static constexpr wo_family about = {
        .name = "birnbaum_saunders",
        .title = "Birnbaum-Saunders",
        .listed = "shape scale",
        .formula = "(sqrt(t / scale) - sqrt(scale / t)) / shape is standard normal",
        .hazard = "rises, and then falls to a constant",
        .scipy = "fatiguelife(shape, 0, scale)",
        .parameters = {{"scale", WO_LOG, WO_AGE, "a law with half of the units dead at once",
                        "a Levy law for half of the units, while the rest never fail"},
                       {"shape", WO_LOG}},
    };

    template <class T>
    static T z(const Age &t, const T *p)
    {
        const T half = 0.5 * (t.log - p[0]);
        return (expm1(half) - expm1(-half)) * exp(-p[1]);
    }

    static void start(double mean, double deviation, double *p)
    {
        p[0] = mean, p[1] = std::log(2 * std::sinh(std::fmin(deviation, 40) / 2));
    }

    // dz/dw is cosh(w / 2) / shape.
    template <class T>
    static T log_pdf(const Age &t, const T *p)
    {
        const T w = t.log - p[0];
        return normal_log_pdf(z(t, p)) + 0.5 * w - log_expit(w) - p[1] - (LOG_2 + t.log);
    }
    template <class T> static T log_sf(const Age &t, const T *p) { return normal_log_sf(z(t, p)); }
    template <class T>
    static T log_cdf(const Age &t, const T *p)
    {
        return normal_log_sf(-z(t, p));
    }

    static Doubles quantile(Split f, const Doubles *p)
    {
        return p[0] + 2.0 * arcsinh(0.5 * exp(p[1]) * normal_quantile(f));
    }
    static Doubles mean(const Doubles *p) { return exp(p[0]) * (1.0 + 0.5 * exp(2.0 * p[1])); }
};
WO_REGISTER(BirnbaumSaunders);

}  // namespace
