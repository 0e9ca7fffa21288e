"""Times that differ by round-off are ties, and a million continuous draws are not."""

import numpy as np
import pytest
from safety.answers import attempt, numbers

import wearout as wo

L, H, INF = wo.Lifetimes, wo.Histories, np.inf
PAIRS = [(3.3, 1.1 + 2.2), (3.3, 100.3 - 97), (3.3, 3.3 / 24 * 7 * 24 / 7 + 4e-16)]
PAIRS += [pair[::-1] for pair in PAIRS]
# Each takes two times that are meant to be one.
CALLS = {
    "Kaplan-Meier": lambda a, b: wo.life.kaplan_meier(L([a, b, 4, 5, 6], failed=[0, 1, 1, 1, 0])),
    "two failures": lambda a, b: wo.life.kaplan_meier([a, b, 4]),
    "late entry": lambda a, b: wo.life.kaplan_meier(L([a, 5, 6], entry=[0, b, 0])),
    "entry at the end": lambda a, b: wo.life.fit(L([a, 5, 6], failed=[0, 1, 1], entry=[b, 0, 0])),
    "entry at the failure": lambda a, b: L([a], entry=[b]),
    "reading a step": lambda a, b: [
        f([a, 5]).sf(b) for f in (wo.life.kaplan_meier, wo.life.turnbull)
    ],
    "Turnbull": lambda a, b: wo.life.turnbull(L.from_intervals([0, a], [b, 5])).mass,
    "exact interval": lambda a, b: wo.life.fit(L.from_intervals([a, 5], [b, 6])),
    "no spread": lambda a, b: wo.life.fit([a, b]),
    "no survivor": lambda a, b: wo.life.fit(L([a, b], failed=[1, 0]), "lognormal"),
    "inspections": lambda a, b: wo.life.fit(L.from_intervals([1, a], [b, 5])),
    "batch": lambda a, b: wo.life.fit_many([[a, b], [1, 2]]).ok,
    "line": lambda a, b: wo.life.fit(L([a, b, 4, 5], failed=[0, 1, 1, 1]), method="ols"),
    "no line": lambda a, b: wo.life.fit([a, b], method="ols"),
    "test of fit": lambda a, b: wo.life.compare([a, b, 1, 5], "weibull", rng=1).statistic,
    "end at a failure": lambda a, b: wo.repairable.fit(H("a", [1, a], end=b)).interval("shape"),
    "mean": lambda a, b: wo.repairable.mean_cumulative(H([*"aab"], [a, 9, b], failed=[1, 0, 0])),
    "sales lag": lambda a, b: wo.warranty.fit_sales_lag([1, 2], [a, b], shipped=9, window=8),
    "percentile": lambda a, b: (
        wo.alt.fit_percentile(
            L([a, b, 5, 7, 9, 1, 2, 3, 4], failed=[0, *[1] * 8]), [1] * 5 + [2] * 4, 0.4
        ).coef
    ),
}


@pytest.mark.parametrize(("a", "b"), PAIRS)
@pytest.mark.parametrize("name", CALLS)
def test_round_off_changes_no_answer(name, a, b):
    assert a != b
    expected, found = (attempt(lambda t=t: CALLS[name](*t)) for t in ((3.3, 3.3), (a, b)))
    refused = name in ("entry at the failure", "inspections", "sales lag") or name[:3] == "no "
    assert isinstance(expected, wo.WearoutError) == refused
    assert type(found) is type(expected)
    expected, found = numbers(expected, {}, 0), numbers(found, {}, 0)
    assert found.keys() == expected.keys()
    for path in expected:
        np.testing.assert_allclose(found[path], expected[path], 1e-7, err_msg=path)


def test_the_tied_answers_are_those_by_hand():
    assert CALLS["Kaplan-Meier"](3.3, 1.1 + 2.2).sf(3.5) == 0.8
    assert CALLS["Turnbull"](3.3, 1.1 + 2.2) == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    "draw", [lambda rng, n: 1e3 * rng.weibull(2, n), np.random.Generator.random]
)
def test_a_million_continuous_draws_stay_distinct(draw):
    assert len(wo.life.kaplan_meier(draw(np.random.default_rng(0), 10**6)).time) == 10**6


@pytest.mark.parametrize(("a", "b"), PAIRS)
def test_stresses_that_differ_by_round_off_are_one_level(a, b):
    with pytest.raises(wo.DataError, match=r"1 distinct level|constant"):
        wo.alt.fit([5, 6, 7, 8], [a, a, b, b])
