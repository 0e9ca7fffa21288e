"""A table in this process, or in the partitions of a Dask DataFrame, behind one interface.

Each step of the job turns `Units` into something whose size depends only on the groups, and says
how several of those merge. On a cluster nothing else leaves the workers.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from wearout._core._data._service import REASONS
from wearout._core._types import Floats, Workers
from wearout.fleet._frames import Style, headings_of, in_memory, library_of, rows_of
from wearout.fleet._settings import Settings
from wearout.fleet._units import Units, check_lengths, units_of

Part = TypeVar("Part")

# Summaries that one task merges.
_FAN = 8


def _rejected(table: Any, units: Units, numbered: bool = True) -> Any:
    rows = np.flatnonzero(units.faults)
    reason = np.array(REASONS)[units.faults[rows]]
    return rows_of(table, rows, {"row": rows, "reason": reason} if numbered else {"reason": reason})


def _beside(table: Any, risk: Floats, settings: Settings) -> Any:
    """Risks by horizon and row, with the index of a pandas frame."""
    import pandas as pd

    if isinstance(settings.horizon, tuple):
        return pd.DataFrame(risk.T, table.index, list(settings.horizon), copy=False)
    return pd.Series(risk[0], table.index, name="risk", copy=False)


class Local:
    is_whole = True

    def __init__(self, table: Any, settings: Settings, back: float, workers: Workers) -> None:
        names = settings.columns(headings_of(table))
        frame, library = in_memory(table, names), library_of(table)
        columns = {name: frame[name] for name in names}
        check_lengths(columns)
        self.settings, self.workers, self.units = (
            settings,
            workers,
            units_of(columns, settings, back),
        )
        kinds = {
            k: getattr(columns[k], "dtype", getattr(columns[k], "type", 0)) for k in settings.by
        }
        self.style = Style(library, {} if library == "dict" else kinds)
        whole = in_memory(table) if self.units.reading.first else frame
        self._rejected = _rejected(whole, self.units)
        self._labelled = table.iloc[:, :0] if library == "pandas" else None

    def gathered(
        self, step: Callable[[Units], Part], merge: Callable[[Sequence[Part]], Part]
    ) -> Part:
        return step(self.units)

    def by_group(self) -> "Local":
        return self

    def rejected(self) -> Any:
        return self.style.relation(self._rejected)

    def risk(self, known: Floats | None, of: Callable[[Units], Floats]) -> Any:
        risk = of(self.units) if known is None else known
        if self._labelled is not None:
            return _beside(self._labelled, risk.copy(), self.settings)
        risk.flags.writeable = False
        return risk.T if isinstance(self.settings.horizon, tuple) else risk[0]


def _read(frame: Any, settings: Settings, back: float, number: int | None = None) -> Units:
    columns = {name: frame[name] for name in settings.columns(list(frame.columns))}
    return units_of(columns, settings, back, "" if number is None else f" of partition {number}")


def _of_partition(step: Callable[[Units], Part], *reading: Any) -> Part:
    return step(_read(*reading))


def _risk_of(of: Callable[[Units], Floats], settings: Settings, frame: Any) -> Any:
    return _beside(frame, of(_read(frame, settings, 0.0)), settings)


def _rejected_of(settings: Settings, frame: Any) -> Any:
    return _rejected(frame, _read(frame, settings, 0.0), numbered=False).astype({"reason": object})


class Cluster:
    """Each step reads the partitions afresh, so a worker that is lost takes nothing with it."""

    workers = 1

    def __init__(self, table: Any, settings: Settings, back: float, is_whole: bool = False) -> None:
        self._table, self.settings, self._back, self.is_whole = table, settings, back, is_whole
        self._used = table[settings.columns(list(table.columns))]
        # Dask may not know a column's categories.
        kinds = {name: table.dtypes[name] for name in settings.by}
        self.style = Style(
            "pandas", {k: "category" if v == "category" else v for k, v in kinds.items()}
        )

    def gathered(
        self, step: Callable[[Units], Part], merge: Callable[[Sequence[Part]], Part]
    ) -> Part:
        from dask.delayed import delayed

        # In a node of its own, what the step carries is sent once, and is not searched by Dask.
        task = delayed(partial(_of_partition, step), traverse=False)
        settings = delayed(self.settings, traverse=False)
        frames = enumerate(self._used.to_delayed())
        parts = [delayed(_applied)(task, frame, settings, self._back, k) for k, frame in frames]
        while True:
            parts = [delayed(merge)(parts[k : k + _FAN]) for k in range(0, len(parts), _FAN)]
            if len(parts) == 1:
                whole: Part = parts[0].compute()
                return whole

    def by_group(self) -> "Cluster":
        """With all the rows of each group in one partition."""
        return Cluster(self._used.shuffle(list(self.settings.by)), self.settings, self._back, True)

    def rejected(self) -> Any:
        meta = rows_of(self._table._meta, np.empty(0, int), {"reason": np.empty(0, object)})
        return self._table.map_partitions(partial(_rejected_of, self.settings), meta=meta)

    def risk(self, known: Floats | None, of: Callable[[Units], Floats]) -> Any:
        nothing = np.empty((len(self.settings.horizons), 0))
        meta = _beside(self._used._meta, nothing, self.settings)
        return self._used.map_partitions(partial(_risk_of, of, self.settings), meta=meta)


def _applied(function: Callable[..., Part], *arguments: Any) -> Part:
    return function(*arguments)


Source = Local | Cluster


def source_of(table: Any, settings: Settings, workers: Workers, back: float = 0.0) -> Source:
    if library_of(table) == "dask":
        return Cluster(table, settings, back)
    return Local(table, settings, back, workers)
