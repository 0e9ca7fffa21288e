"""The life that is left, and the interval of the mean."""

import pickle
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from registered import FAMILIES, check_limit, each_family, example, loglik, observed
from scipy import integrate, optimize, special

import wearout as wo
from wearout.life._families import Function
from wearout.life._families._residual import Residual

life = wo.life
LAWS = {dist: example(dist, 6) for dist in FAMILIES} | {
    "threshold": life.distribution("weibull", shape=0.8, scale=60, threshold=35),
    "dead on arrival": life.distribution("normal", mu=100, sigma=30, dead_on_arrival=0.2),
    "both": life.distribution("gamma", shape=2, scale=30, threshold=-5, dead_on_arrival=0.1),
    "mixture": life.distribution(
        "weibull", shape_1=1, scale_1=10, shape_2=40, scale_2=900, fraction=0.9
    ),
}
each_law = pytest.mark.parametrize("name", LAWS)


@each_law
def test_it_is_the_law_of_the_survivors(name):
    law, ages, times = LAWS[name], np.array([0, 20, 150]), np.array([0, 1e-3, 10, 70, np.inf])
    left, later = law.given(ages), np.add.outer(ages, times)
    assert_allclose(left.sf(times), law.sf(later) / law.sf(ages)[:, None], 1e-11)
    assert_allclose(left.pdf(times), law.pdf(later) / law.sf(ages)[:, None], 1e-11)
    assert (left.sf(-1) == 1).all() and not left.hazard(-1).any()
    for age, quantiles, mean in zip(
        ages, left.quantile([1e-3, 0.5, 0.999]), left.mean(), strict=True
    ):
        assert_allclose(law.given(age).cdf(quantiles), [1e-3, 0.5, 0.999], 1e-9)
        cuts = np.sort(np.r_[0, quantiles, max(35 - age, 0), 700, *np.logspace(3, 12, 10)])
        area = sum(
            integrate.quad(lambda t, age=age: law.sf(age + t), a, b, epsabs=1e-13)[0]
            for a, b in pairwise(cuts)
        )
        assert mean == pytest.approx(area / law.sf(age), rel=1e-7)


@each_law
@pytest.mark.parametrize("age", [np.nan, 20, 150])
def test_derivatives_match_differences_and_a_new_unit_has_the_laws_own_mean(name, age):
    law = LAWS[name]
    residual, x = Residual(law._dists, age), np.array(law._linked())
    asked = [(Function.MEAN, np.inf)] + [(Function.QUANTILE, -1.0), (Function.ODDS, 40.0)] * (
        age > 0
    )
    for function, argument in asked:
        value, *slopes = residual.evaluate(function, argument, x, 1)
        steps = 1e-5 * np.diag(np.where(abs(x) < 0.1, 0.01, 1))
        moved = [residual.evaluate(function, argument, x + h) for h in (*steps, *-steps)]
        expected = np.subtract(*np.reshape(moved, (2, -1))) / 2 / steps.diagonal()
        assert_allclose(slopes, expected, 1e-5, 1e-6)
    if np.isnan(age):
        assert residual.time(value) == pytest.approx(law.mean(), rel=1e-10)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("depth", [1e-30, 1, 50, 1e3, 1e8, 1e16, 1e60])
def test_it_keeps_its_digits_where_the_reliability_has_underflowed(depth):
    """With a shape of 2, the hazard over t is t (2 age + t), and the mean is a Mills ratio."""
    age, spent = depth**0.5, np.array([1e-20, 1e-6, 0.1, 30])
    left = life.distribution("weibull", shape=2, scale=1).given(age)
    times = spent / (np.sqrt(depth + spent) + age)
    assert_allclose(left.cumulative_hazard(times), spent, 2e-9)
    assert_allclose(left.quantile(-np.expm1(-spent[:3])), times[:3], 2e-9)
    assert left.mean() == pytest.approx(np.pi**0.5 / 2 * special.erfcx(age), rel=2e-9)


def test_long_tails_have_their_means_or_none():
    for shape in (1.001, 1.05, 3):
        law = life.distribution("loglogistic", shape=shape, scale=7)
        assert law.given(0).mean() == pytest.approx(law.mean(), rel=1e-9)
        assert law.given(1e40).mean() == pytest.approx(1e40 / (shape - 1), rel=1e-7)
    wide = life.distribution("lognormal", mu=0, sigma=12)
    assert wide.given(0).mean() == pytest.approx(np.exp(72), rel=1e-9)
    some = life.distribution("exponential", scale=10, fraction=0.3).given([0, 400])
    assert some.cdf(np.inf) == pytest.approx([0.3, 0.3 / 0.7 * np.exp(-40)], rel=1e-10, abs=0)
    assert some.quantile(0.15).tolist() == [pytest.approx(10 * np.log(2)), np.inf]
    assert (some.mean() == np.inf).all()
    assert life.distribution("loglogistic", shape=1, scale=7).given(3).mean() == np.inf


@each_family
def test_likelihood_ratio_limits_of_the_means_are_where_the_profile_falls_by_the_cutoff(dist):
    rng = np.random.default_rng(8)
    data = observed(abs(example(dist, 12).sample(400, rng=rng)), "intervals", rng)
    fit = life.fit(data, dist)
    first = fit._model.dist.parameters[0].name
    for view, end in ((lambda law: law, 1), (lambda law: law.given(50), 0)):
        limit = view(fit).mean_interval(method="likelihood_ratio")[end]

        def solved(params, view=view, limit=limit):
            def miss(value):
                return view(life.distribution(dist, **params, **{first: value})).mean() - limit

            start, error = fit.params[first], fit.std_errors[first]
            return optimize.newton(miss, start, x1=start + 0.1 * error, tol=1e-7 * error)

        check_limit(lambda params: loglik(dist, params, data), fit, (first, solved))


def test_walds_interval_of_a_lognormal_mean_is_coxs():
    fit = life.fit(np.random.default_rng(0).lognormal(3, 0.7, 50), "lognormal")
    error = np.sqrt((fit.sigma**2 + fit.sigma**4 / 2) / 50) * special.ndtri([0.025, 0.975])
    assert_allclose(fit.mean_interval(method="wald"), fit.mean() * np.exp(error), 1e-9)


def test_the_mean_has_no_upper_limit_if_the_data_allow_a_life_without_one():
    fans, lives = wo.datasets.generator_fan(), 100 * np.random.default_rng(0).weibull(2, 30)
    for fit in (
        life.fit(fans, "loglogistic"),
        life.fit(lives**1.6, "gompertz"),
        life.fit(lives, defective=True),
    ):
        low, high = fit.mean_interval()
        assert 0.1 * fit.quantile(0.5) < low < fit.mean() and high == np.inf
    assert life.fit(lives, "loglogistic").mean_interval()[1] < np.inf
    # The estimate has no mean, but a shape above one is allowed; and with more data, it is not.
    heavy = life.distribution("loglogistic", shape=0.9, scale=10).quantile(np.arange(0.5, 30) / 30)
    assert 20 < life.fit(heavy, "loglogistic").mean_interval()[0] < 200
    cured = wo.Lifetimes([*lives, 1000], failed=[1] * 30 + [0], count=[1] * 30 + [30])
    assert life.fit(cured, defective=True).mean_interval() == (np.inf, np.inf)


def test_ages_add_axes_after_those_of_a_batch_and_carry_their_unit():
    days = np.random.default_rng(0).weibull(2, (3, 20)) * 100
    fits = life.fit_many(days)
    assert fits.given([10, 20]).sf([1, 2, 3, 4]).shape == (3, 2, 4)
    assert_allclose(fits.given([10, 20]).mean()[1], fits[1].given([10, 20]).mean(), 1e-12)
    fit = life.fit(np.round(days[0] + 1).astype("m8[D]"))
    left = fit.given(timedelta(weeks=2))
    assert left.age == 14 and left.time_unit == "days"
    assert left.sf(timedelta(hours=48)) == pytest.approx(fit.sf(16) / fit.sf(14))
    assert pickle.loads(pickle.dumps(left)).mean_interval() == left.mean_interval()
    assert left.to_dict()["median"] == left.quantile(0.5) and "median" in repr(left)


def test_a_regression_has_a_remaining_life_at_each_condition():
    fit = wo.alt.fit(*wo.datasets.motor_insulation(), "lognormal", relation="arrhenius")
    one, many = fit.at(150).given(8000), fit.at_many([130, 150]).given(8000)
    assert many.mean()[1] == pytest.approx(one.mean())
    assert_allclose(np.array(many.sf_interval(2000))[:, 1], one.sf_interval(2000))
    assert_allclose(fit.at(150).given(0).mean_interval(), fit.at(150).mean_interval(), 1e-7)


def test_bad_ages_and_intervals_of_a_known_law_are_refused():
    law = example("gompertz")
    for age in (-1, np.nan, np.inf, 1e9):
        with pytest.raises(wo.DataError, match="age"):
            law.given([1, age])
    with pytest.raises(wo.DataError, match="known distribution"):
        law.given(1).sf_interval(1)
    with pytest.raises(wo.DataError, match="save the fit"):
        wo.save(law.given(1), "never.json")
