// In the form of Prentice, "A log gamma model and its maximum likelihood estimation".
#pragma once

#include "../laws/family.hpp"
#include "../laws/incomplete_gamma.hpp"

namespace {

struct GeneralizedGamma {
    static constexpr wo_family about = {
        .name = "generalized_gamma",
        .title = "generalized gamma",
        .listed = "mu sigma q",
        .formula = "Prentice's form: q = 0 is the lognormal, 1 the Weibull, and sigma the gamma",
        .hazard = "may rise, fall, or turn once",
        .scipy = "gengamma(q**-2, q / sigma, 0, exp(mu) * (q * q)**(sigma / q))",
        // At |q| = 25 the law's sharp side is a six-hundredth as wide as its long one.
        .parameters = {{"mu", WO_SAME, WO_LOG_AGE},
                       {"sigma", WO_LOG},
                       {"q", WO_SAME, WO_NUMBER, "a Pareto law that begins at the first failure",
                        "a power law that ends at the greatest age", 25}},
    };

    template <class T>
    static WO_INLINE T z(const Age &t, const T *p) { return (t.log - p[0]) * exp(-p[1]); }

    static void start(double mean, double deviation, double *p)
    {
        p[0] = mean, p[1] = std::log(deviation), p[2] = 0;
    }

    template <class T>
    static T log_pdf(const Age &t, const T *p)
    {
        return prentice_log_pdf(z(t, p), p[2]) - p[1] - t.log;
    }
    template <class T>
    static T log_sf(const Age &t, const T *p)
    {
        return prentice_log_sf(z(t, p), p[2]);
    }
    template <class T>
    static T log_cdf(const Age &t, const T *p)
    {
        return prentice_log_sf(-z(t, p), -p[2]);
    }

    static Doubles rough_quantile(Split f, const Doubles *p)
    {
        return p[0] + exp(p[1]) * rough_prentice_quantile(f, p[2]);
    }

    // e^mu q^(2 sigma / q) Gamma(a r) / Gamma(a), with a = 1 / q^2 and r = 1 + sigma q, in
    // Stirling's form. It is infinite unless r is above zero.
    static Doubles mean(const Doubles *p)
    {
        const Doubles sigma = exp(p[1]), s = p[2] * p[2], x = sigma * p[2], log_r = log1p(x);
        // a (r log r - r + 1), by way of the remainder of exp(-log r), which holds at q = 0.
        const Doubles ratio = select(x == Doubles(0), sigma, log_r / p[2]);
        const Doubles bulk = (1.0 + x) * ratio * ratio * exp_remainder(-log_r).value();
        const Doubles rest = stirling_error(s / (1.0 + x)).value() - stirling_error(s).value();
        return select(x <= Doubles(-1), Doubles(INFINITY), exp(p[0] + bulk - 0.5 * log_r + rest));
    }
};
WO_REGISTER(GeneralizedGamma);

}  // namespace
