"""Baselines for life fits: each returns (mu, sigma)."""

import lifelines
import numpy as np
import surpyval
from survival import regression

import wearout as wo

LAWS = {
    "weibull": wo.life.distribution("weibull", shape=2, scale=100),
    "lognormal": wo.life.distribution("lognormal", mu=4, sigma=0.5),
    "loglogistic": wo.life.distribution("loglogistic", shape=2, scale=100),
}
STANDARD = {"weibull": "extreme", "lognormal": "gaussian", "loglogistic": "logistic"}


def half_censored(dist, *shape):
    life, end = LAWS[dist].sample((2, *shape), rng=0)
    return np.minimum(life, end), life <= end


def survival_fitter(dist, n):
    """The package's lowest-level fit, with whatever can be built once built outside the loop."""
    law, design = regression.SurvregDistribution(STANDARD[dist]), np.ones((n, 1))

    def fit(time, failed):
        data = regression.SurvregData(np.log(time), failed.astype(np.int32), design)
        mu, log_sigma = regression.survreg_fit_raw(data, law).coefficients
        return mu, np.exp(log_sigma)

    return fit


def survreg_fitter(dist, n):
    """The same through the package's usual entry, which is at times the faster."""
    law, design = regression.SurvregDistribution(dist), np.ones((n, 1))

    def fit(time, failed):
        data = regression.SurvregData(time, failed.astype(np.int32), design)
        mu, log_sigma = regression.survreg_fit(data, law).coefficients
        return mu, np.exp(log_sigma)

    return fit


def surpyval_fitter(dist, n):
    law = {"weibull": "Weibull", "lognormal": "LogNormal", "loglogistic": "LogLogistic"}[dist]

    def fit(time, failed):
        first, second = getattr(surpyval, law).fit(time, c=1 - failed).params
        return (first, second) if dist == "lognormal" else (np.log(first), 1 / second)

    return fit


def lifelines_fitter(dist, n):
    law = {"weibull": "Weibull", "lognormal": "LogNormal", "loglogistic": "LogLogistic"}[dist]

    def fit(time, failed):
        first, second = getattr(lifelines, f"{law}Fitter")().fit(time, failed).params_
        return (first, second) if dist == "lognormal" else (np.log(first), 1 / second)

    return fit


def peer_loops(dist, time, failed, fits):
    """Each peer's loop over the first rows of a batch, scaled up to `fits` fits."""
    loops, n = {}, time.shape[1]
    for name, fitter, rows in [
        ("survival (raw)", survival_fitter, 500),
        ("survival", survreg_fitter, 500),
        ("surpyval", surpyval_fitter, 5),
        ("lifelines", lifelines_fitter, 5),
    ]:
        fit, sets = fitter(dist, n), list(zip(time[:rows], failed[:rows], strict=True))
        ours = wo.life.fit(wo.Lifetimes(time[0], failed=failed[0]), dist)
        np.testing.assert_allclose(fit(*sets[0]), (ours.mu, ours.sigma), rtol=1e-3)
        loops[name] = (lambda fit=fit, sets=sets: [fit(*s) for s in sets], fits / len(sets))
    return loops


def numpy_weibull(time, failed, block=256):
    """Newton's method on the profile score, vectorised over blocks that stay in cache.

    Returns mu, sigma and their covariance, to the same accuracy as wearout.
    """
    out = np.empty((5, len(time)))
    for start in range(0, len(time), block):
        y, d = np.log(time[start : start + block]), failed[start : start + block].astype(float)
        top = y.max(axis=1)
        y -= top[:, None]
        square, r = y * y, d.sum(axis=1)
        mean = np.vecdot(y, d) / r
        b = 1.28 / np.sqrt(np.vecdot(square, d) / r - mean**2)
        for _ in range(50):
            e = np.exp(b[:, None] * y)
            total = e.sum(axis=1)
            m1, m2 = np.vecdot(e, y) / total, np.vecdot(e, square) / total
            curvature = m2 - m1**2 + 1 / b**2
            step = (1 / b + mean - m1) / curvature
            if np.abs(step / b).max() < 1e-9:
                break
            b += step
        location, bb = np.log(total / r) / b, 1 / (r * curvature)
        gap = m1 - location
        out[:, start : start + block] = [
            top + location,
            1 / b,
            (1 / r + gap**2 * bb) / b**2,
            -gap * bb / b**3,
            bb / b**4,
        ]
    return out
