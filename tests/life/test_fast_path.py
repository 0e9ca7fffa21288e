"""The fast path of the location-scale laws, alone and against the one likelihood."""

import io
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

import wearout as wo
from wearout.life._families import get_model
from wearout.life._inference._estimator import fit_quickly
from wearout.life._likelihood import Likelihood, Search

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


STANDARD = ["weibull", "lognormal", "loglogistic", "gumbel", "normal", "logistic", "exponential"]


def awkward(rng, kind):
    """Few rows or many, of any size and spread, with ties and counts."""
    n, sigma, scale = rng.choice([3, 9, 60, 300]), *np.exp(rng.uniform([-4, -10], [0.5, 10]))
    z = rng.standard_normal((3, n)) + rng.uniform([0, -1, -4], [0, 3, 1])[:, None]
    life, end, entry = scale * np.exp(sigma * z)
    lower, failed = np.minimum(life, end), life <= end
    upper = np.where(failed, lower, np.inf)
    if "intervals" in kind:
        width = sigma * np.exp(rng.uniform(-5, 0.5))
        found, first = failed & (rng.random(n) < 0.8), np.floor(np.log(life) / width) * width
        lower = np.where(found, np.exp(first) * (rng.random(n) > 0.1), lower)
        upper = np.where(found, np.exp(first + width), upper)
    entry = np.where(entry < lower, entry, 0) * ("late" in kind)
    count = np.append(1, rng.integers(0, 4, n - 1)) if rng.random() < 0.3 else None
    return wo.Lifetimes.from_intervals(lower, upper, entry=entry, count=count), sigma, scale


@pytest.mark.parametrize("dist", STANDARD)
@pytest.mark.parametrize("kind", ["plain", "late", "intervals", "late intervals"])
def test_it_takes_most_data_and_agrees_with_the_one_likelihood(dist, kind):
    rng, taken, fitted = np.random.default_rng(len(dist + kind)), 0, 0
    for case in range(150):
        data, sigma, scale = awkward(rng, kind)
        spreads = {"shape": 1 / sigma, "sigma": sigma * (1 if dist == "lognormal" else scale)}
        held = {k: v for k, v in spreads.items() if k in get_model(dist).dist.names and case < 30}
        model = get_model(dist, held)
        search = Search(Likelihood(model.specification, data._columns))
        status, loglik, linked, root = search.solve(False)
        fitted += not status
        if record := fit_quickly(data._columns, model.specification):
            taken, k = taken + 1, len(linked)
            errors = np.where(root.any(axis=1), np.hypot.reduce(root, axis=1, initial=0), 1)[
                :, None
            ]
            own, root = np.reshape(record[k : k + k * k], (k, k)) / errors, root / errors
            assert not status
            assert_allclose((model.dist.linked(record) - linked) / errors[:, 0], 0, atol=1e-6)
            assert_allclose(own @ own.T, root @ root.T, atol=1e-6)
            assert record[-3] == pytest.approx(loglik, rel=1e-10, abs=1e-9)
            assert record[-2:] == (data.count.sum(), data.count.sum(where=data.failed))
    # With intervals, it declines data in which no unit was seen to work from new.
    assert taken > (0.6 if kind == "late intervals" else 0.75) * fitted > 60


def distances(fits, exact):
    """In standard errors, in the direction that is worst."""
    moves = np.c_[fits.mu - exact.mu, fits.sigma - exact.sigma][exact.ok, :, None]
    return np.sqrt(moves.mT @ np.linalg.pinv(exact.cov[exact.ok]) @ moves)


@pytest.mark.parametrize("dist", STANDARD)
@pytest.mark.parametrize("n", [3, 20, 300, 20_000])
def test_single_precision_is_within_a_thousandth_of_a_standard_error(dist, n):
    rng, differs = np.random.default_rng(n), False
    for sigma, scale, dtype in [
        (0.5, 100, "f4"),
        (1.5, 1e-9, "f8"),
        (1e-3, 7, "f4"),
        (0.1, 1e30, "f4"),
    ]:
        life, end = scale * np.exp(sigma * rng.standard_t(4, (2, 40_000 // n, n)).clip(-9, 9))
        data = [wo.Lifetimes(np.minimum(life, end).astype(dtype), failed=life <= end) for _ in "ab"]
        exact, fits = (
            wo.life.fit_many(data[0], dist),
            wo.life.fit_many(data[1], dist, precision="single"),
        )
        assert_array_equal(fits.status, exact.status)
        assert distances(fits, exact).max() < 1e-3
        for name, error in exact.std_errors.items():
            assert_allclose(fits.std_errors[name], error, rtol=5e-3)
        differs |= not np.array_equal(fits.mu, exact.mu, equal_nan=True)
    assert differs == (n < 20_000)


def test_a_step_that_vanishes_far_from_the_root_does_not_end_the_search():
    # Among so many tiny samples, a few have a start at which Householder's step is all but zero.
    life, end = np.exp(np.random.default_rng(0).standard_t(3, (2, 300_000, 3)).clip(-12, 12))
    time, failed = np.minimum(life, end), life <= end
    for precision, bound in [("double", 1e-9), ("single", 1e-3)]:
        fits = wo.life.fit_many(wo.Lifetimes(time, failed=failed), "gumbel", precision=precision)
        z = ((time - fits.mu[:, None]) / fits.sigma[:, None])[fits.ok]
        score = (z * (np.exp(z) - failed[fits.ok]) - failed[fits.ok]).sum(axis=1)
        assert abs(score).max() < 5 * bound


def test_a_batch_in_single_precision_does_all_that_one_in_double_does():
    time = np.random.default_rng(5).weibull(2, (30, 40)).astype(np.float32)
    data, exact = wo.Lifetimes(time), wo.life.fit_many(time.astype(float))
    fits = wo.life.fit_many(data, precision="single")
    time[:] = 1  # The batch has a copy.
    wo.save(fits, file := io.BytesIO())
    assert data.time.dtype == float
    for own in (
        fits,
        fits[:],
        pickle.loads(pickle.dumps(fits)),
        wo.load(io.BytesIO(file.getvalue())),
    ):
        assert_array_equal(own.mu, fits.mu)
        assert own[3].params == exact[3].params
        for method in ("likelihood_ratio", "adjusted"):
            assert_allclose(
                own.quantile_interval(0.1, method=method),
                exact.quantile_interval(0.1, method=method),
            )


@pytest.mark.parametrize("options", [{"dist": "gamma"}, {"method": "ols"}, {"threshold": True}])
def test_what_single_precision_does_not_take_is_fitted_in_double(options):
    time = np.random.default_rng(6).weibull(2, (5, 40)).astype(np.float32)
    fits = wo.life.fit_many(time, precision="single", **options)
    assert_array_equal(fits.loglik, wo.life.fit_many(time.astype(float), **options).loglik)
    with pytest.raises(wo.DataError, match="precision"):
        wo.life.fit_many(time, precision="half")


@pytest.mark.parametrize("bad", [0, -1, np.nan, np.inf])
def test_a_float32_batch_is_checked(bad):
    time = np.ones((4, 40), np.float32).cumsum(axis=1)
    time[2, 37] = bad
    with pytest.raises(wo.DataError, match="row 37 of data set 2"):
        wo.life.fit_many(time, precision="single")
