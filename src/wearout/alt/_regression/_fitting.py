"""Parametric regression of life on stress."""

from collections.abc import Mapping, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import check_choice, is_word
from wearout._core._data._lifetimes import Lifetimes, one_data_set, refuse_arrivals, with_row_order
from wearout._core._data._sets import DataSets
from wearout._core._errors import DataError
from wearout._core._types import Workers
from wearout.alt._regression._fit import Fit
from wearout.alt._regression._fits import Fits, fit_sets
from wearout.alt._regression._problem import Problem, solve
from wearout.alt._stress._steps import Steps
from wearout.alt._stress._stress import Relation, read_stresses
from wearout.life._families import get_model


@overload
def fit(
    data: Lifetimes | ArrayLike,
    stress: Any,
    dist: str = "weibull",
    *,
    relation: Relation | Sequence[Relation] = "linear",
    interactions: Sequence[Sequence[str]] = (),
    fixed: Mapping[str, float] | None = None,
    sigma: str | Sequence[str] = "common",
    covariance: str = "observed",
    steps: Any = None,
    profile: Any = None,
    by: None = None,
) -> Fit: ...
@overload
def fit(
    data: Lifetimes | ArrayLike,
    stress: Any,
    dist: str = "weibull",
    *,
    relation: Relation | Sequence[Relation] = "linear",
    interactions: Sequence[Sequence[str]] = (),
    fixed: Mapping[str, float] | None = None,
    sigma: str | Sequence[str] = "common",
    covariance: str = "observed",
    by: Any = None,
    precision: str = "double",
    workers: Workers = None,
    progress: bool = False,
) -> Fits: ...
def fit(
    data: Lifetimes | ArrayLike,
    stress: Any,
    dist: str = "weibull",
    *,
    relation: Relation | Sequence[Relation] = "linear",
    interactions: Sequence[Sequence[str]] = (),
    fixed: Mapping[str, float] | None = None,
    sigma: str | Sequence[str] = "common",
    covariance: str = "observed",
    steps: Any = None,
    profile: Any = None,
    by: Any = None,
    precision: str = "double",
    workers: Workers = None,
    progress: bool = False,
) -> Fit | Fits:
    """Fit a life distribution whose mu is linear in the transformed stresses.

    Parameters
    ----------
    data : Lifetimes or array_like of failure times
        Any mix of rows that `life.fit` takes. A 2-D batch has a data set in each row, and they all
        share the stresses.
    stress : array_like, table or dict of columns
        One column or several, with a row for each row of data. Unnamed ones are x0, x1, ...
        A quantity keeps its unit. Text is a factor, and so is a category of three levels or more,
        unless its name and levels are those of amounts, such as volts.
    dist : str
        As in `life.fit`. For a distribution with no mu, the stresses move the log of its `scale`,
        of the inverse Gaussian's `mean`, or of the Gompertz `rate`.
    relation : str or function, or one for each column
        ``"linear"``, ``"log"``, ``"arrhenius"``, ``"eyring"``, ``"logit"`` (from percent),
        ``"factor"``, or a function of an array. The Arrhenius coefficient is in electronvolts. Its
        stress is in degrees Celsius, unless the column's unit or name says kelvins, Fahrenheit or
        Rankine. Eyring's life is that over the absolute temperature. A factor has a coefficient
        for each level but its first, under a name such as ``"supplier[B]"``.
    interactions : sequence of tuples of names
        Each adds the product of those transformed stresses, under a name such as ``"volts:rh"``.
        A name that is given twice adds its square.
    fixed : dict, optional
        Keys of `params` to hold, or ``"activation_energy"``, or a Weibull's ``"shape"``. A stress
        whose coefficient is held may have been tested at one level.
    sigma : {"common", "log_linear", "linear"} or sequence of names
        One sigma, or one whose logarithm is linear in all of the columns, or in those named. For a
        distribution with no sigma this is about its `shape`. For a column that moves sigma alone,
        hold its coefficient at 0. With ``"linear"``, sigma itself is linear in the columns.
    covariance : {"observed", "sandwich"}
        The inverse information, or White's covariance, which allows for a wrong model. Data with
        weights always have the latter.
    steps : array_like or table, optional
        For a stress that changes with age, by Nelson's cumulative exposure. `stress` then has a row
        for each step, and this has the age at which each begins, from 0. As a table it has the
        column ``start``, and may have ``end``; ``ramp``, for a step whose stress moves in a
        straight line to that of the next; and ``profile``, if units had different steps.
    profile : array_like of labels, optional
        The profile that each row of data followed.
    by, precision, workers, progress
        As in `life.fit_many`. With `by`, or for a 2-D batch, the result is `Fits`.

    Examples
    --------
    >>> import wearout as wo
    >>> data, celsius = wo.datasets.motor_insulation()
    >>> fit = wo.alt.fit(data, celsius, "lognormal", relation="arrhenius")
    >>> round(fit.activation_energy, 2), round(fit.at(130).quantile(0.5), -3)
    (0.86, 47000.0)
    """
    data = with_row_order(data, stress=stress if steps is None else None, by=by, profile=profile)
    model = get_model(dist, None, data._unit)
    if not (is_word(covariance, "observed") and is_word(precision, "double")):
        check_choice("covariance", covariance, ("observed", "sandwich"))
        model.in_precision(precision)
    if steps is None and profile is not None:
        raise DataError("profile is for a stress that changes: give steps too")
    changes = (
        None if steps is None else Steps.read(steps, stress, relation, profile, one_data_set(data))
    )
    if changes:
        stresses = changes.stresses(data, relation)
    else:
        stresses = read_stresses(stress, relation, data.shape[-1])
    problem = Problem.of(model, data, stresses, interactions, sigma, fixed, changes)
    sandwich = covariance == "sandwich" or data._columns[-1] is not None
    if by is None and len(data.shape) == 1:
        return Fit(solve(problem, sandwich))
    if changes or problem.is_sloped:
        raise DataError("a batch takes no steps and no linear sigma: fit each data set on its own")
    stresses.check_values()
    refuse_arrivals(data, "leave out the units that were dead on arrival")
    # The rows' own numbers go along, to put the stresses in the same order.
    sets = DataSets.of(data, by, None if by is None else np.arange(float(len(data))))
    if sets.weights is not None:
        problem = problem._replace(stresses=stresses.rows(sets.weights.astype(np.intp)))
    problem = problem._replace(model=model.in_precision(precision))
    return fit_sets(problem, sets._replace(weights=None), sandwich, workers, progress)
