import numpy as np
import pytest
import reference_data
from numpy.testing import assert_allclose
from scipy import optimize, stats

import wearout as wo
from wearout.alt import fit_percentile
from wearout.alt._percentile._levels import Smoothing, sample_of

TIME, FAILED = np.array([1, 2, 2, 2, 3, 4, 4, 5, 6, 7]), np.array([1, 1, 1, 0, 0, 1, 1, 0, 1, 0])
SAMPLE = sample_of(np.log(TIME), FAILED * 1.0, 1.0 - FAILED)
X = np.repeat([0.5, 0.75, 1], [172, 86, 43])


def boards(**options):
    rows = reference_data.table("circuit_board.csv").query("humidity < 80")
    return fit_percentile(
        reference_data.lifetimes(rows), rows["humidity"], 0.05, relation="logit", **options
    )


def experiment(rng, censoring=3.0, x=X):
    """Lognormal lives whose sigma falls with stress, under random censoring."""
    life = np.exp(1 - x + (2 - x) * rng.standard_normal(len(x)))
    end = np.exp(1 - x) * rng.exponential(censoring, len(x))
    return wo.Lifetimes(np.minimum(life, end), failed=life <= end)


def test_one_levels_statistic():
    found = [
        Smoothing(0.3, True, adjusted).level(SAMPLE, np.array([0.2])).tabulate(np.log([2.2]))
        for adjusted in (False, True)
    ]
    assert_allclose(np.ravel(found), [0.4658466, 0.3741551], 0, 5e-8)


def test_the_fourth_order_kernel_overshoots_as_it_should():
    _, g = Smoothing(1, True, False).level(SAMPLE, np.array([0.2])).masses(np.array([0.5]))
    assert g[0, 0] + 0.2 == pytest.approx(1.0447998, abs=5e-8)


def test_zero_outside_the_hull_is_infinitely_bad():
    assert (
        Smoothing(0.1, False, False).level(SAMPLE, np.array([0.2])).tabulate(np.array([-1.0]))
        == np.inf
    )
    with pytest.raises(wo.NoEstimateError, match="convex hull"):
        fit_percentile(
            [1, 2, 3, 100, 200, 300, 1, 2, 3], np.repeat([0, 1, 2], 3), 0.5, bandwidth=0.1
        )


def test_several_constraints_agree_with_a_general_optimiser():
    fractions, xi = np.array([0.2, 0.5]), np.log([2.2, 4.1])
    mass, g = Smoothing(0.3, False, False).level(SAMPLE, fractions).masses(xi)

    def cost(p):
        return -SAMPLE.failures @ np.log(p[:-1]) - SAMPLE.censored @ np.log(
            np.cumsum(p[::-1])[::-1]
        )

    constraint = optimize.LinearConstraint(np.c_[np.ones(5), g].T, [1, 0, 0], [1, 0, 0])
    best = optimize.minimize(
        cost, np.full(5, 0.2), constraints=constraint, bounds=[(1e-6, 1)] * 5, tol=1e-13
    )
    assert_allclose(mass, best.x, 1e-5)


@pytest.mark.parametrize(
    ("bandwidth", "use", "coef", "limits", "lack"),
    [
        (0.1, 12.03364, [6.18465, -2.66199], [11.713, 13.584], 2.31908),
        (0.2, 12.28009, [6.26061, -2.73958], [11.772, 13.478], 2.25924),
    ],
)
@pytest.mark.parametrize("method", ["exact", "adjusted"])
def test_circuit_boards(bandwidth, use, coef, limits, lack, method):
    fit = boards(bandwidth=bandwidth, kernel="fourth_order", method=method)
    assert_allclose(
        [np.log(fit.quantile(10)), *fit.coef, fit.lack_of_fit.statistic],
        [use, *coef, lack],
        0,
        2e-5,
    )
    assert_allclose(np.log(fit.quantile_interval(10)), limits, 0, 1e-3)
    assert "midpoints" in repr(fit)


def test_the_wiper_switches_fit_is_the_global_minimum():
    switches = wo.datasets.wiper_switches()
    fit = fit_percentile(switches.data, switches.stress, 0.25, bandwidth=0.1)
    problem, rng = fit._problem, np.random.default_rng(0)
    places = (fit._theta + rng.normal(0, 0.15, (100_000, 3))) @ problem.design.T
    totals = sum(
        problem.smoothing.level(s, problem.fractions).tabulate(p.copy())
        for s, p in zip(problem.samples, places.T, strict=True)
    )
    assert totals.min() - 0.02 < fit.lack_of_fit.statistic <= totals.min()
    low, high = fit.interval("E")
    assert low < fit.params["E"] < high < 0
    assert fit.test({"E": high}).pvalue == pytest.approx(0.05, abs=1e-4)


def test_the_mean_constraint_is_owens_empirical_likelihood():
    rng, x = np.random.default_rng(1), np.repeat([0, 1], 15)
    y = rng.normal(x)
    fit = fit_percentile(np.exp(y), x, "mean")
    assert_allclose(fit.coef, [y[:15].mean(), y[15:].mean() - y[:15].mean()], 1e-6)
    g = y[:15] - fit.interval("intercept")[0]
    root = optimize.brentq(lambda m: np.sum(g / (1 + m * g)), -0.999 / g.max(), -0.999 / g.min())
    assert 2 * np.log1p(root * g).sum() == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
    with pytest.raises(wo.NoEstimateError, match="outlast"):
        fit_percentile(wo.Lifetimes(np.exp(y), failed=y < y.max()), x, "mean")


def test_a_level_that_never_reaches_the_percentile_is_flagged_and_bounds_it():
    data, celsius = wo.datasets.motor_insulation()
    fit = fit_percentile(data, celsius, 0.3, relation="arrhenius")
    assert fit.reached.tolist() == [False, True, True, True]
    assert "level 150 never reaches" in repr(fit)
    assert fit.lack_of_fit.df == (1,)
    # A line that puts the percentile before the end of ten survivors pays for it.
    early, late = (
        fit_percentile(
            wo.Lifetimes(np.where(celsius == 150, end, data.time), failed=data.failed),
            celsius,
            0.3,
            relation="arrhenius",
        ).lack_of_fit.statistic
        for end in (100, 1e9)
    )
    assert late - early == pytest.approx(-20 * np.log(0.7), abs=1e-5)


def test_the_adjusted_method_refuses_inference_under_random_censoring():
    data = experiment(np.random.default_rng(2))
    fit = fit_percentile(data, X, 0.1, method="adjusted")
    assert_allclose(fit.coef, fit_percentile(data, X, 0.1).coef, 0, 0.3)
    for ask in (
        lambda: fit.lack_of_fit,
        lambda: fit.quantile_interval(0),
        lambda: fit.cov,
        lambda: fit.test("x0"),
    ):
        with pytest.raises(wo.NoEstimateError, match="censored between"):
            ask()


@pytest.mark.study
def test_use_level_intervals_cover_and_the_fit_beats_a_wrong_parametric_one():
    rng, truth, rows = np.random.default_rng(3), 1 + 2 * stats.norm.ppf(0.1), []
    for _ in range(800):
        data = experiment(rng)
        fit, wrong = fit_percentile(data, X, 0.1), wo.alt.fit(data, X, "lognormal")
        rows.append(
            [
                *np.log([fit.quantile(0), wrong.at(0).quantile(0.1), *fit.quantile_interval(0)]),
                fit.lack_of_fit.pvalue,
            ]
        )
    ours, parametric, low, high, pvalue = np.transpose(rows)
    assert 0.92 < np.mean((low < truth) & (truth < high)) < 0.97
    assert 0.03 < np.mean(pvalue < 0.05) < 0.07
    assert np.mean((ours - truth) ** 2) < 0.7 * np.mean((parametric - truth) ** 2)


@pytest.mark.study
def test_covariance_and_curves_match_simulation_with_two_percentiles():
    rng, x, rows = np.random.default_rng(4), X.repeat(4), []
    z = stats.norm.ppf([0.1, 0.4])
    ages = np.exp(1 + 2 * stats.norm.ppf([0.2, 0.5]))
    for _ in range(250):
        fit = fit_percentile(experiment(rng, x=x), x, (0.1, 0.4))
        curve, pooled = fit.curve(0.5), fit.pooled_curve(0, rescale=True)
        step, (low, high) = curve.time.searchsorted(0.5), pooled.sf_interval(ages)
        covered = np.all((low < [0.8, 0.5]) & (high > [0.8, 0.5]))
        rows.append(
            [
                *fit.coef.ravel(),
                curve.sf(0.5),
                *fit.std_errors.values(),
                curve.std_error[step],
                covered,
                *pooled.sf(ages),
            ]
        )
    rows = np.array(rows)
    assert_allclose(rows[:, :4].mean(axis=0), np.ravel([1 + 2 * z, -1 - z], "F"), 0, 0.08)
    assert_allclose(rows[:, 5:10].mean(axis=0), rows[:, :5].std(axis=0), 0.15)
    assert rows[:, 10].mean() > 0.93
    assert_allclose(rows[:, 11:].mean(axis=0), [0.8, 0.5], 0, 0.015)
    assert_allclose(fit.range_coef, fit.coef[1] - fit.coef[0])
    assert_allclose(
        [
            fit.quantile_interval(0)[0] < fit.quantile(0),
            fit.quantile(0) < fit.quantile_interval(0)[1],
        ],
        True,
    )


def test_the_unit_of_time_and_row_order_change_nothing():
    rng = np.random.default_rng(5)
    data, order = experiment(rng), rng.permutation(len(X))
    base = fit_percentile(data, X, 0.1)
    other = fit_percentile(
        wo.Lifetimes(1e30 * data.time[order], failed=data.failed[order]), X[order], 0.1
    )
    assert_allclose(
        np.array([other.quantile(0), *other.quantile_interval(0)]) / 1e30,
        [base.quantile(0), *base.quantile_interval(0)],
        1e-5,
    )
