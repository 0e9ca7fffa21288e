"""The sales-lag fits at the furnace setting: 400 units, exponential lag, Weibull life."""

import numpy as np
from scipy import optimize

import wearout as wo
from wearout._core._numeric._quadrature import tanh_sinh

NODE, _, WEIGHT = tanh_sinh(12)


def furnaces(shipped, window=7.0):
    rng = np.random.default_rng(0)
    lag, life = rng.exponential(1 / 0.57, shipped), 14.47 * rng.weibull(0.81, shipped)
    seen = lag + life <= window
    return lag[seen], life[seen], seen


X, T, _ = furnaces(400)


def scipy_exact():
    """L-BFGS-B on log (rate, shape, scale), from wearout's starts and with its quadrature."""
    logs, depth = np.log(T), np.log(400 / len(T))
    sum_x, sum_logs, b = X.sum(), logs.sum(), 1.2 / logs.std()

    def cost(p):
        rate, shape, scale = np.exp(p)
        sold = -np.expm1(-7 * rate)
        age = np.maximum(7 + np.log1p(-sold * NODE * (1 - 1e-16)) / rate, 0)
        silent = 1 - sold + sold * WEIGHT @ np.exp(-((age / scale) ** shape))
        seen = len(T) * (p[0] + p[1] - shape * p[2]) - rate * sum_x + (shape - 1) * sum_logs
        return np.exp(shape * (logs - p[2])).sum() - seen - (400 - len(T)) * np.log(silent)

    slow = [(0.8 + depth / 2, 0.8 + depth / 2), (1 + depth, 0.5), (0.5, 1 + depth)]
    starts = [[-np.log(X).mean() - a, np.log(b), logs.mean() + c / b] for a, c in slow]
    return -min(optimize.minimize(cost, start, method="L-BFGS-B").fun for start in starts)


def numpy_imputation(rate, shape, scale, rounds):
    rng, knots, logs = np.random.default_rng(0), np.r_[0, np.sort(X), 7], np.log(T)
    for _ in range(rounds):
        sold, alive = -np.expm1(-rate * knots), np.exp(-(((7 - knots) / scale) ** shape))
        gaps = sold[1:] - sold[:-1]
        share = (alive[1:] + alive[:-1]) * gaps
        number = (share * (400 * sold[-1] - len(X)) / share.sum() + rng.random(len(gaps))).astype(
            int
        )
        lags = (
            -np.log1p(-sold[:-1].repeat(number) - gaps.repeat(number) * rng.random(number.sum()))
            / rate
        )
        installed = len(X) + len(lags)
        rate = installed / (X.sum() + lags.sum() + 7 * (400 - installed))
        y, step = np.concatenate([logs, np.log(7 - lags)]), 1.0
        while abs(step) > 1e-9:
            w = np.exp(shape * y)
            total, wy = w.sum(), w * y
            mean = wy.sum() / total
            step = (1 / shape + logs.mean() - mean) / (shape**-2 + wy @ y / total - mean**2)
            shape += step
        scale = (total / len(T)) ** (1 / shape)
    return shape


def fit(**options):
    return wo.warranty.fit_sales_lag(X, T, shipped=400, window=7, **options)


def test_exact(compare):
    np.testing.assert_allclose(scipy_exact(), fit().loglik, 1e-8)
    compare("`fit_sales_lag`, exact", fit, (30, {"SciPy L-BFGS-B": scipy_exact}))


def test_imputation(compare):
    lag, shape, scale = fit().params.values()
    np.testing.assert_allclose(numpy_imputation(1 / lag, shape, scale, 200), shape, 0.03)
    compare(
        "`fit_sales_lag`, 1,000 imputation rounds",
        lambda: fit(method="imputation", rng=0),
        (10, {"NumPy": (lambda: numpy_imputation(1 / lag, shape, scale, 200), 5)}),
    )


def test_growth(compare):
    def batches(shipped):
        windows, batch = np.linspace(5, 9, 100), np.arange(shipped) % 100
        x, t, seen = furnaces(shipped, windows[batch])
        options = {"shipped": np.bincount(batch), "window": windows, "batch": batch[seen]}
        return lambda: wo.warranty.fit_sales_lag(x, t, **options)

    larger = {"ten times the data": batches(3_000_000)}
    compare(
        "`fit_sales_lag`, 100,000 failures in 100 batches",
        batches(300_000),
        (13, larger),
        at_most=True,
    )
