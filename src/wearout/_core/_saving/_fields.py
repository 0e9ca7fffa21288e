"""The values of a saved file: how numbers are written, and checked when they are read."""

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._types import Flags, Floats, Indices

Json = dict[str, Any]
Shape = tuple[int | None, ...]  # None for any length

_NOT_FINITE = ("nan", "inf", "-inf")
_RANGES: dict[str, tuple[Callable[[Floats], Any], str]] = {
    "any": (lambda x: True, "numbers"),
    "finite": (np.isfinite, "finite numbers"),
    "positive": (lambda x: (x > 0) & (x < np.inf), "finite numbers above zero"),
    "size": (lambda x: (x >= 0) & (x < np.inf), "finite numbers of zero or more"),
    "error": (lambda x: ~(x < 0), "numbers of zero or more"),
    "count": (lambda x: (x >= 0) & (x < 2.0**63) & (x == np.floor(x)), "whole numbers"),
}


def encoded(value: Any) -> Any:
    """Plain values for `json.dumps`, with text for the numbers that JSON lacks."""
    if isinstance(value, np.ndarray | np.generic):
        finite = value.dtype.kind != "f" or np.isfinite(value).all()
        return value.tolist() if finite else encoded(value.tolist())
    if isinstance(value, float):
        return value if value - value == 0 else str(value)
    if isinstance(value, Unit):
        return encoded(value._asdict())
    if isinstance(value, Mapping):
        return {key: encoded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encoded(item) for item in value]
    return value


class Fields:
    """One JSON object. Each method returns a checked field, or raises an error that names it."""

    def __init__(self, values: Any, path: str = "", file: "Fields | None" = None) -> None:
        if type(values) is not dict:
            raise DataError(f"{path.rstrip('.') or 'the file'} must be a JSON object")
        self._values: Json = values
        self._path, self._file = path, file or self

    @property
    def format(self) -> int:
        """That of the whole file."""
        return self._file.integer("format", 1)

    @property
    def age_unit(self) -> Unit | None:
        """That of the whole file. Format 1 has none."""
        known = self.format > 1 and self._file.has("age_unit")
        return self._file.part("age_unit").unit() if known else None

    def unit(self) -> Unit:
        """This object, as a unit of measure."""
        numbers = self.number("size", "positive"), self.number("zero")
        return Unit(self.text("name"), self.text("base"), *numbers)

    def refuse(self, name: str, problem: str) -> NoReturn:
        raise DataError(f"{self._path}{name[:60]} {problem}")

    def require(self, good: Any, name: str, problem: str) -> None:
        if not np.all(good):
            self.refuse(name, problem)

    def raw(self, name: str) -> Any:
        self.require(name in self._values, name, "is missing")
        return self._values[name]

    def keys(self) -> list[str]:
        return list(self._values)

    def has(self, name: str) -> bool:
        """False for null. The field itself must be there, so that damage cannot pass for null."""
        return self.raw(name) is not None

    def __contains__(self, name: str) -> bool:
        """For a field that is written only where it applies."""
        return name in self._values

    def part(self, name: str) -> "Fields":
        return Fields(self.raw(name), f"{self._path}{name}.", self._file)

    def parts(self, name: str) -> list["Fields"]:
        items = self._cells(name, (None,), {dict}, "objects")[0]
        return [
            Fields(item, f"{self._path}{name}[{k}].", self._file) for k, item in enumerate(items)
        ]

    def _cells(
        self, name: str, shape: Shape, types: set[type], wanted: str
    ) -> tuple[list[Any], list[int]]:
        """The cells of nested lists in row order, and the length of each axis."""
        cells, found = [self.raw(name)], []
        for length in shape:
            regular = set(map(type, cells)) <= {list}
            lengths = set(map(len, cells)) if regular else set()
            found.append(max(lengths, default=0) if length is None else length)
            if not regular or lengths - {found[-1]}:
                shown = " by ".join("n" if n is None else str(n) for n in shape)
                self.refuse(name, f"must be an array of {shown} {wanted}")
            cells = list(chain.from_iterable(cells))
        self.require(set(map(type, cells)) <= types, name, f"must hold only {wanted}")
        return cells, found

    def numbers(self, name: str, shape: Shape, within: str = "finite") -> Floats:
        check, wanted = _RANGES[within]
        cells, found = self._cells(name, shape, {int, float, str}, wanted)
        if str in set(map(type, cells)):
            words = {cell for cell in cells if type(cell) is str}
            self.require(words.issubset(_NOT_FINITE), name, f"must hold only {wanted}")
        try:
            array = np.fromiter(map(float, cells), float, len(cells)).reshape(found)
        except OverflowError:
            self.refuse(name, "has a number beyond floating point")
        self.require(check(array), name, f"must hold only {wanted}")
        return array

    def number(self, name: str, within: str = "finite") -> float:
        return float(self.numbers(name, (), within))

    def named(self, name: str, within: str = "finite") -> dict[str, float]:
        part = self.part(name)
        return {key: part.number(key, within) for key in part._values}

    def errors(self, names: Iterable[str]) -> dict[str, float]:
        """The field `std_errors`."""
        return {name: self.part("std_errors").number(name, "error") for name in names}

    def covariance(self, name: str, size: int) -> Floats:
        cov = self.numbers(name, (size, size))
        rounding = 1e-9 * np.abs(cov).max(initial=0)
        self.require(cov.diagonal() >= -rounding, name, "has a negative variance")
        self.require(np.abs(cov - cov.T) <= 1e6 * rounding, name, "must be symmetric")
        return cov

    def indices(self, name: str, shape: Shape, stop: int) -> Indices:
        array = self.numbers(name, shape, "count")
        self.require(array < stop, name, f"must hold only whole numbers under {stop}")
        return array.astype(np.intp)

    def integer(self, name: str, least: int = 0, most: int = 2**53) -> int:
        value = int(self.number(name, "count"))
        self.require(least <= value <= most, name, f"must be from {least} to {most}")
        return value

    def flags(self, name: str, shape: Shape) -> Flags:
        cells, found = self._cells(name, shape, {bool}, "true or false")
        return np.array(cells, bool).reshape(found)

    def flag(self, name: str) -> bool:
        return bool(self.flags(name, ()))

    def texts(self, name: str, length: int | None = None) -> list[str]:
        return self._cells(name, (length,), {str}, "text")[0]

    def text(self, name: str) -> str:
        return str(self._cells(name, (), {str}, "text")[0][0])

    def choice(self, name: str, choices: Collection[str | None]) -> Any:
        value = self.raw(name)
        known = isinstance(value, str | None) and value in choices
        self.require(known, name, f"must be one of {', '.join(c or 'null' for c in choices)}")
        return value

    def codes(self, name: str, length: int, choices: list[str]) -> NDArray[np.int8]:
        """The position in `choices` of each word."""
        words = self.texts(name, length)
        self.require(set(words) <= set(choices), name, f"must hold only {', '.join(choices)}")
        return np.fromiter(map(choices.index, words), np.int8, length)


class Kind(NamedTuple):
    """A model's name in files, its exact class, and the functions to and from its fields.

    `refit` fits a model's data again in the same way. That shows a change to a file of format 1,
    which has no checksum; a kind that is newer than that format needs none.
    """

    name: str
    model: type
    write: Callable[[Any], Json]
    read: Callable[[Fields], Any]
    refit: Callable[[Any], Any] | None = None
