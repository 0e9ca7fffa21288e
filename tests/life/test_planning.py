import numpy as np
import pytest
from scipy import integrate, optimize, stats

import wearout as wo
from wearout.life import compare, demonstration_plan, distribution, replacement_age
from wearout.life._families import DISTS


def censored(law, n, rng):
    life, end = law.sample(n, rng=rng), rng.uniform(0.5, 3, n)
    return wo.Lifetimes(np.minimum(life, end), failed=life <= end)


def test_the_ranking_is_by_aicc():
    fans = wo.datasets.generator_fan()
    result = compare(fans, n_resamples=99, rng=0, workers=1)
    assert result.dists[0] == result.best.dist == "exponential"
    assert (np.diff(result.aicc) > 0).all()
    assert result.aicc[result.dists.index("weibull")] == pytest.approx(2 * 135.1527 + 4 + 12 / 67)
    assert result.to_dict() == compare(fans, n_resamples=99, rng=0, workers=2).to_dict()


@pytest.mark.parametrize(
    "law", [distribution("weibull", shape=1.5, scale=1.5), distribution("normal", mu=2, sigma=0.4)]
)
def test_the_p_value_is_uniform_under_censoring(law):
    rng = np.random.default_rng(0)
    runs = [compare(censored(law, 40, rng), law.dist, n_resamples=99, rng=rng) for _ in range(300)]
    pvalues = np.array([run.pvalue[0] for run in runs])
    assert np.mean(pvalues <= 0.1) == pytest.approx(0.1, abs=0.045)
    assert pvalues.mean() == pytest.approx(0.505, abs=0.05)


def test_a_wrong_distribution_is_rejected():
    data = censored(distribution("lognormal", mu=0, sigma=1), 600, np.random.default_rng(0))
    result = compare(data, ["weibull", "lognormal"], n_resamples=199, rng=0)
    assert result.dists == ("lognormal", "weibull")
    assert result.pvalue[1] <= 0.01 < result.pvalue[0]


def test_what_cannot_be_fitted_or_tested_says_why():
    result = compare([5, 5, 5], rng=0)
    assert list(result.fits) == ["exponential"]
    assert result.reasons["weibull"] in repr(result)
    intervals = compare(wo.Lifetimes.from_intervals([0, 1, 2, 4], [1, 2, 4, np.inf]))
    assert np.isnan(intervals.pvalue).all()
    assert "needs exact" in repr(intervals)
    with pytest.raises(wo.NoEstimateError, match="no failures"):
        compare(wo.Lifetimes([1, 2], failed=False))


@pytest.mark.parametrize(
    ("reliability", "level", "failures", "units"),
    [
        (0.9, 0.9, 0, 22),
        (0.95, 0.95, 0, 59),
        (0.95, 0.95, 1, 93),
        (0.9, 0.9, 2, 52),
        (0.5, 0.75, 0, 2),
    ],
)
def test_tabled_sample_sizes(reliability, level, failures, units):
    plan = demonstration_plan(reliability, confidence_level=level, max_failures=failures)
    assert plan.n_units == units
    assert plan.pass_probability(0.99) == pytest.approx(stats.binom.cdf(failures, units, 0.01))


def test_time_and_units_trade_off():
    terms = {"max_failures": 2, "mission": 1000, "shape": 1.5}
    plan = demonstration_plan(0.9, n_units=20, **terms)
    borderline = distribution("weibull", shape=1.5, scale=1000 / (-np.log(0.9)) ** (1 / 1.5))
    assert stats.binom.cdf(2, 20, borderline.cdf(plan.test_time)) == pytest.approx(0.05)
    assert plan.pass_probability(borderline) == pytest.approx(plan.pass_probability(0.9))
    assert demonstration_plan(0.9, test_time=plan.test_time, **terms).n_units == 20
    assert demonstration_plan(0.9, test_time=0.999 * plan.test_time, **terms).n_units == 21
    with pytest.raises(wo.DataError, match="needs shape"):
        demonstration_plan(0.9, n_units=20)


@pytest.mark.parametrize(
    "law",
    [
        distribution("weibull", shape=2.5, scale=1000),
        distribution("lognormal", mu=7, sigma=0.4),
        distribution("loglogistic", shape=4, scale=1000),
        distribution("normal", mu=1000, sigma=300),
    ],
)
def test_the_replacement_age_by_brute_force(law):
    def rate(age):
        return (law.sf(age) + 5 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0]

    best = optimize.minimize_scalar(rate, bounds=(10, 1500))
    result = replacement_age(law, preventive_cost=1, failure_cost=5)
    assert result.age == pytest.approx(best.x, rel=1e-6)
    assert result.cost_rate == pytest.approx(best.fun, rel=1e-10)


def test_never():
    for law, cost in [
        (distribution("weibull", shape=0.8, scale=1), 100),
        (distribution("exponential", scale=1), 100),
        (distribution("lognormal", mu=0, sigma=1.2), 20),
        (distribution("weibull", shape=3, scale=1), 1),
    ]:
        result = replacement_age(law, preventive_cost=1, failure_cost=cost)
        assert (result.never, result.age, result.saving) == (True, np.inf, 0)
        assert result.cost_rate == pytest.approx(cost / law.mean())
    fans = wo.life.fit(wo.datasets.generator_fan())
    low, high = replacement_age(fans, preventive_cost=1, failure_cost=20).interval()
    assert low < high == np.inf


@pytest.mark.study
def test_the_coverage_of_the_replacement_age():
    law, rng = distribution("weibull", shape=2.5, scale=1.5), np.random.default_rng(0)
    costs = {"preventive_cost": 1, "failure_cost": 5}
    truth = replacement_age(law, **costs).age
    fits = (wo.life.fit(censored(law, 50, rng)) for _ in range(200))
    low, high = np.array([replacement_age(fit, **costs).interval() for fit in fits]).T
    assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.95, abs=0.035)


def test_with_a_known_shape_the_interval_is_that_of_the_scale():
    fit = wo.life.fit(wo.datasets.ball_bearing(), fixed={"shape": 2})
    result = replacement_age(fit, preventive_cost=1, failure_cost=5)
    scale = np.array(fit.interval("scale", method="wald")) / fit.params["scale"]
    np.testing.assert_allclose(result.interval(), result.age * scale)


def test_pass_probability_of_a_test_far_longer_than_the_mission():
    plan = wo.life.demonstration_plan(0.9, test_time=1e9, shape=50)
    assert plan.pass_probability([0, 0.9, 1]).tolist() == [0, 0, 1]


@pytest.mark.parametrize("censoring", [np.inf, 0.7, 0.03])
def test_a_large_samples_short_cut_has_the_null_distribution_of_whole_resamples(
    censoring, monkeypatch
):
    from scipy import stats

    from wearout.life._inference import _goodness

    rng = np.random.default_rng(0)
    life, end = rng.weibull(1.5, 6000), censoring * rng.uniform(0.2, 2, 6000)
    fit = wo.life.fit(wo.Lifetimes(np.minimum(life, end), failed=life < end))
    monkeypatch.setattr(_goodness, "simulated_test", lambda *arguments: arguments[-1])
    short = _goodness.goodness_of_fit(fit, fit.data, 1500, [1], 1, False)
    monkeypatch.setattr(_goodness, "_WHOLE_UNITS", 6000)
    whole = _goodness.goodness_of_fit(fit, fit.data, 500, [2], 1, False)
    assert stats.ks_2samp(short, whole).pvalue > 0.01


def test_a_complete_normal_test_needs_the_textbooks_units():
    law, z = wo.life.distribution("lognormal", mu=5, sigma=0.8), stats.norm.ppf(0.1)
    plan = wo.life.precision_plan(law, precision=1.2, test_time=np.inf)
    variance = 0.8**2 * (1 + z * z / 2)
    assert plan.n_units == np.ceil(variance * (1.959964 / np.log(1.2)) ** 2)
    assert plan.std_error == pytest.approx(np.sqrt(variance / plan.n_units), 1e-9)


@pytest.mark.parametrize("dist", DISTS)
def test_the_planned_error_is_that_of_a_large_test(dist):
    law = wo.life.fit(wo.datasets.ball_bearing(), dist)
    end, size = law.quantile(0.6), 100_000
    # A law on the plain axis is moved clear of zero, which leaves its error as it is.
    shift = 0 if DISTS[dist].log_axis else 1000
    ages = law.quantile((np.arange(size) + 0.5) / size) + shift
    plan = wo.life.precision_plan(law, n_units=size, test_time=end, quantile=0.3)
    fit = wo.life.fit(wo.Lifetimes(ages.clip(max=end + shift), failed=ages < end + shift), dist)
    low, high = fit.quantile_interval(0.3, method="wald")
    assert plan.std_error * law.quantile(0.3) == pytest.approx((high - low) / 3.919928, 2e-3)
    again = wo.life.precision_plan(law, n_units=size, precision=plan.precision, quantile=0.3)
    assert again.test_time == pytest.approx(end, 1e-5)


def test_a_known_shape_leaves_the_error_of_the_failures_count():
    law = wo.life.distribution("weibull", shape=2, scale=1000)
    plan = wo.life.precision_plan(law, n_units=50, test_time=300, fixed=["shape"])
    assert plan.std_error == pytest.approx(0.5 / np.sqrt(50 * law.cdf(300)))
    with pytest.raises(wo.NoEstimateError, match="even if all fail"):
        wo.life.precision_plan(law, n_units=5, precision=1.1)


@pytest.mark.parametrize(
    ("level", "failures", "length"), [(0.9, 0, 2.3026), (0.9, 5, 9.2747), (0.8, 2, 4.279)]
)
def test_an_mtbf_takes_the_chi_squares_test_time(level, failures, length):
    options = {"confidence_level": level, "max_failures": failures}
    plan = wo.life.demonstration_plan(mtbf=100, n_units=4, **options)
    assert (plan.total_time, plan.test_time) == pytest.approx((100 * length, 25 * length), 1e-4)
    assert plan.pass_probability(100) == pytest.approx(1 - level)
    assert wo.life.demonstration_plan(mtbf=100, test_time=50, **options).n_units == np.ceil(
        2 * length
    )


def test_both_risks_of_an_mtbf_take_the_fewest_failures_that_meet_them():
    plan = wo.life.demonstration_plan(mtbf=1, good=3, producer_risk=0.1, confidence_level=0.9)
    # Plan XVD of MIL-HDBK-781 has 5 failures in 9.3 times the lower MTBF, and a risk of 9.4%.
    assert (plan.max_failures, round(plan.total_time, 1)) == (5, 9.3)
    assert plan.producer_risk == pytest.approx(0.094, abs=1e-3)


@pytest.mark.parametrize(("required", "good"), [(0.9, 0.98), (0.8, 0.9), (0.95, 0.99)])
def test_both_risks_of_a_reliability_take_the_smallest_test_that_meets_them(required, good):
    plan = wo.life.demonstration_plan(required, good=good, producer_risk=0.1, confidence_level=0.9)
    n, c = np.mgrid[1:400, :60]
    meets = (stats.binom.cdf(c, n, 1 - required) <= 0.1) & (stats.binom.sf(c, n, 1 - good) <= 0.1)
    assert (plan.n_units, plan.max_failures) == (n[meets][0], c[meets][0])


@pytest.mark.parametrize("dist", DISTS)
def test_a_law_of_any_family_that_just_meets_the_requirement_passes_at_the_consumers_risk(dist):
    law = wo.life.fit(wo.datasets.ball_bearing(), dist)
    fixed = {p.name: law.params[p.name] for p in DISTS[dist].parameters[1:]}
    options = {"dist": dist, "fixed": fixed, "n_units": 8, "max_failures": 3}
    by_age = wo.life.demonstration_plan(law.sf(30), mission=30, **options)
    by_mean = wo.life.demonstration_plan(mtbf=law.mean(), **options)
    assert by_mean.test_time == pytest.approx(by_age.test_time, 1e-7)
    chances = by_age.pass_probability(law), by_age.pass_probability(law.sf(30))
    assert (*chances, by_mean.pass_probability(law.mean())) == pytest.approx([0.05] * 3, 1e-7)
