"""One power-law process for a system or a fleet."""

import math

import numpy as np

from wearout._core._checks import as_number
from wearout._core._confidence import crossing, tail_levels
from wearout._core._data._histories import Histories
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._result import Summary
from wearout._core._types import Floats, Side
from wearout.repairable._process._ages import free_counts, log_ages, pooled_fit
from wearout.repairable._process._competing import Solution, checked, no_covariates, one_mode, solve
from wearout.repairable._process._conditional import Conditional
from wearout.repairable._process._process import WholeModel

_OPPOSITE: dict[str, Side] = {"lower": "upper", "upper": "lower", "two-sided": "two-sided"}


class Fit(WholeModel):
    """A fitted power-law process, from `repairable.fit`."""

    __slots__ = ()

    def _pivot_estimate(self, less: int) -> float:
        if self._solution.held:
            raise DataError("the shape was held, so it has no other estimate: fit without fixed")
        free, total = self._pivot(0)
        if free <= less:
            raise NoEstimateError(
                f"this estimate needs {less + 1} or more failures before their systems' ends"
            )
        return (free - less) / total

    @property
    def conditional_shape(self) -> float:
        """The shape that is most likely given each system's count and end; free of the rates."""
        free = free_counts(self.data)
        if self.data._windows and free.any() and not self._solution.held:
            return Conditional(self.data, free).shape()
        return self._pivot_estimate(0)

    @property
    def unbiased_shape(self) -> float:
        """The conditional shape, corrected to have no bias."""
        self.data._require_whole("the correction of bias", "use the fit's own estimates")
        return self._pivot_estimate(1)

    @property
    def standardized_counts(self) -> Floats:
        """(failures - expected) / sqrt(expected) by system: near normal if they are alike."""
        level, shape = self._solution.theta[0]
        expected = np.exp(level) * log_ages(self.data).fleets.exposures(shape)
        counts: Floats = (self.data._failures - expected) / np.sqrt(np.maximum(expected, 1e-300))
        return counts

    def _growth(self, bias_corrected: bool) -> tuple[float, float]:
        """The MTBF at the reference age, and the shape."""
        level, shape = self._solution.theta[0]
        if bias_corrected:
            level, shape = pooled_fit(log_ages(self.data), self.unbiased_shape)[:2]
        with np.errstate(over="ignore"):
            return float(self._solution.reference / shape * np.exp(-level)), float(shape)

    @property
    def bias_corrected_mtbf(self) -> float:
        """The MTBF at the greatest end under `unbiased_shape`: the demonstrated MTBF of a growth
        test, as in MIL-HDBK-189."""
        return self._growth(True)[0]

    def time_to_mtbf(self, target: float, *, bias_corrected: bool = False) -> float:
        """The age, or test time, at which reliability growth brings the MTBF up to `target`.

        That is the whole time since new, and not what is left. With `bias_corrected`, the curve
        is that of `bias_corrected_mtbf`.
        """
        target = as_number("target", target, positive=True, unit=self._unit)
        now, shape = self._growth(bool(bias_corrected))
        if not shape < 1:
            raise NoEstimateError(
                f"the shape is {shape:.3g}, so the MTBF does not grow: growth needs one under 1"
            )
        with np.errstate(all="ignore"):
            return float(self._solution.reference * np.exp(np.log(target / now) / (1 - shape)))

    def time_to_mtbf_interval(
        self,
        target: float,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval for `time_to_mtbf`: the ages at which the ends of `mtbf_interval`
        reach the target. For one that is still ahead, the upper end is infinite unless the data
        show growth."""
        tail_levels(side, confidence_level)
        estimate, reference = self.time_to_mtbf(target), self._solution.reference
        wanted, reach = as_number("target", target, unit=self._unit), math.log(1e30)

        def limit(end: int) -> float:
            def rising(y: Floats) -> Floats:
                age = reference * math.exp(min(max(y.item(), -reach), reach))
                bound = self._limits(age, True, -1, method, _OPPOSITE[side], confidence_level)
                return np.log(np.clip([bound[1 - end] / wanted], 1e-300, 1e300))

            start = np.log(np.clip([estimate / reference], 1e-30, 1e30))
            return reference * math.exp(min(crossing(rising, start, 1.0, reach).item(), 700))

        low, high = 0.0 if side == "upper" else limit(0), math.inf if side == "lower" else limit(1)
        return min(low, estimate), max(high, estimate) if high < 1e100 * reference else math.inf

    def _summary(self) -> Summary:
        constant = self._solution.held and self.params["shape"] == 1
        title = "Constant rate" if constant else "Power-law process"
        return self._described(title + " with gamma frailty" * self._solution.frailty)


def fit_process(fleet: Histories, frailty: bool, shape: float | None) -> Fit:
    """A `shape` is held."""
    modes, none = one_mode(fleet), no_covariates(fleet)
    if frailty:
        return Fit(solve(fleet, modes, none, False, True, shape), modes, (0,))
    ages = log_ages(fleet)
    level, fitted, v_level, v_both, v_shape, loglik = pooled_fit(ages, shape).tolist()
    cov = np.array([[v_level if ages.failures else 0, v_both, 0], [v_both, v_shape, 0], [0, 0, 0]])
    theta, loglik = np.array([[level, fitted]]), loglik + ages.jacobian
    solution = Solution(fleet, ages.reference, theta, 0.0, cov, loglik, none, held=shape)
    return Fit(checked(solution), modes, (0,))
