import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearout as wo
from wearout.life._simulation._plan import plan_for

Censoring = wo.montecarlo.Censoring
# Tables 2.2 and 2.3 of "Graphical Estimators from Probability Plots with Right Censored Data",
# recomputed: the efficiency of least squares for mu, sigma, B10 and B90.
TABLES = [
    ("weibull", "same_family", 0.0, [0.9494, 0.5527, 0.7454, 0.622]),
    ("weibull", "same_family", 0.25, [0.84, 0.5527, 0.7713, 0.555]),
    ("weibull", "same_family", 0.5, [0.668, 0.5527, 0.8185, 0.5062]),
    ("weibull", "same_family", 0.75, [0.5187, 0.5527, 0.9313, 0.4808]),
    ("weibull", "uniform", 0.25, [0.7974, 0.5452, 0.7758, 0.5211]),
    ("weibull", "uniform", 0.5, [0.5504, 0.5342, 0.8405, 0.442]),
    ("weibull", "uniform", 0.75, [0.4186, 0.5264, 0.9795, 0.417]),
    ("lognormal", "same_family", 0.0, [1.0, 1.0, 1.0, 1.0]),
    ("lognormal", "same_family", 0.25, [0.9992, 0.991, 0.9972, 0.9936]),
    ("lognormal", "same_family", 0.5, [0.9985, 0.988, 0.9955, 0.9919]),
    ("lognormal", "same_family", 0.75, [0.9973, 0.9874, 0.9955, 0.9917]),
    ("lognormal", "uniform", 0.25, [0.9938, 0.9667, 0.9935, 0.9704]),
    ("lognormal", "uniform", 0.5, [0.957, 0.9146, 0.9905, 0.9096]),
    ("lognormal", "uniform", 0.75, [0.8587, 0.8547, 0.9993, 0.8328]),
    ("loglogistic", "same_family", 0.0, [0.9119, 0.8742, 0.8915, 0.8915]),
    ("loglogistic", "same_family", 0.25, [0.97, 0.8308, 0.8581, 0.9084]),
    ("loglogistic", "same_family", 0.5, [0.9622, 0.7897, 0.8599, 0.8468]),
    ("loglogistic", "same_family", 0.75, [0.911, 0.7713, 0.888, 0.8105]),
    ("loglogistic", "uniform", 0.25, [0.9928, 0.7413, 0.8312, 0.827]),
    ("loglogistic", "uniform", 0.5, [0.8378, 0.6262, 0.8557, 0.6227]),
    ("loglogistic", "uniform", 0.75, [0.5262, 0.5587, 0.9769, 0.4964]),
]


def standard(dist):
    params = {"mu": 0, "sigma": 1} if dist == "lognormal" else {"shape": 1, "scale": 1}
    return wo.life.distribution(dist, **params)


@pytest.mark.parametrize(("dist", "design", "rate", "expected"), TABLES)
def test_recomputed_efficiency_tables(dist, design, rate, expected):
    result = wo.life.efficiency(dist, getattr(Censoring, design)(rate))
    found = [result.params["mu"], result.params["sigma"], *result.quantile([0.1, 0.9])]
    assert_allclose([*found, result.censored], [*expected, rate], 0, 6e-5)


@pytest.mark.parametrize(
    ("dist", "shift", "ends"),
    [
        ("weibull", 1.09861, [3.92069, 1.59362, 0.60586]),
        ("lognormal", 0.95387, [6.07012, 2.40079, 1.04474]),
        ("loglogistic", 1.63231, [9.34665, 2.51286, 0.73360]),
    ],
)
def test_recomputed_design_constants(dist, shift, ends):
    for rate, sign, end in zip([0.25, 0.5, 0.75], [1, 0, -1], ends, strict=True):
        same, uniform = (
            plan_for(c(rate), standard(dist), 1) for c in (Censoring.same_family, Censoring.uniform)
        )
        assert_allclose([same.shift, np.exp(-uniform.origin)], [sign * shift, end], 0, 6e-6)


@pytest.mark.parametrize(
    ("censoring", "expected", "digits"),
    [
        (None, [1.167814, -0.095826, 1.1], 6),
        (Censoring.same_family(0.5), [3.1269, 1.3333, 2.2], 4),
        (Censoring.from_distribution(standard("weibull")), [3.1269, 1.3333, 2.2], 4),
        (Censoring.at_time(np.log(2)), [6.203499, 3.400012, 3.360587], 6),
        (Censoring.at_failure(50), [6.203499, 3.400012, 3.360587], 6),
    ],
)
def test_weibull_covariances(censoring, expected, digits):
    cov = 100 * wo.life.efficiency("weibull", censoring, n=100).cov
    assert_allclose(cov[[0, 0, 1], [0, 1, 1]], expected, 0, 10**-digits)


def test_closed_forms():
    assert_allclose(
        wo.life.efficiency("logistic").params["sigma"], 9 / (0.8 * (3 + np.pi**2)), 1e-6
    )
    assert_allclose(wo.life.efficiency("exponential").params["scale"], 6 / np.pi**2, 1e-6)


@pytest.mark.parametrize(
    ("dist", "rate", "finite"),
    [
        ("weibull", 0.5, True),
        ("weibull", 0.501, False),
        ("lognormal", 0.49, True),
        ("lognormal", 0.5, False),
        ("loglogistic", 0, True),
        ("loglogistic", 1e-6, False),
    ],
)
def test_where_the_variance_of_mls_is_infinite(dist, rate, finite):
    result = wo.life.efficiency(dist, Censoring.same_family(rate), method="mls")
    assert result.finite == finite == np.isfinite(result.cov).all() == (result.quantile(0.1) > 0)
    assert ("infinite" in repr(result)) != finite
    assert wo.life.efficiency(dist, Censoring.same_family(rate)).finite
    assert wo.life.efficiency(dist, Censoring.uniform(rate), method="mls").finite


@pytest.mark.parametrize(
    ("truth", "censoring"),
    [
        (wo.life.distribution("weibull", shape=3, scale=50), Censoring.uniform(0.2)),
        (wo.life.distribution("normal", mu=50, sigma=9), Censoring.uniform(0.6)),
        (wo.life.distribution("logistic", mu=50, sigma=9), Censoring.at_failure(800)),
        (wo.life.distribution("exponential", scale=50), Censoring.at_time(40)),
        (
            standard("lognormal"),
            Censoring.from_distribution(wo.life.distribution("normal", mu=2, sigma=2)),
        ),
        (
            wo.life.distribution("gumbel", mu=1, sigma=0.3),
            Censoring.from_distribution(standard("lognormal")),
        ),
    ],
)
@pytest.mark.study
def test_covariances_agree_with_simulation(truth, censoring):
    study = wo.montecarlo.life_study(
        truth, n=2000, censoring=censoring, methods=("mle", "ols"), replicates=4000, rng=0
    )
    result = wo.life.efficiency(truth, censoring, n=2000)
    for method, cov in (("mle", result.mle_cov), ("ols", result.cov)):
        simulated = np.cov(study.mu[method], study.sigma[method])
        assert_allclose(simulated, cov, 0.08, 0.04 * cov[0, 0])
