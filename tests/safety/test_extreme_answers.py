"""Answers at the ends of the range that are known exactly, and mistakes that must be named."""

import numpy as np
import pytest
from safety.entries import ENTRIES
from safety.samples import COVARIANCE, PLAIN, POINTS, TIME, VALUES

import wearout as wo

MODES = ENTRIES["life.fit_modes"].call


def test_limits_of_several_modes_close_up_where_all_or_none_survive():
    modes, ages = MODES(), [0, 1e150, np.inf]
    np.testing.assert_array_equal(modes.sf_interval(ages)[0], [1, 0, 0])
    np.testing.assert_array_equal(modes.gain_interval(0, ages), np.zeros((2, 3)))
    np.testing.assert_array_equal(modes.gain_interval(0, ages, side="lower")[1], np.ones(3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wo.life.compare(PLAIN(), 5), "dists is 5"),
        (lambda: MODES().without([1]), r"mode is \[1\]"),
        (lambda: wo.life.compare(PLAIN(), n_resamples=2**64), "n_resamples is too large"),
        (lambda: wo.life.fit(TIME, method="ols", weights=[1e150] + [1] * 11), "weight of all"),
        (lambda: wo.spatial.krige(POINTS * 1e-170, VALUES, POINTS), "sites is of size"),
        (lambda: wo.spatial.Grid((0, 0, 1e-170, 1), 4), "bounds"),
        (lambda: COVARIANCE()(1e170), "distance is of size"),
        (lambda: wo.plot.hazard(wo.life.fit(TIME * 1e300)), "no axis can show"),
    ],
)
def test_the_error_names_the_argument(call, message):
    with pytest.raises(wo.DataError, match=message):
        call()
