"""Competing failure modes of units that fail once."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from wearout._core._checks import check_choice, interval_method, plain
from wearout._core._confidence import tail_levels, wald_interval
from wearout._core._curve import curve
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._result import Record, Summary, counted, parameter_table
from wearout._core._types import Floats, Side, Values
from wearout.life._families._in_series import InSeries
from wearout.life._families._life import Draws
from wearout.life._families._registry import Dist, Function
from wearout.life._families._remaining import Remaining
from wearout.life._families._residual import Residual
from wearout.life._inference._estimated import draw_together
from wearout.life._inference._exact import NO_EXACT
from wearout.life._inference._intervals import Intervals
from wearout.life._inference._limits import Limits, Slice
from wearout.life._inference._profile_kernel import Profile
from wearout.life._likelihood._joint import Modes
from wearout.life._models._together import Together


@dataclass(frozen=True, eq=False, repr=False)
class ModeFits(Record, Intervals[float], InSeries[float]):
    """A unit that fails by the first of its independent modes, from `life.fit_modes`.

    The default interval of the reliability is Wald's on the log of the cumulative hazard, and that
    of a quantile is Wald's on log time. With under about 50 failures, use ``"adjusted"``.

    Attributes
    ----------
    modes : dict
        Each mode's own `Fit`, by label: the life if there were no other mode. With inspections the
        modes are fitted together, and each has a fit's functions and intervals but no data.
    """

    modes: dict[Hashable, Any]
    _joint: Together | None = None

    @property
    def data(self) -> Lifetimes:
        """The data, in which a failure is one by any of these modes."""
        if self._joint:
            return self._joint.data
        first, *others = (fit.data for fit in self.modes.values())
        failed = np.any([rows.failed for rows in (first, *others)], axis=0)
        return Lifetimes._of((first._columns[0], failed, *first._columns[2:]), self._unit)

    @property
    def _unit(self) -> Unit | None:
        return next(iter(self.modes.values()))._unit

    @property
    def cautions(self) -> list[str]:
        return self._cautions("likelihood_ratio")

    def _cautions(self, method: str) -> list[str]:
        each = self.modes.items()
        return [f"Mode {k}: {caution}" for k, fit in each for caution in fit._cautions(method)]

    @property
    def _dists(self) -> tuple[Dist, ...]:
        return tuple(fit._model.dist for fit in self.modes.values())

    def _linked(self, ndim: int = 0) -> list[float]:
        return [x for fit in self.modes.values() for x in fit._linked()]

    def _refusal(self, method: str) -> str:
        if method != "wald" and self._joint and len(self._linked()) < self._joint.size:
            return "modes that were fitted together have only 'wald' intervals once one is removed"
        return NO_EXACT if method == "exact" else ""

    def _limits(self, method: str, ndim: int) -> Limits:
        fits, linked, adjusted = list(self.modes.values()), self._linked(), method == "adjusted"
        roots, profile = [fit._root for fit in fits], None
        root = np.concatenate(roots) if self._joint else block_diag(*roots)
        if method != "wald" and self._joint:
            models, params = [fit._model for fit in fits], [x for fit in fits for x in fit._numbers]
            profile = self._joint.profile(models, params, root, None, adjusted)
        elif method != "wald":
            parts = [fit._likelihood() for fit in fits]
            surface = Modes(parts, np.empty((0, 5)))
            profile = Slice(Profile(surface, parts, 0, linked, root, (), adjusted))
        return Limits(Residual(self._dists), linked, root, profile)

    def _by_name(self, attribute: str) -> dict[str, float]:
        return {
            f"{name}[{label}]": value
            for label, fit in self.modes.items()
            for name, value in getattr(fit, attribute).items()
        }

    @property
    def params(self) -> dict[str, float]:
        """Under names such as ``"shape[surge]"``."""
        return self._by_name("params")

    @property
    def std_errors(self) -> dict[str, float]:
        """Under the names of `params`."""
        return self._by_name("std_errors")

    @property
    def loglik(self) -> float:
        """The log-likelihood of the whole model."""
        return self._total("loglik")

    @property
    def aic(self) -> float:
        """Akaike's criterion for the whole model."""
        return self._total("aic")

    @property
    def bic(self) -> float:
        """Schwarz's criterion, for a sample of `n_units`."""
        return self._total("bic")

    def _total(self, name: str) -> float:
        each: list[float] = [getattr(fit, name) for fit in self.modes.values()]
        return each[0] if self._joint else sum(each)

    @property
    def n_units(self) -> int:
        """The number of units."""
        return int(next(iter(self.modes.values())).n_units)

    @property
    def n_failures(self) -> int:
        """The number of units that failed, by any mode."""
        return sum(fit.n_failures for fit in self.modes.values())

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval for a key of `params`, as from that mode's own fit."""
        check_choice("name", name, self.params)
        own, _, label = name[:-1].partition("[")
        fit = next(fit for key, fit in self.modes.items() if str(key) == label)
        return fit.interval(own, method=method, side=side, confidence_level=confidence_level)

    def _residual(self, ndim: int) -> tuple[Residual, list[Values]]:
        return Residual(self._dists), self._linked()

    def _spent(self, time: Floats) -> Floats:
        return np.asarray(sum(fit._spent(time) for fit in self.modes.values()))

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        fits = list(self.modes.values())
        groups = [fits] if self._joint else [[fit] for fit in fits]
        laws = [law for group in groups for law in draw_together(generator, group, size)[0]]
        return lambda span, time: np.sum([law.spent(span, time) for law in laws], axis=0)

    @curve
    def hazard(self, t: ArrayLike) -> Values:
        """The sum of the modes' failure rates at age `t`."""
        return sum(fit.hazard(t) for fit in self.modes.values())

    def mean(self) -> float:
        """The mean life; inf unless the reliability falls faster than 1 / t in the end."""
        if self.quantile(0.25) < 1e-290:
            raise DataError("the ages are too small to integrate over: use a smaller unit of time")
        return super().mean()

    @overload
    def given(self, age: float) -> Remaining[float]: ...
    @overload
    def given(self, age: ArrayLike) -> Remaining[Floats]: ...
    def given(self, age: ArrayLike) -> Remaining[Any]:
        """The remaining life of a unit that has survived every mode to this age, or to each."""
        return Remaining(self, age)

    @np.errstate(all="ignore")
    def _variance(self, time: Floats, factors: Mapping[Hashable, Values] | None = None) -> Floats:
        """Of the sum of the modes' cumulative hazards, each times any factor."""
        each = []
        for label, fit in self.modes.items():
            factor = 1.0 if factors is None else factors[label]
            slopes = fit._model.dist.evaluate(Function.AFTER, time, fit._linked(), 1)[1:]
            moves = np.nan_to_num(fit._limits("wald", 0).moves(slopes), nan=1e200)
            # Where a factor has underflowed, the error beside it may have overflowed.
            each.append(np.where((factor != 0) & (time < np.inf), factor * moves, 0.0))
        return np.sum(np.square(sum(each) if self._joint else np.concatenate(each)), axis=0)

    def _curve_interval(
        self, function: Function, given: Floats, method: str | None, side: Side, level: float
    ) -> tuple[Any, Any]:
        if function == Function.MEAN or self._method(method) != "wald":
            return self._limited(function, given, method, side, level)
        if function == Function.QUANTILE:
            time = np.asarray(self.quantile(given))
            variance = self._variance(time)
            error = np.sqrt(variance) / np.where(variance > 0, self.hazard(time), 1)
            return wald_interval(time, error, "log", side, level)
        tail_levels(side, level)
        other: Any = {"lower": "upper", "upper": "lower"}.get(side, side)
        # The cap keeps the relative error defined where the hazard overflows.
        hazard = np.minimum(self._spent(given), 1e300)
        low, high = wald_interval(hazard, np.sqrt(self._variance(given)), "log", other, level)
        return plain(np.exp(-high)), plain(np.exp(-low))

    def without(self, mode: Hashable) -> "ModeFits":
        """The unit once that mode is designed out."""
        if not isinstance(mode, Hashable) or mode not in self.modes or len(self.modes) == 1:
            raise DataError(f"mode is {mode!r}: name one of {list(self.modes)}, and leave another")
        rest = {label: fit for label, fit in self.modes.items() if label != mode}
        if not self._joint:
            return ModeFits(rest)
        # Its failures become suspensions at the last inspection that they passed.
        (data, index, _, _), place = self._joint, list(self.modes).index(mode)
        upper = np.where(index == place, np.inf, data.upper)
        data = Lifetimes.from_intervals(data.lower, upper, count=data.count, entry=data.entry)
        index = np.where(index == place, -1, index - (index > place))
        return ModeFits(rest, self._joint._replace(data=data._in(self._unit), mode=index))

    def gain(self, mode: Hashable, t: ArrayLike) -> Values:
        """The rise in reliability at age `t` from removing a mode."""
        return self.without(mode).sf(t) * self.modes[mode].cdf(t)

    def gain_interval(
        self,
        mode: Hashable,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A Wald interval for `gain`, taken on the logit scale."""
        interval_method(method, ["wald"])
        time, gain = self._ages(t), np.asarray(self.gain(mode, t))
        variance = self._variance(time, {k: self.sf(t) if k == mode else -gain for k in self.modes})
        inside = (gain > 0) & (gain < 1)
        ends = wald_interval(gain, np.sqrt(variance), "logit", side, confidence_level)
        low = np.where(inside, ends[0], 0.0 if side == "upper" else gain)
        return plain(low), plain(np.where(inside, ends[1], 1.0 if side == "lower" else gain))

    def _contents(self) -> Mapping[str, Any]:
        names = ("modes", "params", "std_errors", "loglik", "aic", "bic", "n_units", "n_failures")
        return {name: getattr(self, name) for name in names}

    def _summary(self) -> Summary:
        each = "; ".join(f"{k}: {f.dist}, {f.n_failures:,} failed" for k, f in self.modes.items())
        return Summary(
            f"{counted(len(self.modes), 'competing mode')}: {counted(self.n_units, 'unit')}",
            parameter_table(self.params, self.std_errors),
            [each, f"log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}"],
        )
