"""Every kind of data, as a multiple of the plain Weibull batch. A slow path shows itself here."""

from functools import cache
from timeit import repeat

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from life_peers import LAWS, half_censored
from registered import DISTS, example
from tables import add_row

import wearout as wo

SETS, UNITS = 20_000, 100
KINDS = ("plain", "counts", "late entry", "intervals", "both", "limits", "weights")


def maker(law, kind, sets=SETS):
    """What builds `Lifetimes` of this kind of row, with half the units censored unless all
    have a limit."""
    rng, shape = np.random.default_rng(0), (sets, UNITS)
    late = kind in ("late entry", "both")
    # Up to 30% of the units have failed by a late entry. A tenth are seen from new.
    gone = rng.uniform(-0.03, 0.3, shape).clip(0) * late
    fractions = gone + (1 - gone) * rng.random((2, *shape)) * (0.95 if kind == "limits" else 1)
    life, end = law.quantile(fractions.clip(law.cdf(1.0) + 1e-9))
    if kind == "limits":
        return lambda: wo.Lifetimes(life, limit=law.quantile(0.95))
    time, failed = np.minimum(life, end), life <= end
    others = {"entry": law.quantile(gone).clip(0, time * 0.999) * (gone > 0)} if late else {}
    if kind in ("intervals", "both"):
        width = law.quantile(0.5) / 5
        lower = np.where(failed, time // width * width, time)
        upper = np.where(failed, lower + width, np.inf)
        lower = np.maximum(lower, others.get("entry", 0))
        return lambda: wo.Lifetimes.from_intervals(lower, upper, **others)
    others |= {
        "counts": {"count": rng.integers(1, 4, shape) * 1.0},
        "weights": {"weight": rng.uniform(0.5, 2, shape)},
    }.get(kind, {})
    return lambda: wo.Lifetimes(time, failed=failed, **others)


def batch(make, dist="weibull", **options):
    return lambda: wo.life.fit_many(make(), dist, workers=1, **options).cov


@cache
def plain():
    return batch(maker(LAWS["weibull"], "plain"))


@pytest.fixture
def multiple(best_times):
    def multiple(work, run, target, allowance=None):
        """`allowance` is a further time that the target grants."""
        own, base, *extra = best_times([run, plain(), *filter(None, [allowance])])
        target = target and target + 1.5 * sum(extra) / base
        cells = {"Work": work, "Time": f"{own * 1e3:.3g} ms", "Multiple": f"{own / base:.3g}"}
        met = ("yes" if own <= target * base else "**no**") if target else ""
        add_row("multiples", cells | {"At most": f"{target:.3g}" if target else "", "Met": met})

    return multiple


@pytest.mark.parametrize(("kind", "target"), [("late entry", 3), ("intervals", 7)])
def test_rows(multiple, kind, target):
    multiple(f"With {kind}", batch(maker(LAWS["weibull"], kind)), target)


def test_line(multiple):
    make = maker(LAWS["weibull"], "plain")
    multiple("Rank regression, with its covariance", batch(make, method="ols"), 6)


KEYS = {
    "integers": (lambda codes, _: codes, 2.5),
    "a pandas category": (lambda _, text: pd.Series(text, dtype="category"), 4),
    "an Arrow dictionary": (lambda _, text: pa.array(text).dictionary_encode(), 4),
    "text in pandas": (lambda _, text: pd.Series(text), 4),
    "text in Arrow": (lambda _, text: pd.Series(text, dtype="string[pyarrow]"), 4),
    "text in NumPy": (lambda _, text: text.astype(str), 4),
}


@pytest.mark.parametrize("keys", KEYS)
def test_keys(multiple, keys):
    rng = np.random.default_rng(1)
    order = rng.permutation(SETS * UNITS)
    time, failed = (own.ravel()[order] for own in half_censored("weibull", SETS, UNITS))
    names = np.array([f"PN-{number:07d}" for number in rng.choice(10**7, SETS, False)], object)
    text, (form, target) = names[order // UNITS], KEYS[keys]
    by = form(order // UNITS, text)
    hashed = text if isinstance(by, np.ndarray) else by
    run = batch(lambda: wo.Lifetimes(time, failed=failed), by=by)
    multiple(f"`by=` {keys}", run, target, "text" in keys and (lambda: pd.factorize(hashed)))


HALF = wo.montecarlo.Censoring.same_family(0.5)
STUDIES = {
    "": ({}, 2),
    ", single precision": ({"precision": "single"}, None),
    ", another model": ({"dist": "lognormal"}, None),
    ", late entry": ({"entry": np.linspace(0, 60, UNITS)}, None),
    ", inspections": ({"inspections": np.arange(1, 15) * 16}, None),
}


@pytest.mark.parametrize("design", STUDIES)
def test_study(multiple, design):
    options, target = STUDIES[design]
    options = options | {"n": UNITS, "censoring": HALF, "replicates": SETS, "rng": 0, "workers": 1}
    run = lambda: wo.montecarlo.life_study(LAWS["weibull"], **options)  # noqa: E731
    multiple(f"`life_study`{design}", run, target)


def test_bootstrap(multiple):
    time, failed = half_censored("weibull", UNITS)
    fit = wo.life.fit(wo.Lifetimes(time, failed=failed))
    multiple("The parametric bootstrap", lambda: fit.bootstrap(SETS, rng=0, workers=1), 2)


@pytest.mark.parametrize("dist", DISTS)
def test_every_family_row_and_interval(dist):
    """Few enough data sets to be quick, and the cost of each is scaled up."""
    cells = {"Distribution": DISTS[dist].family.title}
    for kind in KINDS:
        sets = 4000 if DISTS[dist].standard and kind in KINDS[:5] else 200
        make = maker(example(dist, 6), kind, sets)
        fits = wo.life.fit_many(make(), dist, workers=1)
        assert fits.ok.mean() > 0.5

        def bound(method, some):
            run = lambda: some.quantile_interval(0.1, method=method, side="lower")  # noqa: E731
            return run, SETS / len(some)

        profiled = ["likelihood_ratio"] * (kind != "weights") + ["adjusted"]
        bounds = [bound("wald", fits), *(bound(own, fits[: sets // 10]) for own in profiled)]
        entries = [(plain(), 1), (batch(make, dist), SETS / sets), *bounds]
        base, *times = (min(repeat(run, number=1, repeat=4)) * scale for run, scale in entries)
        each = [f"{float(f'{time / base:.2g}'):g}" for time in times]
        cells[kind] = " / ".join(each if len(each) == 4 else [*each[:2], "none", each[2]])
    add_row("paths", cells)
