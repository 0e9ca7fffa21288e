"""The life of a unit with given covariates, under a Cox regression."""

from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from wearout._core._checks import interval_method
from wearout._core._data._ties import just_after
from wearout._core._errors import DataError
from wearout._core._result import Summary, listed
from wearout._core._types import Floats, Side
from wearout.life._families import Draws
from wearout.life._nonparametric._kaplan_meier import KaplanMeier
from wearout.life._nonparametric._product_limit import Reading

_SCALES = ("log_log", "logit", "log", "linear")


class _Reading(Reading):
    __slots__ = ()

    def sf_interval(self, ages: Floats, method: str | None, side: Side, level: float) -> Any:
        low, high = super().sf_interval(ages, interval_method(method, _SCALES), side, level)
        return np.where(ages > just_after(self.table.last_time[0]), 0.0, low), high

    def quantile_interval(self, p: Any, method: str | None, side: Side, level: float) -> Any:
        return super().quantile_interval(p, interval_method(method, _SCALES), side, level)


@dataclass(frozen=True, eq=False, repr=False)
class CoxCurve(KaplanMeier):
    """A survival curve from `CoxFit.at`, with the attributes of Kaplan-Meier.

    `survival` is exp(-`cumulative_hazard`), and the counts are those of the whole stratum.
    `std_error` allows for the baseline and for the coefficients. Intervals are ``"log_log"`` by
    default. Past `last_time` their lower end is zero. There are no beta-product bounds, and so no
    `sf_band`.
    """

    _own_variance: Floats  # of the cumulative hazard, given the coefficients
    _moves: Floats  # of its log, with each independent error of the coefficients
    _whole: Any  # the fit
    _outside: tuple[str, ...]  # the columns whose values are beyond the data's

    _title, _band_name = "Cox regression", "log-log"

    @property
    def _reading(self) -> Reading:
        return _Reading(*super()._reading)

    def _only_of_data(self, what: str) -> NoReturn:
        raise DataError(f"a curve from a Cox regression has no {what}: use sf_interval")

    @property
    def cautions(self) -> list[str]:
        beyond = f"No unit in the data has such a value of {listed(self._outside)}."
        return [*self._whole.cautions, *[beyond] * bool(self._outside)]

    def _spent(self, time: Floats) -> Floats:
        return self._reading.read(self.cumulative_hazard, 0.0, time)

    def _draws(self, generator: np.random.Generator, size: int) -> Draws:
        errors, reading = generator.standard_normal((size, self._moves.shape[1])), self._reading

        def drawn(span: slice, time: Floats) -> Floats:
            ages, index = np.unique(time, return_inverse=True)
            spent = self._spent(ages)
            variances = np.diff(reading.read(self._own_variance, 0.0, ages), prepend=0)
            baseline = self._gamma_rises(generator, span, np.diff(spent, prepend=0), variances)
            moves = np.array([reading.read(own, 0.0, ages) for own in self._moves.T])
            with np.errstate(over="ignore"):
                found = np.maximum.accumulate(baseline * np.exp(errors[span] @ moves), axis=1)
            return np.asarray(found[:, index.reshape(time.shape)])

        return drawn

    def _summary(self) -> Summary:
        return replace(super()._summary(), title="Survival curve from a Cox regression", notes=())
