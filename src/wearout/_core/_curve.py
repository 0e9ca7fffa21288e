"""The types of functions of age: a number for a number, and an array for an array."""

from collections.abc import Callable
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, overload

from numpy.typing import ArrayLike

from wearout._core._types import Floats

# What a result gives for one number: a float, or for a batch an array.
One = TypeVar("One", covariant=True)
Options = ParamSpec("Options")


class Valued(Generic[One]):
    """The base of a result whose functions give `One` for a number."""

    __slots__ = ()


class _Values(Protocol[One]):
    @overload
    def __call__(self, t: float) -> One: ...
    @overload
    def __call__(self, t: ArrayLike) -> Floats: ...
    @overload
    def __call__(self, *, p: float) -> One: ...
    @overload
    def __call__(self, *, p: ArrayLike) -> Floats: ...


class _Limits(Protocol[One, Options]):
    @overload
    def __call__(
        self, t: float, /, *args: Options.args, **kwargs: Options.kwargs
    ) -> tuple[One, One]: ...
    @overload
    def __call__(
        self, t: ArrayLike, /, *args: Options.args, **kwargs: Options.kwargs
    ) -> tuple[Floats, Floats]: ...
    @overload
    def __call__(self, **arguments: Any) -> tuple[Any, Any]: ...


class _Curve(Protocol):
    def __get__(self, result: Valued[One], owner: Any = None) -> _Values[One]: ...


class _Band(Protocol[Options]):
    def __get__(self, result: Valued[One], owner: Any = None) -> _Limits[One, Options]: ...


def curve(method: Callable[[Any, ArrayLike], Any]) -> _Curve:
    """Gives a method such as `sf` its overloads, and leaves it as it is."""
    return method


def band(method: Callable[Concatenate[Any, ArrayLike, Options], Any]) -> _Band[Options]:
    """Likewise for a method such as `sf_interval`."""
    return method
