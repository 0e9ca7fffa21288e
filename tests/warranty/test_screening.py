import numpy as np
import pytest

import wearout as wo
from wearout.warranty import screening_rule

# Table 3 of "Detection and Estimation of a Mixture in a Power Law Process for a Repairable
# System": by the ratio of rates, then fraction, then shape.
TABLE = {
    3: [[1, 1, 1, 1], [1, 1, 1, 3], [2, 4, 6, 8], [4, 6, 8, 10]],
    5: [[1, 1, 1, 1], [1, 2, 3, 4], [3, 4, 5, 6], [4, 5, 6, 6]],
    10: [[1, 1, 1, 2], [2, 2, 3, 3], [3, 3, 3, 4], [3, 3, 4, 4]],
}


def rule(ratio, fraction, shape, **options):
    mixture = {
        "conforming_rate": 2,
        "nonconforming_rate": 2 * ratio,
        "shape": shape,
        "fraction": fraction,
    }
    return screening_rule(
        mixture, period=4, repair_cost=1, replacement_cost=(1 + ratio) * 4**shape, **options
    )


@pytest.mark.parametrize("ratio", TABLE)
def test_table_3(ratio):
    found = [
        [rule(ratio, w, shape).failures for shape in (0.5, 1, 1.5, 2)]
        for w in (0.001, 0.01, 0.05, 0.1)
    ]
    assert found == TABLE[ratio]


def test_error_rates_agree_with_simulated_fleets():
    chosen = rule(5, 0.1, 1.5)
    for rate, replaced in ((2, chosen.type_one_error), (10, 1 - chosen.type_two_error)):
        fleet = wo.repairable.simulate({"rate": rate, "shape": 1.5}, n_systems=40_000, end=2, rng=0)
        assert len(chosen.apply(fleet)) / 40_000 == pytest.approx(replaced, abs=0.004)
    spent = 48 + chosen.failures
    with_rule = 0.9 * (16 + 0.05 * (spent - 16)) + 0.1 * (
        spent + chosen.type_two_error * (80 - spent)
    )
    assert chosen.saving == pytest.approx(0.9 * 16 + 0.1 * 80 - with_rule)
    assert rule(5, 0.1, 1.5, criterion="saving").saving == np.max(chosen.to_columns()["saving"])


def test_it_says_when_there_is_no_saving():
    assert "no saving" in repr(rule(3, 0.001, 1))
    copiers = wo.repairable.fit_mixture(wo.datasets.copiers())
    dear = screening_rule(copiers, period=40_000, repair_cost=1, replacement_cost=1000)
    assert not dear.worthwhile
    assert dear.age_limit <= 40_000


def test_if_conforming_systems_never_fail_one_failure_decides():
    mixture = {"conforming_rate": 0, "nonconforming_rate": 5, "shape": 1, "fraction": 0.1}
    chosen = screening_rule(mixture, period=2, repair_cost=1, replacement_cost=3)
    assert (chosen.failures, chosen.age_limit, chosen.type_one_error) == (1, 2, 0)
