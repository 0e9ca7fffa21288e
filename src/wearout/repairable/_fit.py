"""Fitting one model to a system or a fleet."""

from collections.abc import Mapping
from typing import Any, Literal, overload

from wearout._core._data._histories import Histories, as_histories
from wearout._core._errors import DataError
from wearout.repairable._imperfect._fitted import ImperfectFit, fit_imperfect
from wearout.repairable._imperfect._stretches import read_repair
from wearout.repairable._process._fit import Fit, fit_process

Held = Mapping[str, float] | None


@overload
def fit(
    fleet: Histories, *, frailty: bool = ..., fixed: Held = ..., repair: Literal["minimal"] = ...
) -> Fit: ...
@overload
def fit(
    fleet: Histories, *, fixed: Held = ..., repair: Literal["perfect", "kijima1", "kijima2"]
) -> ImperfectFit: ...
@overload
def fit(fleet: Histories, *, frailty: bool = ..., fixed: Held = ..., repair: str) -> Any: ...
def fit(
    fleet: Histories, *, frailty: bool = False, fixed: Held = None, repair: str = "minimal"
) -> Fit | ImperfectFit:
    """Fit a power-law process (Crow-AMSAA): ``rate * t**shape`` expected failures by age t.

    Parameters
    ----------
    fleet : Histories
        One system or many, with any mix of ends, late starts and gaps, or with failures counted by
        period. Modes are ignored.
    frailty : bool
        Multiply each system's rate by its own gamma variable of mean one, and estimate that
        variable's variance, which may be zero.
    fixed : dict, optional
        Hold the `shape`, or `q`. ``{"shape": 1}`` is a constant rate, whose MTBF has exact
        chi-square bounds, even with no failures.
    repair : {"minimal", "perfect", "kijima1", "kijima2"}
        What a repair does. By default the system is as it was just before it failed. Otherwise the
        power law is one of a virtual age, and the result is an `ImperfectFit`. A perfect repair
        sets that age to zero. Kijima's type I keeps the fraction `q` of the age gained since the
        last repair, and type II that fraction of all the virtual age.

    Examples
    --------
    >>> import wearout as wo
    >>> fit = wo.repairable.fit(wo.datasets.copiers())
    >>> {name: round(value, 4) for name, value in fit.params.items()}
    {'rate': 0.0134, 'shape': 0.5639}
    """
    fleet, held = as_histories(fleet), read_repair(repair, fixed)
    if repair == "minimal":
        return fit_process(fleet, bool(frailty), held.get("shape"))
    if frailty:
        raise DataError("frailty needs repair='minimal': fit one or the other")
    return fit_imperfect(fleet, repair, held)
