"""Chi-square limits for the exponential, and for the Weibull of known shape.

With T the sum of age^shape over the time at risk, T / scale^shape is a gamma variable whose shape
is the number of failures r, if a failure ended the test. If an age did, the failures are Poisson,
and the lower limit takes r + 1. These are the bounds of MIL-HDBK-338 and of Weibayes.
"""

from typing import Any

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr

from wearout._core._confidence import normal_scores
from wearout._core._data._columns import Columns
from wearout._core._types import Flags, Floats, Indices, Side, Values
from wearout.life._families._distribution import against
from wearout.life._families._model import Model
from wearout.life._families._registry import DISTS, Function
from wearout.life._inference._limits import Limits

NO_EXACT = (
    "only a maximum-likelihood fit of the exponential, or of a Weibull whose shape is fixed, has "
    "exact intervals: use 'adjusted'"
)


def known_shape(model: Model) -> float | None:
    """That of a Weibull or an exponential whose scale alone is to be estimated."""
    if model.dist == DISTS["weibull"] and list(model.fixed) == ["shape"]:
        return model.fixed["shape"]
    return 1.0 if model.dist == DISTS["exponential"] and not model.fixed else None


def why_not_exact(model: Model, columns: Columns) -> str:
    time, failed, upper, _, _, limit, weight = columns
    if model.line or known_shape(model) is None:
        return NO_EXACT
    inspected = upper is not None and bool((failed & (upper != time)).any())
    if inspected or limit is not None or weight is not None:
        return "exact intervals take no inspections, limits or weights: use 'adjusted'"
    return ""


def _any_apart(time: Floats, failed: Flags, suspended: Flags, starts: Indices) -> Flags:
    """For each run of rows, whether some suspension is at no failure."""
    first, run = starts[:-1], np.arange(len(starts) - 1).repeat(np.diff(starts))
    last = np.maximum.reduceat(np.where(failed, time, 0), first)[run]
    apart = np.logical_or.reduceat(suspended & (time > last), first)
    # Only earlier suspensions need a search. A complex number holds both the run and the age.
    earlier = np.flatnonzero(suspended & (time < last) & ~apart[run])
    if len(earlier):
        keys = run + 1j * time
        apart[run[earlier[~np.isin(keys[earlier], keys[failed & ~apart[run]])]]] = True
    return apart


@np.errstate(all="ignore")
def exposure(columns: Columns, starts: Indices, shape: float) -> tuple[Floats, Floats, Flags]:
    """For each run of rows: log T / shape, which is -inf if no unit was at risk; the failures; and
    whether it stopped at a failure, so that every suspension is at some failure."""
    time, failed, _, count, entry, _, _ = columns
    count, first, rows = (
        np.ones(len(time)) if count is None else count,
        starts[:-1],
        np.diff(starts),
    )
    seen = (count > 0) & (time > (0 if entry is None else entry))
    # Ages are taken as shares of the greatest, whose power cannot overflow.
    oldest = np.maximum.reduceat(np.where(seen, time, 0), first)
    powers = (time / oldest.repeat(rows)) ** shape
    if entry is not None:
        powers *= -np.expm1(shape * np.log(entry / time))
    total = np.add.reduceat(np.where(seen, count * powers, 0), first)
    others = _any_apart(time, failed & (count > 0), seen & ~failed, starts)
    return np.log(oldest) + np.log(total) / shape, np.add.reduceat(count * failed, first), ~others


class ExactLimits(Limits):
    """Each is the function of the law at a limit of its scale. With no `starts` it is one law;
    with `places`, it is those laws of the batch."""

    def __init__(
        self, model: Model, columns: Columns, starts: Indices | None, ndim: int, places: Any = ...
    ) -> None:
        shape = known_shape(model) or 1.0
        each = exposure(
            columns, np.array([0, len(columns[0])]) if starts is None else starts, shape
        )
        mu, self._failures, stopped = (
            x[0] if starts is None else against(x[places], ndim) for x in each
        )
        linked = [np.where(mu > -np.inf, mu, np.nan), -np.log(shape)]
        super().__init__(model.dist, linked[: len(model.dist.parameters)], np.zeros((2, 0)))
        self._shape, self._most, self._side = shape, self._failures + ~stopped, "two-sided"

    @property
    def is_wald(self) -> bool:
        return False

    def scores(self, side: Side, level: float) -> tuple[float, float]:
        self._side = side
        return normal_scores(side, level)

    def holding(self, limit: Values, estimate: Values, score: Values) -> Values:
        return limit

    def _bound(self, score: Values) -> list[Values]:
        is_lower = self._side == "lower" or (self._side == "two-sided" and np.all(score < 0))
        shapes, place = np.unique(self._most if is_lower else self._failures, return_inverse=True)
        tail = ndtr(-abs(float(np.ravel(score)[0])))
        expected = (gammainccinv if np.all(score < 0) else gammaincinv)(shapes, tail)
        expected = np.where(shapes > 0, expected, 0.0)[place].reshape(np.shape(self._most))
        return [self._linked[0] - np.log(expected) / self._shape, *self._linked[1:]]

    def _at(self, function: Function, argument: Values, score: Values, endless: float) -> Values:
        """With no failures, life has no upper limit."""
        mu, *rest = self._bound(score)
        value = self.law.evaluate(function, argument, [np.where(mu < np.inf, mu, 0.0), *rest])
        return np.where(mu < np.inf, value, endless)

    def parameter(self, place: int, score: Values) -> Values:
        return self._bound(score)[place]

    def quantile(self, odds: Floats, score: Values) -> Values:
        return self._at(Function.QUANTILE, odds, score, np.inf)

    def odds(self, time: Floats, score: Values) -> Values:
        return self._at(Function.ODDS, time, -score, -np.inf)

    def mean(self, score: Values) -> Values:
        if self.law is self._dists[0]:
            mu, *rest = self._bound(score)
            return np.where(mu < np.inf, np.log(self._dists[0].mean([mu, *rest])), np.inf)
        return self._at(Function.MEAN, np.inf, score, np.inf)
