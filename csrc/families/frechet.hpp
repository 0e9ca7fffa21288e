// The reciprocal of the age is Weibull, so z = shape log(scale / t) is a smallest extreme value.
#pragma once

#include "../laws/location_scale.hpp"

namespace {

struct Frechet {
    static constexpr wo_family about = {
        .name = "frechet",
        .title = "Fr\u00e9chet",
        .listed = "shape scale",
        .formula = "R(t) = 1 - exp(-(t / scale)^-shape)",
        .hazard = "rises and then falls",
        .scipy = "invweibull(shape, 0, scale)",
        .parameters = {{"scale", WO_LOG, WO_AGE}, {"shape", WO_MINUS_LOG}},
    };

    // p[0] is log scale, and p[1] is -log shape.
    template <class T> static T z(const Age &t, const T *p) { return (p[0] - t.log) * exp(-p[1]); }

    static void start(double mean, double deviation, double *p)
    {
        const double sigma = deviation / ExtremeZ::deviation;
        p[0] = mean + sigma * ExtremeZ::mean, p[1] = std::log(sigma);
    }

    template <class T>
    static T log_pdf(const Age &t, const T *p) { return ExtremeZ::log_pdf(z(t, p)) - p[1] - t.log; }
    template <class T> static T log_sf(const Age &t, const T *p) { return log_failed(z(t, p)); }
    template <class T> static T log_cdf(const Age &t, const T *p) { return -exp(z(t, p)); }

    static Doubles quantile(Split f, const Doubles *p)
    {
        return p[0] - exp(p[1]) * extreme_quantile(f.mirrored());
    }

    static Doubles mean(const Doubles *p)
    {
        const auto factor = [](double s) { return s >= 1 ? INFINITY : std::tgamma(1 - s); };
        return exp(p[0]) * each_lane(exp(p[1]), factor);
    }
};
WO_REGISTER(Frechet);

}  // namespace
