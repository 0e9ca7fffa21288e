// With a negative shape the cumulative hazard levels off, and exp(rate / shape) never fail.
#pragma once

#include "../laws/family.hpp"

namespace {

struct Gompertz {
    static constexpr wo_family about = {
        .name = "gompertz",
        .title = "Gompertz",
        .listed = "shape rate",
        .formula = "the failure rate is rate exp(shape t); a negative shape leaves some unfailed",
        .hazard = "rises exponentially, or falls so if the shape is negative",
        .scipy = "gompertz(rate / shape, 0, 1 / shape)",
        .parameters = {{"rate", WO_LOG, WO_RATE}, {"shape", WO_SAME, WO_RATE}},
    };

    // log of rate (e^x - 1) / shape, with x = shape t.
    template <class T>
    static T log_cumulative(const Age &t, const T *p)
    {
        const T x = p[1] * t.value;
        const auto near = abs(x.value()) <= Doubles(1);
        // Near x = 0 it is rate t (1 + x r(x)), with r the remainder of exp.
        const T small = select(near, x, T(0.0));
        const T series = t.log + log(1.0 + small * exp_remainder(small));
        if (all(near)) return p[0] + series;
        const Doubles sign = copysign(Doubles(1), x.value());
        const T rise = select(sign > Doubles(0), x, T(0.0));
        return p[0] + select(near, series, rise + complement(x * -sign) - log(p[1] * sign));
    }

    // With x = shape * median, log t has a deviation near 1.28 (1 - e^-x) / x.
    static void start(double mean, double deviation, double *p)
    {
        const double x = std::fmax(1.28 / deviation - deviation / 1.28, 0.01);
        const double log_median = mean + 0.16 * std::fmin(deviation, 1.28);
        p[1] = x * std::exp(-log_median);
        p[0] = std::log(LOG_2 * x / -std::expm1(-x)) - x - log_median;
    }

    template <class T>
    static T log_pdf(const Age &t, const T *p) { return p[0] + p[1] * t.value + log_sf(t, p); }
    template <class T>
    static T log_sf(const Age &t, const T *p)
    {
        return -exp(log_cumulative(t, p));
    }
    template <class T>
    static T log_cdf(const Age &t, const T *p)
    {
        return log_failed(log_cumulative(t, p));
    }

    // t = log(1 + w) / shape, where w = shape H / rate.
    static Doubles quantile(Split f, const Doubles *p)
    {
        const Doubles constant = extreme_quantile(f) - p[0], log_shape = log(abs(p[1]));
        const Doubles log_w = constant + log_shape;
        const Doubles x = -select(p[1] > Doubles(0), log_expit(-log_w).value(), complement(log_w));
        return select(log_w < Doubles(-40.0), constant, log(x) - log_shape);
    }

    // The integral of the quantile over z = log H, which is smooth and dies away on both sides, so
    // that the trapezoid rule gives 1e-15 with these steps.
    static Doubles mean(const Doubles *p)
    {
        Doubles sum(0);
        for (double z = -38; z < 4; z += 0.25) {
            const double spent = std::exp(z);
            sum += exp(quantile({Doubles(0), Doubles(-spent)}, p)) * (0.25 * std::exp(z - spent));
        }
        return select(p[1] < Doubles(0), Doubles(INFINITY), sum);
    }
};
WO_REGISTER(Gompertz);

}  // namespace
