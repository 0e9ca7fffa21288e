"""Cox regression against lifelines, and against `survival`, the fastest peer."""

import lifelines
import numpy as np
import pandas as pd
import pytest
from survival import regression

import wearout as wo


@pytest.mark.parametrize("ages", ["distinct ages", "whole days"])
def test_cox(compare, ages):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(100_000, 10))
    life = 1000 * rng.weibull(1.5, len(x)) * np.exp(-x @ np.linspace(-0.3, 0.3, 10))
    end = rng.uniform(0, 2500, len(x))
    time, failed = np.minimum(life, end), life < end
    time = np.ceil(time) if ages == "whole days" else time
    frame, status = pd.DataFrame(x).assign(time=time, failed=failed), failed.astype(np.int32)

    def ours():
        return wo.life.fit_cox(wo.Lifetimes(time, failed=failed), x)

    def slow():
        return lifelines.CoxPHFitter().fit(frame, "time", "failed")

    peers = {
        "survival": lambda: regression.coxph_fit(time, status, x),
        "survival (raw)": lambda: regression.coxph_fit_raw(time, status, x, resid=False),
    }
    found = list(ours().params.values())
    assert found == pytest.approx(list(peers["survival"]().coefficients), abs=1e-6)
    work = f"`life.fit_cox`, 100,000 x 10, {ages}"
    compare(work, ours, (20, {"lifelines": slow}), (1, peers), table="alt", long=20)
