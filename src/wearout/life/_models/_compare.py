"""Ranking distributions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_count, as_generator, check_choice, is_word
from wearout._core._data._lifetimes import Lifetimes, _is_scipy, one_data_set, refuse_arrivals
from wearout._core._door._units import Unit
from wearout._core._errors import DataError, NoEstimateError, WearoutError
from wearout._core._replication import check_memory
from wearout._core._result import Record, Summary, Table, Timed
from wearout._core._types import Floats, Seed, Workers
from wearout.life._families._model import model_and_data
from wearout.life._families._registry import DISTS, WRAPPERS
from wearout.life._inference._goodness import goodness_of_fit, why_untestable
from wearout.life._likelihood._status import CODES, error_for
from wearout.life._models._fit import ON_ARRIVAL, fit_model
from wearout.life._models._fitted import Fit

# Those that have a line on probability paper.
_USUAL = [name for name, dist in DISTS.items() if dist.standard]
_WRAPPED = [
    f"{name}+{wrapper}"
    for wrapper in ("threshold", "defective", "mixture")
    for name in _USUAL
    if DISTS[name].log_axis
]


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
        weighted = "The rows are weighted, so AICc gives only a rough ranking."
        return self.best.cautions + [weighted] * self.best.data._has("weight")

    def to_columns(self) -> Table:
        """A row for each distribution, best first."""
        numbers = {name: getattr(self, name) for name in ("loglik", "aicc", "statistic", "pvalue")}
        reason = np.array([self.reasons.get(name, "") for name in self.dists])
        return {"dist": np.array(self.dists), **numbers, "reason": reason}

    def _summary(self) -> Summary:
        names = ["dist", "loglik", "aicc"] + ["pvalue"] * (not self._untested)
        table = {name: self.to_columns()[name][: len(self.fits)] for name in names}
        notes = [f"{name}: {reason}" for name, reason in self.reasons.items()]
        if any("+" in name for name in self.fits) and not self._untested:
            notes.append("Distributions with a wrapper are ranked, but not tested.")
        if self._untested:
            notes.append(f"No goodness of fit: {self._untested}.")
        else:
            notes.append("pvalue: of goodness of fit; a small one speaks against the distribution.")
        return Summary("Distributions by AICc, best first", table, notes)


def _aicc(fit: Fit) -> float:
    k = len(fit.params)
    return fit.aic + 2 * k * (k + 1) / (fit.n_units - k - 1) if fit.n_units > k + 1 else np.inf


def _names(dists: object, data: Lifetimes) -> list[Any]:
    if is_word(dists, "all"):
        return [name + "+dead_on_arrival" * (not data.upper.all()) for name in (*DISTS, *_WRAPPED)]
    if dists is None:
        return _USUAL
    names = list(dists) if isinstance(dists, Iterable) and not isinstance(dists, str) else [dists]
    if not names:
        raise DataError("dists is empty: name at least one distribution")
    return names


def compare(
    data: Lifetimes | ArrayLike,
    dists: Sequence[str] | str | None = None,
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
        Interval rows, truncation and weights get a ranking but no test, as do over 100,000 units.
    dists : sequence of str, or "all", optional
        By default the seven location-scale distributions. A name may add wrappers, as in
        ``"gamma+defective"``; those are ranked but not tested. ``"all"`` is every family, and the
        Weibull, lognormal, loglogistic and exponential with each of ``threshold``, ``defective``
        and ``mixture``. If some units failed at age zero, it adds ``dead_on_arrival`` to each.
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
    fits, reasons, root = {}, {}, int(as_generator(rng).integers(2**63))
    for name in (names := _names(dists, rows)):
        family, *wrappers = name.split("+") if isinstance(name, str) else [name]
        check_choice("dists", family, DISTS)
        for wrapper in wrappers:
            check_choice("a wrapper in dists", wrapper, WRAPPERS)
        if "dead_on_arrival" not in wrappers:
            refuse_arrivals(rows, ON_ARRIVAL.replace("dead_on_arrival=True", "dists='all'"))
        try:
            given = data if _is_scipy(data) else rows
            fit = fit_model(*model_and_data(family, None, given, tuple(wrappers)))
            if fit.is_bound:
                raise error_for(CODES["no_failures"])
            fits[name] = fit
        except WearoutError as error:
            reasons[name] = str(error)
    if not fits:
        raise NoEstimateError(f"no distribution can be fitted; for {names[0]}, {reasons[names[0]]}")
    fits = dict(sorted(fits.items(), key=lambda item: (_aicc(item[1]), item[1].aic)))
    untested = why_untestable(rows) if resamples else "n_resamples is 0"
    loglik, aicc, statistic, pvalue = np.full((4, len(fits) + len(reasons)), np.nan)
    for row, (name, fit) in enumerate(fits.items()):
        loglik[row], aicc[row] = fit.loglik, _aicc(fit)
        if not untested and name in DISTS:
            seed = [root, list(DISTS).index(name)]
            test = goodness_of_fit(fit, fit.data, resamples, seed, workers, progress)
            statistic[row], pvalue[row] = test.statistic, test.pvalue
    return Comparison((*fits, *reasons), loglik, aicc, statistic, pvalue, fits, reasons, untested)
