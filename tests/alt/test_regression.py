import brute_force
import numpy as np
import pytest
import reference_data
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from wearout import alt

MOTORS, CELSIUS = wo.datasets.motor_insulation()
RELATIONS = {
    "logit_rh": ("humidity", "logit"),
    "log_rh": ("humidity", "log"),
    "arrhenius": ("celsius", "arrhenius"),
}


def row_loglik(data, dist, mu, sigma):
    """The plain likelihood with a mu and sigma for each row, on stresses of a few levels."""
    total, columns = 0, {k: getattr(data, k) for k in ("lower", "upper", "count", "entry")}
    for m, s in set(zip(*np.broadcast_arrays(mu, sigma), strict=True)):
        rows = (mu == m) & (sigma == s)
        total += brute_force.loglik(
            wo.Lifetimes.from_intervals(**{k: v[rows] for k, v in columns.items()}), dist, m, s
        )
    return total


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(
    ("name", "case"),
    [
        p
        for p in reference_data.expected("fits")
        if "covariates" in (p.values[1] or {"covariates": 0})
    ],
)
def test_real_data_agree_with_r(name, case):
    rows, (column, relation) = (
        reference_data.table(case["file"]),
        RELATIONS[next(iter(case["covariates"]))],
    )
    for dist in ("weibull", "lognormal", "loglogistic"):
        fit, r = (
            alt.fit(reference_data.lifetimes(rows), rows[column], dist, relation=relation),
            case[dist],
        )
        assert_allclose(
            [*fit.coef, fit.sigma, fit.loglik], [*r["coef"], r["sigma"], r["loglik"]], 1e-6
        )
        assert_allclose(list(fit.std_errors.values()), [*r["se_coef"], r["se_sigma"]], 1e-5)


def test_circuit_boards():
    rows = reference_data.table("circuit_board.csv").query("humidity < 80")
    fit = alt.fit(reference_data.lifetimes(rows), rows["humidity"], relation="logit")
    assert_allclose(list(fit.params.values()), [9.10422, -3.78771, 0.93033], 0, 6e-6)
    limits = [(8.81277, 9.43308), (-4.18007, -3.42416), (0.82318, 1.06048)]
    assert_allclose([fit.interval(name) for name in fit.params], limits, 0, 1e-5)
    use = fit.at(10)
    assert_allclose(
        np.log(
            [
                use.quantile(0.05),
                *use.quantile_interval(
                    0.05, method="wald", confidence_level=2 * stats.norm.cdf(1.96) - 1
                ),
            ]
        ),
        [14.66342, 13.5858, 15.7411],
        0,
        6e-5,
    )


def test_the_sandwich_agrees_with_r():
    # survreg(Surv(time, failed) ~ celsius, robust = TRUE)
    fit = alt.fit(MOTORS, CELSIUS, covariance="sandwich")
    assert_allclose(
        np.array(list(fit.std_errors.values())) / [1, 1, fit.sigma],
        [0.5086127637, 0.0025245218, 0.2749696897],
        1e-6,
    )
    (time, failed, celsius), count = np.unique(
        [MOTORS.time, MOTORS.failed, CELSIUS], axis=1, return_counts=True
    )
    merged = alt.fit(wo.Lifetimes(time, failed=failed, count=count), celsius, covariance="sandwich")
    assert_allclose(merged.cov, fit.cov)


@pytest.mark.parametrize(
    ("dist", "sigma"),
    [
        (d, s)
        for d in brute_force.DISTS
        for s in ("common", "log_linear")[: 1 + (d != "exponential")]
    ],
)
@pytest.mark.parametrize("kind", ["right", "everything"])
def test_fit_is_the_peak_of_a_plainly_written_likelihood(dist, sigma, kind):
    rng = np.random.default_rng(0)
    data, x = (
        brute_force.random_data(kind, rng, 400),
        np.array([[0, 1], [1, 5], [2, 2]])[np.arange(400) % 3],
    )
    fit = alt.fit(data, x, dist, sigma=sigma)

    def loglik(*p):
        spread = (
            np.exp(p[3] + x @ p[4:]) if len(p) == 6 else np.full(400, p[3] if len(p) == 4 else 1)
        )
        return row_loglik(data, dist, p[0] + x @ p[1:3], spread)

    estimate, errors = np.array(list(fit.params.values())), np.array(list(fit.std_errors.values()))
    assert fit.loglik == pytest.approx(loglik(*estimate), abs=1e-9)
    # Along each axis of the stated covariance, the likelihood is level and falls as a unit
    # normal's.
    for step in 0.01 * np.linalg.cholesky(fit.cov).T:
        ahead, behind = loglik(*estimate + step), loglik(*estimate - step)
        assert_allclose([ahead - behind, ahead + behind - 2 * fit.loglik], [0, -1e-4], 0, 4e-7)
    assert_allclose(errors**2, fit.cov.diagonal())


@pytest.mark.parametrize("sigma", ["common", "log_linear"])
def test_use_level_limits_are_where_the_profile_falls_by_the_cutoff(sigma):
    fit, x = alt.fit(MOTORS, CELSIUS, sigma=sigma), (CELSIUS - 160) / 50
    use = fit.at(160)

    def highest(age, z):
        def loglik(slope, level, trend=0):
            return row_loglik(
                MOTORS,
                "weibull",
                np.log(age) - z * np.exp(level) + slope * x,
                np.exp(level + trend * x),
            )

        return brute_force.maximize(loglik, [-2, -1, 0.1][: 2 + (sigma != "common")])[1]

    heights = [
        highest(use.quantile_interval(0.1)[0], stats.gumbel_l.ppf(0.1)),
        highest(4000, stats.gumbel_l.isf(use.sf_interval(4000)[1])),
    ]
    assert_allclose(2 * (fit.loglik - np.array(heights)), stats.chi2.ppf(0.95, 1), 1e-6)


def test_units_of_time_and_stress_change_nothing_and_large_data_are_fitted():
    rng = np.random.default_rng(1)
    x = np.sort(rng.random(60_000))
    life = np.exp(3 - 2 * x) * rng.weibull(2, len(x))
    base = alt.fit(wo.Lifetimes(life.clip(max=8), failed=life < 8), x)
    order = rng.permutation(len(x))
    other = alt.fit(
        wo.Lifetimes(1e90 * life.clip(max=8)[order], failed=life[order] < 8), 1e6 + 1e-2 * x[order]
    )
    assert_allclose([*base.coef, base.sigma], [3, -2, 0.5], 0.02)
    assert_allclose(
        np.array(other.at(1e6).quantile_interval(0.1)) / 1e90,
        base.at(0).quantile_interval(0.1),
        1e-7,
    )


def test_acceleration_and_residuals():
    fit = alt.fit(MOTORS, CELSIUS, relation="arrhenius")
    span = 11604.518 * (1 / 403.15 - 1 / 493.15)
    assert fit.acceleration_factor(220, 130) == pytest.approx(np.exp(fit.activation_energy * span))
    assert_allclose(
        fit.acceleration_factor_interval(220, 130), np.exp(np.array(fit.interval("x0")) * span)
    )
    assert wo.life.fit(fit.residuals()).params == pytest.approx({"shape": 1, "scale": 1})
    own = alt.fit(MOTORS, {"heat": CELSIUS}, relation=lambda c: 1 / (c + 273.15))
    assert own.at({"heat": 130}).mu == pytest.approx(fit.at(130).mu)


def test_the_relation_test_of_complete_lognormal_data_is_the_f_test_of_lack_of_fit():
    x = np.repeat([0, 1, 2, 3], 3)
    y = np.random.default_rng(3).normal(-x, 0.5)
    pure = 3 * y.reshape(4, 3).var(axis=1).sum()
    about_line = np.polyfit(x, y, 1, full=True)[1][0]
    pvalue = stats.f.sf((about_line - pure) / 2 / (pure / 8), 2, 8)
    assert alt.fit(np.exp(y), x, "lognormal").relation_test().pvalue == pytest.approx(pvalue)


def test_model_tests_reject_at_their_level_and_find_a_wrong_model():
    rng, x = np.random.default_rng(2), np.repeat([0, 1, 2, 3], 60)

    def pvalues(mu, sigma):
        life, end = (
            np.exp(mu) * rng.exponential(size=240) ** sigma,
            np.exp(mu) * rng.uniform(0, 4, 240),
        )
        fit = alt.fit(wo.Lifetimes(np.minimum(life, end), failed=life <= end), x)
        return [
            test.pvalue
            for test in (
                fit.relation_test(),
                fit.common_sigma_test(),
                fit.common_sigma_test(against="trend"),
            )
        ]

    assert_allclose(
        np.mean(np.array([pvalues(-x, 0.5) for _ in range(1000)]) < 0.05, axis=0), 0.05, 0, 0.02
    )
    assert max(pvalues(-(x**2.0), 0.2 + 0.3 * x)) < 1e-4


@pytest.mark.parametrize(
    "fitter", [alt.fit, lambda *given, **options: alt.fit_percentile(*given, 0.3, **options)]
)
def test_bad_designs_name_the_cause(fitter):
    for stress, options, message in [
        (np.full(40, 150), {}, "1 distinct level for 2 coefficients"),
        (np.c_[CELSIUS, 2 * CELSIUS + 1], {}, "collinear"),
        (CELSIUS, {"relation": "logit"}, "x0 is 150 in row 0: the logit relation"),
        (CELSIUS - 170, {"relation": "log"}, "x0 is -20 in row 0"),
        (np.where(np.arange(40) == 7, np.nan, CELSIUS), {}, "x0 is nan in row 7"),
        (CELSIUS[1:], {}, "40 rows"),
        (CELSIUS, {"relation": ["log", "log"]}, "2 entries"),
    ]:
        with pytest.raises(wo.DataError, match=message):
            fitter(MOTORS, stress, **options)
    with pytest.raises(wo.NoEstimateError, match="failures at one level only"):
        fitter(wo.Lifetimes(MOTORS.time, failed=MOTORS.failed & (CELSIUS == 190)), CELSIUS)


def test_a_perfect_fit_has_no_estimate():
    with pytest.raises(wo.NoEstimateError, match="exactly"):
        alt.fit([1, 2, 4], [0, 1, 2])
