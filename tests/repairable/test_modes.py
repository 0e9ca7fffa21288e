import brute_force
import numpy as np
import pandas as pd
import pytest
import recurrent
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from wearout import repairable


def modes(shapes, rates=(1.0, 0.5), **more):
    return {"modes": {"ab"[j]: {"rate": rates[j], "shape": shapes[j]} for j in range(2)}, **more}


def test_the_higher_of_two_masked_peaks_is_found():
    ages, known = [1, 2, 3, 40, 50, 60, 70, 80, 85, 90, 95, 100], {40: 1, 70: 1, 50: 2, 60: 2}
    fits = repairable.fit_modes(wo.Histories(0, ages, mode=[known.get(t) for t in ages]))
    found = [fits.modes[1].params["shape"], fits.modes[2].params["shape"], fits.loglik]
    assert_allclose(found, [0.421044, 3.821330, -37.151396], 0, 1e-6)
    assert "more than one peak" in repr(fits)
    assert fits.masked["mode"].tolist() == [1] * 3 + [2] * 5
    own = [mode.intensity(80) for mode in fits.modes.values()]
    assert_allclose(
        [fits.masked["probability[1]"][3], fits.intensity(80)], [own[0] / sum(own), sum(own)]
    )


@pytest.mark.parametrize("equal_shape", [False, True])
@pytest.mark.parametrize("frailty", [False, True])
def test_fit_is_the_peak_of_a_plainly_written_likelihood(equal_shape, frailty):
    rng = np.random.default_rng(0)
    load = rng.normal(1, 0.5, 25)
    truth = {
        m: {"rate": 1, "shape": s, "load": c}
        for m, s, c in zip("abc", (0.7, 1, 2), (0, 1, -1), strict=True)
    }
    table = repairable.simulate(
        {"modes": truth, "frailty_variance": 0.5}, n_systems=25, end=rng.uniform(0.5, 2, 25),
        max_failures=9, covariates={"load": load}, masking=0.2, rng=rng,
    ).to_columns()  # fmt: skip
    table["mode"] = [
        {"a", "b"} if m in ("a", "b") and rng.random() < 0.3 else m for m in table["mode"]
    ]
    table["count"] = table["count"] * rng.integers(1, 3, len(table["count"]))
    fleet = wo.Histories(**table)
    fits = repairable.fit_modes(
        fleet, equal_shape=equal_shape, frailty=frailty, covariates={"load": load}
    )

    def loglik(*values):
        p = dict(zip(fits.params, values, strict=True))
        rates = np.transpose([p[f"rate[{m}]"] * np.exp(p[f"load[{m}]"] * load) for m in "abc"])
        shapes = [p["shape" if equal_shape else f"shape[{m}]"] for m in "abc"]
        return recurrent.by_system(fleet, rates, shapes, p.get("frailty_variance", 0)).sum()

    estimate = np.array(list(fits.params.values()))
    steps = np.diag(1e-5 * np.ones(len(estimate)))
    assert_allclose([loglik(*estimate + h) - loglik(*estimate - h) for h in steps], 0, atol=1e-10)
    assert_allclose(
        [fits.loglik, fits.aic], [loglik(*estimate), 2 * len(estimate) - 2 * loglik(*estimate)]
    )
    information = -brute_force.hessian(loglik, estimate, [1e-4] * len(estimate))
    assert_allclose(fits.cov, np.linalg.inv(information), 2e-3, 1e-5)
    own = fits.modes["b"].params
    assert_allclose(
        fits.modes["b"].at({"load": 2}).expected_failures(1), own["rate"] * np.exp(2 * own["load"])
    )


def test_real_masked_causes_and_a_real_covariate():
    fleet = recurrent.real_fleet("growth_test_causes")
    starts = [np.array([-1, -3, -3, s, s, -s]) for s in (-0.5, 0.3)]
    best = recurrent.best_of(
        lambda x: recurrent.by_system(fleet, np.exp(x[:3]), np.exp(x[3:])).sum(), starts
    )
    assert repairable.fit_modes(fleet).loglik == pytest.approx(best, abs=1e-4)
    rows = recurrent.reference_data.table("braking_grid.csv")
    grids = wo.Histories(
        rows["system"], rows["time"], count=rows["count"], mode=["grid"] * len(rows)
    )
    fit, batch = (
        repairable.fit_modes(grids, covariates=rows[["batch"]]),
        rows.groupby("system")["batch"].first(),
    )
    exposure = pd.Series(grids.end ** fit.params["shape"]).groupby(batch.values).sum()
    rates = rows.groupby("batch")["count"].sum() / exposure
    assert fit.params["batch"] == pytest.approx(np.log(rates[2] / rates[1]))


def test_many_masked_failures_reach_the_peak_of_all_the_data():
    fleet = repairable.simulate(modes((0.8, 2)), n_systems=300, end=10, masking=0.7, rng=1)
    fits = repairable.fit_modes(fleet)
    for label, mode in fits.modes.items():
        # At the peak, a mode's expected count is its known count plus its posterior shares.
        seen = (
            np.sum(fleet.to_columns()["mode"] == label) + fits.masked[f"probability[{label}]"].sum()
        )
        assert 300 * mode.expected_failures(10) == pytest.approx(seen, rel=1e-9)


@pytest.mark.parametrize("equal_shape", [True, False])
@pytest.mark.parametrize("variance", [0, 0.5])
@pytest.mark.study
def test_covariances_are_those_of_theorems_3_7_to_3_10(equal_shape, variance):
    rates, shapes, end, m = (
        np.array([1, 0.5]),
        np.array([1.5, 1.5 if equal_shape else 0.8]),
        2.0,
        150,
    )
    model, options = (
        modes(shapes, frailty_variance=variance),
        {"equal_shape": equal_shape, "frailty": variance > 0},
    )
    fits = [
        repairable.fit_modes(repairable.simulate(model, n_systems=m, end=end, rng=s), **options)
        for s in range(1000)
    ]
    means = rates * end**shapes
    v_shape = np.full((2, 2), 1.5**2 / means.sum()) if equal_shape else np.diag(shapes**2 / means)
    v_rate = np.outer(rates, rates) * (np.diag(1 / means) + variance + np.log(end) ** 2 * v_shape)
    mixed = -np.log(end) * rates[:, None] * v_shape
    theorem = np.block([[v_rate, mixed], [mixed.T, v_shape]])
    names = ["rate[a]", "rate[b]", *(["shape"] * 2 if equal_shape else ["shape[a]", "shape[b]"])]
    places, size = (
        [list(fits[0].params).index(n) for n in names],
        np.sqrt(np.outer(*[theorem.diagonal()] * 2)),
    )
    simulated = np.cov([[fit.params[n] for fit in fits] for n in names])
    stated = np.mean([fit.cov[np.ix_(places, places)] for fit in fits], axis=0)
    assert_allclose(m * simulated / size, theorem / size, 0, 0.14)
    assert_allclose(m * stated / size, theorem / size, 0, 0.03)


def test_the_frailty_variance_has_the_variance_of_formula_3_31():
    fleet = repairable.simulate(
        {"rate": 4, "shape": 1, "frailty_variance": 0.5}, n_systems=100_000, end=1, rng=2
    )
    assert 100_000 * repairable.fit(fleet, frailty=True).cov[2, 2] == pytest.approx(
        1.269172, rel=0.04
    )


@pytest.mark.study
def test_intervals_cover_with_masking_frailty_and_unequal_ends():
    truth = {"rate[a]": 1, "shape[a]": 0.8, "rate[b]": 0.5, "shape[b]": 2, "frailty_variance": 0.4}
    rule, hits = {"n_systems": 80, "end": np.linspace(1, 3, 80), "masking": 0.3}, []
    for seed in range(1000):
        fleet = repairable.simulate(modes((0.8, 2), frailty_variance=0.4), rng=seed, **rule)
        fits = repairable.fit_modes(fleet, frailty=True)
        limits = [*map(fits.interval, truth), fits.expected_failures_interval(1)]
        hits.append(
            [low < x < high for (low, high), x in zip(limits, [*truth.values(), 1.5], strict=True)]
        )
    assert_allclose(np.mean(hits, axis=0), 0.95, 0, 0.02)


def test_like_systems_have_no_frailty_and_no_false_error():
    fits = repairable.fit(
        wo.Histories(np.repeat(range(6), 3), np.arange(1, 19), end=20), frailty=True
    )
    assert fits.frailty_variance == 0
    assert np.isnan(fits.std_errors["frailty_variance"])
    low, high = fits.interval("frailty_variance")
    rate, shape = fits.params["rate"], fits.params["shape"]
    fall = fits.loglik - recurrent.by_system(fits.data, rate, shape, high).sum()
    assert (low, 2 * fall) == (0, pytest.approx(stats.chi2.ppf(0.95, 1)))


def test_the_exact_limit_for_a_modes_next_failure():
    fits = repairable.fit_modes(
        wo.Histories(0, range(1, 11), mode=list("ab" * 5)), equal_shape=True
    )
    low, _ = fits.modes["a"].next_failure(side="lower")
    assert fits.params["shape"] * np.log(low / 10) == pytest.approx(0.01139876, abs=5e-9)


@pytest.mark.parametrize("rule", [{"max_failures": 60}, {"n_systems": 5, "end": 4}])
@pytest.mark.study
def test_the_joint_region_covers(rule):
    fleets = (
        repairable.simulate(modes((1.5, 1.5)), masking=0.2, rng=s, **rule) for s in range(1000)
    )
    regions = (
        repairable.fit_modes(f, equal_shape=True).confidence_region(confidence_level=0.9)
        for f in fleets
    )
    assert 0.885 < np.mean([region.contains({"a": 1, "b": 0.5}, 1.5) for region in regions]) < 0.94


def test_the_count_band_holds_simulated_counts():
    fits = repairable.fit_modes(
        repairable.simulate(modes((1, 2), frailty_variance=0.3), n_systems=50, end=9, rng=3),
        frailty=True,
    )
    counts = repairable.simulate(fits, n_systems=20_000, end=8, rng=4).failures
    assert_allclose(fits.count_band(8), np.quantile(counts, [0.025, 0.975]), 0.03, 1)


def test_posteriors_are_formulas_3_17_and_3_18():
    ages, labels = np.array([2, 5, 9, 14, 20, 27, 33, 40.0]), np.array(list("aababbab"))
    fleet, levels = wo.Histories(0, ages, mode=labels), [0.025, 0.975]
    shared = repairable.fit_modes(fleet, equal_shape=True).posterior(alpha=1, rng=5)
    assert_allclose(
        shared.interval("shape"), stats.chi2.ppf(levels, 14) / (2 * np.log(40 / ages).sum())
    )
    assert_allclose(shared.interval("share[a]"), stats.beta.ppf(levels, 5, 5))
    draws = shared.draws
    pivot = 2 * (draws["rate[a]"] + draws["rate[b]"]) * 40 ** draws["shape"]
    assert stats.kstest(pivot, stats.chi2(16).cdf).pvalue > 0.01
    own = repairable.fit_modes(fleet).posterior(epsilon=0, rng=6)
    total = np.log(40 / ages[labels == "b"]).sum()
    assert_allclose(own.interval("shape[b]"), stats.chi2.ppf(levels, 8) / (2 * total))
    assert (
        stats.kstest(
            2 * own.draws["rate[b]"] * 40 ** own.draws["shape[b]"], stats.chi2(8).cdf
        ).pvalue
        > 0.01
    )


def test_with_unequal_ends_the_posterior_meets_large_sample_intervals():
    fits = repairable.fit_modes(
        repairable.simulate(modes((1, 2)), n_systems=900, end=np.linspace(1, 5, 900), rng=7)
    )
    posterior = fits.posterior(rng=8)
    for name in fits.params:
        assert_allclose(posterior.interval(name), fits.interval(name, method="wald"), 4e-3)


def test_bad_modes_and_covariates_name_the_cause():
    fleet = wo.Histories([0, 0, 1, 1, 2], [1, 2, 3, 4, 5], mode=list("aabbc"), end=6)
    with pytest.raises(wo.NoEstimateError, match="mode 'c' has 1 known failure"):
        repairable.fit_modes(fleet)
    with pytest.raises(wo.NoEstimateError, match=r"mode 'a' all lie at one extreme of 'x0'"):
        repairable.fit_modes(fleet, equal_shape=True, covariates=[1, 2, 3])
    with pytest.raises(wo.DataError, match="constant or collinear"):
        repairable.fit_modes(fleet, covariates={0: 1, 1: 1, 2: 1})
    with pytest.raises(wo.DataError, match="system 1 has a missing covariate"):
        repairable.fit_modes(fleet, covariates=[1, np.nan, 1])
    with pytest.raises(wo.DataError, match="no modes"):
        repairable.fit_modes(wo.datasets.copiers())


def test_the_masking_probability_is_binomial():
    fleet = wo.Histories(
        1, range(1, 11), mode=["a", "b", None, "a", "b", None, "a", None, "a", "b"]
    )
    masking = wo.repairable.fit_modes(fleet).masking
    assert (masking.probability, masking.std_error) == pytest.approx((0.3, 0.021**0.5))
    assert masking.interval() == pytest.approx(tuple(stats.binomtest(3, 10).proportion_ci()))


def test_a_prediction_by_mode_follows_the_systems_own_covariates_and_record():
    load, variance = np.linspace(-1, 1, 3000), 0.5
    modes = {"a": {"rate": 1, "shape": 0.8, "load": 1}, "b": {"rate": 0.5, "shape": 2, "load": -1}}
    given = {"covariates": {"load": load}}
    model = {"modes": modes, "frailty_variance": variance}
    fleet = wo.repairable.simulate(model, n_systems=3000, end=3, masking=0.1, rng=0, **given)
    fits = wo.repairable.fit_modes(fleet, frailty=True, **given)
    for system in (0, 2999, fleet.failures.argmax()):
        rate = {
            k: m.params["rate"] * np.exp(m.params["load"] * load[system])
            for k, m in fits.modes.items()
        }
        shape, size = (
            {k: m.params["shape"] for k, m in fits.modes.items()},
            1 / fits.frailty_variance,
        )
        past = sum(rate[k] * 3 ** shape[k] for k in "ab")
        for view, labels in ((fits.modes["b"], "b"), (fits, "ab")):
            ages = np.array(view.next_failure(2, system=system, confidence_level=0.8))
            ahead = sum(rate[k] * (ages ** shape[k] - 3 ** shape[k]) for k in labels)
            law = stats.nbinom(size + fleet.failures[system], 1 / (1 + ahead / (size + past)))
            assert law.sf(1) == pytest.approx([0.1, 0.9], abs=2e-3)
