"""The life that is left to a unit that has survived so far."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_floats, as_probabilities, plain, read_only, require
from wearout._core._curve import One, Valued, band, curve
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._result import Summary, Timed, counted
from wearout._core._types import Floats, Side, Values
from wearout.life._families._life import Draws
from wearout.life._families._registry import Function, logit
from wearout.life._families._residual import Residual


class Remaining(Timed, Valued[One]):
    """The remaining life of a unit that has reached an age, from `given` of a fit or distribution.

    Every time here is counted from that age. For an array of ages, each function adds their axes
    before those of its argument, and after that of a batch. Intervals have the options of the fit's
    own, and are ``"adjusted"`` by default.
    """

    __slots__ = ("_age", "_life")

    def __init__(self, life: Any, age: ArrayLike) -> None:
        """`life` has `_dists`, `_linked` and `hazard`; and if it is fitted, is an `Intervals`."""
        ages = np.array(as_floats("age", age, life._unit)) + 0.0
        require((ages >= 0) & (ages < np.inf), "age", ages, "give a finite age, zero or more")
        self._life, self._age = life, read_only(np.asarray(ages))
        if (spent := life._spent(self._age)).ndim == self._age.ndim:
            remedy = "give an earlier age, since under this life no unit reaches that one"
            require(np.asarray(spent < np.inf), "age", self._age, remedy)

    @property
    def age(self) -> Values:
        """The age that has been reached."""
        return plain(self._age)

    @property
    def _unit(self) -> Unit | None:
        unit: Unit | None = self._life._unit
        return unit

    @property
    def cautions(self) -> list[str]:
        return list(getattr(self._life, "_cautions", lambda _: [])("adjusted"))

    def _residual(self, ndim: int) -> tuple[Residual, list[Values]]:
        """With the linked parameters, shaped to go with an argument of so many axes."""
        ages = self._age.reshape(self._age.shape + (1,) * ndim)
        return Residual(self._life._dists, ages), self._life._linked(ages.ndim)

    def _spent(self, time: Floats) -> Floats:
        residual, linked = self._residual(time.ndim)
        return np.asarray(residual.spent(time, linked))

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        drawn = self._life._draws(generator, size)

        def spent(span: slice, time: Floats) -> Floats:
            # One call, since the draws of some lives are made afresh for each.
            both = drawn(span, self._age + np.append(0, np.maximum(time, 0)))
            with np.errstate(invalid="ignore"):
                rise = np.nan_to_num(both[:, 1:] - both[:, :1], nan=np.inf, posinf=np.inf)
            return np.asarray(rise.reshape(-1, *time.shape))

        return spent

    @curve
    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """The cumulative hazard over the further time `t`."""
        return plain(self._spent(self._ages(t)))

    @curve
    def sf(self, t: ArrayLike) -> Values:
        """The conditional reliability: the probability of surviving the further time `t`."""
        return plain(np.exp(-self._spent(self._ages(t))))

    @curve
    def cdf(self, t: ArrayLike) -> Values:
        """The probability of failing within the further time `t`."""
        return plain(-np.expm1(-self._spent(self._ages(t))))

    @curve
    def hazard(self, t: ArrayLike) -> Values:
        """The failure rate after the further time `t`."""
        time = self._ages(t)
        later = np.add.outer(self._age, np.maximum(time, 0))
        return plain(np.where(time < 0, 0.0, self._life.hazard(later)))

    @curve
    def pdf(self, t: ArrayLike) -> Values:
        """The probability density of the remaining life."""
        alive = self.sf(t)
        return plain(np.where(alive == 0, 0, self.hazard(t)) * alive)

    @curve
    def quantile(self, p: ArrayLike) -> Values:
        """The further time within which the fraction `p` of such units fail; inf if fewer do."""
        return self._time(Function.QUANTILE, np.asarray(logit(as_probabilities("p", p))))

    def mean(self) -> One:
        """The mean residual life; inf if some units never fail, or if the tail is too long."""
        mean: One = self._time(Function.MEAN, np.array(np.inf))
        return mean

    @np.errstate(all="ignore")
    def _time(self, function: Function, argument: Floats) -> Values:
        residual, linked = self._residual(argument.ndim)
        return plain(np.exp(residual.evaluate(function, argument, linked)))

    def _interval(self, function: Function, argument: Floats, *options: Any) -> Any:
        if not hasattr(self._life, "_curve_interval"):
            raise DataError("a known distribution has no intervals: take given() from a fit")
        residual, _ = self._residual(argument.ndim)
        return self._life._curve_interval(function, argument, *options, residual)

    @band
    def sf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval (low, high) for `sf(t)`."""
        return self._interval(Function.ODDS, self._ages(t), method, side, confidence_level)

    @band
    def quantile_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval for `quantile(p)`."""
        odds = np.asarray(logit(as_probabilities("p", p)))
        return self._interval(Function.QUANTILE, odds, method, side, confidence_level)

    def mean_interval(
        self, *, method: str | None = None, side: Side = "two-sided", confidence_level: float = 0.95
    ) -> tuple[One, One]:
        """A confidence interval for `mean()`."""
        return self._interval(Function.MEAN, np.array(np.inf), method, side, confidence_level)

    def _contents(self) -> Mapping[str, Any]:
        return {
            "age": self.age,
            "b10": self.quantile(0.1),
            "median": self.quantile(0.5),
            "mean": self.mean(),
        }

    def _summary(self) -> Summary:
        lives = np.shape(self._life._linked()[0])
        if lives or self._age.size > 1000:
            laws = f" of {counted(lives[0], 'distribution')}" if lives else ""
            return Summary(f"Remaining life{laws} at {counted(self._age.size, 'age')}")
        table: dict[str, Any] = {name: np.ravel(own) for name, own in self._contents().items()}
        return Summary("Remaining life, counted from the age reached", table)
