"""Lifetimes when the dates of sale are unknown."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout._core._checks import (
    as_number,
    check_choice,
    is_word,
    require,
)
from wearout._core._data._ties import tied
from wearout._core._errors import DataError, NoEstimateError
from wearout._core._types import Seed
from wearout.life._families import DISTS, get_model
from wearout.warranty._sales_lag._imputation import run_chain
from wearout.warranty._sales_lag._lag_search import Problem, find_peaks
from wearout.warranty._sales_lag._returns import ByBatch, Returns, read_returns
from wearout.warranty._sales_lag._sales_lag import METHODS, SalesLagFit

LAWS = [name for name, dist in DISTS.items() if dist.log_axis]


def _checked(
    data: Returns, lag: str, dist: str, method: str, registration: float | None
) -> Problem:
    check_choice("method", method, METHODS)
    check_choice("lag", lag, LAWS)
    check_choice("dist", dist, LAWS)
    registered = not data.failed.all()
    if (method != "exact" and (registered or registration is not None)) or (
        method == "imputation" and len(data.window) > 1
    ):
        raise DataError(
            f"method {method!r} takes no registered units, and imputation one batch: use 'exact'"
        )
    if registration is None:
        registration = None if registered else 0.0
    elif not registered * 1e-300 <= (registration := as_number("registration", registration)) <= 1:
        raise DataError(f"registration is {registration:g}: give a fraction above 0, up to 1")
    if not data.installed.all():
        remedy = "only an exponential lag can be zero; give a small lag, such as half a day"
        require((data.installed > 0) | (lag == "exponential"), "installed", data.installed, remedy)
        data = data._replace(installed=np.maximum(data.installed, 1e-14 * data.window.min()))
    if not data.failed.any():
        raise NoEstimateError("no estimate: there are no failures")
    for part, name, values in (
        ("lag", lag, data.installed),
        ("life", dist, data.life[data.failed]),
    ):
        if len(DISTS[name].names) > 1 and tied(values.min(), values.max()):
            raise NoEstimateError(
                f"no estimate: a {name} {part} needs two distinct values; use 'exponential'"
            )
    return Problem(
        data,
        get_model(lag, None, data.unit),
        get_model(dist, None, data.unit),
        method == "truncated",
        registration,
    )


def fit_sales_lag(
    installed: ArrayLike,
    life: ArrayLike,
    *,
    shipped: ByBatch,
    window: ByBatch,
    lag: str = "exponential",
    dist: str = "weibull",
    method: str = "exact",
    batch: ArrayLike | None = None,
    failed: ArrayLike | None = None,
    registration: float | None = None,
    n_rounds: int | None = None,
    burn_in: int | None = None,
    imputed: str | None = None,
    tolerance: float | None = None,
    spacing: int | None = None,
    rng: Seed | None = None,
) -> SalesLagFit:
    """Fit the sales lag and the life, when units not heard of may be unsold or working.

    Parameters
    ----------
    installed, life : array_like
        For each failure, the time from shipment to installation, and from then to the failure.
    shipped, window : number, or array_like or mapping by batch
        The units shipped, and the time since. Every failure within the window must be reported.
        With `batch`, a pandas Series is read by its index.
    lag, dist : str
        The laws of the lag and of the life: any of `life.fit` whose ages are all positive.
    method : {"exact", "imputation", "truncated"}
        The exact likelihood; proportional imputation; or, for comparison, the failures alone.
    batch : array_like, optional
        Each row's key in `shipped`. A batch need not have any rows.
    failed : array_like, optional
        False marks a registered unit that still works; its `life` is ignored.
    registration : float, optional
        The probability that an installation is registered. By default it is estimated.
    n_rounds, burn_in : int, optional
        For imputation: its rounds (1,000), and the first to leave out of the average (a tenth).
    imputed : {"expected", "conditional"}, optional
        The number to impute: by default the expected sales less the failures, or else its mean
        given the failures.
    tolerance, spacing : optional
        Stop imputing once every parameter is within this fraction of its value `spacing` (5)
        rounds before.
    rng : seed or numpy.random.Generator, optional

    Examples
    --------
    >>> import wearout as wo
    >>> installed = [0.2, 0.5, 0.7, 1.0, 1.3, 1.6, 2.1, 2.8]
    >>> life = [1.9, 0.4, 2.6, 1.1, 0.3, 2.0, 1.4, 0.9]
    >>> fit = wo.warranty.fit_sales_lag(installed, life, shipped=20, window=4)
    >>> {name: round(value, 2) for name, value in fit.params.items()}
    {'lag_scale': 4.48, 'life_shape': 1.72, 'life_scale': 1.86}
    """
    given = {
        "n_rounds": n_rounds,
        "burn_in": burn_in,
        "imputed": imputed,
        "tolerance": tolerance,
        "spacing": spacing,
    }
    options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if options and not is_word(method, "imputation"):
        raise DataError(f"{next(iter(options))} is for method='imputation': leave it out")
    data = read_returns(installed, life, failed, batch, shipped, window)
    problem, likelihood, peaks = find_peaks(_checked(data, lag, dist, method, registration))
    (loglik, values, _), trace = peaks[0], None
    if method == "imputation":
        trace = run_chain(problem, likelihood, problem.linked(values), rng=rng, **options)
        kept = zip(problem.parameters, trace.rows[trace.burn_in :].T, strict=False)
        x = np.array([*(p.linked(rounds).mean() for p, rounds in kept), 0])
        loglik, values = likelihood.loglik(x), problem.natural(x)
    return SalesLagFit(method, loglik, problem, peaks, values, trace)
