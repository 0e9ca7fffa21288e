"""Competing failure modes of units that fail once."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_probabilities, check_choice, interval_method, plain
from wearout._core._confidence import tail_levels, wald_interval
from wearout._core._curve import Valued, band, curve
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._lifetimes import Lifetimes
from wearout._core._result import Record, Summary, Timed, counted, parameter_table
from wearout._core._types import Floats, Indices, Side, Values
from wearout.life._families._life import Draws
from wearout.life._families._registry import Function
from wearout.life._inference._estimated import draw_together


class Together(NamedTuple):
    """What modes that were fitted together keep of their data."""

    data: Lifetimes
    mode: Indices  # each row's place among the modes, or -1
    density: int  # of the quadrature
    size: int  # the number of their parameters


@dataclass(frozen=True, eq=False, repr=False)
class ModeFits(Record, Timed, Valued[float]):
    """A unit that fails by the first of its independent modes, from `life.fit_modes`.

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
        return [f"Mode {k}: {caution}" for k, fit in self.modes.items() for caution in fit.cautions]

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

    @curve
    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """The sum of the modes' cumulative hazards at age `t`."""
        return plain(self._spent(self._ages(t)))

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

    @curve
    def sf(self, t: ArrayLike) -> Values:
        """The probability of surviving every mode past age `t`."""
        return plain(np.exp(-self.cumulative_hazard(t)))

    @curve
    def cdf(self, t: ArrayLike) -> Values:
        """The probability of failing by age `t`, by any mode."""
        return plain(-np.expm1(-self.cumulative_hazard(t)))

    @curve
    def pdf(self, t: ArrayLike) -> Values:
        """The density of the age at failure, by any mode."""
        alive = self.sf(t)
        return plain(np.where(alive > 0, self.hazard(t), 0) * alive)

    @curve
    def quantile(self, p: ArrayLike) -> Values:
        """The age by which the fraction `p` has failed, by any mode."""
        fraction, fits = as_probabilities("p", p), self.modes.values()
        with np.errstate(all="ignore"):
            # By then some mode has its share of the hazard, and none more than all of it.
            spent = -np.log1p(-fraction)
            low, high = (
                np.min([fit.quantile(share) for fit in fits], axis=0).clip(5e-324, 1.79e308)
                for share in (-np.expm1(-spent / len(fits)), fraction)
            )
            for _ in range(64):
                middle = np.sqrt(low) * np.sqrt(high)
                past = self.cumulative_hazard(middle) > spent
                low, high = np.where(past, low, middle), np.where(past, middle, high)
        high = np.where(self._spent(np.asarray(np.inf)) > spent, high, np.inf)
        return plain(np.where(fraction == 0, 0.0, high))

    def mean(self) -> float:
        """The mean life; inf unless the reliability falls faster than 1 / t in the end."""
        middle, early = self.quantile([0.5, 0.25])
        if early < 1e-305:
            raise DataError("the ages are too small to integrate over: use a smaller unit of time")
        if self.sf(np.inf) > 0:
            return np.inf
        far = min(300.0, 700 - np.log(middle))
        with np.errstate(all="ignore"):
            power = self.hazard(middle * np.exp(far)) * middle * np.exp(far)
        if power <= 1 + 1e-12:
            return np.inf
        from scipy.integrate import quad

        def area(y: float) -> float:
            return float(np.exp(y - self.cumulative_hazard(middle * np.exp(y))))

        step = np.log(middle / early)
        cuts = [y for k in range(30) for y in (step * 2**k, -step * 2**k) if -40 < y < far]
        return middle * (quad(area, -40, far, points=cuts, limit=500)[0] + area(far) / (power - 1))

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

    @band
    def sf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A Wald interval for `sf(t)`, taken on the log of the cumulative hazard."""
        interval_method(method, ["wald"])
        time = self._ages(t)
        tail_levels(side, confidence_level)
        other: Any = {"lower": "upper", "upper": "lower"}.get(side, side)
        error = np.sqrt(self._variance(time))
        # The cap keeps the relative error defined where the hazard overflows.
        hazard = np.minimum(self.cumulative_hazard(t), 1e300)
        low, high = wald_interval(hazard, error, "log", other, confidence_level)
        return plain(np.exp(-high)), plain(np.exp(-low))

    @band
    def quantile_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A Wald interval for `quantile(p)`, on log time; too narrow under about 20 failures."""
        interval_method(method, ["wald"])
        time = np.asarray(self.quantile(p))
        variance = self._variance(time)
        error = np.sqrt(variance) / np.where(variance > 0, self.hazard(time), 1)
        return wald_interval(time, error, "log", side, confidence_level)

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
