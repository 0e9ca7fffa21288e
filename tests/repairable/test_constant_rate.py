"""A held shape, and reliability growth."""

import numpy as np
import pytest
import reference_data
from recurrent import best_of, by_system, recorded
from scipy import stats

import wearout as wo
from wearout import repairable

H, CONSTANT = wo.Histories, {"shape": 1}
AGES = [40, 110, 290, 500]


@pytest.mark.parametrize(
    ("fleet", "watched", "lower_df"),
    [
        (H(1, AGES, end=600), 600, 10),
        (H(1, AGES), 500, 8),
        (H([1, 1, 2, 2], AGES), 610, 8),
        (H([1, 1, 2, 2], AGES, end=600, start={1: 0, 2: 200}), 1000, 10),
        (H.from_counts(1, [0, 300], [100, 700], [1, 3]), 500, 10),
    ],
)
def test_a_constant_rate_has_the_chi_square_bounds(fleet, watched, lower_df):
    fit = repairable.fit(fleet, fixed=CONSTANT)
    bounds = 2 * watched / stats.chi2.ppf([0.95, 0.05], [lower_df, 8])
    assert fit.mtbf([0, 77]) == pytest.approx([watched / 4] * 2)
    for model in (fit, repairable.fit_many(fleet, by=0, fixed=CONSTANT)):
        assert np.ravel(model.mtbf_interval(9, confidence_level=0.9)) == pytest.approx(bounds)
        assert np.ravel(model.mtbf_interval(0, side="lower")) == pytest.approx([bounds[0], np.inf])
        rates = model.interval("rate", confidence_level=0.9)
        assert np.ravel(rates) == pytest.approx(1 / bounds[::-1])
        assert model.aic == pytest.approx(2 - 2 * by_system(fleet, 4 / watched, 1).sum())
    assert (fit.fixed, fit.interval("shape"), fit.std_errors["shape"]) == (CONSTANT, (1, 1), 0)


def test_with_no_failures_the_mtbf_has_a_lower_bound():
    fleet = H([1, 2], [300, 700], failed=[0, 0])
    fit, fits = repairable.fit(fleet, fixed=CONSTANT), repairable.fit_many(fleet, fixed=CONSTANT)
    assert fit.mtbf_interval(1, side="lower") == pytest.approx((1000 / np.log(20), np.inf))
    assert (fit.params["rate"], fit.mtbf(1), fit.loglik) == (0, np.inf, 0)
    assert "only its bounds" in repr(fit)
    assert fits.mtbf_interval(1, side="lower")[0] == pytest.approx([300, 700] / np.log(20))
    assert fits[1].mtbf_interval(1) == pytest.approx((700 / np.log(40), np.inf))


def test_the_next_failure_at_a_constant_rate_has_the_f_limits():
    fit = repairable.fit(H(1, AGES), fixed=CONSTANT)
    assert fit.next_failure(2) == pytest.approx(500 + 250 * stats.f.ppf([0.025, 0.975], 4, 8))


@pytest.mark.parametrize("kind", ["late", "counts"])
def test_frailty_and_modes_hold_the_shape_too(kind):
    modes = {label: {"rate": rate, "shape": 1.5} for label, rate in (("a", 1), ("b", 0.4))}
    fleet, held = recorded({"modes": modes, "frailty_variance": 0.4}, kind, 0), {"shape": 1.5}
    fits = repairable.fit_modes(fleet, frailty=True, fixed=held)
    top = best_of(
        lambda u: by_system(fleet, np.exp(u[:2]), [1.5] * 2, np.exp(u[2])).sum(), [[0] * 3]
    )
    assert (fits.loglik, fits.aic) == pytest.approx((top, 6 - 2 * top))
    whole = repairable.fit(fleet, frailty=True, fixed=held)
    assert whole.frailty_variance == pytest.approx(fits.frailty_variance)
    assert whole.mtbf_interval(3, method="adjusted") == pytest.approx(whole.mtbf_interval(3), 0.05)
    plain, table = repairable.fit_modes(fleet, fixed=held), fleet.to_columns()
    n = table["count"][table["mode"] == "b"].sum()
    limits = stats.chi2.ppf([0.025, 0.975], [2 * n, 2 * n + 2]) / (2 * n)
    assert plain.interval("rate[b]") == pytest.approx(plain.params["rate[b]"] * limits)


@pytest.mark.parametrize("fixed", [{"rate": 1}, {"q": 0.5}, {"shape": 0}, 1, {"shape": "one"}])
def test_only_a_positive_shape_can_be_held(fixed):
    with pytest.raises(wo.DataError, match="fixed"):
        repairable.fit(H(1, AGES), fixed=fixed)


def handbook():
    rows = reference_data.table("growth_mil189.csv")
    return H(rows["system"], rows["time"], failed=rows["failed"], mode=rows["mode"])


SHARES = [0.67, 0.72, 0.77, 0.77, 0.87, 0.92, 0.5, 0.85, 0.89, 0.74, 0.7, 0.63, 0.64, 0.72, 0.69]
FIXES = {f"BD{k}": share for k, share in enumerate([*SHARES, 0.46], 1)}


def test_growth_gives_the_figures_of_the_handbook():
    fleet = handbook()
    fit, corrected = repairable.fit(fleet), [mode for mode in fleet.modes if "BC" in mode]
    assert (fit.unbiased_shape, fit.bias_corrected_mtbf) == pytest.approx((0.91026, 7.84708), 1e-5)
    projection = repairable.growth_projection(fleet, FIXES, corrected=corrected)
    assert projection.demonstrated_mtbf == pytest.approx(7.84708, abs=1e-5)
    assert projection.projected_mtbf == pytest.approx(11.294180572409159)
    assert projection.to_columns()["failures"].sum() == 32


def test_a_projection_without_fixes_in_the_test_is_the_sum_of_its_parts():
    ages, fixes = np.array([9, 22, 40, 75, 130, 210]), {"a": 0.8, "b": 0.6, "c": 0.7}
    fleet = H([1, 2, 1, 2, 1, 1], ages, mode=[*"abacxb"], end=400)
    found = repairable.growth_projection(fleet, fixes)
    discovery = 3 * (2 / np.log(400 / ages[[0, 1, 3]]).sum()) / 800
    left = (1 + 2 * 0.2 + 2 * 0.4 + 0.3) / 800
    expected = 800 / 6, 1 / (left + 0.7 * discovery), 1 / left
    assert (found.demonstrated_mtbf, found.projected_mtbf, found.potential_mtbf) == pytest.approx(
        expected
    )
    plain = repairable.growth_projection(fleet, fixes, bias_corrected=False)
    assert plain.discovery_rate == pytest.approx(1.5 * discovery)


@pytest.mark.parametrize(
    ("fixes", "options", "message"),
    [
        ({"a": 70, "b": 0.5}, {}, "give a fraction"),
        ({"A": 0.5}, {}, "no failure has the mode 'A'"),
        ({"a": 0.5, "b": 0.5}, {"corrected": "a"}, "both delayed and corrected"),
        ({"a": 0.5}, {}, "two delayed modes"),
        ([0.5, 0.5], {}, "must map"),
    ],
)
def test_a_projection_refuses_fixes_that_make_no_sense(fixes, options, message):
    with pytest.raises(wo.WearoutError, match=message):
        repairable.growth_projection(H(1, AGES, mode=[*"abab"], end=600), fixes, **options)


def test_the_time_to_a_target_is_where_the_curve_and_its_bounds_reach_it():
    fleet = repairable.simulate({"rate": 2, "shape": 0.5}, end=1000, rng=0)
    fit = repairable.fit(fleet)
    age, (low, high) = fit.time_to_mtbf(60), fit.time_to_mtbf_interval(60)
    reached = fit.mtbf(age), fit.mtbf_interval(low)[1], fit.mtbf_interval(high)[0]
    assert reached == pytest.approx([60] * 3)
    assert fit.time_to_mtbf_interval(60, side="upper", confidence_level=0.975) == pytest.approx(
        (0, high)
    )
    assert fit.time_to_mtbf(fit.bias_corrected_mtbf, bias_corrected=True) == pytest.approx(1000)
    assert repairable.fit_many(fleet).time_to_mtbf(60) == pytest.approx([age])
    assert repairable.fit(H(1, AGES, end=600)).time_to_mtbf_interval(900)[1] == np.inf
    with pytest.raises(wo.NoEstimateError, match="does not grow"):
        repairable.fit(H(1, [50, 80, 90], end=100)).time_to_mtbf(60)
