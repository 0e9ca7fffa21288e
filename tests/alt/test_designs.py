"""Factors, interactions, held coefficients, spreads of their own, and every family."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from reference_data import ABSENT, ROOT, table
from registered import DISTS, check_maximum, each_family, example, loglik, observed

import wearout as wo

alt = wo.alt
_rng = np.random.default_rng(0)
CONDITIONS = pd.DataFrame(
    {"heat": _rng.choice([80, 110, 140], 240), "lot": _rng.choice([*"abc"], 240)}
)
KELVIN = CONDITIONS["heat"].to_numpy() + 273.15
LIVES = np.exp(
    0.5 * 11604.518 / KELVIN - 10 + (CONDITIONS["lot"] == "b").to_numpy()
) * _rng.weibull(2, 240)


@each_family
def test_every_family_takes_every_kind_of_row(dist):
    parts = [
        observed(
            example(dist, 9).sample(150, rng=k) * (1 + k / 5),
            "everything",
            np.random.default_rng(k),
        )
        for k in range(2)
    ]
    names = ("lower", "upper", "count", "entry", "limit")
    data = wo.Lifetimes.from_intervals(
        **{k: np.concatenate([getattr(d, k) for d in parts]) for k in names}
    )
    fit = alt.fit(data, np.repeat([0.0, 1.0], list(map(len, parts))), dist)
    first, *others = DISTS[dist].parameters

    def function(params):
        own = {p.name: params[p.name] if p.name in params else 1 / params["sigma"] for p in others}
        linked = params["intercept"] + params["x0"] * np.arange(2)
        laws = (own | {first.name: value} for value in first.natural(linked))
        return sum(loglik(dist, law, rows) for law, rows in zip(laws, parts, strict=True))

    check_maximum(function, fit.params, fit.std_errors, fit.loglik)
    held = alt.fit(data, fit._problem.stresses.x, dist, fixed={"x0": fit.interval("x0")[1]})
    assert 2 * (fit.loglik - held.loglik) == pytest.approx(3.841459, abs=1e-5)
    many, one = fit.at_many([0.5, 2]), fit.at(2)
    assert np.array(many.quantile_interval(0.1))[:, 1] == pytest.approx(
        one.quantile_interval(0.1, method="wald")
    )


def test_a_factor_is_a_column_for_each_level_but_the_first():
    fit = alt.fit(LIVES, CONDITIONS, relation="arrhenius", interactions=[("heat", "lot")])
    assert list(fit.params) == [
        "intercept",
        "heat",
        "lot[b]",
        "lot[c]",
        "heat:lot[b]",
        "heat:lot[c]",
        "sigma",
    ]
    x, b, c = 11604.518 / KELVIN, CONDITIONS["lot"] == "b", CONDITIONS["lot"] == "c"
    plain = alt.fit(LIVES, np.c_[x, b, c, x * b, x * c])
    assert fit.coef == pytest.approx(plain.coef)
    assert fit.at({"heat": 80, "lot": "b"}).mu == pytest.approx(
        plain.at([x.max(), 1, 0, x.max(), 0]).mu
    )
    with pytest.raises(wo.DataError, match="one of its levels"):
        fit.at({"heat": 80, "lot": "d"})


def test_a_category_keeps_its_own_first_level():
    lots = pd.Categorical(CONDITIONS["lot"], [*"cab"])
    assert list(alt.fit(LIVES, {"lot": lots}).params)[1:3] == ["lot[a]", "lot[b]"]


def test_a_sigma_for_each_level_is_a_fit_of_each():
    fit = alt.fit(LIVES, CONDITIONS["lot"], sigma=["lot"])
    each = wo.life.fit_many(LIVES, by=CONDITIONS["lot"])
    assert fit.loglik == pytest.approx(each.loglik.sum())
    many = fit.at_many([*"abc"])
    assert many.std_errors["shape"] == pytest.approx(each.std_errors["shape"])
    assert fit.at("b").quantile_interval(0.1) == pytest.approx(each[1].quantile_interval(0.1))


def test_eyring_life_is_arrhenius_life_over_the_temperature():
    fit = alt.fit(LIVES, CONDITIONS["heat"], relation="eyring")
    other = alt.fit(LIVES * KELVIN, CONDITIONS["heat"], relation="arrhenius")
    assert fit.params == pytest.approx(other.params)
    assert fit.acceleration_factor(140, 50) == pytest.approx(
        other.acceleration_factor(140, 50) * 413.15 / 323.15
    )


def test_a_known_activation_energy_serves_a_test_at_one_temperature():
    hot = LIVES[CONDITIONS["heat"] == 140]
    fit = alt.fit(
        hot, np.full(len(hot), 140), relation="arrhenius", fixed={"activation_energy": 0.7}
    )
    factor = np.exp(0.7 * 11604.518 * (1 / 323.15 - 1 / 413.15))
    expected = factor * np.array(wo.life.fit(hot).quantile_interval(0.1))
    assert fit.at(50).quantile_interval(0.1) == pytest.approx(expected)
    assert (fit.aic, fit.bic) == pytest.approx((wo.life.fit(hot).aic, wo.life.fit(hot).bic))


def test_a_level_with_no_failures_is_named():
    with pytest.raises(wo.NoEstimateError, match="lot at 'c'"):
        alt.fit(wo.Lifetimes(LIVES, failed=CONDITIONS["lot"] != "c"), CONDITIONS)


def test_a_saved_design_gives_the_same_answers():
    options = {
        "relation": "eyring",
        "interactions": [("heat", "lot")],
        "fixed": {"heat": 0.5},
        "sigma": ["lot"],
    }
    fit = alt.fit(wo.Lifetimes(LIVES, weight=KELVIN / 400), CONDITIONS, "gamma", **options)
    wo.save(fit, stream := io.StringIO())
    loaded = wo.load(io.StringIO(stream.getvalue()))
    assert loaded.to_dict() == fit.to_dict()
    assert loaded.at([60, "c"]).sf_interval(900) == fit.at([60, "c"]).sf_interval(900)


GROUP, SQUARE = (
    {"stress": ["group"]},
    {"stress": ["stress"], "relation": "log", "interactions": [("stress", "stress")]},
)
PUBLISHED = {
    "gengamma:bc~group": ("generalized_gamma", GROUP),
    "gamma:bc~group": ("gamma", GROUP),
    "gompertz:bc~group": ("gompertz", GROUP),
    "regression:bc_weibull": ("weibull", GROUP),
    "regression:bc_weibull_strata": ("weibull", GROUP | {"sigma": ["group"]}),
    "regression:spring": (
        "weibull",
        {"stress": ["stroke", "fahrenheit", "method"], "relation": ["log", "linear", "factor"]},
    ),
    "regression:snubber_normal": ("normal", {"stress": ["design"]}),
    "regression:snubber_normal_strata": ("normal", {"stress": ["design"], "sigma": ["design"]}),
    "regression:superalloy_const": ("weibull", SQUARE),
    "regression:superalloy_sigma": ("weibull", SQUARE | {"sigma": ["stress"]}),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_real_data_give_the_answers_of_other_software(name):
    if not (ROOT / "expected_models.json").exists():
        pytest.skip(ABSENT)
    case = json.loads((ROOT / "expected_models.json").read_text())["cases"][name]
    rows, (dist, options) = table(case["data"]), PUBLISHED[name]
    data = wo.Lifetimes(rows["time"], failed=rows["failed"])
    fit = alt.fit(data, dist=dist, **options | {"stress": rows[options["stress"]]})
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-7)
    found, expected = list(fit.params.values()), list(case["params"].values())
    if "~" in name:
        found = [*fit.at("Good").params.values(), *fit.coef[1:]]
    elif "strata" in name:
        found = [*fit.coef, *fit.at_many(sorted(set(rows[options["stress"][0]]))).sigma]
    assert found == pytest.approx(expected, rel=1e-4)
    errors = case.get("std_errors", [])
    errors = list(errors.values() if isinstance(errors, dict) else errors)
    assert list(fit.std_errors.values())[: len(errors)] == pytest.approx(errors, rel=1e-5)
