"""Claims to come from units whose ages are known."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._batch import positions_of
from wearout._core._checks import (
    as_count,
    as_floats,
    as_generator,
    as_number,
    check_choice,
    check_whole,
    require,
)
from wearout._core._data._lifetimes import Lifetimes, _is_scipy, one_data_set, refuse_columns
from wearout._core._data._runs import owners
from wearout._core._door._frames import paired
from wearout._core._door._units import Unit, converted
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._replication import check_memory
from wearout._core._types import Flags, Floats, Indices, Seed
from wearout.life import Fits
from wearout.life._families import as_life, known_until
from wearout.warranty._batch import Forecasts, forecast_each
from wearout.warranty._cover import Cover, cover_of
from wearout.warranty._forecast import (
    Forecast,
    check_terms,
    cohorts,
    expected_by,
    simulate_field,
)
from wearout.warranty._replacements import KINDS, Replacements
from wearout.warranty._sales_lag._sales_lag import SalesLagFit


def _horizon(n_periods: int, period: float, unit: Unit | None, bytes_each: int) -> Floats:
    periods = as_count("n_periods", n_periods)
    check_memory(bytes_each * periods, f"the draws of {periods:,} periods", "ask for fewer")
    period = as_number("period", period, positive=True, unit=unit)
    if period * periods == np.inf:
        raise DataError(f"period is {period:g}, so the last horizon overflows: use a larger unit")
    return period * np.arange(1, periods + 1)


def _working(in_field: Any, unit: Unit | None) -> tuple[Floats, Floats, Flags]:
    """The ages and counts of the units in the field, and which of the rows they are. A unit that
    has yet to start service has a negative age."""
    if isinstance(in_field, Lifetimes) or _is_scipy(in_field):
        data = one_data_set(in_field)
        refuse_columns(data, "in_field", "give the units that are working, with their count")
        rows, ages = ~data.failed, data.time - data._waiting
        return converted("in_field", ages[rows], data._unit, unit), data.count[rows], rows
    ages = as_floats("in_field", in_field, unit).ravel()
    require((ages >= 0) & (ages < np.inf), "in_field", ages, "give a finite age of zero or more")
    return ages, np.ones(len(ages)), np.ones(len(ages), bool)


def _grouped_field(fits: Fits, in_field: Any, group: Any) -> tuple[Floats, Floats, Indices]:
    if (in_field is None) != (group is None):
        raise DataError("a batch needs both in_field and the group of each row, or neither")
    if in_field is None:
        in_field, places = Lifetimes._of(fits._sets.columns, fits._unit), owners(fits._sets.starts)
    else:
        places = positions_of(fits._keys, group)
        paired(in_field=in_field, group=group)
    age, count, rows = _working(in_field, fits._unit)
    if places.shape not in ((), rows.shape):
        raise DataError(
            f"group has {len(places):,} labels: give one for each of {len(rows):,} rows"
        )
    return age, count, np.broadcast_to(places, rows.shape)[rows]


def _replacement(replacements: object) -> str | None:
    if isinstance(replacements, bool | np.bool_):
        return KINDS[0] if replacements else None
    check_choice("replacements", replacements, KINDS)
    return str(replacements)


def _unseen(cover: Cover, data: Lifetimes, replacing: bool) -> list[str]:
    """What a fit's own data cannot tell of the field."""
    cautions, working = [], data.count * ~data.failed * (data.time < cover.longest)
    if (
        past := 1 - working @ cover.covered(data.time) / max(working.sum(), 1)
    ) > 0.05 and working.any():
        cautions.append(
            f"About {past:.0%} of the working units are past the usage limit. If their failures "
            "went unreported, the fit took them as survivors, and the forecast is too low."
        )
    if replacing:
        cautions.append(
            "Replacements of the units that have already failed are counted only if the data list "
            "them as working."
        )
    return cautions


@overload
def forecast(fit: Fits, in_field: Any = None, **options: Any) -> Forecasts: ...
@overload
def forecast(fit: object, in_field: Any = None, **options: Any) -> Forecast: ...
def forecast(  # type: ignore[misc]
    fit: Any,
    in_field: Lifetimes | ArrayLike | None = None,
    *,
    n_periods: int,
    period: float = 1.0,
    warranty: float | None = None,
    usage_limit: float | None = None,
    usage_rate: Any = None,
    replacements: bool | str = False,
    shipments: ArrayLike | None = None,
    cost: float = 1.0,
    n_draws: int = 4000,
    group: Any = None,
    rng: Seed | None = None,
) -> Forecast | Forecasts:
    """Forecast the claims and their cost in each coming period.

    Parameters
    ----------
    fit : a life fit, curve or distribution
        Also competing modes, or a frozen SciPy distribution. The uncertainty of a fit or a curve
        goes into the prediction intervals. The result of `life.fit_many` gives `Forecasts`, with a
        row for each group; anything else gives a `Forecast`.
    in_field : Lifetimes or array_like, optional
        The ages of the units now working, or life data whose running rows give them. By default
        those of the fit's own data.
    n_periods : int
        How many periods to forecast.
    period : float
        Their length, in the unit of the ages.
    warranty : float, optional
        The age at which cover ends.
    usage_limit : float, optional
        The usage, such as a distance, at which cover ends if that comes first.
    usage_rate : distribution or array_like, optional
        The usage for each unit of age: its distribution among the units, or the rates of some of
        them. A unit's life is an age, and is taken not to depend on its rate.
    replacements : bool or {"remaining", "renewed"}
        By default a unit claims at most once. Otherwise a new unit takes its place, and may claim
        in turn: for what remains of the warranty, as with True, or under a renewed one.
    shipments : array_like, optional
        New units that go into service at the start of the first, second, ... period. Those that
        a chart of `from_nevada` plans are counted already.
    cost : float
        Of one claim.
    n_draws : int
        The simulated futures behind the intervals.
    group : array_like, optional
        For a batch, the label of each row of `in_field`.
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
    kind = _replacement(replacements)
    if isinstance(fit, Fits):
        if shipments is not None:
            raise DataError(
                "a batch takes no shipments: forecast each group, from fits.group(label)"
            )
        horizon = _horizon(n_periods, period, fit._unit, 200 * len(fit))
        length, cost = check_terms(warranty, cost, fit._unit)
        age, count, places = _grouped_field(fit, in_field, group)
        if kind or (age < 0).any():
            what = "replacements" if kind else "planned shipments"
            raise DataError(f"a batch takes no {what}: forecast each group, from fits.group(label)")
        cover = cover_of(length, usage_limit, usage_rate)
        return forecast_each(fit, age, count, places, horizon, cover, cost)
    if group is not None:
        raise DataError("group is for a batch, from life.fit_many: leave it out")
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
    size = as_count("n_draws", n_draws, least=100)
    horizon = _horizon(n_periods, period, life._unit, 32 * size)
    length, cost = check_terms(warranty, cost, life._unit)
    age, count, _ = _working(own_data if in_field is None else in_field, life._unit)
    planned = as_floats("shipments", [] if shipments is None else shipments)
    if planned.ndim != 1:
        raise DataError("shipments must list the units for each coming period, such as [100, 120]")
    check_whole("shipments", planned, "give a whole number of units")
    planned = planned[: len(horizon)]
    starts = -horizon[0] * np.arange(len(planned))
    cover = cover_of(length, usage_limit, usage_rate)
    if kind == "renewed" and usage_limit is not None:
        raise DataError("a renewed warranty takes no usage_limit: use replacements='remaining'")

    generator = as_generator(rng)
    draws, (few, sizes) = life._draws(generator, size), cohorts(age, count, cover.longest)
    few, sizes = np.append(few, starts), np.append(sizes, planned)
    claims = simulate_field(generator, draws, size, few, sizes, horizon, cover)
    age, count = np.append(age, starts), np.append(count, planned)
    within, cautions = (
        np.diff(expected_by(life, age, count, horizon, cover), prepend=0),
        list(life.cautions),
    )
    covered = age[(age < cover.longest) & (count > 0)]
    if len(covered) and (last := known_until(life)) < min(
        covered.max() + horizon[-1], cover.longest
    ):
        cautions.append(
            f"The curve ends at age {last:.6g}, and no claims are counted past it, so the forecast "
            "is too low. Fit a distribution to reach further."
        )
    if in_field is None and own_data is not None:
        cautions += _unseen(cover, own_data, bool(kind))
    replaced = None
    if kind:
        later = Replacements(life, few, sizes, horizon, cover, kind == "renewed")
        claims += later.draw(generator, draws, claims, within)
        within = within + (replaced := later.claims.sum(axis=0))
    return Forecast(horizon, within, cost, claims, tuple(cautions), replaced, _unit=life._unit)
