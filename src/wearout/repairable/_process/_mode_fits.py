"""Competing failure modes of repairable systems."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv, softmax

from wearout._core._confidence import tail_levels
from wearout._core._data._histories import Histories, as_histories
from wearout._core._errors import DataError
from wearout._core._result import Record, Summary, Table, counted, parameter_table
from wearout._core._types import Seed, Side
from wearout.repairable._process._ages import held_values, log_ages
from wearout.repairable._process._competing import read_covariates, solve
from wearout.repairable._process._posterior import Posterior, draw_posterior
from wearout.repairable._process._process import Model, WholeModel
from wearout.repairable._process._region import Region, confidence_region


@dataclass(frozen=True, eq=False, repr=False)
class Masking(Record):
    """How often a failure's mode is not known exactly, from `ModeFits.masking`.

    Attributes
    ----------
    probability, std_error : float
    n_masked, n_failures : int
    """

    probability: float
    std_error: float
    n_masked: int
    n_failures: int

    def interval(
        self, *, side: Side = "two-sided", confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Clopper and Pearson's exact interval for the `probability`."""
        (low, high), masked = tail_levels(side, confidence_level), self.n_masked
        known = self.n_failures - masked
        return (
            float(betaincinv(masked, known + 1, low)) if masked else 0.0,
            float(betaincinv(masked + 1, known, high)) if known else 1.0,
        )

    def _summary(self) -> Summary:
        title = f"Masking: {self.n_masked:,} of {counted(self.n_failures, 'failure')}"
        rows = parameter_table({"probability": self.probability}, {"probability": self.std_error})
        return Summary(title, rows)


class ModeFits(WholeModel):
    """A process for each failure mode, from `repairable.fit_modes`.

    Its curves are those of all modes together. `params` has names such as ``"rate[wear]"``.
    """

    __slots__ = ()

    @property
    def modes(self) -> dict[Any, Model]:
        """Each mode's own `params`, `std_errors`, `interval`, curves and `next_failure`."""
        labels = self._modes.labels
        return {label: Model(self._solution, self._modes, (j,)) for j, label in enumerate(labels)}

    @property
    def masked(self) -> Table:
        """A row for each masked failure: its probable `mode`, and each ``probability[label]``."""
        fleet, modes, theta = self.data, self._modes, self._solution.theta
        rows = np.flatnonzero(modes.code >= len(theta))
        x = self._solution.covariates.values[fleet._index[rows]]
        v = np.column_stack([np.ones(len(rows)), log_ages(fleet).events[rows], x])
        logs = np.where(modes.sets[modes.code[rows]], v @ theta.T + np.log(theta[:, 1]), -np.inf)
        if (periods := log_ages(fleet).periods) and fleet._period is not None:
            width = (periods.upper - periods.lower)[fleet._period[rows], None]
            logs += np.log(-np.expm1(-width * theta[:, 1]) / theta[:, 1])
        chances = softmax(logs, axis=1) if len(rows) else logs
        return {
            "system": fleet.systems[fleet._index[rows]],
            "time": fleet._time[rows],
            "count": fleet._count[rows],
            "mode": np.array(modes.labels)[chances.argmax(axis=1)],
            **{
                f"probability[{label}]": p for label, p in zip(modes.labels, chances.T, strict=True)
            },
        }

    @property
    def masking(self) -> Masking:
        """The probability that a failure's mode is masked, with its error."""
        masked = float(self.data._count.sum(where=self._modes.code >= len(self._chosen)))
        share, total = masked / self.n_failures, self.n_failures
        return Masking(share, math.sqrt(share * (1 - share) / total), int(masked), total)

    def confidence_region(self, *, confidence_level: float = 0.95) -> Region:
        """With equal shapes, the joint region for the shape, total rate and shares."""
        return confidence_region(self, confidence_level)

    def posterior(
        self,
        n_draws: int = 20_000,
        *,
        epsilon: float = 1.0,
        alpha: float = 0.5,
        rng: Seed | None = None,
    ) -> Posterior:
        """The Bayesian posterior, as draws and credible intervals.

        Each process has the prior 1 / (rate * shape**(1 + `epsilon`)). With equal shapes there is
        one process, and the modes' shares of it have a Dirichlet prior with all terms `alpha`.
        """
        return draw_posterior(self, n_draws, epsilon, alpha, rng)

    def _contents(self) -> Mapping[str, Any]:
        return {
            **super()._contents(),
            "modes": self.modes,
            "frailty_variance": self.frailty_variance,
            "masking": self.masking,
        }

    def _summary(self) -> Summary:
        notes = []
        if (masking := self.masking).n_masked:
            notes.append(
                f"Masked failures: {masking.n_masked:,}. The masking probability is "
                f"{masking.probability:.3g}, with a standard error of {masking.std_error:.2g}."
            )
        if self._solution.peaks > 1:
            notes.append("The likelihood has more than one peak; this is the highest found.")
        return self._described(f"Power-law processes of {len(self._chosen)} modes", *notes)


def fit_modes(
    fleet: Histories,
    *,
    equal_shape: bool = False,
    frailty: bool = False,
    covariates: Any = None,
    fixed: Mapping[str, float] | None = None,
) -> ModeFits:
    """Fit a power-law process to each failure mode.

    Parameters
    ----------
    fleet : Histories
        With modes. Masked ones are allowed, if a failure's set was equally likely to be reported
        under each of its members.
    equal_shape : bool
        Give all modes one shape. Otherwise each needs two known failures.
    frailty : bool
        Multiply all of a system's rates by its own gamma variable of mean one.
    covariates : table, mapping or array_like, optional
        Values that are fixed for a system, given for each of the fleet's rows or systems, as
        columns by name, or as a mapping by system. Each mode's intensity is multiplied by
        exp(coefficients . covariates), with its own coefficients. Unnamed ones are x0, x1, ...
    fixed : dict, optional
        Hold the `shape` of all modes. ``{"shape": 1}`` gives each a constant rate.

    Examples
    --------
    >>> import wearout as wo
    >>> ages, modes = [5, 18, 33, 75, 84, 90, 95], ["a", "a", "b", "a", None, "b", "b"]
    >>> fits = wo.repairable.fit_modes(wo.Histories("press", ages, mode=modes, end=100))
    >>> fits.masked["mode"].tolist()
    ['b']
    """
    fleet = as_histories(fleet)
    if fleet._modes is None:
        raise DataError("the fleet has no modes: give Histories a mode for each failure")
    given = read_covariates(fleet, covariates)
    held = held_values(fixed, ["shape"]).get("shape")
    solution = solve(fleet, fleet._modes, given, bool(equal_shape), bool(frailty), held)
    return ModeFits(solution, fleet._modes, tuple(range(len(fleet.modes))))
