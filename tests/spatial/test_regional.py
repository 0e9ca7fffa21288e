import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from reference_data import table
from scipy import optimize, stats

import wearout as wo
from wearout.spatial import fit_regional_demand

X = np.arange(8.0, 16)
W = np.array([1, 0, 2, 3, 5, 8, 13, 21])
Y = np.r_[np.expm1([2.3, 2.4, 3.5, 3.6, 4.7]), [np.nan] * 3]
PROFILE = {"method": "likelihood_ratio"}
CUTOFF = stats.chi2.ppf(0.95, 1)


def example(**changes):
    return fit_regional_demand(**{"counts": W, "demand": Y, "covariates": X, "mean": 300} | changes)


def brute_force(counts, demand, x, mean, transform, held=None):
    """SLSQP over the coefficients, log sigma and every share: (loglik, params, shares)."""
    design, seen = np.column_stack([np.ones(len(x)), x]), ~np.isnan(demand)
    z, p = (np.log1p(demand) if transform else demand)[seen], design.shape[1]

    def loglik(v):
        residual = (z - design[seen] @ v[:p]) / np.exp(v[p])
        return counts @ np.log(v[p + 1 :] + 1e-300) - len(z) * v[p] - residual @ residual / 2

    def constraints(v):
        eta = design @ v[:p]
        expected = np.expm1(eta + np.exp(2 * v[p]) / 2) if transform else eta
        fixed = [v[held[0]] - held[1]] if held else []
        return [v[p + 1 :].sum() - 1, v[p + 1 :] @ expected / mean - 1, *fixed]

    start = np.r_[np.linalg.lstsq(design[seen], z)[0], -1, (counts + 0.3) / (counts + 0.3).sum()]
    v = optimize.minimize(
        lambda v: -loglik(v) / 50,
        start,
        method="SLSQP",
        jac="3-point",
        bounds=[(-20, 20)] * p + [(-4, 2)] + [(1e-6 * bool(w), 1) for w in counts],
        constraints={"type": "eq", "fun": constraints},
        options={"ftol": 1e-14, "maxiter": 500},
    ).x
    params, shares = np.r_[v[:p], np.exp(v[p])], v[p + 1 :]
    total = stats.poisson.logpmf(counts, counts.sum() * shares).sum()
    total += stats.norm.logpdf(z, design[seen] @ v[:p], params[p]).sum()
    return total - (z.sum() if transform else 0), params, shares


def small_region(seed, transform):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(12, 2))
    counts, z = rng.poisson(1.5, 12), 3 + x @ [0.6, -0.3] + rng.normal(0, 0.3, 12)
    demand = np.expm1(z) if transform else z
    mean = 1.1 * np.average(demand, weights=counts)
    demand[8:] = np.nan
    return counts, demand, x, mean


def test_the_worked_example_has_its_independently_computed_values():
    fit = example()
    assert_allclose([*fit.coef, fit.sigma], [-2.495064, 0.578547, 0.245830], atol=1e-6)
    assert fit.std_errors["covariate"] == pytest.approx(0.028622, abs=1e-6)
    assert_allclose(fit.interval("covariate", **PROFILE), [0.508672, 0.638152], atol=1e-6)
    assert fit.shares @ fit.predict(X) == pytest.approx(300, rel=1e-12)


@pytest.mark.parametrize("transform", ["log1p", None])
@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.study) for k in (1, 2))])
def test_the_fit_and_its_profiles_agree_with_a_general_optimiser(seed, transform):
    *data, mean = small_region(seed, transform)
    fit = fit_regional_demand(*data, mean=mean, transform=transform)
    loglik, params, shares = brute_force(*data, mean, transform)
    assert fit.loglik == pytest.approx(loglik, abs=1e-7)
    assert_allclose([*fit.params.values(), *fit.shares], [*params, *shares], atol=1e-5)
    for k, name in enumerate(fit.params):
        end = fit.interval(name, **PROFILE)[(seed + k) % 2]
        held = k, np.log(end) if name == "sigma" else end
        fall = loglik - brute_force(*data, mean, transform, held)[0]
        assert 2 * fall == pytest.approx(CUTOFF, abs=1e-5)


@pytest.mark.parametrize(("transform", "mean"), [("log1p", 150), (None, 4.5)])
def test_an_empty_subregion_takes_a_share_when_that_is_the_maximum(transform, mean):
    x, counts = np.arange(7.0) - 3, np.array([3, 2, 2, 1, 0, 0, 0])
    z = np.array([1.1, 1.7, 2.9, 3.5, 4.6, np.nan, np.nan])
    demand = np.expm1(z) if transform else z
    fit = fit_regional_demand(counts, demand, x, mean=mean, transform=transform)
    loglik, params, shares = brute_force(counts, demand, x, mean, transform)
    assert fit.shares[-1] > 0.05
    assert fit.loglik == pytest.approx(loglik, abs=1e-7)
    assert_allclose([*fit.params.values(), *fit.shares], [*params, *shares], atol=1e-5)
    held = brute_force(
        counts, demand, x, mean, transform, (0, fit.interval("intercept", **PROFILE)[1])
    )
    assert 2 * (loglik - held[0]) == pytest.approx(CUTOFF, abs=1e-5)


def test_the_unconstrained_fit_is_least_squares_and_its_mean_costs_nothing():
    fit, line = example(), stats.linregress(X[:5], np.log1p(Y[:5]))
    free = fit.unconstrained
    assert_allclose(free.coef, [line.intercept, line.slope])
    assert free.std_errors["covariate"] == pytest.approx(line.stderr * np.sqrt(3 / 5))
    reach = line.stderr * np.sqrt(3 * np.expm1(CUTOFF / 5))
    assert_allclose(free.interval("covariate", **PROFILE), [line.slope - reach, line.slope + reach])
    assert_allclose(free.interval("covariate"), stats.t.interval(0.95, 3, line.slope, line.stderr))
    squares = 5 * free.sigma**2
    assert_allclose(free.interval("sigma"), np.sqrt(squares / stats.chi2.isf([0.025, 0.975], 3)))
    assert fit.constraint_test.statistic == pytest.approx(2 * (free.loglik - fit.loglik))
    assert fit.aic - free.aic == pytest.approx(fit.constraint_test.statistic - 2)
    agreed = example(mean=free.mean)
    assert_allclose(agreed.coef, free.coef)
    assert agreed.constraint_test.pvalue == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_units_and_row_order_change_nothing_else(unit):
    fit = example(mean=150, transform=None)
    other = fit_regional_demand(
        W[::-1], unit * Y[::-1], (X[::-1] + 1e5) / 1e3, mean=150 * unit, transform=None
    )
    assert_allclose(other.interval("covariate"), np.multiply(fit.interval("covariate"), 1e3 * unit))
    assert_allclose(other.shares[::-1], fit.shares)
    assert other.loglik == pytest.approx(fit.loglik - 5 * np.log(unit))


@pytest.mark.parametrize("transform", ["log1p", None])
@pytest.mark.parametrize("stores", [0.5, 20, 1e5])
@pytest.mark.parametrize("slope", [0, 0.6])
def test_weak_slopes_wrong_means_and_any_number_of_stores_give_intervals(transform, stores, slope):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        x = rng.normal(8 * (seed % 2), 1, (40, 1 + seed % 3))
        z = 4 + slope * (x[:, 0] - x[:, 0].mean()) + rng.normal(0, 0.5, 40)
        demand, counts = np.expm1(z) if transform else z, rng.poisson(stores, 40)
        mean = demand.mean() * rng.uniform(0.8, 1.25)
        demand[15:] = np.nan
        fit = fit_regional_demand(counts, demand, x, mean=mean, transform=transform)
        assert_allclose([fit.shares.sum(), fit.shares @ fit.predict(x)], [1, mean], rtol=1e-9)
        for name, value in fit.params.items():
            low, high = fit.interval(name)
            assert -np.inf < low < value < high < np.inf


def test_the_profile_is_continuous_through_a_slope_of_zero():
    fit = example()
    slope = fit.params["covariate"]
    around = [fit._deviance("covariate", step - slope) for step in (-1e-7, 0, 1e-7)]
    assert_allclose(around, around[1], rtol=1e-5)


def test_a_one_sided_bound_is_an_end_of_the_wider_interval():
    fit = example()
    for method in ("adjusted", "likelihood_ratio", "wald"):
        high = fit.interval("sigma", method=method, confidence_level=0.9)[1]
        assert fit.interval("sigma", method=method, side="upper") == pytest.approx((0, high))


def test_tables_are_read_by_name_and_the_result_survives_pickling():
    counts, demand, x, mean = small_region(0, "log1p")
    frame = pd.DataFrame(x, columns=["people", "income"])
    gaps = [None if np.isnan(y) else y for y in demand]
    fit = pickle.loads(pickle.dumps(fit_regional_demand(counts, gaps, frame, mean=mean)))
    assert list(fit.params) == ["intercept", "people", "income", "sigma"]
    assert_allclose(fit.predict(frame[["income", "people"]]), fit.to_columns()["expected"])
    assert fit.predict({"income": 1, "people": 2}) == fit.predict([2, 1])
    assert json.loads(json.dumps(fit.to_dict()))["unconstrained"]["constrained"] is False
    assert not fit.shares.flags.writeable
    for same in (pd.array(gaps, dtype="Float64"), np.ma.masked_invalid(demand)):
        assert fit_regional_demand(counts, same, x, mean=mean).loglik == pytest.approx(fit.loglik)
    with pytest.raises(wo.DataError, match="lacks"):
        fit.predict({"people": 1})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"counts": W - 1}, "counts is -1 in row 1"),
        ({"counts": W / 2}, "whole number"),
        ({"counts": [None, *W[1:]]}, "counts is None in row 0"),
        ({"counts": 0 * W}, "no stores"),
        ({"counts": W == 21}, "two subregions"),
        ({"demand": Y[:5]}, "NaN where not sampled"),
        ({"demand": -Y}, "0 or more"),
        ({"demand": Y * np.inf}, "demand is inf"),
        ({"covariates": X[:5]}, "a row for each"),
        ({"covariates": {"size": Y}}, "'size' is nan in row 5"),
        ({"covariates": {"sigma": X}}, "rename"),
        ({"mean": -1}, "above zero"),
        ({"mean": np.nan}, "finite"),
        ({"transform": "log"}, "'log1p'"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(wo.DataError, match=message):
        example(**changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": np.where(X < 10, Y, np.nan)}, "at least 3"),
        ({"covariates": np.c_[X, 2 * X]}, "follows from the others"),
        ({"demand": np.expm1(X / 2)}, "exactly"),
    ],
)
def test_data_without_an_estimate_say_why(changes, message):
    with pytest.raises(wo.NoEstimateError, match=message):
        example(**changes)


def test_iowa_samples_scatter_less_but_about_the_constrained_slope_of_all_counties():
    """The file has no store counts, so each 2,000 residents stand for one store."""
    rows = table("iowa_liquor_2019.csv")
    counts, x = np.round(rows["population"] / 2000), np.log(rows["population"])
    demand, mean = rows["sales_usd"] / counts, rows["sales_usd"].sum() / counts.sum()
    census, slopes = fit_regional_demand(counts, demand, x, mean=mean), []
    for seed in range(50):
        sampled = np.random.default_rng(seed).permutation(99) < 25
        fit = fit_regional_demand(counts, demand.where(sampled), x, mean=mean)
        assert fit.shares @ fit.predict(x) == pytest.approx(mean, rel=1e-10)
        slopes.append([fit.coef[1], fit.unconstrained.coef[1]])
    centre, spread = np.mean(slopes, axis=0), np.std(slopes, axis=0)
    print(census, centre, spread, sep="\n")
    assert spread[0] < spread[1]
    gap = centre - [census.coef[1], census.unconstrained.coef[1]]
    assert (np.abs(gap) < 2 * spread / np.sqrt(50)).all()


@pytest.mark.study
@pytest.mark.parametrize(("sampled", "least"), [(15, 0.93), (50, 0.93)])
def test_intervals_are_narrower_and_cover(sampled, least):
    rng = np.random.default_rng(1)
    x = rng.normal(9.8, 1.6, 254)
    rate = np.exp(0.9 * x) * 400 / np.exp(0.9 * x).sum()
    truth = {"intercept": -2.7, "covariate": 0.6, "sigma": 0.5}
    mean = np.average(np.expm1(-2.7 + 0.6 * x + 0.5**2 / 2), weights=rate)
    ends, rejected = [], []
    for _ in range(1000):
        demand = np.expm1(rng.normal(-2.7 + 0.6 * x, 0.5)).clip(0)
        demand[rng.permutation(254) >= sampled] = np.nan
        fit = fit_regional_demand(rng.poisson(rate), demand, x, mean=mean)
        ends.append([[f.interval(name) for name in truth] for f in (fit, fit.unconstrained)])
        rejected.append(fit.constraint_test.pvalue < 0.05)
    (low, high), true = np.moveaxis(ends, -1, 0), list(truth.values())
    coverage, width = ((low < true) & (true < high)).mean(axis=0), (high - low).mean(axis=0)
    print(sampled, coverage, width.round(3), np.mean(rejected), sep="\n")
    assert least < coverage[0].min() <= coverage[0].max() < 0.965
    assert (width[0, :2] < 0.8 * width[1, :2]).all()
    assert 0.035 < np.mean(rejected) < 1 - least
