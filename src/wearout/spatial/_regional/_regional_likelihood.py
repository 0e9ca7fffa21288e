"""The hybrid likelihood in standard units: its maxima, covariance and profiles."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wearout._core._errors import ConvergenceError, DataError, NoEstimateError
from wearout._core._types import Floats
from wearout.spatial._regional._regional_kernel import climb


class Peak(NamedTuple):
    theta: Floats  # as in the kernel
    fall: float  # of the log-likelihood, from the maximum without the constraint
    shares: Floats
    cov: Floats  # of theta


class Summit(NamedTuple):
    value: float
    theta: Floats
    multiplier: float
    excess: Floats


class Hybrid:
    """Covariates are centred on the average store, and the response on the regional mean.

    The response's unit is the least-squares sigma.
    """

    def __init__(
        self, counts: Floats, response: Floats, covariates: Floats, origin: float, log: bool
    ) -> None:
        sampled = ~np.isnan(response)
        self.counts, self.origin, self.sampled = counts, origin, int(sampled.sum())
        self.covariates, self.weights = covariates.copy(), counts / counts.sum()
        centre, spread = self.weights @ covariates, np.ptp(covariates, axis=0)
        spread[spread == 0] = 1
        self.design = np.ones((len(counts), len(centre) + 1))
        self.design[:, 1:] = (covariates - centre) / spread
        rows, response = self.design[sampled], response[sampled]
        ordinary, _, rank, _ = np.linalg.lstsq(rows, response - response.mean(), rcond=1e-7)
        if rank < len(ordinary):
            raise NoEstimateError(
                "among the sampled subregions a covariate is constant or follows from the others: "
                "drop it (the intercept is added for you), or sample more subregions"
            )
        if not np.ptp(covariates[counts > 0], axis=0).any():
            raise DataError("counts must be above zero in two subregions with different covariates")
        self.unit = math.hypot(*(response - response.mean() - rows @ ordinary)) / len(rows) ** 0.5
        if self.unit <= 1e-12 * np.abs(response).max():
            raise NoEstimateError("the covariates fit the sampled demand exactly, so sigma is zero")
        ordinary[0] += response.mean() - origin
        self.ordinary, self.gram = ordinary / self.unit, rows.T @ rows
        self.bend, self.spread, self.link = self.unit * log, spread, centre / spread
        # No fit whose slopes oppose those of least squares can beat the one without slopes.
        self.flat = -self.sampled * (0.5 + math.log(response.std() / self.unit))

    def _climb(self, starts: Iterable[Floats], held: int = -1, level: float = 0.0) -> Summit | None:
        """The highest maximum from these starts, unless a climb that failed went higher.

        In a profile, starts after the second are tried only while reversed slopes could still win.
        """
        link, lift = np.zeros(len(self.ordinary) + 1), 0.0
        if held == 0:
            link[1:-1], lift = self.link, self.bend / 2
        data = self.design, self.counts, self.gram, self.ordinary, self.sampled, self.bend
        best, highest = None, -math.inf
        for tried, start in enumerate(starts):
            if held >= 0 and tried >= 2 and best and best.value > max(self.flat, highest - 1e-6):
                break
            theta = start.copy()
            converged, value, multiplier, excess = climb(*data, theta, held, link, level, lift)
            highest = max(highest, value)
            if converged and (best is None or value > best.value):
                best = Summit(value, theta, multiplier, excess)
        return best if best and best.value > highest - 1e-6 else None

    def _balanced(self, theta: Floats) -> Floats:
        """With the intercept at which the observed shares give the regional mean."""
        counted, level = self.counts > 0, 0.0
        if self.bend:
            eta = self.bend * (self.design[counted, 1:] @ theta[1:-1])
            top = eta.max()
            mean = self.weights[counted] @ np.expm1(eta - top)
            level = -(top + math.log1p(max(mean, 1e-16 - 1))) / self.bend
        return np.concatenate([[level], theta[1:]])

    def _widened(self, theta: Floats) -> Floats:
        """With the sigma that suits the residuals of these coefficients."""
        gap = theta[:-1] - self.ordinary
        squares, bend = 1 + gap @ self.gram @ gap / self.sampled, self.bend
        return np.append(
            theta[:-1], math.log(2 * squares / (1 + math.hypot(1, bend * squares**0.5))) / 2
        )

    def _regression_cov(self, log_sigma: float) -> Floats:
        """The inverse of the regression's expected information, for theta."""
        variance = math.exp(2 * log_sigma)
        cov = np.pad(variance * np.linalg.inv(self.gram), (0, 1))
        slope = np.zeros(len(cov))
        slope[0], slope[-1] = self.bend * variance, 1
        return cov + np.outer(slope, slope) / (2 * self.sampled)

    def unconstrained(self) -> Peak:
        theta = np.append(self.ordinary, 0.0)
        theta[0] += self.bend / 2
        return Peak(theta, 0.0, self.weights, self._regression_cov(0.0))

    def constrained(self) -> Peak:
        free = self.unconstrained()
        # A mean far from the data can be met by steeper slopes, or by slopes of the other sign.
        pulled = free.theta - free.cov[0] * free.theta[0] / free.cov[0, 0]
        starts = [free.theta, self._widened(self._balanced(pulled))]
        for slopes in (free.theta, -free.theta, free.theta + np.sqrt(np.diag(free.cov))):
            starts.append(self._widened(self._balanced(slopes)))
        summit = self._climb(starts)
        if summit is None:
            raise ConvergenceError(
                "the constrained fit did not converge: check that mean is the average demand of a "
                "store, in the unit of demand"
            )
        value, theta, multiplier, excess = summit
        room, counted = 1 + multiplier * excess, self.counts > 0
        shares = np.divide(self.weights, room, out=np.zeros(len(room)), where=counted)
        takers = (room < 1e-12) & ~counted
        if takers.any():
            shares[takers] = max(1 - shares.sum(), 0) / takers.sum()
        # The inverse of I + N D D' / V, by Sherman and Morrison's formula.
        slope = np.append((shares * (1 + self.bend * excess)) @ self.design, 0.0)
        cov = self._regression_cov(theta[-1])
        lean = cov @ slope
        cov -= np.outer(lean, lean) / (shares @ excess**2 / self.counts.sum() + slope @ lean)
        return Peak(theta, max(-self.sampled / 2 - value, 0.0), shares, cov)

    def levels(self, theta: Floats) -> tuple[Floats, Floats]:
        """The intercept at zero covariates, the slopes and log sigma; and their Jacobian."""
        levels, jacobian = theta.copy(), np.eye(len(theta))
        shift = self.bend * math.exp(2 * theta[-1]) / 2
        levels[0] -= shift + self.link @ theta[1:-1]
        jacobian[0, 1:] = *-self.link, -2 * shift
        return levels, jacobian

    def residual_df(self, peak: Peak) -> float:
        """The sample's size less its total leverage, from which the constraint takes up to one."""
        variance, to_coef = math.exp(2 * peak.theta[-1]), np.eye(len(peak.theta))[:-1]
        to_coef[0, -1] = -self.bend * variance
        leverage = np.trace(self.gram @ to_coef @ peak.cov @ to_coef.T) / variance
        return self.sampled - float(np.clip(leverage, len(self.gram) - 1, len(self.gram)))

    def scales(self) -> Floats:
        """What turns a change in `levels` into the caller's units."""
        return np.concatenate([[self.unit], self.unit / self.spread, [1.0]])

    def deviance(self, peak: Peak, held: int, offset: float) -> float:
        """Twice the fall from the constrained peak, with one of `levels` moved; NaN on failure."""
        levels, jacobian = self.levels(peak.theta)
        level, lean = levels[held] + offset, peak.cov @ jacobian[held]
        guess = peak.theta + lean * offset / (jacobian[held] @ lean)
        if held:
            # With every slope at zero the domain pinches to a line; the profile is continuous.
            guess[held] = level = level if abs(level) > 1e-10 else 1e-10
            starts = self._slope_starts(guess, peak.theta, held)
        else:
            starts = self._intercept_starts(guess, peak.theta, level)
        summit = self._climb(starts, held, level)
        return math.nan if summit is None else -self.sampled - 2 * (summit.value + peak.fall)

    def _slope_starts(self, guess: Floats, theta: Floats, held: int) -> Iterator[Floats]:
        yield guess
        for start in (theta.copy(), guess.copy(), -guess):
            start[held] = guess[held]
            yield self._balanced(start)

    def _intercept_starts(self, guess: Floats, theta: Floats, level: float) -> Iterator[Floats]:
        """Slopes that put the average store at the regional mean are always in the domain.

        So are steep ones, if zero lies among the covariates.
        """
        yield guess
        for start in (theta, np.append(guess[:-1], min(guess[-1], theta[-1] + 2))):
            gap, size = level - self.levels(start)[0][0] + start[0], self.link @ self.link
            if size > 1e-12:
                moved = start.copy()
                moved[1:-1] -= self.link * gap / size
                yield moved
            yield start
            reach = np.abs(self.design[:, 1:] @ start[1:-1]).max() + 1e-10
            for sign in (1, -1):
                moved = start.copy()
                moved[1:-1] *= sign * (1 + 10 * abs(gap) / reach)
                yield moved
