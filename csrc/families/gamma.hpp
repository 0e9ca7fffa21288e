// The gamma is the generalized gamma with q = sigma = 1 / sqrt(shape), and mu the log of its mean.
// In that form a large shape loses no digits.
#pragma once

#include "../laws/family.hpp"
#include "../laws/incomplete_gamma.hpp"

namespace {

struct Gamma {
    static constexpr wo_family about = {
        .name = "gamma",
        .title = "gamma",
        .listed = "shape scale",
        .formula = "the density is proportional to t^(shape - 1) exp(-t / scale)",
        .hazard = "levels off, from below if the shape is above 1",
        .scipy = "gamma(shape, 0, scale)",
        .parameters = {{"scale", WO_LOG, WO_AGE},
                       {"shape", WO_LOG, WO_NUMBER, nullptr, "a normal distribution"}},
    };

    template <class T> static WO_INLINE T q(const T *p) { return exp(-0.5 * p[1]); }
    template <class T>
    static WO_INLINE T z(const Age &t, const T *p)
    {
        return (t.log - p[0] - p[1]) * exp(0.5 * p[1]);
    }

    // log t has a variance near 1 / shape + 1 / (2 shape^2), and a mean near
    // log(shape scale) - 1 / (2 shape).
    static void start(double mean, double deviation, double *p)
    {
        const double variance = deviation * deviation;
        const double shape = (1 + std::sqrt(1 + 2 * variance)) / (2 * variance);
        p[1] = std::log(shape), p[0] = mean - p[1] + 0.5 / shape;
    }

    template <class T>
    static T log_pdf(const Age &t, const T *p)
    {
        return prentice_log_pdf(z(t, p), q(p)) + 0.5 * p[1] - t.log;
    }
    template <class T>
    static T log_sf(const Age &t, const T *p)
    {
        return prentice_log_sf(z(t, p), q(p));
    }
    template <class T>
    static T log_cdf(const Age &t, const T *p)
    {
        return prentice_log_sf(-z(t, p), -q(p));
    }

    static Doubles rough_quantile(Split f, const Doubles *p)
    {
        return p[0] + p[1] + q(p) * rough_prentice_quantile(f, q(p));
    }
    static Doubles mean(const Doubles *p) { return exp(p[0] + p[1]); }
};
WO_REGISTER(Gamma);

}  // namespace
