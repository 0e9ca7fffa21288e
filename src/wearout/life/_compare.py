"""Ranking distributions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_count, as_generator, check_choice
from wearout._core._door._units import Unit
from wearout._core._errors import DataError, NoEstimateError, WearoutError
from wearout._core._lifetimes import Lifetimes, _is_scipy, one_data_set
from wearout._core._replication import check_memory
from wearout._core._result import Record, Summary, Table, Timed
from wearout._core._types import Floats, Seed, Workers
from wearout.life._families import DISTS
from wearout.life._fit import Fit, fit_model
from wearout.life._goodness import goodness_of_fit, why_untestable
from wearout.life._model import model_and_data


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Record, Timed):
    """Distributions from best to worst, from `life.compare`.

    Attributes
    ----------
    dists : tuple of str
        In order of AICc; those with no fit come last. The arrays follow this order.
    loglik, aicc : ndarray
        NaN with no fit. AICc is infinite with too few units for the parameters.
    statistic, pvalue : ndarray
        Of the goodness-of-fit test; NaN where there is none. A small p-value rejects.
    fits : dict
        Each `Fit`, by name.
    reasons : dict
        Why a distribution has no fit, by name.
    """

    dists: tuple[str, ...]
    loglik: Floats
    aicc: Floats
    statistic: Floats
    pvalue: Floats
    fits: dict[str, Fit]
    reasons: dict[str, str]
    _untested: str

    @property
    def best(self) -> Fit:
        """The fit with the lowest AICc."""
        return self.fits[self.dists[0]]

    @property
    def _unit(self) -> Unit | None:
        return self.best._unit

    @property
    def cautions(self) -> list[str]:
        return self.best.cautions

    def to_columns(self) -> Table:
        """A row for each distribution, best first."""
        numbers = {name: getattr(self, name) for name in ("loglik", "aicc", "statistic", "pvalue")}
        reason = np.array([self.reasons.get(name, "") for name in self.dists])
        return {"dist": np.array(self.dists), **numbers, "reason": reason}

    def _summary(self) -> Summary:
        names = ["dist", "loglik", "aicc"] + ["pvalue"] * (not self._untested)
        table = {name: self.to_columns()[name][: len(self.fits)] for name in names}
        notes = [f"{name}: {reason}" for name, reason in self.reasons.items()]
        if self._untested:
            notes.append(f"No goodness of fit: {self._untested}.")
        else:
            notes.append("pvalue: of goodness of fit; a small one speaks against the distribution.")
        return Summary("Distributions by AICc, best first", table, notes)


def _aicc(fit: Fit) -> float:
    k = len(fit.params)
    return fit.aic + 2 * k * (k + 1) / (fit.n_units - k - 1) if fit.n_units > k + 1 else np.inf


def compare(
    data: Lifetimes | ArrayLike,
    dists: Sequence[str] | None = None,
    *,
    n_resamples: int = 999,
    rng: Seed | None = None,
    workers: Workers = None,
    progress: bool = False,
) -> Comparison:
    """Fit several distributions, rank them by AICc, and test the fit of each.

    Parameters
    ----------
    data : Lifetimes, scipy.stats.CensoredData or array_like of failure times
        Interval rows and delayed entry get a ranking but no test, as do over 100,000 units.
    dists : sequence of str, optional
        By default all seven.
    n_resamples : int
        Behind each p-value; 0 leaves the tests out.
    rng, workers, progress
        As in `Fit.bootstrap`.

    Raises
    ------
    NoEstimateError
        If none of the distributions can be fitted.
    """
    rows, resamples = one_data_set(data), as_count("n_resamples", n_resamples, least=0)
    check_memory(16 * resamples, f"{resamples:,} resamples", "ask for fewer")
    several = isinstance(dists, Iterable) and not isinstance(dists, str)
    names: list[Any] = list(DISTS if dists is None else dists if several else [dists])
    if not names:
        raise DataError("dists is empty: name at least one distribution")
    fits, reasons, root = {}, {}, int(as_generator(rng).integers(2**63))
    for name in names:
        check_choice("dists", name, DISTS)
        try:
            fits[name] = fit_model(*model_and_data(name, None, data if _is_scipy(data) else rows))
        except WearoutError as error:
            reasons[name] = str(error)
    if not fits:
        raise NoEstimateError(f"no distribution can be fitted; for {names[0]}, {reasons[names[0]]}")
    fits = dict(sorted(fits.items(), key=lambda item: (_aicc(item[1]), item[1].aic)))
    untested = why_untestable(rows) if resamples else "n_resamples is 0"
    loglik, aicc, statistic, pvalue = np.full((4, len(fits) + len(reasons)), np.nan)
    for row, (name, fit) in enumerate(fits.items()):
        loglik[row], aicc[row] = fit.loglik, _aicc(fit)
        if not untested:
            seed = [root, list(DISTS).index(name)]
            test = goodness_of_fit(fit, resamples, seed, workers, progress)
            statistic[row], pvalue[row] = test.statistic, test.pvalue
    return Comparison((*fits, *reasons), loglik, aicc, statistic, pvalue, fits, reasons, untested)
