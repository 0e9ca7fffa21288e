"""Expected failures, intensity and MTBF of a sum of power-law processes, with intervals."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax

from wearout._core._checks import as_floats, interval_method, plain, require
from wearout._core._confidence import normal_scores
from wearout._core._curve import One, Valued, band, curve
from wearout._core._door._units import Unit
from wearout._core._result import Timed
from wearout._core._types import Floats, Side, Values
from wearout.repairable._process._ages import log_age


def as_times(t: ArrayLike, unit: Unit | None) -> Floats:
    time = as_floats("t", t, unit)
    require((time >= 0) & (time < np.inf), "t", time, "give a finite age of zero or more")
    return time


class Curves(Timed, Valued[One]):
    """The curves of one system, and their intervals."""

    __slots__ = ()

    @abstractmethod
    def _terms(self) -> tuple[Floats, Floats, float]:
        """Each term's (level, shape), their covariance in that order, and the reference age.

        A batch puts its own axis first.
        """

    def _log_curve(self, t: ArrayLike, slope: bool) -> tuple[Floats, Floats]:
        """The log of the expected failures, or of their slope, and its standard error."""
        time = as_times(t, self._unit)
        theta, cov, reference = self._terms()
        level, shape = theta[..., None, :, 0], theta[..., None, :, 1]
        y = log_age(time.reshape(-1, 1), reference)
        logs = level + (shape - slope) * y + (np.log(shape / reference) if slope else 0)
        share = softmax(logs, axis=-1)
        gradient = np.stack([share, share * (y + slope / shape)], axis=-1)
        gradient = gradient.reshape(*logs.shape[:-1], cov.shape[-1])
        error = np.sqrt(np.maximum(np.sum(gradient @ cov * gradient, axis=-1), 0))
        # At age zero nothing is expected, whatever the parameters.
        error = np.where((time.ravel() == 0) & (not slope), 0 * error, error)
        dimensions = theta.shape[:-2] + time.shape
        return logsumexp(logs, axis=-1).reshape(dimensions), error.reshape(dimensions)

    def _value(self, t: ArrayLike, slope: bool, power: int) -> Values:
        with np.errstate(all="ignore"):
            return plain(np.exp(power * self._log_curve(t, slope)[0]))

    def _limits(
        self, t: ArrayLike, slope: bool, power: int, method: str | None, side: Side, level: float
    ) -> tuple[Values, Values]:
        interval_method(method, ["wald"])
        with np.errstate(all="ignore"):
            log, error = self._log_curve(t, slope)
            low, high = (
                np.exp(power * log + (score if np.isinf(score) else score * error))
                for score in normal_scores(side, level)
            )
        return plain(low), plain(high)

    @curve
    def expected_failures(self, t: ArrayLike) -> Values:
        """The failures that one system is expected to have had by age `t`."""
        return self._value(t, False, 1)

    @curve
    def intensity(self, t: ArrayLike) -> Values:
        """One system's failures for each unit of age, at age `t`."""
        return self._value(t, True, 1)

    @curve
    def mtbf(self, t: ArrayLike) -> Values:
        """The instantaneous mean time between failures at age `t`: one over the intensity."""
        return self._value(t, True, -1)

    @band
    def expected_failures_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval for `expected_failures(t)`; see `mtbf_interval`."""
        return self._limits(t, False, 1, method, side, confidence_level)

    @band
    def intensity_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval for `intensity(t)`, with the options of `mtbf_interval`."""
        return self._limits(t, True, 1, method, side, confidence_level)

    @band
    def mtbf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[Values, Values]:
        """A confidence interval (low, high) for `mtbf(t)`.

        Parameters
        ----------
        t : array_like
        method : {"pivot", "wald", "adjusted", "exact"}, optional
            With a held shape, the default is ``"exact"``, the chi-square bounds of the count.
            ``"pivot"`` is exact if every system stopped at a failure, where it is Crow's interval
            for one system, and close to its level otherwise. It needs one process with no frailty
            or covariates, outside a batch, and is then the default for up to 1,000 failures and
            10,000 systems. ``"wald"`` is taken on the log scale; do not use it with under about
            ten failures or, with frailty, 20 systems. ``"adjusted"``, the modified likelihood root,
            is for such samples where there is no pivot. A batch has neither of those.
        side : {"two-sided", "lower", "upper"}
            ``"lower"`` gives a lower bound, and the top of the quantity's range as `high`.
        confidence_level : float
        """
        return self._limits(t, True, -1, method, side, confidence_level)
