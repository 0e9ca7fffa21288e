"""Why a fit deserves less trust, and that an ordinary one has no such reason."""

import re

import numpy as np
from registered import each_family, example

import wearout as wo

life = wo.life
LIVES = 100 * np.random.default_rng(0).weibull(2, 60)


def stopped(failures):
    end = np.sort(LIVES)[failures - 1] + 1e-3
    return wo.Lifetimes(LIVES.clip(max=end), failed=end > LIVES)


@each_family
def test_an_ordinary_fit_has_none(dist):
    lives = abs(example(dist, 6).sample((2, 80), rng=1))
    fit, fits = life.fit(lives[0], dist), life.fit_many(lives, dist)
    assert fit.cautions == fit.given(50).cautions == fits.cautions == []
    assert fits.caution.tolist() == ["", ""] and "cautions" not in fit.to_dict()


def test_few_failures_are_judged_by_the_interval_that_is_shown():
    assert life.fit(stopped(10)).cautions == life.fit(stopped(6)).given(10).cautions == []
    for fit, words in (
        (life.fit(stopped(9)), "With 9 failures, the likelihood-ratio .* method='adjusted'"),
        (life.fit(stopped(15), method="ols"), r"Wald .* bootstrap\(\)"),
        (life.fit(stopped(4), "exponential"), "method='exact'"),
        (life.fit(stopped(4)).given(10), "even the adjusted"),
        (wo.alt.fit(stopped(12), np.arange(60) % 3), "With 12 failures"),
    ):
        assert len(fit.cautions) == 1 and re.search(words, fit.cautions[0])
        assert f"Caution: {fit.cautions[0]}" in repr(fit)


def test_forecasts_and_replacement_repeat_them():
    fit = life.fit(stopped(1))
    assert fit.cautions[0].startswith("The shape rests on one failure")
    assert wo.warranty.forecast(fit, n_periods=1, rng=0).cautions == fit.cautions
    assert life.replacement_age(fit, preventive_cost=1, failure_cost=5).cautions == fit.cautions


def test_a_boundary_is_a_caution():
    fit = life.fit(LIVES, defective=True)
    assert fit.cautions == [
        "The fraction is on its boundary, 1: the data show no units that never fail."
    ]
    assert life.fit_many(LIVES[None], defective=True).caution.tolist() == ["on_boundary"]


def test_a_batch_has_a_code_for_each_data_set():
    sets = [stopped(k) for k in (1, 7, 40)]
    time, failed = [d.time for d in sets], [d.failed for d in sets]
    fits = life.fit_many(wo.Lifetimes([*time, LIVES], failed=[*failed, LIVES < 0]))
    assert fits.caution.tolist() == ["weak_shape", "few_failures", "", ""]
    assert fits.to_columns()["caution"].tolist() == fits.to_dict()["caution"] == [*fits.caution]
    assert fits.cautions[0] == "In 1 data set, the shape rests on one failure or two."
    assert fits.cautions[1].startswith("In 2 data sets, with under 20 failures, the Wald")
