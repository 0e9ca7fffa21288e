import contextlib
import datetime as dt
import io
import json
import pickle
from decimal import Decimal
from functools import cache
from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from recurrent import recorded
from specimens import FLEET, HEAT, LIVES, REGION, SITES, UNITS, outlook, sales_lag

import wearout as wo
from wearout.io._saving import _saved

LOADS = [3, 5, 1, 2, 4, 1, 6, 2, 2, 7, 3, 1]
KEPT = Path(__file__).parent / "saved"
TIMES = [12, 30, 41, 25, 50, 64]
DATA = wo.Lifetimes(TIMES, failed=[1, 1, 1, 1, 0, 1])
PATHS = np.repeat([1, 2, 3], 3), [0, 1, 2] * 3, [1, 2.2, 2.9, 0.4, 2, 3.9, 1.5, 2.1, 3]
life, alt, repairable, spatial = wo.life, wo.alt, wo.repairable, wo.spatial
POWER = {"rate": 1, "shape": 1.2}


MODELS = {
    "life.distribution": lambda: life.distribution("weibull", shape=2, scale=1000),
    "life.fit": lambda: life.fit(DATA),
    "life.weibayes": lambda: life.fit(wo.Lifetimes([5, 9], failed=False), fixed={"shape": 2}),
    "life.fits": lambda: life.fit_many(DATA, by=list("aaabcb")),
    "life.pooled_fits": lambda: life.fit_many(DATA, by=list("aaabcb"), pool=True),
    "life.pooled_fit": lambda: made("life.pooled_fits")[1],
    "fleet.outlook": outlook,
    "life.modes": lambda: life.fit_modes([3, 5, 8, 9, 14], list("ababa")),
    "life.component": lambda: alt.fit(LIVES, HEAT).at(60),
    "life.threshold": lambda: life.fit(wo.datasets.ball_bearing(), threshold=True),
    "life.defective": lambda: life.fit(wo.datasets.ic_lfp1370(), defective=True),
    "life.mixture": lambda: life.fit_mixture([8, 11, 13, 14, 17, 310, 380, 450, 520, 590, 700]),
    "life.dead_on_arrival": lambda: life.fit([0, *TIMES], "gamma", dead_on_arrival=True),
    "repairable.fit": lambda: repairable.fit(FLEET, frailty=True),
    "repairable.modes": lambda: repairable.fit_modes(FLEET, covariates={"load": [3, 1, 2]}),
    "repairable.mode": lambda: repairable.fit_modes(FLEET, equal_shape=True).modes["y"],
    "repairable.fits": lambda: repairable.fit_many(FLEET),
    "repairable.mixture": lambda: repairable.fit_mixture(FLEET),
    "repairable.imperfect": lambda: repairable.fit(FLEET, repair="kijima2"),
    "warranty.sales_lag": sales_lag,
    "life.cox": lambda: life.fit_cox(LIVES, {"load": LOADS, "lot": [*"ab"] * 6}, strata=HEAT),
    "alt.fit": lambda: alt.fit(LIVES, {"heat": HEAT}, relation="arrhenius"),
    "alt.fits": lambda: alt.fit(LIVES, {"heat": HEAT}, relation="arrhenius", by=list("ab") * 6),
    "alt.percentile": lambda: alt.fit_percentile(LIVES, HEAT, 0.5),
    "alt.degradation": lambda: alt.fit_degradation(*PATHS, threshold=10),
    "spatial.covariance": lambda: spatial.Covariance("matern", sill=2, range=3),
    "spatial.covariance_fit": lambda: spatial.fit_covariance(SITES, np.sin(SITES @ [0.9, 0.6])),
    "spatial.regional_demand": lambda: spatial.fit_regional_demand(*REGION, mean=300),
    "line": lambda: life.fit(DATA, method="ols", weights=range(1, 7), regress="quantile"),
    "held": lambda: life.fit(DATA, "normal", method="mls", fixed={"sigma": 20}),
    "intervals": lambda: life.fit(
        wo.Lifetimes.from_intervals([0, 2, 3], [2, 3, np.inf], count=[2, 3, 9], entry=[0, 1, 1])
    ),
    "batch": lambda: life.fit_many(np.reshape(LIVES, (3, 4)), method="rsd"),
    "all defective": lambda: life.fit(DATA, defective=True),
    "limits": lambda: life.fit(wo.Lifetimes(TIMES, limit=200, weight=range(1, 7)), "gompertz"),
    "wrapped batch": lambda: life.fit_many([[0, *TIMES], [9, *TIMES]], dead_on_arrival=True),
    "inspected modes": lambda: life.fit_modes(
        wo.Lifetimes.from_intervals(LIVES, np.add(LIVES, 30)), ["a", "b"] * 6
    ),
    "stopped": lambda: repairable.fit(wo.datasets.copiers()),
    "windows": lambda: repairable.fit(recorded(POWER, "gaps", 0, 5), frailty=True),
    "counts": lambda: repairable.fit_modes(
        recorded({"modes": {1: POWER, 2: POWER}}, "counts", 0, 5)
    ),
    "lemons by period": lambda: repairable.fit_mixture(
        recorded(
            {"conforming_rate": 1, "nonconforming_rate": 6, "shape": 1.2, "fraction": 0.3},
            "counts",
            1,
            30,
        )
    ),
    "costs": lambda: repairable.fit(
        wo.Histories(1, [2, 5], cost=[3, 9], end=7), fixed={"shape": 1}
    ),
    "no failures": lambda: repairable.fit(wo.Histories(1, [9], failed=[0]), fixed={"shape": 1}),
    "constant rates": lambda: repairable.fit_many(
        recorded(POWER, "late", 0, 5), fixed={"shape": 1}
    ),
    "perfect repair": lambda: repairable.fit(FLEET, repair="perfect"),
    "repairs": lambda: repairable.fit_many(FLEET, repair="kijima1"),
    "imputed": lambda: sales_lag(method="imputation", n_rounds=30, rng=0),
    "truncated": lambda: sales_lag(method="truncated"),
    "registered": lambda: sales_lag(failed=[1, 1, 0, 1, 1, 0, 1, 1]),
    "clusters": lambda: life.fit_cox(LIVES, LOADS, cluster=np.arange(12) // 2),
    "linear sigma": lambda: alt.fit(LIVES, HEAT, sigma="linear"),
    "steps": lambda: alt.fit(
        LIVES,
        [50, 90, 120],
        steps={"start": [0, 150, 0], "ramp": [1, 0, 0], "profile": [*"aab"]},
        profile=[*"a" * 8, *"b" * 4],
    ),
    "hybrid": lambda: alt.fit_percentile(
        LIVES, HEAT, 0.5, degradation={150: made("alt.degradation")}
    ),
    "varying": lambda: alt.fit(LIVES, HEAT, sigma="log_linear", covariance="sandwich"),
    "exponential": lambda: alt.fit(LIVES, HEAT, "exponential"),
    "fractions": lambda: alt.fit_percentile(LIVES, HEAT, (0.4, "mean")),
    "free": lambda: spatial.fit_regional_demand(*REGION, mean=90, transform=None).unconstrained,
}
# Each question, by the attribute that a model needs for it.
CALLS = {
    "to_dict": lambda m: [m.to_dict(), repr(m)],
    "interval": lambda m: [
        m.interval(name, **WALD.get(name, {"method": "wald"})) for name in m.params
    ],
    "std_errors": lambda m: m.interval(list(m.params)[-1]),
    "quantile": lambda m: m.quantile(0.1),
    "sf_interval": lambda m: m.sf_interval(20, method="wald"),
    "expected_failures_interval": lambda m: m.expected_failures_interval(50),
    "acceleration_factor": lambda m: m.at(70).quantile_interval(0.1),
    "constraint_test": lambda m: m.predict(12),
    "to_columns": lambda m: m.to_columns(),
    "ok": lambda m: m[0].to_dict(),
    "score": lambda m: m.score(UNITS, as_of="2022-02-01").to_dict(),
    "bootstrap": lambda m: m.bootstrap(20, rng=1).to_dict(),
    "forecast": lambda m: m.forecast([1], n_draws=100, rng=0).to_dict(),
    "n_systems": lambda m: stopping_rule(getattr(m, "_fleet", None) or m.data),
}
WALD = {"frailty_variance": {}}
# The questions that a model refuses: it has no failures, lies on a boundary, or was saved alone.
REFUSED = {
    "life.component": {"std_errors"},
    "life.weibayes": {"bootstrap"},
    "life.pooled_fit": {"bootstrap"},
    "repairable.imperfect": {"interval"},
    "no failures": {"interval"},
    "repairs": {"std_errors", "expected_failures_interval"},
    "alt.degradation": {"interval"},
    "spatial.covariance_fit": {"interval", "std_errors"},
}


def stopping_rule(fleet):
    return [fleet._limit, fleet._most, fleet.failure_truncated, fleet.to_columns()]


@cache
def made(name):
    return MODELS[name]()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.json"


def again(model, path):
    wo.save(model, path)
    return wo.load(path)


@pytest.mark.parametrize("name", MODELS)
def test_a_loaded_model_gives_identical_answers(name, path):
    model = made(name)
    loaded = pickle.loads(pickle.dumps(again(model, path)))
    assert type(loaded) is type(model)
    for attribute, call in CALLS.items():
        if attribute in REFUSED.get(name, ()):
            with pytest.raises(wo.WearoutError):
                call(loaded)
        elif hasattr(model, attribute):
            np.testing.assert_equal(call(loaded), call(model))
    json.loads(path.read_text(), parse_constant=pytest.fail)


ANSWERS = {
    "life.distribution": (lambda m: m.quantile(0.1), [324.59285]),
    "life.fit": (lambda m: m.quantile_interval(0.1, method="wald"), [5.8933523, 38.709381]),
    "life.weibayes": (lambda m: m.interval("scale", side="lower")[0], [5.9484174]),
    "life.fits": (
        lambda m: m.quantile_interval(0.1, method="wald"),
        [4.4941179, 5.5863467, np.nan, 38.304326, 78.189428, np.nan],
    ),
    "life.pooled_fits": (
        lambda m: m.quantile_interval(0.1)[0],
        [0.88274165, 0.67320631, 1.2388217],
    ),
    "life.pooled_fit": (lambda m: m.quantile_interval(0.1), [0.67320631, 40.282375]),
    "fleet.outlook": (
        lambda m: [m.total, m.score(UNITS, as_of="2022-02-01").total],
        [0.61238753, 0.6219516],
    ),
    "life.modes": (lambda m: m.sf_interval(6), [0.22903002, 0.88699121]),
    "life.component": (lambda m: m.quantile_interval(0.1, method="wald"), [90.200625, 298.24506]),
    "life.threshold": (lambda m: m.quantile_interval(0.1), [21.233489, 39.655924]),
    "life.defective": (lambda m: m.quantile_interval(0.001), [0.069095007, 2.8842073]),
    "life.mixture": (lambda m: m.quantile_interval(0.1), [3.9299276, 13.46438]),
    "life.dead_on_arrival": (lambda m: m.cdf(0), [1 / 7]),
    "repairable.fit": (lambda m: m.expected_failures_interval(50), [0.71302413, 6.1282019]),
    "repairable.modes": (lambda m: m.expected_failures_interval(50), [0.016307643, 2.587693]),
    "repairable.mode": (lambda m: m.expected_failures_interval(50), [0.37306156, 2.419978]),
    "repairable.fits": (
        lambda m: m.expected_failures_interval(50),
        [2.295371, 0.18127929, 0.0094606464, 10.558407, 5.3861066, 7.0061173],
    ),
    "repairable.imperfect": (lambda m: m.expected_failures_interval(50), [1.0502482, 3.9225762]),
    "repairable.mixture": (lambda m: m.posterior, [0.99964927, 0.010749314, 0.0018245985]),
    "warranty.sales_lag": (
        lambda m: m.life.quantile_interval(0.1, method="wald"),
        [0.20961029, 1.2141152],
    ),
    "alt.fit": (lambda m: m.at(60).quantile_interval(0.1, method="wald"), [100.33106, 361.00137]),
    "life.cox": (
        lambda m: [m.params["load"], m.at([3, "a"], stratum=100).sf(60)],
        [0.18101473, 0.49279208],
    ),
    "alt.fits": (lambda m: m.at(70).quantile(0.1), [113.22289, 153.03181]),
    "alt.percentile": (lambda m: m.quantile_interval(60, method="wald"), [153.48889, 603.5451]),
    "alt.degradation": (lambda m: m.quantile([0.1, 0.5]), [5.3652905, 7.8599034]),
    "spatial.covariance": (lambda m: m(1.0), [1.9107502]),
    "spatial.covariance_fit": (lambda m: [m.covariance(1.0), m.loglik], [5.1805018, -8.2427907]),
    "spatial.regional_demand": (
        lambda m: [m.predict(12), *m.interval("covariate", method="wald")],
        [87.082037, 0.52267707, 0.63422849],
    ),
}


FILES = {str(path.relative_to(KEPT)): path for path in sorted(KEPT.rglob("*.json"))}


@pytest.mark.parametrize("name", FILES)
def test_files_of_every_format_keep_their_numbers_and_are_saved_again(name, path):
    kind, model = FILES[name].stem, wo.load(FILES[name])
    question, answer = ANSWERS[kind]
    assert type(model) is _saved.KINDS[kind].model
    for each in (model, again(model, path)):
        assert np.ravel(question(each)) == pytest.approx(answer, rel=1e-6, nan_ok=True)


def reopened(document):
    return wo.load(
        io.StringIO(json.dumps(document, indent=4, sort_keys=True).replace("\n", "\r\n"))
    )


def test_a_change_to_any_value_is_reported_and_a_change_of_layout_is_none():
    document = json.loads((KEPT / "2" / "alt.fit.json").read_text())
    assert reopened(document).params == pytest.approx(made("alt.fit").params)
    changes = 0
    for node, key in places(document):
        if type(old := node[key]) is float:
            node[key], changes = np.nextafter(old, np.inf), changes + 1
            with pytest.raises(wo.DataError, match="changed after it was saved"):
                reopened(document)
            node[key] = old
    assert changes > 10
    del document["checksum"]
    with pytest.raises(wo.DataError, match="changed after it was saved"):
        reopened(document)


@pytest.mark.parametrize(
    "kind", [name for name, kind in _saved.KINDS.items() if kind.refit and f"{name}.json" in FILES]
)
def test_changed_data_in_a_file_of_format_1_give_a_warning(kind):
    document = json.loads((KEPT / f"{kind}.json").read_text())
    data = document.get("fits", [document])[0]["data"]
    column = data[next(name for name in ("value", "time", "life", "demand") if name in data)]
    column[:4] = [0.7 * value for value in column[:4]]
    with pytest.warns(wo.DataWarning, match="changed after it was saved"):
        reopened(document)


@pytest.mark.parametrize("mode", ["b", ""])
def test_open_files_are_written_and_read_and_left_open(mode, path):
    with open(path, f"w+{mode}") as stream:
        wo.save(made("life.fit"), stream)
        stream.seek(0)
        assert wo.load(stream).to_dict() == made("life.fit").to_dict()
    assert wo.load(path).to_dict() == made("life.fit").to_dict()
    with pytest.raises(wo.DataError, match="closed"):
        wo.load(stream)
    with open(path, f"r{mode}") as stream, pytest.raises(wo.DataError, match="not open for that"):
        wo.save(made("life.fit"), stream)


def test_units_are_saved(path):
    kelvins = {"Oven (K)": HEAT + 273.15}
    fit = again(alt.fit(LIVES * u.h, kelvins, relation="arrhenius"), path)
    plain = made("alt.fit").at(60).sf(240)
    assert fit.at(333.15).sf(pd.Timedelta(days=10)) == pytest.approx(plain)
    assert fit.at(60 * u.deg_C).sf(240) == pytest.approx(plain)
    fleet = wo.Histories("a", pd.to_timedelta([3, 8, 9], "D"))
    for model in (repairable.fit(fleet), life.distribution("exponential", scale=dt.timedelta(3))):
        assert again(model, path).time_unit == "days"


def test_a_format_1_file_keeps_the_scale_that_it_was_fitted_on_and_says_so():
    model = reopened(json.loads((KEPT / "alt.fit.json").read_text().replace('"heat"', '"Kelvin"')))
    assert model.at(60).quantile(0.1) == pytest.approx(made("alt.fit").at(60).quantile(0.1))
    assert "against its name" in model.cautions[0]


def test_every_kind_and_field_is_documented():
    manual = (Path(__file__).parents[2] / "docs" / "saving.md").read_text()
    for kind in _saved.KINDS:
        for word in [kind, *json.loads((KEPT / "3" / f"{kind}.json").read_text())]:
            assert f"`{word}`" in manual


@pytest.mark.parametrize(
    "labels",
    [
        ["1", 'n"[a\\n'], np.array(["é", "inf"]), [1, 2**62 + 1], [False, True], [1.0, np.inf],
        np.array([1, 2], np.uint8), np.array(["2020-01", "2021-02"], "M8[ns]"), [b"a", b"\xff"],
        [dt.date(2020, 1, 1), dt.date(2021, 1, 1)], [Decimal("1.10"), Decimal(2)],
        [dt.datetime(2020, 1, k, tzinfo=dt.UTC) for k in (1, 2)],
        [dt.timedelta(1), dt.timedelta(2)],
        np.fromiter([("a", 1), ("b", 2)], object),
    ],
)  # fmt: skip
def test_labels_keep_their_type(labels, path):
    by = np.tile(labels, 3) if isinstance(labels, np.ndarray) else labels * 3
    fits = life.fit_many(TIMES, by=by)
    assert repr(again(fits, path).groups) == repr(fits.groups)


def test_a_component_says_why_it_has_no_profile(path):
    with pytest.raises(wo.DataError, match="apart from its model"):
        again(made("life.component"), path).quantile_interval(0.1)


def test_a_refused_model_leaves_the_old_file(path):
    path.write_text("old")
    with pytest.raises(wo.DataError, match="your own function"):
        wo.save(alt.fit(LIVES, HEAT, relation=np.sqrt), path)
    with pytest.raises(wo.DataError, match="not a model with parameters"):
        wo.save(life.kaplan_meier(DATA), path)
    assert path.read_text() == "old"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "cut short"),
        (lambda text: "[]", "not a saved model"),
        (lambda text: "[" * 10**5, "nested"),
        (lambda text: text.replace('"format": 1', '"format": 4'), "format 4.*upgrade"),
        (lambda text: text.replace("life.fit", "life.later"), "knows no kind"),
        (lambda text: text.replace("12.0", "NaN"), "NaN is not JSON"),
        (lambda text: text.replace("12.0", "-12.0"), "data.time"),
        (lambda text: text.replace("12.0, ", ""), "data.failed"),
        (lambda text: text.replace('"mu": 3', '"mu": 4'), "does not agree"),
        (lambda text: text.replace('var_mu": ', 'var_mu": 0, "was": '), "valid covariance"),
    ],
)
def test_a_bad_file_is_refused_with_the_reason(change, message, path):
    path.write_text(change((KEPT / "life.fit.json").read_text()))
    with pytest.raises(wo.DataError, match=message):
        wo.load(path)


def test_the_size_limit_holds_both_ways(path, monkeypatch):
    monkeypatch.setattr(_saved, "MOST_BYTES", 100)
    with pytest.raises(wo.DataError, match="over the limit"):
        wo.load(KEPT / "life.fit.json")
    with pytest.raises(wo.DataError, match="over the limit"):
        wo.save(made("life.fit"), path)


def places(node):
    for key in list(node) if isinstance(node, dict) else range(min(len(node), 1)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.parametrize("name", [name for name in FILES if not name.startswith("2")])
def test_damage_to_any_field_raises_only_data_errors(name):
    document = json.loads(FILES[name].read_text())
    for node, key in places(document):
        old = node[key]
        for node[key] in (None, "nan", -1, []):
            with contextlib.suppress(wo.DataError):
                _saved._rebuild(document)
        node[key] = old
