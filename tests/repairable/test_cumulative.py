"""The mean cumulative function, against a table of systems by ages."""

import numpy as np
import pytest
from recurrent import recorded
from scipy import stats

import wearout as wo
from wearout import repairable

H, mcf = wo.Histories, repairable.mean_cumulative
MODES = {"modes": {"a": {"rate": 1, "shape": 0.8}, "b": {"rate": 0.1, "shape": 1.8}}}


def tabulated(fleet, values):
    """The ages, the mean, and its robust error, from a value for each row of `to_columns`."""
    table, spans = fleet.to_columns(), fleet.windows
    ends = table.get("time", table.get("upper"))
    time = np.unique(ends)
    own, seen = np.zeros((2, len(fleet), len(time)))
    np.add.at(own, (fleet.systems.searchsorted(table["system"]), time.searchsorted(ends)), values)
    inside = (spans["lower"][:, None] < time) & (time <= spans["upper"][:, None])
    np.add.at(seen, fleet.systems.searchsorted(spans["system"]), inside)
    n = np.maximum(seen.sum(axis=0), 1)
    rise = own.sum(axis=0) / n
    return (
        time,
        rise.cumsum(),
        np.sqrt((np.cumsum(seen * (own - rise) / n, axis=1) ** 2).sum(axis=0)),
    )


def with_costs(fleet):
    table = fleet.to_columns()
    table["cost"] = table["count"] * np.random.default_rng(0).gamma(2, 50, len(table["count"]))
    return (H if "time" in table else H.from_counts)(**table)


def assert_is(curve, time, mean, error):
    assert curve.expected_failures(time) == pytest.approx(mean)
    low, high = curve.expected_failures_interval(time, method="wald")
    with np.errstate(invalid="ignore"):
        found = (
            (high - low) if hasattr(curve, "_curves") else np.nan_to_num(np.log(high / low) * mean)
        )
    assert found / (2 * stats.norm.ppf(0.975)) == pytest.approx(error, abs=1e-6)


@pytest.mark.parametrize("kind", ["late", "gaps", "share"])
def test_failures_costs_modes_and_paired_differences_are_those_of_the_table(kind):
    fleet = with_costs(recorded(MODES | {"frailty_variance": 0.3}, kind, 0))
    table = fleet.to_columns()
    a, b = (table["mode"] == label for label in "ab")
    assert_is(mcf(fleet), *tabulated(fleet, table["count"]))
    assert_is(mcf(fleet, of="cost"), *tabulated(fleet, table["cost"]))
    assert_is(mcf(fleet, mode="b", of="cost"), *tabulated(fleet, table["cost"] * b))
    apart = mcf(fleet, mode="a").difference(mcf(fleet, mode="b"))
    assert_is(apart, *tabulated(fleet, table["count"] * a - table["count"] * b))


@pytest.mark.parametrize("kind", ["gaps", "share", "counts"])
def test_groups_are_each_fleet_on_its_own(kind):
    fleet, ages = with_costs(recorded(MODES, kind, 1)), [0, 2.5, 7, 11]
    by = {k: "solo" if k == 3 else "xyz"[k % 3] for k in range(30)}
    curves, table = mcf(fleet, by=by, of="cost"), fleet.to_columns()
    for i, label in enumerate(curves.groups):
        rows = np.array([by[k] == label for k in table["system"]])
        part = {name: column[rows] for name, column in table.items()}
        alone = mcf((H if "time" in table else H.from_counts)(**part), of="cost")
        assert curves.expected_failures(ages)[i] == pytest.approx(alone.expected_failures(ages))
        limits = np.array(curves.expected_failures_interval(ages))[:, i]
        np.testing.assert_allclose(limits, alone.expected_failures_interval(ages), 1e-6)
        assert curves.group(label).to_dict() == alone.to_dict()


def test_the_difference_of_two_groups_that_all_reach_an_age_is_welchs_test():
    fleet = repairable.simulate({"rate": 1, "shape": 1}, n_systems=13, end=9, rng=0)
    curves = mcf(fleet, by={k: k < 5 for k in range(13)})
    welch = stats.ttest_ind(fleet.failures[:5], fleet.failures[5:], equal_var=False)
    limits = curves.difference(True, False).expected_failures_interval(9)
    assert limits == pytest.approx(tuple(welch.confidence_interval()))


def test_counts_at_inspections_that_differ_give_the_true_curve_and_its_error():
    model, found = {"rate": 0.2, "shape": 2, "frailty_variance": 0.3}, []
    for seed in range(60):
        curve = mcf(recorded(model, "counts", seed, n_systems=80))
        rise = np.diff(curve.expected_failures([3, 7])).item()
        found.append([rise, curve.expected_failures(7), np.interp(7, curve.time, curve.std_error)])
    rise, mean, error = np.transpose(found)
    assert rise.mean() == pytest.approx(0.2 * 40, 0.05)
    assert error.mean() == pytest.approx(mean.std(), 0.3)


def test_ages_at_which_no_system_was_observed_are_told():
    curve = mcf(H([*"ab"], [6, 14], start={"a": 5, "b": 12}, end={"a": 10, "b": 20}))
    assert "from age 0 to 5, or in 1 later gap" in curve.cautions[0]
    whole = mcf(H([*"ab"], [6, 14], end=20))
    assert not whole.cautions
    assert "different ages" in curve.difference(whole).cautions[0]
    assert not whole.difference(mcf(H(1, [3], end=9))).cautions


def test_masked_failures_are_shared_among_the_modes_curves():
    fleet = repairable.simulate(MODES, n_systems=3000, end=10, masking=0.4, rng=0)
    assert mcf(fleet, mode="a").expected_failures([1, 10]) == pytest.approx([1, 10**0.8], 0.06)
    sets = H(1, range(1, 8), mode=["a", "a", "b", "c", {"a", "b"}, {"b", "c"}, None])
    assert sum(mcf(sets, mode=label).mean[-1] for label in "abc") == pytest.approx(7)


def test_the_intensity_is_the_failures_in_a_stretch_over_its_length():
    fleet = H([1, 1, 1, 2, 2], [2, 4, 9, 3, 5], mode=[*"aabab"], end=10)
    curve = mcf(fleet, mode="a")
    assert curve.intensity([0, 4, 8], width=4) == pytest.approx([3 / 8, 0, 0])
    assert mcf(fleet).intensity(8, width=4) == pytest.approx(1 / 4)
    limits = np.array(curve.intensity_interval([0, 4], width=4))
    expected = np.nan_to_num(stats.chi2.ppf([[0.025], [0.975]], [[6, 0], [8, 2]])) / 16
    np.testing.assert_allclose(limits, expected)
    with pytest.raises(wo.DataError, match="no system was observed"):
        curve.intensity(10)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"of": "cost"}, "no costs"), ({"mode": "a"}, "no modes"), ({"of": "time"}, "'failures'")],
)
def test_what_the_fleet_lacks_is_refused(options, message):
    with pytest.raises(wo.DataError, match=message):
        mcf(wo.datasets.copiers(), **options)


def test_systems_observed_in_turn_have_poisson_errors():
    fleet = H([1, 1, 2, 2], [10, 20, 110, 130], start={1: 0, 2: 50}, end={1: 50, 2: 150})
    assert mcf(fleet).std_error == pytest.approx(np.sqrt([1, 2, 3, 4]))
