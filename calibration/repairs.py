"""Repairs as they are recorded: windows, counts, a constant rate, imperfect repair and growth."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

import wearout as wo
from calibration.case import Case, Checks, covers, rejects
from wearout import repairable

SHAPE, END = 1.5, 10.0


def _recorded(counted: bool, model: Any, rng: Generator, systems: int) -> wo.Histories:
    """Each system is seen in the first and the last of three stretches of its own, or is counted in
    all three. They reach from one in five's age zero to END."""
    table = repairable.simulate(model, n_systems=systems, end=END, rng=rng).to_columns()
    system, time = table["system"][table["failed"]], table["time"][table["failed"]]
    edges, every = np.sort(rng.uniform(0, END, (systems, 4))), np.arange(systems)
    edges[::5, 0], edges[:, 3] = 0, END
    period = (time[:, None] > edges[system]).sum(axis=1) - 1
    if counted:
        found = np.bincount((3 * system + period)[period >= 0], minlength=3 * systems)
        return wo.Histories.from_counts(
            every.repeat(3), edges[:, :3].ravel(), edges[:, 1:].ravel(), found
        )
    seen = (period == 0) | (period == 2)
    return wo.Histories(
        np.append(system[seen], every),
        np.append(time[seen], edges[:, 3]),
        failed=np.arange(seen.sum() + systems) < seen.sum(),
        start=dict(enumerate(edges[:, 0])),
        unobserved={"system": every, "lower": edges[:, 1], "upper": edges[:, 2]},
    )


def windows(counted: bool, rng: Generator, systems: int) -> Checks:
    rate = 4 / END**SHAPE
    fleet = _recorded(counted, {"rate": rate, "shape": SHAPE}, rng, systems)
    fit, mtbf = repairable.fit(fleet), END / (4 * SHAPE)
    following = (END**SHAPE + rng.exponential() / rate) ** (1 / SHAPE)
    curve, drawn = repairable.mean_cumulative(fleet), {"n_resamples": 39, "rng": rng, "workers": 1}
    flat = _recorded(counted, {"rate": 0.4, "shape": 1}, rng, systems)
    # The curve leaves out the ages at which no system was observed.
    expected = rate * np.sum(curve._seen.upper**SHAPE - curve._seen.lower**SHAPE)
    return {
        **{
            f"shape, `{method}`": covers(SHAPE, fit.interval, "shape", method=method)
            for method in ("likelihood_ratio", "adjusted")
        },
        **{
            f"MTBF at the end, `{method}`": covers(mtbf, fit.mtbf_interval, END, method=method)
            for method in ("pivot", "adjusted", "wald")
        },
        "next failure": covers(following, fit.next_failure, system=0),
        "mean cumulative, `robust`": covers(expected, curve.expected_failures_interval, END),
        "test of trend": rejects(repairable.trend_test, flat),
        "test of equal shapes": rejects(repairable.equal_shape_test, fleet),
        "test of equal rates": rejects(repairable.equal_rate_test, fleet, **drawn),
        "test of fit": rejects(repairable.goodness_of_fit, fleet, **drawn),
    }


def constant(rng: Generator, failures: int) -> Checks:
    truth, fixed = {"rate": 1, "shape": 1}, {"shape": 1}
    rules: dict[str, Any] = {"an age": {"end": failures}, "a failure": {"max_failures": failures}}
    checks = {}
    for name, rule in rules.items():
        fleet = repairable.simulate(truth, rng=rng, **rule)
        fit = repairable.fit(fleet, fixed=fixed)
        checks[f"MTBF, stopped at {name}, `exact`"] = covers(1, fit.mtbf_interval, 1)
    return checks


def imperfect(repair: str, rng: Generator, systems: int) -> Checks:
    truth, rule = {"rate": 1, "shape": 2.5, "q": 0.4}, {"n_systems": systems, "end": 4}
    model: dict[str, Any] = truth | {"repair": repair}
    # The fleet is followed further, for the next failure and the true curves.
    table = repairable.simulate(model, n_systems=systems, end=9, rng=rng).to_columns()
    seen = table["time"] <= 4
    fleet = wo.Histories(table["system"][seen], table["time"][seen], end=4)
    fit, known = repairable.fit(fleet, repair=repair), _KNOWN[repair]
    minimal = repairable.simulate(truth | {"repair": repair, "q": 1, "rate": 0.25}, rng=rng, **rule)
    test = repairable.fit(minimal, repair=repair).minimal_repair_test
    return {
        **{name: covers(value, fit.interval, name) for name, value in truth.items()},
        **{
            f"{name}, `adjusted`": covers(truth[name], fit.interval, name, method="adjusted")
            for name in ("shape", "q")
        },
        "q, `wald`": covers(truth["q"], fit.interval, "q", method="wald"),
        "expected failures by age 6": covers(known[0], fit.expected_failures_interval, 6),
        "intensity at age 4": covers(known[1], fit.intensity_interval, 4),
        "MTBF at age 4": covers(1 / known[1], fit.mtbf_interval, 4),
        "next failure": covers(table["time"][~seen][0], fit.next_failure, system=0, rng=rng),
        "test of minimal repair": rejects(test, n_resamples=39, rng=rng, workers=1),
        "the same, by chi-square": rejects(test, n_resamples=0),
    }


class _Known(dict[str, tuple[float, float]]):
    """The true expected failures by age 6 and intensity at age 4, from many plain histories."""

    def __missing__(self, repair: str) -> tuple[float, float]:
        model = {"rate": 1, "shape": 2.5, "q": 0.4, "repair": repair}
        fleet = repairable.simulate(model, n_systems=50_000, end=6, rng=0)
        curve = repairable.mean_cumulative(fleet, variance="poisson")
        return self.setdefault(repair, (curve.mean[-1], curve.intensity(3.7, width=0.6)))


_KNOWN = _Known()


def growth(rng: Generator, failures: int) -> Checks:
    """Half the failures are of many delayed modes, whose rates have a gamma law."""
    truth = {"rate": failures / 10, "shape": 0.5}
    fit = repairable.fit(repairable.simulate(truth, end=100, rng=rng))
    rates, shares = rng.gamma(0.3, failures / 180, 300), rng.uniform(0.5, 0.9, 300)
    rates = np.append(rates, failures / 2)
    mode = np.arange(301).repeat(rng.poisson(rates))
    fleet = wo.Histories(1, 1 - rng.random(len(mode)), mode=mode, end=1)
    seen = np.unique(mode[mode < 300])
    fixes = dict(zip(seen.tolist(), shares[seen], strict=True))
    after = 1 / (rates.sum() - rates[seen] @ shares[seen])
    return {
        "time to an MTBF": covers(400, fit.time_to_mtbf_interval, 400 / failures),
        "projected MTBF": covers(
            after, lambda: repairable.growth_projection(fleet, fixes).interval()
        ),
    }


def cumulative(rng: Generator, systems: int) -> Checks:
    modes = {label: {"rate": 0.2, "shape": 1} for label in "ab"}
    truth = {"modes": modes, "frailty_variance": 0.3}
    table = repairable.simulate(
        truth, n_systems=systems, end=END, masking=0.2, rng=rng
    ).to_columns()
    fleet = wo.Histories(**table, cost=table["count"] * rng.gamma(2, 50, len(table["count"])))
    if len(fleet.modes) < 2:
        raise wo.NoEstimateError("one mode has no known failures")
    curve, alike = partial(repairable.mean_cumulative, fleet), {"rate": 0.4, "shape": 1}
    groups = curve(by={k: k % 2 for k in range(systems)})
    plain = repairable.mean_cumulative(
        repairable.simulate(alike, n_systems=systems, end=END, rng=rng)
    )
    return {
        "cost": covers(400, curve(of="cost").expected_failures_interval, END),
        "one mode": covers(2, curve(mode="a").expected_failures_interval, END),
        "one of two groups": covers(
            4, lambda: [end[0] for end in groups.expected_failures_interval(END)]
        ),
        "difference of two groups": covers(
            0, groups.difference(0, 1).expected_failures_interval, END
        ),
        "difference of two modes": covers(
            0, curve(mode="a").difference(curve(mode="b")).expected_failures_interval, END
        ),
        "intensity, without frailty": covers(0.4, plain.intensity_interval, 2, width=3),
        "masking probability": covers(0.2, lambda: repairable.fit_modes(fleet).masking.interval()),
    }


def predictions(rng: Generator, systems: int) -> Checks:
    load = {"load": np.linspace(1, -1, systems)}
    modes = {
        label: {"rate": 3 / END**shape, "shape": shape, "load": 0.5}
        for label, shape in (("a", 0.8), ("b", 2))
    }
    truth = {"modes": modes, "frailty_variance": 0.4}
    table = repairable.simulate(truth, n_systems=systems, end=8 * END, covariates=load, rng=rng)
    rows = table.to_columns()
    seen, ahead = rows["time"] <= END, (rows["time"] > END) & (rows["system"] == 0)
    kept = {name: column[seen | ~rows["failed"]] for name, column in rows.items()}
    fleet = wo.Histories(**kept | {"time": np.minimum(kept["time"], END)})
    if len(fleet.modes) < 2:
        raise wo.NoEstimateError("one mode has no known failures")
    fits = repairable.fit_modes(fleet, frailty=True, covariates=load)
    following = np.append(rows["time"][ahead & (rows["mode"] == "b")], 8 * END)[0]
    return {
        "next failure": covers(rows["time"][ahead][0], fits.next_failure, system=0),
        "next failure of one mode": covers(following, fits.modes["b"].next_failure, system=0),
    }


CASES = (
    *(
        Case(f"repairable-{name}", setting, "systems", (5, 25), 1000, partial(windows, counted))
        for name, setting, counted in (
            ("windows", "a late start and a gap, two failures a system", False),
            ("periods", "counts at three inspections that differ, three failures a system", True),
        )
    ),
    Case("repairable-constant", "a constant rate", "failures", (2, 10), 2000, constant),
    *(
        Case(
            f"repairable-{name}",
            "shape 2.5, q 0.4, to age 4",
            "systems",
            (3, 15),
            400,
            partial(imperfect, name),
        )
        for name in ("kijima1", "kijima2")
    ),
    Case("repairable-growth", "a growth test", "failures", (20, 100), 500, growth),
    Case("repairable-cumulative", "frailty, 20% masked", "systems", (8, 40), 1000, cumulative),
    Case("repairable-predictions", "frailty and a covariate", "systems", (6, 30), 400, predictions),
)
