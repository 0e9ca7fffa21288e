"""Threshold, defective-fraction and mixture fits of 1,000 units, against surpyval."""

import numpy as np
import pytest

import wearout as wo

surpyval = pytest.importorskip("surpyval")
PEERS = {"weibull": "Weibull", "lognormal": "LogNormal", "loglogistic": "LogLogistic"}
N = 1000


def draw(dist, shape, scale, rng):
    params = {"shape": shape, "scale": scale}
    if dist == "lognormal":
        params = {"mu": np.log(scale), "sigma": 1 / shape}
    return wo.life.distribution(dist, **params).sample(N, rng=rng)


def censor(lives, rng):
    ends = rng.uniform(100, 400, N)
    return np.minimum(lives, ends), lives <= ends


@pytest.mark.parametrize("dist", PEERS)
@pytest.mark.parametrize(("option", "theirs"), [("threshold", "offset"), ("defective", "lfp")])
def test_one_more_parameter(compare, dist, option, theirs):
    rng = np.random.default_rng(0)
    lives = draw(dist, 2.5, 100, rng)
    lives = lives + 50 if option == "threshold" else np.where(rng.random(N) < 0.4, lives, np.inf)
    time, failed = censor(lives, rng)

    def ours():
        return wo.life.fit(wo.Lifetimes(time, failed=failed), dist, **{option: True})

    def peer():
        return getattr(surpyval, PEERS[dist]).fit(time, 1 - failed, **{theirs: True})

    assert ours().loglik >= -peer().neg_ll() - 1e-6
    compare(f"`fit({option}=True)`, {dist}, 1,000", ours, (50, {"surpyval": peer}))


@pytest.mark.parametrize("dist", PEERS)
def test_mixture(compare, dist):
    rng = np.random.default_rng(0)
    lives = np.where(rng.random(N) < 0.3, draw(dist, 1.5, 30, rng), draw(dist, 4, 200, rng))
    time, failed = censor(lives, rng)

    def ours():
        return wo.life.fit_mixture(wo.Lifetimes(time, failed=failed), dist)

    def peer():
        model = surpyval.MixtureModel(dist=getattr(surpyval, PEERS[dist]), m=2)
        model.fit(time, 1 - failed)
        return model

    model = peer()
    theirs = np.log(model.df(time[failed])).sum() + np.log(model.sf(time[~failed])).sum()
    assert ours().loglik >= theirs - 1e-6
    compare(f"`fit_mixture`, {dist}, 1,000", ours, (50, {"surpyval": peer}))
