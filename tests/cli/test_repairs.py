"""The flags of `repairable` and `warranty` give the library's own answers."""

import pandas as pd
import pytest
from pytest import approx

import wearout as wo
from wearout import repairable

ROWS = pd.DataFrame(wo.datasets.valve_seat().to_columns()).drop(columns="failed")
ROWS = ROWS.assign(site=["north" if k < 400 else "south" for k in ROWS.system])
ROWS = ROWS.assign(bill=ROWS["count"] * (50 + ROWS.index))
SEATS = wo.Histories(ROWS.system, ROWS.time, count=ROWS["count"], cost=ROWS.bill)
TEXT = ROWS.to_csv(index=False)
CHART = "Month,Shipped,Jul,Aug,Sep\nJun,100,3,3,5\nJul,140,,2,4\nAug,150,,,4\n"


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--shape 1", {"fixed": {"shape": 1}}),
        ("--repair perfect", {"repair": "perfect"}),
        ("--repair kijima1", {"repair": "kijima1"}),
    ],
)
def test_a_held_shape_and_imperfect_repair(wearout, tmp_path, flags, options):
    results = wearout.results(f"repairable {flags} --report {tmp_path / 'a.html'}", TEXT)[0]
    assert results["fit"]["params"] == approx(repairable.fit(SEATS, **options).params)
    assert ("minimal_repair_test" in results) == ("repair" in options)


def test_no_failures_at_a_constant_rate_give_a_bound(wearout, tmp_path):
    line = f"repairable --shape 1 --report {tmp_path / 'a.html'}"
    status, out, _ = wearout.run(line, "Unit,Hours,Event\na,3689,E\n")
    assert status == 0
    assert "1,000 to infinity" in out


def test_costs_by_group_and_their_difference(wearout, tmp_path):
    results = wearout.results(
        f"repairable --cost bill --by site --plot {tmp_path / 'a.png'}", TEXT
    )[0]
    curves = repairable.mean_cumulative(SEATS, of="cost", by=ROWS.site)
    assert results["difference"]["mean"] == approx(curves.difference("north", "south").mean)
    assert results["cost"]["mean"] == approx(repairable.mean_cumulative(SEATS, of="cost").mean)


def test_counts_have_their_test_of_fit(wearout, tmp_path):
    text = "From,To,Failures\n0,100,14\n100,250,12\n250,500,15\n500,800,13\n"
    results, said = wearout.results(f"repairable --report {tmp_path / 'a.html'}", text)
    assert results["goodness_of_fit"]["df"] == [2]
    assert "counted in 4 periods" in said


def test_growth_to_a_target_and_a_projection(wearout):
    hours, modes = [3, 9, 15, 22, 40, 75, 130, 260], "eaeexcxb"
    fixes = {"a": 0.8, "b": 0.7, "c": 0.6}
    shown = {"a": "80%", "b": "0.7", "c": "60 %"}
    text = pd.DataFrame({"Hours": hours, "Mode": [*modes], "FEF": map(shown.get, modes)}).to_csv(
        index=False
    )
    line = "repairable --end 300 --target-mtbf 120 --effectiveness FEF --corrected e"
    results, test = wearout.results(line, text)[0], wo.Histories(1, hours, mode=[*modes], end=300)
    expected = repairable.growth_projection(test, fixes, corrected=["e"]).projected_mtbf
    assert results["projection"]["projected_mtbf"] == approx(expected)
    assert results["time_to_mtbf"]["age"] == approx(repairable.fit(test).time_to_mtbf(120))
    assert "imperfect repair" in wearout.refusal("repairable --repair kijima1 --lemons", TEXT)


def test_the_terms_of_a_warranty(wearout):
    def claims(flags):
        return wearout.results(f"warranty --periods 4 {flags}", CHART)[0]["forecast"]["claims"]

    assert [round(claims(flags)[0]) for flags in ("", "--returned at_end")] == [15, 29]
    data = wo.warranty.from_nevada([100, 140, 150], [[3, 3, 5], [2, 4], [4]])
    rate = wo.life.distribution("lognormal", mu=6.7962, sigma=0.47238)
    assert rate.mean() == approx(1000, 1e-4)
    terms = {"usage_limit": 5000, "usage_rate": rate, "replacements": True}
    expected = wo.warranty.forecast(wo.life.fit(data), n_periods=4, **terms).claims
    flags = "--usage-limit 5000 --usage-rate 1000 --usage-sd 500 --replacements"
    assert claims(flags) == approx(expected, 1e-4)
    assert "--usage-rate" in wearout.refusal("warranty --usage-limit 5000", CHART)
