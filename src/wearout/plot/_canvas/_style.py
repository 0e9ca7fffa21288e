"""Colours, markers and the grid."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours for colour-blind readers, with a brown for their faint yellow.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#8c613c")
MARKERS = "os^DvPX<>"
KEY_COLOUR = "#666666"
BAND_ALPHA = 0.16
# The gid of each series' main line, followed by its number on the axes.
_SERIES = "series-"


class Style(NamedTuple):
    number: int
    colour: str
    marker: str

    def gid(self, part: str = "") -> str:
        """The id of the series' main line, or of another of its parts."""
        return f"{part}-{self.number}" if part else f"{_SERIES}{self.number}"


def count_series(ax: Axes) -> int:
    return sum((line.get_gid() or "").startswith(_SERIES) for line in ax.lines)


def next_style(ax: Axes) -> Style:
    """The style that follows those of the series already on the axes."""
    number = count_series(ax)
    return Style(number, COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)])


def draw_grid(ax: Axes) -> None:
    ax.set_axisbelow(True)
    ax.grid(True, which="major", color="#d4d4d4", linewidth=0.6)
    ax.grid(True, which="minor", color="#eeeeee", linewidth=0.5)


def dots(style: Style, number: int) -> dict[str, Any]:
    """The options of `plot` for this many separate points."""
    size = {"ms": 3, "mew": 0} if number > 150 else {"ms": 5.5, "mew": 0.5, "mec": "white"}
    return {"linestyle": "none", "marker": style.marker, "color": style.colour, **size}
