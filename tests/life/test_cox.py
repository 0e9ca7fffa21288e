"""Cox regression, against R and against a partial likelihood that is written plainly."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reference_data import lifetimes, model_case
from scipy import optimize

import wearout as wo
from wearout import life

L, TIES = wo.Lifetimes, ["efron", "breslow"]


def messy(seed, n=70, **more):
    rng = np.random.default_rng(seed)
    x, strata = rng.normal(size=(n, 2)), rng.integers(0, 3, n)
    time = np.ceil(6 * rng.exponential(np.exp(-x @ [0.6, -0.4])))
    entry = rng.integers(0, time) * (rng.random(n) < 0.4)
    return L(time, failed=rng.random(n) < 0.75, entry=entry, **more), x, strata


def plain(beta, data, x, strata, ties, weight=1.0, change=lambda age: 0):
    """One row for each unit. `change` is added to the coefficients at each age."""
    total, weight = 0, weight + np.zeros(len(x))
    for stratum, age in {
        (s, t) for s, t in zip(strata[data.failed], data.time[data.failed], strict=True)
    }:
        eta, own = x @ (beta + change(age)), strata == stratum
        risk, dead = weight * np.exp(eta), own & data.failed & (data.time == age)
        shares = np.arange(dead.sum()) / dead.sum() * (ties == "efron")
        left = risk[own & (data.entry < age) & (data.time >= age)].sum() - shares * risk[dead].sum()
        total += weight[dead] @ eta[dead] - weight[dead].mean() * np.log(left).sum()
    return total


def slopes(function, x, step=1e-4):
    return np.array(
        [(function(x + h) - function(x - h)) / (2 * step) for h in step * np.eye(len(x))]
    )


def coefficients(fit):
    return np.array(list(fit.params.values()))


@pytest.mark.parametrize(
    ("name", "columns"),
    [("bc:efron", ["group"]), ("bc:breslow", ["group"]), ("ovarian:efron", ["age", "rx"])],
)
def test_real_data_give_the_answers_of_r(name, columns):
    case, rows = model_case(f"cox:{name}")
    fit = life.fit_cox(lifetimes(rows), rows[columns], ties=name.partition(":")[2])
    for own in ("params", "std_errors"):
        assert list(getattr(fit, own).values()) == approx(list(case[own].values()), 1e-7)
    assert (fit.loglik, fit.null_loglik) == approx((case["loglik"], case["loglik_null"]), 1e-11)


@pytest.mark.parametrize("ties", TIES)
@pytest.mark.parametrize("seed", range(3))
def test_ties_strata_and_late_entry_give_the_plain_maximum(seed, ties):
    data, x, strata = messy(seed)
    fit = life.fit_cox(data, x, ties=ties, strata=strata)

    def loglik(beta):
        return plain(beta, data, x, strata, ties)

    beta = coefficients(fit)
    assert (fit.loglik, fit.null_loglik) == approx((loglik(beta), loglik(0 * beta)))
    assert slopes(loglik, beta) == approx([0, 0], abs=1e-6)
    assert fit.cov == approx(-np.linalg.inv(slopes(lambda b: slopes(loglik, b), beta)), 1e-4)
    for limit in (*fit.interval("x1"), 0):
        best = optimize.minimize_scalar(lambda b, limit=limit: -loglik(np.array([b, limit])))
        wanted = 3.841459 if limit else fit.test("x1").statistic
        assert 2 * (fit.loglik + best.fun) == approx(wanted, abs=1e-5)


@pytest.mark.parametrize("ties", TIES)
def test_counts_are_repeated_rows_even_in_thousands(ties):
    count = np.random.default_rng(0).choice([0, 1, 2, 3000], 70)
    data, x, strata = messy(3, count=count)
    rows, options = np.arange(70).repeat(count), {"ties": ties, "covariance": "sandwich"}
    fit = life.fit_cox(data, x, strata=strata, **options)
    apart = L(data.time[rows], failed=data.failed[rows], entry=data.entry[rows])
    other = life.fit_cox(apart, x[rows], strata=strata[rows], **options)
    assert fit.loglik == approx(plain(coefficients(fit), apart, x[rows], strata[rows], ties), 1e-10)
    assert (fit.params, fit.std_errors) == (approx(other.params), approx(other.std_errors))


@pytest.mark.parametrize("ties", TIES)
def test_robust_errors_are_the_jackknifes_in_the_limit(ties):
    """A unit's score residual is the derivative of the score in its weight. With Efron's ties that
    holds for a unit that did not fail, so the failures here are not tied."""
    weight = np.random.default_rng(1).uniform(0.5, 2, 30)
    data, x, strata = messy(4, 30)
    jitter = np.arange(30) * 1e-3 * (ties == "efron")
    data = L(data.time + jitter, failed=data.failed, entry=data.entry, weight=weight)
    cluster = np.arange(30) // 2
    fit = life.fit_cox(data, x, ties=ties, strata=strata, cluster=cluster)

    def score(beta, logs):
        return slopes(
            lambda b: plain(b, data, x, strata, ties, weight * np.exp(logs[cluster])), beta
        )

    beta, zeros = coefficients(fit), np.zeros(15)
    moves = np.linalg.solve(
        slopes(lambda b: score(b, zeros), beta), slopes(lambda w: score(beta, w), zeros).T
    )
    assert fit.cov == approx(moves @ moves.T, 1e-4)


def test_a_unit_in_stretches_is_the_same_unit():
    data, x, _ = messy(5)
    middle, twice = (data.entry + data.time) / 2, np.tile(np.arange(70), 2)
    cut = L(
        [*middle, *data.time], failed=[False] * 70 + [*data.failed], entry=[*data.entry, *middle]
    )
    fit, whole = (
        life.fit_cox(cut, x[twice], cluster=twice),
        life.fit_cox(data, x, covariance="sandwich"),
    )
    assert (fit.params, fit.std_errors) == (approx(whole.params), approx(whole.std_errors))
    assert fit.n_units == 70


def test_a_covariate_that_drifts_far_with_age_changes_nothing():
    """What is added to all who are at risk cancels, though the risks span 50 powers of ten."""
    rng = np.random.default_rng(6)
    period, x = np.arange(300) // 20, rng.normal(size=300)
    data = L(period + rng.exponential(np.exp(-x)).clip(1e-3, 1), entry=period)
    expected = life.fit_cox(data, x)
    for drift in (8, -8):
        fit = life.fit_cox(data, x + drift * period)
        assert (fit.params, fit.std_errors) == (
            approx(expected.params),
            approx(expected.std_errors),
        )


@pytest.mark.parametrize("against", ["time", "log", "km"])
def test_the_test_of_proportional_hazards_is_the_score_test_of_a_change(against):
    data, x, strata = messy(7)
    fit, curve = life.fit_cox(data, x, strata=strata), life.kaplan_meier(data)
    g = {"time": lambda t: t / 10, "log": np.log, "km": lambda t: curve.cdf(t - 0.5)}[against]

    def loglik(b):
        return plain(b[:2], data, x, strata, "efron", change=lambda age: b[2:] * g(age))

    at = np.append(coefficients(fit), [0, 0])
    score, information = slopes(loglik, at), -slopes(lambda b: slopes(loglik, b), at)
    for name, own in ((None, [0, 1, 2, 3]), ("x1", [0, 1, 3])):
        expected = score[own] @ np.linalg.solve(information[np.ix_(own, own)], score[own])
        assert fit.proportional_hazards_test(name, against=against).statistic == approx(
            expected, 1e-4
        )


def test_a_life_has_breslows_hazard_and_tsiatiss_error():
    data, x, strata = messy(8)
    fit, unit = life.fit_cox(data, x, strata=strata, ties="breslow"), np.array([0.5, -1])
    curve, own = fit.at(unit, stratum=1), strata == 1
    ages = np.unique(data.time[own & data.failed])
    dead = (own & data.failed & (data.time == ages[:, None])).sum(axis=1)

    def rises(beta):
        at_risk = own & (data.entry < ages[:, None]) & (data.time >= ages[:, None])
        return dead / (at_risk @ np.exp((x - unit) @ beta))

    beta = coefficients(fit)
    moves = slopes(lambda b: rises(b).cumsum(), beta)
    variance = np.cumsum(rises(beta) ** 2 / dead) + np.sum(moves * (fit.cov @ moves), axis=0)
    assert curve.sf(ages) == approx(np.exp(-rises(beta).cumsum()))
    assert curve.std_error == approx(curve.survival * np.sqrt(variance), 1e-6)
    drawn = curve._draws(np.random.default_rng(1), 20_000)(slice(0, 20_000), ages[2:4])
    assert drawn.std(axis=0) == approx(np.sqrt(variance[2:4]), 0.25)


def test_a_life_serves_wherever_one_is_taken():
    data, x, _ = messy(9)
    table = pd.DataFrame({"load": x[:, 0], "maker": np.where(x[:, 1] > 0, "b", "a")})
    curve = life.fit_cox(data, table).at({"maker": "b", "load": 0})
    claims = wo.warranty.forecast(curve, L([2], failed=[0], count=[100]), n_periods=1, rng=1).claims
    assert claims == approx([100 * (1 - curve.sf(3) / curve.sf(2))])
    assert curve.sf_interval(1e6)[0] == 0
    assert "value of 'load'" in life.fit_cox(data, table).at([9, "a"]).cautions[-1]
    with pytest.raises(wo.DataError, match="log_log"):
        curve.sf_interval(3, method="adjusted")
    with pytest.raises(wo.DataError, match="has no band"):
        curve.sf_band(3)


def test_a_coefficient_that_runs_to_infinity_is_named():
    data, x, _ = messy(10)
    maker = np.where(data.failed | (x[:, 0] > 0), np.where(x[:, 1] > 0, "a", "b"), "c")
    with pytest.raises(wo.NoEstimateError, match=r"of maker\[c\] runs to minus infinity\. "):
        life.fit_cox(data, {"load": x[:, 0], "maker": maker})
    for n in (8, 2000):
        with pytest.raises(wo.NoEstimateError, match=r"of order runs to infinity"):
            life.fit_cox(np.arange(1.0, n + 1), {"order": -np.arange(n)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": {"a": [1, 1, 1, 1]}}, "a is constant"),
        ({"covariates": {"a": [1, 2, 4, 3], "b": [2, 4, 8, 6]}}, "'a', 'b' are collinear"),
        ({"covariates": [1, 1, 2, 2], "strata": [*"aabb"]}, "constant within each stratum"),
        ({"covariates": [1, 2, np.nan, 2]}, "row 2"),
        ({"data": L.from_intervals([1, 2, 3, 4], [2, 3, 4, 5])}, "alt.fit takes intervals"),
    ],
)
def test_what_cannot_be_fitted_is_refused(options, message):
    with pytest.raises(wo.DataError, match=message):
        life.fit_cox(**{"data": [1, 2, 3, 4], "covariates": [1, 3, 2, 1]} | options)
