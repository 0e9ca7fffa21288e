"""A small, ordinary call of every public function that takes numbers."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
from safety.answers import is_ours, methods, parts, question
from safety.calls import Call
from safety.samples import (
    ASKS,
    COUNTED,
    COVARIANCE,
    DELAYED,
    DEPOTS,
    FAILED,
    FLEET,
    FLEET_FILE,
    GRID,
    GROUP,
    INSPECTED,
    INSTALLED,
    LATE,
    LAW,
    LEMONS,
    LIFE_FILE,
    MODES,
    OUTLINES,
    PERIODS,
    PLAIN,
    POINTS,
    REMOVED,
    ROADS,
    SALES,
    SERVICE,
    STRESS,
    STRESSED,
    SURFACE,
    SYSTEM,
    TIME,
    TWO_HUMPS,
    UNITS,
    VALUES,
    WEAR,
    ZONES,
)

import wearout as wo
from wearout import alt, datasets, io, life, logistics, montecarlo, repairable, spatial, warranty

# The power of the unit of time or length in each argument.
TIMES = dict.fromkeys(
    [
        "time",
        "entry",
        "lower",
        "upper",
        "end",
        "t",
        "scale",
        "limit",
        "horizons",
        "age",
        "inspections",
        "start",
        "target",
        "width",
        "restricted_mean.t",
        "restricted_mean_interval.t",
    ],
    1,
)
LENGTHS = dict.fromkeys(["bounds", "points", "sites", "targets", "range", "distance", "speed"], 1)
LENGTHS |= dict.fromkeys(["demand", "depots", "length", "limit", "hubs", "haul_speed"], 1)


@dataclass
class Entry:
    call: Call
    powers: dict = field(default_factory=dict)
    own_asks: dict = field(default_factory=dict)

    @property
    def asks(self):
        return ASKS | self.own_asks


def _timed(function, /, asks=(), powers=(), **arguments):
    return Entry(Call(function, **arguments), TIMES | dict(powers), dict(asks))


def _placed(function, /, powers=(), **arguments):
    return Entry(Call(function, **arguments), LENGTHS | dict(powers))


def _study(censoring, **options):
    options |= {"n": 12, "replicates": 20, "rng": 1}
    return _timed(montecarlo.life_study, truth=LAW, censoring=censoring, **options)


_Censoring = montecarlo.Censoring
_RESAMPLED = {"fleet": FLEET, "n_resamples": 20, "rng": 1}
_SALES_TIMES = TIMES | dict.fromkeys(["installed", "life", "window"], 1)
_DATED = {"in_service": "installed", "removed": "removed", "as_of": "2020-03-20"}
_OUTLOOK = Call(wo.fleet.outlook, table=UNITS, by="part", count="units", horizon=20.0, **_DATED)
_AGED = Call(dict, part=GROUP, hours=TIME, failed=FAILED)
_COSTS = {"fixed_cost": 8.0, "freight_rate": 1.0}

ENTRIES = {
    "Lifetimes": Entry(DELAYED, TIMES),
    "Lifetimes, batch": _timed(wo.Lifetimes, time=TIME.reshape(2, 6), failed=FAILED.reshape(2, 6)),
    "Lifetimes.from_intervals": Entry(INSPECTED.but(entry=np.full(12, 0.0) + GROUP * 0.5), TIMES),
    "Histories": Entry(MODES.but(count=np.ones(26, int), max_failures=30), TIMES),
    "life.distribution": Entry(LAW, TIMES),
    "life.distribution, lognormal": Entry(Call(LAW.function, dist="lognormal", mu=2.0, sigma=0.5)),
    "life.distribution, gumbel": Entry(Call(LAW.function, dist="gumbel", mu=9.0, sigma=3.0)),
    "life.fit": _timed(life.fit, data=COUNTED),
    "life.fit, delayed": _timed(life.fit, data=DELAYED, dist="loglogistic"),
    "life.fit, inspected": _timed(life.fit, data=INSPECTED, dist="lognormal"),
    "life.fit, normal": _timed(life.fit, data=PLAIN, dist="normal"),
    "life.fit, fixed": _timed(life.fit, data=PLAIN, fixed={"shape": 2.0}),
    "life.fit, line": _timed(life.fit, data=PLAIN, method="ols", weights=1.0 + GROUP),
    "life.fit, threshold": _timed(life.fit, data=COUNTED, dist="lognormal", threshold=True),
    "life.fit, defective": _timed(
        life.fit, data=COUNTED.but(time=np.where(FAILED, TIME, 40)), defective=True
    ),
    "life.fit, gamma": _timed(life.fit, data=COUNTED.but(weight=1.5 + GROUP), dist="gamma"),
    "life.fit, generalized gamma": _timed(life.fit, data=INSPECTED, dist="generalized_gamma"),
    "life.fit, gompertz": _timed(life.fit, data=DELAYED, dist="gompertz"),
    "life.fit, limited": _timed(
        life.fit, data=Call(wo.Lifetimes, time=TIME, limit=TIME + 30), dist="inverse_gaussian"
    ),
    "life.fit, dead on arrival": _timed(
        life.fit,
        data=COUNTED.but(time=TIME * (TIME > 3)),
        dist="birnbaum_saunders",
        dead_on_arrival=True,
    ),
    "life.fit_modes, inspected": _timed(
        life.fit_modes, data=INSPECTED, mode=GROUP, asks={"mode": 0}
    ),
    "life.turnbull, truncated": _timed(
        life.turnbull, data=Call(wo.Lifetimes, time=TIME, entry=TIME / 4, limit=TIME + 9)
    ),
    "life.fit_many": _timed(life.fit_many, data=COUNTED, by=GROUP, asks={"t": 7.0, "p": 0.1}),
    "life.fit_many, batch": _timed(life.fit_many, data=Call(wo.Lifetimes, time=TIME.reshape(2, 6))),
    "life.fit_many, pooled": _timed(life.fit_many, data=DELAYED, by=GROUP, pool=True),
    "warranty.forecast, batch": _timed(
        warranty.forecast,
        powers={"period": 1},
        fit=Call(life.fit_many, data=COUNTED, by=GROUP),
        n_periods=2,
        period=3.0,
    ),
    "Lifetimes.from_dates": Entry(
        Call(wo.Lifetimes.from_dates, in_service=INSTALLED, removed=REMOVED, as_of="2020-03-20")
    ),
    "fleet.outlook": Entry(_OUTLOOK),
    "fleet.outlook, backtest": Entry(Call(wo.fleet.Outlook.backtest, self=_OUTLOOK, table=UNITS)),
    "fleet.outlook, group": Entry(Call(wo.fleet.Outlook.group, self=_OUTLOOK, label=0)),
    "fleet.outlook, ages": Entry(
        Call(
            wo.fleet.outlook,
            table=_AGED,
            by="part",
            age="hours",
            failed="failed",
            usage_rate=0.5,
            horizon=6.0,
            dist="lognormal",
            replacements=True,
        ),
        own_asks={"score.table": _AGED, "score.as_of": None},
    ),
    "life.fit_mixture": _timed(life.fit_mixture, data=TWO_HUMPS),
    "life.fit_modes": _timed(life.fit_modes, data=COUNTED, mode=GROUP, asks={"mode": 0}),
    "life.kaplan_meier": _timed(life.kaplan_meier, data=DELAYED),
    "life.kaplan_meier, groups": _timed(life.kaplan_meier, data=DELAYED, by=GROUP),
    "life.turnbull, groups": _timed(life.turnbull, data=INSPECTED.but(entry=GROUP * 0.5), by=GROUP),
    "life.turnbull": _timed(life.turnbull, data=INSPECTED),
    "life.compare": _timed(life.compare, data=PLAIN, n_resamples=19, rng=1),
    "life.efficiency": _timed(life.efficiency, dist=LAW, censoring=Call(_Censoring.at_time, t=9.0)),
    "life.replacement_age": _timed(
        life.replacement_age, life=Call(life.fit, data=PLAIN), preventive_cost=1.0, failure_cost=9.0
    ),
    "life.demonstration_plan": _timed(
        life.demonstration_plan,
        powers={"mission": 1, "test_time": 1},
        reliability=0.9,
        mission=2.0,
        shape=2.0,
        test_time=3.0,
    ),
    "life.demonstration_plan, units": Entry(
        Call(life.demonstration_plan, reliability=0.9, shape=2.0, n_units=9, max_failures=1)
    ),
    "life.demonstration_plan, mtbf": _timed(
        life.demonstration_plan,
        mtbf=20.0,
        good=50.0,
        producer_risk=0.2,
        n_units=3,
        powers={"mtbf": 1, "good": 1, "truth": 1},
        asks={"truth": 30.0},
    ),
    "life.demonstration_plan, family": Entry(
        Call(
            life.demonstration_plan,
            reliability=0.9,
            dist="lognormal",
            fixed={"sigma": 0.5},
            n_units=9,
            good=0.99,
        )
    ),
    "life.precision_plan": _timed(
        life.precision_plan, life=LAW, precision=1.5, test_time=8.0, powers={"test_time": 1}
    ),
    "life.logrank_test": _timed(
        life.logrank_test, data=DELAYED, by=GROUP, strata=TIME > 0, n_resamples=20, rng=1
    ),
    "life.equality_test": _timed(life.equality_test, data=COUNTED, by=GROUP, parameter="scale"),
    "life.fit_cox": _timed(
        life.fit_cox, data=DELAYED, covariates=1.0 * GROUP, asks={"covariates": 0.5}
    ),
    "life.fit_cox, strata": _timed(
        life.fit_cox,
        data=STRESSED,
        covariates=STRESS,
        strata=np.arange(36) % 2,
        cluster=np.arange(36) // 2,
        asks={"covariates": 1.5, "stratum": 0},
    ),
    "life.stress_strength": _timed(
        life.stress_strength, stress=LAW, strength=Call(life.fit, data=PLAIN)
    ),
    "montecarlo.life_study": _study(
        Call(_Censoring.same_family, rate=0.3), methods=("mle", "ols"), quantiles=np.array([0.1])
    ),
    "montecarlo.life_study, uniform": _study(Call(_Censoring.uniform, rate=0.3)),
    "montecarlo.life_study, at a failure": _study(Call(_Censoring.at_failure, r=8)),
    "montecarlo.life_study, by a law": _study(Call(_Censoring.from_distribution, law=LAW)),
    "montecarlo.life_study, inspected": _study(
        Call(_Censoring.after, t=9.0), inspections=np.array([4.0, 7, 10]), entry=2.0
    ),
    "montecarlo.alt_study": _timed(
        montecarlo.alt_study,
        truth=LAW,
        coefficients=-0.5,
        stress=np.array([1.0, 2, 3]),
        n=6,
        use=0.0,
        replicates=20,
        rng=1,
    ),
    "montecarlo.replicate": Entry(
        Call(montecarlo.replicate, function=np.random.Generator.random, replicates=5, rng=1)
    ),
    "repairable.fit": _timed(repairable.fit, fleet=FLEET.but(count=np.ones(26, int))),
    "repairable.fit, frailty": _timed(repairable.fit, fleet=FLEET, frailty=True),
    "repairable.fit_many": _timed(repairable.fit_many, fleet=FLEET, by=SYSTEM % 2),
    "repairable.fit_mixture": _timed(repairable.fit_mixture, fleet=FLEET),
    "repairable.fit_modes": _timed(repairable.fit_modes, fleet=MODES),
    "repairable.fit_modes, one shape": _timed(
        repairable.fit_modes, fleet=MODES, equal_shape=True, asks={"n_draws": 1000}
    ),
    "repairable.fit_modes, covariates": _timed(
        repairable.fit_modes,
        asks={"covariates": {"load": 1.5}},
        fleet=MODES,
        covariates={"load": np.array([1.0, 1.4, 0.7, 2.0, 2.5, 1.1])},
    ),
    "Histories, windows": Entry(LATE, TIMES),
    "Histories.from_counts": Entry(PERIODS, TIMES),
    "Histories.from_dates": Entry(
        Call(
            wo.Histories.from_dates,
            system=GROUP,
            in_service="2019-12-01",
            date=REMOVED,
            as_of="2020-03-20",
            cost=12.5,
        )
    ),
    "repairable.fit, windows": _timed(repairable.fit, fleet=LATE),
    "repairable.fit, counts": _timed(repairable.fit, fleet=PERIODS, frailty=True),
    "repairable.fit, constant": _timed(repairable.fit, fleet=FLEET, fixed={"shape": 1.0}),
    "repairable.fit, imperfect": _timed(repairable.fit, fleet=FLEET, repair="kijima2"),
    "repairable.fit_many, windows": _timed(repairable.fit_many, fleet=LATE, by=SYSTEM % 2),
    "repairable.fit_mixture, counts": _timed(repairable.fit_mixture, fleet=PERIODS),
    "repairable.fit_modes, windows": _timed(repairable.fit_modes, fleet=LATE),
    "repairable.goodness_of_fit, windows": _timed(
        repairable.goodness_of_fit, **_RESAMPLED | {"fleet": LATE}
    ),
    "repairable.goodness_of_fit, counts": _timed(
        repairable.goodness_of_fit, **_RESAMPLED | {"fleet": PERIODS}
    ),
    "repairable.growth_projection": _timed(
        repairable.growth_projection,
        fleet=FLEET.but(mode=np.arange(26) % 7),
        effectiveness={1: 0.7, 2: 0.5, 3: 0.8},
    ),
    "repairable.mean_cumulative, counts": _timed(repairable.mean_cumulative, fleet=PERIODS),
    "repairable.mean_cumulative, groups": _timed(
        repairable.mean_cumulative,
        fleet=LATE,
        of="cost",
        mode="a",
        by=SYSTEM % 2,
        asks={"other": 1, "difference.label": 0},
    ),
    "repairable.mean_cumulative": _timed(repairable.mean_cumulative, fleet=FLEET),
    "repairable.trend_test": _timed(repairable.trend_test, fleet=FLEET),
    "repairable.equal_shape_test": _timed(repairable.equal_shape_test, fleet=FLEET),
    "repairable.equal_rate_test": _timed(repairable.equal_rate_test, **_RESAMPLED),
    "repairable.mixture_test": _timed(repairable.mixture_test, **_RESAMPLED),
    "repairable.goodness_of_fit": _timed(repairable.goodness_of_fit, **_RESAMPLED),
    "repairable.simulate": _timed(
        repairable.simulate,
        powers={"rate": -1},
        model={"rate": 0.5, "shape": 1.0, "frailty_variance": 0.3},
        n_systems=3,
        end=np.array([5.0, 8.0, 9.0]),
        max_failures=6,
        rng=1,
    ),
    "warranty.fit_sales_lag": Entry(SALES, _SALES_TIMES),
    "warranty.fit_sales_lag, imputation": Entry(
        SALES.but(method="imputation", n_rounds=20, burn_in=2, rng=1), _SALES_TIMES
    ),
    "warranty.forecast": _timed(
        warranty.forecast,
        powers={"in_field": 1, "period": 1, "warranty": 1},
        fit=Call(life.fit, data=PLAIN),
        in_field=TIME[:4] / 2,
        n_periods=2,
        period=1.5,
        warranty=12.0,
        shipments=np.array([5, 3]),
        n_draws=100,
        rng=1,
    ),
    "warranty.forecast, terms": _timed(
        warranty.forecast,
        powers={"in_field": 1, "period": 1, "warranty": 1, "usage_rate": -1},
        fit=Call(life.fit, data=PLAIN),
        in_field=TIME[:4] / 2,
        n_periods=2,
        period=1.5,
        warranty=12.0,
        usage_limit=20.0,
        usage_rate=np.array([1.0, 2.5, 4.0]),
        replacements=True,
        n_draws=100,
        rng=1,
    ),
    "warranty.from_nevada": _timed(
        warranty.from_nevada,
        powers={"period": 1, "warranty": 1},
        shipments=np.array([100, 90, 80]),
        returns=np.array([[1, 2, 2], [0, 2, 3], [0, 0, 1]]),
        period=1.0,
        warranty=3.0,
    ),
    "warranty.screening_rule": _timed(
        warranty.screening_rule,
        powers={"period": 1, "conforming_rate": -1, "nonconforming_rate": -1},
        mixture=LEMONS,
        period=20.0,
        repair_cost=1.0,
        replacement_cost=9.0,
    ),
    "alt.fit": _timed(alt.fit, data=STRESSED, stress=STRESS * 50, relation="arrhenius"),
    "alt.fit, groups": _timed(alt.fit, data=STRESSED, stress=STRESS * 50, by=np.arange(36) % 2),
    "alt.fit, sigma": _timed(alt.fit, data=STRESSED, stress=STRESS, sigma="log_linear"),
    "alt.fit, linear sigma": _timed(alt.fit, data=STRESSED, stress=STRESS, sigma="linear"),
    "alt.fit, steps": _timed(
        alt.fit,
        data=COUNTED,
        stress=np.array([1.0, 2.0, 3.0]),
        steps=np.array([0.0, 5.0, 10.0]),
        powers={"steps": 1},
    ),
    "alt.plan": _timed(
        alt.plan,
        truth=LAW,
        coefficients=np.array([-1.0]),
        use=0.0,
        high=3.0,
        n_units=60,
        test_time=1.5,
        powers={"test_time": 1},
    ),
    "alt.fit_percentile": _timed(
        alt.fit_percentile,
        data=STRESSED,
        stress=STRESS,
        q=0.5,
        asks={"values": {"x0": -0.4}, "stress": 2.0},
    ),
    "alt.fit_degradation": _timed(
        alt.fit_degradation,
        unit=np.arange(20) // 4,
        time=np.arange(20) % 4 + 1.0,
        value=WEAR,
        threshold=10.0,
    ),
    "spatial.Grid": Entry(GRID, LENGTHS),
    "spatial.Grid, lonlat": Entry(GRID.but(shape=5, lonlat=True)),
    "spatial.Zones": Entry(ZONES, LENGTHS),
    "spatial.Zones.from_geojson": Entry(
        Call(
            spatial.Zones.from_geojson,
            source=OUTLINES,
            key="id",
            shape=6,
        )
    ),
    "spatial.Surface": Entry(SURFACE, LENGTHS),
    "spatial.Covariance": Entry(COVARIANCE, LENGTHS),
    "spatial.Covariance, matern": Entry(COVARIANCE.but(model="matern", smoothness=1.2), LENGTHS),
    "spatial.Covariance, hole": Entry(COVARIANCE.but(model="hole_effect", period=9.0)),
    "spatial.intensity": _placed(spatial.intensity, points=POINTS, grid=GRID, weights=VALUES),
    "spatial.intensity, zones": _placed(
        spatial.intensity, powers={"bandwidth": 1}, points=POINTS, grid=ZONES, bandwidth=1.5
    ),
    "spatial.smooth_totals": _placed(spatial.smooth_totals, zones=ZONES, totals=TIME[:3]),
    "spatial.smooth_totals, plate": _placed(
        spatial.smooth_totals, zones=ZONES, totals=TIME[:3], roughness="thin_plate"
    ),
    "spatial.fit_covariance": _placed(spatial.fit_covariance, sites=POINTS, values=VALUES),
    "spatial.krige": _placed(
        spatial.krige, sites=POINTS, values=VALUES, targets=DEPOTS, covariance=COVARIANCE
    ),
    "spatial.krige, neighbours": _placed(
        spatial.krige,
        sites=POINTS,
        values=VALUES,
        targets=GRID,
        covariance=COVARIANCE,
        mean=6.0,
        transform="log",
        n_neighbors=4,
    ),
    "spatial.fit_regional_demand": Entry(
        Call(
            spatial.fit_regional_demand,
            counts=np.array([1, 0, 2, 3, 5, 8, 13, 21]),
            demand=np.array([9, 10, 32, 36, 109, np.nan, np.nan, np.nan]),
            covariates=np.arange(8.0, 16),
            mean=300.0,
        ),
        own_asks={"covariates": np.array([9.5, 12.0])},
    ),
    "logistics.service_reliability": _placed(
        logistics.service_reliability, **SERVICE, outage=np.array([0.1, 0.2, 0.1]), weights=VALUES
    ),
    "logistics.service_reliability, capacity": Entry(
        Call(logistics.service_reliability, **SERVICE, outage=0.1, capacity=np.full(3, 30.0)).but(
            demand=SURFACE
        )
    ),
    "logistics.capacity_loss": _placed(
        logistics.capacity_loss, **SERVICE, capacity=5.0, available=np.array([1.0, 0.5])
    ),
    "logistics.route_lengths": _placed(logistics.route_lengths, **ROADS, limit=5.0),
    "logistics.route_lengths, drawn": _placed(
        logistics.route_lengths, **ROADS, max_searches=4, n_draws=20, rng=1
    ),
    "logistics.network_reliability": _placed(
        logistics.network_reliability,
        **ROADS,
        demand=POINTS,
        hubs={2: DEPOTS[0], 3: DEPOTS[1]},
        deadline=2.0,
        haul_speed=4.0,
        speed=(3.0, 1.0),
    ),
    "logistics.service_area": _placed(
        logistics.service_area,
        powers={"intensity": -2, "freight_rate": -1},
        intensity=VALUES,
        **_COSTS,
    ),
    "logistics.place_depots": _placed(
        logistics.place_depots,
        powers={"freight_rate": -1, "existing": 1},
        demand=POINTS,
        weights=VALUES / 6,
        existing=DEPOTS[:1],
        n_restarts=2,
        rng=1,
        **_COSTS,
    ),
    "io.read_table": Entry(Call(io.read_table, source=LIFE_FILE)),
    "io.read_lifetimes": Entry(Call(io.read_lifetimes, source=LIFE_FILE), TIMES),
    "io.read_histories": Entry(Call(io.read_histories, source=FLEET_FILE, end=20.0), TIMES),
    "io.inspect_lifetimes": Entry(
        Call(io.inspect_lifetimes, table=Call(io.read_table, source=LIFE_FILE))
    ),
    "io.inspect_histories": Entry(
        Call(io.inspect_histories, table=Call(io.read_table, source=FLEET_FILE), end=20.0)
    ),
    "show_config": Entry(Call(wo.show_config)),
    **{f"datasets.{name}": Entry(Call(getattr(datasets, name))) for name in datasets.__all__},
}


@cache
def questions(name):
    """For each kind of result within an entry's answer, and each method: (result, path, call)."""
    entry = ENTRIES[name]
    found = [part for _, part in parts(entry.call(), entry.asks, 1) if is_ours(part)]
    return [
        (result, f"<{kind.__name__}>.{method}()", question(result, method, entry.asks))
        for kind, result in {type(part): part for part in reversed(found)}.items()
        for method in methods(result)
        if method != "to_dict"
    ]
