"""Small-sample limits where masking, covariates or frailty leave a process no pivot.

They are those of the modified likelihood root, r* = r + log(u / r) / r, in the form that
approximates a posterior's tail. With ^ for the estimate and ~ for a point of the profile,

    u = the profile's slope * sqrt(B(J, n) / det j^) * prior^ / prior~

where j is the information, J that of the Lagrangian, n the quantity's gradient, and B(J, n) minus
the determinant of J bordered by n. The prior is the pivots' own, and flat in a level. If only ages
ended observation it is flat in the log of a shape, with half a failure more among the modes in
question. If a failure did, the shapes have one failure less among them. A frailty variance v acts
as the scale v + 1 / m of the systems' counts, whose mean is m, and is flat in the log of that. With
windows, 1 / shape gives way to the deviation of y, as in _shape_law.py.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from wearout._core._confidence import profile_limit
from wearout._core._data._modes import Modes
from wearout._core._numeric._newton import maximize_function
from wearout._core._types import Floats, Indices
from wearout.repairable._process._competing import Search, Solution

# A function of a solution's flat vector of parameters: its value, gradient and Hessian.
Quantity = Callable[[Floats], tuple[float, Floats, Floats]]

# The quantity is held by a spring that is so many times stiffer than the profile. Wherever a climb
# then ends is a point of the profile, and the spring's pull is the profile's slope there.
_STIFFNESS = 100
# Below this r the shift is 0 / 0 to rounding, and no limit of any use lies so near.
_BRIDGE = 0.02
# With a few failures u can be wild. A shift larger than a usual score is no longer a correction.
_MOST_SHIFT = 2.0
# A variance under this share of 1 / m is on its boundary, where it has no part in a determinant.
_NO_VARIANCE = 1e-6


def _linear(weights: Floats) -> Quantity:
    """A weighted sum of the parameters."""
    return lambda theta: (float(weights @ theta), weights, np.zeros((len(theta), len(theta))))


def _log_shape(unit: Floats) -> Quantity:
    """The log of the parameter that this unit vector picks."""

    def quantity(theta: Floats) -> tuple[float, Floats, Floats]:
        shape = unit @ theta
        return float(np.log(shape)), unit / shape, -np.outer(unit, unit) / shape**2

    return quantity


def _log_curve(level: Indices, y: float, slope: bool) -> Quantity:
    """The log of the failures expected by the log age y, or of their slope in age over the
    reference, for the modes whose levels have these places."""

    def quantity(theta: Floats) -> tuple[float, Floats, Floats]:
        shape, each = theta[level + 1], np.zeros((len(level), len(theta)))
        logs = theta[level] + (shape - slope) * y + slope * np.log(shape)
        share = np.exp(logs - (value := np.logaddexp.reduce(logs)))
        each[range(len(level)), level], each[range(len(level)), level + 1] = 1, y + slope / shape
        gradient = share @ each
        hessian = (each - gradient).T * share @ (each - gradient)
        hessian[level + 1, level + 1] -= slope * share / shape**2
        return float(value), gradient, hessian

    return quantity


class Adjusted:
    """The limits of the `chosen` modes of a solution. Its points are the kernel's free
    parameters, of which the last, with frailty, is the variance."""

    def __init__(self, solution: Solution, modes: Modes, chosen: Sequence[int]) -> None:
        self._solution, self._chosen, fleet = solution, list(chosen), solution.fleet
        self._search = search = Search(
            fleet, modes, solution.covariates, solution.equal_shape, solution.frailty, solution.held
        )
        slots = search.slots(solution.frailty)
        self._tie = (slots[:, None] == np.arange(slots.max() + 1)).astype(float)
        self._natural = search.unscale @ self._tie
        self._theta = np.linalg.solve(search.unscale, np.append(solution.theta, solution.variance))
        self._held = np.where(slots < 0, self._theta, 0.0)
        self._estimate = self._free(self._theta)
        self._peak, _, self._information = self._loglik(self._estimate)
        self._rounding = 1e-13 * (abs(self._peak) + fleet._failures.sum())  # of a log-likelihood
        self._systems = int(np.count_nonzero(fleet._seen))
        self._floor = self._systems / fleet._failures.sum()  # 1 / m
        self._stopped = bool(fleet._stopped.any())
        # Between systems that differ, a count is less like a Poisson one, and needs less.
        self._extra = 0.5 * (not self._stopped) / (1 + solution.variance / self._floor)

    def _free(self, theta: Floats) -> Floats:
        return np.asarray(theta @ self._tie / self._tie.sum(axis=0))

    def _loglik(self, x: Floats) -> tuple[float, Floats, Floats]:
        value, gradient, information = self._search.likelihood.evaluate(self._tie @ x + self._held)
        return value, gradient @ self._tie, self._tie.T @ information @ self._tie

    def _log_prior(self, x: Floats) -> float:
        solution, ages = self._solution, self._search.ages
        theta = (self._tie @ x + self._held)[:-1].reshape(solution.theta.shape)
        logs = theta[self._chosen] @ self._search.statistics.systems
        shapes = theta[: 1 if solution.equal_shape else None, 1]
        if ages.windows:
            fleets = ages.fleets
            logs += np.log([fleets.exposures(shape) for shape in theta[self._chosen, 1]])
            shapes = np.maximum(fleets.at(shapes)[2], 1e-300) ** -0.5
        expected = np.logaddexp.reduce(logs, axis=1)
        spread = math.log(x[-1] + self._floor) if solution.frailty else 0.0
        power = 1 + self._stopped / len(shapes)
        return float(self._extra * expected.mean() - power * np.log(shapes).sum() - spread)

    def _is_inside(self, x: Floats) -> bool:
        return not self._solution.frailty or x[-1] > _NO_VARIANCE * self._floor

    def _climb(self, objective: Quantity, start: Floats) -> Floats | None:
        if not self._solution.frailty:
            converged, x, _ = maximize_function(objective, start, self._rounding)
            return x if converged else None

        def by_root(x: Floats) -> tuple[float, Floats, Floats]:
            value, gradient, hessian = objective(np.append(x[:-1], x[-1] ** 2))
            stretch = np.append(np.ones(len(x) - 1), 2 * x[-1])
            hessian = stretch[:, None] * hessian * stretch
            hessian[-1, -1] += 2 * gradient[-1]
            return value, gradient * stretch, hessian

        # At a root of zero the slope is zero too, and no climb would leave it.
        root = math.sqrt(max(start[-1], self._floor / 10))
        converged, x, _ = maximize_function(by_root, np.append(start[:-1], root), self._rounding)
        return np.append(x[:-1], x[-1] ** 2) if converged else None

    def _shift(self, x: Floats, information: Floats, normal: Floats, ratio: float) -> float:
        """log(u / r), where `ratio` is the profile's slope over r."""
        n = len(x) - (not (self._is_inside(x) and self._is_inside(self._estimate)))
        bordered = np.block([[information[:n, :n], normal[:n, None]], [normal[:n], 0]])
        there, here = (np.linalg.slogdet(m)[1] for m in (bordered, self._information[:n, :n]))
        half = (there - here) / 2
        return float(np.log(ratio) + half + self._log_prior(self._estimate) - self._log_prior(x))

    @np.errstate(all="ignore")
    def _limit(self, quantity: Quantity, score: float) -> float:
        """The quantity's value at which r* is this normal score."""
        solution, natural = self._solution, self._natural
        estimate, gradient, _ = quantity(natural @ self._estimate + self._held)
        error = math.sqrt(gradient @ solution.cov @ gradient)
        stiffness, found = _STIFFNESS / error**2, {0.0: self._estimate}

        def sprung(x: Floats, wanted: float) -> tuple[float, Floats, Floats]:
            value, slope, information = self._loglik(x)
            held, normal, bend = quantity(natural @ x + self._held)
            normal, pull = normal @ natural, stiffness * (held - wanted)
            information += pull * natural.T @ bend @ natural + stiffness * np.outer(normal, normal)
            return value - pull * (held - wanted) / 2, slope - pull * normal, -information

        def point(move: float) -> Floats | None:
            """That of the profile at which the spring is tied so many errors from the estimate."""
            start = found[min(found, key=lambda known: abs(known - move))]
            x = self._climb(lambda x: sprung(x, estimate + move * error), start)
            return x if x is None else found.setdefault(move, x)

        def deviance(move: float) -> float:
            if (x := point(move)) is None:
                return math.nan
            value, _, information = self._loglik(x)
            if (root := math.sqrt(max(2 * (self._peak - value), 0))) < _BRIDGE:
                return root**2
            held, normal, bend = quantity(natural @ x + self._held)
            pull = stiffness * (held - estimate - move * error)
            information += pull * natural.T @ bend @ natural
            shift = self._shift(x, information, normal @ natural, abs(pull) / root) / root
            return max(root + np.nan_to_num(shift).clip(-_MOST_SHIFT, _MOST_SHIFT), 0) ** 2

        move = profile_limit(deviance, score, 1.0, 1e3)
        x = point(move) if math.isfinite(move) else None
        return estimate + move * error if x is None else quantity(natural @ x + self._held)[0]

    @np.errstate(divide="ignore")
    def _restricted(self, variance: float) -> float:
        """The variance's profile, less what fitting the other parameters gained (Cox and Reid)."""
        start, others = np.append(self._theta[:-1], variance), self._tie[:, :-1]
        converged, value, theta, information = self._search.likelihood.climb(
            start, self._search.slot, 0
        )
        gain = np.linalg.slogdet(others.T @ information @ others)[1] / 2
        # The variance's own prior has no part in its likelihood.
        prior = self._log_prior(self._free(theta)) + math.log(variance + self._floor)
        return float(value - gain + prior) if converged else math.nan

    @cached_property
    def _variance(self) -> float:
        """The frailty variance at the top of its restricted profile."""
        # Loaded here because it takes longer to import than all the rest of wearout.
        from scipy.optimize import minimize_scalar

        most = 20 * (self._solution.variance + self._floor)
        top = minimize_scalar(lambda v: -self._restricted(v), bounds=(0, most), method="bounded")
        return float(top.x) if -top.fun > self._restricted(0.0) else 0.0

    def _variance_limit(self, score: float) -> float:
        """From the restricted profile. The counts' spread is like a chi-square variable, and the
        root of its deviance has a mean of a sixth of its skewness, by which the score is moved."""
        freedom = max(self._systems - 1 - len(self._solution.covariates.names), 1)
        score, top = score + math.sqrt(2 / freedom) / 3, self._variance
        peak, reach = self._restricted(top), 1e6 if score > 0 else max(top, 1e-12)
        move = profile_limit(
            lambda move: 2 * (peak - self._restricted(max(top + move, 0))), score, 0.1, reach
        )
        return max(top + move, 0.0)

    @np.errstate(over="ignore")
    def parameter(self, place: int, score: float) -> float:
        """A limit of the parameter at this place in the solution's vector, with a rate for a
        level."""
        theta, weights = self._solution.theta, np.eye(len(self._theta))[place]
        if place == theta.size:
            return self._variance_limit(score)
        if (kind := place % theta.shape[1]) == 0:
            weights[place + 1] = -math.log(self._solution.reference)
        limit = self._limit(_log_shape(weights) if kind == 1 else _linear(weights), score)
        return limit if kind > 1 else float(np.exp(limit))

    def log_curve(self, y: float, slope: bool, below: float) -> float:
        """The limit of `_log_curve` that has this probability below it."""
        levels = np.multiply(self._chosen, self._solution.theta.shape[1])
        score = float(ndtri(below))
        # Far from the data, a sum's upper limit has a ridge for each mode that might take the lead.
        alone = list(levels[:, None]) if score > 0 and len(levels) > 1 else []
        return max(self._limit(_log_curve(own, y, slope), score) for own in [levels, *alone])

    def count_limits(self, mean: Floats, error: Floats, levels: Sequence[float]) -> list[Floats]:
        """Quantiles of a new system's count, given its mean and the error of the log of that.

        The doubt about the mean is one more gamma multiplier, so the count is negative binomial.
        With frailty, that law is averaged over the variance's limits at Gauss and Hermite's nodes.
        """
        from scipy import stats

        variance, weights = np.zeros(1), np.ones(1)
        if self._solution.frailty:
            scores, weights = np.polynomial.hermite_e.hermegauss(5)
            variance = np.array([min(self._variance_limit(score), 1e6) for score in scores])
        scale = (variance + self._floor) / (self._solution.variance + self._floor)
        doubt = error[..., None] ** 2 * scale
        size = 1 / np.maximum(variance + doubt * (1 + variance), 1e-9)
        centre = mean[..., None] * (1 + np.minimum(doubt, 1) / 2)  # the prior's half failure
        law, limits = stats.nbinom(size, size / (size + centre)), []
        for level in levels:
            # The average's quantile lies among those of its terms.
            each = np.maximum(law.ppf(level), 0)
            low, high = each.min(axis=-1), each.max(axis=-1)
            while (low < high).any():
                middle = (low + high) // 2
                enough = np.average(law.cdf(middle[..., None]), -1, weights) >= level
                low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
            limits.append(high)
        return limits
