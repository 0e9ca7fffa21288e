"""The plots of groups, Cox regression, stress against strength and plans show their own numbers."""

import numpy as np
import pytest
from drawing import drawn
from pytest import approx

import wearout as wo
from wearout import life, plot


def test_the_numbers_at_risk_are_those_at_the_ticks(ax):
    data = wo.Lifetimes([2, 4, 9, 3, 7], count=[1, 2, 1, 5, 1], entry=[0, 0, 5, 0, 0])
    by = np.array([*"aaabb"])
    plot.survival(life.kaplan_meier(data, by=by), ax, at_risk=True)
    for row, label in enumerate("ab"):
        shown = [int(text.get_text()) for text in ax.texts if text.get_gid() == f"at-risk-{row}"]
        ticks = ax.get_xticks()[:, None]
        at_risk = (by == label) & (data.time >= ticks) & (data.entry < ticks.clip(1e-9))
        assert shown == (at_risk @ data.count).tolist()
    with pytest.raises(wo.DataError, match="at_risk needs curves"):
        plot.survival(life.fit(data), ax, at_risk=True)


def test_a_coefficient_that_changes_with_age_is_seen_to(ax):
    x = np.arange(4000) % 2
    ages = np.random.default_rng(1).weibull(1 + 0.3 * x)
    age, found = drawn(plot.proportional_hazards(life.fit_cox(ages, x), ax, n_bins=4), "series-0")
    assert found == approx(np.log(1.3 * age**0.3), abs=0.15)


def test_stress_and_strength_are_drawn_as_their_densities(ax):
    laws = [life.distribution("normal", mu=mu, sigma=2) for mu in (10, 16)]
    plot.stress_strength(life.stress_strength(*laws), ax)
    for k, law in enumerate(laws):
        x, density = drawn(ax, f"series-{k}")
        assert density == approx(law.pdf(x), 1e-3)


def test_an_operating_characteristic_runs_from_failing_to_passing(ax):
    plan = life.demonstration_plan(0.9, max_failures=2)
    truth, chance = drawn(plot.plan(plan, ax), "series-0")
    assert (*chance[[0, -1]], np.interp(0.9, truth, chance)) == approx(
        (0.01, 0.95, 1 - plan.confidence_level), abs=1e-3
    )
