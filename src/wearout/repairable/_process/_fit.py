"""One power-law process for a system or a fleet."""

import numpy as np

from wearout._core._data._histories import Histories, as_histories
from wearout._core._errors import NoEstimateError
from wearout._core._result import Summary
from wearout._core._types import Floats
from wearout.repairable._process._ages import log_ages, pooled_fit
from wearout.repairable._process._competing import Solution, checked, no_covariates, one_mode, solve
from wearout.repairable._process._process import WholeModel


class Fit(WholeModel):
    """A fitted power-law process, from `repairable.fit`."""

    __slots__ = ()

    def _pivot_estimate(self, less: int) -> float:
        free, total = self._pivot(0)
        if free <= less:
            raise NoEstimateError(
                f"this estimate needs {less + 1} or more failures before their systems' ends"
            )
        return (free - less) / total

    @property
    def conditional_shape(self) -> float:
        """The shape that is most likely given each system's count and end; free of the rates."""
        return self._pivot_estimate(0)

    @property
    def unbiased_shape(self) -> float:
        """The conditional shape, corrected to have no bias."""
        return self._pivot_estimate(1)

    @property
    def standardized_counts(self) -> Floats:
        """(failures - expected) / sqrt(expected) by system: near normal if they are alike."""
        expected = self.expected_failures(self.data.end)
        counts: Floats = (self.data._failures - expected) / np.sqrt(np.maximum(expected, 1e-300))
        return counts

    def _summary(self) -> Summary:
        return self._described("Power-law process" + " with gamma frailty" * self._solution.frailty)


def fit(fleet: Histories, *, frailty: bool = False) -> Fit:
    """Fit a power-law process (Crow-AMSAA): ``rate * t**shape`` expected failures by age t.

    Parameters
    ----------
    fleet : Histories
        One system or many, with any mix of ends. Modes are ignored.
    frailty : bool
        Multiply each system's rate by its own gamma variable of mean one, and estimate that
        variable's variance, which may be zero.

    Examples
    --------
    >>> import wearout as wo
    >>> fit = wo.repairable.fit(wo.datasets.copiers())
    >>> {name: round(value, 4) for name, value in fit.params.items()}
    {'rate': 0.0134, 'shape': 0.5639}
    """
    fleet = as_histories(fleet)
    modes = one_mode(fleet)
    if frailty:
        return Fit(solve(fleet, modes, no_covariates(fleet), False, True), modes, (0,))
    ages = log_ages(fleet)
    level, shape, v_level, v_both, v_shape, loglik = pooled_fit(ages).tolist()
    cov = np.array([[v_level, v_both, 0], [v_both, v_shape, 0], [0, 0, 0]])
    theta, loglik = np.array([[level, shape]]), loglik + ages.jacobian
    solution = Solution(fleet, ages.reference, theta, 0.0, cov, loglik, no_covariates(fleet))
    return Fit(checked(solution), modes, (0,))
