// Tests of the pass that evaluates a law. Those in tests/life/ compare each family with SciPy.
#pragma once

#include "harness.hpp"

namespace {

const Column WIDTHS = {1e-12, 1e-6, 5e-4, 3e-3, 0.5, 20};  // as shares of the age
constexpr int JET = WO_AT(3, 0);                           // of two parameters

// Calls check(law, family) for each family of mu and log sigma.
template <class F>
void each_standard(const wo_passes &passes, F check)
{
    for (int place = 0; const wo_family *family = passes.describe(place); ++place)
        if (family->standard && wo_size(family) == 2)
            check(wo_law{place, WO_NO_THRESHOLD, 0, 0, 0, 0}, *family);
}

reference::TwoWay term(const wo_family &family, wo_function function, Real age, Real width,
                       double mu, double log_sigma)
{
    const Real y = family.plain_axis ? age : logl(age);
    const Real span = family.plain_axis ? width : log1pl(width / age);
    const wo_standard law = family.standard;
    auto l = [&](auto m, auto tau) {
        auto b = exp(-tau), z = b * (y - m);
        if (function == WO_DENSITY)
            return reference::log_pdf(law, z) - tau - y * !family.plain_axis;
        if (function == WO_BETWEEN) return reference::log_mass(law, z + b * span, b * span);
        return function == WO_BY ? reference::log_cdf(law, z) : reference::log_sf(law, z);
    };
    return reference::derivatives(l, mu, log_sigma);
}

void intervals_keep_their_digits(const wo_passes &passes)
{
    each_standard(passes, [&](wo_law law, const wo_family &family) {
        const double mu = 0.2, log_sigma = -0.2, far = family.standard == WO_EXTREME ? 6 : 30;
        for (double share : WIDTHS)
            for (double y : {-30., -2., 0.3, 2.5, far}) {
                const double age = family.plain_axis ? y : std::exp(y), width = share * fabs(age);
                wo_points points{1, &age, nullptr, &width, nullptr, {&mu, &log_sigma}, 0};
                double got[JET];
                passes.evaluate(&law, WO_BETWEEN, &points, 2, got, 1);
                auto l = term(family, WO_BETWEEN, age, width, mu, log_sigma);
                const Real jet[JET] = {l.value, l.u, l.uu, l.v, l.uv, l.vv};
                for (int k = 0; k < JET; ++k) expect(got[k], jet[k], 1e-9, 1e-11 * (1 + y * y));
            }
    });
}

void check_terms(const wo_passes &passes, wo_law law, const wo_family &family,
                 wo_function function, int n, const double *weight, unsigned varying)
{
    const int stride = n + 1;
    const double untouched = 12345;
    // Widths of every kind, so that the lanes of one vector take different branches.
    Column age = uniform(n, 0.2, 3), width(n), out(JET * stride, untouched);
    for (double &value : width) value = WIDTHS[generator() % (WIDTHS.size() - 1)];
    Column mu = uniform(varying & 1 ? n : 1, -1, 1), tau = uniform(varying & 2 ? n : 1, -0.3, 0.5);
    wo_points points{n, &age[0], nullptr, &width[0], weight, {&mu[0], &tau[0]}, varying};
    double sums[WO_JET] = {};
    Real total[JET] = {}, sizes[JET] = {};
    const double size = passes.evaluate(&law, function, &points, 2, out.data(), stride);
    passes.evaluate(&law, function, &points, 2, sums, 0);
    for (int i = 0; i < n; ++i) {
        auto l = term(family, function, age[i], width[i], mu[i % mu.size()], tau[i % tau.size()]);
        const Real jet[JET] = {l.value, l.u, l.uu, l.v, l.uv, l.vv}, w = weight ? weight[i] : 1;
        for (int k = 0; k < JET; ++k) {
            expect(out[k * stride + i], w * jet[k], 1e-9, 5e-11);
            total[k] += w * jet[k], sizes[k] += std::abs(w * jet[k]);
        }
    }
    for (int k = 0; k < JET; ++k) {
        expect(out[k * stride + n], untouched, 0);
        expect(sums[k], total[k], 0, 1e-10 * (sizes[k] + 1));
    }
    expect(size, sizes[0], 1e-11, 1e-13);
}

void terms_match_row_by_row(const wo_passes &passes)
{
    each_length([&](int n, const double *weight, const Column &) {
        if (n > 33) return;  // this pass has no blocks
        each_standard(passes, [&](wo_law law, const wo_family &family) {
            for (wo_function function : {WO_DENSITY, WO_BY, WO_BETWEEN, WO_AFTER})
                check_terms(passes, law, family, function, n, weight, generator() % 4);
        });
    });
}

// The chances before, between and after two ages add up to one, and a quantile inverts the odds.
void every_law_is_a_distribution(const wo_passes &passes)
{
    const int n = 19;
    for (int place = 0; const wo_family *family = passes.describe(place); ++place)
        for (int mixture : {0, 1}) {
            const wo_law law{place, WO_NO_THRESHOLD, mixture, 0, 0, 0};
            double linked[WO_MOST] = {};
            for (int part = 0; part <= mixture; ++part)
                passes.start(place, 0.5 * part, 0.6, linked + part * wo_size(family));
            Column age = uniform(n, 0.3, 1.5), width = uniform(n, 0.01, 1), later = age;
            for (int i = 0; i < n; ++i) later[i] += width[i];
            auto values = [&](wo_function function, const Column &at) {
                wo_points points{n, at.data(), nullptr, width.data(), nullptr, {}, 0};
                for (int j = 0; j < WO_MOST; ++j) points.linked[j] = linked + j;
                Column out(n);
                passes.evaluate(&law, function, &points, 0, out.data(), n);
                return out;
            };
            Column by = values(WO_BY, age), between = values(WO_BETWEEN, age);
            Column after = values(WO_AFTER, later), y = values(WO_QUANTILE, values(WO_ODDS, age));
            for (int i = 0; i < n; ++i) {
                expect(std::exp(by[i]) + std::exp(between[i]) + std::exp(after[i]), 1, 1e-12);
                expect(y[i], family->plain_axis ? age[i] : logl(age[i]), 0, 1e-10);
            }
        }
}

}  // namespace
