"""A stress that changes, and a sigma that is linear in stress, against plain likelihoods."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference_data import lifetimes, model_case, table
from scipy import integrate, optimize, stats

import wearout as wo
from wearout import alt

L = wo.Lifetimes
LAWS = {
    "weibull": lambda scale, spread: stats.weibull_min(1 / spread, 0, scale),
    "lognormal": lambda scale, spread: stats.lognorm(spread, 0, scale),
    "gamma": lambda scale, spread: stats.gamma(spread, 0, scale),
}
# Steps that go up and down; a ramp from zero that is then held; and a constant stress.
STEPS = pd.DataFrame(
    {
        "profile": [*"aaa", *"bb", "c"],
        "start": [0, 3, 6, 0, 8, 0],
        "ramp": [0, 0, 0, 1, 0, 0],
        "volts": [1, 3, 2, 0, 4, 1.5],
    }
)


def exposure(profile, age, power):
    """The integral of volts to this power, and that power of them at the age."""
    age = np.minimum(age, 1e6)
    a = age.clip(0, 3) + (age - 3).clip(0, 3) * 3**power + (age - 6).clip(0) * 2**power
    b = age.clip(0, 8) ** (power + 1) / 2**power / (power + 1) + (age - 8).clip(0) * 4**power
    which = [profile == own for own in "abc"]
    volts = np.select(
        which, [np.select([age <= 3, age <= 6], [1, 3], 2), (age / 2).clip(0, 4), 1.5]
    )
    return np.select(which, [a, b, age * 1.5**power]), volts**power


def rows_of_every_kind(ages, rng):
    kind = rng.integers(0, 4, len(ages))
    lower = np.select([kind == 0, kind == 1, kind == 2], [ages, ages, 0.8 * ages], 0)
    upper = np.select([kind == 0, kind == 1], [ages, np.inf], 1.3 * ages)
    entry = lower / 3 * (rng.random(len(ages)) < 0.3)
    limit = np.where(rng.random(len(ages)) < 0.2, 3 * ages, np.inf)
    limit[kind == 1] = np.inf
    return L.from_intervals(
        lower, upper, entry=entry, limit=limit, count=rng.integers(1, 3, len(ages))
    )


def loglik_of(data, law, used=lambda age: (age, 1)):
    lower, upper, entry, limit = (
        used(own)[0] for own in (data.lower, data.upper, data.entry, data.limit)
    )
    chance = np.where(
        data.lower == data.upper,
        law.pdf(lower) * used(data.upper)[1],
        law.sf(lower) - law.sf(upper),
    )
    return data.count @ np.log(chance / (law.sf(entry) - law.sf(limit)))


def assert_is_the_maximum(fit, loglik):
    x = np.array(list(fit.params.values()))
    steps = np.diag(list(fit.std_errors.values())) / 500
    slopes = [(loglik(x + h) - loglik(x - h)) * 250 for h in steps]
    bend = [
        [
            loglik(x + a + b) - loglik(x + a - b) - loglik(x - a + b) + loglik(x - a - b)
            for a in steps
        ]
        for b in steps
    ]
    assert (fit.loglik, slopes) == (approx(loglik(x), 1e-10), approx([0] * len(x), abs=1e-3))
    assert fit.cov == approx(-4 * steps @ np.linalg.inv(bend) @ steps, 5e-3)


def assert_is_a_limit(fit, loglik, whole):
    """`whole` makes the parameters from all but the first, and so holds something."""
    rest = list(fit.params.values())[1:]
    best = optimize.minimize(lambda x: -loglik(whole(x)), rest, method="Nelder-Mead", tol=1e-6)
    assert 2 * (fit.loglik + best.fun) == approx(3.841459, abs=1e-4)


def test_the_published_step_test():
    case, rows = model_case("step_stress:voltage")
    steps = table(case["profile"])
    fit = alt.fit(lifetimes(rows), steps[["volts"]], relation="log", steps=steps)
    found = (
        1 / fit.sigma,
        np.exp(-fit.params["intercept"] / fit.params["volts"]),
        -fit.params["volts"],
    )
    assert (*found, fit.loglik) == approx((*case["params"].values(), case["loglik"]), 1e-6)


@pytest.mark.parametrize("dist", LAWS)
def test_steps_and_ramps_take_every_kind_of_row(dist):
    rng, profile = np.random.default_rng(1), np.array([*"abc"] * 30)
    grid, lives = np.linspace(0, 60, 6001), 20 * rng.weibull(2, 90)
    ages = [
        np.interp(life, exposure(np.array(own), grid, 2.0)[0], grid)
        for life, own in zip(lives, profile, strict=True)
    ]
    data = rows_of_every_kind(np.array(ages), rng)
    fit = alt.fit(data, STEPS[["volts"]], dist, relation="log", steps=STEPS, profile=profile)

    def loglik(x):
        return loglik_of(
            data, LAWS[dist](np.exp(x[0]), x[2]), lambda age: exposure(profile, age, -x[1])
        )

    assert_is_the_maximum(fit, loglik)
    low = fit.at(1).quantile_interval(0.1)[0]
    assert_is_a_limit(fit, loglik, lambda x: [np.log(low / LAWS[dist](1, x[1]).ppf(0.1)), *x])
    law = LAWS[dist](np.exp(fit.coef[0]), list(fit.params.values())[2])
    assert fit.residuals().lower == approx(
        -law.logsf(exposure(profile, data.lower, -fit.coef[1])[0])
    )


@pytest.mark.parametrize("covariance", ["observed", "sandwich"])
def test_profiles_of_one_step_are_constant_stresses(covariance):
    data, celsius = wo.datasets.motor_insulation()
    levels, options = np.unique(celsius), {"relation": "eyring", "covariance": covariance}
    steps = {"profile": levels, "start": 0 * levels}
    fit, plain = (
        alt.fit(data, levels, steps=steps, profile=celsius, **options),
        alt.fit(data, celsius, **options),
    )
    assert (fit.params, fit.std_errors) == (approx(plain.params), approx(plain.std_errors, 1e-5))
    method = "adjusted" if covariance == "observed" else "wald"
    assert fit.interval("x0", method=method) == approx(plain.interval("x0", method=method), 1e-4)


def test_a_ramp_of_temperature_is_integrated():
    ages, fixed = np.array([55.0, 70, 82, 90, 97, 120]), {"activation_energy": 0.9}
    steps = {"start": [0, 100], "ramp": True}
    fit = alt.fit(ages, [20, 220], relation="arrhenius", steps=steps, fixed=fixed)

    def rate(t):
        return np.exp(0.9 * 11604.518 * (1 / 493.15 - 1 / (293.15 + 2 * min(t, 100))))

    plain = wo.life.fit([integrate.quad(rate, 0, t, points=[100], epsrel=1e-12)[0] for t in ages])
    found = fit.at(220).quantile(0.1)
    # The rate at each failure does not depend on the two free parameters.
    assert found == approx(plain.quantile(0.1), 1e-9)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"steps": [2, 4]}, wo.DataError, "begins, from 0, and not that at which it ends"),
        ({"steps": {"start": [0, 2], "end": [2, 4]}}, wo.DataError, "after the end of the last"),
        ({"steps": {"start": [0, 2], "ramps": True}}, wo.DataError, "column 'ramps'"),
        ({"dist": "normal"}, wo.DataError, "law of log time"),
        ({"by": [0, 0, 1, 1]}, wo.DataError, "a batch takes no steps"),
        ({"profile": [0, 0, 1, 1]}, wo.DataError, "give both profile"),
        ({"steps": [0, 9]}, wo.DataError, "1 distinct level"),
        (
            {"stress": [0, 9], "steps": {"start": [0, 9], "ramp": True}, "relation": "log"},
            wo.NoEstimateError,
            "On one ramp from zero",
        ),
    ],
)
def test_steps_that_cannot_be_fitted_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        alt.fit(**{"data": [1, 3, 4, 5], "stress": [1, 2], "steps": [0, 2]} | options)


@pytest.mark.parametrize("dist", ["weibull", "lognormal", "normal"])
def test_a_linear_sigma_takes_every_kind_of_row(dist):
    rng, x = np.random.default_rng(2), np.repeat([1.0, 2, 3], 40)
    plain = dist == "normal"
    y = 3 - x / 2 + (0.7 - 0.15 * x) * rng.normal(size=120)
    data = rows_of_every_kind(1000 * (y + 1 if plain else np.exp(y)), rng)
    fit = alt.fit(data, x, dist, sigma="linear")

    def law(b, x=x):
        mu, sigma = b[0] + b[1] * x, b[2] + b[3] * x
        return stats.norm(mu, sigma) if plain else LAWS[dist](np.exp(mu), sigma)

    def loglik(b):
        # On the plain axis, a unit that was seen from new may have failed at any age.
        return loglik_of(data, law(b), lambda t: (np.where(plain & (t == 0), -np.inf, t), 1))

    assert list(fit.params) == ["intercept", "x0", "sigma_intercept", "sigma_x0"]
    assert_is_the_maximum(fit, loglik)
    axis, low = (lambda t: t) if plain else np.log, fit.at(0.5).quantile_interval(0.1)[0]
    assert_is_a_limit(fit, loglik, lambda b: [axis(low) - axis(law([0, *b], 0.5).ppf(0.1)), *b])
    held = alt.fit(data, x, dist, sigma="linear", fixed={"sigma_x0": fit.interval("sigma_x0")[1]})
    assert 2 * (fit.loglik - held.loglik) == approx(3.841459, abs=1e-4)
    many = np.array(fit.at_many([0.5, 2]).quantile_interval(0.1))[:, 0]
    assert many == approx(fit.at(0.5).quantile_interval(0.1, method="wald"))
    with pytest.raises(wo.DataError, match="not above zero at that stress"):
        fit.at(50)


def limiting(laws, failing):
    """A hundred times the paper's 301 units, with their lives at their quantiles."""
    x, time, failed = [], [], []
    for level, law, share, units in zip([0.5, 0.75, 1], laws, failing, [172, 86, 43], strict=True):
        u = (np.arange(100 * units) + 0.5) / (100 * units)
        x, time, failed = (
            x + [level] * len(u),
            [*time, *law.ppf(u.clip(max=share))],
            [*failed, *(u < share)],
        )
    return L(time, failed=failed), np.array(x)


def test_tables_10_and_11_of_the_percentile_paper():
    """The paper's own figures for these do not follow from its formulas. These are recomputed."""

    def figures(law, truth):
        low, high = np.log(law.quantile_interval(0.1, method="wald"))
        return (np.log(law.quantile(0.1)) - truth) ** 2, 100 * ((high - low) / 3.919928) ** 2

    levels, robust = (0.5, 0.75, 1), {"covariance": "sandwich"}
    laws = [stats.lognorm(2 - x, 0, np.exp(1 - x)) for x in levels]
    truth, rivals = (
        1 + 2 * stats.norm.ppf(0.1),
        {"common": (0.5323, 0.0882), "log_linear": (0.0949, 0.3024), "linear": (0, 0.1455)},
    )
    data, x = limiting(laws, (0.7, 0.8, 0.9))
    for sigma, expected in rivals.items():
        law = alt.fit(data, x, "lognormal", sigma=sigma, **robust).at(0)
        assert figures(law, truth) == approx(expected, abs=2e-3)

    laws = [stats.gamma(2, 0, (2 - x) / stats.gamma(2).ppf(0.1)) for x in levels]
    data, x = limiting(laws, (0.73, 0.82, 0.9))
    law = alt.fit(data, x, "gamma", **robust).at(0)
    b10, (_, variance) = law.quantile(0.1), figures(law, 0)
    assert ((b10 - 2) ** 2, b10**2 * variance) == approx((0.0568, 0.1515), abs=2e-3)

    def curved(slope):  # The log of mu is linear, so mu is a multiple of exp(slope * x).
        return alt.fit(data, np.exp(slope * x), "gamma", fixed={"intercept": 0})

    slope = optimize.minimize_scalar(lambda b: -curved(b).loglik, bounds=(-2, -0.1)).x
    assert (curved(slope).at(1).quantile(0.1) - 2) ** 2 == approx(0.5593, abs=5e-3)
