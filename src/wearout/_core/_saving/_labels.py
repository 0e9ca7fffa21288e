"""Labels in a saved file, which keep their type."""

import datetime as dt
import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from wearout._core._data._keys import Keys
from wearout._core._data._labels import is_label
from wearout._core._errors import DataError
from wearout._core._saving._fields import Fields, Json

_TICKS = r"(?:datetime|timedelta)64\[(?:[1-9]\d{0,5})?(?:[YMWDhms]|[munpfa]s)\]"
_NUMERIC = rf"bool|u?int(?:8|16|32|64)|float(?:16|32|64)|{_TICKS}"
_MOST_CHARACTERS = 1 << 28  # of an array of text, padded to its longest label

# A label that JSON lacks is {tag: text}. A datetime is a date too, so it comes first.
_TAGS: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Any]]] = {
    "float": (float, str, float),
    "datetime": (dt.datetime, lambda v: v.isoformat(), dt.datetime.fromisoformat),
    "date": (dt.date, dt.date.isoformat, dt.date.fromisoformat),
    "time": (dt.time, dt.time.isoformat, dt.time.fromisoformat),
    "microseconds": (
        dt.timedelta,
        lambda v: str(v // dt.timedelta(microseconds=1)),
        lambda text: dt.timedelta(microseconds=int(text)),
    ),
    "decimal": (Decimal, str, Decimal),
    "uuid": (UUID, str, UUID),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
}


def _written(label: Any) -> Any:
    if isinstance(label, np.datetime64 | np.timedelta64):
        return {label.dtype.name: str(label.astype(np.int64))}
    label = label.item() if isinstance(label, np.generic) else label
    if type(label) in (str, int, bool) or (type(label) is float and math.isfinite(label)):
        return label
    if isinstance(label, tuple):
        return [_written(member) for member in label]
    for tag, (kind, write, read) in _TAGS.items():
        if isinstance(label, kind) and read(write(label)) == label:
            return {tag: write(label)}
    raise DataError(
        f"the label {label!r} is a {type(label).__name__}, which a file cannot hold: "
        "fit with labels that are text, numbers or dates"
    )


def _read(value: Any) -> Any:
    if type(value) is list:
        return tuple(map(_read, value))
    if type(value) is not dict:
        return value
    ((tag, text),) = value.items()
    if type(text) is not str:
        raise TypeError
    if re.fullmatch(_TICKS, tag):
        return np.array(int(text), np.int64).astype(tag)[()]
    return _TAGS[tag][2](text)


def write_labels(labels: NDArray[Any] | tuple[Any, ...]) -> Json:
    array = np.fromiter(labels, object) if isinstance(labels, tuple) else labels
    if array.dtype.kind in "mM":
        return {"type": array.dtype.name, "values": array.astype(np.int64).tolist()}
    kind = {"U": "text", "S": "bytes"}.get(array.dtype.kind, array.dtype.name)
    kind = kind if re.fullmatch(f"text|bytes|{_NUMERIC}", kind) else "object"
    return {"type": kind, "values": [_written(label) for label in array.tolist()]}


def _as_array(kind: str, labels: list[Any]) -> NDArray[Any]:
    if kind == "object":
        return np.fromiter(labels, object, len(labels))
    cell = {"te": str, "by": bytes, "bo": bool, "fl": float}.get(kind[:2], int)
    if not set(map(type, labels)) <= ({int, float} if cell is float else {cell}):
        raise TypeError
    if cell in (str, bytes):
        if len(labels) * max(map(len, labels)) > _MOST_CHARACTERS:
            raise OverflowError
        return np.array(labels)
    return np.array(labels, np.int64).astype(kind) if "[" in kind else np.array(labels, kind)


def read_labels(fields: Fields, name: str, repeats: bool = False) -> NDArray[Any]:
    part = fields.part(name)
    kind, values = part.text("type"), part.raw("values")
    part.require(bool(re.fullmatch(f"object|text|bytes|{_NUMERIC}", kind)), "type", "is unknown")
    part.require(type(values) is list and len(values) > 0, "values", "must be a list of labels")
    try:
        labels = list(map(_read, values))
        array = _as_array(kind, labels)
        distinct = all(map(is_label, labels)) and (repeats or len(set(labels)) == len(labels))
    except (ArithmeticError, KeyError, TypeError, ValueError):
        part.refuse("values", f"must hold labels of the type {kind}")
    part.require(distinct, "values", "has a missing or repeated label")
    return array


def write_keys(keys: Keys) -> Json:
    columns = [{"labels": write_labels(column)} for column in keys.columns]
    return {"names": keys.names, "columns": columns}


def read_keys(fields: Fields, name: str) -> Keys:
    part = fields.part(name)
    names = tuple(part.texts("names"))
    columns = tuple(read_labels(own, "labels", True) for own in part.parts("columns"))
    alike = len(names) == len(columns) > 0 and len(set(map(len, columns))) == 1
    part.require(alike, "columns", "must have a column of one length for each name")
    keys = Keys(names, columns)
    part.require(keys.find(keys) == np.arange(keys.size), "columns", "has a repeated key")
    return keys
