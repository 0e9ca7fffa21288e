"""Turnbull's estimate against surpyval's. lifelines takes seconds for a few hundred rows."""

import numpy as np
import pytest

import wearout as wo

surpyval = pytest.importorskip("surpyval")


def test_overlapping_intervals(compare):
    rng, rows = np.random.default_rng(1), 10_000
    life = rng.weibull(2, rows)
    lower, upper = life * rng.uniform(0.5, 1, rows), life * rng.uniform(1, 1.5, rows)

    def ours():
        return wo.life.turnbull(wo.Lifetimes.from_intervals(lower, upper))

    def peer():
        return surpyval.Turnbull.fit(xl=lower, xr=upper, turnbull_estimator="Kaplan-Meier")

    np.testing.assert_allclose(ours().sf(upper), peer().sf(upper), atol=1e-7)
    compare("Turnbull, 10,000 overlapping intervals", ours, (50, {"surpyval": peer}))
