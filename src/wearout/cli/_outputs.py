"""Writing an answer to the files that the flags name."""

import contextlib
import csv
import io
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import wearout as wo
from wearout.cli._answer import Answer, Picture
from wearout.cli._messages import as_cautions
from wearout.cli._options import Options
from wearout.cli._report import report_page
from wearout.io._files import replace_file
from wearout.plot._canvas import offscreen_axes, require_matplotlib

_INPUTS = ("file", "totals", "depots", "hubs", "demand", "model")
_OUTPUTS = ("output", "plot", "report", "risk", "rejected", "save")


def _format(path: str) -> str:
    return Path(path).suffix[1:].lower()


def _identity(path: str) -> object:
    with contextlib.suppress(OSError, ValueError):
        status = os.stat(0 if path == "-" else path)
        return status.st_dev, status.st_ino
    return os.path.realpath(path)


def check_outputs(options: Options) -> None:
    """Refuse what can be refused before the data are read."""
    inputs = [path for name in _INPUTS if (path := getattr(options, name, None))]
    if inputs.count("-") > 1:
        raise wo.DataError("only one file can come from standard input")
    taken = {_identity(path): "the input" for path in inputs}
    for name in _OUTPUTS:
        if (path := getattr(options, name, None)) is not None:
            if path in ("", "-"):
                raise wo.DataError(f"--{name} is {path!r}: give a file name")
            if (other := taken.setdefault(_identity(path), f"--{name}")) != f"--{name}":
                raise wo.DataError(f"--{name} {path} would overwrite {other}: give another name")
            if not Path(path).parent.is_dir():
                raise wo.DataError(f"cannot write {path}: its folder does not exist")
    if options.plot is not None and _format(options.plot) not in ("png", "svg", "pdf"):
        raise wo.DataError(f"--plot is {options.plot!r}: end the name in .png, .svg or .pdf")
    if options.workers is not None and options.workers < 1:
        raise wo.DataError(f"--workers is {options.workers}: give 1 or more")
    if options.plot is not None or options.report is not None:
        require_matplotlib()


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@"):
        # A spreadsheet would run it as a formula.
        return "'" + value
    return "" if value is None or value != value else value


def csv_bytes(table: Mapping[str, Any]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, table))
    columns = [v.tolist() if isinstance(v, np.ndarray) else v for v in table.values()]
    writer.writerows(map(_cell, row) for row in zip(*columns, strict=True))
    content = text.getvalue()
    # Without the mark, spreadsheets take UTF-8 for a legacy code page.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def _render(picture: Picture, kind: str, answer: Answer) -> bytes:
    ax = offscreen_axes(picture.series)
    content = io.BytesIO()
    with as_cautions(answer.cautions):
        # The plot's own warning names the labels that no font can show.
        warnings.filterwarnings("ignore", "Glyph")
        picture.draw(ax)
        ax.figure.figure.savefig(content, format=kind, dpi=150, bbox_inches="tight")
    return content.getvalue()


def write_outputs(answer: Answer, options: Options) -> list[str]:
    """Make every file's content before writing any. Return a line for each file."""
    files: list[tuple[str, str, bytes, str]] = []
    if options.output is not None:
        files.append(("Table", options.output, csv_bytes(answer.table), ""))
    for name, make in answer.files.items():
        if (path := getattr(options, name)) is None:
            continue
        if isinstance(made := make(), Mapping):
            files.append((name.capitalize(), path, csv_bytes(made), ""))
        else:
            wo.save(made, saved := io.BytesIO())
            files.append(("Model", path, saved.getvalue(), ""))
    if options.plot is not None:
        first = answer.pictures[0]
        files.append(
            ("Plot", options.plot, _render(first, _format(options.plot), answer), first.note)
        )
    if options.report is not None:
        drawn: list[tuple[str, bytes | None]] = []
        for picture in answer.pictures:
            try:
                drawn.append((picture.caption + picture.note, _render(picture, "png", answer)))
            except wo.WearoutError as error:
                drawn.append((f"{picture.caption}: not drawn, since {error}", None))
        source = "standard input" if options.file == "-" else Path(options.file).name
        files.append(("Report", options.report, report_page(answer, source, drawn), ""))
    for _, path, content, _ in files:
        replace_file(path, content)
    return [f"{kind}: {path}{note}" for kind, path, _, note in files]
