"""The nonparametric curves of a batch."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout._core._batch import Batch, pairs_of
from wearout._core._checks import as_floats, interval_method, plain, read_only, require
from wearout._core._data._columns import Columns
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._runs import owners, starts_of, sum_runs
from wearout._core._data._sets import DataSets
from wearout._core._door._units import Unit
from wearout._core._errors import DataError, NoEstimateError, WearoutError
from wearout._core._parallel import run_chunks
from wearout._core._result import Summary, Table, Timed, counted
from wearout._core._types import Flags, Floats, Indices, Side, Workers
from wearout.life._nonparametric._restricted_mean import is_within

Curve = TypeVar("Curve")


class Curves(Batch[Curve], Timed):
    """Many curves, from `life.kaplan_meier` or `life.turnbull` with ``by=`` or a 2-D batch.

    The functions of one curve give arrays here, with the data set as the first axis and NaN where
    there is no curve. With ``group=``, a function takes a label for each value of its argument, and
    gives one value for each. ``curves[i]`` is the i-th `KaplanMeier` or `Turnbull`; a slice, a mask
    or a list gives those `Curves`.
    """

    __slots__ = ("_given", "_own_unit", "_starts", "_table")
    _title: ClassVar[str]
    _cost: ClassVar[int] = 4  # as `DataSets.chunk_bounds` counts it
    _estimate: Callable[[Lifetimes], Curve]
    # Gives a named tuple of columns, and where each curve's steps start. Those from `n_units` on
    # have an entry for each curve.
    _tabulate: Callable[[Columns, Indices], tuple[Any, Indices]]

    def __init__(self, table: Any, starts: Indices, sets: DataSets, unit: Unit | None) -> None:
        self._table, self._starts, self._given, self._own_unit = table, starts, sets, unit

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._table, self._starts, self._given, self._unit)

    @classmethod
    def _of(
        cls, sets: DataSets, unit: Unit | None, workers: Workers = None, progress: bool = False
    ) -> Self:
        if sets.labels is None:  # The rows are needed again, and the caller may refill its arrays.
            sets = sets.part(0, len(sets.starts) - 1, copy=True)
        bounds = sets.chunk_bounds(cls._cost)
        parts: list[Any] = [None] * (len(bounds) - 1)

        def arguments(i: int) -> tuple[Columns, Indices]:
            own = sets.part(bounds[i], bounds[i + 1])
            return own.columns, own.starts

        options: dict[str, Any] = {"workers": workers, "progress": progress}
        run_chunks(cls._tabulate, arguments, parts.__setitem__, len(parts), **options)
        tables, starts = zip(*parts, strict=True)
        table = tables[0]._make(map(np.concatenate, zip(*tables, strict=True)))
        return cls(table, starts_of(np.concatenate(list(map(np.diff, starts)))), sets, unit)

    def _reading(self, owner: Indices, options: tuple[Any, ...]) -> Any:
        """What answers for the curves that own the questions. An interval has options, of which
        the first is its method."""
        raise NotImplementedError

    @property
    def _cut_short(self) -> Flags:
        """Whether truncation ends each curve before some of its units were seen."""
        raise NotImplementedError

    @property
    def _unit(self) -> Unit | None:
        return self._own_unit

    @property
    def n_units(self) -> NDArray[np.int64]:
        """The number of units in each data set."""
        return read_only(self._table.n_units)

    @property
    def n_failures(self) -> NDArray[np.int64]:
        """The number that are known to have failed."""
        return sum_runs(self._table.failures, self._starts).astype(np.int64)

    @property
    def last_time(self) -> Floats:
        """The greatest age observed. The data say nothing of a curve beyond it."""
        return np.where(self.ok, self._table.last_time, np.nan)

    @property
    def status(self) -> NDArray[np.str_]:
        """``"ok"``, or why there is no curve: ``"no_units"`` or ``"not_converged"``."""
        return np.where(self.ok, "ok", np.where(self.n_units, "not_converged", "no_units"))

    @property
    def ok(self) -> Flags:
        """Whether each data set has a curve."""
        return self.n_units > 0

    @property
    def cautions(self) -> list[str]:
        number = int(self._cut_short.sum())
        sentence = (
            f"In {counted(number, 'data set')}, no unit under observation bridges some age, so the "
            "curve says nothing of the units beyond it. Each such curve's summary gives the age."
        )
        return [sentence] * bool(number)

    def _ask(self, function: str, name: str, given: ArrayLike, group: Any, *options: Any) -> Any:
        if group is None:
            values = as_floats(name, given, None if name == "p" else self._unit)
            owner = np.arange(len(self)).reshape(-1, *[1] * values.ndim)
        else:
            owner, values = pairs_of(self._keys, name, given, group, self._unit)
        if not hasattr(reading := self._reading(owner, options), function):
            raise DataError(
                f"{self._title}'s estimate has no {function}: it is not known within its intervals"
            )
        if function.startswith("restricted"):
            known = is_within(reading, values) | ~self.ok[owner]
            remedy = "give an age above zero that each curve reaches, or choose some by last_time"
            require(known, "t", np.broadcast_to(values, known.shape), remedy)
        found = getattr(reading, function)(values, *options)
        blank = np.where(self.ok[owner], 0.0, np.nan)
        return tuple(plain(end + blank) for end in found) if options else plain(found + blank)

    def sf(self, t: ArrayLike, *, group: Any = None) -> Floats:
        """The estimated reliability at age `t`. Past `last_time` a curve keeps its last value."""
        return self._ask("sf", "t", t, group)

    def cdf(self, t: ArrayLike, *, group: Any = None) -> Floats:
        """The estimated fraction failed by age `t`."""
        return self._ask("cdf", "t", t, group)

    def quantile(self, p: ArrayLike, *, group: Any = None) -> Floats:
        """The first age by which the fraction `p` is known to have failed; inf if there is none."""
        return self._ask("quantile", "p", p, group)

    def sf_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
        group: Any = None,
    ) -> tuple[Floats, Floats]:
        """As `KaplanMeier.sf_interval`. For Turnbull's, take each curve on its own."""
        return self._ask("sf_interval", "t", t, group, method, side, confidence_level)

    def quantile_interval(
        self,
        p: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
        group: Any = None,
    ) -> tuple[Floats, Floats]:
        """As `KaplanMeier.quantile_interval`. For Turnbull's, take each curve on its own."""
        return self._ask("quantile_interval", "p", p, group, method, side, confidence_level)

    def restricted_mean(self, t: ArrayLike, *, group: Any = None) -> Floats:
        """As `KaplanMeier.restricted_mean`, which every curve must reach."""
        return self._ask("restricted_mean", "t", t, group)

    def restricted_mean_interval(
        self,
        t: ArrayLike,
        *,
        method: str | None = None,
        side: Side = "two-sided",
        confidence_level: float = 0.95,
        group: Any = None,
    ) -> tuple[Floats, Floats]:
        """As `KaplanMeier.restricted_mean_interval`."""
        options = interval_method(method, ("adjusted", "wald")), side, confidence_level
        return self._ask("restricted_mean_interval", "t", t, group, *options)

    def _one(self, i: int) -> Curve:
        try:
            if not self.n_units[i]:
                raise NoEstimateError("there are no units")
            own = self._given.part(i, i + 1, copy=True)
            return self._estimate(Lifetimes._of(own.columns, self._unit))
        except WearoutError as error:
            raise type(error)(f"group {self.groups[i]}: {error}") from None

    def _some(self, places: Indices) -> Self:
        return self._of(self._given.take(places), self._unit)

    def to_columns(self) -> Table:
        """A row for each step of each curve: its keys, and the columns of that curve."""
        names = self._table._fields[: self._table._fields.index("n_units")]
        steps = {name: read_only(getattr(self._table, name)) for name in names}
        return self._keys.take(owners(self._starts)).to_columns() | steps

    def _contents(self) -> Mapping[str, Any]:
        names = ("groups", "status", "n_units", "n_failures", "last_time")
        return {name: getattr(self, name) for name in names} | {"steps": self.to_columns()}

    def _summary(self) -> Summary:
        table = {name: getattr(self, name) for name in ("n_units", "n_failures", "last_time")}
        table |= {"median": self.quantile(0.5)} | ({} if self.ok.all() else {"status": self.status})
        title = f"{self._title} estimates: {counted(len(self), 'data set')}"
        return Summary(title, self._keys.to_columns() | table)
