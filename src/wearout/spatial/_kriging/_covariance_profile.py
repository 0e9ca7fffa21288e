"""Likelihood-ratio limits for the parameters of a covariance."""

import math

import numpy as np

from wearout._core._confidence import profile_limit
from wearout._core._types import Floats
from wearout.spatial._kriging._covariance import Covariance
from wearout.spatial._kriging._covariance_likelihood import Likelihood

_VARIANCES = ("sill", "nugget")
# A variance's coordinate is log(share + _SHIFT): a logarithm far from zero, which can reach zero.
_SHIFT = 0.05
# A limit beyond these multiples of the variance, or of the sites' extent, is 0 or infinite.
_LEAST, _MOST = 1e-9, 1e3
# The deviance given to a singular matrix: far outside any interval, and finite for the search.
_SINGULAR = 1e6


class Profile:
    """The deviance about the fitted `params`, which the `likelihood` maximised."""

    def __init__(
        self, likelihood: Likelihood, covariance: Covariance, params: dict[str, float]
    ) -> None:
        self._likelihood, self._covariance, self._names = likelihood, covariance, list(params)
        variance = np.isin(self._names, _VARIANCES)
        extent = float(np.ptp(likelihood.places.points, axis=1).max())
        self._unit = np.where(variance, covariance.variance, extent)
        self._shift = _SHIFT * variance
        self._bounds = np.log(self._shift[:, None] + [_LEAST, _MOST])
        shares = np.array(list(params.values())) / self._unit
        if not params["sill"]:  # Any length fits as well. A moderate one lets a search move.
            shares[~variance] = 0.1
        self._centre = np.log(shares.clip(_LEAST, _MOST) + self._shift)
        self._best = self._deviance(self._centre)

    def _deviance(self, point: Floats) -> float:
        values = self._unit * (np.exp(point) - self._shift)
        params = dict(zip(self._names, values.tolist(), strict=True))
        total = params["sill"] + params["nugget"]
        params |= {name: params[name] / total for name in _VARIANCES}
        model, smoothness = self._covariance.model, self._covariance.params.get("smoothness")
        correlation = Covariance(model, smoothness=smoothness, **params)
        sums = self._likelihood.sums(correlation, complete=True)
        return math.inf if sums is None else self._likelihood.deviance(sums, total)

    def limit(self, name: str, score: float) -> float:
        """The parameter's value, on the side of `score`, at which the deviance is score^2."""
        from scipy.optimize import minimize

        k = self._names.index(name)
        bounds = np.delete(self._bounds, k, axis=0)
        # Each search starts from the nearest point inside it, so as to stay on one ridge.
        ridge = {0.0: np.delete(self._centre, k)}

        def deviance(offset: float) -> float:
            def cost(others: Floats) -> float:
                point = np.insert(others, k, self._centre[k] + offset)
                return min(self._deviance(point) - self._best, _SINGULAR)

            start = ridge[max((x for x in ridge if abs(x) <= abs(offset)), key=abs)]
            options = {"eps": 1e-6, "gtol": 1e-3, "ftol": 1e-7}
            found = minimize(cost, start, method="L-BFGS-B", bounds=bounds, options=options)
            if found.fun <= score * score:
                ridge[offset] = found.x
            # Rounding ends the search for the root once it is within the searches' own error.
            return float(score * score + round(found.fun - score * score, 4))

        reach = abs(self._bounds[k, int(score > 0)] - self._centre[k])
        offset = profile_limit(deviance, score, 0.5, reach)
        # The sill and the range can rise together for ever. If the other one has reached its
        # bound, the limit is the bound's doing, and not the data's.
        if score > 0 and name in ("sill", "range"):
            other = self._names.index("range" if name == "sill" else "sill")
            if np.insert(ridge[max(ridge)], k, 0)[other] >= self._bounds[other, 1]:
                return math.inf
        if math.isinf(offset):
            return max(offset, 0.0)
        return float(self._unit[k] * (math.exp(self._centre[k] + offset) - self._shift[k]))
