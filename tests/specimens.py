"""A small instance of every class that a user can get hold of, and of each form that it takes."""

from functools import cache

import numpy as np

import wearout as wo
from wearout import alt, datasets, fleet, life, logistics, montecarlo, repairable, spatial, warranty

FANS, COPIERS, SWITCHES = datasets.generator_fan(), datasets.copiers(), datasets.wiper_switches()
LABELS = np.where(np.arange(len(FANS)) % 2, "<b>young</b>", "old")
FLEET = wo.Histories(
    list("aaaaaaaaabbc"), [5, 9, 18, 33, 41, 52, 75, 84, 90, 20, 70, 60], end=100,
    mode=["x", "x", "y", "x", None, "y", "y", "x", "y", "x", "y", "x"],
)  # fmt: skip
MODES = wo.Histories(0, range(1, 7), mode=list("xyxyyx"))
LIVES, HEAT = [90, 120, 150, 210, 40, 55, 80, 95, 15, 22, 31, 48], np.repeat([80, 100, 120], 4)
SOLD = [0.2, 0.5, 0.7, 1.0, 1.3, 1.6, 2.1, 2.8], [1.9, 0.4, 2.6, 1.1, 0.3, 2.0, 1.4, 0.9]
REGION = [1, 0, 2, 3, 5, 8, 13, 21], [9, 10, 32, 36, 109, None, None, None], range(8, 16)
SITES = np.mgrid[:4, :4].reshape(2, -1).T
HEIGHTS = np.sin(SITES @ [0.9, 0.6])
GRID = spatial.Grid((0, 0, 3, 3), (3, 3))
LINKS = [("a", "b", 10), ("a", "b", 15)]
_NEW = np.datetime64("2021-01-01") + 9 * np.arange(12)
UNITS = {"part": ["<b>a</b>", "b", "c"] * 4, "installed": _NEW, "removed": _NEW + np.array(LIVES)}
UNITS["removed"][[2, 4, 5, 8, 9, 11]] = "NaT"
DELIVERY = {"deadline": 1, "speed": (2, 1)}


def sales_lag(**options):
    return warranty.fit_sales_lag(*SOLD, shipped=20, window=4, **options)


def outlook(**options):
    dates = {"in_service": "installed", "removed": "removed", "as_of": "2022-01-01"}
    return fleet.outlook(UNITS, by="part", horizon=60, **dates, **options)


def _table():
    return wo.io.read_table(b"time,failed\n3,1\n5,0\n")


BUILDERS = {
    "lifetimes": lambda: wo.Lifetimes([3, 5], failed=[1, 0], count=[1, 2], entry=[0, 1]),
    "intervals": lambda: wo.Lifetimes.from_intervals([0, 2, 3], [2, 3, np.inf]),
    "histories": lambda: FLEET,
    "config": wo.show_config,
    **{
        dist: lambda dist=dist: life.fit(FANS, dist)
        for dist in ("weibull", "lognormal", "loglogistic", "exponential", "normal")
    },
    "distribution": lambda: life.distribution("gumbel", mu=3, sigma=1),
    "bound": lambda: life.fit(wo.Lifetimes([5], failed=False), fixed={"shape": 2}),
    "line": lambda: life.fit(FANS, method="ols"),
    "threshold": lambda: life.fit(datasets.ball_bearing(), threshold=True),
    "defective": lambda: life.fit(datasets.ic_lfp1370(), defective=True),
    "dead on arrival": lambda: life.fit([0, 3, 5, 9, 14], dead_on_arrival=True),
    "gamma": lambda: life.fit(FANS, "gamma"),
    "life mixture": lambda: life.fit_mixture([8, 11, 13, 14, 17, 310, 380, 450, 520, 590, 700]),
    "life modes": lambda: life.fit_modes([3, 5, 8, 9, 14], list("xyxyx")),
    "fits": lambda: life.fit_many(FANS, by=LABELS),
    "pooled fits": lambda: life.fit_many(FANS, by=LABELS, pool=True),
    "pooled fit": lambda: made("pooled fits")[0],
    "forecasts": lambda: warranty.forecast(made("fits"), n_periods=2, period=900),
    "outlook": outlook,
    "backtest": lambda: made("outlook").backtest(UNITS),
    "remaining": lambda: life.fit(FANS).given(1000),
    "curve": lambda: life.kaplan_meier(FANS),
    "turnbull": lambda: life.turnbull(made("intervals")),
    "bootstrap": lambda: life.fit(FANS).bootstrap(50, rng=0),
    "efficiency": life.efficiency,
    "comparison": lambda: life.compare(FANS, n_resamples=9, rng=0),
    "demonstration": lambda: life.demonstration_plan(0.9),
    "replacement": lambda: life.replacement_age(life.fit(FANS), preventive_cost=1, failure_cost=5),
    "censoring": lambda: montecarlo.Censoring.at_time(3),
    "rank test": lambda: life.logrank_test(FANS, LABELS),
    "cox": lambda: life.fit_cox(FANS, {"age": LABELS}),
    "cox curve": lambda: life.fit_cox(FANS, {"age": LABELS}).at("old"),
    "interference": lambda: life.stress_strength(life.fit(LIVES), life.fit(FANS)),
    "precision plan": lambda: life.precision_plan(life.fit(LIVES), n_units=9, test_time=90),
    "mtbf plan": lambda: life.demonstration_plan(mtbf=90, good=200),
    "test plan": lambda: alt.plan(alt.fit(LIVES, HEAT), use=50, high=120, n_units=40, test_time=90),
    "curves": lambda: life.kaplan_meier(FANS, by=LABELS),
    "turnbulls": lambda: life.turnbull(FANS, by=LABELS),
    "study": lambda: montecarlo.life_study(made("weibull"), n=8, replicates=20, rng=0),
    "process": lambda: repairable.fit(COPIERS),
    "frailty": lambda: repairable.fit(COPIERS, frailty=True),
    "processes": lambda: repairable.fit_many(COPIERS),
    "mean": lambda: repairable.mean_cumulative(COPIERS),
    "means": lambda: repairable.mean_cumulative(FLEET, by=["<b>a</b>", "b", "b"]),
    "difference": lambda: made("mean").difference(repairable.mean_cumulative(FLEET)),
    "counts": lambda: wo.Histories.from_counts(1, [0, 5, 9], [5, 9, 20], [4, 1, 2]),
    "constant rate": lambda: repairable.fit(made("counts"), fixed={"shape": 1}),
    "imperfect": lambda: repairable.fit(FLEET, repair="kijima1"),
    "projection": lambda: repairable.growth_projection(MODES, {"x": 0.7, "y": 0.5}),
    "masking": lambda: made("covariates").masking,
    "mixture": lambda: repairable.fit_mixture(COPIERS),
    "resamples": lambda: made("mixture").bootstrap(50, rng=0),
    "test": lambda: repairable.mixture_test(COPIERS, n_resamples=20, rng=0),
    "modes": lambda: repairable.fit_modes(MODES),
    "covariates": lambda: repairable.fit_modes(FLEET, covariates={"load": [3, 1, 2]}),
    "mode": lambda: made("modes").modes["x"],
    "region": lambda: repairable.fit_modes(MODES, equal_shape=True).confidence_region(),
    "posterior": lambda: made("modes").posterior(100, rng=0),
    "sales lag": sales_lag,
    "imputed": lambda: sales_lag(method="imputation", n_rounds=30, rng=0),
    "registered": lambda: sales_lag(failed=[1, 1, 0, 1, 1, 0, 1, 1]),
    "forecast": lambda: warranty.forecast(life.fit(FANS), n_periods=2, period=900, rng=0),
    "rule": lambda: warranty.screening_rule(
        made("mixture"), period=40_000, repair_cost=1, replacement_cost=6
    ),
    "regression": lambda: alt.fit(LIVES, {"heat": HEAT}, relation="arrhenius"),
    "regressions": lambda: alt.fit(LIVES, HEAT, by=["<b>a</b>", "b"] * 6),
    "lives at a stress": lambda: made("regressions").at(60),
    "planned test": lambda: montecarlo.alt_study(
        made("regression"), stress=[80, 120], n=6, use=50, replicates=20, rng=0
    ),
    "varying": lambda: alt.fit(LIVES, HEAT, sigma="log_linear"),
    "component": lambda: made("regression").at(60),
    "components": lambda: made("regression").at_many([60, 70]),
    "percentile": lambda: alt.fit_percentile(LIVES, HEAT, 0.5),
    "level": lambda: made("percentile").curve(80),
    "pooled": lambda: made("percentile").pooled_curve(60),
    "degradation": lambda: alt.fit_degradation(**SWITCHES.degradation, threshold=120),
    "grid": lambda: GRID,
    "zones": lambda: spatial.Zones([[0, 1, -1]]),
    "surface": lambda: spatial.Surface(GRID, np.ones((3, 3))),
    "smooth": lambda: spatial.smooth_totals([[0, 1, -1]], [1, 2]),
    "intensity": lambda: spatial.intensity(SITES, GRID),
    "covariance": lambda: spatial.Covariance("matern", sill=2, range=3),
    "covariance fit": lambda: spatial.fit_covariance(SITES, HEIGHTS),
    "variogram": lambda: made("covariance fit").variogram,
    "kriged": lambda: spatial.krige(SITES, HEIGHTS, GRID, covariance=made("covariance")),
    "regional": lambda: spatial.fit_regional_demand(*REGION, mean=300),
    "service": lambda: logistics.service_reliability((0, 0), (1, 1), **DELIVERY),
    "paths": lambda: logistics.capacity_loss((0, 0), (1, 1), **DELIVERY, capacity=1),
    "plan": lambda: logistics.place_depots((0, 0), fixed_cost=1, freight_rate=1, rng=0),
    "routes": lambda: logistics.route_lengths(LINKS, "a", failure=0.5),
    "node": lambda: made("routes")["b"],
    "network": lambda: logistics.network_reliability(
        (0, 0), LINKS, "a", {"b": (1, 1)}, failure=0.5, haul_speed=50, **DELIVERY
    ),
    "table": _table,
    "reading": lambda: wo.io.inspect_lifetimes(_table()),
    "motors": datasets.motor_insulation,
    "switches": lambda: SWITCHES,
}

# Each passes a word to an option, whose error for an unknown one lists the choices.
CHOOSERS = {
    "life.fit dist": lambda word: life.fit(FANS, word),
    "life.fit method": lambda word: life.fit(FANS, method=word),
    "life.fit positions": lambda word: life.fit(FANS, method="ols", positions=word),
    "life.fit regress": lambda word: life.fit(FANS, method="ols", regress=word),
    "life.fit covariance": lambda word: life.fit(FANS, method="ols", covariance=word),
    "life.fit_many precision": lambda word: life.fit_many([LIVES], precision=word),
    "life.Fit.interval method": lambda word: made("weibull").interval("shape", method=word),
    "life.Fit.interval side": lambda word: made("weibull").interval("shape", side=word),
    "life.Fit.bootstrap scheme": lambda word: made("weibull").bootstrap(scheme=word),
    "life.Bootstrap.interval method": lambda word: made("bootstrap").interval("mu", method=word),
    "life.KaplanMeier.sf_interval method": lambda word: made("curve").sf_interval(1, method=word),
    "fleet.outlook bad_rows": lambda word: outlook(bad_rows=word),
    "Lifetimes.from_dates unit": lambda word: wo.Lifetimes.from_dates([], [], as_of=0, unit=word),
    "repairable.trend_test method": lambda word: repairable.trend_test(FLEET, method=word),
    "repairable.trend_test alternative": lambda word: repairable.trend_test(
        FLEET, alternative=word
    ),
    "repairable.goodness_of_fit method": lambda word: repairable.goodness_of_fit(
        FLEET, method=word
    ),
    "repairable.equal_shape_test across": lambda word: repairable.equal_shape_test(
        FLEET, across=word
    ),
    "repairable.mean_cumulative variance": lambda word: repairable.mean_cumulative(
        FLEET, variance=word
    ),
    "repairable.mean_cumulative of": lambda word: repairable.mean_cumulative(FLEET, of=word),
    "repairable.fit repair": lambda word: repairable.fit(FLEET, repair=word),
    "warranty.from_nevada returned": lambda word: warranty.from_nevada([9], [[1]], returned=word),
    "warranty.forecast replacements": lambda word: warranty.forecast(
        made("weibull"), n_periods=1, replacements=word
    ),
    "warranty.fit_sales_lag dist": lambda word: sales_lag(dist=word),
    "warranty.fit_sales_lag lag": lambda word: sales_lag(lag=word),
    "warranty.fit_sales_lag method": lambda word: sales_lag(method=word),
    "alt.fit relation": lambda word: alt.fit(LIVES, HEAT, relation=word),
    "alt.fit sigma": lambda word: alt.fit(LIVES, HEAT, sigma=word),
    "alt.fit covariance": lambda word: alt.fit(LIVES, HEAT, covariance=word),
    "alt.fit_percentile method": lambda word: alt.fit_percentile(LIVES, HEAT, 0.5, method=word),
    "alt.fit_percentile kernel": lambda word: alt.fit_percentile(LIVES, HEAT, 0.5, kernel=word),
    "spatial.Covariance model": lambda word: spatial.Covariance(word, sill=1, range=1),
    "spatial.Grid unit": lambda word: spatial.Grid((0, 0, 1, 1), (1, 1), lonlat=True, unit=word),
    "spatial.smooth_totals roughness": lambda word: spatial.smooth_totals(
        [[0]], [1], roughness=word
    ),
    "spatial.smooth_totals edge": lambda word: spatial.smooth_totals([[0]], [1], edge=word),
    "spatial.smooth_totals preserve": lambda word: spatial.smooth_totals([[0]], [1], preserve=word),
}


@cache
def made(name):
    return BUILDERS[name]()
