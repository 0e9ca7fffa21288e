"""Loading matplotlib, and finding axes to draw on."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from wearout._core._errors import DataError, missing_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more series than this, a legend inside the axes would hide them.
FEW = 3


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise missing_extra("plots", "matplotlib", "plot") from error
    except ValueError as error:
        if not (backend := os.environ.get("MPLBACKEND")):
            raise
        raise DataError(
            f"MPLBACKEND is {backend!r}, which matplotlib does not know: unset it"
        ) from error


def _size(series: int) -> tuple[float, float]:
    return (7.0 if series <= FEW else 9.5), 5.0


def get_axes(ax: Axes | None, series: int = 1) -> Axes:
    """The caller's axes, or those of a new pyplot figure with room for the legend."""
    require_matplotlib()
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=_size(series), layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise DataError(
            f"ax is a {type(ax).__name__}: give one matplotlib Axes, and several fits in a list"
        )
    return ax


def offscreen_axes(series: int = 1) -> Axes:
    """Axes on a figure that needs no display, and that pyplot does not know."""
    require_matplotlib()
    from matplotlib.figure import Figure

    return Figure(figsize=_size(series), layout="constrained").add_subplot()


def label_axes(ax: Axes, x: str, y: str, title: str = "") -> None:
    """Fill in the labels that the caller has not set."""
    ax.set_xlabel(ax.get_xlabel() or x)
    ax.set_ylabel(ax.get_ylabel() or y)
    if title and not ax.get_title():
        ax.set_title(title)
