"""Whether a finite maximum exists is decided from the data."""

import itertools

import brute_force
import numpy as np
import pytest

import wearout as wo

inf = np.inf
TWO_PARAMETERS = [dist for dist in brute_force.DISTS if dist != "exponential"]


def rows(*intervals, **options):
    return wo.Lifetimes.from_intervals(*zip(*intervals, strict=True), **options)


@pytest.mark.parametrize("dist", TWO_PARAMETERS)
@pytest.mark.parametrize(
    ("data", "status", "reason"),
    [
        (rows((1, inf), (2, inf), (3, 3)), "no_spread", "no unit outlasted"),
        (rows(*[(5, 5)] * 4), "no_spread", "tied"),
        (rows((5, 5), (5, inf)), "no_spread", "spread"),
        (rows((5, 5), (9, inf), count=[1, 0]), "no_spread", "spread"),
        (rows((1, 5), (2, 6), (3, inf)), "no_spread", "one age"),
        (rows((1, 2), (2, 3)), "no_spread", "one age"),
        (rows((0, 4), (4, inf)), "no_spread", "one age"),
        (rows((0, 4), (4, inf), entry=[1, 1]), "no_spread", "one age"),
        (rows((1, inf), (2, inf)), "no_failures", "no failures"),
        (rows((0, inf)), "no_failures", "no failures"),
        (rows((0, 1), (0, 2)), "no_survivors", "first inspection"),
        (rows((1, 3), (5, 6), entry=[1, 5]), "no_survivors", "first inspection"),
        (rows((0, 1), (2, inf)), "no_trend", "does not rise"),
        (rows((0, 1), (1, inf), (0, 7), (7, inf), count=[1, 3, 2, 6]), "no_trend", "not rise"),
        (rows((10.1, 10.1), (10.2, 10.2), (99, inf), entry=10), "early_life_unseen", "from new"),
    ],
)
def test_no_estimate_says_why(data, status, reason, dist):
    with pytest.raises(wo.NoEstimateError, match=reason):
        wo.life.fit(data, dist)
    assert wo.life.fit_many(data, dist, by=[0] * len(data)).status == [status]


def test_holding_a_parameter_changes_what_exists():
    tied = rows(*[(5, 5)] * 4)
    assert wo.life.fit(tied, fixed={"shape": 2}).params["scale"] == pytest.approx(5)
    assert wo.life.fit(tied, "exponential").params["scale"] == pytest.approx(5)
    assert wo.life.fit(tied, "normal", fixed={"mu": 7}).sigma == pytest.approx(2)
    for data, fixed in [(tied, {"scale": 5}), (rows((0, 1), (9, inf)), {"scale": 3})]:
        with pytest.raises(wo.NoEstimateError):
            wo.life.fit(data, fixed=fixed)


def test_a_scale_beyond_floating_point_is_refused():
    with pytest.raises(wo.NoEstimateError, match="range"):
        wo.life.fit(rows((1e-200, 1e-200), (1e200, inf), count=[1, 1000]))


@pytest.mark.parametrize("dist", ["weibull", "lognormal", "logistic"])
@pytest.mark.study
def test_every_small_data_set_has_an_estimate_just_when_a_search_finds_a_peak(dist):
    ends = [0, 1, 2, 4, inf]
    kinds = [(a, b) for a in ends[:-1] for b in ends[1:] if a <= b and (a, b) != (0, inf)]
    axis = np.log if dist != "logistic" else np.asarray
    # Near the edges of the parameter space, in (a, b) = (mu, 1) / sigma.
    shift, centres = np.linspace(-12, 12, 1201), axis([0.1, 1, 1.5, 2, 3, 4, 40])[:, None]
    for intervals in itertools.combinations(kinds, 3):
        data = rows(*intervals)
        fits = wo.life.fit_many(data, dist, by=[0] * 3)
        edge = max(
            brute_force.loglik(data, dist, centres + s * shift, s).max() for s in (1e-8, 1e5)
        )
        if fits.ok[0]:
            assert fits.loglik[0] > edge + 1e-4, intervals
        else:
            assert fits.status[0] != "not_converged"
            sigma = np.geomspace(0.03, 30, 30)[:, None]
            inside = brute_force.loglik(data, dist, np.linspace(-5, 8, 60), sigma).max()
            assert inside < edge + 1e-4, intervals


def test_with_delayed_entry_the_higher_of_two_peaks_is_found():
    data = rows(
        (0, 0.98), (0.994, inf), (0, 1.01), (1, inf), count=[1, 100, 200, 1], entry=[0.5, 0.5, 0, 0]
    )
    mu, sigma = np.sinh(np.linspace(-5, 5, 2001)) / 3, np.geomspace(1e-3, 30, 200)[:, None]
    assert wo.life.fit(data).loglik >= brute_force.loglik(data, "weibull", mu, sigma).max()


def test_a_late_entry_weibull_exists_just_when_failures_come_later_than_exposure():
    rng = np.random.default_rng(5)
    entry = rng.uniform(1, 3, (2000, 8))
    time = entry * np.exp(rng.exponential(1, entry.shape))
    low, high = np.log(entry), np.log(time)
    lead = high.mean(axis=1) - (high**2 - low**2).sum(axis=1) / (2 * (high - low).sum(axis=1))
    fits = wo.life.fit_many(wo.Lifetimes(time, entry=entry))
    clear = abs(lead) > 1e-3
    exists = np.isin(fits.status, ["ok", "out_of_range"])
    assert np.array_equal(exists[clear], lead[clear] > 0)
    assert set(fits.status[~exists]) == {"early_life_unseen"}
