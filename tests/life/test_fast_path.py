"""The fast path of the location-scale laws, alone and against the one likelihood."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

import wearout as wo

pytestmark = pytest.mark.usefixtures("simd")


def numbers(fits):
    return np.array([fits.mu, fits.sigma, fits.loglik, fits.n_units, *fits.cov.reshape(-1, 4).T])


def ragged(rng, sizes):
    by = np.repeat(np.arange(len(sizes)), sizes)
    shape, scale = np.exp(rng.uniform([-1.5, -30], [5, 30], (len(sizes), 2)))[by].T
    life, end = scale * rng.weibull(shape, (2, len(by)))
    return np.minimum(life, end), life <= end, by


@pytest.mark.parametrize("n", [2, 3, 7, 8, 9, 15, 30, 101, 512, 513])
def test_the_shape_solves_the_likelihood_equation(n):
    time, failed, _ = ragged(np.random.default_rng(n), [n] * 37)
    time, failed = time.reshape(-1, n), failed.reshape(-1, n)
    fits = wo.life.fit_many(wo.Lifetimes(time, failed=failed))
    y = np.log(time / time.max(axis=1, keepdims=True))
    assert_array_equal(fits.ok, (failed & (y < 0)).any(axis=1))
    for k in np.flatnonzero(fits.ok):

        def score(b, y=y[k], failed=failed[k]):
            return np.average(y, weights=np.exp(b * y)) - 1 / b - y[failed].mean()

        shape = optimize.brentq(score, 1e-3, 1e7, xtol=1e-15, rtol=1e-15)
        assert fits.params["shape"][k] == pytest.approx(shape, rel=1e-11)


@pytest.mark.parametrize("dist", ["weibull", "gumbel"])
@pytest.mark.parametrize("counted", [False, True])
def test_a_result_does_not_depend_on_its_neighbours_to_the_bit(dist, counted):
    rng = np.random.default_rng(1)
    time, failed, by = ragged(rng, [*rng.integers(1, 40, 150), 500, 512, 513, 700])
    time[rng.random(len(time)) < 0.002] *= 1e9
    count = rng.integers(1, 4, len(time)) if counted else None

    def fits(rows):
        data = wo.Lifetimes(time[rows], failed=failed[rows], count=count[rows] if counted else None)
        return wo.life.fit_many(data, dist, by=by[rows])

    together = fits(...)
    assert 100 < together.ok.sum() < len(together)
    alone = np.hstack([numbers(fits(by == k)) for k in together.groups])
    assert_array_equal(numbers(together), alone)
    singly = [numbers_of(wo.life.fit(together[k].data, dist)) for k in np.flatnonzero(together.ok)]
    assert_allclose(alone[:3, together.ok].T, singly, rtol=1e-15)


def numbers_of(fit):
    return fit.mu, fit.sigma, fit.loglik


def test_rows_of_no_units_are_ignored_however_far_out():
    time = np.random.default_rng(2).weibull(40, (20, 12))
    count = np.tile([0, 1, 1], 4)
    far = np.where(count, time, [1e300, 1, 1, 1e-300, 1, 1] * 2)
    padded = wo.life.fit_many(wo.Lifetimes(far, count=count))
    assert_allclose(numbers(padded), numbers(wo.life.fit_many(time[:, count > 0])), rtol=1e-12)


@pytest.mark.parametrize("bad", [0, -0.0, -1, np.nan, -np.nan, np.inf, -np.inf])
@pytest.mark.parametrize(
    "options",
    [{}, {"dist": "normal"}, {"dist": "gumbel"}, {"dist": "exponential"}, {"method": "ols"}],
)
def test_a_bare_batch_is_checked_as_lifetimes_are(bad, options):
    for column in (0, 5, 10):
        time = np.random.default_rng(3).weibull(2, (40, 11))
        time[33, column] = bad
        with pytest.raises(wo.DataError) as expected:
            wo.life.fit_many(wo.Lifetimes(time), **options)
        with pytest.raises(wo.DataError, match=f"row {column} of data set 33") as raised:
            wo.life.fit_many(time, **options)
        assert str(raised.value) == str(expected.value)
