"""What every plot does first and last: refuse what no axis can show, and finish the labels."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec

import numpy as np

from wearout._core._checks import as_floats
from wearout._core._data._histories import Histories
from wearout._core._data._lifetimes import Lifetimes
from wearout._core._door._units import Unit
from wearout._core._errors import DataError
from wearout._core._types import Floats
from wearout.plot._canvas._fonts import cover_scripts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Arguments = ParamSpec("Arguments")

# Margins and ticks reach beyond the data, by many powers of ten on a log axis.
_MOST = 1e200
_REMEDY = "which no axis can show: use a unit that brings it nearer to one"


def _ages(item: Any) -> Iterator[Floats]:
    """The ages in the data behind a plot's subject, or behind each of several."""
    if isinstance(item, Mapping | list | tuple):
        for each in item.values() if isinstance(item, Mapping) else item:
            yield from _ages(each) if hasattr(each, "to_dict") else ()
    elif isinstance(data := getattr(item, "data", getattr(item, "_data", item)), Lifetimes):
        yield from (data.lower[data.count > 0], data.upper[data.count > 0])
    elif isinstance(data, Histories):
        yield from (data._time, data.end)


def _units(item: Any) -> set[Unit]:
    """The units of age that a plot's subjects have."""
    if isinstance(item, Mapping | list | tuple):
        several = item.values() if isinstance(item, Mapping) else item
        return {unit for each in several if hasattr(each, "to_dict") for unit in _units(each)}
    return {item._unit} if isinstance(getattr(item, "time_unit", None), str) else set()


def drawable(plot: Callable[Arguments, Axes]) -> Callable[Arguments, Axes]:
    """Let curves overflow where they leave the picture, and refuse a picture that does."""

    @wraps(plot)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Axes:
        subject = args[0] if args else list(kwargs.values())
        if len(units := _units(subject)) > 1:
            names = sorted(unit.name for unit in units)
            raise DataError(f"the fits are in {' and '.join(names)}: give all in one unit")
        if (unit := next(iter(units), None)) and kwargs.get("span") is not None:
            kwargs["span"] = tuple(np.atleast_1d(as_floats("span", kwargs["span"], unit)).tolist())
        for ages in _ages(subject):
            wrong = (ages > 0) & (ages < 1 / _MOST) | (ages > _MOST) & (ages < np.inf)
            if wrong.any():
                raise DataError(f"the data have an age of {ages[wrong][0]:g}, {_REMEDY}")
        with np.errstate(all="ignore"):
            ax = plot(*args, **kwargs)
            reach = np.abs([ax.get_xlim(), ax.get_ylim()])
        if (size := reach.max()) > _MOST:
            raise DataError(f"the plot reaches {size:g}, {_REMEDY}")
        if unit and ax.get_xlabel() in ("Time", "Age"):
            ax.set_xlabel(f"{ax.get_xlabel()} ({unit.name})")
        if unit and ax.get_ylabel() == "Life":
            ax.set_ylabel(f"Life ({unit.name})")
        cover_scripts(ax)
        return ax

    return checked
