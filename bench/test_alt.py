"""Regressions against `survival`, the fastest peer, and the percentile search against NumPy."""

import numpy as np
import pytest
import reference_data
from scipy import optimize
from scipy.special import logit
from survival import regression

import wearout as wo


def three_stresses(n):
    rng = np.random.default_rng(0)
    x = rng.random((n, 3))
    life, end = np.exp(5 - x @ [1, 2, 0.5]) * rng.weibull(2, (2, n))
    return np.minimum(life, end), life <= end, x


def ours(time, failed, x):
    return lambda: wo.alt.fit(wo.Lifetimes(time, failed=failed), x)


@pytest.mark.parametrize(("n", "target"), [(200, 10), (1_000_000, 30)])
def test_regression(compare, n, target):
    time, failed, x = three_stresses(n)
    design, status = np.c_[np.ones(n), x], failed.astype(np.int32)
    weibull, extreme = map(regression.SurvregDistribution, ("weibull", "extreme"))
    peers = {
        "survival": lambda: regression.survreg_fit(
            regression.SurvregData(time, status, design), weibull
        ),
        "survival (raw)": lambda: regression.survreg_fit_raw(
            regression.SurvregData(np.log(time), status, design), extreme
        ),
    }
    np.testing.assert_allclose(
        peers["survival"]().coefficients[:4], ours(time, failed, x)().coef, 1e-5
    )
    compare(
        f"`alt.fit`, Weibull, three stresses, n = {n:,}", ours(time, failed, x), (target, peers)
    )


def test_many_conditions(compare):
    time, failed, x = three_stresses(1_000_000)
    fit = ours(time[:200], failed[:200], x[:200])()

    def by_hand():
        return np.exp(fit.coef[0] + x @ fit.coef[1:] + fit.sigma * np.log(-np.log(0.9)))

    np.testing.assert_allclose(fit.at_many(x).quantile(0.1), by_hand())
    work = "`at_many` and B10, three stresses, 1,000,000 rows"
    compare(work, lambda: fit.at_many(x).quantile(0.1), (None, {"NumPy": by_hand}))


def numpy_search(levels, x, use, q=0.05, h=0.1):
    """Tabulate, enumerate planes, polish and profile, for levels censored only at their end."""

    def statistic(j, xi):
        y, count = levels[j]
        u = np.clip((xi - y) / h, -1, 1)
        g = 0.5 + 105 / 64 * u * (1 - u**2 * (5 / 3 - u**2 * (1.4 - u**2 * 3 / 7))) - q
        if g.max() <= 0 or g.min() >= 0:
            return 1e9
        root = optimize.brentq(
            lambda m: count @ (g / (1 + m * g)), (1e-9 - 1) / g.max(), (1e-9 - 1) / g.min()
        )
        return 2 * count @ np.log1p(root * g)

    def total(at_use, slope):
        return sum(statistic(j, at_use + slope * (x[j] - use)) for j in range(3))

    grids = [
        np.arange(y[0] - h, y[np.searchsorted(count.cumsum(), 12)] + h, h / 10)
        for y, count in levels
    ]
    tables = [np.array([statistic(j, xi) for xi in grid]) for j, grid in enumerate(grids)]
    slope = (grids[2] - grids[0][:, None]) / (x[2] - x[0])
    middle, at_use = (grids[0][:, None] + slope * (place - x[0]) for place in (x[1], use))
    totals = tables[0][:, None] + tables[2] + np.interp(middle, grids[1], tables[1], 1e9, 1e9)
    starts = np.argsort(totals, axis=None)[:60:10]
    best = min(
        (optimize.minimize(lambda p: total(*p), [at_use.flat[i], slope.flat[i]]) for i in starts),
        key=lambda r: r.fun,
    )

    def excess(value):
        near = np.argsort(totals + 100 * np.abs(at_use - value), axis=None)[:3]
        found = (
            optimize.minimize_scalar(lambda s: total(value, s), (s, s + 0.002), tol=1e-6)
            for s in slope.flat[near]
        )
        return min(r.fun for r in found) - best.fun - 3.841459

    inside = at_use[totals < best.fun + 3.7]
    return best.x[0], *(
        optimize.brentq(excess, end, end + step, xtol=1e-5)
        for end, step in ((inside.min(), -0.2), (inside.max(), 0.2))
    )


def test_percentile(compare):
    rows = reference_data.table("circuit_board.csv").query("humidity < 80")
    data, humidity = reference_data.lifetimes(rows), rows["humidity"].to_numpy()
    y, levels = np.log((data.lower + data.upper) / 2), []
    for level in np.unique(humidity):
        order = np.argsort(y[humidity == level])
        levels.append((y[humidity == level][order], data.count[humidity == level][order]))

    def run():
        fit = wo.alt.fit_percentile(
            data, humidity, 0.05, relation="logit", bandwidth=0.1, kernel="fourth_order"
        )
        return np.log([fit.quantile(10), *fit.quantile_interval(10)])

    def baseline():
        return numpy_search(levels, logit(np.unique(humidity) / 100), logit(0.1))

    np.testing.assert_allclose(baseline(), run(), 1e-3)
    compare(
        "`fit_percentile`, circuit boards, with the interval",
        run,
        (50, {"NumPy and SciPy": baseline}),
    )


def test_growth(compare):
    def percentile(n):
        time, failed, _ = three_stresses(n)
        level = np.arange(n) % 3
        return lambda: wo.alt.fit_percentile(
            wo.Lifetimes(time / 2.0**level, failed=failed), level, 0.1
        )

    compare(
        "`alt.fit`, n = 100,000",
        ours(*three_stresses(100_000)),
        (13, {"ten times the data": ours(*three_stresses(1_000_000))}),
        at_most=True,
    )
    compare(
        "`fit_percentile`, n = 10,000",
        percentile(10_000),
        (13, {"ten times the data": percentile(100_000)}),
        at_most=True,
    )


def test_growth_in_columns(compare):
    time, failed, _ = three_stresses(20_000)
    x = np.random.default_rng(1).random((20_000, 200))
    compare(
        "`alt.fit`, n = 20,000, 50 columns",
        ours(time, failed, x[:, :50].copy()),
        (16, {"four times the columns": ours(time, failed, x)}),
        at_most=True,
    )
