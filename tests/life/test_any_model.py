"""Every family, with every kind of row and every wrapper, against a likelihood on SciPy."""

import io
import json
from functools import partial

import numpy as np
import pytest
from reference_data import ABSENT, ROOT, table
from registered import (
    DISTS,
    KINDS,
    POSITIVE,
    check_limit,
    check_maximum,
    each_family,
    example,
    loglik,
    observed,
    terms,
)
from scipy import optimize

import wearout as wo

life = wo.life


def sample(dist, kind="right", n=300, seed=0, **others):
    rng = np.random.default_rng(seed)
    return observed(example(dist, 9).sample(n, rng=rng), kind, rng, **others)


def check(fit, **options):
    function = partial(loglik, fit.dist, data=fit.data)
    check_maximum(function, fit.params, fit.std_errors, fit.loglik, **options)


@each_family
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_row_gives_the_maximum_and_its_errors(dist, kind):
    check(fit := life.fit(sample(dist, kind), dist))
    assert fit.bic == pytest.approx(len(fit.params) * np.log(fit.n_units) - 2 * fit.loglik)


@each_family
def test_likelihood_ratio_limits_have_the_stated_deviance(dist):
    data = sample(dist, "everything", 200)
    fit, function = life.fit(data, dist), partial(loglik, dist, data=data)
    for name in fit.params:
        for limit in fit.interval(name):
            assert 2 * (
                fit.loglik - life.fit(data, dist, fixed={name: limit}).loglik
            ) == pytest.approx(3.841459, abs=1e-5)
    first = DISTS[dist].parameters[0]

    def keeping(age, failed):
        def value(others):
            def miss(x):
                return (
                    life.distribution(dist, **others, **{first.name: first.natural(x)}).cdf(age)
                    - failed
                )

            centre = fit._linked()[0]
            reach = 3 if DISTS[dist].log_axis else 100
            return first.natural(optimize.brentq(miss, centre - reach, centre + reach, xtol=1e-13))

        return first.name, value

    check_limit(function, fit, keeping(fit.quantile_interval(0.2)[0], 0.2))
    check_limit(function, fit, keeping(90, 1 - fit.sf_interval(90)[1]))


def with_wrapper(dist, wrapper, kind, n=1200):
    rng = np.random.default_rng(4)
    lives = example(dist, 5 if wrapper == "threshold" else 25).sample(n, rng=rng).clip(1)
    if wrapper == "threshold":
        lives += 200
    elif wrapper == "mixture":
        lives[: n // 3] /= 30 if len(DISTS[dist].names) == 1 else 2.5
    else:
        lives[: n // 5] = np.inf if wrapper == "defective" else 0
    return observed(lives, kind, rng)


def fitted(data, dist, wrapper, **options):
    if wrapper == "mixture":
        return life.fit_mixture(data, dist, **options)
    return life.fit(data, dist, **{wrapper: True}, **options)


# The densities of these two jump at the threshold, so its estimate is no smooth peak.
WRAPPED = [("threshold", dist) for dist in POSITIVE if dist not in ("exponential", "gompertz")]
WRAPPED += [(name, dist) for name in ("defective", "dead_on_arrival", "mixture") for dist in DISTS]


@pytest.mark.parametrize(("wrapper", "dist"), WRAPPED)
def test_every_wrapper_takes_every_family_and_kind_of_row(wrapper, dist):
    data = with_wrapper(dist, wrapper, "everything")
    check(fit := fitted(data, dist, wrapper), curvature=len(fit.params) < 5)
    for name in (next(iter(fit.params)), list(fit.params)[-1]):
        limit = next(filter(np.isfinite, fit.interval(name, confidence_level=0.6827)))
        held = fitted(data, dist, wrapper, fixed={name: limit})
        assert (held.params[name], held.std_errors[name]) == (limit, 0)
        assert 2 * (fit.loglik - held.loglik) == pytest.approx(1, abs=1e-3)
    wo.save(fit, stream := io.StringIO())
    assert wo.load(io.StringIO(stream.getvalue())).to_dict() == fit.to_dict()


@pytest.mark.parametrize("wrapper", ["threshold", "defective", "dead_on_arrival", "mixture"])
def test_a_wrapper_has_batches_the_bootstrap_and_bands_by_likelihood_ratio(wrapper):
    data = with_wrapper("weibull", wrapper, "right", 500)
    fit, by = fitted(data, "weibull", wrapper), np.arange(len(data)) % 2
    fits = life.fit_many(data, by=by, **{wrapper: True})
    assert fits.loglik[1] == pytest.approx(fitted(data._rows(by == 1), "weibull", wrapper).loglik)
    assert type(fits[1]) is type(fit)
    assert fit.bootstrap(150, rng=0).std_errors == pytest.approx(fit.std_errors, rel=0.3)
    wald, ratio = (fit.quantile_interval(0.5, method=m) for m in ("wald", "likelihood_ratio"))
    assert np.ptp(ratio) == pytest.approx(np.ptp(wald), rel=0.15)
    assert fit.sf_interval(ratio[0], method="likelihood_ratio")[0] == pytest.approx(0.5, abs=1e-5)


def test_wrappers_combine():
    rng = np.random.default_rng(5)
    lives = np.r_[40 + 50 * rng.weibull(2.5, 700), [np.inf] * 200, [0] * 60]
    data = observed(lives, "right", rng)
    check(fit := life.fit(data, threshold=True, defective=True, dead_on_arrival=True))
    assert fit.params["dead_on_arrival"] == pytest.approx(60 / 960)
    assert (fit.cdf(0), fit.quantile(0.05)) == pytest.approx((60 / 960, 0))


def test_the_two_parameter_exponential_has_its_closed_form():
    time, failed = np.array([27, 31, 45, 52, 60, 88, 90, 90]), np.arange(8) < 6
    fit = life.fit(wo.Lifetimes(time, failed=failed), "exponential", threshold=True)
    assert fit.params == pytest.approx({"scale": (time - 27).sum() / 6, "threshold": 27})
    low, high = fit.interval("threshold")
    # With the threshold at x the log-likelihood is -6 log sum(t - x), and its deviance has two
    # degrees of freedom.
    assert (((time - low).sum() / (time - 27).sum()) ** -6, high) == pytest.approx((0.05, 27))


@pytest.mark.parametrize("dist", ["weibull", "gamma", "normal"])
def test_weights_give_the_weighted_maximum_and_the_sandwich(dist):
    data = sample(dist, "everything", weight=np.random.default_rng(1).uniform(0.2, 5, 300))
    fit = life.fit(data, dist)
    check(fit, curvature=False)
    names, size = list(fit.params), 1e-3 * np.array(list(fit.std_errors.values()))

    def scores(centre):
        def at(x):
            return data.weight * terms(dist, dict(zip(names, x, strict=True)), data)

        return np.array([(at(centre + h) - at(centre - h)) / (2 * h.sum()) for h in np.diag(size)])

    centre = np.array(list(fit.params.values()))
    bend = [
        (scores(centre + h) - scores(centre - h)) @ data.count / (2 * h.sum())
        for h in np.diag(size)
    ]
    bread, own = np.linalg.inv(bend), scores(centre)
    expected = np.sqrt(np.diag(bread @ (own * data.count) @ own.T @ bread))
    assert list(fit.std_errors.values()) == pytest.approx(expected, rel=1e-4)
    assert fit.interval(names[0]) == fit.interval(names[0], method="wald")
    with pytest.raises(wo.DataError, match="not chi-square"):
        fit.interval(names[0], method="likelihood_ratio")


def test_the_size_of_the_weights_changes_no_estimate_and_no_error():
    one, many = (life.fit(sample("weibull", weight=np.full(300, w))) for w in (1e-9, 1e6))
    assert one.params == pytest.approx(life.fit(sample("weibull")).params)
    assert (many.params, many.std_errors) == (
        pytest.approx(one.params),
        pytest.approx(one.std_errors),
    )


@each_family
def test_the_bootstrap_and_a_study_agree_with_the_large_sample_errors(dist):
    fit = life.fit(wo.Lifetimes(example(dist, 9).sample(400, rng=0).clip(1)), dist)
    if fit.cdf(0) < 1e-6 or DISTS[dist].standard:
        study = wo.montecarlo.life_study(
            fit, n=400, replicates=300, interval="likelihood_ratio", rng=0
        )
        assert list(study.coverage["mle"].values()) == pytest.approx(
            [0.95] * len(study.quantities), abs=0.04
        )
    for scheme in ("parametric", "units", "weights"):
        resampled = fit.bootstrap(300, scheme=scheme, rng=1)
        assert resampled.std_errors == pytest.approx(fit.std_errors, rel=0.3)
        assert resampled.quantile_interval(0.3) == pytest.approx(
            fit.quantile_interval(0.3), rel=0.05
        )


def test_comparing_all_ranks_the_wrappers_and_the_default_is_the_usual_seven():
    data = wo.datasets.ic_lfp1370()
    assert len(life.compare(data, n_resamples=0).dists) == 7
    ranking = life.compare(data, "all", n_resamples=0)
    assert {*DISTS, "weibull+threshold", "lognormal+mixture"} < set(ranking.dists)
    assert ranking.dists[0].endswith("+defective")
    assert ranking.best.aic == life.fit(data, ranking.best.dist, defective=True).aic


def published():
    if not (ROOT / "expected_models.json").exists():
        return [pytest.param(None, None, marks=pytest.mark.skip(reason=ABSENT))]
    cases = json.loads((ROOT / "expected_models.json").read_text())["cases"]
    names = ((key.split(":")[0].replace("gengamma", "generalized_gamma"), key) for key in cases)
    return [
        pytest.param(dist, cases[key], id=key)
        for dist, key in names
        if dist in DISTS and "~" not in key
    ]


@pytest.mark.parametrize(("dist", "case"), published())
def test_real_data_give_the_answers_of_other_software(dist, case):
    rows = table(case["data"])
    data = wo.Lifetimes(
        rows["time"], **{k: rows[k] for k in ("failed", "count", "limit") if k in rows}
    )
    if case["params"] is None:
        running = "mean" if "mean" in case["no_finite_maximum"] else "scale"
        with pytest.raises(wo.NoEstimateError, match=f"rises for ever as {running} grows"):
            life.fit(data, dist)
        return
    fit = life.fit(data, dist)
    assert fit.params == pytest.approx({k.lower(): x for k, x in case["params"].items()}, rel=1e-5)
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-8)
    if errors := case.get("published", {}).get("std_errors"):
        assert list(fit.std_errors.values()) == pytest.approx(errors, rel=1e-2)


def test_a_threshold_at_the_first_failure_is_never_taken_as_known():
    rng, held = np.random.default_rng(0), []
    for _ in range(200):
        fit = life.fit(50 + rng.exponential(80, 10), "exponential", threshold=True)
        low, high = fit.quantile_interval([0.01, 0.1, 0.6])
        truth = 50 - 80 * np.log([0.99, 0.9, 0.4])
        held.append((low < truth) & (truth < high))
    assert (np.mean(held, axis=0) > 0.91).all()
    assert np.isnan(fit.quantile_interval(0.1, method="wald")).all()
    first = fit.params["threshold"]
    assert (
        wo.warranty.forecast(fit, [0] * 1000, n_periods=1, period=first - 1, rng=0).interval()[1]
        > 50
    )
    with pytest.raises(wo.DataError, match="bootstrap fails"):
        fit.bootstrap()
    with pytest.raises(wo.DataError, match="standard errors"):
        life.replacement_age(fit, preventive_cost=1, failure_cost=5).interval()


def test_a_fraction_that_truncation_hides_is_refused():
    ages = 100 * np.random.default_rng(1).weibull(2, 200)
    for data, wrapper in (
        (wo.Lifetimes(ages[ages < 150], limit=150), "defective"),
        (wo.Lifetimes(ages[ages > 10], entry=10), "dead_on_arrival"),
    ):
        with pytest.raises(wo.NoEstimateError, match="truncation hides"):
            life.fit(data, **{wrapper: True})


def test_a_mixture_with_a_held_part_does_not_fall_back_on_that_part_alone():
    ages = 100 * np.random.default_rng(0).weibull(3, 80)
    with pytest.raises(wo.NoEstimateError, match="with these values held"):
        life.fit_mixture(ages, fixed={"shape_1": 1, "shape_2": 3})


def test_the_density_at_a_threshold_is_its_limit_from_above():
    law = life.distribution("exponential", scale=100, threshold=20, dead_on_arrival=0.1)
    assert law.pdf([20, 20 + 1e-9]) == pytest.approx(0.009)


def test_the_band_before_a_threshold_at_the_first_failure_is_that_of_the_quantiles():
    """The deviance of an earlier threshold is 2 n log(1 + gap / scale), with the scale free."""
    times = 5 + 70 * np.random.default_rng(0).exponential(size=300)
    fit = life.fit(times, "exponential", threshold=True)
    earliest = times.min() - fit.params["scale"] * (0.05 ** (-1 / 300) - 1)
    assert fit.quantile_interval([1e-40, 1e-13])[0] == pytest.approx(earliest, rel=1e-6)
    age = (earliest + times.min()) / 2
    low, high = fit.sf_interval([earliest - 0.01, age])
    assert low[0] == 1 and (high == 1).all()
    assert fit.quantile_interval(1 - low[1])[0] == pytest.approx(age, rel=1e-6)
