import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from drawing import drawn
from matplotlib.figure import Figure
from scipy import stats

import wearout as wo

FANS = wo.datasets.generator_fan()
FIT = wo.life.fit(FANS)
BOUND = wo.life.fit(wo.Lifetimes([500], failed=False, count=20), fixed={"shape": 2})
PLOTS = [wo.plot.probability, wo.plot.survival, wo.plot.hazard, wo.plot.likelihood]
DISTS = ["weibull", "exponential", "lognormal", "loglogistic", "normal", "logistic", "gumbel"]


@pytest.fixture(scope="module")
def million():
    life, end = np.random.default_rng(1).weibull(2, (2, 1_000_000))
    return wo.life.fit(wo.Lifetimes(np.minimum(life, 2 * end), failed=life < 2 * end))


def band(ax):
    """The ages, and the band's lower and upper edge at each."""
    x, y = ax.collections[0].get_paths()[0].vertices.T
    time = np.unique(x)
    return time, *np.array([(y[x == t].min(), y[x == t].max()) for t in time]).T


def legend(ax):
    return "\n".join(text.get_text() for text in ax.get_legend().get_texts())


def svg(ax):
    out = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(out, format="svg")
    return out.getvalue()


def bend(ax, gid):
    """The furthest that a line strays from straight, in pixels."""
    time, fraction = drawn(ax, gid)
    x, y = ax.transData.transform(np.c_[time, fraction][fraction < 1 - 1e-9]).T
    return np.abs(y - np.polyval(np.polyfit(x, y, 1), x)).max()


@pytest.mark.parametrize("dist", DISTS)
def test_each_distribution_is_straight_on_its_own_paper(ax, dist):
    wo.plot.probability(wo.life.fit(FANS, dist), ax)
    assert bend(ax, "series-0") < 1e-3
    assert f"{dist.capitalize()} probability plot" in svg(ax)


def test_a_later_fit_is_a_curve_on_the_first_ones_paper(ax):
    wo.plot.probability(FIT, ax)
    wo.plot.probability(wo.life.fit(FANS, "normal"), ax, interval="wald")
    assert bend(ax, "series-0") < 1e-3 < 10 < bend(ax, "series-1")
    assert all(word in legend(ax) for word in ("Weibull", "Normal", "Wald", "likelihood ratio"))


@pytest.mark.parametrize("method", ["mle", "ols"])
def test_points_are_kaplan_meier_midpoints_with_ties_apart(ax, method):
    data = wo.Lifetimes([1, 2, 2, 3, 4, 5], failed=[1, 1, 0, 0, 1, 1], count=[1, 2, 1, 1, 2, 1])
    wo.plot.probability(wo.life.fit(data, method=method), ax)
    expected = [[1, 2, 2, 4, 4, 5], np.array([3, 9, 15, 23, 33, 43]) / 48]
    np.testing.assert_allclose(drawn(ax, "points-0"), expected)
    assert drawn(ax, "censored-0")[0].tolist() == [2, 3]


def test_a_line_fit_shows_its_own_positions(ax):
    wo.plot.probability(wo.life.fit([3, 5, 9], method="ols", positions="johnson_benard"), ax)
    np.testing.assert_allclose(drawn(ax, "points-0")[1], (np.arange(1, 4) - 0.3) / 3.4)


def test_a_lone_failure_has_its_point(ax):
    wo.plot.probability(wo.life.fit(wo.Lifetimes([50, 100], failed=[1, 0], count=[1, 4])), ax)
    np.testing.assert_allclose(drawn(ax, "points-0"), [[50], [0.1]])


def test_a_trillion_tied_failures_keep_their_first_and_last_point(ax):
    data = wo.Lifetimes([1, 2, 3], failed=[1, 1, 0], count=[5e11, 5e11, 1e12])
    time, fraction = drawn(wo.plot.probability(wo.life.fit(data), ax), "points-0")
    np.testing.assert_allclose(fraction[[0, -1]], [0.25e-12, 0.5])
    assert len(time) < 1300


def test_points_under_delayed_entry_follow_the_true_law(ax):
    rng = np.random.default_rng(2)
    life, entry = rng.weibull(2, 40_000), rng.uniform(0.7, 1, 40_000)
    fit = wo.life.fit(wo.Lifetimes(life[life > entry], entry=entry[life > entry]))
    time, fraction = drawn(wo.plot.probability(fit, ax), "points-0")
    np.testing.assert_allclose(fraction, stats.weibull_min.cdf(time, 2), atol=0.03)


def test_overlapping_intervals_are_drawn_at_turnbulls_estimate(ax):
    data = wo.Lifetimes.from_intervals([0, 1, 0, 2], [1, 2, 2, np.inf], count=[2, 6, 12, 80])
    wo.plot.probability(wo.life.fit(data), ax)
    np.testing.assert_allclose(drawn(ax, "points-0"), [[1, 2], [0.05, 0.2]])
    assert "Turnbull" in legend(ax)
    assert len(ax.collections) == 1


def test_an_exact_age_among_intervals_is_drawn_at_the_middle_of_its_jump(ax):
    wo.plot.probability(wo.life.fit(wo.Lifetimes.from_intervals([0, 2, 3, 5], [1, 2, 4, 6])), ax)
    np.testing.assert_allclose(drawn(ax, "points-0"), [[1, 2, 4], [0.25, 0.375, 0.75]])


def test_intervals_with_delayed_entry_have_turnbulls_points(ax):
    data = wo.Lifetimes.from_intervals([0, 1, 2], [1, 2, np.inf], count=[2, 9, 8], entry=[0, 0, 1])
    wo.plot.probability(wo.life.fit(data), ax)
    (points,) = (line for line in ax.lines if line.get_gid() == "points-0")
    assert points.get_xdata() == pytest.approx([1, 2])


def test_weibayes_is_drawn_as_the_exact_lower_bound(ax):
    time, fraction = drawn(wo.plot.probability(BOUND, ax), "bound-0")
    np.testing.assert_allclose(1 - fraction, 0.05 ** ((time / 500) ** 2 / 20))
    assert "63.2% lower bound" in legend(ax)
    assert "upper bound on the hazard" in legend(wo.plot.hazard(BOUND, Figure().add_subplot()))


@pytest.mark.parametrize("interval", ["wald", "likelihood_ratio"])
def test_the_band_read_across_is_the_quantiles_interval(ax, interval):
    time, low, high = band(wo.plot.probability(FIT, ax, interval=interval, confidence_level=0.9))
    ends = FIT.quantile_interval(0.1, method=interval, confidence_level=0.9)
    found = [np.interp(0.1, edge, time) for edge in (high, low)]
    np.testing.assert_allclose(found, ends, rtol=0.2 if interval == "wald" else 1e-3)


def test_rare_failures_get_ticks_in_small_percentages(ax):
    data = wo.Lifetimes([20, 90, 300, 1000], failed=[1, 1, 1, 0], count=[1, 2, 4, 3e5])
    wo.plot.probability(wo.life.fit(data), ax)
    ticks = {label.get_text(): label.get_position()[1] for label in ax.get_yticklabels()}
    assert ticks["0.001"] == pytest.approx(1e-5)
    assert 3 <= len(ticks) <= 12


def test_a_million_points_keep_both_tails_in_a_small_file(ax, million):
    time, _ = drawn(wo.plot.probability(million, ax), "points-0")
    failures = np.sort(million.data.time[million.data.failed])
    assert (time[0], time[-1]) == (failures[0], failures[-1])
    gap = np.log(failures / time[time.searchsorted(failures, "right") - 1]).max()
    assert gap <= np.log(time[-1] / time[0]) / 600
    assert len(svg(ax)) < 400_000
    assert "Wald" in legend(ax)
    steps = wo.plot.survival(wo.life.kaplan_meier(million.data), Figure().add_subplot())
    assert len(svg(steps)) < 400_000


def test_survival_curves_agree_with_scipy(ax):
    law = wo.life.distribution("lognormal", mu=9, sigma=1)
    wo.plot.survival([law, wo.life.kaplan_meier(FANS)], ax)
    time, survival = drawn(ax, "series-0")
    np.testing.assert_allclose(survival, stats.lognorm.sf(time, 1, scale=np.exp(9)))
    time, survival = drawn(ax, "series-1")
    curve = stats.ecdf(stats.CensoredData.right_censored(FANS.time, ~FANS.failed)).sf
    np.testing.assert_allclose(survival, curve.evaluate(time))
    assert time[-1] == FANS.time.max()


def test_a_falling_hazard_agrees_with_scipy(ax):
    law = stats.weibull_min(0.5, scale=10)
    wo.plot.hazard(wo.life.distribution("weibull", shape=0.5, scale=10), ax, span=(0, 30))
    time, rate = drawn(ax, "series-0")
    np.testing.assert_allclose(rate, law.pdf(time) / law.sf(time))
    assert ax.get_xlim() == (0, 30)


def test_an_exponential_hazards_band_has_its_closed_form(ax):
    _, low, high = band(wo.plot.hazard(wo.life.fit(FANS, "exponential"), ax))
    rate, factor = 12 / (FANS.time @ FANS.count), np.exp(stats.norm.ppf(0.975) / np.sqrt(12))
    np.testing.assert_allclose(low, rate / factor, rtol=1e-6)
    np.testing.assert_allclose(high, rate * factor, rtol=1e-6)


def deviance(fit, law):
    time, failed, count = fit.data.time, fit.data.failed, fit.data.count
    loglik = law.logpdf(time[failed]) @ count[failed] + law.logsf(time[~failed]) @ count[~failed]
    return 2 * (fit.loglik - loglik)


@pytest.mark.parametrize("level", [0.5, 0.95])
def test_contours_lie_at_the_chi_squared_quantile(ax, level):
    wo.plot.likelihood(FIT, ax)
    scale, shape = drawn(ax, f"contour-{level}-0")[:, ::13]
    found = [deviance(FIT, stats.weibull_min(k, scale=s)) for s, k in np.c_[scale, shape]]
    np.testing.assert_allclose(found, stats.chi2.ppf(level, 2), rtol=5e-3)


def test_contours_of_large_data_are_right_between_the_rays(ax):
    fit = wo.life.fit(np.random.default_rng(3).lognormal(size=30_000), "lognormal")
    mu, sigma = drawn(wo.plot.likelihood(fit, ax, confidence_level=0.9), "contour-0.9-0")[:, ::37]
    found = [deviance(fit, stats.lognorm(s, scale=np.exp(m))) for m, s in np.c_[mu, sigma]]
    np.testing.assert_allclose(found, stats.chi2.ppf(0.9, 2), rtol=5e-3)


def test_a_contour_that_the_data_do_not_close_is_left_open(ax):
    data = wo.Lifetimes.from_intervals([0, 1, 0, 2], [1, np.inf, 2, np.inf], count=[3, 7, 5, 5])
    wo.plot.likelihood(wo.life.fit(data), ax)
    assert np.isnan(drawn(ax, "contour-0.95-0")).any()
    assert "open" in legend(ax)


@pytest.mark.parametrize(
    ("plot", "given", "options", "cause"),
    [
        (wo.plot.likelihood, wo.life.fit(FANS, fixed={"shape": 2}), {}, "shape held"),
        (wo.plot.likelihood, wo.life.fit(FANS, "exponential"), {}, "only a scale"),
        (wo.plot.likelihood, wo.life.fit(FANS, method="ols"), {}, "method='mle'"),
        (wo.plot.likelihood, [FIT, wo.life.fit(FANS, "normal")], {}, "different parameters"),
        (wo.plot.likelihood, FIT, {"confidence_level": 95}, "fraction"),
        (wo.plot.probability, FANS, {}, "Lifetimes"),
        (wo.plot.probability, [], {}, "empty"),
        (wo.plot.probability, FIT, {"span": (0, 10)}, "above zero"),
        (wo.plot.survival, FIT, {"interval": "exact"}, "interval"),
        (wo.plot.hazard, wo.life.kaplan_meier(FANS), {}, "KaplanMeier"),
    ],
)
def test_bad_input_is_refused_with_its_cause(ax, plot, given, options, cause):
    with pytest.raises(wo.DataError, match=cause):
        plot(given, ax, **options)
    assert not ax.lines


@pytest.mark.parametrize("plot", PLOTS)
def test_labels_are_literal_and_settings_are_untouched(ax, plot):
    before = dict(matplotlib.rcParams.copy()), matplotlib.scale.get_scale_names()
    assert plot({r"_lot $\oops$ 5": FIT}, ax) is ax
    assert (dict(matplotlib.rcParams.copy()), matplotlib.scale.get_scale_names()) == before
    assert r"_lot $\oops$ 5: Weibull" in svg(ax)


def test_a_missing_matplotlib_gives_the_install_command():
    code = """
import sys
sys.modules["matplotlib"] = None
import wearout as wo
wo.plot.probability(wo.life.fit([1, 2, 3]))
"""
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert error.splitlines()[-1].startswith("ImportError")
    assert 'pip install ".[plot]"' in error
