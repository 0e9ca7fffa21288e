"""The legend: an entry for each series, then a key to the marks that they share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from wearout.plot._canvas._axes import FEW
from wearout.plot._canvas._style import BAND_ALPHA, KEY_COLOUR, count_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Legend:
    """Keeps the entries of earlier calls on the same axes."""

    def __init__(self, ax: Axes) -> None:
        self._ax = ax
        self._keys: dict[str, Any] = dict(getattr(ax.get_legend(), "_wearout_keys", {}))

    def key_line(self, label: str, **style: Any) -> None:
        from matplotlib.lines import Line2D

        self._keys[label] = Line2D([], [], **{"color": KEY_COLOUR, **style})

    def key_band(self, label: str) -> None:
        from matplotlib.patches import Patch

        self._keys[label] = Patch(color=KEY_COLOUR, alpha=1.5 * BAND_ALPHA, linewidth=0)

    def draw(self, place: str = "best", *, beside: bool = False, columns: int = 1) -> None:
        ax = self._ax
        handles, labels = ax.get_legend_handles_labels()
        where: dict[str, Any] = {"loc": place}
        beside = beside or count_series(ax) > FEW
        # Only a layout engine makes room beside the axes.
        if beside and ax.figure.figure.get_layout_engine() is not None:
            where = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "borderaxespad": 0}
        legend = ax.legend(
            [*handles, *self._keys.values()],
            [*labels, *self._keys],
            fontsize="small",
            ncols=columns,
            framealpha=0.9,
            edgecolor="#d4d4d4",
            **where,
        )
        vars(legend)["_wearout_keys"] = self._keys
