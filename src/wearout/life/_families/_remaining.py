"""The life that is left to a unit that has survived so far."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_floats, plain, read_only, require
from wearout._core._curve import One, curve
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._result import Summary, counted
from wearout._core._types import Floats, Side, Values
from wearout.life._families._in_series import InSeries
from wearout.life._families._life import Draws
from wearout.life._families._registry import Function
from wearout.life._families._residual import Residual


class Remaining(InSeries[One]):
    """The remaining life of a unit that has reached an age, from `given` of a fit or distribution.

    Every time here is counted from that age, so `sf` is the conditional reliability and `mean` the
    mean residual life. For an array of ages, each function adds their axes before those of its
    argument, and after that of a batch. Intervals have the options of the fit's own, and are
    ``"adjusted"`` by default.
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
        ages = self._age.reshape(self._age.shape + (1,) * ndim)
        return Residual(self._life._dists, ages), self._life._linked(ages.ndim)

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
    def hazard(self, t: ArrayLike) -> Values:
        """The failure rate after the further time `t`."""
        time = self._ages(t)
        later = np.add.outer(self._age, np.maximum(time, 0))
        return plain(np.where(time < 0, 0.0, self._life.hazard(later)))

    def _curve_interval(
        self, function: Function, given: Floats, method: str | None, side: Side, level: float
    ) -> Any:
        if not hasattr(self._life, "_limited"):
            raise DataError("a known distribution has no intervals: take given() from a fit")
        residual, _ = self._residual(given.ndim)
        return self._life._limited(function, given, method, side, level, residual)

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
