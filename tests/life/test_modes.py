import numpy as np
import pytest
from brute_force import hessian
from reference_data import lifetimes, table
from registered import check_limit, check_maximum
from scipy import integrate, optimize, stats

import wearout as wo


def sample(rng, n):
    lives = np.column_stack([rng.weibull(0.8, n) * 400, rng.weibull(3, n) * 200])
    time = lives.min(axis=1)
    return wo.Lifetimes(np.minimum(time, 220), failed=time < 220), lives.argmin(axis=1)


@pytest.mark.parametrize("file", ["shock_absorber.csv", "device_g.csv"])
def test_the_joint_likelihood_by_brute_force(file):
    rows = table(file)
    fit = wo.life.fit_modes(lifetimes(rows), rows["mode"])

    own = np.array([rows["mode"] == label for label in fit.modes])

    def laws(x):
        return [stats.weibull_min(shape, scale=scale) for shape, scale in np.exp(x).reshape(2, 2)]

    def loglik(x):
        (shape, scale), time = np.exp(x).reshape(2, 2).T[..., None], rows["time"].to_numpy()
        spent = (time / scale) ** shape
        return np.log(shape * spent / time)[own].sum() - spent.sum()

    x = np.log(list(fit.params.values()))
    assert fit.loglik == pytest.approx(loglik(x), abs=1e-9)
    assert -optimize.minimize(lambda x: -loglik(x), x + 0.1).fun < fit.loglik + 1e-9
    age = fit.quantile(0.2)
    assert np.prod([law.sf(age) for law in laws(x)]) == pytest.approx(0.8)
    slope = optimize.approx_fprime(x, lambda x: np.log(-sum(law.logsf(age) for law in laws(x))))
    error = np.sqrt(
        slope @ np.linalg.solve(-hessian(lambda *x: loglik(x), x, np.full(4, 1e-3)), slope)
    )
    ends = 0.8 ** np.exp(np.array([1, -1]) * stats.norm.ppf(0.975) * error)
    np.testing.assert_allclose(fit.sf_interval(age), ends, rtol=1e-4)
    assert fit.mean() == pytest.approx(integrate.quad(fit.sf, 0, fit.quantile(1 - 1e-14))[0])


def test_coverage():
    rng, covered = np.random.default_rng(0), []
    first, second = np.exp(-((120 / 400) ** 0.8)), np.exp(-((120 / 200) ** 3))
    for _ in range(300):
        fit = wo.life.fit_modes(*sample(rng, 80))
        cases = (
            (fit.sf_interval(120), first * second),
            (fit.quantile_interval(1 - first * second), 120),
            (fit.gain_interval(0, 120), second - first * second),
        )
        covered.append([low < truth < high for (low, high), truth in cases])
    np.testing.assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.035)


def test_removing_a_mode_counts_and_edges():
    data, mode = sample(np.random.default_rng(1), 40)
    fit = wo.life.fit_modes(data, mode, {0: "weibull", 1: "loglogistic"})
    rest = fit.without(0)
    assert fit.gain(0, 90) == pytest.approx(fit.modes[1].sf(90) - fit.sf(90))
    assert rest.mean() == pytest.approx(fit.modes[1].mean())
    np.testing.assert_allclose(
        rest.quantile_interval(0.1), fit.modes[1].quantile_interval(0.1, method="wald")
    )
    assert fit.interval("shape[1]") == fit.modes[1].interval("shape")
    assert fit.quantile([0, 1]).tolist() == [0, np.inf]
    np.testing.assert_array_equal(fit.sf_interval([0, np.inf]), [[1, 0], [1, 0]])
    twice = wo.life.fit_modes(wo.Lifetimes(data.time, failed=data.failed, count=2), mode)
    assert twice.loglik == pytest.approx(2 * wo.life.fit_modes(data, mode).loglik)


def test_refusals():
    with pytest.raises(wo.DataError, match="mode is None in row 1"):
        wo.life.fit_modes([1, 2, 3], ["a", None, "a"])
    with pytest.raises(wo.NoEstimateError, match="mode 'b'"):
        wo.life.fit_modes([1, 2, 3], ["a", "a", "b"])
    with pytest.raises(wo.DataError, match="limit"):
        wo.life.fit_modes(wo.Lifetimes([1, 2], limit=3), ["a", "b"])


def inspected_modes(n=400):
    rng = np.random.default_rng(1)
    lives = np.array([100 * rng.weibull(3, n), rng.gamma(2, 70, n)])
    age, entry = lives.min(axis=0), 20.0 * (np.arange(n) % 4 == 0)
    lower, exact, seen = np.minimum(age // 20 * 20, 100), np.arange(n) % 5 == 0, age > entry
    upper = np.where(age < 100, np.where(exact, age, lower + 20), np.inf)
    lower = np.where(upper == age, age, lower)
    data = wo.Lifetimes.from_intervals(lower[seen], upper[seen], entry=entry[seen])
    return data, np.array(["wear", "shock"])[lives.argmin(axis=0)][seen]


def test_inspected_modes_have_the_chance_that_theirs_came_first():
    data, mode = inspected_modes()
    fit = wo.life.fit_modes(data, mode, {"wear": "weibull", "shock": "gamma"})
    nodes, weights = np.polynomial.legendre.leggauss(60)
    width = np.where(data.failed, data.upper - data.lower, 0)
    ages = data.lower[:, None] + width[:, None] * ((nodes + 1) / 2) ** 3
    weights = 1.5 * weights * ((nodes + 1) / 2) ** 2

    def function(p):
        wear = p["shape[wear]"], 0, p["scale[wear]"]
        shock = p["shape[shock]"], 0, p["scale[shock]"]
        first = np.where(
            mode[:, None] == "wear",
            stats.weibull_min.pdf(ages, *wear) * stats.gamma.sf(ages, *shock),
            stats.gamma.pdf(ages, *shock) * stats.weibull_min.sf(ages, *wear),
        )
        ends = np.array([data.lower, data.entry])
        alive, seen = stats.weibull_min.sf(ends, *wear) * stats.gamma.sf(ends, *shock)
        chance = np.where(data.failed, first @ weights * np.where(width > 0, width, 1), alive)
        return np.log(chance / seen).sum()

    check_maximum(function, fit.params, fit.std_errors, fit.loglik)
    name = "shape[wear]"
    limit = fit.interval(name)[0]
    check_limit(function, fit, (name, lambda _: limit))
