"""The result of the fleet job."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wearout._core._batch import positions_of
from wearout._core._checks import plain
from wearout._core._confidence import tail_levels
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._sets import DataSets
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._result import Summary, Table, Timed, counted
from wearout._core._types import Floats, Side, Values, Workers
from wearout.fleet._forecast import Forecast, forecast_of, risk_of
from wearout.fleet._frames import Style
from wearout.fleet._lives import NEW, Fitted, data_of, with_arrivals
from wearout.fleet._settings import Settings, settings_of
from wearout.fleet._sources import Source, source_of
from wearout.fleet._survey import Survey, survey_cautions, surveyed
from wearout.life import Fit
from wearout.life._future import summed
from wearout.life._models import fit_model, with_rows
from wearout.life._pooling import Pool

if TYPE_CHECKING:
    from wearout.fleet._backtest import Backtest

COUNTS = ("n_units", "n_running", "n_failures", "n_dead_on_arrival")
_SHOWN = 10


class Parts(NamedTuple):
    """All of an outlook that is saved."""

    settings: Settings
    within: bool
    fitted: Fitted
    counts: Floats  # a row for each of `COUNTS`
    forecast: Forecast
    cautions: tuple[str, ...]
    n_rejected: int


class Outlook(Timed):
    """The lives and the failures to come of a fleet's groups, from `fleet.outlook`.

    With a list of horizons, `groups` has a row for each group and horizon, `risk` a column for each
    horizon, and `total` a value for each.
    """

    __slots__ = ("_parts", "_risk", "_source", "_style")

    def __init__(
        self, parts: Parts, style: Style, source: Source | None = None, risk: Floats | None = None
    ) -> None:
        self._parts, self._style, self._source, self._risk = parts, style, source, risk

    @property
    def _unit(self) -> Unit | None:
        return self._parts.fitted.model.unit

    @property
    def dist(self) -> str:
        """The distribution's name."""
        return self._parts.fitted.model.dist.name

    @property
    def params(self) -> dict[str, Floats]:
        """By name, each group's parameters: those of the units that work on arrival."""
        return self._parts.fitted.params

    @property
    def horizon(self) -> Values:
        """In days; or in the unit of the ages, for a table of ages with no usage rate."""
        return plain(np.array(self._parts.settings.horizon))

    def _by_horizon(self, values: Floats) -> Values:
        return values.copy() if np.ndim(self._parts.settings.horizon) else float(values[0])

    @property
    def groups(self) -> Any:
        """The table of `to_columns`, as a frame of the input's kind; pandas for Dask."""
        return self._style.frame(self._columns())

    @property
    def risk(self) -> Any:
        """For each row of the table, the unit's chance of failing within the horizon.

        It is 0 for a unit that has left service, and NaN for a rejected row or a group with no
        estimate. pandas gets a Series with its own index, Dask a lazy one, and the rest an array.
        """
        fitted, settings = self._parts.fitted, self._parts.settings
        return self._rows("risk").risk(self._risk, partial(risk_of, fitted, settings))

    @property
    def rejected(self) -> Any:
        """The rows that were set aside, with their `row` number and `reason`; lazy for Dask."""
        return self._rows("rejected").rejected()

    @property
    def n_rejected(self) -> int:
        """How many rows were set aside."""
        return self._parts.n_rejected

    def _rows(self, wanted: str) -> Source:
        if self._source is None:
            raise DataError(
                f"this outlook was saved without its rows, which {wanted} needs: take it from "
                "score(table)"
            )
        return self._source

    @property
    def total(self) -> Values:
        """The failures to expect in the whole fleet."""
        return self._by_horizon(self._parts.forecast.totals[:, 0])

    def total_interval(
        self, *, side: Side = "two-sided", confidence_level: float = 0.95
    ) -> tuple[Values, Values]:
        """A prediction interval for the fleet's failures.

        It allows for chance, for the error of each group's life, and for the errors that the groups
        share through the fleet's law.
        """
        each = [summed(*row) for row in self._parts.forecast.totals]
        low, high = (
            self._by_horizon(np.concatenate([counts.quantile(level) for counts in each]))
            for level in tail_levels(side, confidence_level)
        )
        return low, high

    def group(self, label: Any) -> Fit:
        """One group's fit, with its rows as `data`. With several keys, `label` is a tuple."""
        fitted = self._parts.fitted
        place = positions_of(fitted.keys, label, "label")
        if place.ndim:
            raise DataError("label is a list: give the key of one group")
        data: Lifetimes = data_of(
            self._rows("a group's fit"), fitted.keys.take([place]), fitted.model
        )
        if isinstance(fitted.lives, Pool):
            sets = DataSets(None, data._columns, None, np.array([0, len(data)]))
            return with_rows(fitted.lives.take([place]), sets)[0]
        arrived = (data.failed & (data.time == 0)).any()
        return fit_model(with_arrivals(fitted.model) if arrived else fitted.model, data, None)

    def score(
        self,
        table: Any,
        *,
        as_of: Any = None,
        horizon: Any = None,
        service_level: float | None = None,
        bad_rows: str | None = None,
        workers: Workers = None,
    ) -> "Outlook":
        """Forecast another table with these lives, which are not fitted again.

        The table has the same columns. With dates, `as_of` is its own date, and must be given. The
        other options are those of `fleet.outlook`, and by default stay as they were. A group that
        is new has the life that the fleet's law gives it, and the status ``"new"``.
        """
        settings = self._parts.settings
        if as_of is None and settings.age is None:
            raise DataError("as_of must be given: the date up to which this table is complete")
        given = {"horizon": horizon, "service_level": service_level, "bad_rows": bad_rows}
        given = {name: value for name, value in given.items() if value is not None}
        settings = settings if horizon is None else settings._replace(is_timed=False)
        settings = settings_of(**settings._asdict() | given | {"as_of": as_of})
        source = source_of(table, settings, workers)
        survey = surveyed(source, with_evidence=False)
        if survey.reading.unit != self._unit:
            raise DataError("the table's ages are not in the unit of those that were fitted")
        fitted = self._parts.fitted.of(survey.keys, settings.confidence_level)
        return finished(source, survey, fitted, self._parts.within)

    def backtest(self, table: Any, *, at: Any = None, workers: Workers = None) -> "Backtest":
        """Fit the table as it stood at an earlier date, and set that forecast beside what happened.

        `table` is the one that this outlook was made from. `at` is by default one horizon before
        `as_of`, and can be no later; of several horizons, the first is tested. Only the failures of
        the units then running are counted.
        """
        from wearout.fleet._backtest import backtest

        return backtest(self._parts, table, at, workers)

    @property
    def cautions(self) -> list[str]:
        return list(self._parts.cautions)

    def _columns(self) -> Table:
        settings, _, fitted, counts, forecast, *_ = self._parts
        *sizes, arrivals = counts.astype(np.int64)
        dead = fitted.lives.dead_on_arrival()
        first = dict(zip(fitted.keys.names, fitted.keys.columns, strict=True))
        middle = dict(zip(COUNTS, sizes, strict=False)) | fitted.params
        middle |= {"b10": fitted.b10, "b10_lower": fitted.b10_lower}
        last = {"status": fitted.status, "n_dead_on_arrival": arrivals}
        last["dead_on_arrival"] = 0 * fitted.b10 if dead is None else dead
        times = len(settings.horizons)
        first, middle, last = (
            {k: v.repeat(times) for k, v in own.items()} for own in (first, middle, last)
        )
        if np.ndim(settings.horizon):
            first["horizon"] = np.tile(settings.horizons, fitted.keys.size)
        stock = (
            forecast.stock if np.isnan(forecast.stock).any() else forecast.stock.astype(np.int64)
        )
        ahead = {"expected_failures": forecast.expected, "stock": stock}
        ahead |= {} if settings.cost is None else {"expected_cost": forecast.cost}
        return first | middle | {name: own.T.flatten() for name, own in ahead.items()} | last

    def to_columns(self) -> Table:
        """A row for each group: its keys, counts, life and forecast."""
        keys = self._parts.fitted.keys
        rows = np.arange(keys.size).repeat(len(self._parts.settings.horizons))
        return self._columns() | keys.take(rows).to_columns()

    def _costliest(self, most: int) -> Table:
        """The groups that will cost most by the last horizon, or failing a cost, fail most."""
        table, horizons = self._columns(), self._parts.settings.horizons
        rows = np.arange(np.argmax(horizons), len(table["stock"]), len(horizons))
        size = np.nan_to_num(table.get("expected_cost", table["expected_failures"])[rows], nan=-1)
        rows = rows[np.argsort(-size, kind="stable")[:most]]
        return {name: column[rows] for name, column in table.items()}

    def _contents(self) -> Mapping[str, Any]:
        settings = self._parts.settings
        asked = {name: getattr(settings, name) for name in ("as_of", "horizon", "service_level")}
        asked |= {
            "confidence_level": settings.confidence_level,
            "replacements": settings.replacements,
        }
        whole = {"total": self.total, "total_interval": self.total_interval()}
        rest = {"n_rejected": self.n_rejected, "groups": self._columns()}
        return {
            "dist": self.dist,
            "pooled": isinstance(self._parts.fitted.lives, Pool),
            **asked,
            **whole,
            **rest,
        }

    def _ahead(self, horizon: float) -> str:
        settings = self._parts.settings
        in_days = not settings.age or settings.usage_rate or self._unit
        return f"in the next {horizon:,g}" + (" days" if in_days else f" of {settings.age}")

    def _sentences(self) -> list[str]:
        """One on the total for each horizon."""
        settings = self._parts.settings
        what = "failures, with those of replacements," if settings.replacements else "failures"
        rows = np.column_stack(
            [settings.horizons, np.atleast_1d(self.total), *self.total_interval()]
        )
        return [
            f"Expect {total:,.{int(total < 100)}f} {what} {self._ahead(horizon)} (95% "
            f"prediction interval {low:,.0f} to {high:,.0f})."
            for horizon, total, low, high in rows
        ]

    def _summary(self) -> Summary:
        settings, _, fitted, counts, *_ = self._parts
        units, running, failures, arrivals = counts.sum(axis=1)
        table = self._costliest(_SHOWN)
        hidden = {"horizon", "n_units", "n_dead_on_arrival", "dead_on_arrival"}
        hidden |= {"status"} if (table["status"] == "ok").all() else set()
        notes = self._sentences()
        if fitted.keys.size > _SHOWN:
            most = "cost most" if settings.cost else "fail most"
            notes.insert(0, f"These {_SHOWN} will {most}; all are in groups.")
        notes.append(
            f"stock lasts with a chance of {100 * settings.service_level:g}%. b10_lower is a "
            f"{100 * settings.confidence_level:g}% lower bound."
        )
        if arrivals:
            notes.append(f"{counted(arrivals, 'unit')} failed on the day of installation.")
        notes += [fitted.lives.described()] if isinstance(fitted.lives, Pool) else []
        return Summary(
            f"Fleet outlook, {fitted.model.dist.heading}: {counted(fitted.keys.size, 'group')}, "
            f"{counted(units, 'unit')}, {running:,.0f} running, {failures:,.0f} failed",
            {name: column for name, column in table.items() if name not in hidden},
            notes,
        )


def finished(source: Source, survey: Survey, fitted: Fitted, within: bool) -> Outlook:
    """The outlook of a surveyed table, under these lives of its groups."""
    tally, settings = survey.tally, source.settings
    forecast, risk = forecast_of(source, fitted, tally)
    cautions = survey_cautions(survey, settings)
    if settings.replacements and isinstance(settings.usage_rate, str):
        cautions.append(
            "A group's replacements were all taken to be used at one rate. If its rates differ "
            "widely and replacements wear out within the horizon, the forecast is too low."
        )
    if isinstance(fitted.lives, Pool):
        cautions += fitted.lives.cautions
        if new := (fitted.status == NEW).sum():
            cautions.append(
                f"{counted(new, 'group')} had not been fitted, and got the fleet's law."
            )
    elif (lost := np.isnan(forecast.expected[0])).any():
        cautions.append(
            f"The total leaves out {counted(tally.running[lost].sum(), 'running unit')}, in "
            f"{counted(lost.sum(), 'group')} with no estimate. Pooling gives every group one."
        )
    counts = np.array([tally.units, tally.running, tally.failures, tally.arrivals])
    rejected = int(survey.reading.faults[1:].sum())
    parts = Parts(settings, within, fitted, counts, forecast, tuple(cautions), rejected)
    return Outlook(parts, source.style, source, risk)
