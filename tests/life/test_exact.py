"""The chi-square bounds of an exponential, and of a Weibull of known shape."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo

life = wo.life
FAILURES = [200, 500, 700, 900, 1200, 1400, 1620]  # 6,520 hours


def test_the_example_of_mil_hdbk_338():
    """Seven failures in 19,520 hours, at 80%."""
    data = wo.Lifetimes([*FAILURES, 2600], failed=[1] * 7 + [0], count=[1] * 7 + [5])
    fit, options = life.fit(data, "exponential"), {"method": "exact", "confidence_level": 0.8}
    assert np.round(fit.interval("scale", **options)).tolist() == [1658, 5012]
    assert_allclose(fit.mean_interval(**options), fit.interval("scale", **options), 1e-14)
    assert_allclose(fit.given(900).mean_interval(**options), fit.mean_interval(**options), 1e-9)


@pytest.mark.parametrize(("end", "more"), [(1620, 0), (1700, 2)])
@pytest.mark.parametrize("shape", [1, 2.5])
@pytest.mark.parametrize("level", [0.3, 0.5, 0.6, 0.95])
def test_a_test_stopped_at_a_failure_has_two_degrees_of_freedom_fewer(end, more, shape, level):
    time, entry, count = np.array([*FAILURES, end]), np.r_[[0] * 6, 300, 100], np.r_[[1] * 7, 4]
    data = wo.Lifetimes(time, failed=[1] * 7 + [0], entry=entry, count=count)
    fit, total = life.fit(data, fixed={"shape": shape}), count @ (time**shape - entry**shape)
    scales = (2 * total / stats.chi2.ppf([level, 1 - level], [14 + more, 14])) ** (1 / shape)
    for k, side in enumerate(("lower", "upper")):
        options = {"method": "exact", "side": side, "confidence_level": level}
        law = stats.weibull_min(shape, scale=scales[k])
        assert fit.interval("scale", **options)[k] == pytest.approx(scales[k])
        assert fit.quantile_interval(0.1, **options)[k] == pytest.approx(law.ppf(0.1))
        assert fit.sf_interval(800, **options)[k] == pytest.approx(law.sf(800))
        assert fit.mean_interval(**options)[k] == pytest.approx(law.mean())
        left = fit.given(500).sf_interval(300, **options)[k]
        assert left == pytest.approx(law.sf(800) / law.sf(500))


def test_so_has_one_whose_units_were_withdrawn_at_failures():
    ages = [[100, 300, 500, 100, 300], [100, 300, 500, 150, 250]]
    fits = life.fit_many(wo.Lifetimes(ages, failed=[[1, 1, 1, 0, 0]] * 2), "exponential")
    assert_allclose(fits.mean_interval(method="exact")[0], 2600 / stats.chi2.isf(0.025, [6, 8]))


@pytest.mark.parametrize(("dist", "fixed"), [("exponential", None), ("weibull", {"shape": 2})])
def test_with_no_failures_the_mean_has_no_upper_bound(dist, fixed):
    fit = life.fit(wo.Lifetimes([500], failed=False), dist, fixed=fixed)
    assert fit.mean_interval()[1] == np.inf


def test_an_exponential_with_no_failures_has_a_lower_bound_that_can_be_saved():
    bound = life.fit(wo.Lifetimes([1000], failed=False, count=10), "exponential")
    wo.save(bound, file := io.StringIO())
    for own in (bound, wo.load(io.StringIO(file.getvalue()))):
        assert own.is_bound and "Exponential lower bound" in repr(own)
        for level in (0.6, 0.9):
            expected = (1e4 / -np.log(1 - level), np.inf)
            options = {"side": "lower", "confidence_level": level}
            assert own.interval("scale", method="exact", **options) == pytest.approx(expected)
            assert own.given(50).mean_interval(**options) == pytest.approx(expected)
    assert bound.sf_interval(100) == pytest.approx((0.025**0.01, 1))
    with pytest.raises(wo.NoEstimateError, match="no failures"):
        life.compare(bound.data)


@pytest.mark.parametrize(("dist", "fixed"), [("exponential", None), ("weibull", {"shape": 3})])
def test_a_batch_has_the_bounds_of_its_members_even_those_with_no_failures(dist, fixed):
    lives = np.random.default_rng(0).exponential(100, (40, 5))
    ends = np.r_[np.full((30, 1), 30), np.sort(lives)[30:, 2:3]]
    data = wo.Lifetimes(np.minimum(lives, ends), failed=lives <= ends)
    fits = life.fit_many(data, dist, fixed=fixed)
    assert 3 < (fits.status == "no_failures").sum() < 30
    for interval in (
        lambda fit: fit.interval("scale", method="exact"),
        lambda fit: fit.quantile_interval([0.1, 0.5], method="exact", side="lower"),
        lambda fit: fit.sf_interval([0, 20], method="exact"),
        lambda fit: fit.mean_interval(method="exact"),
        lambda fit: fit.given([5, 9]).quantile_interval(0.1, method="exact"),
    ):
        assert_allclose(np.swapaxes(interval(fits), 0, 1), list(map(interval, fits)), 1e-9)


@pytest.mark.parametrize(
    ("data", "options", "reason"),
    [
        (FAILURES, {}, "shape is fixed"),
        (FAILURES, {"dist": "lognormal", "fixed": {"sigma": 1}}, "shape is fixed"),
        (FAILURES, {"dist": "exponential", "threshold": True}, "shape is fixed"),
        (wo.Lifetimes.from_intervals([1, 3], [2, 3]), {"dist": "exponential"}, "inspections"),
        (wo.Lifetimes([1, 3], weight=[1, 2]), {"dist": "exponential"}, "weights"),
    ],
)
def test_other_fits_refuse(data, options, reason):
    with pytest.raises(wo.DataError, match=reason):
        life.fit(data, **options).quantile_interval(0.1, method="exact")
