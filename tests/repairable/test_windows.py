"""The power law and its relatives after a late start, with gaps, and from counts by period."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import reference_data
from recurrent import best_of, by_system, mixture_loglik, recorded
from scipy import optimize, special, stats

import wearout as wo
from wearout import repairable

H, KINDS = wo.Histories, ["late", "gaps", "counts"]
ONE = {"rate": 1.5, "shape": 1.3}
MODES = {"modes": {"a": {"rate": 2, "shape": 0.7}, "b": {"rate": 0.3, "shape": 1.8}}}
LEMONS = {"conforming_rate": 1, "nonconforming_rate": 5, "shape": 1.2, "fraction": 0.25}


def errors(loglik, x):
    """From a Hessian by differences."""
    steps = np.diag(2e-4 * np.abs(x))
    bend = [
        [
            (loglik(x + a + b) - loglik(x + a - b) - loglik(x - a + b) + loglik(x - a - b))
            / (4 * a.sum() * b.sum())
            for a in steps
        ]
        for b in steps
    ]
    return np.sqrt(np.linalg.inv(-np.array(bend)).diagonal())


def assert_is_the_peak(fit, loglik):
    x = np.array(list(fit.params.values()))
    assert fit.loglik == pytest.approx(loglik(x), rel=1e-11)
    assert best_of(lambda u: loglik(x * np.exp(u)), [0 * x + 0.1]) < fit.loglik + 1e-7
    assert list(fit.std_errors.values()) == pytest.approx(errors(loglik, x), rel=2e-3)


def helicopter():
    rows = reference_data.table("helicopter_grouped.csv")
    return H.from_counts(1, rows["lower"], rows["upper"], rows["count"])


def test_counts_give_the_published_crow_amsaa_fit():
    fit = repairable.fit(helicopter())
    assert fit.params == pytest.approx({"rate": 0.4458543303979, "shape": 0.8136085422832}, 1e-7)
    assert fit.loglik == pytest.approx(-12.783460228942, abs=1e-9)
    table, test = fit.data.to_columns(), repairable.goodness_of_fit(fit.data)
    expected = fit.expected_failures(table["upper"]) - fit.expected_failures(table["lower"])
    scipy = stats.chisquare(table["count"], expected, ddof=1)
    assert (test.statistic, test.pvalue, *test.df) == pytest.approx((*scipy, 4))


def test_a_late_start_turns_the_trend_round():
    rows = [*"aabbb"], [620, 810, 450, 700, 930]
    assert repairable.fit(H(*rows, end=1000)).params["shape"] == pytest.approx(2.609, abs=1e-3)
    late = H(*rows, end=1000, start={"a": 500, "b": 400})
    assert repairable.fit(late).params["shape"] == pytest.approx(0.451, abs=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_one_process_is_the_peak_of_the_plain_likelihood(kind):
    fleet = recorded(ONE, kind, 0)
    fit = repairable.fit(fleet)
    assert_is_the_peak(fit, lambda x: by_system(fleet, *x).sum())
    for shape in fit.interval("shape"):
        top = best_of(lambda u, shape=shape: by_system(fleet, np.exp(u[0]), shape).sum(), [[0]])
        assert 2 * (fit.loglik - top) == pytest.approx(3.841459, abs=1e-5)
    assert fit.standardized_counts.std() == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize("kind", KINDS)
def test_frailty_is_the_peak_of_the_plain_likelihood(kind):
    fleet = recorded(ONE | {"frailty_variance": 0.5}, kind, 1)
    fit = repairable.fit(fleet, frailty=True)
    assert_is_the_peak(fit, lambda x: by_system(fleet, *x).sum())
    for name in fit.params:
        adjusted, usual = fit.interval(name, method="adjusted"), fit.interval(name)
        assert adjusted == pytest.approx(usual, rel=0.25)


@pytest.mark.parametrize("kind", KINDS)
def test_masked_modes_with_covariates_and_frailty_are_the_peak_of_the_plain_likelihood(kind):
    load = np.linspace(-1, 1, 30)
    modes = {label: own | {"load": 0.5} for label, own in MODES["modes"].items()}
    model = {"modes": modes, "frailty_variance": 0.3}
    fleet = recorded(model, kind, 2, masking=0.2, covariates={"load": load})

    def loglik(x):
        return by_system(
            fleet, x[[0, 3]] * np.exp(np.outer(load, x[[2, 5]])), x[[1, 4]], x[6]
        ).sum()

    fits = repairable.fit_modes(fleet, frailty=True, covariates={"load": load})
    assert_is_the_peak(fits, loglik)
    # At the peak, the failures that are put down to a mode are those that it expects.
    plain, masked = repairable.fit_modes(fleet), repairable.fit_modes(fleet).masked
    table, spans, mode = fleet.to_columns(), fleet.windows, plain.modes["b"]
    own = table["count"][table["mode"] == "b"].sum() + masked["count"] @ masked["probability[b]"]
    expected = mode.expected_failures(spans["upper"]) - mode.expected_failures(spans["lower"])
    assert own == pytest.approx(expected.sum())


@pytest.mark.parametrize("kind", KINDS)
def test_the_mixture_is_the_peak_of_the_plain_likelihood(kind):
    fleet = recorded(LEMONS, kind, 3, n_systems=60)
    mixture = repairable.fit_mixture(fleet)
    assert_is_the_peak(mixture, lambda x: mixture_loglik(fleet, *x))
    low, high, shape, fraction = mixture.params.values()
    odds = special.logit(fraction) + by_system(fleet, high, shape) - by_system(fleet, low, shape)
    assert mixture.posterior == pytest.approx(special.expit(odds))
    resampled = mixture.bootstrap(300, rng=0).std_errors["shape"]
    assert resampled == pytest.approx(mixture.std_errors["shape"], rel=0.3)
    assert repairable.mixture_test(fleet, n_resamples=99, rng=0).pvalue == 0.01


@pytest.mark.parametrize("kind", KINDS)
def test_a_batch_is_each_group_on_its_own(kind):
    fleet = recorded(ONE, kind, 4)
    fits = repairable.fit_many(fleet, by={k: k * 7 % 4 for k in range(30)})
    each = [fits[i] for i in range(4)]
    assert fits.loglik == pytest.approx([fit.loglik for fit in each])
    assert fits.mtbf(5) == pytest.approx([fit.mtbf(5) for fit in each])
    np.testing.assert_allclose(
        np.transpose(fits.interval("shape")), [f.interval("shape") for f in each]
    )


def test_a_batch_gives_a_group_that_was_observed_whole_its_exact_interval():
    fleet = H([*"aaabbb"], [2, 5, 9, 4, 8, 9], end=10, start={"a": 0, "b": 3})
    fits = repairable.fit_many(fleet)
    expected = [fits[0].interval("shape", method="exact"), fits[1].interval("shape")]
    np.testing.assert_allclose(np.transpose(fits.interval("shape")), expected)


def test_very_short_periods_and_very_short_gaps_change_nothing():
    whole = repairable.simulate({"rate": 1e-3, "shape": 1.2}, n_systems=20, end=700, rng=0)
    rows = whole.to_columns()
    system, time = rows["system"][rows["failed"]], rows["time"][rows["failed"]]
    edges = {
        k: np.unique([0, end, *time[system == k], *time[system == k] - 1e-7])
        for k, end in zip(whole.systems, whole.end, strict=True)
    }
    table = [
        (k, a, b, np.sum((system == k) & (time == b)))
        for k, own in edges.items()
        for a, b in pairwise(own)
    ]
    counts = H.from_counts(*zip(*table, strict=True))
    gaps = H(**rows, unobserved={k: (50.5, 50.5 + 1e-7) for k in whole.systems})
    best = repairable.fit(whole)
    for fleet in (counts, gaps):
        fit = repairable.fit(fleet)
        assert fit.params == pytest.approx(best.params, 1e-6)
        assert fit.std_errors == pytest.approx(best.std_errors, 1e-6)
        assert fit.conditional_shape == pytest.approx(best.conditional_shape, 1e-6)
        assert fit.mtbf_interval(600) == pytest.approx(best.mtbf_interval(600), 1e-5)
        assert fit.next_failure(system=3) == pytest.approx(best.next_failure(system=3), 1e-5)
        adjusted = [own.interval("shape", method="adjusted") for own in (fit, best)]
        assert adjusted[0] == pytest.approx(adjusted[1], 1e-5)
    for test in (repairable.trend_test, repairable.equal_shape_test, repairable.goodness_of_fit):
        assert test(gaps).statistic == pytest.approx(test(whole).statistic, 1e-5)


def test_windows_that_are_tiny_beside_their_ages_keep_their_digits():
    start = np.geomspace(1, 100, 40)
    count = np.random.default_rng(0).poisson(20 * start**0.5)
    shapes = []
    for width in (1e-2, 1e-9):
        fleet = H(
            range(40), start * (1 + width / 2), count=count, start=start, end=start * (1 + width)
        )
        shapes.append(repairable.fit(fleet).params["shape"])
    assert shapes[1] == pytest.approx(shapes[0], 1e-4)


def test_the_trend_tests_have_their_textbook_forms_after_a_late_start():
    time, fleet = np.array([620, 810, 900]), H(1, [620, 810, 900], start=500, end=1000)
    laplace = (time.mean() - 750) / (500 / np.sqrt(36))
    assert repairable.trend_test(fleet).statistic == pytest.approx(laplace)
    military = repairable.trend_test(fleet, method="mil_hdbk_189")
    assert military.statistic == pytest.approx(2 * np.log(500 / (time - 500)).sum())


def test_a_conditional_shape_may_be_negative_after_a_late_start():
    y = np.log([101, 103, 110, 120, 160])
    fleet = H(1, np.exp(y), start=100, end=200)

    def cost(shape):
        return 5 * np.log((200**shape - 100**shape) / shape) - shape * y.sum()

    with pytest.raises(wo.NoEstimateError, match="no peak"):
        repairable.fit(fleet)
    assert repairable.goodness_of_fit(fleet, rng=0).pvalue > 0.05
    rows = [1] * 5 + [2] * 40, np.append(np.exp(y), np.full(40, 1000))
    both = H(*rows, start={1: 100, 2: 999.9}, end={1: 200, 2: 1000.1})
    expected = optimize.minimize_scalar(cost, bounds=(-20, -0.1)).x
    assert repairable.fit(both).conditional_shape == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize("kind", [*KINDS, "share"])
def test_under_their_null_hypotheses_the_p_values_are_uniform(kind):
    found, drawn = [], {"n_resamples": 39, "rng": 0, "workers": 1}
    for seed in range(100):
        fleet = recorded({"rate": 2, "shape": 1}, kind, seed, n_systems=6)
        try:
            tests = [
                repairable.trend_test(fleet),
                repairable.equal_shape_test(fleet),
                repairable.equal_rate_test(fleet, **drawn),
                repairable.goodness_of_fit(fleet, **drawn),
            ]
        except wo.NoEstimateError:
            continue
        found.append([test.pvalue for test in tests])
    assert len(found) > 90
    assert np.mean(found, axis=0) == pytest.approx([0.5] * 4, abs=0.1)
    assert np.less_equal(found, 0.05).mean(axis=0).max() < 0.12


@pytest.mark.parametrize("kind", KINDS)
def test_the_tests_find_what_they_look_for(kind):
    bathtub = {"modes": {"a": {"rate": 9, "shape": 0.4}, "b": {"rate": 0.001, "shape": 5}}}
    fleet, drawn = recorded(bathtub, kind, 0, n_systems=100), {"n_resamples": 99, "rng": 0}
    assert repairable.goodness_of_fit(fleet, **drawn).pvalue == 0.01
    assert repairable.equal_shape_test(fleet, across="modes").pvalue < 1e-6
    wearing = recorded({"rate": 0.1, "shape": 3}, kind, 0)
    assert repairable.trend_test(wearing, alternative="increasing").pvalue < 1e-6
    assert repairable.equal_rate_test(recorded(LEMONS, kind, 0), **drawn).pvalue == 0.01


def test_fleets_under_the_null_keep_the_rule_of_stopping_at_a_failure():
    fleet = repairable.simulate(ONE, n_systems=12, start=2, max_failures=5, rng=0)
    test, truth = repairable.equal_rate_test(fleet, rng=0), repairable.fit(fleet)
    again = (
        repairable.simulate(truth, n_systems=12, start=2, max_failures=5, rng=k) for k in range(200)
    )
    direct = [repairable.equal_rate_test(own, n_resamples=1).statistic for own in again]
    assert stats.ks_2samp(direct, test.null_distribution).pvalue > 0.01


@pytest.mark.parametrize(
    "rows",
    [([0], [9], [5]), ([0, 4], [4, 9], [5, 0]), ([0, 4], [4, 9], [0, 5]), ([2, 4], [4, 8], [9, 1])],
)
def test_counts_that_tell_no_shape_have_no_estimate(rows):
    fleet = H.from_counts(1, *rows)
    with pytest.raises(wo.NoEstimateError, match="Hold the shape"):
        repairable.fit(fleet)
    assert repairable.fit_many(fleet).status.tolist() == ["no_peak"]
    watched = np.subtract(rows[1], rows[0]).sum()
    assert repairable.fit(fleet, fixed={"shape": 1}).mtbf(1) == pytest.approx(
        watched / sum(rows[2])
    )


@pytest.mark.parametrize("kind", ["late", "counts"])
@pytest.mark.parametrize(
    "ask",
    [
        lambda fleet: repairable.fit(fleet).unbiased_shape,
        lambda fleet: repairable.fit(fleet).bias_corrected_mtbf,
        lambda fleet: repairable.fit(fleet).interval("shape", method="exact"),
        lambda fleet: repairable.fit_many(fleet).interval("shape", method="exact"),
        lambda fleet: repairable.fit(fleet, repair="kijima1"),
        lambda fleet: repairable.fit_many(fleet, repair="perfect"),
        lambda fleet: repairable.fit_modes(fleet, equal_shape=True).confidence_region(),
        lambda fleet: repairable.growth_projection(fleet, {"a": 0.5, "b": 0.5}),
        lambda fleet: wo.warranty.screening_rule(
            LEMONS, period=9, repair_cost=1, replacement_cost=9
        ).apply(fleet),
    ],
)
def test_what_needs_whole_histories_refuses_others(ask, kind):
    with pytest.raises(wo.DataError, match=r"from new with no gap|not counts"):
        ask(recorded(MODES, kind, 0))


@pytest.mark.parametrize(
    ("lower", "upper", "days"),
    [
        (["2030-01-01", "2030-01-08"], ["2030-01-07", "2030-01-14"], 14),
        (["2030-01-01", "2030-01-08"], ["2030-01-08", "2030-01-15"], 14),
        (["2030-01", "2030-02"], ["2030-01", "2030-02"], 59),
        (["2030-01", "2030-02"], ["2030-02", "2030-03"], 59),
        (["2030-01", "2030-04"], ["2030-03", "2030-06"], 181),
        (*[pd.period_range("2030-01", periods=2, freq="M")] * 2, 59),
    ],
)
def test_periods_of_dates_meet(lower, upper, days):
    windows = H.from_counts("a", lower, upper, [3, 2], in_service="2030-01-01").windows
    assert (windows["lower"].tolist(), windows["upper"].tolist()) == ([0], [days])


@pytest.mark.parametrize("layout", [dict, pd.Series])
def test_a_register_has_the_systems_that_never_failed(layout):
    register = layout({"b": "2030-01-01", "a": "2030-01-11"})
    orders, today = (["b", "b"], register, ["2030-01-05", "2030-01-09"]), "2030-01-31"
    with pytest.raises(wo.DataError, match=r"system a is in in_service .* whole_fleet"):
        H.from_dates(*orders, as_of=today)
    assert len(H.from_dates(*orders, as_of=today, whole_fleet=False)) == 1
    fleet = H.from_dates(*orders, as_of=today, whole_fleet=True)
    assert (fleet.end.tolist(), fleet.failures.tolist()) == ([20, 30], [0, 2])
    assert repairable.fit(fleet, fixed={"shape": 1}).mtbf(1) == pytest.approx(25)
    with pytest.raises(wo.DataError, match="system a has no row"):
        repairable.mean_cumulative(fleet, by=["x", "x"])


def test_an_improper_posterior_is_refused():
    fleet = H.from_counts(1, [0, 0, 10, 10], [10, 10, 20, 20], [3, 2, 4, 1], mode=list("abab"))
    fits = repairable.fit_modes(fleet)
    with pytest.raises(wo.NoEstimateError, match=r"shape\[b\] is improper"):
        fits.posterior(rng=1)
    assert fits.posterior(epsilon=0, rng=1).params["shape[b]"] > 0.1
