import brute_force
import numpy as np
import pytest
import recurrent
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import wearout as wo
from wearout import repairable

COPIERS = wo.datasets.copiers()


def covered(interval, truth):
    return np.mean((interval[0] <= truth) & (truth <= interval[1]))


def test_copiers():
    fit, mixed = repairable.fit(COPIERS), repairable.fit(COPIERS, frailty=True)
    assert_allclose([*fit.params.values(), fit.loglik], [0.01335337, 0.5639340, -960.211927], 4e-7)
    found = [*list(mixed.params.values())[:2], 1 / mixed.frailty_variance, mixed.loglik]
    assert_allclose(found, [0.01247591, 0.572157, 13.0176, -959.740892], 4e-6)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("name", recurrent.FILES)
def test_real_fleets_are_at_the_peak_of_a_plainly_written_likelihood(name):
    fleet = recurrent.real_fleet(name)
    fit, top = repairable.fit(fleet), fleet.end.max()

    def loglik(level, shape):
        return recurrent.by_system(fleet, np.exp(level) / top**shape, shape).sum()

    estimate = np.array([np.log(fit.expected_failures(top)), fit.params["shape"]])
    peak, value = brute_force.maximize(loglik, estimate + 0.05)
    assert_allclose([*estimate, fit.loglik], [*peak, value], 1e-6, 1e-6)
    cov = np.linalg.inv(-brute_force.hessian(loglik, estimate, [1e-3, 1e-3]))
    slope = np.array([1, -np.log(top)])
    errors = np.sqrt([slope @ cov @ slope, cov[1, 1]]) * [fit.params["rate"], 1]
    assert_allclose(list(fit.std_errors.values()), errors, 1e-4)


def test_one_system_has_crows_closed_forms():
    ages = np.array([3.0, 10, 10, 25, 60])
    total = np.log(60 / ages).sum()
    fit = repairable.fit(wo.Histories("x", ages))
    assert_allclose(
        [fit.params["shape"], fit.conditional_shape, fit.unbiased_shape],
        np.array([5, 4, 3]) / total,
    )
    assert_allclose(fit.interval("shape"), stats.chi2.ppf([0.025, 0.975], 8) / (2 * total))
    assert_allclose([fit.expected_failures(60), fit.mtbf(60)], [5, 60 * total / 25])
    assert_allclose(fit.intensity([0, 60]), [np.inf, 25 / total / 60])
    assert fit.expected_failures_interval(0) == (0, 0)
    limit = 60 * np.exp((0.95 ** (-1 / 4) - 1) * total / 5)
    assert_allclose(fit.next_failure(side="lower"), (limit, np.inf), 1e-9)


@pytest.mark.parametrize("n", [2, 5, 40])
def test_the_mtbf_of_a_system_stopped_at_a_failure_has_crows_exact_limits(n):
    """The MTBF's estimate over its true value is a product of two gamma variables over n^2."""
    fit = repairable.fit(wo.Histories(0, np.arange(1, n + 1) ** 1.5))
    end = n**1.5
    for limit, tail in zip(fit.mtbf_interval(end), (0.975, 0.025), strict=True):
        product = n * n * fit.mtbf(end) / limit

        def below(u, product=product):
            return special.gammainc(n, product / special.gammaincinv(n - 1, u))

        assert integrate.quad(below, 0, 1)[0] == pytest.approx(tail, abs=1e-7)
    assert_allclose(fit.intensity_interval(end), 1 / np.array(fit.mtbf_interval(end))[::-1])
    assert_allclose(fit.expected_failures_interval(end), stats.gamma.ppf([0.025, 0.975], n))
    assert fit.interval("rate") == fit.expected_failures_interval(1)


def test_pivot_limits_take_arrays_and_sides_and_approach_walds():
    fleet = repairable.simulate({"rate": 1, "shape": 2}, n_systems=90, end=3, rng=0)
    fit, ages = repairable.fit(fleet), [[0.5, 3], [9, 1]]
    low, high = fit.mtbf_interval(ages, confidence_level=0.9)
    assert_allclose([low, high], fit.mtbf_interval(ages, method="wald", confidence_level=0.9), 0.01)
    assert_allclose(fit.mtbf_interval(ages, side="lower"), [low, np.full((2, 2), np.inf)])
    with pytest.raises(wo.DataError, match="use one of 'wald'"):
        repairable.fit(fleet, frailty=True).mtbf_interval(3, method="pivot")


def test_mean_cumulative_limits_of_systems_of_one_age_are_students_on_the_log_scale():
    counts = np.array([2, 7, 3, 5, 1])
    curve = repairable.mean_cumulative(wo.Histories(range(5), [1, 2, 3, 4, 5], count=counts, end=6))
    reach = np.array(stats.t.interval(0.95, 4, 0, stats.sem(counts)))
    assert_allclose(curve.expected_failures_interval(6), 3.6 * np.exp(reach / 3.6))
    assert curve.expected_failures_interval(6, side="upper")[0] == 0


def test_the_exact_limit_for_the_third_next_failure():
    fit = repairable.fit(wo.Histories(0, np.arange(1, 11)))
    low, _ = fit.next_failure(3, side="lower")
    assert fit.params["shape"] * np.log(low / 10) == pytest.approx(0.0780523, abs=5e-8)


@pytest.mark.parametrize(
    ("systems", "rule"), [(1, {"max_failures": 6}), (8, {"end": np.linspace(1, 4, 8)})]
)
@pytest.mark.study
def test_prediction_limits_cover(systems, rule):
    rng, hits = np.random.default_rng(0), []
    for _ in range(600):
        fleet = repairable.simulate({"rate": 1, "shape": 1.4}, n_systems=systems, rng=rng, **rule)
        low, high = repairable.fit(fleet).next_failure(2, system=0, confidence_level=0.9)
        # The chance that the second next failure falls between them.
        hits.append(
            np.diff(special.gammainc(2, np.array([low, high]) ** 1.4 - fleet.end[0] ** 1.4))
        )
    assert 0.885 < np.mean(hits) < 0.915


def test_intervals_cover_under_mixed_stopping_and_the_unbiased_shape_is():
    rng = np.random.default_rng(1)
    fleet = repairable.simulate(
        {"rate": 0.01, "shape": 0.7},
        n_systems=100_000,
        end=rng.uniform(500, 9000, 100_000),
        max_failures=5,
        rng=rng,
    )
    fits = repairable.fit_many(fleet, by=fleet.systems // 25)
    slope = 0.007 * 4000**-0.3
    for interval, truth in [
        (fits.interval("shape"), 0.7),
        (fits.interval("shape", method="wald"), 0.7),
        (fits.interval("rate"), 0.01),
        (fits.expected_failures_interval(4000), 0.01 * 4000**0.7),
        (fits.intensity_interval(4000), slope),
        (fits.mtbf_interval(4000), 1 / slope),
    ]:
        assert 0.93 < covered(interval, truth) < 0.97
    small = repairable.simulate({"rate": 1, "shape": 2}, n_systems=3000, max_failures=7, rng=rng)
    assert np.mean([fit.unbiased_shape for fit in repairable.fit_many(small)]) == pytest.approx(
        2, abs=0.06
    )


def test_the_covariance_of_failure_truncated_fleets_is_the_corrected_theorem():
    fleet = repairable.simulate(
        {"rate": 0.5, "shape": 1.5}, n_systems=50_000, max_failures=10, rng=2
    )
    assert_allclose(
        500_000 * repairable.fit(fleet).cov.ravel(),
        [2.366440, -2.085231, -2.085231, 2.054482],
        0.02,
    )


def test_many_fits_agree_with_single_ones_and_say_why_not():
    fleet = wo.datasets.valve_seat()
    fits = repairable.fit_many(fleet)
    assert set(fits.status[fleet.failures == 0]) == {"no_failures"}
    for i in np.flatnonzero(fits.ok):
        found, own = (
            np.array(
                [
                    *f.params.values(),
                    *f.std_errors.values(),
                    f.loglik,
                    *f.interval("shape"),
                    *f.mtbf_interval(9, method="wald"),
                ]
            )
            for f in (fits, fits[i])
        )
        assert_allclose(found[:, i], own, 1e-8)
    assert np.isnan(fits.mtbf(9)[~fits.ok]).all()
    with pytest.raises(wo.NoEstimateError, match="group 251: no estimate: there are no failures"):
        fits[0]


@pytest.mark.parametrize("frailty", [False, True])
def test_unit_order_counts_and_idle_systems_change_nothing(frailty):
    table, rng = COPIERS.to_columns(), np.random.default_rng(3)
    time = np.append(np.ceil(table["time"] / 500), 0)
    system, failed = np.append(table["system"], 99), np.append(table["failed"], False)
    base = repairable.fit(wo.Histories(system[:-1], time[:-1], failed=failed[:-1]), frailty=frailty)
    rows, count = np.unique([system, time, failed], axis=1, return_counts=True)
    for unit in (1e-100, 1, 1e100):
        s, t, f, c = rng.permutation(np.vstack([rows, count]), axis=1)
        fit = repairable.fit(wo.Histories(s, t * unit, failed=f, count=c), frailty=frailty)
        assert_allclose(np.array(fit.mtbf_interval(9 * unit)) / unit, base.mtbf_interval(9), 1e-7)
        assert_allclose(
            [fit.loglik + 99 * np.log(unit), *fit.interval("shape")],
            [base.loglik, *base.interval("shape")],
        )


def test_data_with_no_estimate_say_why():
    for fleet, reason in [
        (wo.Histories([1, 2], [5, 6], failed=False), "no failures"),
        (wo.Histories([1, 1, 2], [5, 5, 3], failed=[1, 1, 0]), "very end"),
        (wo.Histories(1, [1e200, 1.1e200, 1.2e200]), "another unit"),
    ]:
        with pytest.raises(wo.NoEstimateError, match=reason):
            repairable.fit(fleet)


def test_mean_cumulative_agrees_with_r():
    # survfit(Surv(start, time, status) ~ 1, valveSeat, id = id): cumhaz and std.chaz
    curve = repairable.mean_cumulative(wo.datasets.valve_seat())
    steps = curve.time.searchsorted([100, 300, 500, 600], "right") - 1
    assert_allclose(curve.mean[steps], [0.1463414634, 0.4634146341, 0.8085365854, 1.0142641395])
    assert_allclose(
        curve.std_error[steps], [0.05519933711, 0.10960727567, 0.14925494061, 0.17384432845]
    )


@pytest.mark.parametrize("name", ["cylinder", "air_conditioner"])
def test_robust_errors_agree_with_their_definition(name):
    fleet = recurrent.real_fleet(name)
    curve, table = repairable.mean_cumulative(fleet), fleet.to_columns()
    counts = np.array(
        [
            (table["count"] * (table["system"] == s)) @ (table["time"][:, None] == curve.time)
            for s in fleet.systems
        ]
    )
    seen = fleet.end[:, None] >= curve.time
    terms = seen * (counts - counts.sum(axis=0) / seen.sum(axis=0)) / seen.sum(axis=0)
    assert_allclose(curve.std_error, np.sqrt((terms.cumsum(axis=1) ** 2).sum(axis=0)))


def test_one_system_has_poisson_errors():
    curve = repairable.mean_cumulative(wo.Histories(0, [1, 2, 2, 5]))
    assert_allclose(curve.std_error**2, curve.mean)
    assert curve.expected_failures([0, 2]).tolist() == [0, 3]
