"""A forecast from an earlier date, beside what then happened."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import xlogy

from wearout._core._door._instants import as_instants
from wearout._core._errors import DataError
from wearout._core._result import Result, Summary, Table, counted
from wearout._core._types import Floats, Side, Workers
from wearout.fleet._lives import fit_lives
from wearout.fleet._outlook import Outlook, Parts, finished
from wearout.fleet._settings import check_keys
from wearout.fleet._sources import source_of
from wearout.fleet._survey import surveyed
from wearout.life._pooling import Pool


class Backtest(Result):
    """A forecast as it would have been made at an earlier date, from `Outlook.backtest`."""

    __slots__ = ("_at", "_observed", "_then", "_withdrawn")

    def __init__(self, then: Outlook, at: str, observed: Floats, withdrawn: int) -> None:
        self._then, self._at, self._observed, self._withdrawn = then, at, observed, withdrawn

    @property
    def at(self) -> str:
        """The date of the forecast."""
        return self._at

    @property
    def horizon(self) -> float:
        """The days that it looked ahead."""
        return float(self._then.horizon)

    @property
    def total(self) -> float:
        """The failures that it expected in the whole fleet."""
        return float(self._then.total)

    def total_interval(
        self, *, side: Side = "two-sided", confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Its prediction interval for those."""
        return self._then.total_interval(side=side, confidence_level=confidence_level)

    def _scored(self) -> tuple[Floats, Floats, Floats]:
        """The expected failures, the stock and the outcome, of the groups that had a forecast."""
        forecast, running = self._then._parts.forecast, self._then._parts.counts[1]
        known = (running > 0) & ~np.isnan(forecast.expected[0])
        return forecast.expected[0, known], forecast.stock[0, known], self._observed[known]

    @property
    def observed(self) -> int:
        """The failures that followed, among the units that had a forecast."""
        return int(self._scored()[2].sum())

    @property
    def share_short(self) -> float:
        """The share of the groups in service whose stock would have run short."""
        _, stock, observed = self._scored()
        return float(np.mean(observed > stock))

    @property
    def deviance(self) -> float:
        """The groups' mean Poisson deviance. Less is better, and about 1 the best there can be."""
        expected, _, observed = self._scored()
        expected = np.maximum(expected, 1e-300)
        return float(2 * np.mean(xlogy(observed, observed / expected) - observed + expected))

    @property
    def cautions(self) -> list[str]:
        cautions, running = self._then.cautions, self._then._parts.counts[1].sum()
        if self._withdrawn > 0.05 * running:
            cautions.append(
                f"{self._withdrawn / running:.0%} of the running units were removed for other "
                "reasons within the horizon. The forecast takes all to stay, and so is too high."
            )
        return cautions

    def _beside(self, table: Table) -> Table:
        names = [*self._then._parts.settings.by, "n_running", "expected_failures", "stock"]
        return {name: table[name] for name in names} | {"observed": self._observed.astype(np.int64)}

    @property
    def groups(self) -> Any:
        """The table of `to_columns`, as a frame of the input's kind."""
        return self._then._style.frame(self._beside(self._then._columns()))

    def to_columns(self) -> Table:
        """Each group's keys, `n_running`, `expected_failures`, `stock` and `observed`."""
        return self._beside(self._then.to_columns())

    def _contents(self) -> Mapping[str, Any]:
        names = "at", "horizon", "total", "observed", "share_short", "deviance"
        own = {"total_interval": self.total_interval(), "groups": self.to_columns()}
        return {name: getattr(self, name) for name in names} | own

    def _sentences(self) -> list[str]:
        (low, high), level = self.total_interval(), self._then._parts.settings.service_level
        return [
            f"On {self.at} the forecast for {self.horizon:,g} days would have been "
            f"{self.total:,.{int(self.total < 100)}f} failures (95% prediction interval {low:,.0f} "
            f"to {high:,.0f}), and {self.observed:,} followed.",
            f"The {100 * level:g}% stock would have run short for {self.share_short:.1%} of "
            f"{counted(len(self._scored()[0]), 'group')}.",
        ]

    def _summary(self) -> Summary:
        deviance = f"The mean Poisson deviance is {self.deviance:.3g}."
        return Summary("Back-test of a fleet outlook", {}, [*self._sentences(), deviance])


def _local_day(name: str, date: Any) -> float:
    """By the date's own clock."""
    own = as_instants(name, date)
    if own.days.ndim or not np.isfinite(own.days):
        raise DataError(f"{name} is {date!r}: give a date, such as '2024-01-31'")
    return float(own.on_its_clock())


def backtest(parts: Parts, table: Any, at: Any, workers: Workers) -> Backtest:
    if parts.settings.age is not None:
        raise DataError("a back-test needs dates, to know the table as it stood: this one has ages")
    check_keys(parts.settings.by, ["observed"])
    horizon, today = parts.settings.horizons[0], _local_day("as_of", parts.settings.as_of)
    back = float(np.ceil(horizon)) if at is None else today - _local_day("at", at)
    date = str(np.datetime64(round((today - back) * 86_400), "s")).removesuffix("T00:00:00")
    if back < horizon:
        raise DataError(
            f"at is {date}: give a date at least the horizon, {horizon:g} days, before as_of"
        )
    settings = parts.settings._replace(horizon=horizon, replacements=False, cost=None)
    source = source_of(table, settings, workers, back)
    survey = surveyed(
        source, with_evidence=isinstance(parts.fitted.lives, Pool), when=f" on {date}"
    )
    fitted = fit_lives(parts.fitted.model, source, survey, parts.within)
    then = finished(source, survey, fitted, parts.within)
    rowless, tally = Outlook(then._parts, then._style), survey.tally
    result = Backtest(rowless, date, tally.failed_later, int(tally.withdrawn_later.sum()))
    if not len(result._scored()[0]):
        raise DataError(f"no unit in service on {date} has a forecast: give another date as at")
    return result
