"""Batches of the families that have no fast path, against a loop over the fastest peer."""

import lifelines
import numpy as np
import pytest
import surpyval
from registered import DISTS, example, twin
from scipy import stats

import wearout as wo

SETS, UNITS, PEER_SETS = 2000, 100, 8
SURPYVAL = {
    "gamma": "Gamma",
    "generalized_gamma": "GeneralizedGamma",
    "gompertz": "Gompertz",
    "birnbaum_saunders": "BirnbaumSaunders",
    "inverse_gaussian": "InverseGaussian",
}


def peers(dist):
    """Each fits one data set, and returns its log-likelihood."""

    def by_scipy(time, failed):
        # From the true parameters, which a user would not have.
        law, (*shapes, _, scale) = twin(dist, example(dist, 4).params)
        data = stats.CensoredData.right_censored(time, ~failed)
        found = law.fit(data, *shapes, floc=0, scale=scale)
        return law.logpdf(time[failed], *found).sum() + law.logsf(time[~failed], *found).sum()

    def by_surpyval(time, failed):
        if dist in SURPYVAL:
            return -getattr(surpyval, SURPYVAL[dist]).fit(time, 1 - failed).neg_ll()
        # The log of a Fréchet life has the largest extreme value law.
        return -surpyval.GumbelLEV.fit(np.log(time), 1 - failed).neg_ll() - np.log(time) @ failed

    def by_lifelines(time, failed):
        return lifelines.GeneralizedGammaFitter().fit(time, failed).log_likelihood_

    more = {"lifelines": by_lifelines} if dist == "generalized_gamma" else {}
    return {"SciPy": by_scipy, "surpyval": by_surpyval, **more}


@pytest.mark.parametrize("dist", [name for name, dist in DISTS.items() if not dist.standard])
def test_batch(compare, dist):
    life, end = example(dist, 4).sample((2, SETS, UNITS), rng=0)
    time, failed = np.minimum(life, end), life <= end

    def ours():
        return wo.life.fit_many(wo.Lifetimes(time, failed=failed), dist, workers=1)

    fits, loops = ours(), {}
    assert fits.ok.mean() > 0.97
    rows = np.flatnonzero(fits.ok)[:PEER_SETS]
    for name, fit in peers(dist).items():

        def loop(fit=fit):
            return [fit(time[i], failed[i]) for i in rows]

        assert (fits.loglik[rows] >= np.array(loop()) - 1e-6).all()
        loops[name] = loop, SETS / PEER_SETS
    target = 100 if dist == "generalized_gamma" else 200
    compare(f"`fit_many`, {DISTS[dist].family.title}, 2,000 x 100", ours, (target, loops))
