"""Repairable systems, against SciPy's optimiser and vectorised NumPy EM."""

import numpy as np
from scipy import optimize
from scipy.special import expit, logit

import wearout as wo

LEMONS = {"conforming_rate": 1, "nonconforming_rate": 3, "shape": 1.5, "fraction": 0.1}
MODES = {"modes": {0: {"rate": 6, "shape": 0.8}, 1: {"rate": 4, "shape": 2}}}
TOLERANCE = 1e-9


def statistics(fleet):
    table, top = fleet.to_columns(), fleet.end.max()
    return (
        fleet.failures,
        np.log(fleet.end / top),
        np.log(table["time"][table["failed"]] / top).sum(),
    )


def pooled_shape(k, y, total):
    shape = -k.sum() / total
    for _ in range(50):
        w = np.exp(shape * y)
        mean = w @ y / w.sum()
        step = (1 / shape + total / k.sum() - mean) / (shape**-2 + w @ y**2 / w.sum() - mean**2)
        shape += step
        if abs(step) < TOLERANCE:
            return shape


def starts(k, y, total):
    """wearout's three: the lowest system alone, the highest alone, and a median split."""
    shape = pooled_shape(k, y, total)
    w = np.exp(shape * y)
    w *= (rate := k.sum() / w.sum())
    order = np.argsort((k + 0.5) / w)
    for cut in (len(k) // 2, 1, len(k) - 1):
        rates = [
            rate * (k[part].sum() + 0.5) / (w[part].sum() + 0.5) for part in np.split(order, [cut])
        ]
        yield *rates, shape, 1 - cut / len(k)


def scipy_mixture(k, y, total):
    def cost(x):
        rates, shape, fraction = np.exp(x[:2, None]), np.exp(x[2]), expit(x[3])
        expected = rates * np.exp(shape * y)
        parts = k * x[:2, None] - expected + np.log([[1 - fraction], [fraction]])
        each = np.logaddexp(*parts)
        share = np.exp(parts - each)
        by_shape = k.sum() + shape * (total - (share * expected).sum(axis=0) @ y)
        gradient = [
            *(share * (k - expected)).sum(axis=1),
            by_shape,
            share[1].sum() - len(k) * fraction,
        ]
        return -(each.sum() + k.sum() * x[2] + shape * total), -np.array(gradient)

    points = ([*np.log(start[:3]), logit(start[3])] for start in starts(k, y, total))
    return min(optimize.minimize(cost, x, jac=True, method="L-BFGS-B").fun for x in points)


def numpy_mixture(k, y, total):
    """EM with the rates profiled out of the M-step. Returns the best start's shape."""
    results, k, square = [], k.astype(float), y * y
    for low, high, shape, fraction in starts(k, y, total):
        for _ in range(5000):
            w = np.exp(shape * y)
            odds = logit(fraction) + k * np.log(high / low) - (high - low) * w
            share = 1 / (1 + np.exp(-odds))
            own = share * w
            sums = np.array([[w.sum(), w @ y, w @ square], [own.sum(), own @ y, own @ square]])
            sums[0] -= sums[1]
            counts = np.array([k.sum() - share @ k, share @ k])
            mean = sums[:, 1] / sums[:, 0]
            spread = sums[:, 2] / sums[:, 0] - mean**2
            step = (k.sum() / shape + total - counts @ mean) / (
                k.sum() / shape**2 + counts @ spread
            )
            new = [*counts / (sums[:, 0] * np.exp(step * mean)), shape + step, share.mean()]
            moved = np.abs(np.log(np.divide(new, [low, high, shape, fraction]))).max()
            low, high, shape, fraction = new
            if moved < TOLERANCE:
                break
        value = np.sum(np.logaddexp(0, odds) + k * np.log(low) - low * w) + len(k) * np.log1p(
            -fraction
        )
        results.append((value + k.sum() * np.log(shape) + shape * total, shape))
    return max(results)[1]


def numpy_masked(time, mode, ends):
    """EM written for two modes alone, from the same three starts. Returns the shapes."""
    y, ends = np.log(time / ends.max()), np.log(ends / ends.max())
    square = ends * ends
    hidden = y[np.isnan(mode)]
    known = np.array([[np.sum(mode == j), y[mode == j].sum()] for j in range(2)])
    results, everything = [], np.array([len(hidden), hidden.sum()])
    for factors in ([1, 1], [1 / 3, 3], [3, 1 / 3]):
        shapes, counts = -np.array(factors) / y.mean(), known[:, 0] * len(y) / known[:, 0].sum()
        for _ in range(5000):
            w = np.exp(shapes[:, None] * ends)
            exposure = w.sum(axis=1)
            lead = np.log(counts * shapes / exposure)
            odds = lead[1] - lead[0] + (shapes[1] - shapes[0]) * hidden
            share = 1 / (1 + np.exp(-odds))
            second = np.array([share.sum(), share @ hidden])
            counts, totals = (known + np.array([everything - second, second])).T
            # One Newton step on the M-step's profile, in the reciprocal of the shape.
            mean = w @ ends / exposure
            bend = 1 + shapes**2 * (w @ square / exposure - mean**2)
            new = 1 / (1 / shapes - (1 / shapes + totals / counts - mean) / bend)
            moved, shapes = np.abs(np.log(new / shapes)).max(), new
            if moved < TOLERANCE:
                break
        value = np.logaddexp(0, odds).sum() + everything @ [lead[0], shapes[0]]
        results.append((value + known[:, 0] @ lead + known[:, 1] @ shapes, *shapes))
    return max(results)[1:]


def test_mixture_test(compare):
    copiers = wo.datasets.copiers()
    pooled = wo.repairable.fit(copiers)
    rule = {"n_systems": 20, "end": 40_000, "max_failures": 8}
    fleets = [statistics(wo.repairable.simulate(pooled, rng=seed, **rule)) for seed in range(40)]
    compare(
        "`mixture_test`, copiers, 2,000 resamples",
        lambda: wo.repairable.mixture_test(copiers, rng=0, workers=1),
        (200, {"SciPy L-BFGS-B": (lambda: [scipy_mixture(*fleet) for fleet in fleets], 50)}),
    )


def lemons(systems):
    ends = np.random.default_rng(0).uniform(1, 3, systems)
    return wo.repairable.simulate(LEMONS, n_systems=systems, end=ends, rng=0)


def test_fit_mixture(compare):
    fleet = lemons(100_000)
    ready = statistics(fleet)
    np.testing.assert_allclose(
        numpy_mixture(*ready), wo.repairable.fit_mixture(fleet).params["shape"]
    )
    compare(
        "`fit_mixture`, 100,000 systems",
        lambda: wo.repairable.fit_mixture(fleet),
        (10, {"NumPy EM": lambda: numpy_mixture(*ready)}),
    )


def masked_events(systems):
    ends = np.random.default_rng(0).uniform(0.5, 1.5, systems)
    table = wo.repairable.simulate(
        MODES, n_systems=systems, end=ends, masking=0.3, rng=0
    ).to_columns()
    rows, mode = table["failed"], table["mode"].astype(float)
    fleet = wo.Histories(table["system"], table["time"], failed=rows, mode=mode)
    return fleet, table["time"][rows], mode[rows]


def test_fit_modes(compare):
    fleet, time, mode = masked_events(100_000)
    shapes = [m.params["shape"] for m in wo.repairable.fit_modes(fleet).modes.values()]
    np.testing.assert_allclose(numpy_masked(time, mode, fleet.end), shapes)
    compare(
        "`fit_modes`, a million events, 30% masked",
        lambda: wo.repairable.fit_modes(fleet),
        (10, {"NumPy EM": lambda: numpy_masked(time, mode, fleet.end)}),
    )


def test_growth(compare):
    for name, small, large in [
        ("fit_mixture", lemons(100_000), lemons(1_000_000)),
        ("fit_modes", masked_events(100_000)[0], masked_events(1_000_000)[0]),
    ]:
        fit = getattr(wo.repairable, name)
        larger = {"ten times the data": lambda fit=fit, large=large: fit(large)}
        compare(
            f"`{name}`, 100,000 systems",
            lambda fit=fit, small=small: fit(small),
            (13, larger),
            at_most=True,
        )
