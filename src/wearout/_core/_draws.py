"""Bootstrap replicates of named parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout._core._checks import check_choice, interval_method, read_only
from wearout._core._errors import NoEstimateError
from wearout._core._percentiles import covariance, limit_columns, percentile_interval, spread
from wearout._core._result import Record, Summary, Table, parameter_table
from wearout._core._types import Floats, Side


@dataclass(frozen=True, eq=False, repr=False)
class Resamples(Record):
    """A model's parameters over bootstrap resamples. Those with no estimate are left out."""

    _title: str
    _params: dict[str, float]
    _ranges: dict[str, tuple[float, float]]
    _draws: Floats  # a column for each parameter, and NaN for no estimate
    _notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self._kept) < 2:
            raise NoEstimateError("under two resamples had an estimate: the data are too few")

    @property
    def _kept(self) -> Floats:
        return self._draws[~np.isnan(self._draws).any(axis=1)]

    @property
    def params(self) -> dict[str, float]:
        """The original fit's parameters."""
        return dict(self._params)

    @property
    def n_resamples(self) -> int:
        """The number of resamples drawn."""
        return len(self._draws)

    @property
    def n_unfitted(self) -> int:
        """The number of resamples that had no estimate."""
        return len(self._draws) - len(self._kept)

    @property
    def std_errors(self) -> dict[str, float]:
        """The standard deviation of each parameter."""
        return dict(zip(self._params, spread(self._kept).tolist(), strict=True))

    @property
    def cov(self) -> Floats:
        """The covariance of the parameters, in the order of `params`."""
        return covariance(self._kept)

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
    ) -> tuple[float, float]:
        """A confidence interval, by ``"percentile"`` (default) or ``"bias_corrected"``."""
        check_choice("name", name, self._params)
        draws, estimate = self._kept[:, list(self._params).index(name)], self._params[name]
        method = interval_method(method, ("percentile", "bias_corrected"))
        bounds = self._ranges.get(name, (0, np.inf))
        return percentile_interval(draws, estimate, bounds, method, side, confidence_level)

    def to_columns(self) -> Table:
        """A row for each resample, with NaN where it had no estimate."""
        return dict(zip(self._params, read_only(self._draws.T), strict=True))

    def _contents(self) -> Mapping[str, Any]:
        names = ("n_resamples", "n_unfitted", "params", "std_errors", "cov")
        return {name: getattr(self, name) for name in names}

    def _summary(self) -> Summary:
        limits, notes = limit_columns(self, len(self._kept), "percentile")
        table = parameter_table(self._params, self.std_errors) | limits
        notes += self._notes
        if self.n_unfitted:
            notes.append(f"{self.n_unfitted:,} resamples had no estimate and are left out.")
        return Summary(f"{self._title}: {self.n_resamples:,} resamples", table, notes)
