"""Adjusted bounds, against r* worked out by differences on SciPy, exact theory, and simulation."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from registered import DISTS, FAMILIES, KINDS, each_family, example, observed, terms
from scipy import optimize, special, stats

import wearout as wo

life = wo.life
Z = special.ndtri(0.975)
QUESTIONS = {
    "B10": (lambda law: law.quantile(0.1), lambda fit, **o: fit.quantile_interval(0.1, **o)),
    "reliability": (lambda law: law.sf(60), lambda fit, **o: fit.sf_interval(60, **o)),
    "mean": (lambda law: law.mean(), lambda fit, **o: fit.mean_interval(**o)),
    "reliability left": (
        lambda law: law.sf(110) / law.sf(80),
        lambda fit, **o: fit.given(80).sf_interval(30, **o),
    ),
    "median left": (
        lambda law: law.quantile(1 - law.sf(80) / 2) - 80,
        lambda fit, **o: fit.given(80).quantile_interval(0.5, **o),
    ),
}


def slopes(function, x, step=1e-4):
    moves = step * np.eye(len(x))
    return np.array([function(x + h) - function(x - h) for h in moves]) / (2 * step)


def modified_root(rows, count, estimate, held):
    """Severini's r*, where `rows` gives the rows' terms at a point whose first number is held."""

    def total(x):
        return count @ rows(x)

    def information(x):
        return -slopes(lambda y: slopes(total, y, 1e-3), x, 1e-3)

    there = np.r_[held, estimate[1:]]
    if len(estimate) > 1:
        there[1:] = optimize.minimize(lambda rest: -total(np.r_[held, rest]), there[1:]).x
    root = np.sign(estimate[0] - held) * np.sqrt(2 * (total(estimate) - total(there)))
    here = slopes(rows, estimate) * count
    both = here @ np.c_[rows(estimate) - rows(there), slopes(rows, there)[1:].T]
    u = np.linalg.det(both) / np.linalg.det(here @ slopes(rows, estimate).T)
    u *= np.sqrt(np.linalg.det(information(estimate)) / np.linalg.det(information(there)[1:, 1:]))
    return root + np.log(u / root) / root


def check_bounds(fit, quantity, limits, solved=None):
    """One parameter is solved for, so that the log of the quantity takes its place."""
    first = solved or DISTS[fit.dist].parameters[0].name
    others = [name for name in fit.params if name != first]
    errors, centre = fit.std_errors, fit.params

    def rows(x):
        params = {k: centre[k] + y * errors[k] for k, y in zip(others, x[1:], strict=True)}

        def miss(value):
            return np.log(quantity(life.distribution(fit.dist, **params, **{first: value}))) - x[0]

        start = centre[first]
        value = optimize.newton(
            miss, start, x1=start + 0.01 * errors[first], tol=1e-11 * errors[first]
        )
        return terms(fit.dist, params | {first: value}, fit.data)

    estimate = np.r_[np.log(quantity(fit)), np.zeros(len(others))]
    roots = [modified_root(rows, fit.data.count, estimate, np.log(end)) for end in limits]
    assert roots == pytest.approx([Z, -Z], abs=2e-3)


CASES = list(zip(FAMILIES * 2, itertools.cycle(KINDS), itertools.cycle(QUESTIONS)))


@pytest.mark.parametrize(("dist", "kind", "name"), CASES)
def test_bounds_are_where_the_modified_root_is_a_normal_score(dist, kind, name):
    rng = np.random.default_rng(3)
    lives = example(dist, 6).sample(300 if len(DISTS[dist].names) > 2 else 120, rng=rng)
    fit, (quantity, interval) = life.fit(observed(abs(lives), kind, rng), dist), QUESTIONS[name]
    check_bounds(fit, quantity, interval(fit, method="adjusted"))


def test_the_bounds_of_a_shape_and_of_a_wrapper_are_too():
    rng = np.random.default_rng(1)
    lives = np.where(rng.random(150) < 0.4, 100 * rng.weibull(3, 150), np.inf)
    fit = life.fit(wo.Lifetimes(lives.clip(max=170), failed=lives < 170), defective=True)
    for name in ("shape", "fraction"):
        limits = fit.interval(name, method="adjusted")
        check_bounds(fit, lambda law, name=name: law.params[name], limits, name)
    check_bounds(fit, lambda law: law.sf(90), fit.sf_interval(90, method="adjusted"))


@pytest.mark.parametrize("n", [5, 12])
def test_complete_lognormal_data_give_the_t_and_chi_square_bounds_nearly(n):
    logs = np.random.default_rng(n).normal(4, 0.5, n)
    fit, mean, s = life.fit(np.exp(logs), "lognormal"), logs.mean(), logs.std(ddof=1)
    mu, sigma = (np.array(fit.interval(name, method="adjusted")) for name in ("mu", "sigma"))
    b10 = np.log(fit.quantile_interval(0.1, method="adjusted"))
    below = [
        stats.t.cdf((mu - mean) / s * n**0.5, n - 1),
        stats.chi2.sf((n - 1) * (s / sigma) ** 2, n - 1),
        stats.nct.cdf((b10 - mean) / s * n**0.5, n - 1, special.ndtri(0.1) * n**0.5),
    ]
    assert_allclose(below, [[0.025, 0.975]] * 3, atol=0.035 / n)


def test_a_complete_lognormal_regression_gives_students_bounds_nearly():
    rng, x = np.random.default_rng(0), np.arange(1.0, 4).repeat(4)
    logs = 6 - x + rng.normal(0, 0.4, 12)
    fit, line = wo.alt.fit(np.exp(logs), x, "lognormal"), stats.linregress(x, logs)
    slope = np.array(fit.interval("x0", method="adjusted"))
    median = np.log(fit.at(0).quantile_interval(0.5, method="adjusted"))
    factor = np.log(fit.acceleration_factor_interval(3, 0, method="adjusted"))
    scores = [(slope - line.slope) / line.stderr, (median - line.intercept) / line.intercept_stderr]
    assert_allclose(stats.t.cdf(scores, 10), [[0.025, 0.975]] * 2, atol=0.004)
    assert_allclose(factor, -3 * slope[::-1], 1e-7)


def design(name, law, rng):
    sets = 2500 if name == "entry" else 6000
    n = {"complete": 5, "stopped": 20, "withdrawn": 14, "entry": 8, "inspected": 12}[name]
    lives = law.sample((sets, n), rng=rng)
    if name == "entry":
        entry = law.quantile(0.4 * rng.random((sets, n))) * (np.arange(n) % 2)
        return wo.Lifetimes(law.quantile(1 - law.sf(entry) * rng.random((sets, n))), entry=entry)
    if name == "inspected":
        step = law.quantile(0.5) / rng.uniform(2, 5, (sets, n))
        return wo.Lifetimes.from_intervals(lives // step * step, (lives // step + 1) * step)
    ends = {"complete": np.inf, "stopped": np.sort(lives)[:, 4:5]}.get(
        name, law.sample((sets, n), rng=rng)
    )
    return wo.Lifetimes(np.minimum(lives, ends), failed=lives <= ends)


@pytest.mark.parametrize("dist", ["weibull", "lognormal"])
@pytest.mark.parametrize("name", ["complete", "stopped", "withdrawn", "entry", "inspected"])
def test_each_bound_on_b10_misses_in_about_one_sample_of_forty(dist, name):
    law = example(dist)
    fits = life.fit_many(design(name, law, np.random.default_rng(0)), dist, workers=1)
    low, high = (end[fits.ok] for end in fits.quantile_interval(0.1, method="adjusted"))
    assert 0.015 < np.mean(low > law.quantile(0.1)) < 0.035
    assert 0.015 < np.mean(high < law.quantile(0.1)) < 0.035


@each_family
def test_the_bounds_of_quantiles_and_of_reliability_are_one_band(dist):
    rng = np.random.default_rng(5)
    fit = life.fit(observed(abs(example(dist, 6).sample(40, rng=rng)), "right", rng), dist)
    for law in (fit, fit.given(50)):
        low, high = law.quantile_interval([0.2, 0.5], method="adjusted")
        assert_allclose(law.sf_interval(low, method="adjusted")[0], [0.8, 0.5], 1e-5)
        assert_allclose(law.sf_interval(high, method="adjusted")[1], [0.8, 0.5], 1e-5)


@pytest.mark.parametrize("side", ["lower", "upper"])
def test_a_bound_moves_smoothly_with_its_level_and_holds_the_estimate(side):
    fit = life.fit(wo.Lifetimes([13, 40, 52, 71, 80], failed=[1, 1, 1, 1, 0], count=[1] * 4 + [3]))
    levels, end = special.ndtr(np.linspace(-0.2, 1.5, 171)), int(side == "upper")
    options = {"method": "adjusted", "side": side}
    bounds = np.log(
        [fit.quantile_interval(0.1, confidence_level=x, **options)[end] for x in levels]
    )
    steps = np.diff(bounds) * (2 * end - 1)
    assert steps.min() >= 0 and steps.max() < 0.025 and abs(np.diff(steps)).max() < 0.008
    assert ((bounds - np.log(fit.quantile(0.1))) * (2 * end - 1) >= 0).all()


@pytest.mark.parametrize("dist", ["weibull", "lognormal", "loglogistic", "gamma"])
def test_one_to_three_failures_give_bounds_and_never_nan(dist):
    rng = np.random.default_rng(2)
    lives, ends = 100 * rng.weibull(2, (2, 40, 6))
    fits = life.fit_many(
        wo.Lifetimes(np.minimum(lives, 0.6 * ends), failed=lives < 0.6 * ends), dist
    )
    assert {1, 2, 3} <= set(fits.n_failures[fits.ok])
    for name, (quantity, interval) in QUESTIONS.items():
        low, high = np.array(interval(fits, method="adjusted"))[:, fits.ok]
        assert (low <= high).all()
        if "left" not in name:
            assert ((low <= quantity(fits)[fits.ok]) & (quantity(fits)[fits.ok] <= high)).all()


def test_counts_row_order_and_the_unit_change_nothing():
    time, failed, count = np.array(
        [[13, 40, 52, 71, 30, 80], [1, 1, 1, 1, 0, 0], [1, 2, 1, 1, 2, 5]]
    )
    fit = life.fit(wo.Lifetimes(time, failed=failed, count=count))
    rows = np.arange(6).repeat(count)[::-1]
    other = life.fit(wo.Lifetimes(time[rows] * 1e9, failed=failed[rows]))
    assert_allclose(other.mean_interval(), 1e9 * np.array(fit.mean_interval()), 1e-7)
    assert_allclose(other.given(5e10).sf_interval(1e10), fit.given(50).sf_interval(10), 1e-7)


def test_equal_weights_give_the_bounds_of_none_and_unequal_ones_wider_bounds():
    rng = np.random.default_rng(0)
    lives = 100 * rng.weibull(2, 400)

    def width(weight):
        fit = life.fit(wo.Lifetimes(lives.clip(max=120), failed=lives < 120, weight=weight))
        return np.diff(np.log(fit.quantile_interval(0.1, method="adjusted")))[0], fit

    assert width(0.3)[0] == pytest.approx(width(None)[0], rel=1e-7)
    unequal, fit = width(rng.choice([1, 6], 400))
    assert unequal == pytest.approx(np.diff(np.log(fit.quantile_interval(0.1)))[0], rel=0.1)
    assert unequal > 1.1 * width(None)[0]


@pytest.mark.parametrize("inspected", [False, True])
def test_the_bounds_of_competing_exponential_modes_are_near_those_of_their_sum(inspected):
    rng = np.random.default_rng(4)
    lives, mode = rng.exponential(100, 40), rng.choice(["a", "b"], 40)
    entry = np.where(lives > 40, 20 * rng.integers(0, 2, 40), 0)
    lower = lives // 20 * 20 if inspected else lives
    data = wo.Lifetimes.from_intervals(lower, lower + 20 * inspected, entry=entry)
    modes, one = life.fit_modes(data, mode, "exponential"), life.fit(data, "exponential")
    for _, interval in QUESTIONS.values():
        for method, tolerance in (("likelihood_ratio", 1e-6), ("adjusted", 0.01)):
            assert_allclose(interval(modes, method=method), interval(one, method=method), tolerance)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("dist", FAMILIES)
@pytest.mark.parametrize("method", ["likelihood_ratio", "adjusted"])
def test_a_batch_has_the_bounds_of_its_members(dist, method):
    rng = np.random.default_rng(6)
    kind = "right" if dist in ("weibull", "gumbel") else KINDS[FAMILIES.index(dist) % len(KINDS)]
    data = observed(abs(example(dist, 6).sample(300, rng=rng)), kind, rng)
    shares = [0.03, 0.07, 0.1, 0.3, 0.5] if len(DISTS[dist].names) < 3 else [0.4, 0.6]
    fits = life.fit_many(data, dist, by=rng.choice(len(shares), len(data), p=shares))
    each = [lambda fit, k=k, **o: fit.interval(k, **o) for k in fits.params]
    each += [interval for _, interval in QUESTIONS.values()]
    each += [lambda fit, **o: fit.given([10, 50]).sf_interval([5, 20, 40], **o)]
    assert fits.ok.sum() >= 2
    for interval in each:
        ends = np.array(interval(fits, method=method))
        assert np.isnan(ends[:, ~fits.ok]).all()
        for i in np.flatnonzero(fits.ok):
            assert_allclose(ends[:, i], interval(fits[i], method=method), 2e-6)


@pytest.mark.parametrize("wrapper", ["threshold", "defective", "dead_on_arrival"])
@pytest.mark.parametrize("dist", ["weibull", "exponential"])
def test_so_has_a_batch_with_a_wrapper(wrapper, dist):
    lives = 30 + 100 * np.random.default_rng(7).weibull(2, (3, 50))
    lives[0, :20], lives[1, :4] = 400, 0 if wrapper == "dead_on_arrival" else 90
    fits = life.fit_many(wo.Lifetimes(lives, failed=lives < 400), dist, **{wrapper: True})
    each = [lambda fit, k=k, **o: fit.interval(k, **o) for k in fits.params]
    for interval in each + [interval for _, interval in QUESTIONS.values()]:
        ends = np.array(interval(fits, method="adjusted"))
        for i in np.flatnonzero(fits.ok):
            assert_allclose(ends[:, i], interval(fits[i], method="adjusted"), 2e-6)


def test_the_bounds_of_a_batch_do_not_depend_on_the_workers_and_notice_changed_rows():
    lives = np.random.default_rng(0).weibull(2, (3000, 40))
    one, two = (life.fit_many(lives, workers=k).mean_interval() for k in (1, 2))
    assert_array_equal(one, two)
    fits = life.fit_many(lives)
    lives[1500, 3] *= 1.5
    with pytest.raises(wo.DataError, match="changed"):
        fits.quantile_interval(0.1, method="adjusted")


@pytest.mark.parametrize("interval", ["wald", "likelihood_ratio", "adjusted"])
@pytest.mark.parametrize("side", ["lower", "upper"])
def test_a_study_of_one_side_counts_what_a_batch_of_samples_shows(interval, side):
    law, end = example("weibull"), int(side == "upper")
    study = wo.montecarlo.life_study(
        law, n=6, replicates=10_000, interval=interval, side=side, rng=0, workers=1
    )
    fits, options = (
        life.fit_many(law.sample((10_000, 6), rng=1)),
        {"method": interval, "side": side},
    )
    for name, truth, ends in (
        ("sigma", law.sigma, fits.interval("sigma", **options)),
        ("quantile_0.1", law.quantile(0.1), fits.quantile_interval(0.1, **options)),
    ):
        share = np.mean((ends[end] >= truth) == end)
        error = 1.42 * study.coverage_error["mle"][name]
        assert abs(study.coverage["mle"][name] - share) < 3 * error
    assert f"{side} bounds" in repr(study)


def test_what_has_no_adjusted_bounds_says_so_and_has_another_default():
    fans = wo.datasets.generator_fan()
    line = life.fit(fans, method="ols")
    robust = wo.alt.fit(*wo.datasets.motor_insulation(), covariance="sandwich").at(150)
    for fit in (line, robust):
        with pytest.raises(wo.DataError, match="'wald'"):
            fit.quantile_interval(0.1, method="adjusted")
        assert fit.mean_interval() == fit.mean_interval(method="wald")
    assert life.fit(fans).mean_interval() == life.fit(fans).mean_interval(method="adjusted")


def test_a_study_counts_the_likelihood_ratio_intervals_of_a_free_threshold():
    truth = wo.life.distribution("weibull", shape=2.5, scale=100, threshold=500)
    study = wo.montecarlo.life_study(
        truth, n=200, replicates=300, interval="likelihood_ratio", confidence_level=0.8, rng=1
    )
    assert study.coverage["mle"]["threshold"] == pytest.approx(0.8, abs=0.08)


def test_an_exponential_with_a_threshold_has_its_exact_bounds_or_wider_ones():
    ages = np.array([103.0, 118, 131, 160, 177, 240])
    fit, total = life.fit(ages, "exponential", threshold=True), np.sum(ages - 103)
    earliest = 103 - total / 5 / 6 * stats.f.ppf(0.975, 2, 10)
    assert_allclose(fit.interval("threshold", method="adjusted"), [earliest, 103], 1e-6)
    low, high = fit.interval("scale", method="adjusted")
    exact = 2 * total / stats.chi2.isf([0.025, 0.975], 10)
    assert low < exact[0]
    assert high == pytest.approx(exact[1], 0.02)
    study = wo.montecarlo.life_study(fit, n=4, replicates=4000, interval="adjusted", rng=1)
    assert study.coverage["mle"]["threshold"] == pytest.approx(0.975, abs=0.008)


def test_a_mean_that_may_be_infinite_has_nested_lower_bounds():
    fit = life.fit(wo.datasets.generator_fan(), defective=True)
    low = [fit.mean_interval(confidence_level=level)[0] for level in (0.8, 0.9, 0.95)]
    assert np.inf > low[0] > low[1] > low[2] > 10_000


def test_the_mean_of_a_weibull_with_a_threshold_has_nested_lower_bounds():
    ages = [71, 77, 89, 104, 111, 119, 122, 135, 147, 152, 159, 184]
    fit = life.fit(ages, threshold=True)
    low = [fit.mean_interval(confidence_level=level)[0] for level in (0.6, 0.8, 0.95, 0.98)]
    assert np.all(np.diff(low) < 0)
    student = stats.t.interval(0.95, 11, np.mean(ages), stats.sem(ages))
    assert low[2] == pytest.approx(student[0], 0.03)


def test_the_lower_bound_on_an_infinite_mean_is_that_of_a_life_in_which_all_fail():
    fans = wo.datasets.generator_fan()
    fit, plain = life.fit(fans, "exponential", defective=True), life.fit(fans, "exponential")
    low = fit.mean_interval(method="likelihood_ratio")[0]
    there = life.fit(fans, "exponential", fixed={"scale": low})
    assert low < plain.mean()
    assert 2 * (fit.loglik - there.loglik) == pytest.approx(Z**2, 1e-3)


def test_a_regression_that_one_failure_stopped_holds_in_both_tails_of_sigma():
    rng, stress, ends = np.random.default_rng(1), np.repeat([2.0, 3, 4], 8), []
    for _ in range(1500):
        lives = rng.weibull(2, 24) * np.exp(-0.2 * stress)
        end = np.sort(lives)[5]
        if len(set(stress[lives <= end])) > 1:
            fit = wo.alt.fit(wo.Lifetimes(np.minimum(lives, end), failed=lives <= end), stress)
            ends.append(fit.interval("sigma", method="adjusted"))
    low, high = np.transpose(ends)
    assert_allclose([np.mean(low > 0.5), np.mean(high < 0.5)], 0.025, atol=0.012)


def test_many_conditions_of_a_regression_have_the_bounds_and_cautions_of_each():
    fit = wo.alt.fit(*wo.datasets.motor_insulation(), relation="arrhenius")
    many = fit.at_many([130, 150])
    for ask in (
        lambda law: law.mean_interval(),
        lambda law: law.quantile_interval([0.1, 0.5, 0.6], method="adjusted"),
        lambda law: law.interval("scale", method="likelihood_ratio"),
        lambda law: law.given([10, 1000, 3000]).sf_interval(100),
    ):
        assert_allclose(np.swapaxes(ask(many), 0, 1), [ask(fit.at(130)), ask(fit.at(150))], 1e-9)
    assert "17 failures" in many.cautions[0]
