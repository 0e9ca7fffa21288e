"""Large-sample covariances of the estimators under a censoring design."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from wearout._core._checks import as_count, as_probabilities, check_choice, plain, require
from wearout._core._curve import Valued, curve
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Record, Summary
from wearout._core._types import Floats, Values
from wearout.life._families._distribution import Distribution
from wearout.life._families._model import METHODS, get_model
from wearout.life._families._registry import EXTREME, Dist, Function, of_z
from wearout.life._simulation._censoring import Censoring
from wearout.life._simulation._plan import plan_for, standard_grid


@dataclass(frozen=True, eq=False, repr=False)
class Efficiency(Record, Valued[float]):
    """An estimator's large-sample precision beside maximum likelihood's, from `life.efficiency`.

    Attributes
    ----------
    dist, method : str
    n : int
    censored : float
        The expected fraction of units censored.
    finite : bool
        False if the estimator's asymptotic variance is infinite; its efficiency is then zero.
    cov, mle_cov : ndarray
        The covariance of mu and sigma from `n` units, by the method and by maximum likelihood.
    """

    dist: str
    method: str
    n: int
    censored: float
    finite: bool
    cov: Floats
    mle_cov: Floats
    _dist: Dist

    @property
    def params(self) -> dict[str, float]:
        """Each parameter's efficiency: maximum likelihood's variance over the method's."""
        places = {
            name: self._dist.quantities[name][0]
            for name in ("mu", "sigma")[: len(self._dist.names)]
        }
        return {
            name: float(self.mle_cov[k, k] / self.cov[k, k])
            for name, k in (places | self._dist.names).items()
        }

    @curve
    def quantile(self, p: ArrayLike) -> Values:
        """The efficiency for the quantile of the fraction `p`."""
        fraction = as_probabilities("p", p)
        require((fraction > 0) & (fraction < 1), "p", fraction, "give a fraction between 0 and 1")
        z = of_z(self._dist.standard, Function.QUANTILE, logit(fraction))
        if not self.finite:
            return plain(np.zeros_like(z))
        best, own = (v[0, 0] + z * (2 * v[0, 1] + z * v[1, 1]) for v in (self.mle_cov, self.cov))
        return plain(best / own)

    def _contents(self) -> Mapping[str, Any]:
        return {**super()._contents(), "params": self.params}

    def _summary(self) -> Summary:
        rows = {**self.params, "B10 life": self.quantile(0.1), "B90 life": self.quantile(0.9)}
        infinite = (
            "The asymptotic variance is infinite: the last failures keep their weight while "
            "censoring leaves too few units to place them."
        )
        return Summary(
            f"Efficiency of {self.method} against maximum likelihood: {self.dist}, "
            f"{self.censored:.1%} censored",
            {"quantity": list(rows), "efficiency": list(rows.values())},
            [] if self.finite else [infinite],
        )


def _line_covariance(
    z: Floats, step: Floats, log_sf: Floats, log_rate: Floats, log_weight: Floats, free: int
) -> Floats:
    """The terms of N Cov / sigma^2 = integral of a a' f / G, one for each cell of the grid.

    Here a(z) is the integral from z on of S W c, over S(z), and c is the influence of a residual
    at z on (mu, sigma). `log_sf` is at the cells' edges; `log_rate` is log(f / G) at their middles
    and `log_weight` is log W. Sums are taken in logarithms, over the positive basis (1, z - z0).
    """
    fall = np.maximum(-np.diff(log_sf), 1e-300)
    mass = np.exp(log_weight + log_sf[:-1]) * -np.expm1(-fall)
    total = mass.sum()
    mean = mass @ z / total
    variance = mass @ (z - mean) ** 2 / total
    # Within a cell S falls exponentially, which stays right where it falls very fast.
    cell = log_sf[:-1] + log_weight + np.log(step * -np.expm1(-fall) / fall / total)
    origin = z[0] - 1
    later = np.logaddexp.accumulate((cell + np.log([np.ones_like(z), z - origin]))[:, ::-1], axis=1)
    edges = np.pad(np.exp(later[:, ::-1] - log_sf[:-1]), [(0, 0), (0, 1)])
    level, tilt = (edges[:, 1:] + edges[:, :-1]) / 2 * np.exp(log_rate / 2)
    slope = (tilt + (origin - mean) * level) / variance * (free == 2)
    a = np.array([level - mean * slope, slope])
    terms: Floats = a[:, None] * a * step
    return terms


def efficiency(
    dist: Distribution | str = "weibull",
    censoring: Censoring | None = None,
    *,
    method: str = "ols",
    n: int = 1,
) -> Efficiency:
    """The asymptotic covariance of an estimator, and its efficiency against maximum likelihood.

    Parameters
    ----------
    dist : Distribution or str
        The true life distribution. A name means that distribution with mu 0 and sigma 1. All
        its parameters are taken to be estimated.
    censoring : montecarlo.Censoring, optional
        The design; by default no unit is censored.
    method : {"ols", "mls", "rsd", "mle"}
    n : int
        The number of units. It scales the covariance, and `Censoring.at_failure` needs it.

    Examples
    --------
    >>> import wearout as wo
    >>> result = wo.life.efficiency("weibull", wo.montecarlo.Censoring.same_family(0.5))
    >>> round(result.params["shape"], 3), round(result.quantile(0.1), 3)
    (0.553, 0.818)
    """
    check_choice("method", method, METHODS)
    n = as_count("n", n)
    life = dist
    if isinstance(dist, str):
        model = get_model(dist)
        life = Distribution(model, [float(p.natural(0.0)) for p in model.dist.parameters])
    if not isinstance(life, Distribution):
        raise DataError(f"dist is a {type(life).__name__}: give a life.distribution or a fit")
    if (plan := plan_for(censoring, life, n)) is None:
        raise DataError(
            "the large-sample theory is for lives and censoring whose distributions have a line "
            "on probability paper: use montecarlo.life_study for others"
        )
    law = life._model.dist
    standard, free = law.standard, len(law.names)
    # Beyond these, log S has too few digits left to take differences of.
    end, horizon = plan.end(standard, n), 25.0 if standard == EXTREME else 1e5
    edges = standard_grid(min(end, horizon), 200_001)
    z, step = (edges[1:] + edges[:-1]) / 2, np.diff(edges)

    with np.errstate(all="ignore"):
        log_hazard, log_followed = of_z(standard, Function.HAZARD, z), plan.log_uncensored(z)
        seen = np.exp(log_hazard + of_z(standard, Function.AFTER, z) + log_followed) * step
        if not seen.sum() > 1e-100:
            raise NoEstimateError("next to no unit fails under this censoring: follow them longer")
        score = np.diff(of_z(standard, Function.HAZARD, edges)) / step
        scores = np.array([score, 1 + z * score])[:free]
        best = np.zeros((2, 2))
        best[:free, :free] = np.linalg.inv(scores * seen @ scores.T)
        own, finite = best, True
        if method != "mle":
            log_rate = log_hazard + (of_z(standard, Function.AFTER, z) - log_followed)
            log_weight = log_followed
            if method == "mls":
                log_weight = np.zeros_like(z)
            else:
                # Where next to no unit is followed, a a' / G is zero with G.
                log_rate[log_followed < -600] = -np.inf
            terms = _line_covariance(
                z, step, of_z(standard, Function.AFTER, edges), log_rate, log_weight, free
            )
            own = terms.sum(axis=-1)
            # With no end to observation, the integral has to have settled by the horizon.
            sizes = terms[0, 0] + terms[1, 1]
            near, far = (sizes[abs(z / horizon - middle) < 0.1].sum() for middle in (0.7, 0.9))
            unsettled = far > 1e-3 * own.trace() or far > near > 0
            finite = bool(np.isfinite(own).all() and not (end > horizon and unsettled))
        scale = life.sigma * life.sigma / n
        cov = own * scale if finite else np.full((2, 2), math.inf)
    censored = min(max(1 - float(seen.sum()), 0.0), 1.0)
    return Efficiency(law.name, method, n, censored, finite, cov, best * scale, law)
