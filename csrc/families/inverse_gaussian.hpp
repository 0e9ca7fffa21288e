// With r = sqrt(shape / t), z = r (t / mean - 1) and M the normal Mills ratio,
// F = phi(z) (M(-z) + M(z + 2 r)) and S = phi(z) (M(z) - M(z + 2 r)). In this form the textbook's
// factor exp(2 shape / mean), which overflows, has cancelled.
#pragma once

#include "../laws/family.hpp"

namespace {

struct InverseGaussian {
    static constexpr wo_family about = {
        .name = "inverse_gaussian",
        .title = "inverse Gaussian",
        .listed = "mean shape",
        .formula = "the first passage of a drifting random walk, with variance mean^3 / shape",
        .hazard = "rises, and then falls to a constant",
        .scipy = "invgauss(mean / shape, 0, shape)",
        .parameters = {{"mean", WO_LOG, WO_AGE, nullptr, "the Levy law, of a walk with no drift"},
                       {"shape", WO_LOG, WO_AGE}},
    };

    template <class T> static T r(const Age &t, const T *p) { return exp(0.5 * (p[1] - t.log)); }
    template <class T>
    static T z(const Age &t, const T *p)
    {
        return r(t, p) * expm1(t.log - p[0]);
    }

    // log(M(x) / M(y)) for y above x.
    template <class T>
    static T drop(const T &x, const T &gap)
    {
        // log M has the slope -excess. Where the difference below would lose three digits,
        // Gauss's two-point rule for the integral of that slope is exact to rounding.
        const auto close = gap.value() < 1e-3 * (1.0 + abs(x.value()));
        const T apart = log_mills(x) - log_mills(x + gap);
        if (none(close)) return apart;
        const T sum =
            normal_excess(x + GAUSS_NODE * gap) + normal_excess(x + (1 - GAUSS_NODE) * gap);
        return select(close, 0.5 * gap * sum, apart);
    }

    template <class T>
    static T log_mills(const T &x)
    {
        const auto upper = x.value() > Doubles(0);
        if (all(upper)) return -log(x + normal_excess(x));
        return select(upper, -log(x + normal_excess(x)), normal_log_sf(x) - normal_log_pdf(x));
    }

    // Match the mean and variance of a lognormal.
    static void start(double mean, double deviation, double *p)
    {
        const double variance = std::fmin(deviation * deviation, 100);
        p[0] = mean + variance / 2, p[1] = p[0] - std::log(std::expm1(variance));
    }

    template <class T>
    static T log_pdf(const Age &t, const T *p)
    {
        return normal_log_pdf(z(t, p)) + 0.5 * p[1] - 1.5 * t.log;
    }
    template <class T>
    static T log_sf(const Age &t, const T *p)
    {
        const T x = z(t, p);
        return normal_log_sf(x) + complement(-drop(x, 2.0 * r(t, p)));
    }
    template <class T>
    static T log_cdf(const Age &t, const T *p)
    {
        const T x = z(t, p);
        return normal_log_sf(-x) - log_expit(log_mills(-x) - log_mills(x + 2.0 * r(t, p)));
    }

    // The first term alone is a Birnbaum-Saunders law.
    static Doubles rough_quantile(Split f, const Doubles *p)
    {
        return p[0] + 2.0 * arcsinh(0.5 * exp(0.5 * (p[0] - p[1])) * normal_quantile(f));
    }
    static Doubles mean(const Doubles *p) { return exp(p[0]); }
};
WO_REGISTER(InverseGaussian);

}  // namespace
