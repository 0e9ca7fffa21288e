import numpy as np
import surpyval

import wearout as wo


def test_modes(compare):
    rng = np.random.default_rng(0)
    lives = np.column_stack([rng.weibull(0.8, 1000) * 400, rng.weibull(3, 1000) * 200])
    time, mode = np.minimum(lives.min(axis=1), 220), lives.argmin(axis=1)
    failed = time < 220

    def peer():
        return [surpyval.Weibull.fit(time, c=1 - (failed & (mode == k))) for k in (0, 1)]

    compare(
        "`fit_modes`, two modes, n = 1,000",
        lambda: wo.life.fit_modes(wo.Lifetimes(time, failed=failed), mode),
        (50, {"surpyval": peer}),
    )
