import io

import numpy as np
import pytest
from drawing import drawn
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo

DATA, CELSIUS = wo.datasets.motor_insulation()
MOTORS = wo.alt.fit(DATA, {"_$^$": CELSIUS}, "lognormal", relation="arrhenius")
SWITCHES = wo.datasets.wiper_switches()
TWO = wo.alt.fit(SWITCHES.data, SWITCHES.stress, sigma="log_linear")
QUARTILE = wo.alt.fit_percentile(SWITCHES.data, SWITCHES.stress, 0.25)
USE = {"D": -1, "E": -1}


def test_each_level_has_its_own_failures_and_the_use_line_its_band(ax):
    assert wo.plot.probability(MOTORS, ax, use=130) is ax
    assert_allclose(drawn(ax, "points-1")[1], (np.arange(7) + 0.5) / 10)
    time, fraction = drawn(ax, "series-4")
    assert_allclose(MOTORS.at(130).cdf(time), fraction)
    edge = ax.collections[0].get_paths()[0].vertices
    assert_allclose(
        np.unique(edge[edge[:, 1] == fraction[20], 0]),
        MOTORS.at(130).quantile_interval(fraction[20]),
    )
    assert ax.get_legend().get_texts()[1].get_text().endswith("170: 7 of 10 failed")
    ax.figure.savefig(io.BytesIO(), format="svg")


def test_inspections_are_drawn_at_the_fraction_found_failed(ax):
    lower, upper = [0, 1, 2] * 2, [1, 2, np.inf] * 2
    data = wo.Lifetimes.from_intervals(lower, upper, count=[1, 2, 7, 4, 4, 2])
    wo.plot.probability(wo.alt.fit(data, [1, 1, 1, 2, 2, 2]), ax)
    assert_allclose(drawn(ax, "points-0"), [[1, 2], [0.1, 0.3]])


def test_a_level_with_overlapping_intervals_is_drawn_at_turnbulls_estimate(ax):
    lower, upper = [0, 1, 0, 2] * 2, [1, 2, 2, np.inf] * 2
    data = wo.Lifetimes.from_intervals(lower, upper, count=[2, 6, 12, 80, 1, 1, 4, 4])
    wo.plot.probability(wo.alt.fit(data, [1] * 4 + [2] * 4), ax)
    assert_allclose(drawn(ax, "points-0"), [[1, 2], [0.05, 0.2]])
    assert_allclose(drawn(ax, "points-1"), [[1, 2], [0.3, 0.6]])


@pytest.mark.parametrize("relation", ["linear", "log", "arrhenius", "logit", np.sqrt])
def test_percentile_lines_are_straight_on_the_relations_scale(ax, relation):
    fit = wo.alt.fit(DATA, CELSIUS / 3, relation=relation)
    wo.plot.life_stress(fit, ax, use=20, q=0.2, interval="wald")
    line = drawn(ax, "series-0")
    assert_allclose(line[:, 0], [20, fit.at(20).quantile(0.2)])
    x, y = ax.transData.transform(line.T).T
    assert_allclose(y, np.polyval(np.polyfit(x, y, 1), x), atol=0.01)
    assert len(drawn(ax, "censored")[0]) == np.count_nonzero(~DATA.failed)


def test_data_moved_to_the_held_stress_keep_their_fraction_failed(ax):
    wo.plot.life_stress(TWO, ax, stress="E", hold={"D": 0.5}, confidence_level=None)
    spent = [TWO.at([0.5, e]).cumulative_hazard(t) for e, t in drawn(ax, "points").T]
    assert_allclose(spent, TWO.residuals().time[SWITCHES.data.failed])


def test_the_life_at_use_has_a_band_of_its_own(ax):
    law = MOTORS.at(130)
    wo.plot.survival(law, ax, interval="adjusted")
    time, edge = drawn(ax, "series-0")[0][30], ax.collections[0].get_paths()[0].vertices
    assert_allclose(
        np.unique(edge[edge[:, 0] == time, 1]), law.sf_interval(time, method="adjusted")
    )


def test_a_percentile_regressions_band_is_its_profile_interval(ax):
    wo.plot.life_stress(QUARTILE, ax, use=USE)
    edge = ax.collections[0].get_paths()[0].vertices
    assert_allclose(np.unique(edge[edge[:, 0] == -1, 1]), QUARTILE.quantile_interval(USE))


@pytest.mark.parametrize(
    ("fit", "options", "limits"),
    [
        (MOTORS, {"name": "sigma"}, MOTORS.interval("sigma")),
        (MOTORS, {"name": "intercept"}, MOTORS.interval("intercept")),
        (MOTORS, {"use": 130, "q": 0.05}, MOTORS.at(130).quantile_interval(0.05)),
        (TWO, {"name": "log_sigma_E"}, TWO.interval("log_sigma_E")),
        (QUARTILE, {}, QUARTILE.interval("D")),
        (QUARTILE, {"use": USE}, QUARTILE.quantile_interval(USE)),
    ],
)
def test_a_profile_meets_the_cutoff_at_the_fits_interval(ax, fit, options, limits):
    values, deviance = drawn(wo.plot.profile(fit, ax=ax, **options), "series-0")
    assert_allclose(np.interp(limits, values, deviance), stats.chi2.ppf(0.95, 1), atol=1e-3)
    assert deviance.min() < 1e-6


@pytest.mark.parametrize("sign", [1, -1])
def test_degradation_lines_end_on_the_threshold_at_the_projected_lives(ax, sign):
    paths = dict(SWITCHES.degradation, value=sign * SWITCHES.degradation["value"])
    fit = wo.alt.fit_degradation(**paths, threshold=sign * 120)
    wo.plot.degradation(fit, ax, max_units=3)
    first = next(line for line in ax.lines if line.get_gid() == "line-0")
    assert_allclose(first.get_xydata()[-1], [fit.projected().time.min(), sign * 120])
    assert ax.get_title().startswith("3 of 8 units")


@pytest.mark.parametrize(
    ("plot", "fit", "options"),
    [
        (wo.plot.probability, QUARTILE, {}),
        (wo.plot.probability, MOTORS, {"use": [130, 140]}),
        (wo.plot.probability, wo.life.fit(DATA), {"use": 130}),
        (wo.plot.life_stress, DATA, {}),
        (wo.plot.life_stress, MOTORS, {"q": 10}),
        (wo.plot.life_stress, QUARTILE, {"q": 0.5}),
        (wo.plot.life_stress, TWO, {"hold": {"D": 1}}),
        (wo.plot.life_stress, TWO, {"stress": "F"}),
        (wo.plot.profile, TWO, {"name": "D", "use": USE}),
        (wo.plot.profile, wo.alt.fit(DATA, CELSIUS, covariance="sandwich"), {}),
        (wo.plot.degradation, MOTORS, {}),
    ],
)
def test_wrong_arguments_are_refused_before_anything_is_drawn(ax, plot, fit, options):
    with pytest.raises(wo.DataError):
        plot(fit, ax=ax, **options)
    assert not ax.lines
