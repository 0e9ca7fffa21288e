import io

import matplotlib
import numpy as np
import pytest
from drawing import drawn, part
from matplotlib.figure import Figure
from scipy import stats

import wearout as wo

COPIERS = wo.datasets.copiers()
FIT = wo.repairable.fit(COPIERS)
MIXTURE = wo.repairable.fit_mixture(COPIERS)
RESAMPLES = MIXTURE.bootstrap(200, rng=1)
# Two systems are observed to age 10, and one from there to 40.
SMALL = wo.Histories(
    ["$a$", "$a$", "_b", "_b", "_b", "_b"],
    [2, 8, 4, 20, 25, 30],
    mode=["$x^$", "_y", "$x^$", "_y", None, "$x^$"],
    end={"$a$": 10, "_b": 40},
)
CALLS = [
    (wo.plot.timeline, SMALL),
    (wo.plot.mean_cumulative, MIXTURE),
    (wo.plot.duane, SMALL),
    (wo.plot.intensity, SMALL),
    (wo.plot.standardized_counts, FIT),
    (wo.plot.posterior, MIXTURE),
    (wo.plot.bootstrap, RESAMPLES),
]


@pytest.mark.parametrize(("plot", "item"), CALLS)
def test_plots_render_on_the_given_axes_and_change_no_settings(plot, item, ax):
    before = matplotlib.rcParams.copy()
    assert plot(item, ax=ax) is ax
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert dict.items(matplotlib.rcParams) == dict.items(before)


@pytest.mark.parametrize("plot", [plot for plot, _ in CALLS])
@pytest.mark.parametrize("item", [None, [1, 2], wo.life.fit([1, 2, 4])])
def test_wrong_kinds_of_argument_are_refused(plot, item, ax):
    with pytest.raises(wo.DataError):
        plot(item, ax=ax)


def test_options_that_cannot_apply_are_refused(ax):
    with pytest.raises(wo.DataError, match="count_band"):
        wo.plot.mean_cumulative(MIXTURE, ax, count_band=True)
    with pytest.raises(wo.DataError, match="name"):
        wo.plot.bootstrap(RESAMPLES, "scale", ax)
    with pytest.raises(wo.DataError, match="not simulated"):
        wo.plot.bootstrap(wo.repairable.trend_test(COPIERS), ax=ax)
    with pytest.raises(wo.DataError, match="no failures"):
        wo.plot.duane(wo.Histories("a", [5], failed=[False]), ax)


def test_timeline_separates_modes_masked_failures_and_ends(ax):
    wo.plot.timeline(SMALL, ax)
    assert drawn(ax, "series-0").tolist() == [[2, 4, 30], [0, 1, 1]]
    assert drawn(ax, "series-1").tolist() == [[8, 20], [0, 1]]
    assert drawn(ax, "series-2").tolist() == [[25], [1]]
    assert drawn(ax, "ends").tolist() == [[10, 40], [0, 1]]
    assert [text.get_text() for text in ax.get_yticklabels()] == [r"\$a\$", " _b"]


def test_timeline_rings_simultaneous_failures(ax):
    wo.plot.timeline(wo.Histories("a", [1, 1, 2, 3], count=[1, 1, 1, 2]), ax)
    assert drawn(ax, "tied")[0].tolist() == [1, 3]


def test_mean_cumulative_divides_by_the_systems_still_observed(ax):
    time, mean = drawn(wo.plot.mean_cumulative(SMALL, ax), "series-0")
    assert time.tolist() == [0, 2, 4, 8, 20, 25, 30, 40]
    assert mean.tolist() == [0, 0.5, 1, 1.5, 2.5, 3.5, 4.5, 4.5]


def test_fitted_mean_is_the_power_law_and_its_count_band_is_poisson(ax):
    time, mean = drawn(wo.plot.mean_cumulative(FIT, ax, count_band=True), "fit-0")
    assert mean == pytest.approx(FIT.params["rate"] * time ** FIT.params["shape"])
    x, y = part(ax, "counts-0").get_paths()[0].vertices.T
    assert y[x == time[-1]].max() == stats.poisson.ppf(0.975, mean[-1])


def test_a_fit_with_covariates_is_averaged_over_the_systems_observed(ax):
    fits = wo.repairable.fit_modes(SMALL, equal_shape=True, covariates={"load": [3, 4]})
    time, mean = drawn(wo.plot.mean_cumulative(fits, ax), "fit-0")
    a, b, early = fits.at([3]).expected_failures, fits.at([4]).expected_failures, time.clip(0, 10)
    assert mean == pytest.approx((a(early) + b(early)) / 2 + b(time) - b(early))


def test_duane_points_allow_for_unequal_ends(ax):
    wo.plot.duane(SMALL, ax)
    assert drawn(ax, "series-0").tolist() == [[2, 4, 30], [2 / 0.5, 4 / 1, 30 / 2]]
    assert drawn(ax, "series-1").tolist() == [[8, 20], [8 / 0.5, 20 / 1.5]]


def test_duane_shares_out_masked_failures_and_has_slope_one_less_shape(ax):
    fits = wo.repairable.fit_modes(SMALL, equal_shape=True)
    wo.plot.duane(fits, ax)
    # Three of the five known failures are of the first mode.
    assert drawn(ax, "series-0")[1] == pytest.approx([4, 4, 25 / 1.6, 30 / 2.6], rel=1e-5)
    assert np.polyfit(*np.log(drawn(ax, "fit-0")), 1)[0] == pytest.approx(1 - fits.params["shape"])


def test_normal_plot_names_the_outlying_system(ax):
    counts = np.array([9, 10, 11, 40, 10, 12, 8, 10, 11, 9])
    fit = wo.repairable.fit(wo.Histories(list("abcdefghij"), [1] * 10, count=counts, end=3))
    x, y = drawn(wo.plot.standardized_counts(fit, ax), "series-0")
    assert x == pytest.approx(stats.norm.ppf(np.arange(0.05, 1, 0.1)))
    assert y == pytest.approx(np.sort(counts - 13) / 13**0.5)
    assert [text.get_text() for text in ax.texts] == ["d"]


def test_posterior_puts_the_three_bad_copiers_first(ax):
    wo.plot.posterior(MIXTURE, ax)
    assert {text.get_text() for text in ax.get_xticklabels()[:3]} == {"6", "16", "20"}
    assert drawn(ax, "series-1")[1].tolist() == sorted(MIXTURE.posterior)[:-4:-1]
    assert drawn(ax, "threshold")[1].tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    "result",
    [
        RESAMPLES,
        wo.life.fit(wo.datasets.generator_fan()).bootstrap(200, rng=1),
        wo.repairable.fit_modes(SMALL, equal_shape=True).posterior(200, rng=1),
    ],
)
def test_histogram_counts_the_draws_and_marks_the_interval(result, ax):
    wo.plot.bootstrap(result, "shape", ax, confidence_level=0.9)
    counts, edges, _ = part(ax, "histogram").get_data()
    assert counts.tolist() == np.histogram(result.to_columns()["shape"], edges)[0].tolist()
    marks = [drawn(ax, gid)[0, 0] for gid in ("estimate", "low", "high")]
    assert marks == [result.params["shape"], *result.interval("shape", confidence_level=0.9)]


def test_observed_statistic_is_in_view_beside_its_null_distribution(ax):
    test = wo.repairable.mixture_test(COPIERS, n_resamples=100, rng=1)
    wo.plot.bootstrap(test, ax=ax)
    assert drawn(ax, "estimate")[0, 0] == test.statistic < ax.get_xlim()[1]


def test_a_large_fleet_draws_few_points():
    rng = np.random.default_rng(1)
    fleet = wo.Histories(rng.integers(20_000, size=100_000), rng.random(100_000), end=1)
    fit = wo.repairable.fit(fleet)
    for plot in (wo.plot.mean_cumulative, wo.plot.duane, wo.plot.standardized_counts):
        assert len(drawn(plot(fit, Figure().add_subplot()), "series-0")[0]) < 2500
    ax = wo.plot.timeline(fleet, Figure().add_subplot())
    assert ax.get_title().startswith(f"50 of {len(fleet):,} systems")


LATE = wo.Histories([*"aab"], [6, 9, 14], start={"a": 5, "b": 12}, end={"a": 10, "b": 20})


def test_a_fitted_curve_gains_nothing_where_no_system_was_observed(ax):
    fit = wo.repairable.fit(LATE, fixed={"shape": 1})
    time, mean = drawn(wo.plot.mean_cumulative(fit, ax), "fit-0")
    assert time[0] == 5
    assert mean == pytest.approx(3 / 13 * (time - 5 - np.clip(time - 10, 0, 2)))
    with pytest.raises(wo.DataError, match="at every age from new"):
        wo.plot.duane(fit)


def test_a_timeline_has_a_line_for_each_window(ax):
    lines = part(wo.plot.timeline(LATE, ax), "observed").get_segments()
    assert np.array(lines).tolist() == [[[5, 0], [10, 0]], [[12, 1], [20, 1]]]


def test_the_intensity_plot_has_each_modes_failures_over_the_time_observed(ax):
    fleet = wo.Histories([1, 1, 2, 2], [1, 2, 3, 9], mode=[*"aaba"], end={1: 5, 2: 10})
    wo.plot.intensity(fleet, ax, n_bins=2)
    found = [drawn(ax, f"series-{k}")[1][:-1] for k in (0, 1)]
    np.testing.assert_allclose(found, [[0.2, 0.2], [0.1, 0]])


def test_groups_and_their_difference_are_drawn_with_their_own_values(ax):
    curves = wo.repairable.mean_cumulative(COPIERS, by={k: k % 2 for k in COPIERS.systems})
    time, mean = drawn(wo.plot.mean_cumulative(curves, ax), "series-1")
    assert mean == pytest.approx(curves.expected_failures(time)[1])
    time, mean = drawn(wo.plot.mean_cumulative(curves.difference(0, 1)), "series-0")
    assert mean == pytest.approx(np.subtract(*curves.expected_failures(time)))
