import io

import matplotlib
import numpy as np
import pytest
from drawing import drawn, part
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, optimize, stats

import wearout as wo
from wearout.warranty import fit_sales_lag

X = np.array([0.2, 0.5, 0.7, 1.0, 1.3, 1.6, 2.1, 2.8])
T = np.array([1.9, 0.4, 2.6, 1.1, 0.3, 2.0, 1.4, 0.9])
FIT = fit_sales_lag(X, T, shipped=20, window=4)
CHAIN = fit_sales_lag(X, T, shipped=20, window=4, method="imputation", n_rounds=5000, rng=1)
COMING = FIT.forecast([1, 2, 4], rng=1)
LEMONS = {"conforming_rate": 2, "nonconforming_rate": 10, "shape": 1, "fraction": 0.1}
RULE = wo.warranty.screening_rule(LEMONS, period=4, repair_cost=1, replacement_cost=24)
CALLS = [
    (wo.plot.trace, CHAIN),
    (wo.plot.likelihood, CHAIN),
    (wo.plot.claims, FIT),
    (wo.plot.claims, COMING),
    (wo.plot.screening, RULE),
]


@pytest.mark.parametrize(("plot", "item"), CALLS)
def test_plots_render_on_the_given_axes_and_change_no_settings(plot, item, ax):
    before = matplotlib.rcParams.copy()
    ax.set_xlabel("Months")
    assert plot(item, ax=ax) is ax
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert ax.get_xlabel() == "Months"
    assert matplotlib.rcParams.copy() == before


def test_wrong_arguments_are_refused_before_drawing(ax):
    for plot, *arguments in [
        *((plot, "text") for plot, _ in CALLS),
        (wo.plot.trace, FIT),
        (wo.plot.trace, CHAIN, "kept"),
        (wo.plot.trace, CHAIN, ax),
        (wo.plot.claims, FIT, ax),
        (wo.plot.claims, COMING, COMING),
        (wo.plot.likelihood, [FIT, FIT]),
    ]:
        with pytest.raises(wo.DataError):
            plot(*arguments, ax=ax)
    assert not ax.lines


def test_a_thinned_trace_keeps_its_extremes_and_averages_after_burn_in(ax):
    values = CHAIN.trace["life_scale"]
    rounds, shown = drawn(wo.plot.trace(CHAIN, "life_scale", ax), "series-0")
    assert len(rounds) < 2500
    assert_array_equal(shown, values[rounds.astype(int) - 1])
    assert (shown.min(), shown.max()) == (values.min(), values.max())
    assert_allclose(drawn(ax, "average-0"), [[500.5, 5000.5], [stats.gmean(values[500:])] * 2])


@pytest.mark.parametrize("shipped", [60, 20_000])
def test_contours_lie_where_an_independent_profile_meets_the_cutoff(shipped, ax):
    rng = np.random.default_rng(1)
    lag, life = rng.exponential(2, shipped), 3 * rng.weibull(1.5, shipped)
    lag, life = lag[lag + life < 6], life[lag + life < 6]
    fit = fit_sales_lag(lag, life, shipped=shipped, window=6)

    def deviance(shape, lag_scale, life_scale):
        first, second = stats.expon(scale=lag_scale), stats.weibull_min(shape, scale=life_scale)
        failed = integrate.fixed_quad(lambda x: first.pdf(x) * second.cdf(6 - x), 0, 6, n=200)[0]
        seen = first.logpdf(lag).sum() + second.logpdf(life).sum()
        return 2 * (fit.loglik - seen - (shipped - len(lag)) * np.log1p(-failed))

    points = drawn(wo.plot.likelihood(fit, ax), "contour-0.95-0").T[1:-1]
    for point in points[:: len(points) // 5]:
        least = optimize.minimize_scalar(deviance, bounds=(0.5, 4), args=tuple(point)).fun
        assert least == pytest.approx(stats.chi2(2).ppf(0.95), rel=0.01)


def test_a_second_maximum_is_marked(ax):
    lag, life = np.full(30, 15 / 30), np.full(30, 15.2 / 30)
    wo.plot.likelihood(fit_sales_lag(lag, life, shipped=200, window=2, dist="exponential"), ax)
    assert_allclose(1 / drawn(ax, "series-0").ravel(), [0.762070, 0.181530], rtol=1e-5)
    assert_allclose(1 / drawn(ax, "maximum-0").ravel(), [0.195068, 0.690348], rtol=1e-5)


def test_batches_share_a_calendar_and_registered_units_are_no_claims(ax):
    batch, failed = np.arange(8) % 2, np.arange(8) != 3
    fit = fit_sales_lag(X, T, shipped=[12, 9], window=[6, 4], batch=batch, failed=failed)
    dates, count = drawn(wo.plot.claims(fit, ax=ax), "observed-0")
    assert_allclose(dates[1:-1], np.sort((X + T + 2 * batch)[failed]))
    assert (dates[-1], count[-1]) == (6, 7)
    time, expected = drawn(ax, "series-0")
    assert_allclose(expected, 12 * fit.cdf(time) + 9 * fit.cdf(time - 2), atol=1e-3)


def test_the_forecast_continues_from_the_observed_claims(ax):
    wo.plot.claims(FIT, COMING, ax, confidence_level=0.8)
    assert_allclose(drawn(ax, "forecast-0"), [[4, 5, 6, 8], [8, *(8 + COMING.cumulative)]])
    x, y = part(ax, "band-0").get_paths()[0].vertices.T
    low, high = COMING.interval("cumulative", confidence_level=0.8)
    assert set(y[x == 6]) == {8 + low[1], 8 + high[1]}


def test_a_forecast_alone_has_a_step_for_each_period(ax):
    edges, claims = drawn(wo.plot.claims(COMING, ax=ax), "series-0")
    assert_array_equal(edges, [0, 1, 2, 4])
    assert_array_equal(claims[:-1], COMING.claims)


def test_screening_marks_the_cheapest_k(ax):
    k, cost = drawn(wo.plot.screening(RULE, ax), "cost")
    assert drawn(ax, "chosen")[0, 0] == k[cost.argmin()] == 5
    assert_array_equal(drawn(ax, "type_two_error")[1], RULE.to_columns()["type_two_error"])
