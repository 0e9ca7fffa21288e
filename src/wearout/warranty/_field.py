"""Claims to come from units whose ages are known."""

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import as_count, as_floats, as_generator, as_number, check_whole, require
from wearout._core._door._units import converted
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._lifetimes import Lifetimes, _is_scipy, one_data_set
from wearout._core._replication import check_memory
from wearout._core._types import Floats, Seed
from wearout.life._distribution import Distribution
from wearout.life._estimated import Estimated
from wearout.life._fit import Fit
from wearout.warranty._forecast import (
    Forecast,
    check_terms,
    cohorts,
    drawn_law,
    expected_by,
    simulate_field,
)
from wearout.warranty._sales_lag import SalesLagFit


def forecast(
    fit: Distribution,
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
    fit : life fit or life.Distribution
        A fit's uncertainty goes into the prediction intervals.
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
    if not isinstance(fit, Distribution):
        raise DataError(f"fit is a {type(fit).__name__}: give a life fit or distribution")
    if isinstance(fit, Fit) and fit.is_bound:
        raise NoEstimateError(
            "a Weibayes bound is no estimate: for a worst case, pass a life.distribution at "
            "its limit"
        )
    if in_field is None and not isinstance(fit, Fit):
        raise DataError("in_field is needed, since this distribution has no data of its own")
    periods, size = as_count("n_periods", n_periods), as_count("n_draws", n_draws, least=100)
    check_memory(32 * periods * size, f"{periods:,} periods of {size:,} draws", "ask for fewer")
    period = as_number("period", period, positive=True, unit=fit._unit)
    length, cost = check_terms(warranty, cost, fit._unit)
    if period * periods == np.inf:
        raise DataError(f"period is {period:g}, so the last horizon overflows: use a larger unit")
    age: Floats = np.empty(0)
    count: Floats = np.empty(0)
    if in_field is None or isinstance(in_field, Lifetimes) or _is_scipy(in_field):
        data = one_data_set(fit.data if in_field is None else in_field)  # type: ignore[attr-defined]
        age = converted("in_field", data.time[~data.failed], data._unit, fit._unit)
        count = data.count[~data.failed]
    elif (ages := as_floats("in_field", in_field, fit._unit).ravel()).size:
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
    draws = np.full(size, fit.mu), np.full(size, fit.sigma)
    if isinstance(fit, Estimated):
        v11, v12, v22 = fit._numbers[2:5]
        moves = generator.multivariate_normal(
            [0, 0], [[v11, v12], [v12, v22]], size, check_valid="ignore"
        )
        draws = drawn_law(fit, moves)
    few, sizes = cohorts(age, count, length)
    claims = simulate_field(
        generator, fit, draws, np.append(few, starts), np.append(sizes, planned), horizon, length
    )
    expected = expected_by(fit, np.append(age, starts), np.append(count, planned), horizon, length)
    cautions = tuple(fit.cautions)
    return Forecast(horizon, np.diff(expected, prepend=0), cost, claims, cautions, _unit=fit._unit)
