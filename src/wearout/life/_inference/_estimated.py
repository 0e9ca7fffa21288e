"""What every fit of a life shares: standard errors, covariance, intervals and draws."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from wearout._core._checks import check_choice, plain
from wearout._core._curve import One
from wearout._core._errors import NoEstimateError
from wearout._core._result import schwarz
from wearout._core._types import Flags, Floats, Side, Values
from wearout.life._families._distribution import Distribution, Drawn, Law, against
from wearout.life._families._life import Draws
from wearout.life._families._registry import MINUS_LOG, Function
from wearout.life._inference._batch_kernel import covariances
from wearout.life._inference._cautions import cautions_of
from wearout.life._inference._exact import NO_EXACT
from wearout.life._inference._intervals import Intervals
from wearout.life._inference._limits import Limits, Profiled


class Estimated(Law[One], Intervals[One]):
    """`_numbers` is a record of the kernels: see _likelihood/_structs.pxd."""

    __slots__ = ()

    @property
    def _root(self) -> Floats:
        """An L for which L L' is the covariance of the linked parameters, in the first two axes."""
        k = len(self._model.dist.parameters)
        rows = np.asarray(self._numbers[k : k + k * k])
        return rows.reshape(k, k, *rows.shape[1:])

    @property
    def _tally(self) -> Sequence[Values]:
        """The log-likelihood, the units, the failures, and any extra."""
        k = len(self._model.dist.parameters)
        return self._numbers[k + k * k :]

    @property
    def _n_parameters(self) -> int:
        return self._model.free

    def _refusal(self, method: str) -> str:
        if method == "exact":
            return NO_EXACT
        return "" if method == "wald" else "a batch has 'wald' intervals; take others from one law"

    def _profile(self, adjusted: bool = False, ndim: int = 0) -> Profiled:
        raise NotImplementedError

    def _limits(self, method: str, ndim: int) -> Limits:
        root = self._root
        root = against(root, ndim) if root.ndim > 2 else root
        profile = None if method == "wald" else self._profile(method == "adjusted", ndim)
        return Limits(self._model.dist, self._linked(ndim), root, profile)

    @property
    def _parameter_method(self) -> str:
        """The default for the parameters."""
        return self._method(None, "likelihood_ratio")

    def _at_ends(self) -> Flags:
        """Whether each parameter is estimated at the end of its range, where it has no error."""
        free = [p.name not in self._model.fixed for p in self._model.dist.parameters]
        pinned = (self._root == 0).all(axis=1)
        return np.asarray(pinned & against(np.array(free), pinned.ndim - 1))

    def _is_irregular(self) -> Values:
        """Whether a threshold is at a corner of the likelihood, where Wald's method has no slope
        to go by. The curves then have likelihood-ratio intervals alone."""
        dist = self._model.dist
        return self._at_ends()[dist.names["threshold"]] if dist.threshold else False

    def _earlier(self, limits: Limits, score: float, level: float, ndim: int = 0) -> Values:
        """With the threshold at the first failure, the deviance is chi-square on two degrees of
        freedom, and all of the doubt lies at earlier ages.

        An adjusted limit keeps to its own tail's risk. Its deviance is also scaled by r / (r - 1),
        for r failures, which makes the exponential's threshold exact.
        """
        if not (self._model.dist.threshold and -math.inf < score < 0):
            return score
        at_first = against(np.equal(self._named("threshold"), self._tally[3]), ndim)
        deviance: Values = -2 * math.log1p(-level)
        if limits.is_adjusted:
            failures = against(np.maximum(self._tally[2], 2), ndim)
            deviance = -2 * log_ndtr(score) * failures / (failures - 1)
        return np.where(at_first, -np.sqrt(deviance), score)

    def _without_error(self, place: int) -> Values:
        """NaN where a parameter's standard error has no meaning, and otherwise zero. If a fraction
        is on its boundary, that is so of all of them."""
        dist = self._model.dist
        if not dist.wrappers or dist.parameters[place].name in self._model.fixed:
            return 0.0
        ends = self._at_ends()
        return np.where(ends[place] | ends[dist.names.get("fraction", place)], np.nan, 0.0)

    @property
    def method(self) -> str:
        """The estimator."""
        return self._model.method

    @property
    def options(self) -> dict[str, str]:
        """A line's `positions`, `regress` and `covariance`; empty for ``"mle"``."""
        line = self._model.line
        return {k: v for k, v in line._asdict().items() if k != "method"} if line else {}

    @property
    def correlation(self) -> One | None:
        """The probability plot's correlation, under the line's weights; None for ``"mle"``."""
        return self._tally[3] if self._model.line else None

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held."""
        return dict(self._model.fixed)

    @np.errstate(all="ignore")
    def _slope(self, name: str) -> tuple[int, Values]:
        """The linked parameter that a quantity goes with, and the quantity's derivative in it."""
        # The exponential's sigma is 1.
        place, parameter = self._model.dist.quantities.get(name, (0, None))
        if parameter is None:
            return place, 0 * self._numbers[0]
        return place, 1.0 if name == "mu" else parameter.slope(self._named(name))

    @np.errstate(all="ignore")
    def _scaled_rows(self, names: Sequence[str]) -> list[Floats]:
        """The rows of a root of the covariance of these quantities."""
        root = self._root
        return [
            np.where(slope == 0, 0.0, slope * root[place]) + self._without_error(place)
            for place, slope in map(self._slope, names)
        ]

    @property
    def cov(self) -> Floats:
        """The covariance, in the last two axes, of `mu` and `sigma`; or of `params` in their order,
        for a distribution that those two do not describe."""
        root, names = self._root, self._model.dist.described_by
        places, laws = np.empty(len(names), np.intp), math.prod(root.shape[2:])
        slopes, blanks = np.empty((2, len(names), laws))
        for k, name in enumerate(names):
            places[k], slopes[k] = self._slope(name)
            blanks[k] = self._without_error(places[k])
        each = np.ascontiguousarray(root).reshape(*root.shape[:2], laws)
        found = covariances(each, places, slopes, blanks).transpose(2, 0, 1)
        return found if root.ndim > 2 else found[0]

    @property
    def std_errors(self) -> dict[str, One]:
        """Standard errors by parameter name: zero for one that was held, and NaN on a boundary."""
        names = list(self._model.dist.names)
        errors = (np.hypot.reduce(row, initial=0.0) for row in self._scaled_rows(names))
        return dict(zip(names, map(plain, errors), strict=True))

    @property
    def loglik(self) -> One:
        """The log-likelihood, with all its constants, for times in the caller's unit."""
        return self._tally[0]

    @property
    def aic(self) -> One:
        """Akaike's criterion, counting the parameters that were not held."""
        return 2 * self._n_parameters - 2 * self._tally[0]

    @property
    def bic(self) -> One:
        """Schwarz's criterion, for a sample of `n_units`."""
        criterion: One = schwarz(self.aic, *self._tally[:2])
        return criterion

    @property
    def n_units(self) -> Values:
        """The number of units."""
        return plain(np.asarray(self._tally[1], np.int64))

    @property
    def n_failures(self) -> Values:
        """The number of units known to have failed."""
        return plain(np.asarray(self._tally[2], np.int64))

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[One, One]:
        """A confidence interval (low, high) for a parameter.

        Parameters
        ----------
        name : str
            A key of `params`, ``"mu"`` or ``"sigma"``.
        method : {"likelihood_ratio", "wald", "adjusted", "exact"}, optional
            By default likelihood-ratio for one maximum-likelihood fit without weights, and
            otherwise Wald. With under about 50 failures, and for any one-sided bound that is acted
            on, use ``"adjusted"``: the modified likelihood root, which holds in each tail with as
            few as five. ``"exact"`` gives the chi-square bounds of an exponential, or of a Weibull
            of fixed shape. Wald intervals are taken on the log of a positive quantity, the logit
            of a fraction, and the log of a threshold's distance from the first failure; on a
            boundary they are NaN.
        side : {"two-sided", "lower", "upper"}
            ``"lower"`` gives a lower bound, and the top of the quantity's range as `high`.
        confidence_level : float
        """
        dist = self._model.dist
        check_choice("name", name, dict.fromkeys((*dist.quantities, *["sigma"] * dist.has_sigma)))
        chosen = self._method(method, self._parameter_method)
        limits = self._limits(chosen, 0)
        scores = limits.scores(side, confidence_level)
        estimate = self._named(name)
        place, parameter = dist.quantities.get(name, (0, None))
        if parameter is None or dist.parameters[place].name in self._model.fixed:
            return estimate, estimate
        lost = np.ndim(estimate) == 0 and np.isnan(self._without_error(place))
        if lost and method is None and chosen == "wald":
            raise NoEstimateError(
                f"the estimate is on a boundary, where {name} has no Wald interval: use "
                "method='adjusted'"
            )
        sign = -1 if parameter.link == MINUS_LOG else 1
        with np.errstate(all="ignore"):
            ends = [
                self._parameter_limit(limits, place, sign * s, confidence_level) for s in scores
            ]
            low, high = (
                plain(limits.holding(parameter.natural(end + limits.blank), estimate, score))
                for end, score in zip(ends, scores, strict=True)
            )
        return low, high

    def _parameter_limit(self, limits: Limits, place: int, score: float, level: float) -> Values:
        dist, own = self._model.dist, self._numbers[place]
        if dist.parameters[place].name == "threshold":
            first = self._tally[3]
            if limits.is_wald:
                move = (limits.parameter(place, 1.0) - own) / (first - own)
                return first - (first - own) * np.exp(-score * move) + self._without_error(place)
            if math.isinf(score):
                return np.minimum(score, first)
            return np.minimum(limits.parameter(place, self._earlier(limits, score, level)), first)
        # A part with no units can have any law, and two equal parts any fraction.
        free = dist.mixture and not limits.is_wald and self._at_ends()[dist.names["fraction"]]
        limit = (
            score * np.inf if math.isinf(score) or np.all(free) else limits.parameter(place, score)
        )
        if limits.is_wald:
            return limit + self._without_error(place)
        return np.where(free, score * np.inf, limit)

    @property
    def _curve_method(self) -> str:
        regular = self._model.dist.wrappers and not np.any(self._is_irregular())
        return "wald" if regular else self._parameter_method

    def _for_curves(self, limits: Limits, score: float, level: float, ndim: int) -> Values:
        if limits.is_wald and self._model.dist.threshold:
            return np.where(against(self._is_irregular(), ndim), np.nan, score)
        return self._earlier(limits, score, level, ndim)

    def _cautions(self, method: str) -> list[str]:
        """For intervals by this method, or if it has not that one, by Wald's."""
        method = self._method(None, method)
        return cautions_of(self._model, self.n_failures, self._n_parameters, method, self._remedy)

    @property
    def _remedy(self) -> str:
        """What gives intervals that hold with few failures."""
        return "" if self._refusal("adjusted") else "method='adjusted'"

    def _contents(self) -> Mapping[str, Any]:
        names = "dist method params std_errors fixed mu sigma cov loglik aic bic n_units n_failures"
        contents = {name: getattr(self, name) for name in names.split()}
        if self._model.line:
            contents |= {"options": self.options, "correlation": self.correlation}
        return contents


class EstimatedDistribution(Estimated[float], Distribution):
    """One estimated law."""

    __slots__ = ()

    @property
    def cautions(self) -> list[str]:
        return self._cautions(self._curve_method)

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        return draw_together(generator, [self], size)[0][0].spent

    @np.errstate(all="ignore")
    def _moved(self, moves: Floats) -> Drawn:
        """The laws at these normal moves of the linked parameters.

        With few failures those parameters are far from normal. The odds of failure where they
        are best determined are much nearer. So all parameters but the last are set to keep the
        moves of those odds, at as many ages, as the errors have them.
        """
        dist, centre, root = self._model.dist, self._linked(), self._root
        linked = [x + move for x, move in zip(centre, moves, strict=True)]
        if dist.wrappers or len(linked) == 1 or not root[0].any() or not root[1:].any():
            return Drawn(self._model, linked)
        if dist.standard:  # Here it is z that moves, at the age of that quantile.
            pivot, sigma = -(root[0] @ root[1]) / (root[1] @ root[1]), np.exp(linked[1])
            linked[0] = centre[0] + pivot + sigma * (moves[0] + pivot * (moves[1] - 1)) / self.sigma
            return Drawn(self._model, linked)
        grid, solved = np.linspace(-15, 3, 73), len(linked) - 1
        best = grid[np.nanargmin(Limits(dist, centre, root).wald(Function.QUANTILE, grid)[1])]
        odds = best - 2.0 * np.arange(solved)[:, None]
        ages = dist.time(dist.evaluate(Function.QUANTILE, odds, centre))
        wanted = odds + dist.evaluate(Function.ODDS, ages[:, 0], centre, 1)[1:].T @ moves
        # The odds must stay in order, so it is the log of their gap that is normal.
        wanted[1:] = wanted[0] - 2 * np.exp((wanted[0] - wanted[1:]) / 2 - 1)
        linked[:solved] = [np.full(moves.shape[1], x) for x in centre[:solved]]
        for _ in range(16):
            value, *slopes = dist.evaluate(Function.ODDS, ages, linked, 1)
            miss = (np.arcsinh(wanted) - np.arcsinh(value)) * np.hypot(value, 1)
            matrix = np.nan_to_num(np.array(slopes[:solved]).T).clip(-1e100, 1e100)
            steps = (np.linalg.pinv(matrix) @ np.nan_to_num(miss).T[..., None])[..., 0].T
            linked[:solved] += steps / np.maximum(abs(steps).max(axis=0), 1)
        return Drawn(self._model, linked)


def draw_together(
    generator: np.random.Generator,
    laws: Sequence[EstimatedDistribution],
    size: int,
    *others: Floats,
) -> tuple[list[Drawn], Floats]:
    """Draws of laws whose roots share their columns, and the moves of other such rows."""
    rows: list[Floats] = []
    scales: list[float] = []
    places = []
    for law in laws:
        # In these units no variance overflows. An exponential's sigma moves by zero.
        root, standard = law._root, law._model.dist.standard
        places.append(slice(len(rows), len(rows) + len(root)))
        scales += (
            [law.sigma, 1.0] if standard else np.hypot.reduce(root, axis=1, initial=1e-300).tolist()
        )
        rows += [*root, *[0 * root[0]] * (len(scales) - places[-1].stop)]
    units = np.array(scales + [1.0] * len(others))[:, None]
    root = np.array([*rows, *others]) / units
    normals = generator.multivariate_normal(
        0 * units[:, 0], root @ root.T, size, check_valid="ignore"
    )
    moves = normals.T * units
    drawn = [law._moved(moves[own]) for law, own in zip(laws, places, strict=True)]
    return drawn, moves[len(rows) :]
