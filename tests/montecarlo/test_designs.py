"""Studies with inspections, late entry and stress, against loops that simulate with SciPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wearout as wo
from wearout.life._families import as_life, get_model
from wearout.life._simulation import Watch
from wearout.montecarlo import Censoring, alt_study, life_study, replicate

TWINS = {
    "weibull": ({"shape": 2, "scale": 100}, stats.weibull_min(2, scale=100)),
    "lognormal": ({"mu": 4.5, "sigma": 0.5}, stats.lognorm(0.5, scale=np.exp(4.5))),
    "gamma": ({"shape": 3, "scale": 30}, stats.gamma(3, scale=30)),
}
WEIBULL = wo.life.distribution("weibull", shape=2, scale=100)
ENTRY, MARKS = np.linspace(0, 120, 60), np.array([40.0, 70, 100, 150])


def truth_of(name):
    return wo.life.distribution(name, **TWINS[name][0])


def surviving(rng, twin, size):
    """By rejection, which the library does not use."""
    lives = np.zeros((size, len(ENTRY)))
    while (dead := lives <= ENTRY).any():
        lives[dead] = twin.rvs(dead.sum(), random_state=rng)
    return lives


def inspected(lives, ends, entry=0):
    marks = np.r_[0, MARKS, np.inf]
    after = marks.searchsorted(lives)
    lower = np.where(lives <= ends, np.maximum(marks[after - 1], entry), ends)
    return lower, np.where(lives <= ends, np.minimum(marks[after], ends), np.inf)


def same_law(one, other):
    return stats.ks_2samp(one[one == one], other[other == other]).pvalue > 1e-4


@pytest.mark.parametrize(
    ("name", "model"), [(name, None) for name in TWINS] + [("gamma", "lognormal")]
)
@pytest.mark.parametrize("design", ["entry", "inspections", "both"])
def test_a_life_study_is_the_loop_that_it_stands_for(name, model, design):
    rng, twin, size = np.random.default_rng(1), TWINS[name][1], 3000
    options = {"entry": ENTRY, "censoring": Censoring.after(60)} if design != "inspections" else {}
    if design == "entry":
        lives = surviving(rng, twin, size)
        data = wo.Lifetimes(np.minimum(lives, ENTRY + 60), failed=lives <= ENTRY + 60, entry=ENTRY)
    elif design == "both":
        ends = inspected(surviving(rng, twin, size), ENTRY + 60, ENTRY)
        data = wo.Lifetimes.from_intervals(*ends, entry=ENTRY)
    else:
        data = wo.Lifetimes.from_intervals(*inspected(twin.rvs((size, 60), random_state=rng), 150))
    options |= {"inspections": MARKS} if design != "entry" else {}
    fits = wo.life.fit_many(data, model or name)
    study = life_study(truth_of(name), n=60, dist=model, replicates=size, rng=2, **options)
    for key, estimates in study.estimates["mle"].items():
        assert same_law(estimates, fits.params[key] if key in fits.params else getattr(fits, key))
    low, high = np.array(fits.quantile_interval(0.1))[:, fits.ok]
    held = np.mean((low <= twin.ppf(0.1)) & (twin.ppf(0.1) <= high))
    assert (
        abs(study.coverage["mle"]["quantile_0.1"] - held)
        < 5 * study.coverage_error["mle"]["quantile_0.1"]
    )


@pytest.mark.parametrize("name", [*TWINS, "SciPy's"])
@pytest.mark.parametrize("design", [Censoring.same_family(0.3), Censoring.uniform(0.3)], ids=repr)
def test_a_rate_holds_with_late_entry(name, design):
    life = truth_of(name) if name in TWINS else as_life("", TWINS["gamma"][1])
    watch = Watch.of(life, get_model("weibull"), 60, design, None, ENTRY)
    time, failed, *_ = watch.draw(np.random.default_rng(0), 2000)
    assert (time > ENTRY).all()
    assert 1 - failed.mean() == pytest.approx(0.3, abs=0.006)


def test_a_unit_that_enters_late_has_not_been_removed_either():
    watch = Watch.of(
        WEIBULL, get_model("weibull"), 60, Censoring.from_distribution(WEIBULL), None, ENTRY
    )
    assert_allclose(watch.draw(np.random.default_rng(0), 5000)[1].mean(axis=0), 0.5, atol=0.03)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"entry": [1, 2]}, "one for each of 60"),
        ({"entry": -1}, "zero or more"),
        ({"entry": 900}, "hardly any unit"),
        ({"entry": ENTRY, "censoring": Censoring.at_time(100)}, "Censoring.after"),
        ({"entry": ENTRY, "inspections": [50]}, "observation ends at age 50"),
        ({"entry": 5, "methods": "ols"}, "methods='mle'"),
        ({"inspections": 50}, "list of ages"),
        ({"inspections": [0, 5]}, "above zero"),
        ({"inspections": MARKS, "censoring": Censoring.at_failure(9)}, "exact failure times"),
        ({"precision": 32}, "precision"),
    ],
)
def test_a_design_that_cannot_be_run_is_refused(options, words):
    with pytest.raises(wo.DataError, match=words):
        life_study(WEIBULL, n=60, replicates=10, **options)


def test_a_study_in_single_precision_has_the_same_samples():
    one, two = (
        life_study(
            WEIBULL, n=50, censoring=Censoring.at_time(90), replicates=3000, rng=1, precision=own
        )
        for own in ("double", "single")
    )
    assert 0 < abs(one.mu["mle"] - two.mu["mle"]).max() < 1e-3 * one.rmse["mle"]["mu"]


PLAN = {"stress": [105, 125, 150], "n": [24, 12, 12], "use": 55, "replicates": 4000, "rng": 1}
VALUES = {"coefficients": {"activation_energy": 0.7}, "relation": "arrhenius"}
AT_USE = wo.life.distribution("weibull", shape=2, scale=1e5)


def test_an_alt_study_is_the_loop_that_it_stands_for():
    celsius = np.repeat(PLAN["stress"], PLAN["n"])
    scale = 1e5 * np.exp(0.7 / 8.617333e-5 * (1 / (celsius + 273.15) - 1 / 328.15))
    lives = stats.weibull_min(2, scale=scale).rvs((4000, 48), random_state=2)
    ends = np.repeat([3000, 3000, 400], PLAN["n"])
    data = wo.Lifetimes(np.minimum(lives, ends), failed=lives <= ends)
    fits = wo.alt.fit(data, celsius, relation="arrhenius")
    study = alt_study(
        AT_USE, censoring=[Censoring.at_time(t) for t in (3000, 3000, 400)], **PLAN, **VALUES
    )
    wanted = fits.params | {"quantile_0.1": np.log(fits.at(55).quantile(0.1))}
    assert study.quantities == tuple(wanted)
    assert all(same_law(study.estimates["mle"][name], own) for name, own in wanted.items())
    errors = wanted["quantile_0.1"] - np.log(AT_USE.quantile(0.1))
    assert study.rmse["mle"]["quantile_0.1"] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.06)
    assert_array_equal(study.sigma["mle"], study.estimates["mle"]["sigma"])
    assert study.to_dict()["units"] == PLAN["n"]


def test_complete_lognormal_data_have_the_errors_of_least_squares():
    life, x = wo.life.distribution("lognormal", mu=9, sigma=0.5), np.repeat([1.0, 2, 4], 4)
    options = {
        "stress": [1, 2, 4],
        "n": 4,
        "use": 0,
        "coefficients": -1,
        "quantiles": 0.5,
        "rng": 0,
    }
    study = alt_study(life, replicates=40_000, **options)
    variance = 0.25 / (12 * x.var())
    assert study.rmse["mle"]["x0"] == pytest.approx(np.sqrt(variance), rel=0.015)
    centre = 0.25 / 12 + x.mean() ** 2 * variance
    assert study.rmse["mle"]["quantile_0.5"] == pytest.approx(np.sqrt(centre), rel=0.015)
    held = 2 * stats.t(10).cdf(stats.norm.ppf(0.975) * np.sqrt(10 / 12)) - 1
    assert study.coverage["mle"]["x0"] == pytest.approx(held, abs=0.006)
    adjusted = alt_study(life, replicates=2000, interval="adjusted", side="lower", **options)
    assert_allclose(list(adjusted.coverage["mle"].values()), 0.95, atol=0.02)


def test_a_pilot_fit_is_a_truth_and_another_model_may_be_fitted():
    pilot = wo.alt.fit(*wo.datasets.motor_insulation(), "lognormal", relation="arrhenius")
    plan = PLAN | {"stress": [170, 190, 220], "use": 130}
    values = {"coefficients": [pilot.activation_energy], "relation": "arrhenius"}
    one, two = alt_study(pilot, **plan), alt_study(pilot.at(130), **plan, **values)
    assert_allclose(list(one.rmse["mle"].values()), list(two.rmse["mle"].values()), rtol=1e-6)
    wrong = alt_study(pilot, relation="linear", inspections=np.arange(1, 40) * 250, **plan)
    assert wrong.quantities == ("quantile_0.1",)
    assert wrong.bias["mle"]["quantile_0.1"] < -0.1 < one.bias["mle"]["quantile_0.1"]
    held = alt_study(pilot, fixed={"activation_energy": pilot.activation_energy}, **plan)
    assert held.rmse["mle"]["quantile_0.1"] < one.rmse["mle"]["quantile_0.1"] / 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"coefficients": None}, "a value for each of 'x0'"),
        ({"coefficients": {"activation_energy": 0.7, "sigma": 1}}, "and no other"),
        ({"relation": None}, "needs relation='arrhenius'"),
        ({"n": [5, 5]}, "one for each of 3 levels"),
        ({"censoring": [None]}, "one for each of 3 levels"),
        ({"stress": [100, 100, 100]}, "1 distinct level"),
        ({"use": [40, 50]}, "use must be one condition"),
    ],
)
def test_a_plan_that_cannot_be_run_is_refused(options, words):
    with pytest.raises(wo.DataError, match=words):
        alt_study(AT_USE, **PLAN | VALUES | options)


def test_a_vectorised_function_has_the_seeds_of_a_plain_one():
    plain = replicate(lambda rng: rng.random(2), 250, batch=60, rng=1)
    for workers in (1, 2):
        options = {"vectorized": True, "batch": 60, "rng": 1, "workers": workers}
        assert_array_equal(
            replicate(lambda rng, size: rng.random((size, 2)), 250, **options), plain
        )
    sizes = replicate(lambda rng, size: np.full(size, size), 2500, vectorized=True)
    assert sizes[[0, -1]].tolist() == [1000, 500]
    with pytest.raises(wo.DataError, match="first axis"):
        replicate(lambda rng, size: rng.random((2, size)), 10, vectorized=True)


def test_another_relation_keeps_the_names_and_units_of_the_pilot():
    data, celsius = wo.datasets.motor_insulation()
    stress = {"kelvin": celsius + 273.15, "volts": np.tile([1.0, 2], len(data) // 2)}
    pilot = wo.alt.fit(data, stress, relation=["arrhenius", "log"], fixed={"shape": 3})
    plan = PLAN | {"stress": {"volts": [1, 2, 1], "kelvin": [440, 460, 490]}, "use": [400, 1]}
    own, again = alt_study(pilot, **plan), alt_study(pilot, relation=["arrhenius", "log"], **plan)
    assert own.to_dict() == again.to_dict() and "holding sigma" in repr(own)
    # Between two levels, any relation is the right one.
    other = alt_study(pilot, relation=["arrhenius", "linear"], fixed={"shape": 3}, **plan)
    assert other.rmse["mle"]["quantile_0.1"] == pytest.approx(own.rmse["mle"]["quantile_0.1"])


def test_coefficients_are_matched_by_their_labels():
    plan = PLAN | {"stress": {"heat": [1, 2, 3], "volts": [1, 2, 1]}, "use": [0, 0]}
    study = alt_study(WEIBULL, coefficients=pd.Series({"volts": -1, "heat": -0.3}), **plan)
    assert study.estimates["mle"]["heat"].mean() == pytest.approx(-0.3, abs=0.01)


def test_units_that_never_fail_need_an_end_to_the_test():
    truth = wo.life.distribution("weibull", shape=2, scale=60, fraction=0.3)
    for censoring in (None, Censoring.at_time(1e4)):
        cautions = life_study(truth, n=40, censoring=censoring, replicates=5, rng=0).cautions
        assert ("never fail" in "".join(cautions)) == (censoring is None)
