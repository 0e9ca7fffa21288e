"""Claims to come from units whose ages are known."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_count, as_floats, as_generator, as_number, check_whole, require
from wearout._core._data._lifetimes import Lifetimes, _is_scipy, one_data_set, refuse_columns
from wearout._core._door._units import converted
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._replication import check_memory
from wearout._core._types import Floats, Seed
from wearout.life._families import as_life, known_until
from wearout.warranty._forecast import (
    Forecast,
    check_terms,
    cohorts,
    expected_by,
    simulate_field,
)
from wearout.warranty._sales_lag._sales_lag import SalesLagFit


def forecast(
    fit: Any,
    in_field: Lifetimes | ArrayLike | None = None,
    *,
    n_periods: int,
    period: float = 1.0,
    warranty: float | None = None,
    shipments: ArrayLike | None = None,
    cost: float = 1.0,
    n_draws: int = 4000,
    rng: Seed | None = None,
) -> Forecast:
    """Forecast the claims and their cost in each coming period. A unit claims at most once.

    Parameters
    ----------
    fit : a life fit, curve or distribution
        Also competing modes, or a frozen SciPy distribution. The uncertainty of a fit or a curve
        goes into the prediction intervals.
    in_field : Lifetimes or array_like, optional
        The ages of the units now working, or life data whose running rows give them. By default
        those of the fit's own data.
    n_periods : int
        How many periods to forecast.
    period : float
        Their length, in the unit of the ages.
    warranty : float, optional
        The age at which cover ends.
    shipments : array_like, optional
        New units that go into service at the start of the first, second, ... period.
    cost : float
        Of one claim.
    n_draws : int
        The simulated futures behind the intervals.
    rng : seed or numpy.random.Generator, optional

    Examples
    --------
    >>> import wearout as wo
    >>> fit = wo.life.fit(wo.datasets.generator_fan())
    >>> wo.warranty.forecast(fit, n_periods=2, period=1000, rng=1).claims.round(1).tolist()
    [2.1, 2.0]
    """
    if isinstance(fit, SalesLagFit):
        raise DataError(
            "fit is a SalesLagFit, whose units have unknown ages: use fit.forecast(horizons)"
        )
    life, own_data = as_life("fit", fit), getattr(fit, "data", None)
    if getattr(fit, "is_bound", False):
        raise NoEstimateError(
            "a Weibayes bound is no estimate: for a worst case, pass a life.distribution at "
            "its limit"
        )
    if in_field is None and isinstance(own_data, Lifetimes) and own_data._has("limit", "weight"):
        raise DataError(
            "in_field is needed, since data with limits or weights are not the whole field"
        )
    if in_field is None and not isinstance(own_data, Lifetimes):
        raise DataError("in_field is needed, since this distribution has no data of its own")
    periods, size = as_count("n_periods", n_periods), as_count("n_draws", n_draws, least=100)
    check_memory(32 * periods * size, f"{periods:,} periods of {size:,} draws", "ask for fewer")
    period = as_number("period", period, positive=True, unit=life._unit)
    length, cost = check_terms(warranty, cost, life._unit)
    if period * periods == np.inf:
        raise DataError(f"period is {period:g}, so the last horizon overflows: use a larger unit")
    age: Floats = np.empty(0)
    count: Floats = np.empty(0)
    if in_field is None or isinstance(in_field, Lifetimes) or _is_scipy(in_field):
        data = one_data_set(own_data if in_field is None else in_field)  # type: ignore[arg-type]
        refuse_columns(data, "in_field", "give the units that are working, with their count")
        age = converted("in_field", data.time[~data.failed], data._unit, life._unit)
        count = data.count[~data.failed]
    elif (ages := as_floats("in_field", in_field, life._unit).ravel()).size:
        require(
            (ages >= 0) & (ages < np.inf), "in_field", ages, "give a finite age of zero or more"
        )
        age, count = ages, np.ones(len(ages))
    planned = as_floats("shipments", [] if shipments is None else shipments)
    if planned.ndim != 1:
        raise DataError("shipments must list the units for each coming period, such as [100, 120]")
    check_whole("shipments", planned, "give a whole number of units")
    planned = planned[:periods]
    starts, horizon = -period * np.arange(len(planned)), period * np.arange(1, periods + 1)

    generator = as_generator(rng)
    draws, (few, sizes) = life._draws(generator, size), cohorts(age, count, length)
    claims = simulate_field(
        generator, draws, size, np.append(few, starts), np.append(sizes, planned), horizon, length
    )
    age, count = np.append(age, starts), np.append(count, planned)
    expected, cautions = expected_by(life, age, count, horizon, length), list(life.cautions)
    covered = age[(age < length) & (count > 0)]
    if len(covered) and (last := known_until(life)) < min(covered.max() + horizon[-1], length):
        cautions.append(
            f"The curve ends at age {last:.6g}, and no claims are counted past it, so the forecast "
            "is too low. Fit a distribution to reach further."
        )
    within = np.diff(expected, prepend=0)
    return Forecast(horizon, within, cost, claims, tuple(cautions), _unit=life._unit)
