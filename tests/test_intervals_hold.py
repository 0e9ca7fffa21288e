"""Every interval of every fit holds its estimate, on small and lopsided data too."""

import inspect

import numpy as np
import pytest
from recurrent import recorded
from scipy import optimize

import wearout as wo
from wearout import alt, life, repairable

L, H = wo.Lifetimes, wo.Histories
POWER = {"rate": 1, "shape": 1.2}


def lives(rng, kind=""):
    n = rng.choice([4, 8, 20, 60])
    life, end = (
        100 * rng.weibull(rng.choice([0.5, 1, 3]), n),
        rng.choice([50, 900]) * rng.weibull(1, n),
    )
    time, failed = np.minimum(life, end), life <= end
    if kind == "inspected":
        lower = np.where(failed, time * rng.random(n), time)
        return L.from_intervals(lower, np.where(failed, 1.3 * time, np.inf))
    return L(time, failed=failed, entry=0.8 * time * rng.random(n) if kind == "late" else None)


def levels(rng, count):
    return (data := lives(rng)), rng.integers(count, size=len(data))


def fleet(rng):
    """Systems of very different ages and rates, so that the power law need not fit."""
    size = rng.choice([1, 2, 3, 8])
    end = 100 * np.exp(rng.normal(0, rng.choice([0, 0.3, 2]), size))
    failures = rng.poisson(rng.choice([2, 8]) * rng.exponential(1, size))
    system = np.repeat(range(size), failures)
    time = end[system] * rng.random(len(system)) ** rng.choice([2, 1, 0.2])
    running = np.flatnonzero((failures == 0) | (rng.random() < 0.5))
    rows = len(system) + len(running)
    failed, mode = np.arange(rows) < len(system), rng.choice(["a", "b"], rows)
    return H(np.append(system, running), np.append(time, end[running]), failed=failed, mode=mode)


def paths(rng):
    wear = np.arange(20) % 4 * rng.uniform(1, 2, 5).repeat(4) + rng.normal(0, 0.3, 20)
    return alt.fit_degradation(np.arange(20) // 4, np.arange(20) % 4, wear, threshold=9)


def sales(rng):
    lag, age = rng.exponential(2, 40), 3 * rng.weibull(2, 40)
    return wo.warranty.fit_sales_lag(lag[lag + age < 4], age[lag + age < 4], shipped=40, window=4)


def region(rng):
    demand = np.append(np.exp(rng.normal(3 + np.arange(6) / 6, 0.3)), [np.nan] * 6)
    return wo.spatial.fit_regional_demand(rng.poisson(5, 12), demand, range(12), mean=70)


FITS = {
    "life": lambda rng: life.fit(lives(rng), rng.choice(["weibull", "lognormal", "normal"])),
    "late": lambda rng: life.fit(lives(rng, "late"), "loglogistic"),
    "inspected": lambda rng: life.fit(lives(rng, "inspected")),
    "line": lambda rng: life.fit(lives(rng), method="ols"),
    "bootstrap": lambda rng: life.fit(lives(rng)).bootstrap(200, rng=rng),
    "batch": lambda rng: life.fit_many((drawn := levels(rng, 3))[0], by=drawn[1]),
    "threshold": lambda rng: life.fit(50 + 100 * rng.weibull(2, 30), threshold=True),
    "defective": lambda rng: life.fit(lives(rng), defective=True),
    "life mixture": lambda rng: life.fit_mixture(rng.weibull(3, 30) * rng.choice([20, 200], 30)),
    "life modes": lambda rng: life.fit_modes(*levels(rng, 2)),
    "Kaplan-Meier": lambda rng: life.kaplan_meier(lives(rng, "late")),
    "Turnbull": lambda rng: life.turnbull(lives(rng, "inspected")),
    "regression": lambda rng: alt.fit(*levels(rng, 3)),
    "in use": lambda rng: alt.fit(*levels(rng, 3)).at(-1),
    "percentile": lambda rng: alt.fit_percentile(rng.weibull(2, 30), np.arange(30) % 3, 0.3),
    "degradation": paths,
    "its bootstrap": lambda rng: paths(rng).bootstrap(100, rng=rng),
    "process": lambda rng: repairable.fit(fleet(rng)),
    "frailty": lambda rng: repairable.fit(fleet(rng), frailty=True),
    "each system": lambda rng: repairable.fit_many(fleet(rng)),
    "one group": lambda rng: repairable.fit_many(fleet(rng), by=0),
    "lemons": lambda rng: repairable.fit_mixture(fleet(rng)),
    "their bootstrap": lambda rng: repairable.fit_mixture(fleet(rng)).bootstrap(100, rng=rng),
    "modes": lambda rng: repairable.fit_modes(fleet(rng), equal_shape=rng.random() < 0.5),
    "one mode": lambda rng: repairable.fit_modes(fleet(rng)).modes.popitem()[1],
    "mean": lambda rng: repairable.mean_cumulative(fleet(rng)),
    "windows": lambda rng: repairable.fit(recorded(POWER, "gaps", rng, 3)),
    "counts": lambda rng: repairable.fit(recorded(POWER, "counts", rng, 4)),
    "mean of counts": lambda rng: repairable.mean_cumulative(recorded(POWER, "counts", rng, 4)),
    "constant rate": lambda rng: repairable.fit(fleet(rng), fixed={"shape": 1}),
    "imperfect": lambda rng: repairable.fit(fleet(rng), repair=rng.choice(["kijima1", "kijima2"])),
    "sales lag": sales,
    "region": region,
}
AGES = [1.0, 30.0, 400.0]
CURVES = {"sf": AGES, "quantile": [0.01, 0.5], "mtbf": AGES, "expected_failures": AGES}


def intervals(fit, **options):
    """Each quantity's name, estimate and interval, less those that are refused."""
    asked = [("interval", name, value) for name, value in getattr(fit, "params", {}).items()]
    for curve, at in CURVES.items():
        if hasattr(fit, f"{curve}_interval"):
            if isinstance(fit, repairable.ImperfectFit):  # Each failure to come is simulated.
                at = np.minimum(at, 1.2 * fit.data.end.max()).tolist()
            law = fit._law if isinstance(fit, wo.life.Bootstrap) else fit
            asked.append((f"{curve}_interval", at, getattr(law, curve)(at)))
    for method, argument, estimate in asked:
        drawn = "n_resamples" in inspect.signature(getattr(fit, method)).parameters
        more = {"n_resamples": 50, "rng": 1} if drawn else {}
        try:
            yield (method, argument), estimate, getattr(fit, method)(argument, **options, **more)
        except wo.WearoutError:
            continue


@pytest.mark.parametrize("samples", [4, pytest.param(300, marks=pytest.mark.study)])
@pytest.mark.parametrize("name", FITS)
def test_every_interval_holds_its_estimate(name, samples):
    checked, cheap = 0, name in ("each system", "one group", "its bootstrap", "batch")
    for seed in range(samples * (15 if cheap else 1)):
        try:
            fit = FITS[name](np.random.default_rng(seed))
        except (wo.NoEstimateError, wo.DataError):
            continue
        side, level = [("two-sided", 0.95), ("two-sided", 0.8), ("lower", 0.9), ("upper", 0.9)][
            seed % 4
        ]
        for what, estimate, (low, high) in intervals(fit, side=side, confidence_level=level):
            rounding = 1e-9 * np.abs(np.nan_to_num(estimate, posinf=0))
            assert not np.any((low > estimate + rounding) | (high < estimate - rounding)), (
                seed,
                what,
            )
            checked += 1
    assert checked


UNEVEN = H(
    [*"aaaabbbc"], [30, 36, 39, 40, 33, 38, 40, 600], failed=[1, 1, 1, 0, 1, 1, 0, 0], mode="m"
)


@pytest.mark.parametrize("side", ["two-sided", "lower", "upper"])
def test_where_the_pivot_excludes_the_shape_the_profile_likelihood_takes_its_place(side):
    def loglik(shape):
        ages, ends = np.array([30, 36, 39, 33, 38]), np.array([40, 40, 600])
        return 5 * np.log(shape / np.sum(ends**shape)) + shape * np.log(ages).sum()

    fit = repairable.fit(UNEVEN)
    best, fall = fit.params["shape"], (1.959964 if side == "two-sided" else 1.644854) ** 2 / 2
    low, high = (
        optimize.brentq(lambda x: loglik(best) - loglik(x) - fall, best, end) for end in (0.01, 9)
    )
    expected = pytest.approx(
        [0 if side == "upper" else low, np.inf if side == "lower" else high], 1e-6
    )
    for model in (fit, repairable.fit_many(UNEVEN, by=0), repairable.fit_modes(UNEVEN)):
        assert np.ravel(model.interval("shape", side=side)) == expected
        assert "different shapes" in model.cautions[0]


def test_the_pivot_is_kept_where_it_holds_and_on_request():
    assert repairable.fit(UNEVEN).interval("shape", method="exact") == pytest.approx(
        (2.45, 15.5), 5e-3
    )
    fit = repairable.fit(wo.datasets.copiers())
    assert fit.interval("shape") == fit.interval("shape", method="exact")
    assert not fit.cautions


def test_a_shape_from_one_failure_is_not_trusted_in_silence():
    fit = life.fit(L([499, *np.linspace(400, 500, 40)], failed=[1] + [0] * 40))
    for result in (fit, wo.warranty.forecast(fit, n_periods=1, period=50, rng=1)):
        assert "shape rests on one failure" in result.cautions[0]
        assert result.cautions[0] in repr(result)
        assert result.to_dict()["cautions"] == result.cautions
    held = life.fit(L([300, 800], failed=[1, 0], count=[1, 9]), fixed={"shape": 2})
    assert "too hopeful" in held.cautions[0]
    assert not life.fit(wo.datasets.generator_fan()).cautions
