"""Pooled batches, against a posterior worked out by brute force on SciPy's distributions."""

import io
import pickle

import numpy as np
import pytest
from fleets import TODAY, simulate
from numpy.testing import assert_allclose
from scipy import special, stats

import wearout as wo

life = wo.life
STANDARD = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}


def batch(fleet, dist="weibull", start=None, **options):
    table = fleet.table
    data = wo.Lifetimes.from_dates(table.installed, table.removed, as_of=TODAY, observed_from=start)
    return life.fit_many(data, dist, by=fleet.group, pool=True, **options)


def log_likelihood(dist, data, a, b):
    """z = a + exp(b) log(age), on a grid."""
    law, total = STANDARD[dist], 0
    for age, failed, entry in zip(data.time, data.failed, data.entry, strict=True):
        z = a + np.exp(b) * np.log(age)
        total = total + (law.logpdf(z) + b - np.log(age) if failed else law.logsf(z))
        total = total - (law.logsf(a + np.exp(b) * np.log(entry)) if entry else 0)
    return total


def on_a_grid(fits, i):
    """mu, sigma and the posterior's mass, under the law that the fleet was given."""
    prior = fits._pool.prior
    z, b = np.meshgrid(np.linspace(-11, 3, 281), np.linspace(-1.8, 2.2, 161))
    a, points = z - np.exp(b) * prior.reference, np.dstack([z, b])
    density = sum(
        share * stats.multivariate_normal([m, n], [[aa, ab], [ab, bb]]).pdf(points)
        for share, (m, n, aa, ab, bb) in zip(prior.law.shares, prior.law.priors[:, 0], strict=True)
    )
    with np.errstate(all="ignore"):
        mass = special.softmax(
            np.nan_to_num(
                log_likelihood(fits.dist, fits[i].data, a, b) + np.log(density), nan=-np.inf
            )
        )
    return (-a * np.exp(-b)).ravel(), np.exp(-b).ravel(), mass.ravel()


@pytest.mark.parametrize(
    ("dist", "law"),
    [
        ("weibull", "normal"),
        ("weibull", "two kinds"),
        ("lognormal", "normal"),
        ("loglogistic", "heavy tails"),
    ],
)
def test_bounds_and_forecasts_are_those_of_the_exact_posterior(dist, law):
    fits = batch(simulate(1, 1500, law, dist, records=450), dist, TODAY - 450)
    forecast, standard = wo.warranty.forecast(fits, n_periods=1, period=150), STANDARD[dist]
    for failures in (0, 1, 4, 15):
        i = np.flatnonzero((fits.n_failures == failures) & (fits.n_units > 15))[0]
        fit, (mu, sigma, mass) = fits[i], on_a_grid(fits, i)

        def log_sf(age, mu=mu, sigma=sigma):
            return standard.logsf((np.log(age) - mu) / sigma)

        for values, (low, high) in (
            (
                np.exp(mu + sigma * standard.ppf(0.1)),
                fit.quantile_interval(0.1, confidence_level=0.9),
            ),
            (np.exp(log_sf(500)), fit.sf_interval(500, confidence_level=0.9)),
            (
                np.exp(log_sf(400) - log_sf(300)),
                fit.given(300).sf_interval(100, confidence_level=0.9),
            ),
            (mu, fit.interval("mu", confidence_level=0.9)),
        ):
            assert_allclose([mass @ (values < low), mass @ (values > high)], 0.05, atol=0.015)
        ages = fit.data.time[~fit.data.failed]
        expected = sum(mass @ -np.expm1(log_sf(age + 150) - log_sf(age)) for age in ages)
        assert forecast.claims[i, 0] == pytest.approx(expected, 0.02)
        assert fit.loglik == pytest.approx(
            log_likelihood(dist, fit.data, -fit.mu / fit.sigma, -np.log(fit.sigma))
        )


def test_the_fleets_law_is_the_one_that_its_parts_were_drawn_from():
    fits = batch(simulate(2, 4000))
    prior = fits._pool.prior
    ((a, b, aa, _, bb),) = prior.law.priors[:, 0]
    assert (b, bb**0.5) == pytest.approx((np.log(1.6), 0.35), abs=0.03)
    rng = np.random.default_rng(0)
    true = np.log(0.08) + 1.1 * rng.standard_normal(10**5)
    true += 1.6 * np.exp(0.35 * rng.standard_normal(10**5)) * (prior.reference - np.log(365))
    assert (a, aa**0.5) == pytest.approx((true.mean(), true.std()), abs=0.08)


@pytest.mark.parametrize("dist", list(STANDARD))
def test_a_part_with_thousands_of_failures_keeps_its_own_fit_however_unlike_the_rest(dist):
    a, shape = np.r_[0.0, np.full(800, -2.5)], np.r_[7.0, np.full(800, 1.2)]
    fits = batch(simulate(3, 801, (a, shape), dist, size=[8000] + [40] * 800), dist)
    own = life.fit(fits[0].data, dist)
    for name, value in own.params.items():
        assert fits[0].params[name] == pytest.approx(value, abs=0.15 * own.std_errors[name])
        assert fits[0].std_errors[name] == pytest.approx(own.std_errors[name], 0.02)
    assert np.std(np.log(fits.quantile(0.1)[1:])) < 0.1


@pytest.mark.parametrize("days", [5, 30, 300])
@pytest.mark.parametrize("dist", list(STANDARD))
def test_so_it_does_with_records_of_only_a_few_days(dist, days):
    law = np.r_[-1.0, np.full(60, -2.5)], np.full(61, 2.5)
    fleet = simulate(3, 61, law, dist, size=[12_000_000 // (days + 50)] + [400] * 60, records=days)
    fits = batch(fleet, dist, TODAY - days)
    own = life.fit(fits[0].data, dist)
    for name, value in own.params.items():
        assert fits[0].params[name] == pytest.approx(value, abs=0.4 * own.std_errors[name])


def test_steep_lives_end_a_posterior_in_a_cliff_and_its_forecast_keeps_to_that():
    rng = np.random.default_rng(0)
    fits = batch(simulate(1, 400, (rng.normal(-13, 6, 400), np.full(400, 15.0))))
    prior, groups = fits._pool.prior, np.flatnonzero(fits.n_failures == 0)[:40]
    ((a, b, aa, _, _),), exact = prior.law.priors[:, 0], 0
    z = a + aa**0.5 * np.linspace(-6, 6, 2000)
    for i in groups:
        hazard = [
            np.exp(z[:, None] + np.exp(b) * (np.log(fits[i].data.time + h) - prior.reference))
            for h in (0, 30)
        ]
        mass = special.softmax(-hazard[0].sum(axis=1) - (z - a) ** 2 / (2 * aa))
        exact += mass @ -np.expm1(hazard[0] - hazard[1]).sum(axis=1)
    found = wo.warranty.forecast(fits[groups], n_periods=1, period=30).claims.sum()
    assert found == pytest.approx(exact, 0.15)


@pytest.mark.parametrize("parts", [1, 3, 12])
def test_bounds_hold_with_only_a_few_groups(parts):
    missed = []
    for seed in range(360 // parts):
        fleet = simulate(seed, parts, size=[80] * parts)
        if fleet.table["failed"].any():
            missed += [*(batch(fleet).quantile_interval(0.1, side="lower")[0] > fleet.b10())]
    assert 0.01 < np.mean(missed) < 0.08


def test_a_held_shape_pools_the_rates_alone_and_a_change_of_unit_changes_nothing():
    rng = np.random.default_rng(0)
    rate = np.exp(rng.normal(-7, 0.8, (600, 1)))
    lives = rng.exponential(1 / rate, (600, 20))
    data = wo.Lifetimes(np.minimum(lives, 100), failed=lives < 100)
    constant = life.fit_many(data, "exponential", pool=True)
    held = life.fit_many(data, fixed={"shape": 1}, pool=True)
    assert_allclose(held.params["scale"], constant.params["scale"])
    assert (held.params["shape"] == 1).all() and not held.std_errors["shape"].any()
    low, high = constant.mean_interval(confidence_level=0.8)
    assert_allclose([np.mean(low > 1 / rate[:, 0]), np.mean(high < 1 / rate[:, 0])], 0.1, atol=0.04)
    assert_allclose((low, high), constant.interval("scale", confidence_level=0.8), 0.03)
    free, scaled = (
        life.fit_many(wo.Lifetimes(data.time * k, failed=data.failed), pool=True) for k in (1, 1e6)
    )
    assert_allclose(
        scaled.quantile_interval(0.1), np.multiply(free.quantile_interval(0.1), 1e6), 1e-6
    )


def test_units_dead_on_arrival_are_pooled_too_and_widen_the_bounds():
    rng = np.random.default_rng(0)
    dead = rng.beta(2, 50, (500, 1))
    lives = 100 * rng.weibull(2, (500, 60)) * (rng.random((500, 60)) > dead)
    fits = life.fit_many(lives, pool=True, dead_on_arrival=True)
    low, high = fits.interval("dead_on_arrival", confidence_level=0.8)
    assert_allclose([np.mean(low > dead[:, 0]), np.mean(high < dead[:, 0])], 0.1, atol=0.04)
    b10 = 100 * np.sqrt(np.maximum(np.log((1 - dead[:, 0]) / 0.9), 0))
    assert 0.01 < np.mean(fits.quantile_interval(0.1, side="lower")[0] > b10) < 0.08
    assert np.mean(fits.sf_interval(20, side="lower")[0] > (1 - dead[:, 0]) * np.exp(-0.04)) < 0.08
    with pytest.raises(wo.DataError, match="dead_on_arrival"):
        life.fit_many(lives, pool=True)


FITS = batch(simulate(4, 40, dead=0.01), dead_on_arrival=True)


@pytest.mark.parametrize("model", [FITS, FITS[3], FITS[[5, 2]]], ids=["all", "one", "some"])
def test_a_pooled_fit_is_saved_and_pickled_whole(model):
    wo.save(model, file := io.StringIO())
    for copy in (wo.load(io.StringIO(file.getvalue())), pickle.loads(pickle.dumps(model))):
        assert type(copy) is type(model) and repr(copy) == repr(model)
        assert_allclose(copy.quantile_interval(0.3), model.quantile_interval(0.3), 0)


def test_one_group_has_the_intervals_of_its_row_and_serves_as_a_life():
    for ask in (
        lambda fit: fit.interval("shape"),
        lambda fit: fit.sf_interval([0, 100, np.inf]),
        lambda fit: fit.mean_interval(side="lower"),
        lambda fit: fit.given([10, 200]).quantile_interval(0.5),
        lambda fit: fit.quantile_interval([0, 0.5, 1], method="wald"),
    ):
        assert_allclose(ask(FITS[3]), np.array(ask(FITS))[:, 3], 1e-7)
    one, every = (
        wo.warranty.forecast(fit, n_periods=2, period=300, rng=1) for fit in (FITS[1], FITS)
    )
    assert_allclose(one.interval(), np.array(every.interval())[:, 1], 0.15, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FITS.interval("shape", method="likelihood_ratio"), "limits of its posterior"),
        (lambda: FITS[0].bootstrap(), "rests on other groups"),
        (
            lambda: life.fit_many([[1, 2, 3]] * 2, pool=True, method="ols"),
            "takes maximum likelihood",
        ),
        (lambda: life.fit_many([[1, 2, 3]] * 2, pool=True, fixed={"scale": 2}), "only the shape"),
        (
            lambda: life.fit_many(wo.Lifetimes.from_intervals([[1, 2]], [[2, 3]]), pool=True),
            "no inspections",
        ),
    ],
)
def test_what_pooling_cannot_do_is_refused_with_the_reason(call, message):
    with pytest.raises(wo.DataError, match=message):
        call()
