"""Fitting one data set."""

from collections.abc import Mapping
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import is_word
from wearout._core._data._lifetimes import Lifetimes, refuse_arrivals, with_row_order
from wearout._core._errors import DataError, NoEstimateError, WearoutError
from wearout._core._types import Floats
from wearout.life._families._model import Model, chosen_wrappers, get_line, model_and_data
from wearout.life._families._registry import naming_families, on_plain_axis
from wearout.life._inference._estimator import Estimator, fit_quickly
from wearout.life._inference._exact import known_shape
from wearout.life._likelihood._status import STATUSES, error_for, no_peak
from wearout.life._models._extended import DefectiveFit, MixtureFit, ThresholdFit, class_of
from wearout.life._models._fitted import Fit, weibayes
from wearout.life._rank_regression._rows import check_for_line

ON_ARRIVAL = "give dead_on_arrival=True, or leave out the units that were dead on arrival"


@overload
def fit(
    data: Lifetimes | ArrayLike,
    dist: str = ...,
    *,
    defective: Literal[True],
    threshold: bool = ...,
    dead_on_arrival: bool = ...,
    fixed: Mapping[str, float] | None = ...,
) -> DefectiveFit: ...
@overload
def fit(
    data: Lifetimes | ArrayLike,
    dist: str = ...,
    *,
    threshold: Literal[True],
    dead_on_arrival: bool = ...,
    fixed: Mapping[str, float] | None = ...,
) -> ThresholdFit: ...
@overload
def fit(
    data: Lifetimes | ArrayLike,
    dist: str = ...,
    *,
    method: str = ...,
    fixed: Mapping[str, float] | None = ...,
    threshold: bool = ...,
    defective: bool = ...,
    dead_on_arrival: bool = ...,
    positions: str | None = ...,
    regress: str | None = ...,
    weights: ArrayLike | None = ...,
    covariance: str | None = ...,
) -> Fit: ...
@naming_families
def fit(
    data: Lifetimes | ArrayLike,
    dist: str = "weibull",
    *,
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
    threshold: bool = False,
    defective: bool = False,
    dead_on_arrival: bool = False,
    positions: str | None = None,
    regress: str | None = None,
    weights: ArrayLike | None = None,
    covariance: str | None = None,
) -> Fit:
    """Fit a life distribution.

    Parameters
    ----------
    data : Lifetimes, scipy.stats.CensoredData or array_like of failure times
        Any mix of exact, right-, left- and interval-censored rows, with counts, weights, entry
        ages and limits.
    dist : str
        With its parameters: {families}.
    method : {"mle", "ols", "mls", "rsd"}
        Maximum likelihood, or a line through the probability plot: by least squares, by least
        squares weighted by the Kaplan-Meier jumps, or with the ratio of standard deviations as
        its slope. The lines take exact and right-censored rows of units followed from new, and
        the seven location-scale distributions with no wrapper.
    fixed : dict, optional
        Parameters to hold, such as ``{"shape": 2}``. With no failures, a Weibull of fixed shape
        or an exponential gives the Weibayes lower bound, and `is_bound` is true.
    threshold : bool
        Also estimate an age before which no unit fails. The estimate is the likelihood's local
        maximum, and may be negative. For the exponential it is the first failure.
    defective : bool
        Also estimate the `fraction` of units that can ever fail.
    dead_on_arrival : bool
        Also estimate the fraction that fails at age zero, under this name. Units found failed at
        their first inspection may be among them.
    positions : {"kaplan_meier", "johnson_benard"}, optional
        A line's plotting positions: by default the midpoints of the Kaplan-Meier jumps.
        Johnson's adjusted ranks with Benard's formula give Minitab's line.
    regress : {"time", "quantile"}, optional
        A line's dependent variable: by default time, or its logarithm.
    weights : array_like, optional
        For ``"ols"`` and ``"rsd"``, the weight of each row's failures in the line.
    covariance : {"integral", "sum"}, optional
        The form of a line's large-sample covariance. The integral needs equal weights, and is
        then the default.

    Returns
    -------
    Fit
        The distribution (`sf`, `quantile`, ...), with `params`, `std_errors` and intervals. With a
        wrapper it is a `ThresholdFit`, a `DefectiveFit` or their base, `ExtendedFit`.

    Raises
    ------
    NoEstimateError
        If the likelihood has no finite maximum. The message says why.

    Examples
    --------
    >>> import wearout as wo
    >>> fit = wo.life.fit(wo.datasets.generator_fan())
    >>> round(fit.params["shape"], 3)
    1.058
    >>> [round(hours) for hours in fit.quantile_interval(0.1)]
    [1420, 5662]
    """
    wrappers: tuple[str, ...] = ()
    if not (threshold is defective is dead_on_arrival is False):
        wrappers = chosen_wrappers(
            threshold=threshold, defective=defective, dead_on_arrival=dead_on_arrival
        )
    given = data if weights is None else with_row_order(data, weights=weights)
    model, data = model_and_data(dist, fixed, given, wrappers)
    if is_word(method, "mle") and positions is regress is weights is covariance is None:
        return fit_model(model, data)
    line = get_line(method, positions, regress, covariance, weights is not None)
    return fit_model(model.by(line), data, check_for_line(data, weights))


def fit_mixture(
    data: Lifetimes | ArrayLike,
    dist: str = "weibull",
    *,
    fixed: Mapping[str, float] | None = None,
    dead_on_arrival: bool = False,
) -> MixtureFit:
    """Fit two subpopulations of one family, such as weak and sound units.

    The highest proper maximum from twelve starts is kept. The likelihood is unbounded where a part
    collapses onto one time, so a maximum is proper only if each part accounts for at least 2.5
    failures, and neither part is over 50 times as wide as the other.

    Parameters
    ----------
    data, dist, fixed, dead_on_arrival
        As in `fit`.

    Returns
    -------
    MixtureFit
        Its `params` end in ``_1`` for the part of shorter median life, which has `fraction` of
        the units, and in ``_2`` for the other. If no proper maximum is above that of a single
        distribution, `n_components` is 1 and the standard errors are NaN.

    Raises
    ------
    NoEstimateError
        If not even one distribution can be fitted, or the data are clearly better fitted by a
        second part that never fails, which is ``fit(defective=True)``.

    Examples
    --------
    >>> import wearout as wo
    >>> hours = [8, 11, 13, 14, 17, 310, 380, 420, 450, 470, 520, 560, 590, 640, 700]
    >>> round(wo.life.fit_mixture(hours).params["fraction"], 2)
    0.33
    """
    wrappers = chosen_wrappers(mixture=True, dead_on_arrival=dead_on_arrival)
    return fit_model(*model_and_data(dist, fixed, data, wrappers))  # type: ignore[return-value]


def fit_model(model: Model, data: Lifetimes, weights: Floats | None = None) -> Fit:
    if not model.line and (record := fit_quickly(data._columns, model.specification)):
        return Fit(model, record, data)
    estimator = Estimator(model.specification, model.recipe)
    status, record = estimator.fit(data._columns, weights)
    if not status:
        return class_of(model.dist)(model, record, data, weights)
    if STATUSES[status].name == "no_failures" and known_shape(model):
        return weibayes(model, data)
    raise _refusal(status, model, data, estimator)


def _refusal(status: int, model: Model, data: Lifetimes, estimator: Estimator) -> WearoutError:
    """The status's error, with what only these data and this model can add to it."""
    dist, name = model.dist, STATUSES[status].name
    if not dist.dead_on_arrival:
        refuse_arrivals(data, ON_ARRIVAL)
    first = data.upper.min(where=(data.count > 0) & (data.upper > 0), initial=np.inf)
    if model.fixed.get("threshold", -np.inf) >= first:
        return DataError(f"threshold is fixed at or after a failure: give an age before {first:g}")
    if name == "threshold_falls" and dist.family.standard and len(dist.family.parameters) > 1:
        limit = on_plain_axis(dist.family.standard).name
        return error_for(status, f"Or fit dist={limit!r}, which is that limit")
    if name == "threshold_at_first_failure":
        return error_for(status, f"That failure is at {first:g}")
    if dist.mixture and model.fixed and name in ("no_peak", "not_converged"):
        return NoEstimateError(
            "no estimate: with these values held, no proper maximum has two parts, of which the "
            "first has the shorter median life. Hold others, or fit one distribution"
        )
    if name != "no_peak":
        return error_for(status)
    moves = dict(zip(dist.parameters, estimator.direction(), strict=True))
    if data._has("limit"):
        remedy = (
            "Only failures up to their limits were seen, and the failure rate does not turn within "
            "those ages, so the data fit a power of age and cannot say how many fail later. Fix a "
            "parameter at a known value, or give the units that have not failed"
        )
    elif dist.defective:
        remedy = (
            "The failures do not tell the defectives' life from their fraction: leave out "
            "defective, fix a parameter, or fit dist='exponential'"
        )
    else:
        remedy = "Try another distribution, or fix a parameter at a known value"
    return no_peak(moves.items(), remedy)
