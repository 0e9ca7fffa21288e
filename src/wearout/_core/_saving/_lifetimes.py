"""Life data in a saved file."""

import numpy as np

from wearout._core._data._columns import COLUMNS, Columns
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._saving._fields import Fields, Json

_RANGES = {"upper": "error", "count": "count", "entry": "size", "limit": "error", "weight": "size"}


def write_lifetimes(columns: Columns) -> Json:
    return dict(zip(COLUMNS, columns, strict=True))


def read_lifetimes(fields: Fields) -> Lifetimes:
    part = fields.part("data")
    time = part.numbers("time", (None,), "size")
    failed = part.flags("failed", time.shape)
    names = COLUMNS[2 : 7 if fields.format > 2 else 5]
    others = {
        name: part.numbers(name, time.shape, _RANGES[name]) for name in filter(part.has, names)
    }
    if (upper := others.pop("upper", None)) is None:
        return Lifetimes(time, failed=failed, **others)._in(fields.age_unit)
    part.require(failed == (upper < np.inf), "failed", "must be true where upper is finite")
    return Lifetimes.from_intervals(time, upper, **others)._in(fields.age_unit)
