"""What must hold of every family in the registry, and of the laws that wrappers make of it."""

from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from registered import DISTS, KINDS, POSITIVE, each_family, example, observed, twin
from scipy import integrate

import wearout as wo
from wearout.life._families import Function
from wearout.life._likelihood import Search

each_spread = pytest.mark.parametrize("shape", [1.3, 6, 400])
TAILS = 10.0 ** -np.array([300, 100, 30, 10, 3, 1])


def wrapped(dist, wrapper):
    params = example(dist).params
    if wrapper == "mixture":
        parts = {"_1": params, "_2": example(dist, 30).params}
        params = {name + end: x for end, own in parts.items() for name, x in own.items()}
    extra = {"threshold": {"threshold": -3}, "dead_on_arrival": {"dead_on_arrival": 0.02}}
    return wo.life.distribution(dist, **params, **extra.get(wrapper, {"fraction": 0.7}))


@each_family
@each_spread
def test_the_functions_agree_with_scipy(dist, shape, simd):
    law = example(dist, shape)
    theirs, arguments = twin(dist, law.params)
    p = np.array([1e-8, 1e-3, 0.2, 0.5, 0.9, 1 - 1e-5])
    t = law.quantile(p)
    assert_allclose(theirs.cdf(t, *arguments), p, rtol=1e-8)
    assert_allclose(law.sf(t), theirs.sf(t, *arguments), rtol=1e-9)
    assert_allclose(law.pdf(t), theirs.pdf(t, *arguments), rtol=1e-9)
    assert_allclose(law.hazard(t) * law.sf(t), law.pdf(t), rtol=1e-12)


@each_family
@each_spread
@np.errstate(over="ignore")
def test_the_mean_is_the_integral_of_the_quantiles(dist, shape):
    law = example(dist, shape)
    odds = np.linspace(-200, 600, 8001)
    ages = DISTS[dist].time(DISTS[dist].evaluate(Function.QUANTILE, odds, law._linked()))
    parts = ages * np.exp(-abs(odds)) / (1 + np.exp(-abs(odds))) ** 2
    expected = integrate.trapezoid(parts, odds) if parts[-1] < 1e-9 else np.inf
    assert law.mean() == pytest.approx(expected, rel=1e-8)


@each_family
@each_spread
@np.errstate(over="ignore")
def test_quantiles_invert_the_reliability_far_into_both_tails(dist, shape, simd):
    law, family = example(dist, shape), DISTS[dist]
    ages = law.quantile(TAILS)
    normal = abs(ages) > 1e-300
    assert normal.sum() >= 4
    assert_allclose(np.log(law.cdf(ages[normal])), np.log(TAILS[normal]), rtol=1e-10)
    ages = family.time(family.evaluate(Function.QUANTILE, -np.log(TAILS[:4]), law._linked()))
    normal = ages < 1e300
    assert normal.sum() >= 2
    assert_allclose(law.cumulative_hazard(ages[normal]), -np.log(TAILS[:4][normal]), rtol=1e-10)
    assert [law.cdf(-np.inf), law.sf(np.inf), law.pdf(np.inf), law.quantile(1)] == [0, 0, 0, np.inf]


@each_family
@pytest.mark.parametrize("wrapper", [None, "threshold", "defective", "dead_on_arrival", "mixture"])
def test_derivatives_agree_with_differences(dist, wrapper, simd):
    if wrapper == "threshold" and dist not in POSITIVE:
        return
    law = wrapped(dist, wrapper) if wrapper else example(dist)
    whole, linked = law._model.dist, np.array(law._linked())
    odds = np.array([-3, -1, 0.5])
    ages = law.quantile(1 / (1 + np.exp(-odds)))
    steps = 1e-5 * np.diag(np.minimum(abs(linked), 1).clip(1e-3))
    for function in (Function.DENSITY, Function.BY, Function.AFTER, Function.QUANTILE):
        argument = odds if function == Function.QUANTILE else ages
        slopes = whole.evaluate(function, argument, linked, 1)[1:]
        for slope, step in zip(slopes, steps, strict=True):
            up, down = (whole.evaluate(function, argument, linked + s) for s in (step, -step))
            assert_allclose(slope * 2 * step.sum(), up - down, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("q", [-9, -1.3, -0.3, -1e-3, 1e-2, 0.2, 0.32, 1, 2.5, 20])
def test_the_incomplete_gamma_and_its_slope_in_the_shape_keep_their_digits(q):
    def exact(z, q):
        a = 1 / q**2
        x = a * mp.exp(q * z)
        if a > 1e3:  # where mpmath's own function gives up
            mode = mp.quad(
                lambda y: mp.exp(a * (mp.log(a) + q * y - mp.exp(q * y)) - mp.loggamma(a)),
                [z + k for k in (0, 1, 3, 8, 30)],
            )
            return mp.log(abs(q) * mode)
        return mp.log(mp.gammainc(a, *((x, mp.inf) if q > 0 else (0, x)), regularized=True))

    family = DISTS["generalized_gamma"]
    for odds in (-30, 0.3, 3, 7, 40):
        z = float(family.evaluate(Function.QUANTILE, odds, [0, 0, q]))
        found = family.evaluate(Function.AFTER, 1.0, [-z, 0, q], 1)
        with mp.workdps(45):
            z, at, h = mp.mpf(z), mp.mpf(q), mp.mpf(10) ** -10
            slope = (exact(z, at + h) - exact(z, at - h)) / (2 * h)
            assert found[0] == pytest.approx(float(exact(z, at)), rel=1e-11)
            assert found[3] == pytest.approx(float(slope), rel=1e-9, abs=1e-11)


def test_the_generalized_gamma_passes_through_three_families():
    t, make = np.array([0.01, 1, 7, 30, 200]), wo.life.distribution
    for q, other in (
        (0, make("lognormal", mu=2, sigma=0.5)),
        (1e-12, make("lognormal", mu=2, sigma=0.5)),
        (1, make("weibull", shape=2, scale=np.exp(2))),
        (0.5, make("gamma", shape=4, scale=np.exp(2) / 4)),
    ):
        law = make("generalized_gamma", mu=2, sigma=0.5, q=q)
        assert_allclose(law.cumulative_hazard(t), other.cumulative_hazard(t), rtol=1e-8)
        assert law.mean() == pytest.approx(other.mean())


def test_a_gompertz_with_a_negative_shape_leaves_some_unfailed():
    law = wo.life.distribution("gompertz", shape=-0.01, rate=0.02)
    assert law.sf([100, np.inf]) == pytest.approx(np.exp([-2 * (1 - np.exp(-1)), -2]))
    assert law.quantile(0.9) == law.mean() == np.inf
    assert np.isinf(law.sample(10_000, rng=0)).mean() == pytest.approx(np.exp(-2), abs=0.01)


@each_family
@pytest.mark.parametrize("width", [1e-12, 1e-6, 5e-4, 3e-3, 0.05])
def test_intervals_keep_their_digits_when_narrow_or_far_out(dist, width, simd):
    law = example(dist, 400)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    ages = law.quantile([1e-120, 1e-40, 1e-6, 0.3, 0.9, 1 - 1e-15])
    for lower in ages[ages > 0]:
        upper = lower * (1 + width)
        cuts = np.linspace(lower, upper, 9)
        exact = sum(
            law.pdf(a + (b - a) * (nodes + 1) / 2) @ weights * (b - a) / 2
            for a, b in pairwise(cuts)
        )
        data = wo.Lifetimes.from_intervals([lower], [upper])
        found = wo.life.fit(data, dist, fixed=law.params).loglik
        assert found == pytest.approx(np.log(exact), abs=2e-9)


@each_family
@pytest.mark.parametrize("unit", [1e-150, 3600, 1e150])
def test_a_change_of_unit_changes_a_fit_only_by_that_unit(dist, unit):
    rng = np.random.default_rng(1)
    data = observed(example(dist, 9).sample(150, rng=rng), "everything", rng)
    columns = {"count": data.count, "entry": unit * data.entry, "limit": unit * data.limit}
    other = wo.Lifetimes.from_intervals(unit * data.lower, unit * data.upper, **columns)
    fit, scaled = wo.life.fit(data, dist), wo.life.fit(other, dist)
    exact = data.count.sum(where=data.lower == data.upper)
    assert scaled.loglik + exact * np.log(unit) == pytest.approx(fit.loglik, rel=1e-9)
    for method in ("wald", "likelihood_ratio"):
        limits = np.array(fit.quantile_interval(0.2, method=method))
        assert_allclose(scaled.quantile_interval(0.2, method=method), unit * limits, rtol=1e-6)
        limits = fit.sf_interval(80, method=method)
        assert_allclose(scaled.sf_interval(80 * unit, method=method), limits, rtol=1e-6)


@each_family
@pytest.mark.parametrize("kind", KINDS[:3])
def test_each_fast_path_and_the_batch_agree_with_the_general_search(dist, kind, simd):
    rng = np.random.default_rng(2)
    sets = [observed(example(dist, 9).sample(150, rng=rng), kind, rng) for _ in range(5)]
    lower, upper, entry = (
        np.array([getattr(d, k)[:90] for d in sets]) for k in ("lower", "upper", "entry")
    )

    def rows(i):
        if kind == "right":
            return wo.Lifetimes(lower[i], failed=upper[i] < np.inf)
        return wo.Lifetimes.from_intervals(lower[i], upper[i], entry=entry[i])

    fits = wo.life.fit_many(rows(slice(None)), dist)
    for i in range(len(sets)):
        fit = wo.life.fit(rows(i), dist)
        status, loglik, linked, root = Search(fit._likelihood()).solve(False)
        assert status == 0
        assert [fit.loglik, fits.loglik[i]] == pytest.approx([loglik] * 2, rel=1e-11)
        for own, errors in (
            (fit._linked(), fit._root),
            (np.array(fits._linked())[:, i], fits._root[..., i]),
        ):
            assert_allclose(own, linked, rtol=1e-9, atol=1e-10)
            assert_allclose(errors, root, rtol=1e-6, atol=1e-9)


@each_family
def test_samples_follow_the_law(dist):
    for law in (example(dist), wrapped(dist, "mixture"), wrapped(dist, "defective")):
        p = np.array([0.1, 0.4, 0.65])
        share = (law.sample(40_000, rng=3)[:, None] <= law.quantile(p)).mean(axis=0)
        assert share == pytest.approx(p, abs=0.008)
