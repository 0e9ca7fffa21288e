"""What all plots share: axes, styles, legends, bands and ticks."""

from wearout.plot._canvas._axes import FEW, offscreen_axes, require_matplotlib
from wearout.plot._canvas._style import COLOURS
from wearout.plot._canvas._text import literal

__all__ = ["COLOURS", "FEW", "literal", "offscreen_axes", "require_matplotlib"]
