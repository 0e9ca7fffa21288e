"""The fleet job: survey the table, fit the lives, and forecast."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearout._core._errors import DataError
from wearout._core._parallel import progress_bar
from wearout._core._result import listed
from wearout._core._types import Workers
from wearout.fleet._lives import fit_lives
from wearout.fleet._outlook import Outlook, finished
from wearout.fleet._settings import check_keys, settings_of
from wearout.fleet._sources import source_of
from wearout.fleet._survey import surveyed, unmet_codes
from wearout.life._families import get_model
from wearout.life._pooling import check_poolable, check_within


def outlook(
    table: Any,
    *,
    by: str | Sequence[str],
    in_service: str | None = None,
    removed: str | None = None,
    as_of: Any = None,
    horizon: Any,
    failed: str | None = None,
    failure_code: Any = None,
    observed_from: Any = None,
    age: str | None = None,
    entry: str | None = None,
    usage_rate: str | float | None = None,
    count: str | None = None,
    cost: str | float | None = None,
    dist: str = "weibull",
    fixed: Mapping[str, float] | None = None,
    pool: bool | str = True,
    service_level: float = 0.95,
    confidence_level: float = 0.95,
    replacements: bool = False,
    bad_rows: str = "raise",
    workers: Workers = None,
    progress: bool = False,
) -> Outlook:
    """Fit the life of every group in a table of units, and forecast its failures and spares.

    Parameters
    ----------
    table : data frame
        Of pandas, polars, pyarrow, DuckDB or Dask, or a dict of columns. A row is a unit.
    by : str or list of str
        The columns of the key, such as a part number.
    in_service, removed : str
        The columns of dates. `removed` is null for a unit that is still in service.
    as_of : date
        The date up to which the table is complete, and from which the forecast runs.
    horizon : float, duration, or a list of those
        How far to look ahead, in days.
    failed : str, optional
        The column that says whether a removal was a failure. By default each one was.
    failure_code : optional
        The value of `failed` that means a failure, or a list of them.
    observed_from : date or str, optional
        The date on which the records begin, or a column of them. Older units enter late.
    age, entry : str, optional
        In place of dates, the column of ages, and that of the ages at which observation began.
        `removed`, of flags or dates, then tells the suspended units from those in service.
    usage_rate : float or str, optional
        The age that a unit gains in a day, or a column of such rates. With dates, lives are then
        in that measure of use. With ages and no rate, `horizon` is in the unit of the ages.
    count : str, optional
        The column of how many units each row stands for.
    cost : float or str, optional
        The cost of a failure, or a column of them, for the groups' `expected_cost`.
    dist, fixed
        As in `life.fit`. Pooling takes the Weibull, lognormal, loglogistic and exponential.
    pool : bool or str
        Whether each group borrows from the fleet. The name of the first of several keys pools
        within that key.
    service_level : float
        The chance with which a group's `stock` lasts the horizon.
    confidence_level : float
        That of `b10_lower`.
    replacements : bool
        Replace each failed unit at once with a new one, and count its failures too.
    bad_rows : {"raise", "set_aside"}
        What becomes of a row that cannot be used, such as one removed before it was installed.
    workers, progress
        As in `life.fit_many`. A Dask DataFrame is worked on by its own scheduler.

    Examples
    --------
    >>> import wearout as wo
    >>> table = {
    ...     "part": ["pump"] * 4 + ["seal"] * 3,
    ...     "installed": ["2021-01-04", "2021-03-01", "2022-05-09", "2023-02-06"]
    ...     + ["2022-01-10", "2023-06-05", "2024-01-08"],
    ...     "removed": ["2023-08-14", "2024-02-19", None, None, None, None, None],
    ... }
    >>> dates = {"in_service": "installed", "removed": "removed", "as_of": "2024-06-30"}
    >>> ahead = wo.fleet.outlook(table, by="part", horizon=90, **dates)
    >>> ahead.groups["stock"].tolist()
    [1, 1]
    """
    given = locals()
    names = "by in_service removed failed failure_code as_of observed_from age entry usage_rate"
    names += " count cost horizon service_level confidence_level replacements bad_rows"
    settings = settings_of(**{name: given[name] for name in names.split()})
    model, within = get_model(dist, fixed), check_within(pool, settings.by)
    check_keys(
        settings.by, [*model.dist.names, "dead_on_arrival", "n_dead_on_arrival", "expected_cost"]
    )
    if pool:
        check_poolable(model)
    with progress_bar(4, progress, "step") as advance:
        source = source_of(table, settings, workers)
        advance()
        survey = surveyed(source, with_evidence=bool(pool))
        if len(unmet_codes(survey.reading, settings)) == len(settings.failure_code) > 0:
            raise DataError(
                f"failure_code is {listed(settings.failure_code)}, which no unit has: the column "
                f"holds {listed(sorted(survey.reading.codes)) or 'only nulls'}"
            )
        advance()
        fitted = fit_lives(model._replace(unit=survey.reading.unit), source, survey, within)
        advance()
        result = finished(source, survey, fitted, within)
        advance()
    return result
