"""A Cox regression as its kernel takes it, its solution, and the sums that residuals are made
of."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array

from wearout._core._data._keys import Keys
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._errors import ConvergenceError, DataError, NoEstimateError
from wearout._core._result import listed
from wearout._core._types import Floats, Indices
from wearout.life._cox._covariates import Covariates
from wearout.life._cox._partial_kernel import Partial, standardized
from wearout.life._nonparametric._risk_sets import RiskSets

# A direction whose information has fallen to this share of its first is a run to infinity. A finite
# peak that is so flat would have a hazard ratio of some millions.
_FLAT = 1e-7


class Given(NamedTuple):
    """What the caller gave."""

    data: Lifetimes
    covariates: Covariates
    ties: str
    strata: tuple[Keys, Indices] | None
    cluster: Indices | None
    sandwich: bool


class Steps(NamedTuple):
    """At each failure time, for a unit whose x . beta is `top`."""

    top: float
    hazard: Floats
    variance: Floats  # of that hazard, given the coefficients
    moment: Floats  # the hazard times the mean x that it goes with
    relief: Floats  # by how much less a unit that failed then was exposed to it,
    relief_moment: Floats  # and the same for that
    mean: Floats  # of x, over the step's failures in turn


def _sums(index: Indices, values: Floats) -> Floats:
    """The rows of `values`, summed by their index."""
    return np.asarray(csr_array((np.ones(len(index)), (index, np.arange(len(index))))) @ values)


class Problem:
    """It keeps the rows that were at risk at some failure, in order of their last. Their columns
    are centred in each stratum and have unit spread, and so do the coefficients that go with
    them."""

    def __init__(self, given: Given) -> None:
        data, self.given = given.data, given
        stratum = None if given.strata is None else given.strata[1]
        order, mass = data.time.argsort(), data.count * data.weight
        sets = RiskSets.of(data, stratum, order)
        rows = order.compress(((sets.first < sets.stop) & (mass > 0)).take(order))
        if not len(rows):
            raise NoEstimateError("no estimate: there are no failures")
        self.rows = rows = rows if stratum is None else rows[sets.stop[rows].argsort()]
        self.sets = sets = sets._replace(first=sets.first[rows], stop=sets.stop[rows])
        self.count = self.mass = data.count[rows] if data._has("count") else np.ones(len(rows))
        self.failed = data.failed.take(rows)
        if data._has("weight"):
            self.mass = mass[rows] * (self.count.sum() / mass[rows].sum())
        ends = sets.stop.searchsorted(sets.starts, "right")
        x = np.ascontiguousarray(given.covariates.matrix(given.covariates.given))
        self.x, self.centres, self.scale = standardized(x, rows, ends)
        for name, scale in zip(given.covariates.columns, self.scale, strict=True):
            if not scale > 1e-100:
                within = " within each stratum" * (stratum is not None)
                raise DataError(f"covariate {name} is constant{within}: leave it out")
        self.units = sets.of_failures(self.count, self.failed)
        weighed = sets.of_failures(self.mass, self.failed) if data._has("weight") else self.units
        self.factor = weighed / self.units
        late = np.flatnonzero(sets.first > sets.starts[:-1].repeat(np.diff(ends)))
        self._late = late[sets.first[late].argsort()]

    def surface(self) -> Partial:
        """One for each use, since it has scratch."""
        sets, last = self.sets, np.zeros(len(self.units), np.uint8)
        last[sets.starts[1:] - 1] = 1
        rows = self.x, self.mass, self.failed.view(np.uint8), sets.first, sets.stop, self._late
        return Partial(*rows, last, self.units, self.factor, self.given.ties == "efron")

    def _named(self, direction: Floats) -> list[tuple[str, float]]:
        large = np.abs(direction) > 0.02 * np.abs(direction).max()
        columns = self.given.covariates.columns
        return [(columns[j], float(direction[j])) for j in np.flatnonzero(large)]

    def solve(self) -> tuple[Floats, Floats, float, float]:
        """The coefficients, the root of their inverse information, the partial log-likelihood, and
        that with no covariates."""
        surface = self.surface()
        null, score, first = surface.derivatives(np.zeros(len(self.scale)))
        values, vectors = np.linalg.eigh(first)
        if not values[0] > 1e-10 * max(values[-1], self.units.sum() / len(self.x)):
            names = [name for name, _ in self._named(vectors[:, 0])]
            raise DataError(
                f"the covariates {listed(names)} are collinear, or do not differ among the units "
                "at risk when one fails: leave one out"
            )
        step = np.linalg.solve(first, score)
        # Newton's first step is known already. A long one may overshoot to where all is flat.
        start = step if np.abs(self.x @ step).max() < 8 else 0 * step
        converged, loglik, beta, root, _ = surface.maximize(start)
        if converged and np.trace(root.T @ first @ root) < 1 / _FLAT:
            return beta, root, loglik, null
        information = surface.derivatives(beta)[2]
        if np.isfinite(information).all():
            values, vectors = eigh(information, first)
            if (flat := vectors[:, values < 100 * _FLAT]).size:
                raise self._runaway(flat @ (flat.T @ first @ beta))
        if np.abs(self.x @ beta).max() > 150:  # The risks left the range of floating point first.
            raise self._runaway(beta)
        raise ConvergenceError("the search for the coefficients did not converge")

    def _runaway(self, direction: Floats) -> NoEstimateError:
        runs = [
            f"{name} runs to {'minus ' * (move < 0)}infinity"
            for name, move in self._named(direction)[:12]
        ]
        return NoEstimateError(
            f"no estimate: the coefficient of {' and that of '.join(runs)}. That happens when a "
            "level has no failures, or a covariate puts the failures in order. Merge that level, "
            "leave the covariate out, or make it a stratum"
        )

    def steps(self, beta: Floats) -> Steps:
        top, ties, (mean, failing) = self.surface().steps(beta)
        total, a0, a1, b0, b1, b2 = ties.T[..., None]
        each = self.factor[:, None] / total
        return Steps(
            top,
            (each * a0)[:, 0],
            (each**2 * b0)[:, 0],
            each * (b0 * mean - b1 * failing),
            (each * a1)[:, 0],
            each * (b1 * mean - b2 * failing),
            (a0 * mean - a1 * failing) / self.units[:, None],
        )

    def scores(self, beta: Floats) -> Floats:
        """The score residuals, as rows that are independent: a cluster, or a unit of a row."""
        steps, (first, stop) = self.steps(beta), self.sets[2:]
        hazard, moment = (
            np.insert(own.cumsum(axis=0), 0, 0, axis=0) for own in (steps.hazard, steps.moment)
        )
        if (hazard[stop] - hazard[first] < 1e-11 * hazard[stop]).any():
            raise NoEstimateError(
                "the baseline hazard spans too many powers of ten for robust errors: take from "
                "each covariate its trend with age"
            )
        failed, at = self.failed[:, None], stop - 1
        exposure = (hazard[stop] - hazard[first] - self.failed * steps.relief[at])[:, None]
        expected = (
            exposure * self.x - moment[stop] + moment[first] + failed * steps.relief_moment[at]
        )
        risk = np.exp(self.x @ beta - steps.top)[:, None]
        scores = self.mass[:, None] * (failed * (self.x - steps.mean[at]) - risk * expected)
        if self.given.cluster is None:
            return np.asarray(scores / np.sqrt(self.count)[:, None])
        return _sums(self.given.cluster[self.rows], scores)

    def sandwich(self, beta: Floats, root: Floats) -> Floats:
        """A root of Lin and Wei's covariance."""
        scores = self.scores(beta)
        if np.count_nonzero(scores.any(axis=1)) <= len(beta):
            raise NoEstimateError("robust errors need more units or clusters than coefficients")
        values, vectors = np.linalg.eigh(scores.T @ scores)
        return np.asarray(root @ root.T @ (vectors * np.sqrt(values.clip(0, math.inf))))
