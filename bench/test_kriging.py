"""Ordinary kriging with variances, from every site."""

import numpy as np
from pykrige.ok import OrdinaryKriging

import wearout as wo


def test_krige(compare):
    rng = np.random.default_rng(0)
    sites, targets = rng.uniform(0, 100, (1000, 2)), rng.uniform(0, 100, (50_000, 2))
    values = np.sin(sites[:, 0] / 10) + rng.normal(0, 0.3, 1000)
    covariance = wo.spatial.Covariance("exponential", sill=1, range=10, nugget=0.1)

    def ours():
        return wo.spatial.krige(sites, values, targets, covariance=covariance, workers=1)

    def pykrige(backend):
        # PyKrige's exponential range is three times the scale.
        parameters = {"psill": 1, "range": 30, "nugget": 0.1}
        model = OrdinaryKriging(*sites.T, values, "exponential", parameters)
        return model.execute("points", *targets.T, backend=backend)

    # The third back end, "loop", is the C one's loop in Python.
    peers = {f"PyKrige, {name}": lambda name=name: pykrige(name) for name in ("vectorized", "C")}
    compare("`krige`, 1,000 sites and 50,000 targets", ours, (5, peers))
