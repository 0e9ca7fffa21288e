// Each pass of wearout_simd.h against reference.hpp, on every instruction set that the processor
// has. It needs no Python, so it runs under an emulator. To add a test, write a function of the
// passes that calls `expect`, and list it in TESTS.
#include "harness.hpp"
#include "laws.hpp"

namespace {

using reference::derivatives;

void log_is_within_two_ulp(const wo_passes &passes)
{
    Column wide = uniform(20001, -744, 709);
    for (double &x : wide) x = std::exp(x);
    for (Column x : {wide, uniform(20001, 0.5, 2)}) {
        Column out(x.size());
        passes.log_ratio(x.data(), x.size(), 1, out.data());
        for (size_t i = 0; i < x.size(); ++i) expect(out[i], logl(x[i]), 0, 2 * ulp(out[i]));
    }
    Column x = {1e300, 1e-300, 3}, out = x;
    passes.log_ratio(out.data(), 3, 1e-300, out.data());
    for (int i = 0; i < 3; ++i) expect(out[i], logl(Real(x[i]) / 1e-300), 1e-15);
}

void exp_is_within_two_ulp(const wo_passes &passes)
{
    for (Column x : {uniform(20001, -720, 720), uniform(20001, -1, 1), uniform(1, -1, 1)}) {
        Column out = x;
        passes.exp(out.data(), x.size(), out.data());
        for (size_t i = 0; i < x.size(); ++i)
            expect(out[i], expl(std::clamp(x[i], -708.0, 709.0)), 0, 2 * ulp(out[i]));
    }
}

void summaries_count_each_row_once(const wo_passes &passes)
{
    each_length([&](int n, const double *weight, const Column &w) {
        for (int log_axis : {0, 1}) {
            Column time = uniform(n, 0.1, 9), y(n);
            Flags failed = coins(n);
            wo_summary got;
            passes.summarize(time.data(), failed.data(), weight, n, 3, log_axis, y.data(), &got);
            Real units = 0, failures = 0, sum = 0, squares = 0, low = 0, high = 0;
            for (int i = 0; i < n; ++i) {
                Real ratio = time[i] / 3.0L, v = !w[i] ? 0 : log_axis ? logl(ratio) : ratio - 1;
                Real f = w[i] * failed[i];
                expect(y[i], v, 1e-15, 3e-16);
                units += w[i], failures += f, sum += f * v, squares += f * v * v;
                low = std::min(low, v), high = std::max(high, v);
            }
            expect(got.units, units, 1e-14), expect(got.failures, failures, 1e-14);
            expect(got.sum, sum, 0, 1e-14 * n), expect(got.squares, squares, 1e-13);
            expect(got.low, low, 1e-15, 3e-16), expect(got.high, high, 1e-15, 3e-16);
        }
    });
}

void power_sums_count_each_row_once(const wo_passes &passes)
{
    each_length([&](int n, const double *weight, const Column &w) {
        Column y = uniform(n, 0, 2);
        Real exact[5] = {};
        for (int i = 0; i < n; ++i) {
            Real term = w[i] * expl(1.5L * (y[i] - 2.0L));
            for (Real &sum : exact) sum += term, term *= y[i] + 1.0L;
        }
        for (int rough : {0, 1}) {
            double got[5];
            passes.power_sums(y.data(), weight, n, -1, 2, 1.5, wo_precision(rough), got);
            for (int k = 0; k < 5; ++k) expect(got[k], exact[k], rough ? 2e-5 : 1e-13);
        }
    });
    for (double y : uniform(2000, -40, 0)) {
        double got[5];
        passes.power_sums(&y, nullptr, 1, 0, 0, 1, WO_ROUGH, got);
        expect(got[0], expl(y), 1e-5);
    }
}

reference::OneWay tail(wo_standard family, Real z)
{
    return derivatives([=](auto x) { return reference::log_sf(family, x); }, z);
}

void tails_keep_their_digits(const wo_passes &passes)
{
    Column positions = uniform(500, -9.1, 9.1);
    positions.insert(positions.end(), {-30, 30, 70});
    const double one = 1;
    for (wo_standard family : {WO_NORMAL, WO_LOGISTIC})
        for (double z : positions) {
            wo_sums got;
            passes.tail_sums(family, &z, &one, nullptr, 1, 0, 1, WO_PRECISE, &got);
            auto exact = tail(family, z);
            // Rounding z^2 / 2 costs the normal density that many ulp.
            double bound = 1e-15 * (3 + z * z / 8);
            expect(got.value, exact.value, bound), expect(got.first[0], exact.first, bound);
            expect(got.second[0], exact.second, bound);
            expect(got.third[0], exact.third, 1e-12, 1e-13);
        }
}

void scenarios_give_each_row_its_tail_and_its_chance(const wo_passes &passes)
{
    const Column a = {4, 1.5, -2, 12, 0.3}, b = {2, 2, 2, 0.7, 5}, share = {0.1, 0.2, 0.3, 0, 0.4};
    const wo_scenarios at = {5, a.data(), b.data()};
    each_length([&](int n, const double *count, const Column &w) {
        for (wo_standard family : {WO_EXTREME, WO_NORMAL, WO_LOGISTIC}) {
            Column y0 = uniform(n, -2, 1), y1 = uniform(n, 0.01, 1), risk(n), totals(5), tails(5);
            for (int i = 0; i < n; ++i) y1[i] += y0[i];
            passes.log_tails(family, y0.data(), w.data(), n, &at, tails.data());
            passes.chances(family, y0.data(), y1.data(), count, n, &at, share.data(), risk.data(),
                           totals.data());
            Column exact(n);
            for (int q = 0; q < 5; ++q) {
                Real sum = 0, total = 0;
                for (int i = 0; i < n; ++i) {
                    Real from = tail(family, Real(b[q]) * y0[i] - a[q]).value;
                    Real chance = -expm1l(tail(family, Real(b[q]) * y1[i] - a[q]).value - from);
                    sum += w[i] * from, total += w[i] * chance, exact[i] += share[q] * chance;
                }
                expect(tails[q], sum, 1e-12), expect(totals[q], total, 1e-11);
            }
            for (int i = 0; i < n; ++i) expect(risk[i], exact[i], 1e-11);
        }
    });
}

void tail_sums_count_each_row_once(const wo_passes &passes)
{
    each_length([&](int n, const double *weight, const Column &w) {
        for (wo_standard family : {WO_NORMAL, WO_LOGISTIC})
            for (bool flagged : {false, true}) {
                Column y = uniform(n, 0, 2);
                Flags twice = flagged && family == WO_LOGISTIC ? coins(n) : Flags(n);
                Real value = 0, first[4] = {}, second[4] = {}, third[4] = {};
                for (int i = 0; i < n; ++i) {
                    auto l = tail(family, 2.0L * y[i] - 1);
                    Real f = w[i] * (1 + twice[i]);
                    value += f * l.value;
                    for (int k = 0; k < 4; ++k, f *= y[i])
                        first[k] += f * l.first, second[k] += f * l.second, third[k] += f * l.third;
                }
                for (int rough : {0, 1}) {
                    wo_sums got;
                    passes.tail_sums(family, y.data(), weight, flagged ? twice.data() : nullptr, n,
                                     1, 2, wo_precision(rough), &got);
                    Real slack = (rough ? 1e-3 : 1e-13) * n;
                    expect(got.value, rough ? 0 : value, 1e-12);
                    for (int k = 0; k < 2; ++k) expect(got.first[k], first[k], 1e-12, slack);
                    for (int k = 0; k < 3; ++k) expect(got.second[k], second[k], 1e-12, slack);
                    for (int k = 0; k < 4; ++k) expect(got.third[k], third[k], 1e-12, slack);
                }
            }
    });
}

void single_precision_agrees_with_double(const wo_passes &passes)
{
    each_length([&](int n, const double *weight, const Column &) {
        for (int log_axis : {0, 1})
            for (bool is_narrow : {false, true}) {
                Column time = uniform(n, 0.1, 9), y(n);
                std::vector<float> narrow(time.begin(), time.end()), single(n);
                Flags failed = coins(n);
                wo_summary got, own;
                passes.summarize(time.data(), failed.data(), weight, n, 3, log_axis, y.data(),
                                 &own);
                passes.summarize_single(time.data(), is_narrow ? narrow.data() : nullptr,
                                        failed.data(), weight, n, 3, log_axis, single.data(), &got);
                for (int i = 0; i < n; ++i) expect(single[i], y[i], 2e-7, 2e-7);
                expect(got.units, own.units, 1e-6), expect(got.failures, own.failures, 1e-6);
                expect(got.sum, own.sum, 0, 2e-6 * n), expect(got.squares, own.squares, 1e-6, 1e-6);
                double sums[5], exact[5];
                passes.power_sums(y.data(), weight, n, -4, 2, 1.5, WO_PRECISE, exact);
                passes.power_sums(single.data(), weight, n, -4, 2, 1.5, WO_SINGLE, sums);
                for (int k = 0; k < 5; ++k) expect(sums[k], exact[k], 1e-5);
                for (wo_standard family : {WO_NORMAL, WO_LOGISTIC}) {
                    wo_sums one, two;
                    passes.tail_sums(family, single.data(), weight, nullptr, n, 0, 1, WO_SINGLE,
                                     &one);
                    passes.tail_sums(family, y.data(), weight, nullptr, n, 0, 1, WO_PRECISE, &two);
                    expect(one.value, two.value, 2e-5), expect(one.first[0], two.first[0], 2e-5);
                }
            }
    });
}

void starts_are_placed_and_measured(const wo_passes &passes)
{
    each_length([&](int n, const double *weight, const Column &w) {
        for (int log_axis : {0, 1}) {
            Column start = uniform(n, -2, 9), end = uniform(n, 3, 4), y(n);
            for (double &age : start) age = std::max(age, 0.0);
            wo_stretches got;
            passes.place_starts(start.data(), end.data(), weight, n, 3, log_axis, y.data(), &got);
            Real low = 0, length = 0, shortest = -WO_NEVER;
            for (int i = 0; i < n; ++i) {
                Real ratio = start[i] / 3.0L, v = log_axis ? logl(ratio) : ratio - 1;
                if (w[i] && start[i]) low = std::min(low, v);
                else v = WO_NEVER;
                expect(y[i], v, 1e-15, 3e-16);
                length += w[i] * (end[i] - v), shortest = std::min(shortest, end[i] - v);
            }
            expect(got.low, low, 1e-15, 3e-16), expect(got.length, length, 1e-13);
            expect(got.shortest, shortest, 1e-15);
        }
    });
}

// The sums are the coefficients of the derivatives along the line (a - t da, b + t db).
void span_sums_count_each_row_once(const wo_passes &passes)
{
    each_length([&](int n, const double *weight, const Column &w) {
        for (wo_standard family : {WO_EXTREME, WO_NORMAL, WO_LOGISTIC}) {
            Column lower = uniform(n, -1, 0.7), upper = uniform(n, 0.05, 0.8);
            for (int i = 0; i < n; ++i) upper[i] += lower[i];
            for (int i = 0; i < n; i += 5) lower[i] = WO_NEVER;
            for (Real db : {0, 1, -1, 2}) {
                reference::OneWay exact{};
                for (int i = 0; i < n; ++i) {
                    auto term = [&](auto t) {
                        auto high = (2 + db * t) * upper[i] - (1 - t);
                        if (lower[i] == WO_NEVER) return reference::log_cdf(family, high);
                        auto width = (2 + db * t) * (upper[i] - lower[i]);
                        return reference::log_mass(family, high, width);
                    };
                    auto l = derivatives(term, 0);
                    exact.value += w[i] * l.value, exact.first += w[i] * l.first;
                    exact.second += w[i] * l.second, exact.third += w[i] * l.third;
                }
                for (wo_precision precision : {WO_PRECISE, WO_ROUGH}) {
                    wo_sums s;
                    passes.span_sums(family, lower.data(), upper.data(), weight, n, 1, 2, precision,
                                     &s);
                    const Real slack = (precision == WO_ROUGH ? 2e-3 : 1e-12) * n;
                    const double *t = s.third;
                    expect(s.value, precision == WO_ROUGH ? 0 : exact.value, 1e-13);
                    expect(s.first[0] + db * s.first[1], exact.first, 0, slack);
                    expect(s.second[0] + db * (2 * s.second[1] + db * s.second[2]), exact.second, 0,
                           4 * slack);
                    expect(t[0] + db * (3 * t[1] + db * (3 * t[2] + db * t[3])), exact.third, 0,
                           16 * slack);
                }
            }
        }
    });
}

void variates_invert_their_laws(const wo_passes &passes)
{
    for (int n : LENGTHS)
        for (wo_variate law : {WO_UNIFORM, WO_EXPONENTIAL, WO_LOG_EXPONENTIAL, WO_LOGIT}) {
            Column x = uniform(n, 1, 2);
            x.front() = 1 + 0x1p-33, x.back() = 2 - 0x1p-33;
            Column out = x;
            passes.variates(law, out.data(), n);
            for (int i = 0; i < n; ++i) {
                const Real u = x[i] - 1, exact[] = {u, -logl(u), logl(-logl(u)), logl(u / (1 - u))};
                expect(out[i], exact[law], 1e-15, law >= WO_LOG_EXPONENTIAL ? 1e-15 : 0);
            }
        }
}

void samples_are_checked_censored_and_ranked(const wo_passes &passes)
{
    for (int n : LENGTHS) {
        Column life = uniform(n, -3, 3), end = uniform(n, -3, 3), time = life;
        Flags failed(n);
        passes.censor(time.data(), end.data(), n, 3, failed.data());
        std::vector<int32_t> keys(n + WO_LANES), ranks(n + WO_LANES);
        for (int32_t &key : keys) key = generator() >> 33;
        passes.ranks(keys.data(), n, ranks.data());
        for (int i = 0; i < n; ++i) {
            expect(failed[i], life[i] <= end[i], 0);
            expect(time[i], std::max(std::min(life[i], end[i]) + 3, 1.0), 0);
            auto below = [&](int32_t key) { return key < keys[i]; };
            expect(ranks[i], std::count_if(keys.begin(), keys.begin() + n, below), 0);
        }
        time[0] = 5e-324;
        expect(passes.are_ages(time.data(), n), 1, 0);
        for (int i : {0, n / 2, n - 1})
            for (double bad : Column{0, -0.0, -1, NAN, -NAN, INFINITY, -INFINITY}) {
                Column spoilt = time;
                spoilt[i] = bad;
                expect(passes.are_ages(spoilt.data(), n), 0, 0);
            }
    }
}

void ages_are_compared_in_every_row(const wo_passes &passes)
{
    const struct {
        double x, y;
        int found;
    } cases[] = {{0, INFINITY, 0},  {1, INFINITY, WO_POSITIVE}, {0, 0, WO_EQUAL},
                 {0, 1, WO_BOUNDED}, {2, 2, WO_EQUAL | WO_POSITIVE}, {2, 1, WO_OUT_OF_ORDER},
                 {-1, 1, WO_OUT_OF_ORDER}, {NAN, 1, WO_OUT_OF_ORDER}, {1, NAN, WO_OUT_OF_ORDER},
                 {1, 1 + 1e-15, WO_OUT_OF_ORDER}, {INFINITY, INFINITY, WO_OUT_OF_ORDER}};
    for (int n : LENGTHS)
        for (int i : {0, n / 2, n - 1})
            for (auto [first, second, found] : cases) {
                Column x(n), y(n, INFINITY);
                Flags finite(n, 1);
                x[i] = first, y[i] = second;
                int got = passes.compare_ages(x.data(), y.data(), n, finite.data());
                expect(got & WO_OUT_OF_ORDER ? WO_OUT_OF_ORDER : got, found, 0);
                for (int k = 0; k < n; ++k) expect(finite[k], y[k] < INFINITY, 0);
            }
}

void cubics_are_read_from_their_rows(const wo_passes &passes)
{
    Column table = uniform(24 * 5 + 2, -1, 1), places = uniform(40, 0, 5), out(6 * 40 + 2);
    places[0] = 0, places[39] = 5;
    passes.cubics(table.data(), 5, places.data(), 40, out.data());
    for (int i = 0; i < 6 * 40; ++i) {
        const int row = std::min(int(places[i / 6]), 4);
        Real exact = 0;
        for (int k = 0; k < 4; ++k)
            exact += table[24 * row + 6 * k + i % 6] * powl(places[i / 6] - row, k);
        expect(out[i], exact, 0, 1e-15);
    }
}

void quotients_and_roots_are_those_of_c(const wo_passes &passes)
{
    for (int n : LENGTHS) {
        Column x = uniform(n, -9, 9), y = uniform(n, 0.1, 9), quotients(n), products(n);
        passes.divide(x.data(), y.data(), n, quotients.data());
        passes.times_root(x.data(), y.data(), n, products.data());
        for (int i = 0; i < n; ++i)
            expect(quotients[i], x[i] / y[i], 0), expect(products[i], x[i] * std::sqrt(y[i]), 0);
    }
}

#define TEST(function) {#function, function}
const struct {
    const char *name;
    void (*run)(const wo_passes &);
} TESTS[] = {
    TEST(log_is_within_two_ulp),
    TEST(exp_is_within_two_ulp),
    TEST(summaries_count_each_row_once),
    TEST(power_sums_count_each_row_once),
    TEST(tails_keep_their_digits),
    TEST(tail_sums_count_each_row_once),
    TEST(scenarios_give_each_row_its_tail_and_its_chance),
    TEST(intervals_keep_their_digits),
    TEST(terms_match_row_by_row),
    TEST(every_law_is_a_distribution),
    TEST(single_precision_agrees_with_double),
    TEST(starts_are_placed_and_measured),
    TEST(span_sums_count_each_row_once),
    TEST(variates_invert_their_laws),
    TEST(samples_are_checked_censored_and_ranked),
    TEST(ages_are_compared_in_every_row),
    TEST(cubics_are_read_from_their_rows),
    TEST(quotients_and_roots_are_those_of_c),
};

}  // namespace

int main()
{
    bool failed = !wo_supported(0);
    for (int index = 0; const wo_passes *passes = wo_supported(index); ++index)
        for (const auto &test : TESTS) {
            tally = {};
            generator.seed(0);
            test.run(*passes);
            std::printf("%-8s %-36s %6ld checks, %ld failed; worst error %.2Lg of its bound\n",
                        passes->name, test.name, tally.checks, tally.failures, tally.worst);
            failed |= tally.failures || !tally.checks;
        }
    return failed;
}
