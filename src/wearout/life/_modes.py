"""Competing failure modes of units that fail once."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_array,
    as_probabilities,
    check_choice,
    interval_method,
    plain,
    require,
)
from wearout._core._confidence import tail_levels, wald_interval
from wearout._core._door._codes import says_running
from wearout._core._door._units import Unit
from wearout._core._errors import DataError, NoEstimateError, warn
from wearout._core._groups import Groups, is_label
from wearout._core._lifetimes import Lifetimes, one_data_set, with_row_order
from wearout._core._result import Record, Summary, Timed, counted, parameter_table
from wearout._core._types import Floats, Side, Values
from wearout.life._estimated import Limits
from wearout.life._fit import Fit, fit_model
from wearout.life._model import get_model

_DISTS = ("weibull", "lognormal", "loglogistic", "exponential")


def _hazard_variance(fit: Fit, time: Floats) -> Floats:
    """Of the cumulative hazard, by the delta method."""
    z = fit._standardize(time)
    error = np.exp(fit._model.dist.family.log_hazard(z)) * Limits(fit).z(z, time, 1.0)
    return np.where(np.isfinite(z), error * error, 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class ModeFits(Record, Timed):
    """A unit that fails by the first of its independent modes, from `life.fit_modes`.

    Attributes
    ----------
    modes : dict
        Each mode's own `Fit`, by label: the life if there were no other mode.
    """

    modes: dict[Hashable, Fit]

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
        """The sum of the modes' log-likelihoods."""
        return sum(fit.loglik for fit in self.modes.values())

    @property
    def aic(self) -> float:
        """Akaike's criterion for the whole model."""
        return sum(fit.aic for fit in self.modes.values())

    @property
    def n_units(self) -> int:
        """The number of units."""
        return next(iter(self.modes.values())).n_units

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

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """The sum of the modes' cumulative hazards at age `t`."""
        return sum(fit.cumulative_hazard(t) for fit in self.modes.values())

    def hazard(self, t: ArrayLike) -> Values:
        """The sum of the modes' failure rates at age `t`."""
        return sum(fit.hazard(t) for fit in self.modes.values())

    def sf(self, t: ArrayLike) -> Values:
        """The probability of surviving every mode past age `t`."""
        return plain(np.exp(-self.cumulative_hazard(t)))

    def cdf(self, t: ArrayLike) -> Values:
        """The probability of failing by age `t`, by any mode."""
        return plain(-np.expm1(-self.cumulative_hazard(t)))

    def pdf(self, t: ArrayLike) -> Values:
        """The density of the age at failure, by any mode."""
        alive = self.sf(t)
        return plain(np.where(alive > 0, self.hazard(t), 0) * alive)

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
        return plain(np.where((fraction == 0) | (fraction == 1), spent, high))

    def mean(self) -> float:
        """The mean life; infinite if every mode is loglogistic and the shapes sum to 1 or less."""
        fits = self.modes.values()
        power = sum(1 / fit.sigma if fit.dist == "loglogistic" else np.inf for fit in fits)
        if power <= 1:
            return np.inf
        from scipy.integrate import quad

        def area(y: float) -> float:
            return float(np.exp(y - self.cumulative_hazard(middle * np.exp(y))))

        middle, early = self.quantile([0.5, 0.25])
        if early < 1e-305:
            raise DataError("the ages are too small to integrate over: use a smaller unit of time")
        step, far = np.log(middle / early), min(300.0, 700 - np.log(middle))
        cuts = [y for k in range(30) for y in (step * 2**k, -step * 2**k) if -40 < y < far]
        return middle * (quad(area, -40, far, points=cuts, limit=500)[0] + area(far) / (power - 1))

    def _variance(self, time: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.sum([_hazard_variance(fit, time) for fit in self.modes.values()], axis=0)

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
        return ModeFits({label: fit for label, fit in self.modes.items() if label != mode})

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
        parts = (gain, self.without(mode)), (self.sf(t), ModeFits({mode: self.modes[mode]}))
        # Where a factor has underflowed, the variance beside it may have overflowed.
        variance = sum(
            factor**2 * np.where(factor**2 > 0, fits._variance(time), 0) for factor, fits in parts
        )
        inside = (gain > 0) & (gain < 1)
        ends = wald_interval(gain, np.sqrt(variance), "logit", side, confidence_level)
        low = np.where(inside, ends[0], 0.0 if side == "upper" else gain)
        return plain(low), plain(np.where(inside, ends[1], 1.0 if side == "lower" else gain))

    def _contents(self) -> Mapping[str, Any]:
        names = ("modes", "params", "std_errors", "loglik", "aic", "n_units", "n_failures")
        return {name: getattr(self, name) for name in names}

    def _summary(self) -> Summary:
        each = "; ".join(f"{k}: {f.dist}, {f.n_failures:,} failed" for k, f in self.modes.items())
        return Summary(
            f"{counted(len(self.modes), 'competing mode')}: {counted(self.n_units, 'unit')}",
            parameter_table(self.params, self.std_errors),
            [each, f"log-likelihood {self.loglik:.6g}, AIC {self.aic:.6g}"],
        )


def fit_modes(
    data: Lifetimes | ArrayLike, mode: ArrayLike, dist: str | Mapping[Any, str] = "weibull"
) -> ModeFits:
    """Fit each failure mode, with failures by the other modes as suspensions.

    Parameters
    ----------
    data : Lifetimes or array_like of failure times
        Exact and right-censored rows, with any counts and entry ages.
    mode : array_like
        A label for each row. Those of running units are ignored.
    dist : str, or dict by mode
        ``"weibull"``, ``"lognormal"``, ``"loglogistic"`` or ``"exponential"``.
    """
    data = one_data_set(with_row_order(data, mode=mode))
    time, failed, upper, count, entry = data._columns
    if isinstance(mode, np.ma.MaskedArray):  # A running unit needs no mode.
        mode = mode.tolist()
    labels = np.asarray(mode, object) if isinstance(mode, list | tuple) else as_array("mode", mode)
    if labels.shape != time.shape:
        raise DataError(f"mode has shape {labels.shape}: give a label for each of {len(time)} rows")
    if upper is not None:
        remedy = "modes can be fitted apart only with exact failure times"
        require(~failed | (upper == time), "upper", upper, remedy)
    rows = np.flatnonzero(failed if count is None else failed & (count > 0))
    if not len(rows):
        raise NoEstimateError("no estimate: there are no failures")
    known = np.ones(len(time), bool)
    if labels.dtype.kind in "OUfT":
        known[rows] = [is_label(label) and label != "" for label in labels[rows].tolist()]
    require(known, "mode", labels, "give every failure a mode")
    groups, fits = Groups("mode", labels[rows], len(rows)), {}
    for k, label in enumerate(groups.labels.tolist()):
        name = dist.get(label, "") if isinstance(dist, Mapping) else dist
        check_choice(f"dist of mode {label!r}", name, _DISTS)
        if says_running(label):
            warn(
                f"{label!r} was fitted as a failure mode: if those units did not fail, give failed="
            )
        own = np.zeros(len(time), bool)
        own[rows[groups.index() == k]] = True
        part = Lifetimes(time, failed=own, count=count, entry=entry)._in(data._unit)
        try:
            fits[label] = fit_model(get_model(name, None, data._unit), part)
        except NoEstimateError as error:
            raise NoEstimateError(f"for mode {label!r}, {error}") from None
    return ModeFits(fits)
