// Families whose position is mu + sigma z, for a standard law of z. Their linked parameters are
// mu and log sigma, whatever names users know them by.
#pragma once

#include "family.hpp"

namespace {

struct ExtremeZ {
    static constexpr double mean = -0.57721566490153286, deviation = 1.2825498301618641;

    template <class T> static WO_INLINE T log_pdf(const T &z) { return z - exp(z); }
    template <class T> static WO_INLINE T log_sf(const T &z) { return -exp(z); }
    template <class T> static WO_INLINE T log_cdf(const T &z) { return log_failed(z); }
    static WO_INLINE Doubles quantile(Split p) { return extreme_quantile(p); }

    // log E exp(sigma z)
    static double log_mgf(double sigma)
    {
        // lgamma would write to a global. Past 171 the gamma function overflows; Stirling serves.
        if (sigma < 170) return std::log(std::tgamma(1 + sigma));
        return (sigma + 0.5) * std::log(sigma) - sigma + LOG_ROOT_2PI + 1 / (12 * sigma);
    }
};

struct NormalZ {
    static constexpr double mean = 0, deviation = 1;

    template <class T> static WO_INLINE T log_pdf(const T &z) { return normal_log_pdf(z); }
    template <class T> static WO_INLINE T log_sf(const T &z) { return normal_log_sf(z); }
    template <class T> static WO_INLINE T log_cdf(const T &z) { return normal_log_sf(-z); }
    static WO_INLINE Doubles quantile(Split p) { return normal_quantile(p); }
    static double log_mgf(double sigma) { return sigma * sigma / 2; }
};

struct LogisticZ {
    static constexpr double mean = 0, deviation = 1.8137993642342178;

    template <class T> static WO_INLINE T log_pdf(const T &z) { return z + 2.0 * log_expit(-z); }
    template <class T> static WO_INLINE T log_sf(const T &z) { return log_expit(-z); }
    template <class T> static WO_INLINE T log_cdf(const T &z) { return log_expit(z); }
    static WO_INLINE Doubles quantile(Split p) { return p.odds(); }

    static double log_mgf(double sigma)
    {
        return sigma >= 1 ? INFINITY : std::log(M_PI * sigma / std::sin(M_PI * sigma));
    }
};

template <class Z, bool LogAxis>
struct LocationScale {
    template <class T>
    static WO_INLINE T z(const Age &t, const T *p)
    {
        return ((LogAxis ? t.log : t.value) - p[0]) * exp(-p[1]);
    }

    static void start(double mean, double deviation, double *p)
    {
        const double sigma = deviation / Z::deviation;
        p[0] = mean - sigma * Z::mean, p[1] = std::log(sigma);
    }

    template <class T>
    static WO_INLINE T log_pdf(const Age &t, const T *p)
    {
        return Z::log_pdf(z(t, p)) - p[1] - (LogAxis ? t.log : Doubles(0));
    }
    template <class T>
    static WO_INLINE T log_sf(const Age &t, const T *p)
    {
        return Z::log_sf(z(t, p));
    }
    template <class T>
    static WO_INLINE T log_cdf(const Age &t, const T *p)
    {
        return Z::log_cdf(z(t, p));
    }

    static Doubles quantile(Split f, const Doubles *p) { return p[0] + exp(p[1]) * Z::quantile(f); }

    static Doubles mean(const Doubles *p)
    {
        if constexpr (LogAxis) return exp(p[0] + each_lane(exp(p[1]), Z::log_mgf));
        return p[0] + exp(p[1]) * Z::mean;
    }
};

}  // namespace
