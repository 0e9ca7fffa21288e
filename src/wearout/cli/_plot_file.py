"""Writing a probability plot to a file."""

import io
import os
from pathlib import Path

import wearout as wo
from wearout._core._errors import DataError
from wearout.plot._axes import FEW, offscreen_axes, require_matplotlib
from wearout.plot._style import COLOURS
from wearout.plot._text import literal

_FORMATS = ("png", "svg", "pdf")


def _format(path: str) -> str:
    return Path(path).suffix[1:].lower()


def check_plot_file(path: str, source: str) -> None:
    """Refuse what can be refused before the data are read."""
    if _format(path) not in _FORMATS:
        raise DataError(f"--plot is {path!r}: give a file name that ends in .png, .svg or .pdf")
    if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
        raise DataError(f"--plot {path} would overwrite the input: give another name")
    try:
        require_matplotlib()
    except ImportError as error:
        raise DataError(str(error)) from None


def _groups(fits: wo.life.Fits) -> dict[object, wo.life.Fit]:
    places = [i for i, ok in enumerate(fits.ok) if ok]
    if not places:
        raise DataError("no group has an estimate to plot: run without --plot to see why")
    if len(places) > len(COLOURS):
        raise DataError(
            f"--plot can show {len(COLOURS)} groups legibly, and {len(places):,} have a fit: "
            "split the file, or leave out --plot"
        )
    return {fits.groups[i]: fits[i] for i in places}


def write_plot(path: str, result: wo.life.Fit | wo.life.Fits, time_heading: str) -> str:
    """Return a line that says what was written."""
    fits = {None: result} if isinstance(result, wo.life.Fit) else _groups(result)
    ax = offscreen_axes(len(fits))
    ax.set_xlabel("Time" if time_heading == "time" else literal(time_heading))
    wo.plot.probability(fits, ax, confidence_level=0.95 if len(fits) <= FEW else None)
    # Drawn first, so that an interruption leaves no half of a file.
    picture = io.BytesIO()
    ax.figure.figure.savefig(picture, format=_format(path), dpi=150)
    try:
        Path(path).write_bytes(picture.getvalue())
    except OSError as error:
        raise DataError(f"cannot write {path}: {error.strerror}") from None
    partial = isinstance(result, wo.life.Fits) and len(fits) < len(result)
    return f"Plot: {path}{' (without the groups that have no estimate)' * partial}"
