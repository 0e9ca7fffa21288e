import pytest

import wearout as wo


@pytest.mark.parametrize(
    ("data", "units", "failures"),
    [
        (wo.datasets.ball_bearing(), 23, 23),
        (wo.datasets.generator_fan(), 70, 12),
        (wo.datasets.ic_lfp1370(), 4156, 28),
        (wo.datasets.motor_insulation().data, 40, 17),
    ],
)
def test_life_data_have_their_published_sizes(data, units, failures):
    assert (data.count.sum(), data.count[data.failed].sum()) == (units, failures)


def test_other_data_have_their_published_sizes():
    assert set(wo.datasets.motor_insulation().celsius) == {150, 170, 190, 220}
    seats, copiers = wo.datasets.valve_seat(), wo.datasets.copiers()
    assert (len(seats), seats.failures.sum()) == (41, 48)
    assert copiers.systems[copiers.failure_truncated].tolist() == [6, 10, 16, 20]
    assert len(wo.datasets.us_states()["features"]) == 49
