"""Life data in a saved file."""

from typing import Any

import numpy as np

from wearout._core._data._columns import COLUMNS, Columns
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._data._runs import starts_of
from wearout._core._data._sets import DataSets
from wearout._core._saving._fields import Fields, Json
from wearout._core._saving._labels import read_labels, write_labels

_RANGES = {"upper": "error", "count": "count", "entry": "size", "limit": "error", "weight": "size"}


def write_lifetimes(columns: Columns, waits: Any = 0.0) -> Json:
    return dict(zip(COLUMNS, columns, strict=True)) | ({"wait": waits} if np.ndim(waits) else {})


def read_lifetimes(fields: Fields) -> Lifetimes:
    part = fields.part("data")
    time = part.numbers("time", (None,), "size")
    failed = part.flags("failed", time.shape)
    names = COLUMNS[2 : 7 if fields.format > 2 else 5]
    others = {
        name: part.numbers(name, time.shape, _RANGES[name]) for name in filter(part.has, names)
    }
    waits = part.numbers("wait", time.shape, "size") if "wait" in part else 0.0
    if (upper := others.pop("upper", None)) is None:
        return Lifetimes(time, failed=failed, **others)._in(fields.age_unit)._after(waits)
    part.require(failed == (upper < np.inf), "failed", "must be true where upper is finite")
    return Lifetimes.from_intervals(time, upper, **others)._in(fields.age_unit)._after(waits)


def write_groups(sets: DataSets) -> Json:
    return {
        "groups": None if sets.labels is None else write_labels(sets.labels),
        **({"keys": sets.names} if sets.names else {}),
        "rows": np.diff(sets.starts),
    }


def read_groups(fields: Fields, data: Lifetimes) -> DataSets:
    labels = read_labels(fields, "groups") if fields.has("groups") else None
    rows = fields.indices("rows", (None if labels is None else len(labels),), len(data) + 1)
    fields.require(rows.all() and rows.sum() == len(data), "rows", "must divide up the data")
    names = tuple(fields.texts("keys")) if "keys" in fields else ()
    if names:
        cells = [] if labels is None else labels.tolist()
        whole = {len(label) if type(label) is tuple else 0 for label in cells} == {len(names)}
        fields.require(whole, "groups", "must have a label for each of keys")
    return DataSets(labels, data._columns, None, starts_of(rows), names)
