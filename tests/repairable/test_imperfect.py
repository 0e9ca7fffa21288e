"""Kijima's virtual age, against a likelihood and a simulation that are written plainly."""

import numpy as np
import pytest
import reference_data
from scipy import optimize, special, stats

import wearout as wo
from wearout import repairable

H, KIJIMA = wo.Histories, ["kijima1", "kijima2"]


def plain(fleet, repair, q):
    """The virtual ages at both ends of each stretch, and the failures at its end."""
    table, rows, last = fleet.to_columns(), [], None
    for system, time, count in zip(table["system"], table["time"], table["count"], strict=True):
        if system != last:
            virtual, before, last = 0, 0, system
        if time == before:
            rows[-1][2] += count
            continue
        rows.append([virtual, virtual + time - before, count])
        virtual = virtual + q * (time - before) if repair == "kijima1" else q * rows[-1][1]
        before = time
    return np.transpose(rows)


def loglik(fleet, repair, rate, shape, q):
    start, stop, count = plain(fleet, repair, q)
    return count @ np.log(rate * shape * stop ** (shape - 1)) - rate * np.sum(
        stop**shape - start**shape
    )


def profile(fleet, repair, q, shape=None):
    start, stop, count = plain(fleet, repair, q)
    n = count.sum()

    def cost(shape):
        rate = n / np.sum(stop**shape - start**shape)
        return n - count @ np.log(rate * shape * stop ** (shape - 1))

    return -(
        cost(shape)
        if shape
        else optimize.minimize_scalar(cost, bounds=(0.02, 40), options={"xatol": 1e-9}).fun
    )


def drawn(repair, rng, n_systems=15, shape=2.5, q=0.3, end=6):
    model = {"rate": 1, "shape": shape, "q": q, "repair": repair}
    return repairable.simulate(model, n_systems=n_systems, end=end, rng=rng)


@pytest.mark.parametrize(
    ("name", "repair", "q", "shape", "expected"),
    [
        ("air_conditioner_7914", "kijima1", 0.134407756, 1.197631865, -123.63466437777531),
        ("air_conditioner_7914", "kijima2", 0.275771082, 0.827553524, -123.59637667792167),
        ("growth_mil189", "kijima1", 1, 0.937293713, -165.30625618973198),
        ("growth_mil189", "kijima2", 0.931569029, 0.894428924, -165.2472960381913),
    ],
)
def test_real_data_give_the_highest_peak_or_the_boundary(name, repair, q, shape, expected):
    rows = reference_data.table(f"{name}.csv").query("failed == 1")
    fit = repairable.fit(H(rows["system"], rows["time"]), repair=repair)
    assert (fit.params["q"], fit.params["shape"]) == pytest.approx((q, shape), 1e-5)
    assert fit.loglik == pytest.approx(expected, abs=1e-9)
    assert "another peak" in str(fit) or repair == "kijima1"
    assert np.isnan(fit.std_errors["q"]) == ("boundary" in str(fit)) == (q == 1)


@pytest.mark.parametrize("samples", [12, pytest.param(400, marks=pytest.mark.study)])
@pytest.mark.parametrize("repair", KIJIMA)
def test_no_q_on_a_fine_grid_is_more_likely(repair, samples):
    grid = [0, *special.expit(np.linspace(-16, 8, 100)), 1]
    for seed in range(samples):
        rng = np.random.default_rng(seed)
        model = {"rate": 1, "shape": rng.choice([0.6, 1.05, 3]), "q": rng.random() ** 2}
        size = {"n_systems": rng.choice([1, 3]), "max_failures": rng.choice([8, 25])}
        fleet = repairable.simulate(model | {"repair": repair}, rng=rng, **size)
        fit = repairable.fit(fleet, repair=repair)
        assert fit.loglik == pytest.approx(loglik(fleet, repair, **fit.params), abs=1e-8)
        assert max(profile(fleet, repair, q) for q in grid) < fit.loglik + 1e-7, seed


@pytest.mark.parametrize("repair", KIJIMA)
def test_errors_and_intervals_are_those_of_the_plain_likelihood(repair):
    fleet = drawn(repair, 0, n_systems=6)
    fit = repairable.fit(fleet, repair=repair)
    x = np.array(list(fit.params.values()))
    slope = lambda x: optimize.approx_fprime(x, lambda x: loglik(fleet, repair, *x), 1e-6)  # noqa: E731
    bend = np.array([(slope(x + h) - slope(x - h)) / 2e-3 for h in 1e-3 * np.eye(3)])
    np.testing.assert_allclose(fit.cov, np.linalg.inv(-bend), 5e-3, 1e-6)
    for k, name in enumerate(fit.params):
        for limit in fit.interval(name, confidence_level=0.8):
            bounds = np.delete([(1e-3, 9), (0.1, 9), (0, 1)], k, 0)
            cost = lambda z, k=k, limit=limit: -loglik(fleet, repair, *np.insert(z, k, limit))  # noqa: E731
            best = optimize.minimize(cost, np.delete(x, k), bounds=bounds).fun
            assert 2 * (fit.loglik + best) == pytest.approx(stats.chi2.ppf(0.8, 1), abs=2e-3), name


def test_perfect_repair_is_a_weibull_fit_of_the_gaps_and_q_of_one_is_minimal_repair():
    fleet = drawn("kijima1", 1)
    _, gaps, failed = plain(fleet, "kijima1", 0)
    life, fit = (
        wo.life.fit(wo.Lifetimes(gaps, failed=failed)),
        repairable.fit(fleet, repair="perfect"),
    )
    assert (fit.loglik, fit.aic, fit.params["q"]) == pytest.approx((life.loglik, life.aic, 0))
    assert fit.interval("shape") == pytest.approx(life.interval("shape"), 1e-6)
    for fleet in (wo.datasets.copiers(), wo.datasets.valve_seat()):
        held, minimal = (
            repairable.fit(fleet, repair="kijima2", fixed={"q": 1}),
            repairable.fit(fleet),
        )
        assert held.aic == pytest.approx(minimal.aic)
        ages = [0, 30, fleet.end.max()]
        assert held.expected_failures(ages) == pytest.approx(minimal.expected_failures(ages))
        assert held.mtbf(ages) == pytest.approx(minimal.mtbf(ages))
        assert held.virtual_age == pytest.approx(fleet.end)
        band = held.expected_failures_interval(ages[2])
        assert band == pytest.approx(minimal.expected_failures_interval(ages[2]), 0.03)
        label = fleet.systems[3]
        assert held.next_failure(2, system=label) == pytest.approx(
            minimal.next_failure(2, system=label), 0.05
        )


@pytest.mark.parametrize("repair", KIJIMA)
def test_a_held_shape_and_tied_failures_follow_the_plain_likelihood(repair):
    fleet = wo.datasets.valve_seat()
    fit = repairable.fit(fleet, repair=repair, fixed={"shape": 1.6})
    assert fit.loglik == pytest.approx(loglik(fleet, repair, **fit.params))
    assert max(profile(fleet, repair, q, 1.6) for q in np.linspace(0, 1, 41)) < fit.loglik + 1e-9
    assert (fit.std_errors["shape"], fit.aic) == (0, 4 - 2 * fit.loglik)


@pytest.mark.parametrize("repair", [*KIJIMA, "perfect"])
def test_expected_failures_are_the_mean_count_of_a_plain_simulation(repair):
    fit = repairable.fit(drawn(repair, 2, q=0.3 * (repair != "perfect")), repair=repair)
    (rate, shape, q), rng = fit.params.values(), np.random.default_rng(0)
    virtual, now, ages = np.zeros(40_000), np.zeros(40_000), np.array([0.5, 2, 2.9, 3.1])
    counts = np.zeros(4)
    while now.min() < 3.1:
        stop = (virtual**shape + rng.exponential(1 / rate, len(now))) ** (1 / shape)
        now += stop - virtual
        virtual = virtual + q * (stop - virtual) if repair == "kijima1" else q * stop
        counts += (now[:, None] <= ages).mean(axis=0)
    assert fit.expected_failures(ages) == pytest.approx(counts, 0.02)
    assert fit.intensity(3) == pytest.approx((counts[3] - counts[2]) / 0.2, 0.04)
    assert fit.expected_failures(2) == fit.expected_failures(ages)[1]
    assert fit.expected_failures(2, rng=1) != fit.expected_failures(2)
    again = repairable.simulate(fit, n_systems=20_000, end=2, rng=0)
    assert again.failures.mean() == pytest.approx(counts[1], 0.02)


def test_the_test_of_minimal_repair_has_its_size_and_its_power():
    fit = repairable.fit(drawn("kijima2", 3), repair="kijima2")
    test = fit.minimal_repair_test(n_resamples=99, rng=0)
    assert test.statistic == pytest.approx(2 * (fit.loglik - repairable.fit(fit.data).loglik))
    assert test.pvalue == 0.01
    null = repairable.fit(drawn("kijima2", 4, q=1, end=2.5), repair="kijima2")
    draws = null.minimal_repair_test(n_resamples=400, rng=0).null_distribution
    minimal = repairable.fit(null.data)
    fleets = [repairable.simulate(minimal, n_systems=15, end=2.5, rng=k) for k in range(300)]
    direct = [
        2 * (repairable.fit(f, repair="kijima2").loglik - repairable.fit(f).loglik) for f in fleets
    ]
    assert stats.ks_2samp(np.round(direct, 6), draws.round(6)).pvalue > 0.01
    assert fit.minimal_repair_test(n_resamples=0).pvalue == pytest.approx(
        stats.chi2.sf(test.statistic, 1) / 2
    )


@pytest.mark.parametrize("repair", [*KIJIMA, "perfect"])
def test_a_batch_is_each_group_on_its_own(repair):
    fleet = drawn("kijima1", 5, n_systems=12)
    fits = repairable.fit_many(fleet, by={k: k * 5 % 3 for k in range(12)}, repair=repair)
    for i in range(3):
        assert fits[i].aic == pytest.approx(fits.aic[i])
        for name in ("params", "std_errors"):
            own = {key: column[i] for key, column in getattr(fits, name).items()}
            assert getattr(fits[i], name) == pytest.approx(own, 1e-6, nan_ok=True)
    with pytest.raises(wo.DataError, match="ask each"):
        fits.mtbf(1)


@pytest.mark.parametrize(
    ("fleet", "status"),
    [
        (H(1, [3, 5], end=6), "too_few_failures"),
        (H([1, 2, 3, 4], [3, 5, 6, 9]), "too_few_failures"),
        (H(1, [2, 4, 6, 8]), "unbounded"),
    ],
)
def test_data_that_cannot_tell_q_have_no_estimate(fleet, status):
    with pytest.raises(wo.NoEstimateError):
        repairable.fit(fleet, repair="kijima1")
    assert repairable.fit_many(fleet, by=0, repair="kijima1").status.tolist() == [status]


def test_options_that_do_not_go_together_are_refused():
    fleet = wo.datasets.copiers()
    for options in ({"frailty": True}, {"fixed": {"shape": 1}}, {"fixed": {"q": 2}}):
        with pytest.raises(wo.DataError):
            repairable.fit(fleet, repair="kijima1", **options)
    with pytest.raises(wo.DataError, match="too far"):
        repairable.fit(fleet, repair="perfect").expected_failures(1e12)


def test_tied_failures_give_a_caution():
    fit = repairable.fit(H(1, [10, 20, 20, 35, 50], end=60), repair="perfect")
    assert fit.cautions[0].startswith("1 failure came at the age of another")


def test_the_adjusted_interval_of_a_renewal_shape_is_cut_at_the_roots_quantiles():
    """Stopped at a failure, the gaps are a complete Weibull sample, whose signed root is a pivot.
    Its simulated quantiles have a standard error of 0.05."""

    def root(gaps, shape):
        free, held = (wo.life.fit_many(gaps, fixed=own) for own in (None, {"shape": shape}))
        return np.sign(free.params["shape"] - shape) * np.sqrt(2 * (free.loglik - held.loglik))

    gaps = np.array([[3.0, 9, 4, 7, 12, 6]])
    fit = repairable.fit(H(1, gaps.cumsum()), repair="perfect")
    limits = fit.interval("shape", method="adjusted", confidence_level=0.9)
    exact = np.quantile(root(np.random.default_rng(1).weibull(1, (50_000, 6)), 1), [0.95, 0.05])
    assert exact[0] > 2.1
    assert [root(gaps, limit)[0] for limit in limits] == pytest.approx(exact, abs=0.15)
