"""Survival curves from a percentile regression."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import plain
from wearout._core._confidence import normal_scores
from wearout._core._curve import band
from wearout._core._errors import DataError
from wearout._core._result import Summary
from wearout._core._types import Floats, Side, Values
from wearout.life._nonparametric import KaplanMeier


@dataclass(frozen=True, eq=False, repr=False)
class ConstrainedCurve(KaplanMeier):
    """A level's survival curve under the fitted constraints, with the attributes of
    Kaplan-Meier. Its beta-product bounds and its band are those of the level's data alone.
    """

    def _only_of_data(self, what: str) -> None:
        if what != "band":
            raise DataError(f"a constrained curve has no {what}: use life.kaplan_meier")

    def _summary(self) -> Summary:
        return replace(
            super()._summary(), title=f"Constrained survival curve: {self.n_units:,} units"
        )


@dataclass(frozen=True, eq=False, repr=False)
class PooledCurve(KaplanMeier):
    """The survival curve at one condition, from all levels moved there.

    `std_error` is Greenwood's alone. The intervals add the regression's error in full to that, as
    a shift in time, and so are conservative.
    """

    _anchors: Floats  # the log percentiles that the levels were matched to: one, or two
    _anchor_cov: Floats

    def _shift(self, age: Values) -> Values:
        """The standard error of the log age to which a residual was moved."""
        if len(self._anchors) == 1:
            return np.sqrt(self._anchor_cov[0, 0])
        with np.errstate(all="ignore"):
            along = (np.log(np.clip(age, 1e-300, 1e300)) - self._anchors[0]) / np.diff(
                self._anchors
            )[0]
        (first, both), (_, second) = self._anchor_cov
        return np.sqrt(
            first * (1 - along) ** 2 + 2 * both * along * (1 - along) + second * along**2
        )

    @band
    def sf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        time, ends = self._ages(t), []
        options: dict[str, Any] = {
            "method": method,
            "side": side,
            "confidence_level": confidence_level,
        }
        for k, score in enumerate(normal_scores(side, confidence_level)):
            ends.append(super().sf_interval(self._moved(time, score), **options)[k])
        return ends[0], ends[1]

    @band
    def quantile_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        ages = super().quantile_interval(
            p, method=method, side=side, confidence_level=confidence_level
        )
        low, high = (
            plain(age * np.exp(np.clip(score * self._shift(age), -600, 600)))
            for age, score in zip(ages, normal_scores(side, confidence_level), strict=True)
        )
        return low, high

    @band
    def sf_band(self, t: ArrayLike, *, confidence_level: float = 0.95) -> tuple[Values, Values]:
        """The band of Kaplan-Meier, with the regression's error added as in the intervals."""
        time, ends = self._ages(t), []
        for k, score in enumerate(normal_scores("two-sided", confidence_level)):
            moved = self._moved(time, score)
            ends.append(super().sf_band(moved, confidence_level=confidence_level)[k])
        return ends[0], ends[1]

    @np.errstate(over="ignore")
    def _moved(self, time: Floats, score: float) -> Values:
        return time * np.exp(np.clip(-score * self._shift(time), -600, 600))

    def _only_of_data(self, what: str) -> None:
        if what != "band":
            raise DataError(f"a pooled curve has no {what}, since its levels were moved by a fit")

    def _summary(self) -> Summary:
        return replace(super()._summary(), title=f"Pooled survival curve: {self.n_units:,} units")
